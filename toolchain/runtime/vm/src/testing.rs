//! A language that does only what the VM does by itself, for the unit tests.

use std::rc::Rc;

use crate::ir::{Binary, Comparison, Unary};
use crate::{Dialect, Fault, Iteration, Numbers, Result, Rules, Settings, Truth, Value, Vm};

pub const RULES: Rules = Rules {
    numbers: Numbers::IntegersAndFloats,
    truth: Truth::NilIsFalse,
    adds_strings: true,
    orders_strings: true,
    mixes_powers: true,
    compares_across_types: true,
    checks_arity: false,
    receiver_slot: false,
    intrinsics: &[],
};

pub fn vm() -> Vm {
    vm_with(Settings::default())
}

pub fn vm_with(settings: Settings) -> Vm {
    let mut vm = Vm::new(settings);
    vm.add_dialect(RULES, |_| Rc::new(Bare));
    vm
}

/// Poisons what is freed, so that using it fails at once.
pub fn stressed_vm() -> Vm {
    vm_with(Settings { collect_always: true, ..Settings::default() })
}

struct Bare;

fn refuse<T>() -> Result<T> {
    Err(Fault::error("refused"))
}

impl Dialect for Bare {
    fn type_name(&self, _: Value) -> &'static str {
        "value"
    }

    fn display(&self, _: &mut Vm, _: Value, _: &mut Vec<u8>) -> Result<()> {
        refuse()
    }

    fn binary(&self, _: &mut Vm, _: Binary, _: Value, _: Value) -> Result<Value> {
        refuse()
    }

    fn unary(&self, _: &mut Vm, _: Unary, _: Value) -> Result<Value> {
        refuse()
    }

    fn compare(&self, _: &mut Vm, _: Comparison, _: Value, _: Value) -> Result<Value> {
        refuse()
    }

    fn get_index(&self, _: &mut Vm, _: Value, _: Value) -> Result<Value> {
        refuse()
    }

    fn set_index(&self, _: &mut Vm, _: Value, _: Value, _: Value) -> Result<()> {
        refuse()
    }

    fn callable(&self, _: &mut Vm, _: Value) -> Result<Option<Value>> {
        Ok(None)
    }

    fn iterate(&self, _: &mut Vm, [subject, ..]: [Value; 3]) -> Result<Iteration> {
        subject.as_list().map_or_else(refuse, |list| Ok(Iteration::Items(list)))
    }

    fn advance(&self, _: &mut Vm, _: &mut [Value; 3]) -> Result<Option<(Value, Value)>> {
        refuse()
    }
}
