//! The names that expressions use, the modules that they import, and what their values are known to be.

use graft_model::{Access, DefinitionId, DefinitionKind, Parameter, ScopeKind, Target, Value};
use graft_modules::Timing;
use graft_script::front::{Walk, describe, signature};
use graft_source::{Diagnostic, Span};
use graft_vm::ir::Comparison;

use super::{Analysis, Receiver};
use crate::syntax::{self, Kind, Node, Token, bare};

impl<'a> Analysis<'a> {
    pub(super) fn expression(&mut self, node: Node<'a>, access: Access) -> Option<Value> {
        match node.kind() {
            Kind::Literal => {}
            Kind::Name => return Some(self.name(node, access)),
            Kind::Receiver => return self.receiver(node.span()),
            Kind::Parenthesised => return self.expression(node.nodes().next()?, access),
            Kind::Field => return self.member(node, access),
            Kind::Call => return self.call(node),
            Kind::MethodCall => {
                // The receiver is one more argument only if the function asks for it.
                self.member(node, Access::Call { arguments: None });
                node.node(Kind::Arguments).into_iter().for_each(|arguments| self.children(arguments));
            }
            Kind::Function => self.function(node, None),
            Kind::Binary if node.has(Kind::And) || node.has(Kind::Or) || node.has(Kind::Coalesce) => {
                let [first, second] = node.parts();
                self.visit(first?);
                self.uncertain(|this| this.visit(second?));
            }
            Kind::Binary if node.tokens().any(|it| fails_on_nil(it.kind)) => {
                node.nodes().for_each(|operand| _ = self.expression(operand, Access::Operand));
            }
            _ => self.children(node),
        }
        None
    }

    fn name(&mut self, node: Node<'a>, access: Access) -> Value {
        let reference = self.binder.refer(node.span(), access);
        self.may_have_changed_import |= self.is_import(node) && !matches!(access, Access::Call { .. });
        self.mentions_of_import += usize::from(self.is_import(node));
        // Code that is compiled while the program runs shares its globals.
        self.binder.model.has_dynamic_globals |= node.text() == b"compiler";
        Value::Reference(reference)
    }

    fn is_import(&self, node: Node) -> bool {
        node.text() == b"import" && self.binder.model.binding(node.span()).is_none()
    }

    fn receiver(&mut self, span: Span) -> Option<Value> {
        let Receiver::Present(object) = self.receiver else {
            self.binder.error(|_| {
                Diagnostic::error("`this` is outside a method")
                    .at(span)
                    .help("write the function with `->`, or copy `this` to a variable outside it")
            });
            return None;
        };
        object.map(Value::Definition)
    }

    fn member(&mut self, node: Node<'a>, access: Access) -> Option<Value> {
        let holder = self.visit(node.nodes().next()?);
        let name = node.token(Kind::Identifier)?;
        Some(Value::Reference(self.binder.refer_to(name.span, access, Target::Member(holder))))
    }

    fn call(&mut self, node: Node<'a>) -> Option<Value> {
        let [Some(callee), Some(arguments)] = node.parts() else { return None };
        self.expression(callee, called_with(node));
        self.children(arguments);
        let [Some(name), None] = arguments.parts().map(|argument| argument.map(bare)) else { return None };
        let name = name
            .token(Kind::String)
            .filter(|_| name.kind() == Kind::Literal && self.is_import(bare(callee)))?;
        let is_uncertain = self.may_have_changed_import || self.returns.are_any();
        let timing = if is_uncertain { Timing::Maybe } else { self.timing };
        let name = String::from_utf8_lossy(&syntax::string(name.text)).into_owned();
        let import = self.binder.import(name, node.span(), timing);
        // With other search paths, it may give another module than the one that a build finds.
        (!self.may_have_changed_import).then_some(Value::Module(import))
    }

    /// Walks the value that a definition is given, and notes what that makes it.
    pub(super) fn bind(&mut self, definition: DefinitionId, value: Node<'a>) {
        let value = bare(value);
        match value.kind() {
            Kind::Function => self.function(value, Some(definition)),
            Kind::Object => {
                self.binder.model[definition].has_all_members =
                    value.nodes().all(|it| !it.has(Kind::OpenBracket));
                value.nodes().for_each(|entry| self.entry(definition, entry));
            }
            _ => self.binder.model[definition].value = self.visit(value),
        }
    }

    fn entry(&mut self, object: DefinitionId, entry: Node<'a>) {
        let key = entry.first_token();
        let name = match key.kind {
            Kind::Identifier => Some(key.span),
            Kind::String => Some(Span { start: key.span.start + 1, end: key.span.end - 1 }),
            _ => None,
        };
        let text = entry.tree().text();
        let member = name.and_then(|name| {
            self.binder.define_member(object, &text[name.range()], name, DefinitionKind::Field)
        });
        let (Some(member), Some(value)) = (member, entry.nodes().next()) else { return self.children(entry) };
        describe(&mut self.binder.model[member], entry);
        self.bind(member, value);
    }

    pub(super) fn function(&mut self, node: Node<'a>, definition: Option<DefinitionId>) {
        let list = node.node(Kind::Parameters);
        let names = list.into_iter().flat_map(|list| list.tokens_of(Kind::Identifier));
        let rest = list.and_then(|list| list.token(Kind::Ellipsis));
        let parameter = |name: Token| Parameter {
            name: name.string().into(),
            is_rest: rest.is_some_and(|dots| dots.span < name.span),
            ..Parameter::default()
        };
        let is_method = node.has(Kind::Arrow);
        self.binder.open_scope(ScopeKind::Function, node.span());
        // A function in an expression has its name to itself.
        let own = node.token(Kind::Identifier).filter(|_| node.kind() == Kind::Function);
        let own = own.map(|name| self.binder.declare(name.span, DefinitionKind::Function));
        for definition in definition.into_iter().chain(own) {
            signature(&mut self.binder.model[definition], names.clone().map(parameter));
            if is_method {
                self.binder.model[definition].kind = DefinitionKind::Method;
            }
        }
        let owner = definition.and_then(|method| self.binder.model[method].owner);
        let inner = if is_method { Receiver::Present(owner) } else { Receiver::Absent };
        let outer = std::mem::replace(&mut self.receiver, inner);
        self.scoped(ScopeKind::Block, node.span(), |this| {
            names.for_each(|name| _ = this.declare(name, DefinitionKind::Parameter));
            this.uncertain(|this| node.node(Kind::Block).into_iter().for_each(|body| this.children(body)));
        });
        self.receiver = outer;
        self.binder.close_scope();
    }
}

fn called_with(call: Node) -> Access {
    Access::Call { arguments: call.node(Kind::Arguments).map(|arguments| arguments.nodes().count() as u32) }
}

fn fails_on_nil(operator: Kind) -> bool {
    matches!(operator, Kind::Operator(_) | Kind::Compare(_)) && operator != Kind::Compare(Comparison::Equal)
}
