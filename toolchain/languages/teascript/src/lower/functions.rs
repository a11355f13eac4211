//! Functions, classes and their members, and `self` and `super`.

use graft_source::Span;
use graft_vm::ir::{Expr, Function, Place, Signature, Stmt, Target, Values, Variable};

use super::Lowering;
use crate::intrinsics::Intrinsic;
use crate::syntax::{FunctionRole, Kind, Node, Token, attribute, member_head};

/// What encloses the code in hand. A function that is no member sees the `self` and `super` around it.
#[derive(Clone, Copy, Default)]
pub(super) struct Context {
    role: FunctionRole,
    pub own_self: Option<Variable>,
    superclass: Option<Variable>,
    /// How many the function has.
    pub labels: u32,
}

impl<'a> Lowering<'a> {
    /// A new function, a field of something (`a.b`), or a method for a class (`A:b`).
    pub(super) fn function_declaration(&mut self, node: Node<'a>) -> Stmt {
        let path = node.nodes().next().unwrap_or(node);
        if let Some(name) = node.token(Kind::Identifier) {
            let (class, outer) = (self.path(path), self.context.superclass.take());
            let method = self.function(node, name.string(), name.span, FunctionRole::Method);
            self.context.superclass = outer;
            let operands = vec![class, self.builder.string(name.text), method];
            return Stmt::Evaluate(Intrinsic::DefineMethod.of(operands, name.span));
        }
        let name = String::from_utf8_lossy(path.text()).into_owned();
        let function = self.function(node, name, path.last_token().span, FunctionRole::Function);
        if path.kind() == Kind::Name {
            return self.define(path.first_token(), function);
        }
        let field = self.path(path);
        Stmt::Assign(self.builder.place(field), function)
    }

    /// A name and its fields, of which `len` is one like any other.
    fn path(&mut self, node: Node<'a>) -> Expr {
        let name = node.last_token();
        match node.nodes().next() {
            Some(object) => Expr::Field(Box::new(self.path(object)), self.builder.name(name.text), name.span),
            None => self.name(name),
        }
    }

    pub(super) fn function(&mut self, node: Node<'a>, name: String, span: Span, role: FunctionRole) -> Expr {
        let (outer, is_method) =
            (self.context, matches!(role, FunctionRole::Method | FunctionRole::Constructor));
        let receiver =
            if is_method { self.builder.named_temporary(b"self") } else { self.builder.temporary() };
        let own_self = if is_method { Some(receiver) } else { outer.own_self };
        self.context = Context { role, own_self, superclass: outer.superclass, labels: 0 };
        let signature = Signature { parameters: 1, is_method, ..Signature::default() };
        let mut function = Function { name, signature, parameters: vec![receiver], body: Vec::new(), span };
        for parameter in node.node(Kind::Parameters).into_iter().flat_map(Node::nodes) {
            self.parameter(parameter, &mut function);
        }
        match node.nodes().next_back() {
            Some(block) if block.kind() == Kind::Block => function.body.extend(self.statements(block)),
            value => {
                let span = value.unwrap_or(node).span();
                function.body.extend([Stmt::At(span), Stmt::Return(self.operand(value).into())]);
            }
        }
        if !matches!(function.body.last(), Some(Stmt::Return(_))) {
            function.body.push(self.bare_return());
        }
        function.body.shrink_to_fit();
        self.context = outer;
        Expr::Function(Box::new(function))
    }

    /// A default becomes a first statement of the body.
    fn parameter(&mut self, node: Node<'a>, function: &mut Function) {
        let span = node.token(Kind::Identifier).unwrap_or(node.first_token()).span;
        let variable = self.builder.declare(span);
        function.parameters.push(variable);
        match node.has(Kind::Ellipsis) {
            true => function.signature.has_rest = true,
            false => function.signature.parameters += 1,
        }
        if let Some(default) = node.nodes().next() {
            function.signature.optional += 1;
            let then = vec![Stmt::Assign(Place::Variable(variable), self.expression(default))];
            function.body.push(Stmt::If {
                condition: Expr::IsOmitted(variable),
                span,
                then,
                otherwise: Vec::new(),
            });
        }
    }

    pub(super) fn bare_return(&self) -> Stmt {
        let instance = self.context.own_self.filter(|_| self.context.role == FunctionRole::Constructor);
        Stmt::Return(Values::from(instance.map_or(Expr::NIL, Expr::Variable)))
    }

    pub(super) fn class(&mut self, node: Node<'a>, body: &mut Vec<Stmt>) {
        let name = node.token(Kind::Identifier).unwrap_or(node.first_token());
        let class = Intrinsic::NewClass.of(vec![self.builder.string(name.text)], name.span);
        body.push(self.define(name, class));
        let mut statements = Vec::new();
        let superclass = node.node_after(Kind::Colon).map(|parent| {
            let holder = self.builder.temporary();
            statements.push(Stmt::Declare(holder, self.expression(parent)));
            let operands = vec![self.name(name), Expr::Variable(holder)];
            statements.push(Stmt::Evaluate(Intrinsic::Inherit.of(operands, parent.span())));
            holder
        });
        let outer = std::mem::replace(&mut self.context.superclass, superclass);
        let members = node.node(Kind::Members).into_iter().flat_map(Node::nodes);
        statements.extend(members.filter_map(|member| self.member(member, name)));
        self.context.superclass = outer;
        body.push(Stmt::Block(statements));
    }

    fn member(&mut self, node: Node<'a>, class: Token) -> Option<Stmt> {
        let (name, token, role) = member_head(node)?;
        let definition = match node.first_token().kind {
            Kind::Identifier if node.has(Kind::Assign) => Intrinsic::DefineSetter,
            Kind::Identifier => Intrinsic::DefineGetter,
            _ => Intrinsic::DefineMethod,
        };
        let full_name = format!("{}.{}", class.string(), String::from_utf8_lossy(name));
        let function = self.function(node, full_name, token.span, role);
        let operands = vec![self.name(class), self.builder.string(name), function];
        Some(Stmt::Evaluate(definition.of(operands, node.first_token().span)))
    }

    /// `super`: the class itself, a call of its constructor, or one of its methods.
    pub(super) fn inherited(&mut self, node: Node<'a>) -> Expr {
        let [superclass, receiver] =
            [self.context.superclass, self.context.own_self].map(|it| it.map_or(Expr::NIL, Expr::Variable));
        let arguments = node.node(Kind::Arguments);
        let (name, span): (&[u8], _) = match attribute(node) {
            Some(name) => (name.text, name.span),
            None if arguments.is_some() => (b"new", node.first_token().span),
            None => return superclass,
        };
        let method = Intrinsic::Inherited.of(vec![superclass, self.builder.string(name)], span);
        match arguments {
            Some(arguments) => {
                Expr::call(Target::WithReceiver(method, receiver), self.arguments(arguments), span)
            }
            None => Intrinsic::Bind.of(vec![receiver, method], span),
        }
    }
}
