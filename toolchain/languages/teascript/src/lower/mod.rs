//! From a Teascript tree and its model to the VM's IR. This file has the module as a whole, its
//! variables and its imports.
//!
//! A top-level variable that importers can see lives in the module's table. Any other variable is a
//! plain local.

mod control;
mod expressions;
mod functions;
mod statements;

use foldhash::HashSet;
use graft_model::{DefinitionId, Exports, Model};
use graft_modules::Timing;
use graft_script::Lowered;
use graft_script::front::{Builder, lower_checked};
use graft_source::{Diagnostic, SourceFile};
use graft_vm::ir::{Expr, Function, Module, Place, Signature, Space, Stmt, Variable};
use graft_vm::{Gc, Table};

use crate::analysis::analyse;
use crate::cycles::Event;
use crate::intrinsics::Intrinsic;
use crate::syntax::{self, Kind, Node, Token};
use functions::Context;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Statements,
    /// One expression, whose value is returned.
    Expression,
}

struct Lowering<'a> {
    builder: Builder<'a>,
    context: Context,
    in_module_table: HashSet<DefinitionId>,
    events: Vec<Event>,
}

/// `known` has the variables of a prompt's earlier entries.
pub fn lower(source: &SourceFile, form: Form, known: Option<Gc<Table>>) -> Result<Lowered, Vec<Diagnostic>> {
    let tree = match form {
        Form::Statements => syntax::parse(source.text()),
        Form::Expression => syntax::parse_expression(source.text()),
    };
    let earlier = known.map(graft_script::front::names_in);
    let mut events = Vec::new();
    let lower = |model: &Model| Ok(module(tree.root(), model, form, &mut events));
    let lowered = lower_checked(analyse(&tree, earlier.as_deref()), lower)?;
    Ok(Lowered { interface: [lowered.interface.as_slice(), &graft_build::pack(&events)].concat(), ..lowered })
}

fn module<'a>(file: Node<'a>, model: &'a Model, form: Form, events: &mut Vec<Event>) -> Module {
    let in_module_table = match &model.exports {
        Exports::Declared(exports) => exports.iter().map(|export| export.definition).collect(),
        _ => HashSet::default(),
    };
    let mut lowering = Lowering {
        builder: Builder::new(model),
        context: Context::default(),
        in_module_table,
        events: Vec::new(),
    };
    let mut body = if form == Form::Statements { lowering.statements(file) } else { Vec::new() };
    let result = lowering.operand(file.nodes().next().filter(|_| form == Form::Expression));
    body.push(Stmt::Return(result.into()));
    *events = lowering.events;
    let signature = Signature { parameters: 1, ..Signature::default() };
    lowering.builder.finish(Function { signature, body, ..Function::default() })
}

impl<'a> Lowering<'a> {
    fn is_in_module_table(&self, name: Token) -> bool {
        self.builder
            .model
            .binding(name.span)
            .is_some_and(|definition| self.in_module_table.contains(&definition))
    }

    /// The statement that gives a variable its first value.
    fn define(&mut self, name: Token, value: Expr) -> Stmt {
        if !self.is_in_module_table(name) {
            return Stmt::Declare(self.builder.declare(name.span), value);
        }
        self.events.push(Event::Declare(name.string()));
        Stmt::Assign(Place::Global(Space::Module, self.builder.name(name.text)), value)
    }

    fn name(&mut self, name: Token) -> Expr {
        match self.builder.model.binding(name.span) {
            Some(definition) if !self.in_module_table.contains(&definition) => {
                Expr::Variable(Variable(definition.0))
            }
            Some(_) => Expr::Global(Space::Module, self.builder.name(name.text)),
            None => Expr::Global(Space::Language, self.builder.name(name.text)),
        }
    }

    /// The expression that loads a module, and its number among the imports if it is sure to load.
    fn load(&mut self, source: Node<'a>) -> (Expr, Option<usize>) {
        let (imports, span) = (&self.builder.model.imports, source.first_token().span);
        let Ok(number) = imports.binary_search_by_key(&span, |import| import.span) else {
            return (Intrinsic::Import.of(vec![self.expression(source)], span), None);
        };
        let module = Intrinsic::Import.of(vec![self.builder.string(imports[number].name.as_bytes())], span);
        let certain = Some(number).filter(|_| imports[number].timing == Timing::Always);
        self.events.extend(certain.map(Event::Load));
        (module, certain)
    }

    fn imported_module(&mut self, node: Node<'a>) -> Stmt {
        let source = node.nodes().next().unwrap_or(node);
        let (module, _) = self.load(source);
        match node.token(Kind::Identifier).or(source.token(Kind::Identifier)) {
            Some(name) => self.define(name, module),
            None => Stmt::Evaluate(module),
        }
    }

    fn imported_names(&mut self, node: Node<'a>, body: &mut Vec<Stmt>) {
        let mut parts = node.nodes();
        let (module, number) = self.load(parts.next().unwrap_or(node));
        let module = self.builder.copy(module, body);
        for imported in parts {
            let name = imported.first_token();
            self.events.extend(number.map(|import| Event::Bind {
                import,
                name: name.string(),
                span: name.span,
            }));
            let value =
                Intrinsic::ImportName.of(vec![module.clone(), self.builder.string(name.text)], name.span);
            body.push(self.define(imported.last_token(), value));
        }
    }
}
