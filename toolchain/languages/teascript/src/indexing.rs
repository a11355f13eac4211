//! Subscripts and slices. Positions count from 0, and negative ones from the end.

use graft_vm::{Fault, Gc, Kind, Range, Result, TableKind, Value, Vm};

use crate::classes::name_of;
use crate::dialect::{State, type_name};

/// Its start, its end and its step.
#[inline]
pub fn bounds(range: Gc<Range>) -> [f64; 3] {
    let number = |bound: Value| bound.to_float().unwrap_or(0.0);
    [number(range.start.get()), number(range.end.get()), number(range.step.get())]
}

pub fn missing_key() -> Fault {
    Fault::error("Key does not exist within map")
}

pub fn check_key(key: Value) -> Result<Value> {
    match key.kind() {
        Kind::Nil => Err(Fault::error("Map index is nil")),
        Kind::Float(number) if number.is_nan() => Err(Fault::error("Map index is nan")),
        _ => Ok(key),
    }
}

/// `what` is the subject's type, as a message starts with it.
#[inline]
pub fn position(key: Value, length: usize, what: &str) -> Result<usize> {
    let within = |index: i64| {
        let from_start = if index < 0 { index + length as i64 } else { index };
        usize::try_from(from_start).ok().filter(|&position| position < length)
    };
    let index =
        key.as_int().or_else(|| key.as_float().filter(|float| !float.is_nan()).map(|float| float as i64));
    index.and_then(within).ok_or_else(|| bad_index(key, what))
}

#[cold]
fn bad_index(key: Value, what: &str) -> Fault {
    Fault::error(match (key.to_float(), what) {
        (Some(_), _) => format!("{what} index out of bounds"),
        (None, "String") => format!("String index must be a number, got '{}'", type_name(key)),
        (None, _) => format!("{what} index must be a number"),
    })
}

/// The positions that a range picks. Those outside the subject are left out.
struct Slice {
    start: i64,
    end: i64,
    step: i64,
}

impl Slice {
    fn new(range: Gc<Range>, length: usize) -> Self {
        let ([start, end, step], length) = (bounds(range), length as i64);
        let from_either_end =
            |bound: f64| if bound as i64 >= 0 { bound as i64 } else { (bound as i64).saturating_add(length) };
        let step = (step as i64).clamp(-length - 1, length + 1);
        let (start, end) = match step {
            0.. => (from_either_end(start).max(0), from_either_end(end).min(length)),
            _ if end.is_infinite() => (from_either_end(start).min(length - 1), -1),
            _ => (from_either_end(start).min(length - 1), from_either_end(end).max(-1)),
        };
        Self { start, end, step }
    }

    fn positions(self) -> impl Iterator<Item = usize> {
        let Self { start, end, step } = self;
        let is_within = move |at: &i64| step > 0 && *at < end || step < 0 && *at > end;
        std::iter::successors(Some(start), move |at| at.checked_add(step))
            .take_while(is_within)
            .map(|at| at as usize)
    }

    fn of_string(self, vm: &mut Vm, bytes: &[u8]) -> Result<Value> {
        if self.step == 1 && self.start <= self.end {
            return Ok(vm.string(&bytes[self.start as usize..self.end as usize]));
        }
        vm.build_string(|_, text| {
            text.extend(self.positions().filter_map(|at| bytes.get(at)));
            Ok(())
        })
    }
}

pub fn get(state: &State, vm: &mut Vm, object: Value, key: Value) -> Result<Value> {
    match (object.kind(), key.as_range()) {
        (Kind::List(list), None) => Ok(list.get(position(key, list.len(), "List")?).into()),
        (Kind::List(list), Some(range)) => {
            let items: Vec<Value> =
                Slice::new(range, list.len()).positions().filter_map(|at| list.get(at)).collect();
            Ok(vm.new_list(&items).into())
        }
        (Kind::Str(string), None) => Ok(vm.string([string.bytes()[position(key, string.len(), "String")?]])),
        (Kind::Str(string), Some(range)) => Slice::new(range, string.len()).of_string(vm, string.bytes()),
        (Kind::Range(range), _) => {
            let [start, end, step] = bounds(range);
            Ok((start + position(key, ((end - start) / step).ceil() as usize, "Range")? as f64 * step).into())
        }
        (Kind::Table(map), _) if map.kind() == TableKind::Map => map.get(key).ok_or_else(missing_key),
        _ => match state.special(vm, object, "[]") {
            Some(method) => vm.call(method, &[object, key]),
            None => {
                Err(Fault::error(match state.class_of(vm, object).filter(|_| object.maker().is_some()) {
                    Some(class) => format!("'{}' instance is not subscriptable", name_of(class)),
                    None => format!("'{}' is not subscriptable", type_name(object)),
                }))
            }
        },
    }
}

pub fn set(state: &State, vm: &mut Vm, object: Value, key: Value, value: Value) -> Result<()> {
    match object.kind() {
        Kind::List(list) => _ = list.set(position(key, list.len(), "List")?, value),
        Kind::Table(map) if map.kind() == TableKind::Map => map.set(vm, check_key(key)?, value),
        _ => {
            let unsupported =
                || Fault::error(format!("'{}' does not support item assignment", type_name(object)));
            let method = state.special(vm, object, "[]=").ok_or_else(unsupported)?;
            vm.call(method, &[object, key, value])?;
        }
    }
    Ok(())
}
