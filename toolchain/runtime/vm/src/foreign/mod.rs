//! The one protocol through which a language uses the containers of another. A container is never
//! copied: its maker answers, and each number is converted as it crosses.

mod loops;
mod sequence;

pub use loops::Step;

use crate::heap::Shortage;
use crate::ir::Unary;
use crate::value::is_exact;
use crate::{Cursor, DialectId, Fault, Gc, Kind, Numbers, Overload, Result, Table, TableKind, Value, Vm};

impl Vm {
    /// The maker of a container or host object, if that is another language than the current one.
    #[inline]
    pub fn foreign_maker(&self, value: Value) -> Option<DialectId> {
        value.maker().filter(|&maker| maker != self.current)
    }

    /// A value as it is after crossing between two languages.
    #[inline]
    pub fn admit(&self, value: Value, from: DialectId, to: DialectId) -> Result<Value> {
        match (value.kind(), self.rules_of(from).numbers, self.rules_of(to).numbers) {
            (Kind::Int(int), _, Numbers::Floats) if !is_exact(int) => Err(Fault::error(format!(
                "the integer {int} is past 2^53, so a language with only floats cannot hold it"
            ))),
            (Kind::Float(_), Numbers::Floats, Numbers::IntegersAndFloats) => {
                Ok(value.to_int().map_or(value, Value::from))
            }
            _ => Ok(value),
        }
    }

    /// Has `maker` do `work` with these values, converting them and the result.
    pub(crate) fn delegate<const N: usize>(
        &mut self,
        maker: DialectId,
        mut values: [Value; N],
        work: impl FnOnce(&mut Vm, [Value; N]) -> Result<Value>,
    ) -> Result<Value> {
        for value in &mut values {
            *value = self.admit(*value, self.current, maker)?;
        }
        let result = self.deeper(|vm| vm.within(maker, |vm| work(vm, values)))?;
        self.admit(result, maker, self.current)
    }

    /// `object[key]`, whoever made the object.
    pub fn get(&mut self, object: Value, key: Value) -> Result<Value> {
        match self.foreign_maker(object) {
            Some(_) => self.dialect().get_from_foreign(self, object, key),
            None => self.dialect().get_index(self, object, key),
        }
    }

    /// `object[key] = value`, whoever made the object.
    pub fn set(&mut self, object: Value, key: Value, value: Value) -> Result<()> {
        match self.foreign_maker(object) {
            Some(_) => self.dialect().set_in_foreign(self, object, key, value),
            None => self.dialect().set_index(self, object, key, value),
        }
    }

    /// `object[key]`, with the key meaning what the object's maker says.
    pub fn get_by_maker(&mut self, object: Value, key: Value) -> Result<Value> {
        let maker = object.maker().unwrap_or(self.current);
        self.delegate(maker, [key], |vm, [key]| vm.dialect().get_for_foreigner(vm, object, key))
    }

    pub fn set_by_maker(&mut self, object: Value, key: Value, value: Value) -> Result<()> {
        let maker = object.maker().unwrap_or(self.current);
        let store = |vm: &mut Vm, [key, value]: [Value; 2]| match object.as_list() {
            // Languages without lists append this way, and have no other.
            Some(list) if key.to_int() == Some(list.len() as i64) => {
                list.push(vm, value);
                Ok(Value::NIL)
            }
            _ => vm.dialect().set_for_foreigner(vm, object, key, value).map(|()| Value::NIL),
        };
        self.delegate(maker, [key, value], store).map(drop)
    }

    /// Whether another language made this table, and has a say in `what`.
    fn is_overloaded(&self, table: Gc<Table>, what: Overload) -> bool {
        table.maker() != self.current && self.dialect_of(table.maker()).overloads(self, table, what)
    }

    /// The length of another language's container: what its maker computes, or how many entries it has.
    pub fn foreign_length(&mut self, container: Value) -> Result<Value> {
        let maker = container.maker().unwrap_or(self.current);
        match container.as_table() {
            Some(table) if !self.is_overloaded(table, Overload::Length) => self.count_entries(container),
            None if container.as_list().is_some() => self.count_entries(container),
            _ => self.delegate(maker, [], |vm, []| vm.dialect().unary(vm, Unary::Length, container)),
        }
    }

    /// How many entries [`Vm::foreign_entry`] gives.
    pub fn count_entries(&self, container: Value) -> Result<Value> {
        let count = match container.kind() {
            Kind::List(list) => list.len(),
            Kind::Table(table) if table.kind() != TableKind::Class => table.count(),
            _ => self.entries_of(container)?.len(),
        };
        Ok((count as i64).into())
    }

    #[inline]
    fn next_visible(&self, table: Gc<Table>, cursor: &mut Cursor) -> Option<(Value, Value)> {
        let is_hidden = |key: Value| {
            (key.as_host().is_some() || table.kind() == TableKind::Class)
                && self.dialect_of(table.maker()).hides_key(table, key)
        };
        std::iter::from_fn(|| table.next(cursor)).find(|&(key, _)| !is_hidden(key))
    }

    /// The next key and value of a list or table, whoever made it, as the current language sees them.
    pub fn foreign_entry(&self, container: Value, cursor: &mut Cursor) -> Result<Option<(Value, Value)>> {
        let (maker, entry) = match container.kind() {
            Kind::Table(table) => (table.maker(), self.next_visible(table, cursor)),
            Kind::List(list) => {
                let entry = list.get(cursor.0 as usize).map(|item| (cursor.0.into(), item));
                cursor.0 += 1;
                (list.maker, entry)
            }
            _ => {
                return Err(Fault::error(format!(
                    "cannot loop over a value of type {}",
                    self.dialect().type_name(container)
                )));
            }
        };
        let Some((key, value)) = entry else { return Ok(None) };
        Ok(Some((self.admit(key, maker, self.current)?, self.admit(value, maker, self.current)?)))
    }

    /// Every entry that [`Vm::foreign_entry`] gives.
    pub fn entries_of(&self, container: Value) -> Result<Vec<(Value, Value)>> {
        let (mut entries, mut cursor) = (Vec::new(), Cursor::default());
        while let Some(entry) = self.foreign_entry(container, &mut cursor)? {
            entries.try_reserve(1).map_err(|_| Shortage::Memory)?;
            entries.push(entry);
        }
        Ok(entries)
    }
}
