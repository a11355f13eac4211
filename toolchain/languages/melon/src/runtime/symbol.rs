//! Symbols, and those among them that overload an operator.

use graft_vm::{Gc, HostData, Str, Value, Vm};

/// It equals only itself.
pub struct Symbol {
    pub label: Option<Gc<Str>>,
    pub hook: Option<Hook>,
}

/// In the order of [`HOOKS`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Hook {
    Add,
    Subtract,
    Multiply,
    Divide,
    Concat,
    Compare,
    GetIndex,
    SetIndex,
    Negate,
    Size,
    Power,
    Call,
    Hash,
    Iterator,
    Next,
    GetProperty,
    SetProperty,
}

/// Each with its name in `object.symbols`, and its label.
pub const HOOKS: [(Hook, &str, &str); 17] = [
    (Hook::Add, "sumOperator", "sum operator"),
    (Hook::Subtract, "subOperator", "sub operator"),
    (Hook::Multiply, "mulOperator", "multiply operator"),
    (Hook::Divide, "divOperator", "division operator"),
    (Hook::Concat, "concatOperator", "concat operator"),
    (Hook::Compare, "compareOperator", "comparison operator"),
    (Hook::GetIndex, "getIndexOperator", "indexed access operator"),
    (Hook::SetIndex, "setIndexOperator", "indexed assignment operator"),
    (Hook::Negate, "negOperator", "negation operator"),
    (Hook::Size, "sizeOperator", "size operator"),
    (Hook::Power, "powOperator", "power operator"),
    (Hook::Call, "callOperator", "call operator"),
    (Hook::Hash, "hashingFunction", "hashing function"),
    (Hook::Iterator, "iterator", "iterator function"),
    (Hook::Next, "nextFunction", "next function"),
    (Hook::GetProperty, "getPropertyOperator", "property access operator"),
    (Hook::SetProperty, "setPropertyOperator", "property set operator"),
];

impl Hook {
    pub fn name(self) -> &'static str {
        HOOKS[self as usize].1
    }
}

impl Symbol {
    pub fn create(vm: &mut Vm, label: Option<Gc<Str>>) -> Value {
        vm.new_host(Self { label, hook: None }, None).into()
    }

    pub fn is(value: Value) -> bool {
        value.as_host().is_some_and(|host| host.data::<Self>().is_some())
    }

    pub fn hook_of(value: Value) -> Option<Hook> {
        value.as_host()?.data::<Self>()?.hook
    }
}

impl HostData for Symbol {
    fn trace(&self, visit: &mut dyn FnMut(Value)) {
        visit(self.label.into());
    }
}
