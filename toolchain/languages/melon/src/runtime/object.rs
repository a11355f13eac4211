//! Objects: their keys, their prototypes, and the hooks that overload them.

use graft_vm::{Dialect, Fault, Gc, Kind, List, Result, Table, TableKind, Value, Vm};

use super::{Hook, State, Symbol};

/// An object, then its prototype, and so on. [`bless`] lets no cycle form.
pub fn lineage(table: Gc<Table>) -> impl Iterator<Item = Gc<Table>> {
    std::iter::successors(Some(table), |table| table.meta())
}

/// Whether it was written with `->`.
pub fn is_method(function: Value) -> bool {
    function.as_closure().is_some_and(|closure| closure.signature().is_method)
}

impl State {
    pub(super) fn hook(&self, table: Gc<Table>, hook: Hook) -> Option<Value> {
        lineage(table)
            .find_map(|table| table.get_by_identity(self.hooks[hook as usize]))
            .filter(|function| !function.is_nil())
    }

    /// The result of the first operand's hook. `None` if it has none, or if that gives `false`.
    pub(super) fn overload(&self, vm: &mut Vm, hook: Hook, operands: &[Value]) -> Result<Option<Value>> {
        let Some(function) = self.own_object(operands[0]).and_then(|table| self.hook(table, hook)) else {
            return Ok(None);
        };
        let result = vm.call(function, &operands[usize::from(!is_method(function))..])?;
        Ok((result.as_bool() != Some(false)).then_some(result))
    }

    /// Likewise, for a hook that must give an Integer.
    pub(super) fn overload_integer(
        &self,
        vm: &mut Vm,
        hook: Hook,
        operands: &[Value],
    ) -> Result<Option<i64>> {
        let Some(result) = self.overload(vm, hook, operands)? else { return Ok(None) };
        result.as_int().map(Some).ok_or_else(|| {
            let (name, given) = (hook.name(), self.type_name(result));
            Fault::error(format!("{name} must return an integer, but it returned a value of type {given}"))
        })
    }

    pub(super) fn read(&self, vm: &mut Vm, table: Gc<Table>, hook: Hook, key: Value) -> Result<Value> {
        if let Some(result) = self.overload(vm, hook, &[table.into(), key])? {
            return Ok(result);
        }
        let mut holder = table;
        loop {
            match (self.own_entry(vm, holder, key)?, holder.meta()) {
                (None, Some(prototype)) if key.as_table().is_some() => holder = vm.keep(prototype)?,
                (None, Some(prototype)) => holder = prototype,
                (value, _) => return Ok(value.into()),
            }
        }
    }

    pub(super) fn write(
        &self,
        vm: &mut Vm,
        table: Gc<Table>,
        hook: Hook,
        key: Value,
        value: Value,
    ) -> Result<()> {
        match self.overload(vm, hook, &[table.into(), key, value])? {
            Some(_) => Ok(()),
            None => self.store(vm, table, key, value),
        }
    }

    /// Like [`State::store`] and [`State::remove`], it runs script code only if the key is an object.
    pub fn own_entry(&self, vm: &mut Vm, table: Gc<Table>, key: Value) -> Result<Option<Value>> {
        Ok(table.get(self.find_key(vm, table, key)?.0))
    }

    /// Sets an own entry, without asking a hook. `null` is no key, and is ignored.
    pub fn store(&self, vm: &mut Vm, table: Gc<Table>, key: Value, value: Value) -> Result<()> {
        match Symbol::hook_of(key) {
            Some(Hook::GetIndex | Hook::SetIndex | Hook::GetProperty | Hook::SetProperty) => table.guard(vm),
            Some(Hook::Compare) => table.overload_equality(),
            _ if key.is_nil() => return Ok(()),
            _ => {}
        }
        let (key, hash) = self.find_key(vm, table, key)?;
        if let Some(hash) = hash.filter(|_| table.get(key).is_none()) {
            self.file_key(vm, table, hash, key);
        }
        table.set(vm, key, value);
        Ok(())
    }

    /// False if there was no such key.
    pub fn remove(&self, vm: &mut Vm, table: Gc<Table>, key: Value) -> Result<bool> {
        let (key, hash) = self.find_key(vm, table, key)?;
        if let Some(bucket) = hash.and_then(|hash| self.bucket(table, hash)) {
            bucket.iter().position(|other| other.is(key)).and_then(|at| bucket.remove(at));
        }
        Ok(table.remove(vm, key).is_some())
    }

    pub(super) fn count(&self, table: Gc<Table>) -> usize {
        table.count() - usize::from(table.get(self.hashed_keys).is_some())
    }

    /// The key of `table` that equals `key`, or else `key` itself; and its hash, if it has its own.
    #[inline]
    fn find_key(&self, vm: &mut Vm, table: Gc<Table>, key: Value) -> Result<(Value, Option<i64>)> {
        if key.as_table().is_some() { self.find_object_key(vm, table, key) } else { Ok((key, None)) }
    }

    fn find_object_key(&self, vm: &mut Vm, table: Gc<Table>, key: Value) -> Result<(Value, Option<i64>)> {
        let Some(hash) = self.overload_integer(vm, Hook::Hash, &[key])? else { return Ok((key, None)) };
        let Some(bucket) = self.bucket(table, hash) else { return Ok((key, Some(hash))) };
        for other in vm.keep(bucket)?.iter() {
            let other = vm.keep(other)?;
            if other.is(key) || self.overload_integer(vm, Hook::Compare, &[key, other])? == Some(0) {
                return Ok((other, Some(hash)));
            }
        }
        Ok((key, Some(hash)))
    }

    fn bucket(&self, table: Gc<Table>, hash: i64) -> Option<Gc<List>> {
        table.get(self.hashed_keys)?.as_table()?.get(hash)?.as_list()
    }

    fn file_key(&self, vm: &mut Vm, table: Gc<Table>, hash: i64, key: Value) {
        if let Some(bucket) = self.bucket(table, hash) {
            return bucket.push(vm, key);
        }
        let buckets = table.get(self.hashed_keys).and_then(Value::as_table);
        let buckets = buckets.unwrap_or_else(|| vm.new_table(TableKind::Object));
        let bucket = vm.new_list(&[key]);
        buckets.set(vm, hash, bucket);
        table.set(vm, self.hashed_keys, buckets);
    }
}

/// `object @ prototype`
pub fn bless(vm: &mut Vm, object: Value, prototype: Value) -> Result<()> {
    let own = |value: Value| match value.kind() {
        Kind::Table(table) if table.maker() == vm.current() => Ok(table),
        Kind::Table(_) => Err(Fault::error("`@` cannot take an object that another language made")),
        _ => Err(Fault::error(format!(
            "`@` takes objects, not a value of type {}",
            vm.dialect().type_name(value)
        ))),
    };
    let (object, prototype) = (own(object)?, own(prototype)?);
    if lineage(prototype).any(|ancestor| ancestor == object) {
        return Err(Fault::error("`@` would make a cycle: this object would be its own prototype"));
    }
    object.set_meta(vm, Some(prototype));
    Ok(())
}
