//! Subscripts and slices. Positions count from 0, and negative ones from the end.

use graft_vm::{Fault, Gc, Kind, Range, Result, TableKind, Value, Vm};

use crate::classes::name_of;
use crate::dialect::{State, type_name};

/// Its start, its end and its step.
pub fn bounds(range: Gc<Range>) -> [f64; 3] {
    [range.start.get(), range.end.get(), range.step.get()].map(|bound| bound.to_float().unwrap_or(0.0))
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
pub fn position(key: Value, length: usize, what: &str) -> Result<usize> {
    let index = key.to_float().ok_or_else(|| match what {
        "String" => Fault::error(format!("String index must be a number, got '{}'", type_name(key))),
        _ => Fault::error(format!("{what} index must be a number")),
    })?;
    let index = if index.trunc() < 0.0 { index.trunc() + length as f64 } else { index.trunc() };
    if (0.0..length as f64).contains(&index) {
        Ok(index as usize)
    } else {
        Err(Fault::error(format!("{what} index out of bounds")))
    }
}

/// The positions that a slice picks. Those outside the subject are left out.
fn slice(range: Gc<Range>, length: usize) -> impl Iterator<Item = usize> {
    let ([start, end, step], length) = (bounds(range), length as i64);
    let from_either_end =
        |bound: f64| if bound as i64 >= 0 { bound as i64 } else { (bound as i64).saturating_add(length) };
    let step = (step as i64).clamp(-length - 1, length + 1);
    let (start, end) = match step {
        0.. => (from_either_end(start).max(0), from_either_end(end).min(length)),
        _ if end.is_infinite() => (from_either_end(start).min(length - 1), -1),
        _ => (from_either_end(start).min(length - 1), from_either_end(end).max(-1)),
    };
    let is_within = move |at: &i64| step > 0 && *at < end || step < 0 && *at > end;
    std::iter::successors(Some(start), move |at| at.checked_add(step))
        .take_while(is_within)
        .map(|at| at as usize)
}

pub fn get(state: &State, vm: &mut Vm, object: Value, key: Value) -> Result<Value> {
    match (object.kind(), key.as_range()) {
        (Kind::List(list), None) => Ok(list.get(position(key, list.len(), "List")?).into()),
        (Kind::List(list), Some(range)) => {
            let items: Vec<Value> = slice(range, list.len()).filter_map(|at| list.get(at)).collect();
            Ok(vm.new_list(&items).into())
        }
        (Kind::Str(string), None) => Ok(vm.string([string.bytes()[position(key, string.len(), "String")?]])),
        (Kind::Str(string), Some(range)) => vm.build_string(|_, text| {
            text.extend(slice(range, string.len()).filter_map(|at| string.bytes().get(at)));
            Ok(())
        }),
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
