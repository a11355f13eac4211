//! The names that statements declare and assign, and the scopes that they open.

use graft_model::{Access, DefinitionId, DefinitionKind, ScopeKind, Value};
use graft_script::front::{Walk, describe};
use graft_source::Diagnostic;

use super::{Analysis, Construct, Mode};
use crate::syntax::{Kind, Node, Token, bare};

impl<'a> Analysis<'a> {
    /// A block, or one statement in a scope of its own.
    pub(super) fn body(&mut self, node: Node<'a>) {
        self.scoped(ScopeKind::Block, node.span(), |this| match node.kind() {
            Kind::Block => this.children(node),
            _ => _ = this.visit(node),
        });
    }

    pub(super) fn within(&mut self, construct: Construct, body: Node<'a>) {
        let outer = self.function.innermost.replace(construct);
        match construct {
            Construct::Loop => self.uncertain(|this| this.body(body)),
            Construct::Defer => self.body(body),
        }
        self.function.innermost = outer;
    }

    fn is_at_prompt_level(&self) -> bool {
        self.mode == Mode::Prompt && self.binder.is_at_top_level()
    }

    /// `whole` is the declaration, or the `export` around it.
    pub(super) fn declaration(&mut self, node: Node<'a>, whole: Node<'a>) {
        if self.is_at_prompt_level() {
            return self.children(node);
        }
        let mut values = node.nodes().flat_map(Node::nodes);
        let mut definitions = Vec::new();
        for name in node.tokens_of(Kind::Identifier) {
            let definition = self.binder.define(name.span, DefinitionKind::Variable);
            self.binder.model[definition].is_constant = node.has(Kind::Const);
            describe(&mut self.binder.model[definition], whole);
            values.next().into_iter().for_each(|value| self.bind(definition, value));
            definitions.push(definition);
        }
        values.for_each(|surplus| _ = self.visit(surplus));
        definitions.into_iter().for_each(|definition| self.binder.reveal(definition));
    }

    pub(super) fn function_declaration(&mut self, node: Node<'a>, whole: Node<'a>) {
        let Some(path) = node.nodes().next() else { return };
        let name = path.first_token();
        // In a module, it fills in a variable that was declared ahead for the functions before it.
        let is_declared_ahead =
            self.binder.find_here(name.text).is_some_and(|earlier| !self.binder.model[earlier].is_constant);
        let is_local = match node.first_token().kind {
            Kind::Function => path.kind() == Kind::Name && self.mode == Mode::Module && !is_declared_ahead,
            _ => !self.is_at_prompt_level(),
        };
        let definition = if is_local {
            let definition = self.binder.declare(name.span, DefinitionKind::Function);
            self.functions.insert(definition);
            Some(definition)
        } else {
            self.target(path, Access::Write)
        };
        if let Some(definition) = definition {
            describe(&mut self.binder.model[definition], whole);
            if path.has(Kind::Colon) {
                self.binder.model[definition].kind = DefinitionKind::Method;
            }
        }
        self.function(node, definition, path.token(Kind::Colon));
    }

    /// Gives the global or the member that is first assigned here.
    fn target(&mut self, node: Node<'a>, access: Access) -> Option<DefinitionId> {
        let node = bare(node);
        let Some(Value::Reference(reference)) = self.expression(node, access) else { return None };
        if node.kind() == Kind::Name {
            self.require_variable(node.first_token());
        }
        (access == Access::Write).then(|| self.binder.define_assigned(reference))?
    }

    fn require_variable(&mut self, name: Token) {
        match self.binder.model.binding(name.span) {
            Some(constant) if self.binder.model[constant].is_constant => self.binder.error(|binder| {
                Diagnostic::error(format!("cannot assign to the constant `{}`", name.string()))
                    .at(name.span)
                    .label(binder.model[constant].span, "declared here")
                    .help("declare it with `let`")
            }),
            None if self.mode == Mode::Module => self.undeclared(name),
            _ => {}
        }
    }

    pub(super) fn assignment(&mut self, node: Node<'a>) {
        let targets = node.nodes().filter(|part| part.kind() != Kind::Values);
        let definitions: Vec<_> = targets.map(|target| self.target(target, Access::Write)).collect();
        for (position, value) in node.node(Kind::Values).into_iter().flat_map(Node::nodes).enumerate() {
            match definitions.get(position).copied().flatten() {
                Some(definition) => {
                    describe(&mut self.binder.model[definition], node);
                    self.bind(definition, value);
                }
                None => _ = self.visit(value),
            }
        }
    }

    pub(super) fn update(&mut self, node: Node<'a>) {
        let [target, operand] = node.parts();
        target.and_then(|target| self.target(target, Access::Update));
        operand.and_then(|operand| self.visit(operand));
    }

    pub(super) fn if_statement(&mut self, node: Node<'a>) {
        let mut parts = node.nodes();
        parts.next().and_then(|condition| self.visit(condition));
        self.uncertain(|this| parts.for_each(|branch| this.body(branch)));
    }

    /// `while`, or `for` with its three parts.
    pub(super) fn conditional_loop(&mut self, node: Node<'a>) {
        self.scoped(ScopeKind::Loop, node.span(), |this| {
            this.loop_header(node);
            this.loop_body(node);
        });
    }

    fn loop_header(&mut self, node: Node<'a>) {
        let count = node.nodes().count() - usize::from(node.node_after(Kind::CloseParen).is_some());
        node.nodes().take(count).for_each(|part| _ = self.visit(part));
    }

    fn loop_body(&mut self, node: Node<'a>) {
        node.node_after(Kind::CloseParen).into_iter().for_each(|body| self.within(Construct::Loop, body));
    }

    pub(super) fn loop_start(&mut self, node: Node<'a>) {
        for part in node.nodes() {
            self.visit(part);
            if let Some(name) = part.token(Kind::Identifier) {
                let definition = self.binder.declare(name.span, DefinitionKind::Variable);
                self.binder.model[definition].is_constant = node.has(Kind::Const);
            }
        }
    }

    /// Without `let`, a variable that exists is assigned to.
    pub(super) fn each_loop(&mut self, node: Node<'a>) {
        self.loop_header(node);
        self.scoped(ScopeKind::Loop, node.span(), |this| {
            for name in node.tokens_of(Kind::Identifier) {
                if node.has(Kind::Let) || node.has(Kind::Const) || this.binder.find(name.text).is_none() {
                    this.binder.declare(name.span, DefinitionKind::Variable);
                } else {
                    this.binder.refer(name.span, Access::Write);
                    this.require_variable(name);
                }
            }
            this.loop_body(node);
        });
    }

    pub(super) fn counting_loop(&mut self, node: Node<'a>) {
        node.nodes().filter(|part| part.kind() == Kind::Values).for_each(|limit| self.children(limit));
        self.scoped(ScopeKind::Loop, node.span(), |this| {
            node.node(Kind::Name).map(|name| this.binder.declare(name.span(), DefinitionKind::Variable));
            this.loop_body(node);
        });
    }

    pub(super) fn return_statement(&mut self, node: Node<'a>) {
        if self.function.is_function {
            return self.children(node);
        }
        let mut values = node.nodes().flat_map(Node::nodes);
        let first = values.next().and_then(|value| {
            if bare(value).kind() != Kind::Table {
                return self.visit(value);
            }
            let table = self.binder.define_unbound(b"", Default::default(), DefinitionKind::Table);
            self.bind(table, value);
            Some(Value::Definition(table))
        });
        values.for_each(|surplus| _ = self.visit(surplus));
        self.returns.add(first);
    }

    /// `break` or `continue`.
    pub(super) fn loop_exit(&mut self, keyword: Token) {
        let place = match self.function.innermost {
            Some(Construct::Loop) => return,
            Some(Construct::Defer) => "cannot leave a `defer`",
            None => "is outside any loop",
        };
        self.binder.error(|_| {
            Diagnostic::error(format!("this `{}` {place}", keyword.string()))
                .at(keyword.span)
                .help("remove it, or use `return`")
        });
    }
}
