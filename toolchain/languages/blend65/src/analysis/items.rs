//! Checks the declarations at the top level of a module.

use std::collections::BTreeMap;
use std::mem;
use std::rc::Rc;

use graft_c64_compiler::ir::Storage;
use graft_source::Diagnostic;

use super::intrinsics::Intrinsic;
use super::statements::can_finish;
use super::types::{Binder, Entity, Export, Interface, Signature, Type, Written};
use super::{Binding, Checker, Checking, Reported, Scope};
use crate::analysis::checked::{self, Expr, Node, Scalar, StatementKind};
use crate::syntax::ast::{self, ItemKind};

impl<'a> Checker<'a> {
    pub(super) fn items(&mut self) -> Interface {
        let items = &self.syntax.items;
        let owners: Vec<bool> = (0..items.len()).map(|index| self.claim_name(index)).collect();
        let mut interface = Interface::new();
        for (item, _) in items.iter().zip(&owners).filter(|(_, owns)| **owns) {
            let is_main = item.name.text == "main" && matches!(item.kind, ItemKind::Function(_));
            if let Ok(entity) = self.look_up(&item.name)
                && (item.exported || is_main)
            {
                interface.insert(item.name.text.clone(), Export::of(entity));
            }
        }
        for (item, _) in items.iter().zip(&owners).filter(|(_, owns)| **owns) {
            if let ItemKind::Function(function) = &item.kind {
                let _ = self.function(item, function);
                self.scope = Scope::default();
            }
        }
        self.order_initialisers();
        interface
    }

    /// False if the name is taken. A function may share its name with stubs.
    fn claim_name(&mut self, index: usize) -> bool {
        let item = &self.syntax.items[index];
        let has_body = |item: &ast::Item| match &item.kind {
            ItemKind::Function(function) => Some(function.body.is_some()),
            _ => None,
        };
        if let Some((first, binding)) = self.names.get(item.name.text.as_str()) {
            let earlier = if let Binding::Waiting(other) = binding {
                has_body(&self.syntax.items[*other])
            } else {
                None
            };
            match (earlier, has_body(item)) {
                (Some(false), Some(true)) => {}
                (Some(_), Some(false)) => return true,
                _ => {
                    self.declared_twice(&item.name, *first);
                    return false;
                }
            }
        }
        self.names.insert(&item.name.text, (item.name.span, Binding::Waiting(index)));
        true
    }

    pub(super) fn item(&mut self, index: usize) -> Checking<Entity> {
        let item = &self.syntax.items[index];
        self.names.insert(&item.name.text, (item.name.span, Binding::BeingChecked));
        let outer = mem::replace(&mut self.scope, Scope { item: Some(item.name.span), ..Scope::default() });
        let entity = match &item.kind {
            ItemKind::Alias(ty) => self.written(ty).map(Entity::Alias),
            ItemKind::Enum(members) => self.enumeration(members),
            ItemKind::Variable(declaration) => self.global(declaration, index),
            ItemKind::Function(function) => match Intrinsic::named(&item.name.text) {
                Some(intrinsic) if function.body.is_none() => Ok(Entity::Intrinsic(intrinsic)),
                _ => self
                    .signature(function)
                    .map(|it| Entity::Function(self.symbol(self.path, &item.name.text), it)),
            },
        };
        self.scope = outer;
        self.names.insert(&item.name.text, (item.name.span, Binding::Done(entity.clone())));
        entity
    }

    fn enumeration(&mut self, members: &'a [(ast::Name, Option<ast::Expr>)]) -> Checking<Entity> {
        let (mut values, mut next) = (BTreeMap::new(), 0);
        for (name, value) in members {
            let value = value.as_ref().map_or(Ok(next), |value| self.constant(value, "an enum's value"))?;
            let Ok(byte) = u8::try_from(value) else {
                let message = format!("`{}` would be {value}, which is not a byte", name.text);
                return Err(self.error(name.span, message, "use a `const` of type `word`"));
            };
            if values.insert(name.text.clone(), byte).is_some() {
                let first = members.iter().find(|(other, _)| other.text == name.text);
                self.declared_twice(name, first.map_or(name.span, |(first, _)| first.span));
            }
            next = value + 1;
        }
        Ok(Entity::Enum(Rc::new(values)))
    }

    fn signature(&mut self, function: &'a ast::Function) -> Checking<Signature> {
        let mut parameters = Vec::new();
        for (_, ty) in &function.parameters {
            parameters.push(self.passable(ty).and_then(|it| it.ok_or_else(|| self.void_value(ty.span))));
        }
        let result = function.result.as_ref().map_or(Ok(None), |ty| self.passable(ty))?;
        let parameters = parameters.into_iter().collect::<Checking<_>>()?;
        Ok(Signature {
            parameters,
            result,
            is_callback: function.is_callback,
            has_body: function.body.is_some(),
        })
    }

    /// `None` is `void`.
    fn passable(&mut self, ty: &'a ast::Type) -> Checking<Option<Scalar>> {
        match self.written(ty)? {
            Written::Void => Ok(None),
            Written::Of(scalar, dimensions) if dimensions.is_empty() => Ok(Some(scalar)),
            _ => Err(self.error(
                ty.span,
                "arrays and strings are not passed or returned",
                "use `@address`, and pass `@name`",
            )),
        }
    }

    fn function(&mut self, item: &'a ast::Item, function: &'a ast::Function) -> Checking<()> {
        let Entity::Function(_, signature) = self.look_up(&item.name)? else { return Ok(()) };
        let Some(body) = &function.body else { return self.compare_stub(item, function, &signature) };
        let (name, span) = (item.name.text.clone(), item.name.span);
        if name == "main" {
            self.check_main(item, &signature);
        }
        let parameters = function.parameters.len();
        self.scope.function =
            checked::Function { name, span, parameters, result: signature.result, ..Default::default() };
        for ((name, _), &scalar) in function.parameters.iter().zip(&signature.parameters) {
            let _ = self.claim_in_block(name);
            let binder = Binder { ty: Type::Scalar(scalar), is_const: false, value: None };
            let local = self.new_local(name, &binder.ty, Storage::Anywhere);
            self.scope.names.insert(&name.text, Ok(Entity::Variable(local, binder)));
        }
        let reported = self.diagnostics.len();
        self.scope.function.body = self.statements(body);
        if signature.result.is_some()
            && reported == self.diagnostics.len()
            && can_finish(&self.scope.function.body)
        {
            let warning =
                Diagnostic::warning(format!("`{}` may end without returning a value", item.name.text));
            self.report(warning.at(span).help("add a `return` at its end"));
        }
        self.lint_decimal_mode();
        self.module.functions.push(mem::take(&mut self.scope.function));
        Ok(())
    }

    fn compare_stub(&mut self, item: &ast::Item, stub: &'a ast::Function, real: &Signature) -> Checking<()> {
        let declared = self.signature(stub)?;
        if (&declared.parameters, declared.result) == (&real.parameters, real.result) {
            return Ok(());
        }
        let message = format!("this stub of `{}` differs from its other declaration", item.name.text);
        Err(self.error(item.name.span, message, "give both the same parameters and result"))
    }

    fn check_main(&mut self, item: &ast::Item, signature: &Signature) {
        if !signature.parameters.is_empty() {
            self.error(item.name.span, "`main` takes no parameters", "remove them");
        }
        if !item.exported {
            let warning = Diagnostic::warning("`main` is not exported").at(item.name.span);
            self.report(warning.help("write `export function main`"));
        }
    }

    /// A constant is in place from the start. Setting it again matters only once an earlier
    /// initialiser has had a chance to change it.
    fn order_initialisers(&mut self) {
        self.initialisers.sort_by_key(|(index, _)| *index);
        let mut anything_changed = false;
        for statement in self.initialisers.drain(..).flat_map(|(_, statements)| statements) {
            if let StatementKind::Eval(Expr::Assign(place, _, value)) = &statement.kind {
                if place.index.is_none() && value.as_constant().is_some() && !anything_changed {
                    continue;
                }
                value.walk(&mut |node| {
                    anything_changed |=
                        matches!(node, Node::Expr(Expr::Call(..) | Expr::CallThrough(..) | Expr::Assign(..)));
                });
            }
            self.module.start.body.push(statement);
        }
    }

    pub(super) fn void_value(&mut self, span: graft_source::Span) -> Reported {
        self.error(span, "a variable cannot be `void`", "use `byte`, `word` or `boolean`")
    }
}
