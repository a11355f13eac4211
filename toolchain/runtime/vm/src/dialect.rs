//! What a language tells the VM: a few rules as data, and an answer wherever a fast path does not apply.

use std::any::Any;

use crate::ir::{Binary, Comparison, Unary};
use crate::{Cursor, Fault, Gc, List, NativeFn, Result, Str, Table, Value, Vm};

/// One of a VM's languages.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct DialectId(pub(crate) u8);

#[derive(Clone, Copy)]
pub struct Rules {
    pub numbers: Numbers,
    pub truth: Truth,
    /// Whether `+` joins two strings.
    pub adds_strings: bool,
    /// Whether strings are ordered by their bytes.
    pub orders_strings: bool,
    /// Whether a power may have an integer on one side and a float on the other.
    pub mixes_powers: bool,
    /// Whether values of different types can be compared without asking the dialect: numbers by
    /// value, and any others as unequal. Nil is always unequal to what is not nil.
    pub compares_across_types: bool,
    /// Whether a call must have the right number of arguments. If not, missing ones are nil.
    pub checks_arity: bool,
    /// Whether every function has a first parameter for a receiver, which only methods use. Such a
    /// language can call `a.f()` without knowing whether `f` is a method.
    pub receiver_slot: bool,
    /// What [`crate::ir::Expr::Intrinsic`] calls.
    pub intrinsics: &'static [NativeFn],
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Numbers {
    /// Integers of 64 bits that wrap, and floats.
    IntegersAndFloats,
    /// Floats only. They serve as indexes, and bit operators see 32 unsigned bits. A whole one within
    /// 2^53 may be held as an integer, which is quicker, and no program can tell.
    Floats,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Truth {
    /// Only nil and false are false.
    NilIsFalse,
    /// So are 0, and an empty string, list or map.
    EmptyIsFalse,
    /// Anything but a boolean is an error.
    BooleansOnly,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    Get,
    Method,
    Set,
    Construct,
}

/// How a member is reached for every object with the same shape and meta, for an inline cache.
/// The dialect must [`Table::watch`] each table, other than the object, that it looked at.
#[derive(Clone, Copy)]
pub enum Route {
    /// It is what this table holds under the name.
    In(Gc<Table>),
    /// For [`Access::Get`]: it is the result of calling that with the object.
    Getter(Gc<Table>),
    /// Likewise with what this table holds under this key, and the name as a second argument.
    Fallback(Gc<Table>, Gc<Str>),
    /// Nothing is in the way: a read gives nil, and a write adds the field.
    Clear,
    /// The dialect must be asked each time.
    Uncached,
}

/// What an object may do in a way of its own, rather than by its entries.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Overload {
    Length,
    Loop,
}

/// How a loop goes through its subject.
#[derive(Clone, Copy)]
pub enum Iteration {
    /// From `start` by `step`, which is not 0, up or down to but not including `end`.
    Integers {
        start: i64,
        end: i64,
        step: i64,
    },
    Floats {
        start: f64,
        end: f64,
        step: f64,
    },
    Items(Gc<List>),
    ItemsUntilNil(Gc<List>),
    /// One variable gets each value; two get the key and the value.
    Entries(Gc<Table>, Cursor),
    /// One variable gets each key. A host object among them is left to [`Dialect::advance`], whose state is
    /// the table, a cursor and `true`.
    Keys(Gc<Table>),
    /// Calls a function until its first result is nil. If it has two arguments, that result is the
    /// second of them the next time, and it may give more: then a lone variable gets the second.
    Calls(Value, Option<[Value; 2]>),
    /// Calls the method that an object has, or has from a meta, under this key, which is an object too.
    /// [`Dialect::read_step`] takes its result. Any other case is left to [`Dialect::advance`], whose
    /// state is the object, nil and the key.
    Method(Gc<Table>, Value),
    /// By [`Dialect::advance`], with this state.
    Custom([Value; 3]),
}

/// The interned names of the fields in the result of an [`Iteration::Method`].
#[derive(Clone, Copy)]
pub struct StepFields {
    /// The loop goes on if this one is missing or `false`.
    pub done: Gc<Str>,
    pub value: Gc<Str>,
}

/// A fault that the VM finds, for a language whose programs read the message.
#[derive(Clone, Copy)]
pub enum Complaint {
    ArgumentCount {
        expected: usize,
        given: usize,
    },
    /// `given` is a type's name, or `None` for a missing argument.
    ArgumentType {
        position: usize,
        expected: &'static str,
        given: Option<&'static str>,
    },
    NotCallable(&'static str),
    StackOverflow,
}

/// A method is called with its own language current, and its operands kept alive. The member and
/// index methods only see objects that this language made, and values that are no container: the
/// VM sends other languages' containers to their makers.
pub trait Dialect: Any {
    /// For messages, and for any value, whoever made it.
    fn type_name(&self, value: Value) -> &'static str;

    /// The language's own words for a complaint, if it has any.
    fn word(&self, _complaint: Complaint) -> Option<String> {
        None
    }

    /// Whether programs rely on the exact words of errors. Then what the VM has to add goes in a note.
    fn keeps_wording(&self) -> bool {
        false
    }

    /// The name of the class of an instance that this language made.
    fn class_name(&self, _instance: Value) -> Option<String> {
        None
    }

    /// Appends the text that printing `value` gives.
    fn display(&self, vm: &mut Vm, value: Value, text: &mut Vec<u8>) -> Result<()>;

    /// For operands that are not two numbers, and for those that languages differ on: an integer
    /// divided by 0 or to a negative power, and bit operators with floats or long shifts.
    fn binary(&self, vm: &mut Vm, operator: Binary, left: Value, right: Value) -> Result<Value>;

    fn unary(&self, vm: &mut Vm, operator: Unary, operand: Value) -> Result<Value>;

    fn compare(&self, vm: &mut Vm, comparison: Comparison, left: Value, right: Value) -> Result<Value>;

    fn get_index(&self, vm: &mut Vm, object: Value, key: Value) -> Result<Value>;

    fn set_index(&self, vm: &mut Vm, object: Value, key: Value, value: Value) -> Result<()>;

    fn get_field(&self, vm: &mut Vm, object: Value, name: Gc<Str>) -> Result<Value> {
        self.get_index(vm, object, name.into())
    }

    fn set_field(&self, vm: &mut Vm, object: Value, name: Gc<Str>, value: Value) -> Result<()> {
        self.set_index(vm, object, name.into(), value)
    }

    /// A member that is about to be called with `object` first.
    fn get_method(&self, vm: &mut Vm, object: Value, name: Gc<Str>) -> Result<Value> {
        self.get_field(vm, object, name)
    }

    /// The function that makes an instance of `class`, and its receiver.
    fn constructor(&self, _vm: &mut Vm, class: Value, _name: Gc<Str>) -> Result<(Value, Value)> {
        Err(Fault::error(format!("a value of type {} is not a class", self.type_name(class))))
    }

    /// Asked only for a member that the object itself lacks, and for a class's own. It runs no script code.
    fn route(&self, _vm: &mut Vm, _object: Value, _name: Gc<Str>, _access: Access) -> Route {
        Route::Uncached
    }

    /// An entry of a literal whose key is not a plain name.
    fn init_entry(&self, vm: &mut Vm, table: Gc<Table>, key: Value, value: Value) -> Result<()> {
        self.set_index(vm, table.into(), key, value)
    }

    /// The function that calling `value`, which is no function, calls with `value` first.
    fn callable(&self, vm: &mut Vm, value: Value) -> Result<Option<Value>>;

    /// The subject may be another language's container: see [`Vm::foreign_entry`].
    fn iterate(&self, vm: &mut Vm, subject: [Value; 3]) -> Result<Iteration>;

    /// A custom loop's next key and value, which go to its variables as for [`Iteration::Entries`].
    fn advance(&self, vm: &mut Vm, state: &mut [Value; 3]) -> Result<Option<(Value, Value)>>;

    /// The next value of an [`Iteration::Method`], given what the method returned. `None` at the end.
    fn read_step(&self, result: Value) -> Result<Option<Value>> {
        Ok(Some(result).filter(|result| !result.is_nil()))
    }

    /// With these, the VM takes a step that goes on without asking [`Dialect::read_step`].
    fn step_fields(&self) -> Option<StepFields> {
        None
    }

    /// Another language reads a key of a container that this one made.
    fn get_for_foreigner(&self, vm: &mut Vm, container: Value, key: Value) -> Result<Value> {
        self.get_index(vm, container, key)
    }

    fn set_for_foreigner(&self, vm: &mut Vm, container: Value, key: Value, value: Value) -> Result<()> {
        self.set_index(vm, container, key, value)
    }

    /// Whether other languages must ask this one, through [`Dialect::unary`] or [`Dialect::iterate`], about a
    /// table that it made. This language need not be current.
    fn overloads(&self, _vm: &Vm, _table: Gc<Table>, _what: Overload) -> bool {
        false
    }

    /// Whether an entry is this language's own bookkeeping, which other languages must not see. Only a
    /// class's keys and host objects are asked about.
    fn hides_key(&self, _table: Gc<Table>, _key: Value) -> bool {
        false
    }

    /// `container[key]` on another language's container. This one may give some keys a meaning of its own.
    fn get_from_foreign(&self, vm: &mut Vm, container: Value, key: Value) -> Result<Value> {
        vm.get_by_maker(container, key)
    }

    fn set_in_foreign(&self, vm: &mut Vm, container: Value, key: Value, value: Value) -> Result<()> {
        vm.set_by_maker(container, key, value)
    }

    /// [`Unary::Length`] of another language's container.
    fn foreign_length(&self, vm: &mut Vm, container: Value) -> Result<Value> {
        vm.foreign_length(container)
    }

    /// A member that this language gives to another's container, such as a list's length.
    fn foreign_member(&self, _vm: &mut Vm, _container: Value, _name: Gc<Str>) -> Result<Option<Value>> {
        Ok(None)
    }
}
