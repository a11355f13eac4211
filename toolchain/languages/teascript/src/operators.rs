//! Overloaded operators, and structural equality.

use graft_vm::ir::{Binary, Comparison, Unary};
use graft_vm::{Access, Fault, Result, TableKind, Value, Vm};

use crate::dialect::{State, type_name};
use crate::indexing::bounds;

pub fn symbol(operator: Binary) -> &'static str {
    match operator {
        Binary::Add | Binary::Concat => "+",
        Binary::Subtract => "-",
        Binary::Multiply => "*",
        Binary::Divide | Binary::Quotient => "/",
        Binary::Remainder => "%",
        Binary::Power => "**",
        Binary::BitAnd => "&",
        Binary::BitOr => "|",
        Binary::BitXor => "^",
        Binary::ShiftLeft => "<<",
        Binary::ShiftRight => ">>",
    }
}

pub fn mismatch(symbol: &str, left: Value, right: Value) -> Fault {
    Fault::error(format!(
        "Attempt to use '{symbol}' operator with '{}' and '{}'",
        type_name(left),
        type_name(right)
    ))
}

impl State {
    /// The left operand's, or else the right one's.
    fn overload(&self, vm: &mut Vm, symbol: &'static str, left: Value, right: Value) -> Option<Value> {
        self.special(vm, left, symbol).or_else(|| self.special(vm, right, symbol))
    }

    pub fn overloaded(&self, vm: &mut Vm, symbol: &'static str, left: Value, right: Value) -> Result<Value> {
        let function = self.overload(vm, symbol, left, right).ok_or_else(|| mismatch(symbol, left, right))?;
        vm.call(function, &[left, right])
    }

    pub fn apply_unary(&self, vm: &mut Vm, operator: Unary, operand: Value) -> Result<Value> {
        let symbol = match (operator, operand.to_float()) {
            (Unary::Length, _) => {
                let name = vm.name("len");
                return self.attribute(vm, operand, name, Access::Get);
            }
            (Unary::BitNot, Some(number)) => return Ok(i64::from(!(number as i64 as u32)).into()),
            (Unary::BitNot, None) => "~",
            (Unary::Negate, _) => "-",
        };
        let unsupported = || {
            Fault::error(format!("Attempt to use '{symbol}' unary operator with '{}'", type_name(operand)))
        };
        let function = self.special(vm, operand, symbol).ok_or_else(unsupported)?;
        vm.call(function, &[operand, Value::NIL])
    }

    pub fn apply_comparison(
        &self,
        vm: &mut Vm,
        comparison: Comparison,
        left: Value,
        right: Value,
    ) -> Result<Value> {
        let symbol = match comparison {
            Comparison::Less => "<",
            Comparison::LessOrEqual => "<=",
            Comparison::Greater => ">",
            Comparison::GreaterOrEqual => ">=",
            Comparison::Equal if self.overload(vm, "==", left, right).is_some() => "==",
            Comparison::Equal => return equal(vm, left, right).map(Value::from),
        };
        self.overloaded(vm, symbol, left, right)
    }
}

/// Lists, maps and ranges are equal by content, to any depth and even with cycles.
pub fn equal(vm: &Vm, left: Value, right: Value) -> Result<bool> {
    if left.maker().is_none() || right.maker().is_none() {
        return Ok(left.equals(right));
    }
    let mut assumed = foldhash::HashSet::default();
    let mut pending = vec![(left, right)];
    while let Some((left, right)) = pending.pop() {
        let is_settled = left.equals(right)
            || left.maker().is_some() && !assumed.insert((left.address(), right.address()));
        if is_settled {
            continue;
        }
        if type_name(left) != type_name(right) || !pair_contents(vm, left, right, &mut pending)? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// For two values of one type. False if they differ whatever their contents are.
fn pair_contents(vm: &Vm, left: Value, right: Value, pairs: &mut Vec<(Value, Value)>) -> Result<bool> {
    if let (Some(left), Some(right)) = (left.as_range(), right.as_range()) {
        return Ok(bounds(left) == bounds(right));
    }
    if left.is_sequence() {
        let (left, right) = (vm.entries_of(left)?, vm.entries_of(right)?);
        pairs.extend(left.iter().zip(&right).map(|((_, left), (_, right))| (*left, *right)));
        return Ok(left.len() == right.len());
    }
    let is_map = |table: &graft_vm::Gc<graft_vm::Table>| {
        matches!(table.kind(), TableKind::Map | TableKind::Object | TableKind::Table)
    };
    let Some((left, right)) = left.as_table().filter(is_map).zip(right.as_table()) else { return Ok(false) };
    for (key, value) in left.entries() {
        let Some(other) = right.get(vm.admit(key, left.maker(), right.maker())?) else { return Ok(false) };
        pairs.push((value, other));
    }
    Ok(left.count() == right.count())
}
