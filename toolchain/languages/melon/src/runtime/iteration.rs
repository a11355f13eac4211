//! `for` loops, and the iterators that `>` makes and `*` advances.
//!
//! Both keep the same state: the subject, a position in it, and whether to give its keys. An
//! iterator as the subject has no position.

use std::cell::Cell;

use graft_vm::ir::Binary;
use graft_vm::{Cursor, Dialect, Fault, HostData, Iteration, Kind, Range, Result, TableKind, Value, Vm};

use super::{Hook, State, Symbol};

type Progress = [Value; 3];

pub struct NativeIterator(Cell<Progress>);

impl HostData for NativeIterator {
    fn trace(&self, visit: &mut dyn FnMut(Value)) {
        self.0.get().into_iter().for_each(visit);
    }
}

/// A range leaves out its larger end, whichever way it runs.
fn integers(start: i64, end: i64) -> Option<Iteration> {
    Some(if start <= end {
        Iteration::Integers { start, end, step: 1 }
    } else {
        Iteration::Integers { start: start - 1, end: end.checked_sub(1)?, step: -1 }
    })
}

pub fn ends(range: &Range) -> Option<(i64, i64)> {
    range.start.get().to_int().zip(range.end.get().to_int())
}

impl State {
    /// See [`crate::forms::for_each`] for the three values.
    pub(super) fn start_loop(&self, vm: &mut Vm, [first, second, is_joined]: Progress) -> Result<Iteration> {
        if let Some(iteration) =
            first.as_int().zip(second.as_int()).and_then(|(start, end)| integers(start, end))
        {
            return Ok(iteration);
        }
        let subject = if is_joined.is_nil() { first } else { vm.binary(Binary::Concat, first, second)? };
        let quick = match subject.kind() {
            Kind::List(list) if list.maker == self.id => Some(Iteration::Items(list)),
            Kind::Range(range) if range.maker == self.id => {
                ends(&range).and_then(|(start, end)| integers(start, end))
            }
            Kind::Table(table) if table.maker() == self.id && self.hook(table, Hook::Iterator).is_none() => {
                Some(Iteration::Keys(table))
            }
            _ => None,
        };
        if let Some(iteration) = quick {
            return Ok(iteration);
        }
        let state = self.start(vm, subject)?.ok_or_else(|| self.cannot("loop over", subject))?;
        Ok(match self.own_object(state[0]).filter(|_| state[1].is_nil()) {
            Some(iterator) => Iteration::Method(iterator, self.hooks[Hook::Next as usize]),
            None => Iteration::Custom(state),
        })
    }

    /// `>subject`
    pub(super) fn iterator(&self, vm: &mut Vm, subject: Value) -> Result<Value> {
        Ok(match self.start(vm, subject)? {
            Some([iterator, position, _]) if position.is_nil() => iterator,
            Some(state) => vm.new_host(NativeIterator(Cell::new(state)), None).into(),
            None => Value::NIL,
        })
    }

    /// `*iterator`
    pub(super) fn next_result(&self, vm: &mut Vm, iterator: Value) -> Result<Value> {
        if iterator.as_host().is_none() {
            return self.call_next(vm, iterator);
        }
        let next = self.next_value(vm, iterator)?;
        let result = vm.new_table(TableKind::Object);
        result.set_named(vm, "value", next);
        result.set_named(vm, "done", next.is_none());
        Ok(result.into())
    }

    fn start(&self, vm: &mut Vm, subject: Value) -> Result<Option<Progress>> {
        if let Some(hook) = self.own_object(subject).and_then(|table| self.hook(table, Hook::Iterator)) {
            let iterator = if hook.is_function() { vm.call(hook, &[subject])? } else { hook };
            return Ok(Some([iterator, Value::NIL, Value::NIL]));
        }
        if let Some(foreign) = vm.start_foreign_loop(subject)? {
            return Ok(Some([foreign, 0.into(), false.into()]));
        }
        Ok(match subject.kind() {
            Kind::Str(_) | Kind::List(_) | Kind::Range(_) => Some([subject, 0.into(), false.into()]),
            Kind::Table(_) => Some([subject, 0.into(), (!subject.is_sequence()).into()]),
            Kind::Host(host) if host.data::<NativeIterator>().is_some() => {
                Some([subject, Value::NIL, Value::NIL])
            }
            _ => None,
        })
    }

    pub(super) fn step(
        &self,
        vm: &mut Vm,
        [subject, position, gives_keys]: &mut Progress,
    ) -> Result<Option<Value>> {
        let Some(at) = position.as_int() else { return self.next_value(vm, *subject) };
        let mut cursor = Cursor(at.saturating_add(1));
        let next = match subject.kind() {
            Kind::Str(string) => string.bytes().get(at as usize).map(|&byte| vm.string([byte])),
            Kind::Range(range) => ends(&range).and_then(|(start, end)| {
                let is_within = (at as u64) < start.abs_diff(end);
                is_within.then(|| Value::from(if start < end { start + at } else { start - 1 - at }))
            }),
            Kind::Host(_) => vm.step_foreign_loop(*subject)?.map(|step| step.key.unwrap_or(step.value)),
            _ => {
                cursor = Cursor(at);
                next_entry(vm, *subject, &mut cursor, gives_keys.as_bool() == Some(true))?
            }
        };
        *position = cursor.0.into();
        Ok(next)
    }

    fn next_value(&self, vm: &mut Vm, iterator: Value) -> Result<Option<Value>> {
        if let Some(host) = iterator.as_host()
            && let Some(NativeIterator(cell)) = host.data()
        {
            let mut state = cell.get();
            let next = self.step(vm, &mut state)?;
            cell.set(state);
            return Ok(next);
        }
        self.read_result(self.call_next(vm, iterator)?)
    }

    pub(super) fn read_result(&self, result: Value) -> Result<Option<Value>> {
        let Some(result) = result.as_table() else {
            let given = self.type_name(result);
            return Err(Fault::error(format!("nextFunction must return an object, but its type is {given}")));
        };
        match result.get_by_name(self.step_fields.done).map_or(Some(false), Value::as_bool) {
            None => Err(Fault::error("the `done` that nextFunction returns must be a boolean")),
            Some(true) => Ok(None),
            Some(false) => result.get_by_name(self.step_fields.value).map(Some).ok_or_else(|| {
                Fault::error("nextFunction must return an object with a `value`, or with `done = true`")
            }),
        }
    }

    fn call_next(&self, vm: &mut Vm, iterator: Value) -> Result<Value> {
        let Some(table) = self.own_object(iterator) else { return Err(self.cannot("advance", iterator)) };
        match self.hook(table, Hook::Next) {
            Some(function) => vm.call(function, &[iterator]),
            None => Err(Fault::error("this object is no iterator: it has no [object.symbols.nextFunction]")),
        }
    }
}

fn next_entry(vm: &Vm, container: Value, cursor: &mut Cursor, gives_keys: bool) -> Result<Option<Value>> {
    while let Some((key, value)) = vm.foreign_entry(container, cursor)? {
        if !Symbol::is(key) {
            return Ok(Some(if gives_keys { key } else { value }));
        }
    }
    Ok(None)
}
