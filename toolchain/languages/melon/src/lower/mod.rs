//! From a Melon tree and its model to the VM's IR. This file has the module as a whole, variables
//! and functions.

mod expressions;
mod statements;

use foldhash::HashMap;
use graft_model::{DefinitionId, Model, ScopeId};
use graft_script::Lowered;
use graft_script::front::{Builder, further, lower_checked, names_in};
use graft_source::{Diagnostic, SourceFile, Span};
use graft_vm::ir::{Expr, Function, Module, Signature, Space, Stmt, Variable};
use graft_vm::{Gc, Table};

use crate::analysis::analyse;
use crate::forms::{self, MAIN, Usage};
use crate::syntax::{self, Kind, Node, Token, Tree};

struct Lowering<'a> {
    builder: Builder<'a>,
    function: Enclosing,
    /// One for each variable.
    usages: Vec<Usage>,
    /// Within a function, its name is a variable of its own, whatever is assigned to the name outside.
    own_names: HashMap<DefinitionId, Variable>,
    /// At the prompt, the top-level variables live in the module's space.
    is_prompt: bool,
}

/// The function that is being lowered.
#[derive(Clone, Copy, Default)]
struct Enclosing {
    /// How many functions enclose it, itself among them.
    depth: usize,
    /// Only a method has one.
    this: Option<Variable>,
    loops: usize,
}

/// Also gives what the bytecode emitter needs to know of each variable.
pub fn lower(source: &SourceFile) -> Result<(Lowered, Vec<Usage>), Vec<Diagnostic>> {
    lower_tree(&syntax::parse(source.text()), None)
}

/// What was typed at the prompt: an expression, or else statements.
pub fn lower_entry(source: &SourceFile, scope: Gc<Table>) -> Result<Lowered, Vec<Diagnostic>> {
    let earlier = names_in(scope);
    let attempt = |tree: Tree| lower_tree(&tree, Some(&earlier)).map(|(lowered, _)| lowered);
    let statements = || attempt(syntax::parse_entry(source.text()));
    if source.text().trim_ascii_start().starts_with(b"func ") {
        return statements();
    }
    let expression = attempt(syntax::parse_expression(source.text()));
    expression.or_else(|first| statements().map_err(|second| further(first, second)))
}

fn lower_tree(tree: &Tree, earlier: Option<&[Vec<u8>]>) -> Result<(Lowered, Vec<Usage>), Vec<Diagnostic>> {
    let mut usages = Vec::new();
    let lower = |model: &Model| Ok(module(tree.root(), model, earlier.is_some(), &mut usages));
    Ok((lower_checked(analyse(tree, earlier), lower)?, usages))
}

/// A file is a method, whose `this` describes it.
fn module<'a>(file: Node<'a>, model: &'a Model, is_prompt: bool, usages: &mut Vec<Usage>) -> Module {
    let mut lowering = Lowering {
        builder: Builder::new(model),
        function: Enclosing { depth: 1, ..Enclosing::default() },
        usages: Vec::new(),
        own_names: HashMap::default(),
        is_prompt,
    };
    let parameters = vec![lowering.declare_this()];
    let body = lowering.statements(file.nodes());
    *usages = lowering.usages;
    let signature = Signature { parameters: 1, is_method: true, ..Signature::default() };
    lowering.builder.finish(Function {
        name: MAIN.to_owned(),
        signature,
        parameters,
        body,
        span: Span::default(),
    })
}

impl<'a> Lowering<'a> {
    fn usage(&mut self, variable: Variable) -> &mut Usage {
        let index = variable.0 as usize;
        self.usages.resize(self.usages.len().max(index + 1), Usage::default());
        &mut self.usages[index]
    }

    fn start_using(&mut self, variable: Variable) -> Variable {
        let Enclosing { depth, loops, .. } = self.function;
        *self.usage(variable) = Usage { depth, is_in_loop: loops > 0, ..Usage::default() };
        variable
    }

    fn declare(&mut self, name: Token) -> Variable {
        let variable = self.builder.declare(name.span);
        self.start_using(variable)
    }

    fn declare_unlisted(&mut self, name: &[u8]) -> Variable {
        let variable = self.builder.named_temporary(name);
        self.start_using(variable)
    }

    fn declare_this(&mut self) -> Variable {
        let this = self.declare_unlisted(b"this");
        *self.function.this.insert(this)
    }

    fn is_in_module_space(&self, definition: DefinitionId) -> bool {
        self.is_prompt && self.builder.model[definition].scope == ScopeId(0)
    }

    fn name(&mut self, name: Token) -> Expr {
        let Some(definition) = self.builder.model.binding(name.span) else {
            return Expr::Global(Space::Language, self.builder.name(name.text));
        };
        let variable = match self.own_names.get(&definition) {
            Some(&own) => own,
            None if self.is_in_module_space(definition) => {
                return Expr::Global(Space::Module, self.builder.name(name.text));
            }
            None => Variable(definition.0),
        };
        let (depth, usage) = (self.function.depth, self.usage(variable));
        usage.is_captured |= usage.depth != depth;
        usage.is_used = true;
        Expr::Variable(variable)
    }

    fn function(&mut self, node: Node<'a>) -> Expr {
        let inner = Enclosing { depth: self.function.depth + 1, ..Enclosing::default() };
        let outer = std::mem::replace(&mut self.function, inner);
        let mut function = Function { span: node.first_token().span, ..Function::default() };
        let own = node.token(Kind::Identifier).and_then(|name| {
            function.name = name.string();
            Some((self.builder.model.binding(name.span)?, self.declare_unlisted(name.text)))
        });
        self.own_names.extend(own);

        let list = node.node(Kind::Parameters);
        let (is_method, has_rest) =
            (node.has(Kind::Arrow), list.is_some_and(|list| list.has(Kind::Ellipsis)));
        function.parameters.extend(is_method.then(|| self.declare_this()));
        let names = list.into_iter().flat_map(|list| list.tokens_of(Kind::Identifier));
        function.parameters.extend(names.map(|name| self.declare(name)));
        let parameters = function.parameters.len() as u32 - u32::from(has_rest);
        function.signature = Signature { parameters, optional: 0, has_rest, is_method };
        function.body = self.statements(node.node(Kind::Block).into_iter().flat_map(Node::nodes));
        forms::pad_rest(&mut function);

        if let Some((definition, variable)) = own {
            self.own_names.remove(&definition);
            if self.usage(variable).is_used {
                function.body.insert(0, Stmt::Declare(variable, Expr::Callee));
            }
        }
        self.function = outer;
        Expr::Function(Box::new(function))
    }
}
