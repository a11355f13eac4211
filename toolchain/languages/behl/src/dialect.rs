//! What Behl means by indexing, calling and looping, where metatables have a say.

use std::io::Write;

use graft_script::library::numbers;
use graft_script::testing;
use graft_vm::ir::{Binary, Comparison, Constant, Unary};
use graft_vm::{
    Access, Cursor, Dialect, Fault, Gc, Iteration, Kind, Numbers, Overload, Result, Route, Rules, Step, Str,
    Table, TableKind, Truth, Value, Vm,
};

use crate::{Behl, library, operators};

/// The intrinsic for `...` where one value is wanted.
pub const FIRST_VARARG: u16 = 0;
/// Stands in the place of a loop's iterator, before the table that `foreach` goes through.
pub const FOREACH_MARK: Constant = Constant::Bool(true);

pub const RULES: Rules = Rules {
    numbers: Numbers::IntegersAndFloats,
    truth: Truth::NilIsFalse,
    adds_strings: true,
    orders_strings: true,
    mixes_powers: true,
    compares_across_types: true,
    checks_arity: false,
    receiver_slot: false,
    intrinsics: &[|_, args| Ok(args.list(0)?.get(0).into())],
};

/// How many tables `__index` or `__newindex` may lead through.
const MAX_CHAIN: usize = 2_000;

/// Behl in one VM.
pub struct State {
    language: &'static Behl,
    pub globals: Gc<Table>,
    /// The native modules that have been built, by name.
    modules: Gc<Table>,
    /// The iterator that `pairs` gives.
    pub next: Value,
    index: Gc<Str>,
    new_index: Gc<Str>,
    length: Gc<Str>,
    pairs: Gc<Str>,
}

impl State {
    pub fn new(vm: &mut Vm, language: &'static Behl) -> Self {
        let globals = vm.new_library(TableKind::Table, library::CORE);
        let (modules, next) = (vm.new_table(TableKind::Map), vm.new_native(library::NEXT));
        let [index, new_index, length, pairs] =
            ["__index", "__newindex", "__len", "__pairs"].map(|it| vm.intern(it));
        let (modules, next) = (vm.pin(modules), vm.pin(next));
        let state = Self { language, globals, modules, next, index, new_index, length, pairs };
        globals.set_named(vm, "_G", globals);
        for module in language.modules.iter().filter(|module| module.is_global) {
            let table = state.native_module(vm, module.name);
            globals.set_named(vm, module.name, table);
        }
        state
    }

    /// One of the language's native modules, or else `testing`.
    pub fn native_module(&self, vm: &mut Vm, name: &str) -> Value {
        self.modules.get_named(vm, name).unwrap_or_else(|| {
            let table = match self.language.modules.iter().find(|module| module.name == name) {
                Some(module) => module.build(vm),
                None => vm.new_library(TableKind::Table, testing::MODULE.functions),
            };
            self.modules.set_named(vm, name, table);
            table.into()
        })
    }

    /// The iterator, its state and its start, as `pairs` gives them.
    pub fn pairs(&self, vm: &mut Vm, table: Value) -> Result<[Value; 3]> {
        if let Some(custom) = metamethod(vm, table, "__pairs") {
            let results = vm.call_for_all(custom, &[table])?;
            return Ok([0, 1, 2].map(|at| results.get(at).copied().into()));
        }
        if table.as_table().is_none() && table.as_list().is_none() {
            return Err(Fault::error(format!(
                "cannot loop over a {} value: it is not a table",
                self.type_name(table)
            )));
        }
        Ok([self.next, table, Value::NIL])
    }

    fn not_indexable(&self, object: Value, key: Value) -> Fault {
        let detail = match key.as_str() {
            Some(name) => format!(" (for its field `{}`)", name.text()),
            None => graft_vm::literal(key).map(|key| format!(" (for its key {key})")).unwrap_or_default(),
        };
        Fault::error(format!("attempt to index a {} value{detail}", self.type_name(object)))
    }
}

/// Other languages' objects have none here: their makers answer for them.
pub fn metatable(vm: &Vm, value: Value) -> Option<Gc<Table>> {
    match value.kind() {
        _ if vm.foreign_maker(value).is_some() => None,
        Kind::Table(table) => table.meta(),
        Kind::Host(host) => host.meta.get(),
        _ => None,
    }
}

pub fn metamethod(vm: &mut Vm, value: Value, name: &'static str) -> Option<Value> {
    metatable(vm, value)?.get(vm.name(name))
}

pub fn check_key(key: Value) -> Result<()> {
    match key.kind() {
        Kind::Nil => Err(Fault::error("a table's key cannot be nil")),
        Kind::Float(float) if float.is_nan() => Err(Fault::error("a table's key cannot be NaN")),
        _ => Ok(()),
    }
}

impl Dialect for State {
    fn type_name(&self, value: Value) -> &'static str {
        match value.kind() {
            Kind::Nil => "nil",
            Kind::Bool(_) => "boolean",
            Kind::Int(_) => "integer",
            Kind::Float(_) => "number",
            Kind::Str(_) => "string",
            Kind::Table(_) | Kind::List(_) => "table",
            Kind::Closure(_) | Kind::Native(_) | Kind::Bound(_) => "function",
            Kind::Range(_) | Kind::Host(_) => "userdata",
        }
    }

    fn display(&self, vm: &mut Vm, value: Value, text: &mut Vec<u8>) -> Result<()> {
        match value.kind() {
            Kind::Nil => text.extend_from_slice(b"nil"),
            Kind::Bool(value) => text.extend_from_slice(if value { b"true" } else { b"false" }),
            Kind::Int(int) => numbers::write_integer(text, int),
            Kind::Float(float) => numbers::write_float(text, float),
            Kind::Str(string) => Str::write(text, string.bytes())?,
            _ => match (metamethod(vm, value, "__tostring"), vm.foreign_maker(value)) {
                (Some(custom), _) => {
                    let string = vm.call(custom, &[value])?.as_str();
                    let string = string.ok_or_else(|| Fault::error("__tostring must return a string"))?;
                    Str::write(text, string.bytes())?;
                }
                (None, Some(maker)) => vm.within(maker, |vm| vm.dialect().display(vm, value, text))?,
                (None, None) => {
                    let kind = if value.as_native().is_some() { "cfunction" } else { self.type_name(value) };
                    let _ = write!(text, "{kind}:{:#x}", value.address());
                }
            },
        }
        Ok(())
    }

    fn binary(&self, vm: &mut Vm, operator: Binary, left: Value, right: Value) -> Result<Value> {
        operators::binary(vm, operator, left, right)
    }

    fn unary(&self, vm: &mut Vm, operator: Unary, operand: Value) -> Result<Value> {
        operators::unary(vm, operator, operand)
    }

    fn compare(&self, vm: &mut Vm, comparison: Comparison, left: Value, right: Value) -> Result<Value> {
        operators::compare(vm, comparison, left, right).map(Value::from)
    }

    fn get_index(&self, vm: &mut Vm, mut object: Value, key: Value) -> Result<Value> {
        for _ in 0..MAX_CHAIN {
            if let Some(value) = object.as_table().and_then(|table| table.get(key)) {
                return Ok(value);
            }
            match metatable(vm, object).and_then(|meta| meta.get(self.index)) {
                Some(handler) if handler.is_function() => return vm.call(handler, &[object, key]),
                Some(handler) if vm.foreign_maker(handler).is_some() => return vm.get(handler, key),
                Some(handler) => object = handler,
                None if object.as_table().is_some() => return Ok(Value::NIL),
                None => return Err(self.not_indexable(object, key)),
            }
        }
        Err(Fault::error("the chain of __index tables is too long: it may be a cycle"))
    }

    fn set_index(&self, vm: &mut Vm, mut object: Value, key: Value, value: Value) -> Result<()> {
        for _ in 0..MAX_CHAIN {
            let is_present = object.as_table().is_some_and(|table| table.get(key).is_some());
            match (
                metatable(vm, object).filter(|_| !is_present).and_then(|meta| meta.get(self.new_index)),
                object.as_table(),
            ) {
                (Some(handler), _) if handler.is_function() => {
                    return vm.call(handler, &[object, key, value]).map(drop);
                }
                (Some(handler), _) if vm.foreign_maker(handler).is_some() => {
                    return vm.set(handler, key, value);
                }
                (Some(handler), _) => object = handler,
                (None, Some(table)) => return check_key(key).map(|()| table.set(vm, key, value)),
                (None, None) => return Err(self.not_indexable(object, key)),
            }
        }
        Err(Fault::error("the chain of __newindex tables is too long: it may be a cycle"))
    }

    fn route(&self, vm: &mut Vm, object: Value, name: Gc<Str>, access: Access) -> Route {
        let Some(mut table) = object.as_table() else { return Route::Uncached };
        let event = if access == Access::Set { self.new_index } else { self.index };
        for _ in 0..MAX_CHAIN {
            let Some(meta) = table.meta() else { return Route::Clear };
            if !meta.watch(vm) {
                break;
            }
            let Some(handler) = meta.get(event) else { return Route::Clear };
            if handler.is_function() && access == Access::Get && object.is(table.into()) {
                return Route::Fallback(meta, event);
            }
            match handler
                .as_table()
                .filter(|next| access != Access::Set && next.maker() == vm.current() && next.watch(vm))
            {
                Some(holder) if holder.get(name).is_some() => return Route::In(holder),
                Some(next) => table = next,
                None => break,
            }
        }
        Route::Uncached
    }

    fn callable(&self, vm: &mut Vm, value: Value) -> Result<Option<Value>> {
        Ok(metamethod(vm, value, "__call"))
    }

    fn iterate(&self, vm: &mut Vm, mut subject: [Value; 3]) -> Result<Iteration> {
        if subject[0].as_bool() == Some(true) {
            subject = self.pairs(vm, subject[1])?;
        } else if !subject[0].is_function() && metamethod(vm, subject[0], "__call").is_none() {
            subject = self.pairs(vm, subject[0])?;
        }
        let [iterator, container, start] = subject;
        Ok(match container.as_table() {
            _ if !iterator.is(self.next) || !start.is_nil() => {
                Iteration::Calls(iterator, Some([container, start]))
            }
            Some(table) if table.maker() == vm.current() => Iteration::Entries(table, Cursor::default()),
            _ => Iteration::Custom([
                vm.start_foreign_loop(container)?.unwrap_or(container),
                0.into(),
                Value::NIL,
            ]),
        })
    }

    fn overloads(&self, _: &Vm, table: Gc<Table>, what: Overload) -> bool {
        let event = if what == Overload::Length { self.length } else { self.pairs };
        table.meta().is_some_and(|meta| meta.get(event).is_some())
    }

    /// The state is another language's loop, or its container and a cursor.
    fn advance(&self, vm: &mut Vm, state: &mut [Value; 3]) -> Result<Option<(Value, Value)>> {
        if vm.is_foreign_loop(state[0]) {
            return Ok(match vm.step_foreign_loop(state[0])? {
                Some(Step { key: Some(key), value, .. }) => Some((key, value)),
                Some(Step { key: None, position, value }) => Some((position.into(), value)),
                None => None,
            });
        }
        let mut cursor = Cursor(state[1].as_int().unwrap_or(0));
        let entry = vm.foreign_entry(state[0], &mut cursor)?;
        state[1] = cursor.0.into();
        Ok(entry)
    }
}
