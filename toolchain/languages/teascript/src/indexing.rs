//! Subscripts and slices. Positions count from 0, and negative ones from the end.

use graft_vm::{Fault, Gc, Kind, Range, Result, Str, TableKind, Value, Vm};

use crate::classes::name_of;
use crate::dialect::{State, type_name};

/// Its start, its end and its step.
#[inline]
pub fn bounds(range: Gc<Range>) -> [f64; 3] {
    let number = |bound: Value| bound.to_float().unwrap_or(0.0);
    [number(range.start.get()), number(range.end.get()), number(range.step.get())]
}

#[cold]
pub fn missing_key(key: Value) -> Fault {
    Fault::error("Key does not exist within map").note(about_value("key", key))
}

/// A note that says what the `role`, such as the key, was.
pub fn about_value(role: &str, value: Value) -> String {
    match graft_vm::literal(value) {
        Some(literal) => format!("the {role} is {literal}"),
        None => format!("the {role} is of type {}", type_name(value)),
    }
}

pub fn about_index(index: Value, length: usize) -> String {
    format!("{}, and the length is {length}", about_value("index", index))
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
    index.and_then(within).ok_or_else(|| bad_index(key, what).note(about_index(key, length)))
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

    /// Any language may have made the list.
    fn of_list(self, vm: &mut Vm, list: Value) -> Result<Value> {
        if self.step == 1 && self.start <= self.end {
            let items = vm.items_in(list, self.start as usize..self.end as usize)?;
            return Ok(vm.new_list(&items).into());
        }
        let part = vm.new_list(&[]);
        for at in self.positions() {
            let item = vm.item_of(list, at)?;
            part.push(vm, item);
        }
        Ok(part.into())
    }

    fn of_string(self, vm: &mut Vm, bytes: &[u8]) -> Result<Value> {
        if self.step == 1 && self.start <= self.end {
            return Ok(vm.string(&bytes[self.start as usize..self.end as usize]));
        }
        vm.build_string(|_, text| {
            Str::reserve(text, (self.start.abs_diff(self.end) as usize).min(bytes.len()))?;
            text.extend(self.positions().filter_map(|at| bytes.get(at)));
            Ok(())
        })
    }
}

pub fn get(state: &State, vm: &mut Vm, object: Value, key: Value) -> Result<Value> {
    match (object.kind(), key.as_range()) {
        (Kind::List(list), None) => Ok(list.get(position(key, list.len(), "List")?).into()),
        (Kind::List(list), Some(range)) => Slice::new(range, list.len()).of_list(vm, object),
        (Kind::Str(string), None) => Ok(vm.string([string.bytes()[position(key, string.len(), "String")?]])),
        (Kind::Str(string), Some(range)) => Slice::new(range, string.len()).of_string(vm, string.bytes()),
        (Kind::Range(range), _) => {
            let [start, end, step] = bounds(range);
            Ok((start + position(key, ((end - start) / step).ceil() as usize, "Range")? as f64 * step).into())
        }
        (Kind::Table(map), _) if map.kind() == TableKind::Map => map.get(key).ok_or_else(|| missing_key(key)),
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

/// A subscript of another language's container. Its list is sliced, and counted from the end, as any is.
pub fn get_foreign(vm: &mut Vm, container: Value, key: Value) -> Result<Value> {
    let Some(range) = key.as_range() else {
        let key = from_start(vm, container, key)?;
        return vm.get_by_maker(container, key);
    };
    match vm.sequence_length(container)? {
        Some(length) => Slice::new(range, length).of_list(vm, container),
        None => Err(Fault::error(format!("'{}' cannot be sliced", type_name(container)))
            .note("another language's table is a list only if its keys are just those from 0 up")),
    }
}

pub fn set_foreign(vm: &mut Vm, container: Value, key: Value, value: Value) -> Result<()> {
    if key.as_range().is_some() && container.is_sequence() {
        return Err(bad_index(key, "List"));
    }
    // An empty table may as well become a map.
    let is_blank =
        container.as_table().is_some_and(|table| table.sequence_len() == 0 && table.meta().is_none());
    let key = if is_blank { key } else { from_start(vm, container, key)? };
    vm.set_by_maker(container, key, value)
}

/// The key that the maker of a list knows for a negative or fractional index.
fn from_start(vm: &mut Vm, container: Value, key: Value) -> Result<Value> {
    let is_odd = key.to_float().is_some() && key.to_int().is_none_or(|index| index < 0);
    if !is_odd || !container.is_sequence() {
        return Ok(key);
    }
    let length = vm.foreign_length(container)?.to_int().and_then(|length| usize::try_from(length).ok());
    Ok((position(key, length.unwrap_or(0), "List")? as i64).into())
}
