//! What a `.c` defines before its procedures: the params and the arithmetic helpers that they use.
//!
//! These cannot live in `blech.h`, of which projects bring their own copy. Each has a guard, since a
//! project may include several generated `.c` files in one of its own.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::code::Code;
use crate::analysis::names::SymbolId;
use crate::ir::Global;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Operation {
    /// `+`, `-` or `*` on ints, wrapping around.
    Wrap,
    /// `/` and `%` on ints, where the least value divided by -1 overflows.
    Divide,
    Remainder,
    SignedShift,
    Rotate,
}

#[derive(Default)]
pub struct Support {
    helpers: BTreeSet<(Operation, u32)>,
    /// The macros for opaque structs' defaults that are in use. A struct has none if all are zero.
    pub opaque_defaults: BTreeSet<String>,
    /// The params that are in use, but may not be in `params` yet.
    pub wanted_params: Vec<Rc<Global>>,
    /// Each with its definition, which comes after those that it uses.
    pub params: BTreeMap<SymbolId, (Rc<Global>, String)>,
}

impl Operation {
    fn name(self, width: u32) -> String {
        match self {
            Operation::Wrap => format!("BLECH_WRAP{width}"),
            Operation::Divide => format!("blech_divide{width}"),
            Operation::Remainder => format!("blech_remainder{width}"),
            Operation::SignedShift => format!("blech_signed_shift{width}"),
            Operation::Rotate => format!("blech_rotate_left{width}"),
        }
    }

    fn definition(self, width: u32) -> String {
        let name = self.name(width);
        let (int, nat, bits) =
            (format!("blc_int{width}"), format!("blc_nat{width}"), format!("blc_bits{width}"));
        let (last, mask) = (width - 1, format!("0x{:X}u", u64::MAX >> (64 - width)));
        let on_ints =
            |value: &str| format!("static {int} {name}({int} a, {int} b) {{\n    return {value};\n}}");
        let on_bits = |value: &str| {
            format!(
                "static {bits} {name}({bits} a, unsigned n) {{\n    n &= {last}u;\n    return ({bits})(({value}) & {mask});\n}}"
            )
        };
        match self {
            Operation::Wrap => format!("#define {name}(a, op, b) (({int})(({nat})(a) op ({nat})(b)))"),
            Operation::Divide => on_ints(&format!("b == -1 ? ({int})(0u - ({nat})a) : a / b")),
            Operation::Remainder => on_ints("b == -1 ? 0 : a % b"),
            Operation::SignedShift => on_bits(&format!("a >> {last} ? ~((a ^ {mask}) >> n) : (a + 0u) >> n")),
            Operation::Rotate => on_bits(&format!("(a + 0u) << n | (a + 0u) >> (({width}u - n) & {last}u)")),
        }
    }
}

impl Support {
    /// The name of a helper, which will be defined.
    pub fn helper(&mut self, operation: Operation, width: u32) -> String {
        self.helpers.insert((operation, width));
        operation.name(width)
    }

    pub fn define(self, code: &mut Code) {
        for (operation, width) in self.helpers {
            code.paragraph(&guarded(&operation.name(width), &operation.definition(width)));
        }
        for default in self.opaque_defaults {
            code.paragraph(&format!("#ifndef {default}\n#define {default} {{0}}\n#endif"));
        }
        for (param, definition) in self.params.values() {
            code.comment(&param.docs);
            code.line(guarded(&param.c_name, definition));
            code.blank();
        }
    }
}

/// The macro that says that `name` is defined.
pub fn guard(name: &str) -> String {
    format!("BLECH_HAS_{name}")
}

fn guarded(name: &str, definition: &str) -> String {
    format!("#ifndef {0}\n#define {0}\n{definition}\n#endif", guard(name))
}
