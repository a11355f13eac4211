//! What the names in a Melon module mean, and the rules that they must keep. This file has the statements.

mod expressions;
mod lints;

use graft_model::{Access, Binder, DefinitionId, DefinitionKind, Model, ScopeKind, Value};
use graft_modules::Timing;
use graft_script::front::{Returns, Walk, describe};
use graft_source::{Diagnostic, Span};

use crate::syntax::{Kind, Node, Token, Tree, bare};
pub use lints::lints;

struct Analysis<'a> {
    binder: Binder<'a>,
    timing: Timing,
    /// At the prompt, a top-level name may be declared again.
    is_prompt: bool,
    receiver: Receiver,
    returns: Returns,
    mentions_of_import: usize,
    /// `import` was mentioned other than to call it, which may have changed what it does.
    may_have_changed_import: bool,
}

/// What `this` is.
#[derive(Clone, Copy)]
enum Receiver {
    /// A function that is no method has none.
    Absent,
    /// With the object that the method was written in, if any.
    Present(Option<DefinitionId>),
}

/// `earlier` has the variables of a prompt's earlier entries.
pub fn analyse<'a>(tree: &'a Tree<'a>, earlier: Option<&'a [Vec<u8>]>) -> Model {
    let mut analysis = Analysis {
        binder: Binder::new(tree.text()),
        timing: Timing::Always,
        is_prompt: earlier.is_some(),
        // A file is a method, whose `this` describes it.
        receiver: Receiver::Present(None),
        returns: Returns::default(),
        mentions_of_import: 0,
        may_have_changed_import: false,
    };
    for name in earlier.unwrap_or_default() {
        analysis.binder.declare_given(name, DefinitionKind::Variable);
    }
    analysis.children(tree.root());
    analysis.binder.model.has_dynamic_imports =
        analysis.mentions_of_import > analysis.binder.model.imports.len();
    analysis.binder.model.exports = analysis.returns.exports();
    analysis.binder.finish(tree.errors())
}

impl<'a> Walk<'a> for Analysis<'a> {
    fn binder(&mut self) -> &mut Binder<'a> {
        &mut self.binder
    }

    fn timing(&mut self) -> &mut Timing {
        &mut self.timing
    }
}

impl<'a> Analysis<'a> {
    fn children(&mut self, node: Node<'a>) {
        node.nodes().for_each(|child| _ = self.visit(child));
    }

    /// Any node, since after an error an expression can stand where a statement should.
    fn visit(&mut self, node: Node<'a>) -> Option<Value> {
        match node.kind() {
            Kind::Block => self.scoped(ScopeKind::Block, node.span(), |this| this.children(node)),
            Kind::Declaration | Kind::FunctionDeclaration => self.declaration(node),
            Kind::Assignment => self.assignment(node),
            Kind::IfStatement => self.control(node, ScopeKind::Block),
            Kind::WhileLoop | Kind::ForLoop => self.control(node, ScopeKind::Loop),
            Kind::ReturnStatement => self.return_statement(node),
            Kind::LoopExit => self.loop_exit(node.first_token()),
            _ => return self.expression(node, Access::Read),
        }
        None
    }

    fn declare(&mut self, name: Token, kind: DefinitionKind) -> DefinitionId {
        let may_repeat = self.is_prompt && self.binder.is_at_top_level();
        if let Some(earlier) = self.binder.find_here(name.text).filter(|_| !may_repeat) {
            self.binder.error(|binder| {
                Diagnostic::error(format!("variable `{}` is already declared in this block", name.string()))
                    .at(name.span)
                    .label(binder.model[earlier].span, "first declared here")
                    .help("give it another name, or assign to it without declaring it")
            });
        }
        self.binder.declare(name.span, kind)
    }

    /// The name is in scope within its own value.
    fn declaration(&mut self, node: Node<'a>) {
        let Some(name) = node.token(Kind::Identifier) else { return };
        let definition = self.declare(name, DefinitionKind::Variable);
        describe(&mut self.binder.model[definition], node);
        match node.kind() {
            Kind::FunctionDeclaration => self.function(node, Some(definition)),
            _ => node.nodes().for_each(|value| self.bind(definition, value)),
        }
    }

    fn assignment(&mut self, node: Node<'a>) {
        let [target, value] = node.parts();
        let definition = match target.and_then(|target| self.expression(target, Access::Write)) {
            Some(Value::Reference(reference)) => self.binder.define_assigned(reference),
            _ => None,
        };
        let Some(value) = value else { return };
        match definition {
            Some(definition) => {
                describe(&mut self.binder.model[definition], node);
                self.bind(definition, value);
            }
            None => _ = self.visit(value),
        }
    }

    /// A condition or a subject, and the bodies that it controls.
    fn control(&mut self, node: Node<'a>, kind: ScopeKind) {
        let mut parts = node.nodes();
        parts.next().and_then(|first| self.visit(first));
        for body in parts {
            self.binder.open_scope(kind, body.span());
            node.token(Kind::Identifier).map(|variable| self.declare(variable, DefinitionKind::Variable));
            self.uncertain(|this| this.scoped(ScopeKind::Block, body.span(), |this| this.visit(body)));
            self.binder.close_scope();
        }
    }

    fn return_statement(&mut self, node: Node<'a>) {
        if self.binder.model[self.binder.scope()].function_depth > 0 {
            return self.children(node);
        }
        let value = node.nodes().next().and_then(|value| {
            if !matches!(bare(value).kind(), Kind::Object | Kind::Function) {
                return self.visit(value);
            }
            let returned = self.binder.define_unbound(b"", Span::default(), DefinitionKind::Table);
            self.bind(returned, value);
            Some(Value::Definition(returned))
        });
        self.returns.add(value);
    }

    fn loop_exit(&mut self, keyword: Token) {
        if !self.binder.model[self.binder.scope()].is_in_loop {
            self.binder.error(|_| {
                Diagnostic::error(format!("`{}` is outside any loop", keyword.string()))
                    .at(keyword.span)
                    .help("use `return` to leave a function")
            });
        }
    }
}
