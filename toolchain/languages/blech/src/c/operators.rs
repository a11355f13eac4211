//! Writes operators, so that none has undefined behaviour for operands that Blech allows.
//!
//! As with blechc, 8- and 16-bit values are promoted as in C and cut only when stored.

use super::expressions::Value;
use super::helpers::Operation;
use super::spelling;
use super::statements::Writer;
use crate::ir::Expr;
use crate::syntax::ast::{Arithmetic, BinaryOp, Bitwise, Comparison, Logic, Shift, UnaryOp};
use crate::types::{Family, Scalar, Type};

const LARGEST_INT: u128 = i32::MAX as u128;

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

/// A bound on the size of an 8- or 16-bit operand.
fn magnitude(expr: &Expr, value: &Value) -> u128 {
    let known = value.magnitude.or(expr.integer().map(i128::unsigned_abs));
    known.unwrap_or(1 << scalar_of(expr).width)
}

fn bounded(mut value: Value, magnitude: u128) -> Value {
    value.magnitude = Some(magnitude.min(LARGEST_INT + 1));
    value
}

impl Writer<'_> {
    pub fn unary(&mut self, op: UnaryOp, operand: &Expr) -> Value {
        let ty = scalar_of(operand);
        if op == UnaryOp::Negate && ty.family != Family::Float {
            let zero = Expr::default_of(operand.span, &operand.ty);
            return self.binary(BinaryOp::Arithmetic(Arithmetic::Subtract), &zero, operand);
        }
        let value = self.value(operand).operand();
        match op {
            UnaryOp::Not => Value::compound(format!("!{value}")),
            UnaryOp::Negate => Value::compound(format!("-{value}")),
            UnaryOp::Complement => {
                Value::compound(format!("~{value} & {}", spelling::integer(*ty.range().end(), ty)))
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
        let (a, b) = (self.value(left), self.value(right));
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
        let (a, b) = (self.value(left), self.value(right));
        let (m, n) = (magnitude(left, &a), magnitude(right, &b));
        let bound = match op {
            BinaryOp::Arithmetic(Arithmetic::Multiply) => m * n,
            BinaryOp::Arithmetic(Arithmetic::Add | Arithmetic::Subtract) | BinaryOp::Bitwise(_) => m + n,
            _ => m,
        };
        if bound.max(m).max(n) <= LARGEST_INT {
            let value = infix(&a, op, &b);
            return if matches!(op, BinaryOp::Compare(_)) { value } else { bounded(value, bound) };
        }
        let wide = Type::Scalar(common.with_width(32));
        let helped = match (op, common.family) {
            (BinaryOp::Arithmetic(how), Family::Int) => self.signed(how, 32, &a, (right, &b)),
            _ => None,
        };
        bounded(helped.unwrap_or_else(|| infix(&a.cast(&wide), op, &b.cast(&wide))), LARGEST_INT + 1)
    }

    fn shift(&mut self, how: Shift, bits: &Expr, amount: &Expr) -> Value {
        let ty = scalar_of(bits);
        let value = self.value(bits);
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
                return bounded(infix(&value, BinaryOp::Shift(how), &count), magnitude(bits, &value));
            }
            _ => {
                let shifted =
                    infix(&value.cast(&Type::Scalar(ty.with_width(limit))), BinaryOp::Shift(how), &count);
                return if ty.width < 32 { bounded(shifted, LARGEST_INT + 1) } else { shifted };
            }
        };
        Value::atom(format!("{}({}, {count})", self.support.helper(operation, ty.width), value.plain()))
    }
}
