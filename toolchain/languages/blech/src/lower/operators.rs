//! Writes operators, so that none has undefined behaviour for operands that Blech allows, and each gives
//! the same value whether `int` has 16 or 32 bits. [`crate::promotion`] has the rules for narrow values.

use super::expressions::Value;
use super::helpers::Operation;
use super::spelling;
use super::statements::Writer;
use crate::ir::{Expr, ExprKind, GlobalSource};
use crate::promotion::Bound;
use crate::syntax::ast::{Arithmetic, BinaryOp, Bitwise, Comparison, Logic, Shift, UnaryOp};
use crate::types::{Family, Scalar, Type};

const INT32: Type = Type::Scalar(Scalar { family: Family::Int, width: 32 });

fn symbol(op: BinaryOp) -> &'static str {
    match op {
        BinaryOp::Logic(Logic::And) => "&&",
        BinaryOp::Logic(Logic::Or) => "||",
        BinaryOp::Compare(Comparison::Equal) => "==",
        BinaryOp::Compare(Comparison::NotEqual) => "!=",
        BinaryOp::Compare(Comparison::Less) => "<",
        BinaryOp::Compare(Comparison::LessEqual) => "<=",
        BinaryOp::Compare(Comparison::Greater) => ">",
        BinaryOp::Compare(Comparison::GreaterEqual) => ">=",
        BinaryOp::Arithmetic(Arithmetic::Add) => "+",
        BinaryOp::Arithmetic(Arithmetic::Subtract) => "-",
        BinaryOp::Arithmetic(Arithmetic::Multiply) => "*",
        BinaryOp::Arithmetic(Arithmetic::Divide) => "/",
        BinaryOp::Arithmetic(Arithmetic::Remainder) => "%",
        BinaryOp::Bitwise(Bitwise::And) => "&",
        BinaryOp::Bitwise(Bitwise::Or) => "|",
        BinaryOp::Bitwise(Bitwise::Xor) => "^",
        BinaryOp::Shift(Shift::Left) => "<<",
        BinaryOp::Shift(_) => ">>",
    }
}

fn infix(left: &Value, op: BinaryOp, right: &Value) -> Value {
    Value::compound(format!("{} {} {}", left.operand(), symbol(op), right.operand()))
}

fn scalar_of(expr: &Expr) -> Scalar {
    expr.ty.scalar().unwrap_or(Scalar::BOOL)
}

/// Of an 8- or 16-bit operand.
fn bound(expr: &Expr, value: &Value) -> Bound {
    value.bound.or(expr.integer().map(Bound::of_value)).unwrap_or(Bound::of_width(scalar_of(expr).width))
}

/// Whether C itself gives the expression its type, which may be any.
fn is_bound_to_c(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Global(global) => !matches!(global.source, GlobalSource::Param(_)),
        ExprKind::Call(call) => call.callee.binding.is_some(),
        _ => false,
    }
}

impl Writer<'_> {
    fn operand(&mut self, expr: &Expr) -> Value {
        let value = self.value(expr);
        if is_bound_to_c(expr) && scalar_of(expr).is_integer() { value.cast(&expr.ty) } else { value }
    }

    pub fn unary(&mut self, op: UnaryOp, operand: &Expr) -> Value {
        let ty = scalar_of(operand);
        if op == UnaryOp::Negate && ty.family != Family::Float {
            let zero = Expr::default_of(operand.span, &operand.ty);
            return self.binary(BinaryOp::Arithmetic(Arithmetic::Subtract), &zero, operand);
        }
        let value = self.operand(operand);
        match op {
            UnaryOp::Not => Value::compound(format!("!{}", value.operand())),
            UnaryOp::Negate => Value::compound(format!("-{}", value.operand())),
            UnaryOp::Complement => {
                let mask = spelling::integer(*ty.range().end(), ty);
                let complement = Value::compound(format!("~{} & {mask}", value.operand()));
                match value.bound {
                    Some(bound) if bound.has_wrapped() => complement.bounded(bound),
                    _ => complement,
                }
            }
        }
    }

    pub fn binary(&mut self, op: BinaryOp, left: &Expr, right: &Expr) -> Value {
        let common = scalar_of(left).with_width(scalar_of(left).width.max(scalar_of(right).width));
        match op {
            BinaryOp::Logic(how) => self.logic(how, left, right),
            BinaryOp::Shift(how) => self.shift(how, left, right),
            // A bool that comes from C may be any number. Negating both makes them 0 or 1, and swaps them.
            _ if common == Scalar::BOOL => {
                let [a, b] = [left, right].map(|side| self.unary(UnaryOp::Not, side));
                infix(&b, op, &a)
            }
            _ if common.width < 32 => self.narrow(op, common, left, right),
            _ => self.wide(op, common, left, right),
        }
    }

    fn logic(&mut self, how: Logic, left: &Expr, right: &Expr) -> Value {
        let first = self.value(left);
        let mark = self.code.mark();
        let second = self.value(right);
        let preparation = self.code.take_since(mark);
        if preparation.is_empty() {
            return infix(&first, BinaryOp::Logic(how), &second);
        }
        let result = self.fresh_name();
        self.code.line(format!("blc_bool {result} = {};", first.plain()));
        self.code.open(format!("if ({}{result})", if how == Logic::And { "" } else { "!" }));
        self.code.put(&preparation);
        self.code.line(format!("{result} = {};", second.plain()));
        self.code.close();
        Value::atom(result)
    }

    fn wide(&mut self, op: BinaryOp, common: Scalar, left: &Expr, right: &Expr) -> Value {
        let ty = Type::Scalar(common);
        let (a, b) = (self.operand(left), self.operand(right));
        if let (BinaryOp::Arithmetic(how), Family::Int) = (op, common.family)
            && let Some(value) = self.signed(how, common.width, &a, (right, &b))
        {
            return value;
        }
        let widen = |side: &Expr, value: Value| {
            if side.ty == ty || side.is_constant() { value } else { value.cast(&ty) }
        };
        let (a, b) = (widen(left, a), widen(right, b));
        infix(&a, op, &b)
    }

    /// Arithmetic on ints through a helper, unless C's own is safe.
    fn signed(
        &mut self,
        how: Arithmetic,
        width: u32,
        a: &Value,
        (right, b): (&Expr, &Value),
    ) -> Option<Value> {
        let (operation, middle) = match how {
            Arithmetic::Divide | Arithmetic::Remainder if right.integer().is_some_and(|by| by != -1) => {
                return None;
            }
            Arithmetic::Divide => (Operation::Divide, String::new()),
            Arithmetic::Remainder => (Operation::Remainder, String::new()),
            _ => (Operation::Wrap, format!(" {},", symbol(BinaryOp::Arithmetic(how)))),
        };
        Some(Value::atom(format!(
            "{}({},{middle} {})",
            self.support.helper(operation, width),
            a.plain(),
            b.plain()
        )))
    }

    fn narrow(&mut self, op: BinaryOp, common: Scalar, left: &Expr, right: &Expr) -> Value {
        let (a, b) = (self.operand(left), self.operand(right));
        let (m, n) = (bound(left, &a), bound(right, &b));
        let result = Bound::of_result(op, m, n);
        let value = if result.has_wrapped() {
            let wide = Type::Scalar(common.with_width(32));
            let helped = match (op, common.family) {
                (BinaryOp::Arithmetic(how), Family::Int) => self.signed(how, 32, &a, (right, &b)),
                _ => None,
            };
            helped.unwrap_or_else(|| infix(&a.cast(&wide), op, &b.cast(&wide)))
        } else if Bound::of_operation(op, m, n).fits_any_int()
            || stays_in_16_bits(op, (left, &a), (right, &b))
        {
            infix(&a, op, &b)
        } else {
            infix(&a.cast(&INT32), op, &b)
        };
        if matches!(op, BinaryOp::Compare(_)) { value } else { value.bounded(result) }
    }

    fn shift(&mut self, how: Shift, bits: &Expr, amount: &Expr) -> Value {
        let ty = scalar_of(bits);
        let value = self.operand(bits);
        let limit = if matches!(how, Shift::Left | Shift::Right) { ty.width.max(32) } else { ty.width };
        let constant = amount.integer().map(|amount| (amount % i128::from(limit)) as u32);
        let count = match constant {
            Some(count) => Value::atom(count.to_string()),
            None => Value::compound(format!("(unsigned){} & {}u", self.value(amount).operand(), limit - 1)),
        };
        let (operation, count) = match how {
            Shift::SignedRight => (Operation::SignedShift, count.plain()),
            Shift::RotateLeft => (Operation::Rotate, count.plain()),
            Shift::RotateRight => (Operation::Rotate, format!("{}u - {}", ty.width, count.operand())),
            _ if ty.width >= 32 && !bits.is_constant() => return infix(&value, BinaryOp::Shift(how), &count),
            Shift::Right if ty.width < 32 => {
                let bound = bound(bits, &value);
                let is_wide_enough = bound.has_wrapped() || constant.is_some_and(|count| count < 16);
                let value = if is_wide_enough { value } else { value.cast(&INT32) };
                return infix(&value, BinaryOp::Shift(how), &count).bounded(bound);
            }
            _ => {
                let shifted =
                    infix(&value.cast(&Type::Scalar(ty.with_width(limit))), BinaryOp::Shift(how), &count);
                return if ty.width < 32 { shifted.bounded(Bound::WRAPPED) } else { shifted };
            }
        };
        Value::atom(format!("{}({}, {count})", self.support.helper(operation, ty.width), value.plain()))
    }
}

/// Whether a 16-bit `int` or `unsigned` is enough for an operation on two values as they are stored.
/// That spares a small processor a 32-bit division. The left one's bound makes the next operator widen.
fn stays_in_16_bits(op: BinaryOp, (left, a): (&Expr, &Value), (right, b): (&Expr, &Value)) -> bool {
    let are_stored = a.bound.is_none() && b.bound.is_none();
    let may_overflow = scalar_of(left).family == Family::Int && right.integer().is_none_or(|by| by == -1);
    match op {
        BinaryOp::Compare(_) | BinaryOp::Bitwise(_) => are_stored,
        BinaryOp::Arithmetic(Arithmetic::Divide | Arithmetic::Remainder) => {
            are_stored && !may_overflow && !bound(left, a).fits_any_int()
        }
        _ => false,
    }
}
