//! The `random` module: xoshiro256**, seeded through splitmix64.

use std::cell::RefCell;
use std::hash::{BuildHasher, RandomState};

use graft_script::library::{Module, Reach};
use graft_vm::{Args, Result, Value, Vm, native};
use rand_xoshiro::Xoshiro256StarStar;
use rand_xoshiro::rand_core::{RngCore, SeedableRng};

use crate::runtime::State;

pub static MODULE: Module = Module {
    functions: &[
        native("seed(seed)", "Starts the sequence that belongs to an Integer.", seed),
        native("getSeed()", "The seed, or `null` before one is given or drawn.", |vm, _| {
            Ok(vm.own::<State>().library.generator.0.borrow().as_ref().map(|it| it.0).into())
        }),
        native("getRandomNumber(least?, most?)", "A Number between the two, or from 0 up to 1.", number),
        native(
            "getRandomInt(least?, end?)",
            "An Integer from `least` up to but not including `end`, or any.",
            integer,
        ),
    ],
    ..Module::new("random", Reach::Global, "Random numbers. They are not for secrets.")
};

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
