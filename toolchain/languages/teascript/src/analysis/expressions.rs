//! The names that expressions use, and what their values are known to be.

use graft_model::{Access, DefinitionId, DefinitionKind, Target, Value};
use graft_script::front::describe;
use graft_source::Diagnostic;

use super::Analysis;
use crate::library::global_names;
use crate::syntax::{FunctionRole, Kind, Node, Token, Word, attribute, bare};

impl<'a> Analysis<'a> {
    pub(super) fn expression(&mut self, node: Node<'a>, access: Access) -> Option<Value> {
        match node.kind() {
            Kind::Literal => {}
            Kind::Name => return Some(self.name(node.first_token(), access)),
            Kind::Receiver => return self.receiver(node.span()),
            Kind::Inherited => self.inherited(node, called_with(node).unwrap_or(access)),
            Kind::Parenthesised => return self.expression(node.nodes().next()?, access),
            Kind::Field => return self.member(node, access),
            Kind::Call => {
                self.expression(node.nodes().next()?, called_with(node)?);
                self.children(node.node(Kind::Arguments)?);
            }
            Kind::MethodCall => return self.method_call(node),
            Kind::Assignment => self.assignment(node),
            Kind::FunctionLiteral => self.function(node, None, FunctionRole::Function),
            Kind::Conditional => self.branches(node),
            Kind::Binary if node.has(Kind::Keyword(Word::And)) || node.has(Kind::Keyword(Word::Or)) => {
                self.branches(node);
            }
            _ => self.children(node),
        }
        None
    }

    pub(super) fn name(&mut self, name: Token, access: Access) -> Value {
        let is_too_early =
            |&found: &DefinitionId| Some(found) == self.initialising && self.role == FunctionRole::Module;
        let found = self.binder.find(name.text).filter(|found| !is_too_early(found));
        let is_assigned = matches!(access, Access::Write | Access::Update);
        match found {
            Some(constant) if is_assigned && self.binder.model[constant].is_constant => {
                self.binder.error(|binder| {
                    Diagnostic::error(format!("cannot assign to the constant `{}`", name.string()))
                        .at(name.span)
                        .label(binder.model[constant].span, "declared here")
                        .help("declare it with `var`")
                })
            }
            None if !global_names().any(|global| global.as_bytes() == name.text) => self.undefined(name),
            None if is_assigned => {
                let message = format!("cannot assign to the built-in `{}`", name.string());
                self.refuse(name.span, &message, "declare your own with `var`");
            }
            _ => {}
        }
        Value::Reference(self.binder.refer_to(
            name.span,
            access,
            found.map_or(Target::Global, Target::Definition),
        ))
    }

    fn undefined(&mut self, name: Token) {
        self.binder.error(|binder| {
            // A name may have any letter of any alphabet, so the lexer has let a look-alike through.
            if let Some(error) = graft_syntax::look_alike(name.text, name.span) {
                return error;
            }
            let text = name.string();
            let help = match binder.near_name(&text, global_names().map(|global| -> &str { global })) {
                _ if crate::LAYOUT.builtin_modules.contains(&text.as_str()) => {
                    format!("write `import {text}` before this")
                }
                Some(near) => format!("did you mean `{near}`?"),
                None => "declare or import it before this; functions are not hoisted".to_owned(),
            };
            Diagnostic::error(format!("undefined variable `{text}`")).at(name.span).help(help)
        });
    }

    fn member(&mut self, node: Node<'a>, access: Access) -> Option<Value> {
        let holder = self.visit(node.nodes().next()?);
        Some(Value::Reference(self.binder.refer_to(attribute(node)?.span, access, Target::Member(holder))))
    }

    /// What `Class.new()` gives has the members of its class.
    fn method_call(&mut self, node: Node<'a>) -> Option<Value> {
        let method = self.member(node, called_with(node).unwrap_or(Access::Read));
        self.children(node.node(Kind::Arguments)?);
        let Value::Reference(method) = method.filter(|_| node.has(Kind::Keyword(Word::New)))? else {
            return None;
        };
        let Target::Member(Some(Value::Reference(class))) = self.binder.model[method].target else {
            return None;
        };
        Some(Value::Instance(class))
    }

    fn assignment(&mut self, node: Node<'a>) {
        let [target, value] = node.parts();
        let access = if node.has(Kind::Assign) { Access::Write } else { Access::Update };
        match (target.and_then(|target| self.target(target, access, node)), value) {
            (Some(field), Some(value)) => self.bind(field, value),
            (_, value) => _ = value.and_then(|value| self.visit(value)),
        }
    }

    /// Gives the field that `statement` is the first to assign.
    pub(super) fn target(
        &mut self,
        node: Node<'a>,
        access: Access,
        statement: Node<'a>,
    ) -> Option<DefinitionId> {
        let Value::Reference(reference) = self.expression(node, access)? else { return None };
        let is_new_field = node.kind() == Kind::Field && access == Access::Write;
        let field = is_new_field.then(|| self.binder.define_assigned(reference))??;
        describe(&mut self.binder.model[field], statement);
        Some(field)
    }

    /// Walks the value that a definition is given, and notes what that makes it.
    pub(super) fn bind(&mut self, definition: DefinitionId, value: Node<'a>) {
        let value = bare(value);
        match value.kind() {
            Kind::FunctionLiteral => self.function(value, Some(definition), FunctionRole::Function),
            Kind::Map => value.nodes().for_each(|entry| self.entry(definition, entry)),
            _ => self.binder.model[definition].value = self.visit(value),
        }
    }

    fn entry(&mut self, map: DefinitionId, entry: Node<'a>) {
        let key = entry.token(Kind::Identifier);
        let member =
            key.and_then(|key| self.binder.define_member(map, key.text, key.span, DefinitionKind::Field));
        let (Some(member), Some(value)) = (member, entry.nodes().next()) else { return self.children(entry) };
        describe(&mut self.binder.model[member], entry);
        self.bind(member, value);
    }
}

fn called_with(call: Node) -> Option<Access> {
    let arguments = call.node(Kind::Arguments)?;
    let is_counted = arguments.node(Kind::Spread).is_none();
    Some(Access::Call { arguments: is_counted.then(|| arguments.nodes().count() as u32) })
}
