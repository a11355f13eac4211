//! Functions and their parameters, and classes and their members.

use graft_model::{Access, DefinitionId, DefinitionKind, Parameter, ScopeKind, Target, Value};
use graft_script::front::{Walk, describe, signature};
use graft_source::Span;

use super::{Analysis, Class};
use crate::syntax::{FunctionRole, Kind, Node, attribute, member_head};

impl<'a> Analysis<'a> {
    /// Gives the variable that it declares, unless it assigns to a field or adds a method.
    pub(super) fn function_declaration(&mut self, node: Node<'a>, whole: Node<'a>) -> Option<DefinitionId> {
        let path = node.nodes().next()?;
        if let Some(name) = node.token(Kind::Identifier) {
            let holder = self.visit(path);
            let reference = self.binder.refer_to(name.span, Access::Write, Target::Member(holder));
            let method = self.binder.define_assigned(reference);
            if let Some(method) = method {
                self.binder.model[method].kind = DefinitionKind::Method;
                describe(&mut self.binder.model[method], whole);
            }
            let definition = holder.and_then(|holder| self.binder.definition_of(holder));
            let outer = self.class.replace(Class { definition, ..Class::default() });
            self.function(node, method, FunctionRole::Method);
            self.class = outer;
        } else if path.kind() == Kind::Field {
            let field = self.target(path, Access::Write, whole);
            self.function(node, field, FunctionRole::Function);
        } else {
            let definition = self.declare(path.first_token(), DefinitionKind::Function);
            self.function(node, Some(definition), FunctionRole::Function);
            return Some(definition);
        }
        None
    }

    pub(super) fn function(&mut self, node: Node<'a>, definition: Option<DefinitionId>, role: FunctionRole) {
        let outer = (std::mem::replace(&mut self.role, role), self.class);
        if role != FunctionRole::Function {
            self.class =
                Some(Class { has_self: role != FunctionRole::Static, ..self.class.unwrap_or_default() });
        }
        let list = node.node(Kind::Parameters);
        let body = node.node_after(Kind::Arrow).or(node.node(Kind::Block));
        self.binder
            .open_scope(ScopeKind::Function, list.or(body).unwrap_or(node).span().to(node.last_token().span));
        self.uncertain(|this| {
            let parameters = list.map(|list| this.parameters(list));
            if let Some((definition, parameters)) = definition.zip(parameters) {
                signature(&mut this.binder.model[definition], parameters);
            }
            match body {
                Some(block) if block.kind() == Kind::Block => this.children(block),
                value => _ = value.and_then(|value| this.visit(value)),
            }
        });
        self.binder.close_scope();
        (self.role, self.class) = outer;
    }

    fn parameters(&mut self, list: Node<'a>) -> Vec<Parameter> {
        let mut parameters: Vec<Parameter> = Vec::new();
        for node in list.nodes() {
            let Some(name) = node.token(Kind::Identifier) else { continue };
            self.children(node);
            let (is_rest, is_optional) = (node.has(Kind::Ellipsis), node.has(Kind::Assign));
            let refusal = match parameters.last() {
                Some(last) if last.is_rest => {
                    Some(("no parameter may follow a `...` parameter", "move that one to the end"))
                }
                _ if is_rest && is_optional => {
                    Some(("a `...` parameter cannot have a default", "remove the default"))
                }
                Some(last) if last.is_optional && !is_optional => {
                    Some(("this follows a parameter that has a default", "give it one too"))
                }
                _ => None,
            };
            refusal.into_iter().for_each(|(message, help)| self.refuse(name.span, message, help));
            self.declare(name, DefinitionKind::Parameter);
            parameters.push(Parameter {
                name: name.string().into(),
                is_rest,
                is_optional,
                ..Parameter::default()
            });
        }
        parameters
    }

    /// A class's value is its superclass.
    pub(super) fn class(&mut self, node: Node<'a>) -> Option<DefinitionId> {
        let definition = self.declare(node.token(Kind::Identifier)?, DefinitionKind::Type);
        self.binder.model[definition].value =
            node.node_after(Kind::Colon).and_then(|parent| self.visit(parent));
        let class =
            Class { definition: Some(definition), has_superclass: node.has(Kind::Colon), has_self: false };
        self.members(node.node(Kind::Members)?, class);
        Some(definition)
    }

    pub(super) fn members(&mut self, node: Node<'a>, class: Class) {
        let outer = self.class.replace(class);
        // All come before any body, in which `self.name = …` would define a field of the same name.
        let definitions: Vec<_> = node.nodes().map(|member| self.member_definition(member, class)).collect();
        for (member, definition) in node.nodes().zip(definitions) {
            match member_head(member).filter(|_| member.kind() == Kind::Member) {
                Some((_, _, role)) => self.function(member, definition, role),
                None => self.children(member),
            }
        }
        self.class = outer;
    }

    fn member_definition(&mut self, member: Node<'a>, class: Class) -> Option<DefinitionId> {
        let (name, token, _) = member_head(member).filter(|_| member.kind() == Kind::Member)?;
        let is_property = member.first_token().kind == Kind::Identifier;
        let kind = if is_property { DefinitionKind::Field } else { DefinitionKind::Method };
        let Some(definition) = self.binder.define_member(class.definition?, name, token.span, kind) else {
            // Such as the setter that goes with a getter.
            self.binder.refer_to(
                token.span,
                Access::Write,
                Target::Member(class.definition.map(Value::Definition)),
            );
            return None;
        };
        describe(&mut self.binder.model[definition], member);
        Some(definition).filter(|_| !is_property)
    }

    pub(super) fn receiver(&mut self, span: Span) -> Option<Value> {
        match self.class {
            Some(Class { has_self: true, definition, .. }) => return definition.map(Value::Definition),
            Some(_) => {
                self.refuse(span, "a static method or an operator has no `self`", "use a parameter instead")
            }
            None => self.refuse(span, "there is no `self` outside a class", "move this into a method"),
        }
        None
    }

    /// `super`: the class itself, a call of its constructor, or one of its methods.
    pub(super) fn inherited(&mut self, node: Node<'a>, access: Access) {
        let keyword = node.first_token().span;
        let Some(class) = self.class.filter(|class| class.has_superclass) else {
            let message = "there is no `super` outside a class that has a superclass";
            self.refuse(keyword, message, "give one, as in `class Dog : Animal`");
            return self.children(node);
        };
        if node.span() != keyword {
            self.receiver(keyword);
        }
        if let Some(name) = attribute(node) {
            let superclass = class.definition.and_then(|class| self.binder.model[class].value);
            self.binder.refer_to(name.span, access, Target::Member(superclass));
        }
        self.children(node);
    }
}
