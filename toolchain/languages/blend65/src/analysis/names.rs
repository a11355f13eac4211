//! Defines a module's names in its model, notes each use of them, and looks them up there.
//!
//! An expression's names are noted before it is checked, so they are all known even if it has an error.

use graft_model::{Access, DefinitionId, DefinitionKind, Target, Value};
use graft_modules::Timing;
use graft_source::{Diagnostic, Span, nearest};

use super::intrinsics::Intrinsic;
use super::types::Entity;
use super::{Checker, Checking, Meaning, Provider, Reported};
use crate::syntax::ast::{self, BaseType, ExprKind};

impl<'a> Checker<'a> {
    /// Brings a name into the function's scope, or outside a function into the module's.
    pub(super) fn declare(
        &mut self,
        name: &ast::Name,
        kind: DefinitionKind,
        meaning: Meaning,
    ) -> DefinitionId {
        let id = self.binder.declare(name.span, kind);
        self.meanings.insert(id, meaning);
        id
    }

    /// What a name would mean here.
    pub(super) fn find(&self, name: &ast::Name) -> Option<DefinitionId> {
        self.binder.find(name.text.as_bytes())
    }

    pub(super) fn import(&mut self, import: &'a ast::Import, provider: &Provider) {
        let module = import
            .module
            .as_ref()
            .map(|it| Value::Module(self.binder.import(it.text.clone(), it.span, Timing::Always)));
        for name in &import.names {
            let export = self.binder.refer_to(name.span, Access::Import, Target::Member(module));
            if let Some(first) = self.find(name) {
                let error = Diagnostic::error(format!("`{}` is imported twice", name.text)).at(name.span);
                self.report(
                    error
                        .label(self.binder.model[first].span, "first here")
                        .help("remove one of the imports"),
                );
                continue;
            }
            let entity = self.imported(name, import.module.as_ref().map_or("", |it| &it.text), provider);
            let id = self.declare(name, DefinitionKind::Import, Meaning::Known(entity));
            self.binder.model[id].value = Some(Value::Reference(export));
            self.describe(id, None);
        }
    }

    fn imported(&mut self, name: &ast::Name, module: &str, provider: &Provider) -> Checking<Entity> {
        let ast::Name { text: name, span } = name;
        let (found, interface) = match provider {
            Provider::Unknown => return Err(Reported),
            Provider::System => (Intrinsic::named(name).map(Entity::Intrinsic), None),
            Provider::Module(path, interface) => (
                interface.get(name).and_then(|export| export.entity(name, self.symbol(path, name))),
                Some(interface),
            ),
        };
        found.ok_or_else(|| {
            let help = match nearest(name, interface.into_iter().flat_map(|it| it.keys().map(String::as_str)))
            {
                Some(near) => format!("did you mean `{near}`?"),
                None => format!("declare it with `export` in `{module}`; what that imports is not passed on"),
            };
            self.error(*span, format!("module `{module}` does not export `{name}`"), help)
        })
    }

    pub(super) fn note_type(&mut self, ty: &ast::Type) {
        if let BaseType::Named(name) = &ty.base {
            self.binder.refer(name.span, Access::Read);
        }
        self.note_all(ty.dimensions.iter().flatten());
    }

    pub(super) fn note_declaration(&mut self, declaration: &ast::Declaration) {
        declaration.ty.iter().for_each(|ty| self.note_type(ty));
        self.note_all(&declaration.value);
    }

    pub(super) fn note_all<'e>(&mut self, exprs: impl IntoIterator<Item = &'e ast::Expr>) {
        exprs.into_iter().for_each(|expr| self.note(expr, Access::Read));
    }

    fn note(&mut self, expr: &ast::Expr, access: Access) {
        match &expr.kind {
            ExprKind::Number(_) | ExprKind::Boolean(_) | ExprKind::Text(_) | ExprKind::Missing => {}
            ExprKind::Name(name) | ExprKind::AddressOf(name) => drop(self.binder.refer(name.span, access)),
            ExprKind::Member(owner, member) => {
                let owner = Value::Reference(self.binder.refer(owner.span, Access::Read));
                self.binder.refer_to(member.span, access, Target::Member(Some(owner)));
            }
            ExprKind::Array(items) => self.note_all(items),
            // Writing an element updates the array.
            ExprKind::Index(array, index) => {
                self.note(
                    array,
                    if matches!(access, Access::Write | Access::Update) {
                        Access::Update
                    } else {
                        Access::Read
                    },
                );
                self.note(index, Access::Read);
            }
            ExprKind::Call(callee, arguments) => {
                self.note(callee, Access::Call { arguments: Some(arguments.len() as u32) });
                self.note_all(arguments);
            }
            ExprKind::Unary(_, operand) => self.note(operand, Access::Read),
            ExprKind::Binary(_, a, b) => self.note_all([&**a, b]),
            ExprKind::Choose(condition, a, b) => self.note_all([&**condition, a, b]),
            ExprKind::Assign(op, target, value) => {
                self.note(target, if op.is_some() { Access::Update } else { Access::Write });
                self.note(value, Access::Read);
            }
        }
    }

    /// Of a name that has been declared or noted.
    pub(super) fn look_up(&mut self, name: &ast::Name) -> Checking<Entity> {
        let Some(id) = self.binder.model.binding(name.span) else {
            return Intrinsic::named(&name.text).map(Entity::Intrinsic).ok_or_else(|| self.unknown(name));
        };
        match self.meanings[&id].clone() {
            Meaning::Known(entity) => entity,
            Meaning::Waiting(index) => self.nested(name.span, |checker| checker.item(id, index)),
            Meaning::BeingChecked => {
                let message = format!("`{}` is defined in terms of itself", name.text);
                Err(self.error(name.span, message, "break the cycle"))
            }
        }
    }

    pub(super) fn declared_twice(&mut self, name: &ast::Name, first: Span) -> Reported {
        let error = Diagnostic::error(format!("`{}` is declared twice", name.text));
        self.report(error.at(name.span).label(first, "first here").help("rename or remove one of them"))
    }

    fn unknown(&mut self, name: &ast::Name) -> Reported {
        self.binder.error(|binder| {
            let help = match binder.near_name(&name.text, Intrinsic::names()) {
                _ if name.text == "bool" => "the type is called `boolean`".to_owned(),
                _ if name.text.starts_with("asm_") => Intrinsic::asm_help(&name.text),
                Some(near) => format!("did you mean `{near}`?"),
                None => "declare it before this, or import it".to_owned(),
            };
            Diagnostic::error(format!("`{}` is not declared", name.text)).at(name.span).help(help)
        });
        Reported
    }
}
