//! Operators, beyond what the VM does by itself: the odd cases of numbers, and metamethods.

use graft_vm::ir::{Binary, Comparison, Unary};
use graft_vm::{Fault, Kind, Result, Value, Vm};

use crate::dialect::metamethod;

/// An operator's metamethod and its symbol.
fn names(operator: Binary) -> (&'static str, &'static str) {
    match operator {
        Binary::Add | Binary::Concat => ("__add", "+"),
        Binary::Subtract => ("__sub", "-"),
        Binary::Multiply => ("__mul", "*"),
        Binary::Divide | Binary::Quotient => ("__div", "/"),
        Binary::Remainder => ("__mod", "%"),
        Binary::Power => ("__pow", "**"),
        Binary::BitAnd => ("__band", "&"),
        Binary::BitOr => ("__bor", "|"),
        Binary::BitXor => ("__bxor", "^"),
        Binary::ShiftLeft => ("__shl", "<<"),
        Binary::ShiftRight => ("__shr", ">>"),
    }
}

fn truncated(number: Value) -> Option<i64> {
    number.as_int().or_else(|| number.as_float().map(|float| float as i64))
}

/// A negative count shifts the other way.
fn shift_left(bits: i64, count: i64) -> i64 {
    match count {
        64.. => 0,
        0.. => bits << count,
        _ => bits >> count.unsigned_abs().min(63),
    }
}

fn with_numbers(operator: Binary, left: Value, right: Value) -> Option<Result<Value>> {
    let (bits, other) = (truncated(left)?, truncated(right)?);
    Some(Ok(match operator {
        Binary::Power => left.to_float()?.powf(right.to_float()?).into(),
        Binary::BitAnd => (bits & other).into(),
        Binary::BitOr => (bits | other).into(),
        Binary::BitXor => (bits ^ other).into(),
        Binary::ShiftLeft => shift_left(bits, other).into(),
        Binary::ShiftRight => shift_left(bits, other.saturating_neg()).into(),
        _ => return Some(Err(Fault::error("attempt to perform an integer modulo by zero"))),
    }))
}

fn either_metamethod(vm: &mut Vm, left: Value, right: Value, name: &'static str) -> Option<Value> {
    metamethod(vm, left, name).or_else(|| metamethod(vm, right, name))
}

pub fn binary(vm: &mut Vm, operator: Binary, left: Value, right: Value) -> Result<Value> {
    if let Some(result) = with_numbers(operator, left, right) {
        return result;
    }
    let (name, symbol) = names(operator);
    if let Some(handler) = either_metamethod(vm, left, right, name) {
        return vm.call(handler, &[left, right]);
    }
    let has_string = left.as_str().is_some() || right.as_str().is_some();
    let hint = if operator == Binary::Add && has_string { "; convert it with tostring()" } else { "" };
    let (left, right) = (vm.dialect().type_name(left), vm.dialect().type_name(right));
    Err(Fault::error(format!("attempt to apply `{symbol}` to {left} and {right}{hint}")))
}

pub fn unary(vm: &mut Vm, operator: Unary, operand: Value) -> Result<Value> {
    let (name, action) = match operator {
        Unary::Negate => ("__unm", "negate"),
        Unary::BitNot => ("__bnot", "apply `~` to"),
        Unary::Length => ("__len", "get the length of"),
    };
    match (metamethod(vm, operand, name), operator, operand.kind()) {
        (Some(handler), ..) => vm.call(handler, &[operand]),
        (None, Unary::BitNot, Kind::Float(float)) => Ok((!(float as i64)).into()),
        (None, Unary::Length, Kind::Table(table)) => Ok((table.sequence_len() as i64).into()),
        _ => Err(Fault::error(format!("attempt to {action} a {} value", vm.dialect().type_name(operand)))),
    }
}

pub fn compare(vm: &mut Vm, comparison: Comparison, left: Value, right: Value) -> Result<bool> {
    let (name, first, second) = match comparison {
        Comparison::Equal => return equal(vm, left, right),
        Comparison::Less => ("__lt", left, right),
        Comparison::LessOrEqual => ("__le", left, right),
        Comparison::Greater => ("__lt", right, left),
        Comparison::GreaterOrEqual => ("__le", right, left),
    };
    let Some(handler) = either_metamethod(vm, first, second, name) else {
        let dialect = vm.dialect();
        return Err(Fault::error(format!(
            "attempt to compare {} with {}",
            dialect.type_name(left),
            dialect.type_name(right)
        )));
    };
    let outcome = vm.call(handler, &[first, second])?;
    vm.is_true(outcome)
}

/// `__eq` applies only when both sides hold the same function.
fn equal(vm: &mut Vm, left: Value, right: Value) -> Result<bool> {
    match metamethod(vm, left, "__eq") {
        Some(handler) if metamethod(vm, right, "__eq").is_some_and(|other| other.is(handler)) => {
            let outcome = vm.call(handler, &[left, right])?;
            vm.is_true(outcome)
        }
        _ => Ok(left.equals(right)),
    }
}
