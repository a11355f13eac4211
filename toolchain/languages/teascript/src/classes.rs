//! Classes and attributes. A class is a table of its methods by name, which inheritance copies. An
//! instance is a table of its attributes, whose meta is its class.

use graft_script::library::Class;
use graft_vm::{Access, Fault, Gc, Kind, Result, Route, Str, Table, TableKind, Value, Vm};

use crate::dialect::{State, type_name};
use crate::modules;

/// What a class's table holds besides methods, under keys that are no strings.
#[derive(Clone, Copy)]
pub enum Part {
    Name,
    Superclass,
    /// Tables of functions, by the attribute's name.
    Getters,
    Setters,
    /// For a module: see [`modules::foreign_exports`].
    Exports,
}

impl Part {
    pub fn of(self, class: Gc<Table>) -> Option<Value> {
        class.get(self as i64)
    }

    pub fn set(self, vm: &mut Vm, class: Gc<Table>, value: Value) {
        class.set(vm, self as i64, value);
    }

    pub fn accessor(self, class: Gc<Table>, name: Gc<Str>) -> Option<Value> {
        self.of(class)?.as_table()?.get(name)
    }

    pub fn add_accessor(self, vm: &mut Vm, class: Gc<Table>, name: Value, function: Value) {
        let accessors =
            self.of(class).and_then(Value::as_table).unwrap_or_else(|| vm.new_table(TableKind::Map));
        accessors.set(vm, name, function);
        self.set(vm, class, accessors.into());
        class.remove(vm, name);
        if matches!(self, Self::Setters) {
            class.guard(vm);
        }
    }
}

/// A class that is written in Rust.
pub fn build(vm: &mut Vm, declared: &Class, superclass: Option<Gc<Table>>) -> Gc<Table> {
    let name = vm.intern(declared.name);
    let class = new_class(vm, name.into(), superclass);
    vm.add_functions(class, declared.methods);
    let getters = vm.new_library(TableKind::Map, declared.getters);
    Part::Getters.set(vm, class, getters.into());
    vm.pin(class)
}

pub fn new_class(vm: &mut Vm, name: Value, superclass: Option<Gc<Table>>) -> Gc<Table> {
    let class = vm.new_table(TableKind::Class);
    Part::Name.set(vm, class, name);
    Part::Superclass.set(vm, class, superclass.into());
    class
}

pub fn as_class(value: Value) -> Option<Gc<Table>> {
    value.as_table().filter(|table| table.kind() == TableKind::Class)
}

pub fn name_of(class: Gc<Table>) -> String {
    Part::Name.of(class).and_then(Value::as_str).map(|name| name.text().into_owned()).unwrap_or_default()
}

pub fn define_method(vm: &mut Vm, class: Gc<Table>, name: Gc<Str>, function: Value) {
    class.set(vm, name, function);
    match name.bytes() {
        b"==" => class.overload_equality(),
        b"setattr" => class.guard(vm),
        _ => {}
    }
}

pub fn inherit(vm: &mut Vm, class: Gc<Table>, superclass: Gc<Table>) {
    Part::Superclass.set(vm, class, superclass.into());
    for part in [Part::Getters, Part::Setters] {
        let accessors = part.of(superclass).and_then(Value::as_table);
        for (name, function) in accessors.iter().flat_map(|accessors| accessors.entries()) {
            part.add_accessor(vm, class, name, function);
        }
    }
    for (name, function) in
        superclass.entries().filter_map(|(name, function)| Some((name.as_str()?, function)))
    {
        define_method(vm, class, name, function);
    }
}

pub fn is_method(function: Value) -> bool {
    match function.kind() {
        Kind::Closure(closure) => closure.signature().is_method,
        Kind::Native(native) => native.definition.is_method,
        _ => false,
    }
}

fn of_kind(value: Value, kind: TableKind) -> Option<Gc<Table>> {
    value.as_table().filter(|table| table.kind() == kind)
}

impl State {
    /// A method that the language itself calls, such as `iter`.
    pub fn special(&self, vm: &mut Vm, value: Value, name: &'static str) -> Option<Value> {
        self.class_of(vm, value)?.get(vm.name(name))
    }

    /// An attribute or a method. A method is bound to `object` unless it is about to be called.
    pub fn attribute(&self, vm: &mut Vm, object: Value, name: Gc<Str>, access: Access) -> Result<Value> {
        let bound = |vm: &mut Vm, receiver, function| {
            if is_method(function) { vm.bind(receiver, function) } else { function }
        };
        if let Some(module) = of_kind(object, TableKind::Module) {
            let value = modules::variable(vm, module, name.into())?
                .ok_or_else(|| no_attribute(object, name, access))?;
            return Ok(modules::foreign_exports(module).map_or(value, |exports| bound(vm, exports, value)));
        }
        let own = match as_class(object) {
            Some(class) => class.get(name).filter(|&function| !is_method(function)),
            None => of_kind(object, TableKind::Instance).and_then(|instance| instance.get(name)),
        };
        if let Some(value) = own {
            return Ok(value);
        }
        let class = self.class_of(vm, object).ok_or_else(|| no_attribute(object, name, access))?;
        if let Some(method) = class.get(name) {
            return Ok(if access == Access::Method { method } else { bound(vm, object, method) });
        }
        match (Part::Getters.accessor(class, name), class.get(vm.name("getattr"))) {
            (Some(getter), _) => vm.call(getter, &[object]),
            (None, Some(fallback)) => vm.call(fallback, &[object, name.into()]),
            (None, None) => Err(no_attribute(object, name, access)),
        }
    }

    pub fn set_attribute(&self, vm: &mut Vm, object: Value, name: Gc<Str>, value: Value) -> Result<()> {
        let class = self.class_of(vm, object);
        if let Some(setter) = class.and_then(|class| Part::Setters.accessor(class, name)) {
            return vm.call(setter, &[object, value]).map(drop);
        }
        if let Some(hook) = self.special(vm, object, "setattr") {
            return vm.call(hook, &[object, name.into(), value]).map(drop);
        }
        let holder =
            object.as_table().filter(|table| matches!(table.kind(), TableKind::Instance | TableKind::Module));
        let holder = holder
            .ok_or_else(|| Fault::error(format!("Cannot set property on type '{}'", type_name(object))))?;
        match modules::foreign_exports(holder) {
            Some(exports) => vm.set(exports, name.into(), value)?,
            None => holder.set(vm, name, value),
        }
        Ok(())
    }

    pub fn route_of(&self, vm: &mut Vm, object: Value, name: Gc<Str>, access: Access) -> Route {
        let (holder, fits): (_, fn(Value) -> bool) = match (access, as_class(object)) {
            // A class with a setter guards its instances, so nothing is in the way of any other.
            (Access::Set, _) if object.as_table().and_then(modules::foreign_exports).is_none() => {
                return Route::Clear;
            }
            (Access::Construct, class) => (class, |constructor| constructor.as_closure().is_some()),
            (Access::Method, Some(class)) => (Some(class), |function| !is_method(function)),
            (Access::Method, None) if !object.is_function() => (self.class_of(vm, object), |_| true),
            (Access::Get, None) => return self.route_to_getter(vm, object, name).unwrap_or(Route::Uncached),
            _ => return Route::Uncached,
        };
        holder
            .filter(|holder| holder.get(name).is_some_and(fits) && holder.watch(vm))
            .map_or(Route::Uncached, Route::In)
    }

    fn route_to_getter(&self, vm: &mut Vm, object: Value, name: Gc<Str>) -> Option<Route> {
        let class = self.class_of(vm, object).filter(|class| class.get(name).is_none())?;
        let getters = Part::Getters.of(class)?.as_table().filter(|getters| getters.get(name).is_some())?;
        (class.watch(vm) && getters.watch(vm)).then_some(Route::Getter(getters))
    }
}

fn no_attribute(object: Value, name: Gc<Str>, access: Access) -> Fault {
    let (name, kind) = (name.text(), type_name(object));
    let owner = || object.as_table().and_then(|table| table.meta()).map(name_of).unwrap_or_default();
    Fault::error(match (object.as_table().map(|table| table.kind()), access) {
        (Some(TableKind::Instance), _) => format!("Undefined method '{name}'"),
        (Some(TableKind::Module), Access::Method) => {
            format!("Undefined variable '{name}' in '{}' module", owner())
        }
        (Some(TableKind::Module), _) => format!("'{}' module has no property: '{name}'", owner()),
        (_, Access::Method) => format!("'{kind}' has no method '{name}'"),
        _ => format!("'{kind}' has no property '{name}'"),
    })
}
