//! Operators. `FLOATS` is true in a language that has only floats.

use super::known::Known;
use super::operands::{Arithmetic, Prefix};
use super::{Dispatch, Ip, Next, Registers, Source, Status, give, give_slowly, miss};
use crate::ir::{Binary, Unary};
use crate::value::{Tag, is_exact};
use crate::{Numbers, Result, Rules, TableKind, Value, Vm};

/// What an operator gives for two numbers, wherever the languages agree.
fn calculate(operator: Binary, left: Value, right: Value, rules: &Rules) -> Option<Value> {
    if operator == Binary::Power {
        return raise(left, right, rules);
    }
    let has_floats_only = rules.numbers == Numbers::Floats;
    let quick = if has_floats_only {
        quickly::<true>(operator, left, right)
    } else {
        quickly::<false>(operator, left, right)
    };
    if quick.is_some() || !has_floats_only && left.tag == Tag::Int && right.tag == Tag::Int {
        return quick;
    }
    match (operator, left.to_float()?, right.to_float()?) {
        (Binary::Remainder, left, right) => Some((left % right).into()),
        (_, left, right) => with_floats::<false>(operator, left, right),
    }
}

#[inline(never)]
fn raise(base: Value, exponent: Value, rules: &Rules) -> Option<Value> {
    let has_floats_only = rules.numbers == Numbers::Floats;
    if let (Some(base), Some(exponent), false) = (base.as_int(), exponent.as_int(), has_floats_only) {
        return Some(integer_power(base, exponent.try_into().ok()?).into());
    }
    if base.tag != exponent.tag && !rules.mixes_powers {
        return None;
    }
    let is_whole = base.tag == Tag::Int && has_floats_only;
    let (base, exponent) = (base.to_float()?, exponent.to_float()?);
    let power = if exponent == 2.0 { base * base } else { base.powf(exponent) };
    Some(if is_whole { Value::number(power) } else { power.into() })
}

/// It wraps, as multiplication does.
fn integer_power(mut base: i64, mut exponent: u64) -> i64 {
    let mut power: i64 = 1;
    while exponent > 0 {
        if exponent & 1 == 1 {
            power = power.wrapping_mul(base);
        }
        (base, exponent) = (base.wrapping_mul(base), exponent >> 1);
    }
    power
}

/// The part of [`calculate`] that calls no function.
#[inline(always)]
fn quickly<const FLOATS: bool>(operator: Binary, left: Value, right: Value) -> Option<Value> {
    if let (Some(left), Some(right)) = (left.as_int(), right.as_int()) {
        return if FLOATS {
            with_whole_floats(operator, left, right)
        } else {
            with_integers(operator, left, right)
        };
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

/// What the floats would give. `None` where that is rounded, or is -0.
#[inline(always)]
fn with_whole_floats(operator: Binary, left: i64, right: i64) -> Option<Value> {
    let exact = |whole: i64| is_exact(whole).then(|| whole.into());
    match operator {
        Binary::Add => exact(left + right),
        Binary::Subtract => exact(left - right),
        Binary::Multiply => {
            exact(left.checked_mul(right).filter(|&product| product != 0 || left | right >= 0)?)
        }
        Binary::Divide | Binary::Quotient => Some((left as f64 / right as f64).into()),
        Binary::Remainder => whole_remainder(left, right),
        _ => with_32_bits(operator, left as u32, right as u32),
    }
}

#[inline(always)]
fn whole_remainder(dividend: i64, divisor: i64) -> Option<Value> {
    (dividend >= 0 && divisor > 0).then(|| Value::from((dividend as u64 % divisor as u64) as i64))
}

#[inline(always)]
fn with_32_bits(operator: Binary, left: u32, right: u32) -> Option<Value> {
    Some(Value::from(i64::from(match operator {
        Binary::BitAnd => left & right,
        Binary::BitOr => left | right,
        Binary::BitXor => left ^ right,
        Binary::ShiftLeft => left.wrapping_shl(right),
        Binary::ShiftRight => left.wrapping_shr(right),
        _ => return None,
    })))
}

#[inline(always)]
fn with_floats<const FLOATS: bool>(operator: Binary, left: f64, right: f64) -> Option<Value> {
    Some(Value::from(match operator {
        Binary::Add => left + right,
        Binary::Subtract => left - right,
        Binary::Multiply => left * right,
        Binary::Divide | Binary::Quotient => left / right,
        Binary::Remainder if left.is_sign_positive() => {
            let remainder = whole_remainder(exact_integer(left)?, exact_integer(right)?)?;
            if FLOATS { return Some(remainder) } else { remainder.to_float()? }
        }
        _ if FLOATS => return with_32_bits(operator, truncate(left) as u32, truncate(right) as u32),
        _ => return None,
    }))
}

/// `float as i64` in one instruction, giving `i64::MIN` where that would saturate.
#[inline(always)]
fn truncate(float: f64) -> i64 {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE2.
    return unsafe { std::arch::x86_64::_mm_cvttsd_si64(std::arch::x86_64::_mm_set_sd(float)) };
    #[cfg(not(target_arch = "x86_64"))]
    return if float.abs() < i64::MAX as f64 { float as i64 } else { i64::MIN };
}

#[inline(always)]
fn exact_integer(float: f64) -> Option<i64> {
    Some(truncate(float)).filter(|&int| int as f64 == float && is_exact(int))
}

pub(crate) fn binary<O: Known<Binary>, const FLOATS: bool, L: Source, R: Source, N: Next>(
    ip: Ip,
    registers: Registers,
    vm: &mut Vm,
) -> Status {
    let operands = Arithmetic::at(ip);
    let (left, right) = (L::read(operands.left(), ip, registers), R::read(operands.right(), ip, registers));
    match quickly::<FLOATS>(O::VALUE, left, right) {
        Some(value) => give::<N>(value, ip, registers, vm),
        None => miss(binary_slowly::<L, R>, ip, registers, vm),
    }
}

/// [`binary`] for [`Binary::Power`]
pub(crate) fn power<L: Source, R: Source>(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let operands = Arithmetic::at(ip);
    match raise(
        L::read(operands.left(), ip, registers),
        R::read(operands.right(), ip, registers),
        &vm.language().rules,
    ) {
        Some(value) => give::<Dispatch>(value, ip, registers, vm),
        None => miss(binary_slowly::<L, R>, ip, registers, vm),
    }
}

#[inline(never)]
pub(crate) fn binary_slowly<L: Source, R: Source>(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let operands = Arithmetic::at(ip);
    let (left, right) = (L::read(operands.left(), ip, registers), R::read(operands.right(), ip, registers));
    give_slowly(ip, registers, vm, |vm| vm.binary(operands.operator(), left, right))
}

pub(crate) fn unary<O: Known<Unary>, const FLOATS: bool>(
    ip: Ip,
    registers: Registers,
    vm: &mut Vm,
) -> Status {
    let operand = registers.get(Prefix::at(ip).from());
    let value = match (O::VALUE, operand.as_int()) {
        (Unary::Negate, Some(0)) if FLOATS => Some((-0.0).into()),
        (Unary::Negate, Some(int)) => Some(int.wrapping_neg().into()),
        (Unary::Negate, None) => operand.as_float().map(|float| (-float).into()),
        (Unary::BitNot, int) => int.map(|int| if FLOATS { i64::from(!(int as u32)) } else { !int }.into()),
        (Unary::Length, _) => plain_length(operand, vm).map(|length| (length as i64).into()),
    };
    let Some(value) = value else { return miss(unary_slowly, ip, registers, vm) };
    give::<Dispatch>(value, ip, registers, vm)
}

#[inline(always)]
fn plain_length(value: Value, vm: &Vm) -> Option<usize> {
    if let Some(table) = value.as_table() {
        let is_plain =
            table.kind() == TableKind::Table && table.meta().is_none() && table.maker() == vm.current;
        return is_plain.then(|| table.sequence_len());
    }
    value.as_list().map(|list| list.len()).or_else(|| value.as_str().map(|string| string.len()))
}

#[inline(never)]
fn unary_slowly(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let operands = Prefix::at(ip);
    let (operator, operand) = (operands.operator(), registers.get(operands.from()));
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
        if let Some(value) = calculate(operator, left, right, rules) {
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
