//! Teascript as the VM sees it. Messages are those of Teascript's own interpreter, since programs
//! read them through `pcall`.

use std::cell::RefCell;

use graft_script::library::Class;
use graft_vm::ir::{Binary, Comparison, Unary};
use graft_vm::{
    Access, Complaint, Cursor, Dialect, Fault, Gc, Iteration, Kind, Numbers, Overload, Result, Route, Rules,
    Step, Str, Table, TableKind, Truth, Value, Vm,
};

use crate::classes::{self, Part, as_class, name_of};
use crate::{display, foreign, indexing, intrinsics, library, modules, operators};

pub const RULES: Rules = Rules {
    numbers: Numbers::Floats,
    truth: Truth::EmptyIsFalse,
    adds_strings: true,
    orders_strings: false,
    mixes_powers: true,
    compares_across_types: true,
    checks_arity: true,
    receiver_slot: true,
    intrinsics: intrinsics::FUNCTIONS,
};

/// Teascript in one VM.
pub struct State {
    pub object: Gc<Table>,
    number: Gc<Table>,
    boolean: Gc<Table>,
    function: Gc<Table>,
    string: Gc<Table>,
    pub list: Gc<Table>,
    pub map: Gc<Table>,
    range: Gc<Table>,
    pub file: Gc<Table>,
    /// The built-in modules by name, and the modules that stand for other languages' tables.
    pub modules: Gc<Table>,
    /// That of `random`, from its first use.
    pub generator: RefCell<Option<fastrand::Rng>>,
    len: Gc<Str>,
    iter: Gc<Str>,
}

impl State {
    pub fn new(vm: &mut Vm, globals: Gc<Table>) -> Self {
        let &[object, number, boolean, function, string, list, map, range, buffer] = library::GLOBALS.classes
        else {
            unreachable!("these are the global classes")
        };
        let mut global = |class: &Class, superclass| {
            let built = classes::build(vm, class, superclass);
            globals.set_named(vm, class.name, built);
            built
        };
        let object = global(object, None);
        let [number, boolean] = [number, boolean].map(|class| global(class, None));
        let [function, string, list, map, range, _] =
            [function, string, list, map, range, buffer].map(|it| global(it, Some(object)));
        let (file, modules) =
            (classes::build(vm, &library::FILE_CLASS, Some(object)), vm.new_table(TableKind::Map));
        let (modules, len, iter) = (vm.pin(modules), vm.intern("len"), vm.intern("iter"));
        Self {
            object,
            number,
            boolean,
            function,
            string,
            list,
            map,
            range,
            file,
            modules,
            generator: RefCell::default(),
            len,
            iter,
        }
    }

    pub fn class_of(&self, vm: &Vm, value: Value) -> Option<Gc<Table>> {
        Some(match value.kind() {
            Kind::Nil => return None,
            Kind::Bool(_) => self.boolean,
            Kind::Int(_) | Kind::Float(_) => self.number,
            Kind::Str(_) => self.string,
            Kind::Closure(_) | Kind::Native(_) | Kind::Bound(_) => self.function,
            _ if vm.foreign_maker(value).is_some() => return None,
            Kind::List(_) => self.list,
            Kind::Range(_) => self.range,
            Kind::Host(host) => return host.meta.get(),
            Kind::Table(table) if table.kind() == TableKind::Map => self.map,
            Kind::Table(table) => return table.meta().filter(|_| table.kind() == TableKind::Instance),
        })
    }

    /// Whether it is the class of a type that is not made of attributes.
    pub fn is_primitive(&self, class: Gc<Table>) -> bool {
        [self.number, self.boolean, self.function, self.string, self.list, self.map, self.range]
            .contains(&class)
    }
}

pub fn type_name(value: Value) -> &'static str {
    match value.kind() {
        Kind::Nil => "nil",
        Kind::Bool(_) => "bool",
        Kind::Int(_) | Kind::Float(_) => "number",
        Kind::Str(_) => "string",
        Kind::Range(_) => "range",
        Kind::Bound(bound) if bound.function.as_native().is_none_or(|native| native.definition.is_method) => {
            "method"
        }
        Kind::Closure(_) | Kind::Native(_) | Kind::Bound(_) => "function",
        Kind::Host(_) => "userdata",
        Kind::List(_) => "list",
        Kind::Table(table) => match table.kind() {
            TableKind::Module => "module",
            TableKind::Class => "class",
            TableKind::Instance => "instance",
            _ if value.is_sequence() => "list",
            _ => "map",
        },
    }
}

pub fn not_iterable(value: Value) -> Fault {
    Fault::error(format!("'{}' is not iterable", type_name(value)))
}

/// The item after `cursor` of a string, a list or a map, which gives `[key, value]`. Nil at the end.
/// `is_list` is what the subject was when the loop began.
pub fn next_item(vm: &mut Vm, subject: Value, is_list: bool, cursor: &mut Cursor) -> Result<Value> {
    if let Some(string) = subject.as_str() {
        cursor.0 += 1;
        return Ok(string.bytes().get(cursor.0 as usize - 1).map(|&byte| vm.string([byte])).into());
    }
    Ok(match vm.foreign_entry(subject, cursor)? {
        Some((_, item)) if is_list => item,
        Some((key, value)) => vm.new_list(&[key, value]).into(),
        None => Value::NIL,
    })
}

pub fn not_a_range() -> Fault {
    Fault::error("Range operands must be numbers")
}

#[inline]
fn count_through(start: Value, end: Value, step: Value) -> Result<Iteration> {
    if let (Some(start), Some(end), Some(step)) = (start.as_int(), end.as_int(), step.as_int())
        && step != 0
    {
        return Ok(Iteration::Integers { start, end, step });
    }
    match (start.to_float(), end.to_float(), step.to_float()) {
        (Some(_), Some(_), Some(0.0)) => Ok(Iteration::Integers { start: 0, end: 0, step: 1 }),
        (Some(start), Some(end), Some(step)) => Ok(Iteration::Floats { start, end, step }),
        _ => Err(not_a_range()),
    }
}

impl Dialect for State {
    fn type_name(&self, value: Value) -> &'static str {
        type_name(value)
    }

    fn word(&self, complaint: Complaint) -> Option<String> {
        Some(match complaint {
            Complaint::ArgumentCount { expected, given } => {
                format!("Expected {expected} arguments, but got {given}")
            }
            Complaint::ArgumentType { position, expected, given } => {
                let expected = expected.trim_start_matches("an ").trim_start_matches("a ");
                format!(
                    "Bad argument {}, Expected {expected}, got {}",
                    position + 1,
                    given.unwrap_or("no value")
                )
            }
            Complaint::NotCallable(given) => format!("'{given}' is not callable"),
            Complaint::StackOverflow => "Stack overflow".to_owned(),
        })
    }

    fn keeps_wording(&self) -> bool {
        true
    }

    fn class_name(&self, instance: Value) -> Option<String> {
        instance.as_table().filter(|table| table.kind() == TableKind::Instance)?.meta().map(name_of)
    }

    fn display(&self, vm: &mut Vm, value: Value, text: &mut Vec<u8>) -> Result<()> {
        display::write(vm, value, text)
    }

    fn binary(&self, vm: &mut Vm, operator: Binary, left: Value, right: Value) -> Result<Value> {
        self.overloaded(vm, operators::symbol(operator), left, right)
    }

    fn unary(&self, vm: &mut Vm, operator: Unary, operand: Value) -> Result<Value> {
        self.apply_unary(vm, operator, operand)
    }

    fn compare(&self, vm: &mut Vm, comparison: Comparison, left: Value, right: Value) -> Result<Value> {
        self.apply_comparison(vm, comparison, left, right)
    }

    fn get_index(&self, vm: &mut Vm, object: Value, key: Value) -> Result<Value> {
        indexing::get(self, vm, object, key)
    }

    fn set_index(&self, vm: &mut Vm, object: Value, key: Value, value: Value) -> Result<()> {
        indexing::set(self, vm, object, key, value)
    }

    fn get_field(&self, vm: &mut Vm, object: Value, name: Gc<Str>) -> Result<Value> {
        self.attribute(vm, object, name, Access::Get)
    }

    fn set_field(&self, vm: &mut Vm, object: Value, name: Gc<Str>, value: Value) -> Result<()> {
        self.set_attribute(vm, object, name, value)
    }

    fn get_method(&self, vm: &mut Vm, object: Value, name: Gc<Str>) -> Result<Value> {
        self.attribute(vm, object, name, Access::Method)
    }

    fn constructor(&self, vm: &mut Vm, value: Value, name: Gc<Str>) -> Result<(Value, Value)> {
        let Some(class) = as_class(value) else {
            let is_foreign_module = value.as_table().and_then(modules::foreign_exports).is_some();
            let not_a_class = || Fault::error(format!("Expected class, got '{}'", type_name(value)));
            return if is_foreign_module {
                Ok((self.get_method(vm, value, name)?, value))
            } else {
                Err(not_a_class())
            };
        };
        let function = class
            .get(name)
            .ok_or_else(|| Fault::error(format!("'{}' class has no constructor 'new'", name_of(class))))?;
        if function.as_closure().is_none() {
            return Ok((function, value));
        }
        let instance = vm.new_table(TableKind::Instance);
        instance.set_meta(vm, Some(class));
        Ok((function, instance.into()))
    }

    fn route(&self, vm: &mut Vm, object: Value, name: Gc<Str>, access: Access) -> Route {
        self.route_of(vm, object, name, access)
    }

    fn callable(&self, vm: &mut Vm, value: Value) -> Result<Option<Value>> {
        Ok(self.special(vm, value, "call"))
    }

    /// A range that is written in the loop comes as its three numbers, and a map whose entries go to two
    /// variables comes with `true`. A custom loop's state is another language's loop; or a container,
    /// a cursor and whether it is a list.
    fn iterate(&self, vm: &mut Vm, [subject, second, step]: [Value; 3]) -> Result<Iteration> {
        let is_foreign = vm.foreign_maker(subject).is_some();
        Ok(match subject.kind() {
            _ if !step.is_nil() => count_through(subject, second, step)?,
            Kind::Table(map) if second.as_bool() == Some(true) => Iteration::Entries(map, Cursor::default()),
            Kind::List(list) if !is_foreign => Iteration::ItemsUntilNil(list),
            _ if is_foreign && let Some(foreign) = vm.start_foreign_loop(subject)? => {
                Iteration::Custom([foreign, Value::NIL, Value::NIL])
            }
            Kind::Range(range) => count_through(range.start.get(), range.end.get(), range.step.get())?,
            _ if subject.is_function() => Iteration::Calls(subject, None),
            _ if is_foreign || matches!(type_name(subject), "string" | "map") => {
                Iteration::Custom([subject, 0.into(), subject.is_sequence().into()])
            }
            _ => {
                let start = self.special(vm, subject, "iter").ok_or_else(|| not_iterable(subject))?;
                let next = vm.call(start, &[subject])?;
                if next.is_nil() {
                    return Err(not_iterable(next));
                }
                Iteration::Calls(next, None)
            }
        })
    }

    fn advance(&self, vm: &mut Vm, state: &mut [Value; 3]) -> Result<Option<(Value, Value)>> {
        let item = match state[1].as_int().map(Cursor) {
            Some(mut cursor) => {
                let item = next_item(vm, state[0], state[2].as_bool() == Some(true), &mut cursor)?;
                state[1] = cursor.0.into();
                item
            }
            None => match vm.step_foreign_loop(state[0])? {
                Some(Step { key: Some(key), value, .. }) => vm.new_list(&[key, value]).into(),
                step => step.map(|step| step.value).into(),
            },
        };
        Ok((!item.is_nil()).then_some((item, item)))
    }

    fn get_for_foreigner(&self, vm: &mut Vm, container: Value, key: Value) -> Result<Value> {
        foreign::get_for_other_language(self, vm, container, key)
    }

    fn set_for_foreigner(&self, vm: &mut Vm, container: Value, key: Value, value: Value) -> Result<()> {
        match key.as_str().filter(|_| foreign::has_attributes(container)) {
            Some(name) => self.set_attribute(vm, container, name, value),
            None => self.set_index(vm, container, key, value),
        }
    }

    fn overloads(&self, _: &Vm, table: Gc<Table>, what: Overload) -> bool {
        let Some(class) = table.meta().filter(|_| table.kind() == TableKind::Instance) else { return false };
        match what {
            Overload::Length => {
                table.get(self.len).or_else(|| Part::Getters.accessor(class, self.len)).is_some()
            }
            Overload::Loop => class.get(self.iter).is_some(),
        }
    }

    fn hides_key(&self, table: Gc<Table>, key: Value) -> bool {
        table.kind() == TableKind::Class && key.as_str().is_none()
    }

    fn get_from_foreign(&self, vm: &mut Vm, container: Value, key: Value) -> Result<Value> {
        indexing::get_foreign(vm, container, key)
    }

    fn set_in_foreign(&self, vm: &mut Vm, container: Value, key: Value, value: Value) -> Result<()> {
        indexing::set_foreign(vm, container, key, value)
    }

    fn foreign_length(&self, vm: &mut Vm, container: Value) -> Result<Value> {
        if foreign::holds(vm, container, self.len)? {
            vm.get(container, self.len.into())
        } else {
            vm.foreign_length(container)
        }
    }

    fn foreign_member(&self, vm: &mut Vm, container: Value, name: Gc<Str>) -> Result<Option<Value>> {
        foreign::member(self, vm, container, name)
    }
}
