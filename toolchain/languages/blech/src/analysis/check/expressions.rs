//! Checks expressions, and gives literals the type that their context asks for.

use std::rc::Rc;

use graft_model::LintKind;
use graft_source::{Diagnostic, Span};

use super::{Checker, fold};
use crate::ir::{Expr, ExprKind};
use crate::problems::{Failed, Outcome, all};
use crate::syntax::ast::{self, Conversion, Key, Number, ProcedureKind};
use crate::types::{Family, Scalar, Type};

pub enum Operand {
    Typed(Expr),
    Literal(Number),
}

impl Checker<'_> {
    /// An expression whose value must fit `ty`.
    pub(super) fn expect(&mut self, expr: &ast::Expr, ty: &Type) -> Outcome<Expr> {
        if let ast::ExprKind::Braces(items) = &expr.kind {
            return self.braces(expr.span, items, ty);
        }
        match self.infer(expr)? {
            Operand::Literal(number) => self.literal(expr.span, number, ty),
            Operand::Typed(value) if !ty.accepts(&value.ty) => self.mismatch(expr.span, ty, &value.ty),
            Operand::Typed(value) if value.is_constant() => Ok(Expr { ty: ty.clone(), ..value }),
            Operand::Typed(value) => Ok(value.stored_as(ty)),
        }
    }

    /// An expression that must have a type of its own.
    pub(super) fn typed(&mut self, expr: &ast::Expr) -> Outcome<Expr> {
        let value = self.operand(expr)?;
        let ty = value.ty.clone();
        Ok(value.stored_as(&ty))
    }

    /// Like `typed`, but a promoted constant stays so.
    pub(super) fn operand(&mut self, expr: &ast::Expr) -> Outcome<Expr> {
        match self.infer(expr)? {
            Operand::Typed(value) => Ok(value),
            Operand::Literal(_) => self.untyped(expr.span),
        }
    }

    pub(super) fn untyped<T>(&mut self, span: Span) -> Outcome<T> {
        self.problems
            .error(span, "nothing here says which type this literal has")
            .help("give it one, as in `var x: int32 = 1` or `(1: int32)`")
            .fail()
    }

    pub(super) fn mismatch<T>(&mut self, span: Span, wanted: &Type, found: &Type) -> Outcome<T> {
        let draft = self.problems.error(span, format!("expected `{wanted}`, found `{found}`"));
        match (found.scalar(), wanted.scalar()) {
            (Some(from), Some(to)) if from != Scalar::BOOL && to != Scalar::BOOL => {
                let keyword = if fold::is_safe_cast(from, to) { "as" } else { "as!" };
                draft.help(format!("convert it with `{keyword} {to}`")).fail()
            }
            _ => draft.fail(),
        }
    }

    pub(super) fn require_constant(&mut self, value: &Expr) -> Outcome<()> {
        if value.is_constant() {
            return Ok(());
        }
        self.problems
            .error(value.span, "this value must be known when compiling")
            .help("use only literals, and constants that are not extern")
            .fail()
    }

    pub(super) fn infer(&mut self, expr: &ast::Expr) -> Outcome<Operand> {
        let span = expr.span;
        let value = match &expr.kind {
            ast::ExprKind::Number(number, _) => return Ok(Operand::Literal(*number)),
            ast::ExprKind::Unary(op, operand) => return self.unary(span, *op, operand),
            ast::ExprKind::Bool(value) => Expr::boolean(span, *value),
            ast::ExprKind::Path(path) => self.path(path)?,
            ast::ExprKind::Call(call) => {
                let call = self.call(call, ProcedureKind::Function)?;
                let Some(ty) = call.callee.result.clone() else {
                    return self
                        .problems
                        .error(span, format!("`{}` returns nothing", call.callee.name))
                        .fail();
                };
                Expr { span, ty, kind: ExprKind::Call(Rc::new(call)) }
            }
            ast::ExprKind::Binary(op, left, right) => self.binary(span, *op, left, right)?,
            ast::ExprKind::Convert(how, operand, ty) => {
                let ty = self.ty(ty)?;
                match how {
                    Conversion::Annotation => self.annotated(operand, &ty)?,
                    _ => self.cast(span, *how, operand, &ty)?,
                }
            }
            ast::ExprKind::Braces(_) => return self.untyped(span),
            ast::ExprKind::Missing => return Err(Failed),
            ast::ExprKind::Reserved(what, _) => return self.reserved(span, what),
        };
        Ok(Operand::Typed(Expr { span, ..value }))
    }

    pub(super) fn literal(&mut self, span: Span, number: Number, ty: &Type) -> Outcome<Expr> {
        if let Some(kind) = ty.scalar().and_then(|scalar| fold::literal(number, scalar)) {
            return Ok(Expr { span, ty: ty.clone(), kind });
        }
        let message = format!("{} is not a value of type `{ty}`", self.quote(span));
        let draft = self.problems.error(span, message);
        match (number, ty.scalar()) {
            (Number::Bits(_), Some(Scalar { family: Family::Int | Family::Float, .. })) => {
                draft.help("a `0x`, `0o` or `0b` literal is a bits or nat value; write it in decimal").fail()
            }
            (_, Some(scalar)) if scalar.is_integer() => {
                let (least, most) = scalar.range().into_inner();
                draft.help(format!("`{ty}` holds the whole numbers from {least} to {most}")).fail()
            }
            _ => draft.fail(),
        }
    }

    fn annotated(&mut self, operand: &ast::Expr, ty: &Type) -> Outcome<Expr> {
        if matches!(operand.kind, ast::ExprKind::Braces(_)) {
            return self.expect(operand, ty);
        }
        match self.infer(operand)? {
            Operand::Literal(number) => self.literal(operand.span, number, ty),
            Operand::Typed(value) if value.ty == *ty => Ok(value),
            Operand::Typed(value) => self.mismatch(operand.span, ty, &value.ty),
        }
    }

    fn cast(&mut self, span: Span, how: Conversion, operand: &ast::Expr, ty: &Type) -> Outcome<Expr> {
        let Operand::Typed(value) = self.infer(operand)? else {
            let help =
                format!("give it a type instead: `({}: {ty})`", self.quote(operand.span).trim_matches('`'));
            return self.problems.error(span, "a literal cannot be cast").help(help).fail();
        };
        let numeric = |ty: &Type| ty.scalar().filter(|scalar| *scalar != Scalar::BOOL);
        let (Some(from), Some(to)) = (numeric(&value.ty), numeric(ty)) else {
            return self
                .problems
                .error(span, format!("`{}` cannot be cast to `{ty}`: only numbers can", value.ty))
                .fail();
        };
        if how == Conversion::Safe && !fold::is_safe_cast(from, to) {
            let message = format!("`{to}` cannot hold every `{from}`");
            return self
                .problems
                .error(span, message)
                .help("write `as!` if you know that the value fits")
                .fail();
        }
        if how == Conversion::Forced && !fold::is_forced_cast(from, to) {
            let message = format!("`{to}` holds every `{from}`, so this cast need not be forced");
            return self.problems.error(span, message).help("write `as`").fail();
        }
        let kind = if value.is_constant() || matches!(value.kind, ExprKind::Promoted(_)) {
            fold::cast(&value.kind, how, to)
        } else {
            Some(ExprKind::Cast(value.into()))
        };
        match kind {
            Some(kind) => Ok(Expr { span, ty: ty.clone(), kind }),
            None => self.problems.error(span, format!("this constant does not fit `{to}`")).fail(),
        }
    }

    fn braces(&mut self, span: Span, items: &[(Key, ast::Expr)], ty: &Type) -> Outcome<Expr> {
        let members = match ty {
            Type::Struct(_) => self.struct_members(items, ty)?,
            Type::Array(length, element) => {
                if (items.len() as u64) < *length {
                    self.require_default(span, element)?;
                }
                self.array_members(items, *length, element)?
            }
            Type::Opaque(_) => return self.require_default(span, ty).map(|()| Expr::default_of(span, ty)),
            Type::Scalar(_) => {
                return self
                    .problems
                    .error(span, format!("expected `{ty}`, found a struct or an array"))
                    .fail();
            }
        };
        Ok(Expr::composite(span, ty.clone(), members))
    }

    fn struct_members(&mut self, items: &[(Key, ast::Expr)], ty: &Type) -> Outcome<Vec<(u64, Expr)>> {
        let mut members = all(items.iter().map(|(key, value)| {
            let Key::Field(name) = key else {
                return self
                    .problems
                    .error(value.span, format!("expected a field of `{ty}`, as in `name = value`"))
                    .fail();
            };
            let (position, field_type) = self.field_of(ty, name)?;
            Ok((position as u64, self.expect(value, &field_type)?))
        }))?;
        members.sort_by_key(|(position, _)| *position);
        members.dedup_by(|(position, value), (earlier, _)| {
            if position == earlier {
                let warning = Diagnostic::warning("this field already has a value, so this one is ignored");
                self.problems.add(LintKind::DuplicateKey.mark(warning.at(value.span)));
            }
            position == earlier
        });
        Ok(members)
    }

    fn array_members(
        &mut self,
        items: &[(Key, ast::Expr)],
        length: u64,
        element: &Type,
    ) -> Outcome<Vec<(u64, Expr)>> {
        let mut members = Vec::with_capacity(items.len());
        let mut following = 0;
        for (key, value) in items {
            let position = match key {
                Key::Following => following,
                Key::Index(index) => self.constant_index(index)?,
                Key::Field(name) => return self.problems.error(name.span, "an array has no fields").fail(),
            };
            if position < following {
                return self.problems.error(value.span, "the indexes in braces must rise").fail();
            }
            if position >= length {
                return self
                    .problems
                    .error(value.span, format!("this array has only {length} elements"))
                    .fail();
            }
            members.push(self.expect(value, element).map(|value| (position, value)));
            following = position + 1;
        }
        members.into_iter().collect()
    }
}
