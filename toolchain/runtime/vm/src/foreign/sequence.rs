//! Sequences, whoever made them: lists, and the tables of a language that has no lists.

use std::ops::Range;

use crate::heap::Shortage;
use crate::{Fault, Gc, Kind, Overload, Result, Table, TableKind, Value, Vm};

impl Value {
    /// Whether other languages take it for a list: it is one, or a table whose keys are just those from 0 up.
    #[inline]
    pub fn is_sequence(self) -> bool {
        match self.kind() {
            Kind::List(_) => true,
            Kind::Table(table) => table.kind() == TableKind::Table && table.has_only_sequence(),
            _ => false,
        }
    }
}

impl Vm {
    /// How many items a sequence holds. `None` for anything else.
    #[inline]
    pub fn sequence_length(&self, value: Value) -> Result<Option<usize>> {
        match value.kind() {
            Kind::List(list) => Ok(Some(list.len())),
            Kind::Table(table) if value.is_sequence() => {
                let is_overloaded = |what| self.is_overloaded(table, what);
                if table.sequence_len() == 0
                    && [Overload::Length, Overload::Loop].into_iter().any(is_overloaded)
                {
                    return Err(Fault::error(
                        "this table holds no items and computes them, so it cannot be used as a list; \
                         loop over it, or index it",
                    ));
                }
                Ok(Some(table.sequence_len()))
            }
            _ => Ok(None),
        }
    }

    /// An item of a sequence, as the current language sees it. Nil past the end.
    #[inline]
    pub fn item_of(&self, sequence: Value, index: usize) -> Result<Value> {
        match sequence.kind() {
            Kind::List(list) => self.admit(list.get(index).into(), list.maker, self.current),
            Kind::Table(table) => self.admit(table.get(index as i64).into(), table.maker(), self.current),
            _ => Ok(Value::NIL),
        }
    }

    /// The items of a sequence, as the current language sees them. `None` for anything else.
    pub fn items_of(&self, value: Value) -> Result<Option<Vec<Value>>> {
        let Some(length) = self.sequence_length(value)? else { return Ok(None) };
        self.items_in(value, 0..length).map(Some)
    }

    /// Those of them that are at these positions, which are within the sequence.
    pub fn items_in(&self, sequence: Value, positions: Range<usize>) -> Result<Vec<Value>> {
        let mut items = Vec::new();
        items.try_reserve_exact(positions.len()).map_err(|_| Shortage::Memory)?;
        match sequence.as_list().filter(|list| list.maker == self.current) {
            Some(list) => items.extend(list.cells()[positions].iter().map(|item| item.get())),
            None => {
                for index in positions {
                    items.push(self.item_of(sequence, index)?);
                }
            }
        }
        Ok(items)
    }

    /// A new list with the items of both. `None` unless they are sequences.
    pub fn concatenate(&mut self, first: Value, second: Value) -> Result<Option<Value>> {
        let Some((first_length, second_length)) =
            self.sequence_length(first)?.zip(self.sequence_length(second)?)
        else {
            return Ok(None);
        };
        self.check_items(first_length + second_length)?;
        let joined = self.new_list(&[]);
        joined.reserve(self, first_length + second_length);
        joined.extend(self, &self.items_in(first, 0..first_length)?);
        joined.extend(self, &self.items_in(second, 0..second_length)?);
        Ok(Some(joined.into()))
    }

    /// Appends to a list, or to a table's keys from 0, whoever made it.
    pub fn push(&mut self, container: Value, value: Value) -> Result<()> {
        let value = self.admit(value, self.current, container.maker().unwrap_or(self.current))?;
        match container.kind() {
            Kind::List(list) => list.push(self, value),
            Kind::Table(table) if table.kind() == TableKind::Table => {
                if value.is_nil() && table.maker() != self.current {
                    return Err(self.cannot_hold_nil());
                }
                table.set(self, table.sequence_len() as i64, value);
            }
            _ => {
                let given = self.dialect().type_name(container);
                return Err(Fault::error(format!("cannot append to a value of type {given}")));
            }
        }
        Ok(())
    }

    /// Replaces the items at `positions`, which are within the sequence. It takes time for the items that
    /// follow them, but in a list none to remove from its start.
    pub fn splice(&mut self, sequence: Value, positions: Range<usize>, items: &[Value]) -> Result<()> {
        let maker = sequence.maker().unwrap_or(self.current);
        if !items.is_empty() || sequence.as_list().is_none() {
            let following = self.sequence_length(sequence)?.unwrap_or(0).saturating_sub(positions.end);
            self.check_items(items.len() + following)?;
        }
        let items: Vec<Value> =
            items.iter().map(|&item| self.admit(item, self.current, maker)).collect::<Result<_>>()?;
        match sequence.kind() {
            Kind::List(list) if items.is_empty() => list.remove_range(positions),
            Kind::List(list) => {
                let following: Vec<Value> = (positions.end..).map_while(|at| list.get(at)).collect();
                if list.reserve(self, items.len().saturating_sub(positions.len())) {
                    list.truncate(positions.start);
                    list.extend(self, &items);
                    list.extend(self, &following);
                }
            }
            Kind::Table(_) if items.iter().any(|item| item.is_nil()) => return Err(self.cannot_hold_nil()),
            Kind::Table(table) => self.splice_table(table, positions, items),
            _ => {}
        }
        Ok(())
    }

    fn splice_table(&mut self, table: Gc<Table>, positions: Range<usize>, mut items: Vec<Value>) {
        let length = table.sequence_len();
        items.extend((positions.end..length).filter_map(|at| table.get(at as i64)));
        for at in (positions.start + items.len()..length).rev() {
            table.set(self, at as i64, Value::NIL);
        }
        (positions.start as i64..).zip(items).for_each(|(at, item)| table.set(self, at, item));
    }

    fn cannot_hold_nil(&self) -> Fault {
        let nil = self.dialect().type_name(Value::NIL);
        Fault::error(format!("this list is another language's table, which cannot hold {nil} as an item"))
    }
}
