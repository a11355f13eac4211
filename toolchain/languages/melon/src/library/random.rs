//! The `random` module: xoshiro256**, seeded through splitmix64.

use std::cell::RefCell;
use std::hash::{BuildHasher, RandomState};

use graft_vm::{Args, Result, Value, Vm};
use rand_xoshiro::Xoshiro256StarStar;
use rand_xoshiro::rand_core::{RngCore, SeedableRng};

use super::Function;
use crate::runtime::State;

pub const FUNCTIONS: &[Function] = &[
    ("seed", 1, seed),
    ("getSeed", 0, |vm, _| Ok(vm.own::<State>().library.generator.0.borrow().as_ref().map(|it| it.0).into())),
    ("getRandomNumber", 2, number),
    ("getRandomInt", 2, integer),
];

/// With its seed. If a program gives none, one is drawn at the first use.
#[derive(Default)]
pub struct Generator(RefCell<Option<(i64, Xoshiro256StarStar)>>);

fn seeded(seed: i64) -> (i64, Xoshiro256StarStar) {
    (seed, Xoshiro256StarStar::seed_from_u64(seed as u64))
}

fn seed(vm: &mut Vm, args: Args) -> Result<Value> {
    vm.own::<State>().library.generator.0.replace(Some(seeded(args.integer(0)?)));
    Ok(Value::NIL)
}

fn next_bits(vm: &Vm) -> u64 {
    let state = vm.own::<State>();
    let mut generator = state.library.generator.0.borrow_mut();
    generator.get_or_insert_with(|| seeded(RandomState::new().hash_one(()) as i64)).1.next_u64()
}

/// Both bounds, the lesser first; or `whole` if neither is given.
fn bounds<T: PartialOrd>(args: Args, read: impl Fn(usize) -> Result<T>, whole: (T, T)) -> Result<(T, T)> {
    if args.at(0).is_nil() && args.at(1).is_nil() {
        return Ok(whole);
    }
    let (first, second) = (read(0)?, read(1)?);
    Ok(if first > second { (second, first) } else { (first, second) })
}

fn number(vm: &mut Vm, args: Args) -> Result<Value> {
    let (least, most) = bounds(args, |position| args.number(position), (0.0, 1.0))?;
    let fraction = (next_bits(vm) >> 11) as f64 / (1_u64 << 53) as f64;
    Ok((fraction * (most - least) + least).into())
}

/// Below the greater bound, unless the two are equal.
fn integer(vm: &mut Vm, args: Args) -> Result<Value> {
    let (least, end) = bounds(args, |position| args.integer(position), (i64::MIN, i64::MAX))?;
    Ok(least.wrapping_add_unsigned(next_bits(vm).checked_rem(end.abs_diff(least)).unwrap_or(0)).into())
}
