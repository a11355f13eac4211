//! The one protocol through which a language uses the containers of another. A container is never
//! copied: its maker answers, and each number is converted as it crosses.

use crate::ir::Unary;
use crate::value::is_exact;
use crate::{Cursor, DialectId, Fault, Kind, Numbers, Result, TableKind, Value, Vm};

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
        let result = self.within(maker, |vm| work(vm, values))?;
        self.admit(result, maker, self.current)
    }

    /// `object[key]`, whoever made the object.
    pub fn get(&mut self, object: Value, key: Value) -> Result<Value> {
        match self.foreign_maker(object) {
            Some(maker) => {
                self.delegate(maker, [key], |vm, [key]| vm.dialect().get_for_foreigner(vm, object, key))
            }
            None => self.dialect().get_index(self, object, key),
        }
    }

    /// `object[key] = value`, whoever made the object.
    pub fn set(&mut self, object: Value, key: Value, value: Value) -> Result<()> {
        let Some(maker) = self.foreign_maker(object) else {
            return self.dialect().set_index(self, object, key, value);
        };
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

    /// Appends to a list, or to a table's keys from 0, whoever made it.
    pub fn push(&mut self, container: Value, value: Value) -> Result<()> {
        let value = self.admit(value, self.current, container.maker().unwrap_or(self.current))?;
        match container.kind() {
            Kind::List(list) => list.push(self, value),
            Kind::Table(table) if table.kind() == TableKind::Table => {
                table.set(self, table.sequence_len() as i64, value)
            }
            _ => {
                return Err(Fault::error(format!(
                    "cannot append to a value of type {}",
                    self.dialect().type_name(container)
                )));
            }
        }
        Ok(())
    }

    /// The length of another language's sequence, or how many entries its map has.
    pub fn foreign_length(&mut self, container: Value) -> Result<Value> {
        let maker = container.maker().unwrap_or(self.current);
        let count = match container.kind() {
            Kind::List(list) => list.len(),
            Kind::Table(table) if container.is_sequence() => table.sequence_len(),
            Kind::Table(table) => table.count(),
            _ => return self.delegate(maker, [], |vm, []| vm.dialect().unary(vm, Unary::Length, container)),
        };
        Ok((count as i64).into())
    }

    /// The next key and value of a list or table, whoever made it, as the current language sees them.
    pub fn foreign_entry(&self, container: Value, cursor: &mut Cursor) -> Result<Option<(Value, Value)>> {
        let (maker, entry) = match container.kind() {
            Kind::Table(table) => (table.maker(), table.next(cursor)),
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
        let mut cursor = Cursor::default();
        std::iter::from_fn(|| self.foreign_entry(container, &mut cursor).transpose()).collect()
    }
}

impl Value {
    /// Whether other languages take it for a list: it is one, or a table that has key 0 or nothing at all.
    pub fn is_sequence(self) -> bool {
        match self.kind() {
            Kind::List(_) => true,
            Kind::Table(table) => {
                table.kind() == TableKind::Table
                    && (table.sequence_len() > 0 || table.entries().next().is_none())
            }
            _ => false,
        }
    }
}
