//! Loops over ranges, lists, tables and iterators. From register `a` on, a loop has its mode,
//! three values of state, and `b` variables.

use super::{Frame, Ip, Registers, Status, dispatch, repeat, slowly, slowly_to};
use crate::bytecode::LOOP_STATE;
use crate::{Cursor, Iteration, Value, Vm};

const VARIABLES: usize = LOOP_STATE as usize;
/// Loops with more variables than this keep them in a vector while the dialect sets them.
const FEW_VARIABLES: usize = 4;

/// The state is the next number, the end and the step.
const UP: u64 = 0;
const DOWN: u64 = 1;
const FLOATS: u64 = 2;
/// The state is the container and a position.
const ITEMS: u64 = 3;
const ITEMS_UNTIL_NIL: u64 = 4;
const ENTRIES: u64 = 5;
const CUSTOM: u64 = 6;

#[inline(always)]
fn state_of(registers: Registers) -> [Value; 3] {
    [registers.at_index(1), registers.at_index(2), registers.at_index(3)]
}

fn store_state(registers: Registers, state: [Value; 3]) {
    (1..).zip(state).for_each(|(at, value)| registers.put(at, value));
}

pub(crate) fn start_loop(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let own = registers.from(ip.a);
    slowly(ip, registers, vm, |vm| {
        let (mode, state) = match vm.dialect().iterate(vm, state_of(own))? {
            Iteration::Integers { start, end, step } => {
                (if step > 0 { UP } else { DOWN }, [start, end, step].map(Value::from))
            }
            Iteration::Floats { start, end, step } => (FLOATS, [start, end, step].map(Value::from)),
            Iteration::Items(list) => (ITEMS, [list.into(), 0.into(), Value::NIL]),
            Iteration::ItemsUntilNil(list) => (ITEMS_UNTIL_NIL, [list.into(), 0.into(), Value::NIL]),
            Iteration::Entries(table, cursor) => (ENTRIES, [table.into(), cursor.0.into(), Value::NIL]),
            Iteration::Custom(state) => (CUSTOM, state),
        };
        own.put(0, (mode as i64).into());
        store_state(own, state);
        Ok(())
    })
}

/// Jumps by `d` with the next value in the one variable, or else goes on.
#[inline(always)]
pub(crate) fn iterate(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let own = registers.from(ip.a);
    let (mode, [first, second, third]) = (own.at_index(0).bits, state_of(own));
    let next = if mode <= DOWN {
        let (next, end) = (first.bits as i64, second.bits as i64);
        own.put(1, next.saturating_add(third.bits as i64).into());
        (if mode == UP { next < end } else { next > end }).then_some(Value::from(next))
    } else if mode == ITEMS || mode == ITEMS_UNTIL_NIL {
        own.put(2, (second.bits as i64).wrapping_add(1).into());
        first
            .as_list()
            .and_then(|list| list.get(second.bits as usize))
            .filter(|item| mode == ITEMS || !item.is_nil())
    } else if mode == FLOATS {
        let (next, end, step) =
            (f64::from_bits(first.bits), f64::from_bits(second.bits), f64::from_bits(third.bits));
        own.put(1, (next + step).into());
        (if step > 0.0 { next < end } else { next > end }).then_some(Value::from(next))
    } else {
        return iterate_entries(ip, registers, vm);
    };
    let Some(next) = next else { return dispatch(ip.next(), registers, vm) };
    own.put(VARIABLES, next);
    repeat(ip.target(), registers, vm)
}

/// For any number of variables. Those that the loop has no value for are nil.
pub(crate) fn iterate_many(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let own = registers.from(ip.a);
    (1..ip.b as usize).for_each(|at| own.put(VARIABLES + at, Value::NIL));
    iterate(ip, registers, vm)
}

#[inline(never)]
fn iterate_entries(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let own = registers.from(ip.a);
    let Some(table) = own.at_index(1).as_table().filter(|_| own.at_index(0).bits == ENTRIES) else {
        return iterate_slowly(ip, registers, vm);
    };
    let mut cursor = Cursor(own.at_index(2).bits as i64);
    let Some((key, value)) = table.next(&mut cursor) else { return dispatch(ip.next(), registers, vm) };
    own.put(2, cursor.0.into());
    own.put(VARIABLES, key);
    own.put(VARIABLES + usize::from(ip.b > 1), value);
    repeat(ip.target(), registers, vm)
}

#[inline(never)]
fn iterate_slowly(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let (own, count) = (registers.from(ip.a), ip.b as usize);
    slowly_to(ip, registers, vm, |vm| {
        let (mut few, mut many) = ([Value::NIL; FEW_VARIABLES], Vec::new());
        let variables = few.get_mut(..count).unwrap_or_else(|| {
            many.resize(count, Value::NIL);
            &mut many
        });
        let mut state = state_of(own);
        let goes_on = vm.dialect().advance(vm, &mut state, variables)?;
        store_state(own, state);
        variables.iter().enumerate().for_each(|(at, &value)| own.put(VARIABLES + at, value));
        Ok(Frame { ip: if goes_on { ip.target() } else { ip.next() }, registers })
    })
}
