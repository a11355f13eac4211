//! Checks expressions, and decides which of them may become a byte.

use graft_c64_compiler::operators::{Arithmetic, Comparison};
use graft_source::Span;

use super::types::{Declared, Entity, Type, describe};
use super::{Checker, Checking, Reported};
use crate::analysis::checked::{Expr, Place, Scalar, VariableRef};
use crate::syntax::ast::{self, Binary, ExprKind, Unary};

pub struct Typed {
    pub expr: Expr,
    pub kind: Kind,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Number(Size),
    Boolean,
    Callback,
    /// A function that may be stored in a callback, but not used as an address.
    PlainFunction,
    Nothing,
}

#[derive(Clone, Copy, PartialEq, Eq, Default)]
pub struct Size {
    /// A `word` feeds it.
    is_wide: bool,
    /// It has a constant above 255, or multiplies at run time.
    infers_word: bool,
    is_large_literal: bool,
}

impl Kind {
    pub fn of(scalar: Option<Scalar>) -> Self {
        match scalar {
            Some(Scalar::Byte) => Self::Number(Size::default()),
            Some(Scalar::Word) => Self::Number(Size { is_wide: true, ..Size::default() }),
            Some(Scalar::Boolean) => Self::Boolean,
            Some(Scalar::Callback) => Self::Callback,
            None => Self::Nothing,
        }
    }

    fn size(self) -> Size {
        if let Self::Number(size) = self { size } else { Size::default() }
    }
}

impl Typed {
    /// The type of a variable that is declared with this value alone.
    pub fn inferred(&self) -> Scalar {
        match self.kind {
            Kind::Number(size) if size.is_wide || size.infers_word => Scalar::Word,
            Kind::Number(_) | Kind::Nothing => Scalar::Byte,
            Kind::Boolean => Scalar::Boolean,
            Kind::Callback | Kind::PlainFunction => Scalar::Callback,
        }
    }

    pub fn is_wide_or_large(&self) -> bool {
        self.kind.size().is_wide || self.expr.as_number().is_some_and(|number| number > 255)
    }

    fn fits_byte(&self) -> bool {
        let size = self.kind.size();
        self.expr.as_number().is_some_and(|number| number <= 255) || !(size.is_wide || size.is_large_literal)
    }
}

/// Part or all of a variable.
pub struct Selected<'a> {
    pub place: Place,
    pub declared: Declared,
    /// The sizes that no index has been given for yet.
    pub dimensions: Vec<u16>,
    name: &'a ast::Name,
}

impl<'a> Checker<'a> {
    pub(super) fn expression(&mut self, syntax: &'a ast::Expr) -> Checking<Typed> {
        let (expr, mut kind) = self.nested(syntax.span, |checker| checker.lower(syntax))?;
        if let Kind::Number(size) = &mut kind {
            size.infers_word |= expr.as_number().is_some_and(|number| number > 255);
            size.is_large_literal = matches!(syntax.kind, ExprKind::Number(256..));
        }
        Ok(Typed { expr, kind, span: syntax.span })
    }

    pub(super) fn coerced(&mut self, syntax: &'a ast::Expr, wanted: Scalar) -> Checking<Expr> {
        let typed = self.expression(syntax)?;
        self.coerce(typed, wanted)
    }

    /// The value as it is stored, passed or returned.
    pub(super) fn coerce(&mut self, typed: Typed, wanted: Scalar) -> Checking<Expr> {
        self.check_storable(&typed, wanted)?;
        Ok(match (typed.kind, wanted) {
            (Kind::Number(_), Scalar::Byte) => {
                Expr::arithmetic(Arithmetic::And, typed.expr, Expr::Number(0xFF))
            }
            (Kind::Callback, Scalar::Word) => entry(typed.expr, typed.span),
            _ => typed.expr,
        })
    }

    fn check_storable(&mut self, typed: &Typed, wanted: Scalar) -> Checking<()> {
        match (typed.kind, wanted) {
            (Kind::Number(_), Scalar::Byte) if !typed.fits_byte() => {
                let what = typed.expr.as_number().map_or("a word".to_owned(), |number| number.to_string());
                let help = "take its low byte with `lo(...)`, or use a `word` here";
                Err(self.error(typed.span, format!("{what} does not fit in a byte"), help))
            }
            (Kind::Number(_) | Kind::Boolean, Scalar::Byte | Scalar::Word)
            | (Kind::Boolean, Scalar::Boolean)
            | (Kind::Callback, Scalar::Word | Scalar::Callback)
            | (Kind::PlainFunction, Scalar::Callback) => Ok(()),
            _ => Err(self.mismatch(typed, describe(wanted))),
        }
    }

    fn mismatch(&mut self, typed: &Typed, wanted: &str) -> Reported {
        let (found, help) = match typed.kind {
            Kind::Number(_) if wanted == describe(Scalar::Boolean) => ("a number", "compare it: `x != 0`"),
            Kind::Number(_) => ("a number", "name a function here"),
            Kind::Boolean => ("a boolean", "choose a value with `flag ? 1 : 0`"),
            Kind::Callback => ("a callback", "call it with `()`, or store it in a `word` for its address"),
            Kind::PlainFunction => {
                ("a function", "call it with `()`; only a `callback function` has an address")
            }
            Kind::Nothing => {
                ("a call that returns nothing", "give the function a result, or call it on its own")
            }
        };
        self.error(typed.span, format!("expected {wanted}, found {found}"), help)
    }

    pub(super) fn number(&mut self, syntax: &'a ast::Expr) -> Checking<Typed> {
        let typed = self.expression(syntax)?;
        if matches!(typed.kind, Kind::Number(_)) { Ok(typed) } else { Err(self.mismatch(&typed, "a number")) }
    }

    /// True unless 0. A callback is 0 until it is set.
    pub(super) fn condition(&mut self, syntax: &'a ast::Expr) -> Checking<Expr> {
        let typed = self.expression(syntax)?;
        match typed.kind {
            Kind::Number(_) | Kind::Boolean => Ok(typed.expr),
            Kind::Callback if !matches!(typed.expr, Expr::Callback(_)) => Ok(typed.expr),
            _ => Err(self.mismatch(&typed, "a condition")),
        }
    }

    pub(super) fn constant(&mut self, syntax: &'a ast::Expr, what: &str) -> Checking<u16> {
        let help = "use only literals, constants and enum members";
        self.condition(syntax)?
            .as_number()
            .ok_or_else(|| self.error(syntax.span, format!("{what} must be a constant"), help))
    }

    fn lower(&mut self, syntax: &'a ast::Expr) -> Checking<(Expr, Kind)> {
        let byte = Kind::of(Some(Scalar::Byte));
        match &syntax.kind {
            ExprKind::Number(number) => Ok((Expr::Number(*number), byte)),
            ExprKind::Boolean(truth) => Ok((Expr::Number((*truth).into()), Kind::Boolean)),
            ExprKind::Text(_) | ExprKind::Array(_) => {
                let message = "a string or a list can only be the first value of a variable";
                Err(self.error(syntax.span, message, "declare it with `const`, and use `@name` or an index"))
            }
            ExprKind::Name(name) => match self.look_up(name)? {
                Entity::Function(symbol, signature) => self.function_value(name, symbol, &signature),
                _ => self.read(syntax),
            },
            ExprKind::Index(..) => self.read(syntax),
            ExprKind::Missing => Err(Reported),
            ExprKind::Member(owner, member) => Ok((Expr::Number(self.member(owner, member)?.into()), byte)),
            ExprKind::AddressOf(name) => {
                Ok((Expr::AddressOf(self.variable(name)?.0), Kind::of(Some(Scalar::Word))))
            }
            ExprKind::Call(callee, arguments) => self.call(callee, arguments, syntax.span),
            ExprKind::Unary(op, operand) => self.unary(*op, operand),
            ExprKind::Binary(op, a, b) => self.binary(*op, a, b),
            ExprKind::Choose(condition, a, b) => self.choose(condition, a, b),
            ExprKind::Assign(op, target, value) => self.assign(*op, target, value),
        }
    }

    fn member(&mut self, owner: &ast::Name, member: &ast::Name) -> Checking<u8> {
        let Entity::Enum(members) = self.look_up(owner)? else {
            return Err(self.error(
                owner.span,
                format!("`{}` is not an enum", owner.text),
                "only an enum has members",
            ));
        };
        members.get(&member.text).copied().ok_or_else(|| {
            let near = graft_source::nearest(&member.text, members.keys().map(String::as_str));
            let help = near.map_or("add it to the enum".to_owned(), |near| format!("did you mean `{near}`?"));
            self.error(member.span, format!("`{}` has no member `{}`", owner.text, member.text), help)
        })
    }

    pub(super) fn variable(&mut self, name: &ast::Name) -> Checking<(VariableRef, Declared)> {
        match self.look_up(name)? {
            Entity::Variable(variable, declared) => Ok((variable, declared)),
            _ => Err(self.error(
                name.span,
                format!("`{}` is not a variable", name.text),
                "name a variable here",
            )),
        }
    }

    pub(super) fn select(&mut self, syntax: &'a ast::Expr) -> Checking<Selected<'a>> {
        let (array, index) = match &syntax.kind {
            ExprKind::Name(name) => {
                let (variable, declared) = self.variable(name)?;
                let dimensions = declared.ty.dimensions();
                return Ok(Selected { place: Place::of(variable), declared, dimensions, name });
            }
            ExprKind::Index(array, index) => (self.select(array), self.number(index)),
            _ => {
                return Err(self.error(
                    syntax.span,
                    "this is not a variable or an element",
                    "name a variable here",
                ));
            }
        };
        let (mut array, index) = (array?, index?);
        if array.dimensions.is_empty() {
            return Err(self.error(
                syntax.span,
                format!("`{}` has too many indexes", array.name.text),
                "only an array takes an index",
            ));
        }
        let size = array.dimensions.remove(0);
        if let Some(constant) = index.expr.as_number().filter(|&constant| constant >= size) {
            let message = format!("index {constant} is outside `{}`, whose size is {size}", array.name.text);
            return Err(self.error(index.span, message, "indexes start at 0"));
        }
        let flat = match array.place.index {
            Some(row) => Expr::arithmetic(
                Arithmetic::Add,
                Expr::arithmetic(Arithmetic::Mul, *row, Expr::Number(size)),
                index.expr,
            ),
            None => index.expr,
        };
        array.place.index = Some(Box::new(flat));
        Ok(array)
    }

    fn scalar_place(&mut self, syntax: &'a ast::Expr) -> Checking<Selected<'a>> {
        let selected = self.select(syntax)?;
        if selected.dimensions.is_empty() {
            return Ok(selected);
        }
        let (name, what) = (
            &selected.name.text,
            if matches!(selected.declared.ty, Type::Text(_)) { "a string" } else { "an array" },
        );
        let help = format!("use an element, `{name}[i]`, or its address, `@{name}`");
        Err(self.error(
            syntax.span,
            format!("`{name}` is {what}, which cannot be used or assigned whole"),
            help,
        ))
    }

    fn read(&mut self, syntax: &'a ast::Expr) -> Checking<(Expr, Kind)> {
        let Selected { place, declared, name, .. } = self.scalar_place(syntax)?;
        let place_of_name = self.binder.model.binding(name.span).map(|id| self.binder.model[id].span);
        if !declared.is_const && self.scope.item.zip(place_of_name).is_some_and(|(item, place)| place > item)
        {
            let name = &name.text;
            let help = format!("move the declaration of `{name}` above this one");
            return Err(self.error(syntax.span, format!("`{name}` is read before it is initialised"), help));
        }
        Ok((declared.value.map_or(Expr::Read(place), Expr::Number), Kind::of(Some(declared.ty.element()))))
    }

    pub(super) fn read_only(&mut self, name: &str, declared: &Declared, span: Span) -> Reported {
        match declared.ty {
            Type::Text(_) => {
                self.error(span, format!("the string `{name}` cannot be changed"), "use a byte array")
            }
            _ => {
                self.error(span, format!("the constant `{name}` cannot be changed"), "declare it with `let`")
            }
        }
    }

    fn assign(
        &mut self,
        op: Option<Arithmetic>,
        target: &'a ast::Expr,
        value: &'a ast::Expr,
    ) -> Checking<(Expr, Kind)> {
        let selected = self.scalar_place(target);
        let typed = if op.is_some() { self.number(value) } else { self.expression(value) };
        let (Selected { place, declared, name, .. }, typed) = (selected?, typed?);
        if declared.is_const {
            return Err(self.read_only(&name.text, &declared, target.span));
        }
        let (scalar, kind) = (declared.ty.element(), Kind::of(Some(declared.ty.element())));
        let Some(op) = op else {
            return Ok((Expr::Assign(place, None, Box::new(self.coerce(typed, scalar)?)), kind));
        };
        let old = Typed { expr: Expr::Barrier, kind, span: target.span };
        if !matches!(kind, Kind::Number(_)) {
            return Err(self.mismatch(&old, "a number"));
        }
        let result = Typed { kind: self.result_kind(op, &old, &typed)?, span: typed.span, ..old };
        self.check_storable(&result, scalar)?;
        Ok((Expr::Assign(place, Some(op), Box::new(typed.expr)), kind))
    }

    fn unary(&mut self, op: Unary, operand: &'a ast::Expr) -> Checking<(Expr, Kind)> {
        let (op, left) = match op {
            Unary::Not => {
                return Ok((
                    Expr::compare(Comparison::Eq, self.condition(operand)?, Expr::Number(0)),
                    Kind::Boolean,
                ));
            }
            Unary::Plus => (Arithmetic::Add, 0),
            Unary::Minus => (Arithmetic::Sub, 0),
            Unary::Complement => (Arithmetic::Xor, 0xFFFF),
        };
        let typed = self.number(operand)?;
        Ok((Expr::arithmetic(op, Expr::Number(left), typed.expr), typed.kind))
    }

    fn binary(&mut self, op: Binary, a: &'a ast::Expr, b: &'a ast::Expr) -> Checking<(Expr, Kind)> {
        match op {
            Binary::Arithmetic(op) => {
                let (a, b) = (self.number(a), self.number(b));
                let (a, b) = (a?, b?);
                let kind = self.result_kind(op, &a, &b)?;
                Ok((Expr::arithmetic(op, a.expr, b.expr), kind))
            }
            Binary::Comparison(op) => {
                let (left, right) = (self.expression(a), self.expression(b));
                let (left, right) = (left?, right?);
                self.lint_comparison(op, (a, &left), (b, &right));
                self.lint_comparison(op.swapped(), (b, &right), (a, &left));
                let (a, b) = (left, right);
                let both_callbacks = [&a, &b].iter().all(|it| it.inferred() == Scalar::Callback);
                let wanted = match op {
                    Comparison::Eq | Comparison::Ne if both_callbacks => Scalar::Callback,
                    _ => Scalar::Word,
                };
                Ok((Expr::compare(op, self.coerce(a, wanted)?, self.coerce(b, wanted)?), Kind::Boolean))
            }
            Binary::And | Binary::Or => {
                let (a, b) = (self.condition(a), self.condition(b));
                let (a, b) = (a?, b?);
                let expr = match (a.as_number(), b.as_number(), op == Binary::And) {
                    (Some(a), Some(b), true) => Expr::Number((a != 0 && b != 0).into()),
                    (Some(a), Some(b), false) => Expr::Number((a != 0 || b != 0).into()),
                    (.., true) => Expr::And(Box::new(a), Box::new(b)),
                    (.., false) => Expr::Or(Box::new(a), Box::new(b)),
                };
                Ok((expr, Kind::Boolean))
            }
        }
    }

    fn result_kind(&mut self, op: Arithmetic, a: &Typed, b: &Typed) -> Checking<Kind> {
        let (left, right, constant) = (a.kind.size(), b.kind.size(), b.expr.as_number());
        let is_wide = match (op, constant) {
            (Arithmetic::Div | Arithmetic::Rem, Some(0)) => {
                return Err(self.error(b.span, "division by zero", "this divisor is always 0"));
            }
            (Arithmetic::Shr, Some(8..)) | (Arithmetic::Rem, Some(..=256)) => false,
            (Arithmetic::Shl | Arithmetic::Shr, _) => left.is_wide,
            (Arithmetic::And, _) if a.fits_byte() || b.fits_byte() => false,
            _ => left.is_wide || right.is_wide,
        };
        let multiplies = op == Arithmetic::Mul && a.expr.as_number().and(constant).is_none();
        let infers_word = left.infers_word || right.infers_word || multiplies;
        Ok(Kind::Number(Size { is_wide, infers_word, is_large_literal: false }))
    }

    fn choose(
        &mut self,
        condition: &'a ast::Expr,
        a: &'a ast::Expr,
        b: &'a ast::Expr,
    ) -> Checking<(Expr, Kind)> {
        let (condition, a, b) = (self.condition(condition), self.expression(a), self.expression(b));
        let (condition, a, b) = (condition?, a?, b?);
        let (left, right) = (a.kind.size(), b.kind.size());
        let (kind, wanted) = match (a.inferred(), b.inferred()) {
            (Scalar::Boolean, Scalar::Boolean) => (Kind::Boolean, Scalar::Boolean),
            (Scalar::Callback, _) | (_, Scalar::Callback) => (Kind::Callback, Scalar::Callback),
            _ => {
                let (is_wide, infers_word) =
                    (left.is_wide || right.is_wide, left.infers_word || right.infers_word);
                (Kind::Number(Size { is_wide, infers_word, is_large_literal: false }), Scalar::Word)
            }
        };
        let (a, b) = (self.coerce(a, wanted)?, self.coerce(b, wanted)?);
        let expr = match (condition.as_number(), a.as_number(), b.as_number()) {
            (Some(truth), Some(a), Some(b)) => Expr::Number(if truth != 0 { a } else { b }),
            _ => Expr::Choose(Box::new(condition), Box::new(a), Box::new(b)),
        };
        Ok((expr, kind))
    }
}

/// The address of an interrupt entry for a callback.
fn entry(callback: Expr, span: Span) -> Expr {
    match callback {
        Expr::Callback(function) => Expr::Entry(function, span),
        Expr::Choose(condition, a, b) => {
            Expr::Choose(condition, Box::new(entry(*a, span)), Box::new(entry(*b, span)))
        }
        value => Expr::EntryThrough(Box::new(value), span),
    }
}
