//! From a Behl tree and its model to the VM's IR. This file has the module as a whole, and functions.

mod blocks;
mod expressions;
mod loops;
mod statements;

use graft_model::{Exports, Model};
use graft_script::Lowered;
use graft_script::front::{Builder, further, lower_checked};
use graft_source::{Diagnostic, SourceFile, Span};
use graft_vm::TableKind;
use graft_vm::ir::{Expr, Function, Module, Signature, Stmt, Variable};

use crate::analysis::{Mode, analyse};
use crate::syntax::{self, Kind, Node, Token, Tree};
use blocks::{Block, Role};

struct Lowering<'a> {
    builder: Builder<'a>,
    function: Enclosing<'a>,
    /// Roughly how much source text has been repeated for `defer`.
    deferred_bytes: usize,
    /// The statement at which that became too much.
    overflow: Option<Span>,
}

/// The function that is being lowered.
#[derive(Default)]
struct Enclosing<'a> {
    /// Calling this name means calling the function itself.
    own_name: Option<&'a [u8]>,
    /// How many functions enclose its body.
    depth: u32,
    rest: Option<Variable>,
    blocks: Vec<Block>,
}

pub fn lower(source: &SourceFile) -> Result<Lowered, Vec<Diagnostic>> {
    lower_tree(&syntax::parse(source.text()), Mode::Script)
}

/// What was typed at the prompt: expressions, or else statements.
pub fn lower_entry(source: &SourceFile) -> Result<Lowered, Vec<Diagnostic>> {
    lower_tree(&syntax::parse_values(source.text()), Mode::Prompt).or_else(|as_values| {
        lower_tree(&syntax::parse(source.text()), Mode::Prompt).map_err(|errors| further(as_values, errors))
    })
}

fn lower_tree(tree: &Tree, mode: Mode) -> Result<Lowered, Vec<Diagnostic>> {
    lower_checked(analyse(tree, mode), |model| module(tree.root(), model))
}

fn module<'a>(file: Node<'a>, model: &'a Model) -> Result<Module, Diagnostic> {
    let builder = Builder::new(model);
    let mut lowering =
        Lowering { builder, function: Enclosing::default(), deferred_bytes: 0, overflow: None };
    let mut body = match file.node(Kind::Values) {
        Some(entry) => vec![Stmt::Return(lowering.values(entry))],
        None => lowering.block(Role::Plain, file.nodes()),
    };
    if file.node(Kind::ModuleHeader).is_some() {
        body.push(Stmt::Return(lowering.export_table(file.last_token().span).into()));
    }
    if let Some(keyword) = lowering.overflow {
        return Err(Diagnostic::error("too much deferred code runs here")
            .at(keyword)
            .help("move it into a function"));
    }
    Ok(lowering.builder.finish(Function { body, ..Function::default() }))
}

impl<'a> Lowering<'a> {
    fn export_table(&mut self, span: Span) -> Expr {
        let model = self.builder.model;
        let mut entries = Vec::new();
        if let Exports::Declared(exports) = &model.exports {
            for export in exports {
                let name = self.builder.string(model[export.name].as_bytes());
                entries.push((name, Expr::Variable(Variable(export.definition.0))));
            }
        }
        Expr::Table { kind: TableKind::Table, entries, rest: None, span }
    }

    /// `path` is what a declaration calls it.
    fn function(&mut self, node: Node<'a>, path: Option<Node<'a>>) -> Expr {
        let own_name = path.filter(|path| path.kind() == Kind::Name).map(Node::text);
        let inner = Enclosing { own_name, depth: self.function.depth + 1, ..Enclosing::default() };
        let outer = std::mem::replace(&mut self.function, inner);
        let mut function = Function::default();
        if let Some(path) = path {
            function.name = String::from_utf8_lossy(path.text()).into_owned();
        }
        if let Some(parameters) = node.node(Kind::Parameters) {
            self.parameters(parameters, path.and_then(|path| path.token(Kind::Colon)), &mut function);
        }
        function.body = self.block(Role::Plain, node.node(Kind::Block).into_iter().flat_map(Node::nodes));
        self.function = outer;
        Expr::Function(Box::new(function))
    }

    fn parameters(&mut self, list: Node, colon: Option<Token>, function: &mut Function) {
        let names = list.tokens_of(Kind::Identifier);
        // Other languages pass the receiver of `t.f()` only to a function that asks for one.
        let is_method = colon.is_some() || names.clone().next().is_some_and(|first| first.text == b"self");
        function.parameters =
            colon.into_iter().chain(names).map(|name| self.builder.declare(name.span)).collect();
        let (parameters, has_rest) = (function.parameters.len() as u32, list.has(Kind::Ellipsis));
        self.function.rest = has_rest.then(|| self.builder.temporary());
        function.parameters.extend(self.function.rest);
        function.signature = Signature { parameters, optional: 0, has_rest, is_method };
        function.span = list.first_token().span;
    }
}
