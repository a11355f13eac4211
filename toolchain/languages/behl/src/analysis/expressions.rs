//! The names that expressions use, the modules that they import, and what their values are known to be.

use graft_model::{Access, DefinitionId, DefinitionKind, Parameter, ScopeKind, Target, Value};
use graft_modules::Timing;
use graft_script::front::{Walk, describe, signature};
use graft_source::Diagnostic;
use graft_vm::ir::Comparison;

use super::{Analysis, Enclosing, Mode};
use crate::syntax::{self, Kind, Node, Token, bare};

impl<'a> Analysis<'a> {
    pub(super) fn expression(&mut self, node: Node<'a>, access: Access) -> Option<Value> {
        match node.kind() {
            Kind::Literal => {}
            Kind::Name => return Some(self.name(node.first_token(), access)),
            Kind::Parenthesised => return self.expression(node.nodes().next()?, access),
            Kind::Field => return self.member(node, access),
            Kind::Call => return self.call(node),
            Kind::MethodCall => {
                // The receiver is one more argument only if the function asks for it.
                self.member(node, Access::Call { arguments: None });
                node.node(Kind::Arguments).into_iter().for_each(|arguments| self.children(arguments));
            }
            Kind::FunctionLiteral => self.function(node, None, None),
            Kind::Varargs if !self.function.has_varargs => self.binder.error(|_| {
                Diagnostic::error("this function takes no `...`")
                    .at(node.span())
                    .help("add `...` to its parameters")
            }),
            Kind::Conditional => self.branches(node),
            Kind::Binary if node.has(Kind::And) || node.has(Kind::Or) => self.branches(node),
            Kind::Binary if node.tokens().any(|it| fails_on_nil(it.kind)) => {
                node.nodes().for_each(|operand| _ = self.expression(operand, Access::Operand));
            }
            _ => self.children(node),
        }
        None
    }

    /// Of these operands, only the first is sure to be evaluated.
    fn branches(&mut self, node: Node<'a>) {
        let mut operands = node.nodes();
        operands.next().and_then(|first| self.visit(first));
        self.uncertain(|this| operands.for_each(|operand| _ = this.visit(operand)));
    }

    fn name(&mut self, name: Token<'a>, access: Access) -> Value {
        let reference = self.binder.refer(name.span, access);
        let is_global = self.binder.model[reference].target == Target::Global;
        let is_core = || crate::library::core_names().any(|core| core.as_bytes() == name.text);
        self.binder.model.has_dynamic_globals |= is_global && name.text == b"_G";
        self.mentions_of_import += usize::from(is_global && name.text == b"import");
        if self.mode == Mode::Module && is_global && !is_core() {
            self.undeclared(name);
        }
        Value::Reference(reference)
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
        let callee = bare(callee);
        let is_import = callee.text() == b"import" && self.binder.model.binding(callee.span()).is_none();
        let [Some(name), None] = arguments.parts().map(|argument| argument.map(bare)) else { return None };
        let name = name.token(Kind::String).filter(|_| is_import)?;
        // What follows a `return` at the top level may never run.
        let timing = if self.returns.are_any() { Timing::Maybe } else { self.timing };
        let name = String::from_utf8_lossy(&syntax::string(name.text)).into_owned();
        Some(Value::Module(self.binder.import(name, node.span(), timing)))
    }

    /// Walks the value that a definition is given, and notes what that makes it.
    pub(super) fn bind(&mut self, definition: DefinitionId, value: Node<'a>) {
        let value = bare(value);
        match value.kind() {
            Kind::FunctionLiteral => self.function(value, Some(definition), None),
            Kind::Table => {
                self.binder.model[definition].has_all_members =
                    value.nodes().all(|it| !it.has(Kind::OpenBracket));
                value.nodes().for_each(|entry| self.entry(definition, entry));
            }
            _ => self.binder.model[definition].value = self.visit(value),
        }
    }

    fn entry(&mut self, table: DefinitionId, entry: Node<'a>) {
        let key = entry.token(Kind::Identifier).filter(|_| entry.kind() == Kind::Entry);
        let member =
            key.and_then(|key| self.binder.define_member(table, key.text, key.span, DefinitionKind::Field));
        let (Some(member), Some(value)) = (member, entry.nodes().next()) else {
            self.visit(entry);
            return;
        };
        describe(&mut self.binder.model[member], entry);
        self.bind(member, value);
    }

    /// `colon` is that of `function object:name()`, which implies a first parameter `self`.
    pub(super) fn function(
        &mut self,
        node: Node<'a>,
        definition: Option<DefinitionId>,
        colon: Option<Token>,
    ) {
        let Some(parameters) = node.node(Kind::Parameters) else { return };
        let has_varargs = parameters.has(Kind::Ellipsis);
        if let Some(definition) = definition {
            let written =
                parameters.tokens().filter(|it| matches!(it.kind, Kind::Identifier | Kind::Ellipsis));
            let parameter = |token: Token| Parameter {
                name: token.string().trim_start_matches('.').into(),
                is_rest: token.kind == Kind::Ellipsis,
                ..Parameter::default()
            };
            signature(&mut self.binder.model[definition], written.map(parameter));
        }
        let inner = Enclosing { is_function: true, has_varargs, innermost: None };
        let outer = std::mem::replace(&mut self.function, inner);
        self.binder.open_scope(ScopeKind::Function, parameters.span().to(node.last_token().span));
        if let Some(colon) = colon {
            let receiver = self.binder.define_implied(b"self", colon.span, DefinitionKind::Parameter);
            let owner = definition.and_then(|method| self.binder.model[method].owner);
            self.binder.model[receiver].value = owner.map(Value::Definition);
            self.binder.reveal(receiver);
        }
        for name in parameters.tokens_of(Kind::Identifier) {
            self.binder.declare(name.span, DefinitionKind::Parameter);
        }
        self.uncertain(|this| node.node(Kind::Block).into_iter().for_each(|body| this.children(body)));
        self.binder.close_scope();
        self.function = outer;
    }
}

/// A last call or `...` among the arguments stands for all its values.
fn called_with(call: Node) -> Access {
    let arguments = || call.node(Kind::Arguments).into_iter().flat_map(Node::nodes);
    let spreads = |last| matches!(bare(last).kind(), Kind::Call | Kind::MethodCall | Kind::Varargs);
    let is_counted = !arguments().next_back().is_some_and(spreads);
    Access::Call { arguments: is_counted.then(|| arguments().count() as u32) }
}

fn fails_on_nil(operator: Kind) -> bool {
    matches!(operator, Kind::Operator(_) | Kind::Compare(_)) && operator != Kind::Compare(Comparison::Equal)
}
