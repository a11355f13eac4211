//! Functions written in Rust, and how they are declared. A declaration is static data, so tools can read it
//! with no VM:
//!
//! ```text
//! native("sub(text, start, end?)", "The bytes from `start` to `end`.", sub)
//! ```

use std::ops::Range;

use crate::{Args, DialectId, HostData, Result, Value, Vm};

pub type NativeFn = fn(&mut Vm, Args) -> Result<Value>;

/// The count that stands for any number of arguments.
const ANY: u8 = u8::MAX;

/// A function written in Rust.
#[derive(Clone, Copy)]
pub struct NativeDef {
    pub name: &'static str,
    pub function: NativeFn,
    /// How many arguments the VM insists on, not counting a receiver. Unless [`NativeDef::takes`] has said,
    /// a language that checks calls takes these from the parameters, and any other takes any number.
    pub least: u8,
    /// `u8::MAX` is any number.
    pub most: u8,
    /// Whether its first argument is a receiver.
    pub is_method: bool,
    /// Without any receiver.
    pub parameters: Parameters,
    /// A sentence or two, in Markdown.
    pub summary: &'static str,
}

/// What a declaration has between its parentheses. It displays as that.
#[derive(Clone, Copy)]
pub struct Parameters {
    text: &'static str,
    least: u8,
    most: u8,
    is_overridden: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Parameter {
    pub name: &'static str,
    pub presence: Presence,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Presence {
    Required,
    /// Written `name?`.
    Optional,
    /// Written `name...`: any number of further arguments.
    Rest,
}

/// Declares a function, given a `signature` such as `find(text, part, start?)` or `print(values...)`. In a
/// constant, a malformed one is an error at compile time.
pub const fn native(signature: &'static str, summary: &'static str, function: NativeFn) -> NativeDef {
    let bytes = signature.as_bytes();
    assert!(bytes[bytes.len() - 1] == b')', "a signature ends with its parameters");
    let mut open = 0;
    while bytes[open] != b'(' {
        open += 1;
    }
    let (name, rest) = signature.split_at(open);
    let parameters = Parameters::of(rest.split_at(rest.len() - 1).0.split_at(1).1);
    NativeDef { name, function, least: 0, most: ANY, is_method: false, parameters, summary }
}

impl NativeDef {
    /// A function that says nothing of its parameters, and takes any number of arguments.
    pub const fn new(name: &'static str, function: NativeFn) -> Self {
        Self { name, ..const { native("(arguments...)", "", |_, _| Ok(Value::NIL)) } }
            .implemented_by(function)
    }

    /// Refuses other numbers of arguments, in any language.
    #[must_use]
    pub const fn takes(self, least: u8, most: u8) -> Self {
        Self { least, most, parameters: Parameters { is_overridden: true, ..self.parameters }, ..self }
    }

    #[must_use]
    pub const fn method(self) -> Self {
        Self { is_method: true, ..self }
    }

    #[must_use]
    pub const fn implemented_by(self, function: NativeFn) -> Self {
        Self { function, ..self }
    }
}

impl Parameters {
    const fn of(text: &'static str) -> Self {
        let (bytes, mut least, mut most) = (text.as_bytes(), 0, 0);
        let mut at = 0;
        while at < bytes.len() {
            if at + 1 == bytes.len() || bytes[at + 1] == b',' {
                assert!(most != ANY, "a rest parameter comes last");
                match bytes[at] {
                    b'.' => most = ANY,
                    b'?' => most += 1,
                    _ => {
                        assert!(least == most, "required parameters come first");
                        (least, most) = (least + 1, most + 1);
                    }
                }
            }
            at += 1;
        }
        Self { text, least, most, is_overridden: false }
    }

    pub fn iter(self) -> impl Iterator<Item = Parameter> {
        self.text.split_terminator(", ").map(|written| {
            let marked = |mark, presence| written.strip_suffix(mark).map(|name| Parameter { name, presence });
            let plain = Parameter { name: written, presence: Presence::Required };
            marked("?", Presence::Optional).or_else(|| marked("...", Presence::Rest)).unwrap_or(plain)
        })
    }

    /// How many are required.
    pub fn least(self) -> usize {
        self.least.into()
    }

    /// `None` if there is a rest parameter.
    pub fn most(self) -> Option<usize> {
        (self.most != ANY).then_some(self.most.into())
    }
}

impl std::fmt::Display for Parameters {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(self.text)
    }
}

pub struct Native {
    pub definition: NativeDef,
    pub(crate) dialect: DialectId,
    /// How many arguments it takes, with any receiver.
    counts: Range<u32>,
}

impl Native {
    #[inline(always)]
    pub(crate) fn takes(&self, count: usize) -> bool {
        self.counts.contains(&(count as u32))
    }
}

/// The receiver of a function that has state.
struct Stateful<S> {
    state: S,
    function: fn(&mut Vm, &S, Args) -> Result<Value>,
}

impl<S: HostData> HostData for Stateful<S> {
    fn trace(&self, visit: &mut dyn FnMut(Value)) {
        self.state.trace(visit);
    }
}

impl Vm {
    pub fn new_native(&mut self, mut definition: NativeDef) -> Value {
        let Parameters { least, most, is_overridden, .. } = definition.parameters;
        if self.language().rules.checks_arity && !is_overridden && (least, most) != (0, ANY) {
            (definition.least, definition.most) = (least, most);
        }
        let with_receiver = |count: u8| u32::from(count) + u32::from(definition.is_method);
        let end = if definition.most == ANY { u32::MAX } else { with_receiver(definition.most) + 1 };
        let counts = with_receiver(definition.least)..end;
        self.heap.make(Native { definition, dialect: self.current, counts }).into()
    }

    /// A function that owns `state`, which is dropped when the function is collected. It takes any number of
    /// arguments. A call may re-enter it, so what changes goes in a `Cell` or a `RefCell`.
    pub fn new_native_with<S: HostData>(
        &mut self,
        name: &'static str,
        state: S,
        function: fn(&mut Vm, &S, Args) -> Result<Value>,
    ) -> Value {
        let call: NativeFn = |vm, args| {
            let Stateful { state, function } = args.host::<Stateful<S>>(0, "the function's state")?;
            function(vm, state, Args(args.from(1)))
        };
        let receiver = self.new_host(Stateful { state, function }, None);
        let native = self.new_native(NativeDef::new(name, call));
        self.bind(receiver.into(), native)
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;
    use std::rc::Rc;

    use super::*;

    #[test]
    fn a_signature_gives_the_name_and_the_parameters() {
        let declared = native("find(text, start?, more...)", "", |_, _| Ok(Value::NIL));
        let parameters: Vec<_> = declared.parameters.iter().map(|it| (it.name, it.presence)).collect();
        assert_eq!(
            parameters,
            [("text", Presence::Required), ("start", Presence::Optional), ("more", Presence::Rest)]
        );
        assert_eq!(
            (declared.name, declared.parameters.least(), declared.parameters.most()),
            ("find", 1, None)
        );
        let bare = native("now()", "", |_, _| Ok(Value::NIL)).parameters;
        assert_eq!((bare.iter().count(), bare.least(), bare.most()), (0, 0, Some(0)));
    }

    struct Total(Rc<Cell<i64>>);

    impl HostData for Total {}

    #[test]
    fn a_function_keeps_its_state_until_it_is_collected() {
        let (mut vm, total) = (crate::testing::stressed_vm(), Rc::new(Cell::new(0)));
        let add = vm.new_native_with("add", Total(total.clone()), |vm, Total(total), args| {
            vm.collect();
            total.set(total.get() + args.integer(0)?);
            Ok(total.get().into())
        });
        let sums = vm.keeping(|vm| {
            vm.keep(add).unwrap();
            [20, 22].map(|number| vm.call(add, &[number.into()]).unwrap().as_int())
        });
        assert_eq!((sums, Rc::strong_count(&total)), ([Some(20), Some(42)], 2));
        vm.collect();
        assert_eq!(Rc::strong_count(&total), 1);
    }
}
