//! What Melon's values do, wherever the VM's fast paths do not apply.

mod display;
mod intrinsics;
mod iteration;
mod object;
mod operators;
mod symbol;

use graft_vm::ir::{Binary, Comparison, Unary};
use graft_vm::{
    Access, Args, Dialect, DialectId, Fault, Gc, Iteration, Kind, NativeDef, Numbers, Overload, Result,
    Route, Rules, StepFields, Str, Table, TableKind, Truth, Value, Vm,
};

use crate::library::Installed;
pub use display::{function_name, type_name, write as write_value};
pub use intrinsics::INTRINSICS;
pub use symbol::{HOOKS, Hook, Symbol};

pub const RULES: Rules = Rules {
    numbers: Numbers::IntegersAndFloats,
    truth: Truth::BooleansOnly,
    adds_strings: false,
    orders_strings: true,
    mixes_powers: false,
    compares_across_types: false,
    checks_arity: false,
    receiver_slot: false,
    intrinsics: INTRINSICS,
};

pub struct State {
    id: DialectId,
    pub globals: Gc<Table>,
    /// The symbol of each [`Hook`].
    hooks: [Value; HOOKS.len()],
    /// Under this symbol, which no program can name, an object files its keys that hash themselves.
    hashed_keys: Value,
    /// The keys of an iterator's result.
    step_fields: StepFields,
    call_without_object: Value,
    pub library: Installed,
}

impl State {
    /// With Melon current.
    pub fn new(vm: &mut Vm) -> Self {
        let globals = vm.new_table(TableKind::Object);
        let hooks = HOOKS.map(|(hook, _, label)| {
            let label = Some(vm.intern(label));
            let symbol = vm.new_host(Symbol { label, hook: Some(hook) }, None);
            vm.pin(symbol.into())
        });
        let hashed_keys = Symbol::create(vm, None);
        let call_without_object = vm.new_native(NativeDef::new("call", call_without_object));
        let library = Installed::install(vm, globals, &hooks);
        Self {
            library,
            id: vm.current(),
            globals: vm.pin(globals),
            hooks,
            hashed_keys: vm.pin(hashed_keys),
            step_fields: StepFields { done: vm.intern("done"), value: vm.intern("value") },
            call_without_object: vm.pin(call_without_object),
        }
    }

    /// An Object that Melon made.
    pub fn own_object(&self, value: Value) -> Option<Gc<Table>> {
        value.as_table().filter(|table| table.maker() == self.id)
    }

    /// `cannot VERB a value of type …`
    fn cannot(&self, verb: &str, value: Value) -> Fault {
        Fault::error(format!("cannot {verb} a value of type {}", self.type_name(value)))
    }

    /// A table that serves as an array would take a negative index, or a range, for a key that it lacks.
    fn check_foreign_index(&self, container: Value, key: Value) -> Result<()> {
        let is_no_position = key.to_float().is_some_and(|index| index < 0.0) || key.as_range().is_some();
        match container.as_table() {
            Some(table) if is_no_position && container.is_sequence() => {
                self.position(container, table.sequence_len(), key).map(drop)
            }
            _ => Ok(()),
        }
    }

    fn position(&self, container: Value, length: usize, key: Value) -> Result<usize> {
        let what = self.type_name(container);
        let Some(index) = key.as_int() else {
            let given = self.type_name(key);
            return Err(Fault::error(format!("an index must be an integer, but its type is {given}")));
        };
        usize::try_from(index).ok().filter(|&index| index < length).ok_or_else(|| {
            Fault::error(format!("index {index} is outside this {what}, whose size is {length}"))
        })
    }
}

/// Takes a `=>` call operator, the object that was called, and the arguments.
fn call_without_object(vm: &mut Vm, args: Args) -> Result<Value> {
    vm.call(args.at(0), args.from(2))
}

impl Dialect for State {
    fn type_name(&self, value: Value) -> &'static str {
        display::type_name(value)
    }

    fn display(&self, _: &mut Vm, value: Value, text: &mut Vec<u8>) -> Result<()> {
        Str::reserve(text, value.as_str().map_or(0, |string| string.len()))?;
        display::write(value, text);
        Ok(())
    }

    fn binary(&self, vm: &mut Vm, operator: Binary, left: Value, right: Value) -> Result<Value> {
        self.apply_binary(vm, operator, left, right)
    }

    fn unary(&self, vm: &mut Vm, operator: Unary, operand: Value) -> Result<Value> {
        self.apply_unary(vm, operator, operand)
    }

    fn compare(&self, vm: &mut Vm, comparison: Comparison, left: Value, right: Value) -> Result<Value> {
        Ok(comparison.holds(self.order(vm, left, right)?).into())
    }

    fn get_index(&self, vm: &mut Vm, object: Value, key: Value) -> Result<Value> {
        match object.kind() {
            Kind::Table(table) => self.read(vm, table, Hook::GetIndex, key),
            Kind::List(list) => Ok(list.get(self.position(object, list.len(), key)?).into()),
            Kind::Str(string) => Ok(vm.string([string.bytes()[self.position(object, string.len(), key)?]])),
            _ => Err(self.cannot("index", object)),
        }
    }

    fn set_index(&self, vm: &mut Vm, object: Value, key: Value, value: Value) -> Result<()> {
        match object.kind() {
            Kind::Table(table) => self.write(vm, table, Hook::SetIndex, key, value),
            Kind::List(list) => {
                self.position(object, list.len(), key).map(|index| _ = list.set(index, value))
            }
            _ => Err(self.cannot("assign to an index of", object)),
        }
    }

    fn get_field(&self, vm: &mut Vm, object: Value, name: Gc<Str>) -> Result<Value> {
        match object.as_table() {
            Some(table) => self.read(vm, table, Hook::GetProperty, name.into()),
            None => Err(self.cannot(&format!("read the property `{}` of", name.text()), object)),
        }
    }

    fn set_field(&self, vm: &mut Vm, object: Value, name: Gc<Str>, value: Value) -> Result<()> {
        match object.as_table() {
            Some(table) => self.write(vm, table, Hook::SetProperty, name.into(), value),
            None => Err(self.cannot(&format!("set the property `{}` of", name.text()), object)),
        }
    }

    /// An object with a property hook is guarded, so it is not asked about.
    fn route(&self, vm: &mut Vm, object: Value, name: Gc<Str>, access: Access) -> Route {
        let Some(table) = object.as_table() else { return Route::Uncached };
        if access == Access::Set {
            return Route::Clear;
        }
        for prototype in object::lineage(table).skip(1) {
            if !prototype.watch(vm) {
                return Route::Uncached;
            }
            if prototype.get(name).is_some() {
                return Route::In(prototype);
            }
        }
        Route::Clear
    }

    fn init_entry(&self, vm: &mut Vm, table: Gc<Table>, key: Value, value: Value) -> Result<()> {
        self.store(vm, table, key, value)
    }

    fn callable(&self, vm: &mut Vm, value: Value) -> Result<Option<Value>> {
        let function = value.as_table().and_then(|table| self.hook(table, Hook::Call));
        Ok(function.map(|function| {
            if object::is_method(function) { function } else { vm.bind(function, self.call_without_object) }
        }))
    }

    fn iterate(&self, vm: &mut Vm, subject: [Value; 3]) -> Result<Iteration> {
        self.start_loop(vm, subject)
    }

    fn advance(&self, vm: &mut Vm, state: &mut [Value; 3]) -> Result<Option<(Value, Value)>> {
        Ok(self.step(vm, state)?.map(|item| (Value::NIL, item)))
    }

    fn read_step(&self, result: Value) -> Result<Option<Value>> {
        self.read_result(result)
    }

    fn step_fields(&self) -> Option<StepFields> {
        Some(self.step_fields)
    }

    /// The count of an object leaves out its file of hashed keys.
    fn overloads(&self, _: &Vm, table: Gc<Table>, what: Overload) -> bool {
        match what {
            Overload::Length => self.hook(table, Hook::Size).or(table.get(self.hashed_keys)).is_some(),
            Overload::Loop => self.hook(table, Hook::Iterator).is_some(),
        }
    }

    fn hides_key(&self, _: Gc<Table>, key: Value) -> bool {
        key.is(self.hashed_keys)
    }

    fn get_from_foreign(&self, vm: &mut Vm, container: Value, key: Value) -> Result<Value> {
        self.check_foreign_index(container, key)?;
        vm.get_by_maker(container, key)
    }

    fn set_in_foreign(&self, vm: &mut Vm, container: Value, key: Value, value: Value) -> Result<()> {
        // An empty table may as well become a map.
        if container.as_table().is_some_and(|table| table.sequence_len() > 0) {
            self.check_foreign_index(container, key)?;
        }
        vm.set_by_maker(container, key, value)
    }

    /// Other languages do not tell `a.b` from `a["b"]`, so a name goes to the property hooks.
    fn get_for_foreigner(&self, vm: &mut Vm, container: Value, key: Value) -> Result<Value> {
        match (container.as_table(), key.as_str()) {
            (Some(table), Some(name)) if self.hook(table, Hook::GetProperty).is_some() => {
                self.get_field(vm, container, name)
            }
            _ => self.get_index(vm, container, key),
        }
    }

    fn set_for_foreigner(&self, vm: &mut Vm, container: Value, key: Value, value: Value) -> Result<()> {
        match (container.as_table(), key.as_str()) {
            (Some(table), Some(name)) if self.hook(table, Hook::SetProperty).is_some() => {
                self.set_field(vm, container, name, value)
            }
            _ => self.set_index(vm, container, key, value),
        }
    }
}
