//! Operators. `FLOATS` is true in a language that has only floats.

use super::{Dispatch, Ip, Next, Registers, Source, Status, give, give_slowly, miss};
use crate::ir::{Binary, Unary};
use crate::value::Tag;
use crate::{Kind, Numbers, Result, TableKind, Value, Vm};

/// An operator's position here is its number, which handlers take as a constant.
pub(crate) const BINARY: [Binary; 13] = {
    use Binary::*;
    [
        Add, Subtract, Multiply, Divide, Quotient, Remainder, Power, BitAnd, BitOr, BitXor, ShiftLeft,
        ShiftRight, Concat,
    ]
};
pub(crate) const UNARY: [Unary; 3] = [Unary::Negate, Unary::BitNot, Unary::Length];

/// What an operator gives for two numbers, wherever the languages agree. They differ on an integer
/// divided by 0, on powers of integers, and on bit operators with floats or long shifts.
pub fn calculate(operator: Binary, left: Value, right: Value, numbers: Numbers) -> Option<Value> {
    let quick = match numbers {
        Numbers::Floats => quickly::<true>(operator, left, right),
        Numbers::IntegersAndFloats => quickly::<false>(operator, left, right),
    };
    quick.or_else(|| match operator {
        Binary::Remainder if left.tag != Tag::Int || right.tag != Tag::Int => {
            Some((left.to_float()? % right.to_float()?).into())
        }
        Binary::Power => Some(power(left.as_float()?, right.as_float()?).into()),
        _ => None,
    })
}

fn power(base: f64, exponent: f64) -> f64 {
    if exponent == 2.0 { base * base } else { base.powf(exponent) }
}

/// The part of [`calculate`] that calls no function.
#[inline(always)]
fn quickly<const FLOATS: bool>(operator: Binary, left: Value, right: Value) -> Option<Value> {
    if !FLOATS && let (Some(left), Some(right)) = (left.as_int(), right.as_int()) {
        return with_integers(operator, left, right);
    }
    if let (Some(left), Some(right)) = (left.as_float(), right.as_float()) {
        return with_floats::<FLOATS>(operator, left, right);
    }
    std::hint::cold_path();
    with_floats::<FLOATS>(operator, left.to_float()?, right.to_float()?)
}

#[inline(always)]
fn with_integers(operator: Binary, left: i64, right: i64) -> Option<Value> {
    let shift = || (0..64).contains(&right).then_some(right as u32);
    Some(Value::from(match operator {
        Binary::Add => left.wrapping_add(right),
        Binary::Subtract => left.wrapping_sub(right),
        Binary::Multiply => left.wrapping_mul(right),
        Binary::Divide => return Some((left as f64 / right as f64).into()),
        Binary::Quotient => (right != 0).then(|| left.wrapping_div(right))?,
        Binary::Remainder => (right != 0).then(|| left.wrapping_rem(right))?,
        Binary::BitAnd => left & right,
        Binary::BitOr => left | right,
        Binary::BitXor => left ^ right,
        Binary::ShiftLeft => left << shift()?,
        Binary::ShiftRight => left >> shift()?,
        Binary::Power | Binary::Concat => return None,
    }))
}

#[inline(always)]
fn with_floats<const FLOATS: bool>(operator: Binary, left: f64, right: f64) -> Option<Value> {
    let bits = |work: fn(u32, u32) -> u32| {
        FLOATS.then(|| f64::from(work(truncate(left) as u32, truncate(right) as u32)))
    };
    Some(Value::from(match operator {
        Binary::Add => left + right,
        Binary::Subtract => left - right,
        Binary::Multiply => left * right,
        Binary::Divide | Binary::Quotient => left / right,
        Binary::Remainder => {
            let (dividend, divisor) = (exact_integer(left)?, exact_integer(right)?);
            (left.is_sign_positive() && divisor > 0)
                .then(|| (dividend as u64 % divisor as u64) as i64 as f64)?
        }
        Binary::BitAnd => bits(|left, right| left & right)?,
        Binary::BitOr => bits(|left, right| left | right)?,
        Binary::BitXor => bits(|left, right| left ^ right)?,
        Binary::ShiftLeft => bits(u32::wrapping_shl)?,
        Binary::ShiftRight => bits(u32::wrapping_shr)?,
        Binary::Power | Binary::Concat => return None,
    }))
}

/// `float as i64` in one instruction, giving `i64::MIN` where that would saturate.
#[inline(always)]
pub(crate) fn truncate(float: f64) -> i64 {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE2.
    return unsafe { std::arch::x86_64::_mm_cvttsd_si64(std::arch::x86_64::_mm_set_sd(float)) };
    #[cfg(not(target_arch = "x86_64"))]
    return if float.abs() < i64::MAX as f64 { float as i64 } else { i64::MIN };
}

#[inline(always)]
fn exact_integer(float: f64) -> Option<i64> {
    Some(truncate(float)).filter(|&int| int as f64 == float)
}

/// `a = b OPERATOR c`, with the operator's number also in `d`
pub(crate) fn binary<const OPERATOR: usize, const FLOATS: bool, L: Source, R: Source, N: Next>(
    ip: Ip,
    registers: Registers,
    vm: &mut Vm,
) -> Status {
    match quickly::<FLOATS>(
        BINARY[OPERATOR],
        L::read(ip.b, ip, registers),
        R::read(ip.c.get(), ip, registers),
    ) {
        Some(value) => give::<N>(value, ip, registers, vm),
        None => miss(binary_slowly::<L, R>, ip, registers, vm),
    }
}

#[inline(never)]
pub(crate) fn binary_slowly<L: Source, R: Source>(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let (left, right) = (L::read(ip.b, ip, registers), R::read(ip.c.get(), ip, registers));
    give_slowly(ip, registers, vm, |vm| vm.binary(BINARY[ip.d as usize], left, right))
}

/// `a = OPERATOR b`, with the operator's number also in `d`
pub(crate) fn unary<const OPERATOR: usize, const FLOATS: bool>(
    ip: Ip,
    registers: Registers,
    vm: &mut Vm,
) -> Status {
    let count =
        |count: usize| if FLOATS { Value::from(count as u32 as f64) } else { Value::from(count as i64) };
    let value = match (UNARY[OPERATOR], registers.get(ip.b).kind()) {
        (Unary::Negate, Kind::Int(int)) => int.wrapping_neg().into(),
        (Unary::Negate, Kind::Float(float)) => (-float).into(),
        (Unary::BitNot, Kind::Int(int)) => (!int).into(),
        (Unary::Length, Kind::Str(string)) => count(string.len()),
        (Unary::Length, Kind::List(list)) => count(list.len()),
        (Unary::Length, Kind::Table(table))
            if table.kind() == TableKind::Table && table.meta().is_none() && table.maker() == vm.current =>
        {
            count(table.sequence_len())
        }
        _ => return miss(unary_slowly, ip, registers, vm),
    };
    give::<Dispatch>(value, ip, registers, vm)
}

#[inline(never)]
fn unary_slowly(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let (operator, operand) = (UNARY[ip.d as usize], registers.get(ip.b));
    give_slowly(ip, registers, vm, |vm| match vm.foreign_maker(operand) {
        Some(_) if operator == Unary::Length => vm.dialect().foreign_length(vm, operand),
        Some(maker) => vm.delegate(maker, [], |vm, []| vm.dialect().unary(vm, operator, operand)),
        None => vm.dialect().unary(vm, operator, operand),
    })
}

impl Vm {
    /// `left OPERATOR right`, as the current language has it.
    #[inline]
    pub fn binary(&mut self, operator: Binary, left: Value, right: Value) -> Result<Value> {
        let rules = &self.language().rules;
        if let (Some(left), Some(right)) = (left.as_str(), right.as_str())
            && (operator == Binary::Concat || operator == Binary::Add && rules.adds_strings)
        {
            return self.append(left, right.bytes());
        }
        if let Some(value) = calculate(operator, left, right, rules.numbers) {
            return Ok(value);
        }
        match self.overloading_maker(left, right) {
            Some(maker) => self.delegate(maker, [left, right], |vm, [left, right]| {
                vm.dialect().binary(vm, operator, left, right)
            }),
            None => self.dialect().binary(self, operator, left, right),
        }
    }

    /// The other language whose overloads apply, if the first operand that can have any is its object.
    pub(crate) fn overloading_maker(&self, left: Value, right: Value) -> Option<crate::DialectId> {
        let is_object = |value: &Value| value.as_table().is_some_and(|table| table.meta().is_some());
        self.foreign_maker([left, right].into_iter().find(is_object)?)
    }
}
