//! Loops over another language's range, or over an object that has an iterator of its own. The maker says
//! how such a loop goes, and takes each step.

use std::cell::Cell;

use crate::{Cursor, DialectId, HostData, Iteration, Kind, Overload, Result, Value, Vm};

/// One pass of such a loop.
#[derive(Clone, Copy)]
pub struct Step {
    /// `None` where the loop is over items, not entries.
    pub key: Option<Value>,
    /// How many passes came before.
    pub position: i64,
    pub value: Value,
}

struct ForeignLoop {
    maker: DialectId,
    rest: Cell<Iteration>,
    position: Cell<i64>,
    /// Its subject is a list in all but name, so its keys are only positions.
    is_over_items: bool,
}

impl HostData for ForeignLoop {
    fn trace(&self, visit: &mut dyn FnMut(Value)) {
        match self.rest.get() {
            Iteration::Integers { .. } | Iteration::Floats { .. } => {}
            Iteration::Items(list) | Iteration::ItemsUntilNil(list) => visit(list.into()),
            Iteration::Entries(table, _) | Iteration::Keys(table) => visit(table.into()),
            Iteration::Calls(function, arguments) => {
                arguments.into_iter().flatten().chain([function]).for_each(visit);
            }
            Iteration::Method(object, key) => [object.into(), key].into_iter().for_each(visit),
            Iteration::Custom(state) => state.into_iter().for_each(visit),
        }
    }
}

impl Vm {
    /// The state of a loop that `subject`'s maker must run, for [`Vm::step_foreign_loop`]. `None` if going
    /// through its entries is right.
    pub fn start_foreign_loop(&mut self, subject: Value) -> Result<Option<Value>> {
        let (maker, is_over_items) = match subject.kind() {
            Kind::Range(range) if range.maker != self.current => (range.maker, true),
            Kind::Table(table) if self.is_overloaded(table, Overload::Loop) => {
                (table.maker(), table.sequence_len() > 0 || self.is_overloaded(table, Overload::Length))
            }
            _ => return Ok(None),
        };
        let rest = self.within(maker, |vm| vm.dialect().iterate(vm, [subject, Value::NIL, Value::NIL]))?;
        let state = ForeignLoop { maker, rest: rest.into(), position: 0.into(), is_over_items };
        Ok(Some(self.new_host(state, None).into()))
    }

    pub fn is_foreign_loop(&self, value: Value) -> bool {
        value.as_host().is_some_and(|host| host.data::<ForeignLoop>().is_some())
    }

    /// `None` at the end. `state` must be kept alive.
    pub fn step_foreign_loop(&mut self, state: Value) -> Result<Option<Step>> {
        let host = state.as_host();
        let Some(state) = host.as_ref().and_then(|host| host.data::<ForeignLoop>()) else { return Ok(None) };
        let Some((key, value)) = self.within(state.maker, |vm| state.advance(vm))? else { return Ok(None) };
        let admit = |value| self.admit(value, state.maker, self.current);
        let key = key.filter(|_| !state.is_over_items).map(admit).transpose()?;
        let position = state.position.replace(state.position.get() + 1);
        Ok(Some(Step { key, position, value: admit(value)? }))
    }
}

impl ForeignLoop {
    /// With the maker current.
    fn advance(&self, vm: &mut Vm) -> Result<Option<(Option<Value>, Value)>> {
        let item = |value: Option<Value>| value.map(|value| (None, value));
        let position = self.position.get();
        let mut rest = self.rest.get();
        let entry = match &mut rest {
            Iteration::Integers { start, end, step } => {
                let next = std::mem::replace(start, start.saturating_add(*step));
                item((if *step > 0 { next < *end } else { next > *end }).then_some(next.into()))
            }
            Iteration::Floats { start, end, step } => {
                let next = std::mem::replace(start, *start + *step);
                item((if *step > 0.0 { next < *end } else { next > *end }).then_some(next.into()))
            }
            Iteration::Items(list) => item(list.get(position as usize)),
            Iteration::ItemsUntilNil(list) => item(list.get(position as usize).filter(|item| !item.is_nil())),
            Iteration::Entries(table, cursor) => table.next(cursor).map(|(key, value)| (Some(key), value)),
            Iteration::Calls(function, None) => {
                item(Some(vm.call(*function, &[])?).filter(|it| !it.is_nil()))
            }
            Iteration::Calls(function, Some(arguments)) => {
                let results = vm.call_for_all(*function, arguments)?;
                arguments[1] = results.first().copied().into();
                match results[..] {
                    _ if arguments[1].is_nil() => None,
                    [key, value, ..] => Some((Some(key), value)),
                    _ => item(Some(arguments[1])),
                }
            }
            Iteration::Keys(table) => {
                self.rest.set(Iteration::Custom([(*table).into(), Cursor::default().0.into(), true.into()]));
                return self.advance(vm);
            }
            Iteration::Method(object, key) => {
                self.rest.set(Iteration::Custom([(*object).into(), Value::NIL, *key]));
                return self.advance(vm);
            }
            Iteration::Custom(state) => item(vm.dialect().advance(vm, state)?.map(|(_, value)| value)),
        };
        self.rest.set(rest);
        Ok(entry)
    }
}
