//! Arithmetic, joining and comparing, for operands that are not two plain numbers.

use std::cmp::Ordering;

use graft_vm::ir::{Binary, Unary};
use graft_vm::{Dialect, Fault, Kind, Result, Value, Vm};

use super::{Hook, State};

/// How each is written, and its hook.
fn describe(operator: Binary) -> (&'static str, Option<Hook>) {
    match operator {
        Binary::Add => ("+", Some(Hook::Add)),
        Binary::Subtract => ("-", Some(Hook::Subtract)),
        Binary::Multiply => ("*", Some(Hook::Multiply)),
        Binary::Divide | Binary::Quotient => ("/", Some(Hook::Divide)),
        Binary::Power => ("^", Some(Hook::Power)),
        Binary::Concat => ("..", Some(Hook::Concat)),
        Binary::Remainder => ("%", None),
        Binary::BitAnd => ("&", None),
        Binary::BitOr => ("|", None),
        Binary::BitXor => ("^^", None),
        Binary::ShiftLeft => ("<<", None),
        Binary::ShiftRight => (">>", None),
    }
}

impl State {
    pub(super) fn apply_binary(
        &self,
        vm: &mut Vm,
        operator: Binary,
        left: Value,
        right: Value,
    ) -> Result<Value> {
        if let (Some(start), Some(end)) = (left.as_int(), right.as_int()) {
            return match operator {
                Binary::Concat => Ok(vm.new_range(left, right, 1.into()).into()),
                Binary::Power => negative_power(start, end).map(Value::from),
                // The count is taken modulo 64.
                Binary::ShiftLeft => Ok(start.wrapping_shl(end as u32).into()),
                Binary::ShiftRight => Ok(start.wrapping_shr(end as u32).into()),
                _ => Err(division_by_zero()),
            };
        }
        let (sign, hook) = describe(operator);
        if let Some(hook) = hook
            && let Some(result) = self.overload(vm, hook, &[left, right])?
        {
            return Ok(result);
        }
        if operator == Binary::Concat
            && let Some(joined) = vm.concatenate(left, right)?
        {
            return Ok(joined);
        }
        let has_string = left.as_str().or(right.as_str()).is_some();
        let advice = match (operator, hook) {
            (_, Some(hook)) if self.own_object(left).is_some() => {
                format!("; give the object an [object.symbols.{}]", hook.name())
            }
            (Binary::Add, _) if has_string => "; join strings with `..`".to_owned(),
            (Binary::Concat, _) if has_string => "; convert with string.toString".to_owned(),
            _ => String::new(),
        };
        let (left, right) = (self.type_name(left), self.type_name(right));
        Err(Fault::error(format!("cannot apply `{sign}` to values of types {left} and {right}{advice}")))
    }

    pub(super) fn apply_unary(&self, vm: &mut Vm, operator: Unary, operand: Value) -> Result<Value> {
        let (verb, result) = match operator {
            Unary::Negate => ("negate", self.overload(vm, Hook::Negate, &[operand])?),
            Unary::BitNot => ("complement", None),
            Unary::Length => {
                let overloaded = self.overload(vm, Hook::Size, &[operand])?;
                let count = || operand.as_table().map(|table| Value::from(self.count(table) as i64));
                ("take the size of", overloaded.or_else(count))
            }
        };
        result.ok_or_else(|| self.cannot(verb, operand))
    }

    /// Values that have no order, but may be compared, count as greater when they differ.
    pub(super) fn order(&self, vm: &mut Vm, left: Value, right: Value) -> Result<Option<Ordering>> {
        if let Some(difference) = self.overload_integer(vm, Hook::Compare, &[left, right])? {
            return Ok(Some(difference.cmp(&0)));
        }
        let is_equal = match (left.kind(), right.kind()) {
            (Kind::Int(_), Kind::Int(_)) | (Kind::Float(_), Kind::Float(_)) => return Ok(left.order(right)),
            (Kind::Nil, _) | (_, Kind::Nil) => left.is_nil() && right.is_nil(),
            (Kind::Range(left), Kind::Range(right)) => {
                left.start.get().is(right.start.get()) && left.end.get().is(right.end.get())
            }
            (Kind::Table(_), Kind::Table(_)) => left.is(right),
            _ if self.type_name(left) == self.type_name(right) => left.is(right),
            _ => {
                let are_numbers = left.to_float().and(right.to_float()).is_some();
                let advice =
                    if are_numbers { "; convert one with number.fromNumber or math.round" } else { "" };
                let (left, right) = (self.type_name(left), self.type_name(right));
                return Err(Fault::error(format!(
                    "cannot compare values of types {left} and {right}{advice}"
                )));
            }
        };
        Ok(Some(if is_equal { Ordering::Equal } else { Ordering::Greater }))
    }
}

fn division_by_zero() -> Fault {
    Fault::error("division of an integer by zero")
}

/// Truncates the fraction toward zero.
fn negative_power(base: i64, exponent: i64) -> Result<i64> {
    match base {
        1 | -1 => Ok(if exponent % 2 == 0 { 1 } else { base }),
        0 => Err(division_by_zero()),
        _ => Ok(0),
    }
}
