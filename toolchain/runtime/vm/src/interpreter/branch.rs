//! Jumps, tests of truth, and comparisons. A branch jumps if its test comes out as `WHEN`.

use std::cmp::Ordering;

use super::known::{COMPARISONS, Known};
use super::operands::{Branch, Compare, CompareBranch};
use super::{
    Dispatch, Frame, Ip, Registers, Source, Status, dispatch, give, give_slowly, miss, repeat, repeat_slowly,
};
use crate::ir::Comparison;
use crate::object::Flag;
use crate::value::{Tag, is_exact};
use crate::{Fault, Kind, Result, TableKind, Truth, Value, Vm};

#[inline(always)]
fn jump_if(condition: bool, ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    if condition {
        return repeat(ip.target(), registers, vm);
    }
    dispatch(ip.next(), registers, vm)
}

#[inline(always)]
fn jump_slowly(
    ip: Ip,
    registers: Registers,
    vm: &mut Vm,
    decide: impl FnOnce(&mut Vm) -> Result<bool>,
) -> Status {
    repeat_slowly(ip, registers, vm, |vm| {
        Ok(Frame { ip: if decide(vm)? { ip.target() } else { ip.next() }, registers })
    })
}

pub(crate) fn jump(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    repeat(ip.target(), registers, vm)
}

#[inline(always)]
fn truth_of(value: Value, truth: Truth) -> Option<bool> {
    if truth == Truth::NilIsFalse {
        return Some(value.tag > Tag::False);
    }
    if let Some(is_true) = value.as_bool() {
        return Some(is_true);
    }
    std::hint::cold_path();
    match value.kind() {
        _ if truth == Truth::BooleansOnly => None,
        Kind::Nil => Some(false),
        Kind::Int(int) => Some(int != 0),
        Kind::Float(float) => Some(float != 0.0),
        Kind::Str(string) => Some(!string.is_empty()),
        Kind::List(list) => Some(!list.is_empty()),
        Kind::Table(table) if table.kind() == TableKind::Instance => Some(true),
        _ => None,
    }
}

pub(crate) fn if_true<T: Known<Truth>, const WHEN: bool>(
    ip: Ip,
    registers: Registers,
    vm: &mut Vm,
) -> Status {
    match truth_of(registers.get(Branch::at(ip).value()), T::VALUE) {
        Some(is_true) => jump_if(is_true == WHEN, ip, registers, vm),
        None => miss(if_true_slowly, ip, registers, vm),
    }
}

#[inline(never)]
fn if_true_slowly(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let operands = Branch::at(ip);
    jump_slowly(ip, registers, vm, |vm| Ok(vm.is_true(registers.get(operands.value()))? == operands.when()))
}

pub(crate) fn if_nil<const WHEN: bool>(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    jump_if(registers.get(Branch::at(ip).value()).is_nil() == WHEN, ip, registers, vm)
}

pub(crate) fn if_omitted<const WHEN: bool>(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    jump_if((registers.get(Branch::at(ip).value()).tag == Tag::Absent) == WHEN, ip, registers, vm)
}

/// `left == nil`, with the operands of [`if_compares`]
pub(crate) fn if_equals_nil<const WHEN: bool>(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let value = registers.get(CompareBranch::at(ip).left());
    if overloads_equality(value) {
        return miss(if_compares_slowly::<super::AnyConstant>, ip, registers, vm);
    }
    jump_if(value.is_nil() == WHEN, ip, registers, vm)
}

#[inline(always)]
fn overloads_equality(value: Value) -> bool {
    value.as_table().is_some_and(|table| table.has(Flag::Compares))
}

impl Comparison {
    /// Whether it holds of two values in this order. Of those with no order, it never does.
    #[inline(always)]
    pub fn holds(self, order: Option<Ordering>) -> bool {
        order.is_some_and(|order| self.between(order, Ordering::Equal))
    }

    #[inline(always)]
    fn between<T: PartialOrd>(self, left: T, right: T) -> bool {
        match self {
            Self::Equal => left == right,
            Self::Less => left < right,
            Self::LessOrEqual => left <= right,
            Self::Greater => left > right,
            Self::GreaterOrEqual => left >= right,
        }
    }
}

/// The answer, if it needs no call. `across` gives [`crate::Rules::compares_across_types`].
#[inline(always)]
fn quickly(comparison: Comparison, left: Value, right: Value, across: impl Fn() -> bool) -> Option<bool> {
    if let (Some(left), Some(right)) = (left.as_int(), right.as_int()) {
        return Some(comparison.between(left, right));
    }
    if let (Some(left), Some(right)) = (left.as_float(), right.as_float()) {
        return Some(comparison.between(left, right));
    }
    if comparison != Comparison::Equal {
        std::hint::cold_path();
    }
    let fits_a_float = |value: Value| value.tag == Tag::Float || value.as_int().is_some_and(is_exact);
    if fits_a_float(left) && fits_a_float(right) && across() {
        return Some(comparison.between(left.to_float()?, right.to_float()?));
    }
    if comparison == Comparison::Equal { quickly_equal(left, right, across) } else { None }
}

#[inline(always)]
fn quickly_equal(left: Value, right: Value, across: impl Fn() -> bool) -> Option<bool> {
    if left.tag <= Tag::True && right.tag <= Tag::True {
        return Some(left.tag.max(Tag::Nil) == right.tag.max(Tag::Nil));
    }
    if let (Some(left), Some(right)) = (left.as_str(), right.as_str()) {
        return if left == right { Some(true) } else { left.equals_quickly(&right) };
    }
    if overloads_equality(left) || overloads_equality(right) {
        return None;
    }
    if let (Some(left), Some(right)) = (left.as_table(), right.as_table()) {
        let is_plain =
            left.kind() == TableKind::Instance || left.meta().is_none() && left.kind() != TableKind::Map;
        return (is_plain && left.maker() == right.maker()).then_some(left == right);
    }
    // One language's list may be equal to another's table.
    let family = |value: Value| match value.tag {
        Tag::Float => Tag::Int,
        Tag::Table => Tag::List,
        tag => tag,
    };
    (family(left) != family(right) && (left.is_nil() || right.is_nil() || across())).then_some(false)
}

/// A comparison and two flags, as the bits of one operand.
#[derive(Clone, Copy)]
pub(crate) struct Test(pub u32);

impl Test {
    const WHEN: u32 = 8;
    const ACROSS: u32 = 16;

    pub fn new(comparison: Comparison, when: bool, across: bool) -> Self {
        Self(comparison as u32 | if when { Self::WHEN } else { 0 } | if across { Self::ACROSS } else { 0 })
    }

    fn comparison(self) -> Comparison {
        COMPARISONS[(self.0 % Self::WHEN) as usize]
    }

    #[inline(always)]
    fn has(self, flag: u32) -> bool {
        self.0 & flag != 0
    }
}

#[inline(always)]
pub(crate) fn if_compares<C: Known<Comparison>, const WHEN: bool, R: Source>(
    ip: Ip,
    registers: Registers,
    vm: &mut Vm,
) -> Status {
    let operands = CompareBranch::at(ip);
    let (left, right) = (registers.get(operands.left()), R::read(operands.right(), ip, registers));
    match quickly(C::VALUE, left, right, || operands.test().has(Test::ACROSS)) {
        Some(holds) => jump_if(holds == WHEN, ip, registers, vm),
        None => miss(if_compares_slowly::<R>, ip, registers, vm),
    }
}

#[inline(never)]
fn if_compares_slowly<R: Source>(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let operands = CompareBranch::at(ip);
    let (left, right, test) =
        (registers.get(operands.left()), R::read(operands.right(), ip, registers), operands.test());
    jump_slowly(ip, registers, vm, |vm| {
        let outcome = vm.compare(test.comparison(), left, right)?;
        Ok(vm.is_true(outcome)? == test.has(Test::WHEN))
    })
}

pub(crate) fn compare<C: Known<Comparison>>(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let operands = Compare::at(ip);
    let (left, right) = (registers.get(operands.left()), registers.get(operands.right()));
    match quickly(C::VALUE, left, right, || operands.test().has(Test::ACROSS)) {
        Some(holds) => give::<Dispatch>(holds.into(), ip, registers, vm),
        None => miss(compare_slowly, ip, registers, vm),
    }
}

#[inline(never)]
fn compare_slowly(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let operands = Compare::at(ip);
    give_slowly(ip, registers, vm, |vm| {
        vm.compare(
            operands.test().comparison(),
            registers.get(operands.left()),
            registers.get(operands.right()),
        )
    })
}

impl Vm {
    /// Whether a value counts as true in the current language.
    #[inline]
    pub fn is_true(&self, value: Value) -> Result<bool> {
        let truth = self.language().rules.truth;
        match (truth_of(value, truth), value.kind()) {
            (Some(is_true), _) => Ok(is_true),
            _ if truth == Truth::BooleansOnly => Err(Fault::error(format!(
                "a condition must be a boolean, but its type is {}",
                self.dialect().type_name(value)
            ))),
            (_, Kind::Table(table)) if table.kind() == TableKind::Map => Ok(table.count() > 0),
            (_, Kind::Table(table)) if table.maker() != self.current => Ok(table.entries().next().is_some()),
            _ => Ok(true),
        }
    }

    /// `left COMPARISON right`, as the current language has it. An overloaded one may give any value.
    #[inline]
    pub fn compare(&mut self, comparison: Comparison, left: Value, right: Value) -> Result<Value> {
        let rules = &self.language().rules;
        if let (Some(left), Some(right)) = (left.as_str(), right.as_str())
            && (comparison == Comparison::Equal || rules.orders_strings)
        {
            return Ok(comparison.between(left.bytes().cmp(right.bytes()), Ordering::Equal).into());
        }
        let across = rules.compares_across_types;
        if let Some(holds) = quickly(comparison, left, right, || across) {
            return Ok(holds.into());
        }
        if across && left.to_float().is_some() && right.to_float().is_some() {
            return Ok(comparison.holds(left.order(right)).into());
        }
        match self.overloading_maker(left, right) {
            Some(maker) => self.delegate(maker, [left, right], |vm, [left, right]| {
                vm.dialect().compare(vm, comparison, left, right)
            }),
            None => self.dialect().compare(self, comparison, left, right),
        }
    }
}
