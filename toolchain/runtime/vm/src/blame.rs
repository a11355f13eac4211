//! Names the culprit of a failed instruction, by reading the bytecode backwards. Nothing is prepared for
//! this, so it costs nothing until there is an error.
//!
//! ```text
//! r3 = global table        `table`
//! r3 = r3.remove           `table.remove`
//! call r3                  fails: "`table.remove` is nil"
//! ```

use crate::bytecode::{Address, CALLEE, LOOP_STATE, Op, Operand, Register};
use crate::code::Prototype;
use crate::interpreter::{Frame, Registers};
use crate::ir::Name;
use crate::{Kind, Value};

/// How many fields and indexes a name goes back through, and how much of a key it shows.
const MAX_LINKS: usize = 6;
const MAX_KEY_CHARACTERS: usize = 60;

struct Failed<'a> {
    prototype: &'a Prototype,
    registers: Registers,
    at: Address,
}

/// `nil` is the language's word for it.
pub(crate) fn explain(frame: Frame, is_about_call: bool, nil: &str) -> Option<String> {
    let closure = frame.registers.closure();
    let prototype = closure.prototype();
    let failed = Failed { prototype, registers: frame.registers, at: prototype.address_of(frame.ip)? };
    let name = |register| failed.name(register, failed.at, MAX_LINKS);
    match prototype.ops[failed.at as usize] {
        Op::Call { callee, .. } if is_about_call => Some(match failed.value(callee) {
            value if value.is_nil() => format!("`{}` is {nil}", name(callee)?),
            _ => format!("in the call of `{}`", name(callee)?),
        }),
        ref op => {
            let mut nils = failed.suspects(op).into_iter().flatten().filter(|&it| failed.value(it).is_nil());
            nils.find_map(name).map(|name| format!("`{name}` is {nil}"))
        }
    }
}

impl Failed<'_> {
    fn value(&self, register: Register) -> Value {
        self.registers.at_index(register as usize)
    }

    /// The operands that must not be nil.
    fn suspects(&self, op: &Op) -> [Option<Register>; 2] {
        let register =
            |operand| if let Operand::Register(register) = operand { Some(register) } else { None };
        match *op {
            Op::GetField { object: only, .. }
            | Op::SetField { object: only, .. }
            | Op::GetMethod { object: only, .. }
            | Op::Construct { class: only, .. }
            | Op::Push { list: only, .. }
            | Op::Unary { from: only, .. }
            | Op::BranchIfTrue { value: only, .. } => [Some(only), None],
            Op::GetIndex { object, key, .. } | Op::SetIndex { object, key, .. } => {
                [Some(object), register(key)]
            }
            Op::Binary { left, right, .. } => [register(left), register(right)],
            Op::Compare { left, right, .. } => [Some(left), Some(right)],
            Op::BranchIfCompares { left, right, .. } => [Some(left), register(right)],
            Op::StartLoop { variables, .. } => {
                let subject = variables.first - LOOP_STATE + 1;
                [Some(subject), Some(subject + 1)]
            }
            _ => [None, None],
        }
    }

    fn text(&self, name: Name) -> String {
        self.prototype.constants.string(name).text().into_owned()
    }

    /// The expression whose value `register` had just before the op at `before`.
    fn name(&self, register: Register, before: Address, links: usize) -> Option<String> {
        let mut locals = self.prototype.debug.locals_at(before);
        if let Some(local) = locals.rfind(|local| local.value == Operand::Register(register)) {
            return Some(self.text(local.name));
        }
        let (at, links) = (self.last_write(register, before)?, links.checked_sub(1)?);
        let owner = |object| self.name(object, at, links).unwrap_or_else(|| "(...)".to_owned());
        match self.prototype.ops[at as usize] {
            Op::Load { value: Operand::Register(from), .. } | Op::GetCell { cell: from, .. } => {
                self.name(from, at, links)
            }
            Op::GetGlobal { name, .. } => Some(self.text(name)),
            Op::GetCapture { index, .. } | Op::GetCapturedCell { index, .. } => {
                self.prototype.debug.capture_names[index as usize].map(|name| self.text(name))
            }
            Op::GetMethod { frame, .. } | Op::Construct { frame, .. } if register != frame + CALLEE => None,
            Op::GetField { object, name, .. }
            | Op::GetMethod { object, name, .. }
            | Op::Construct { class: object, name, .. } => {
                Some(format!("{}.{}", owner(object), self.text(name)))
            }
            Op::GetIndex { object, key, .. } => {
                Some(format!("{}[{}]", owner(object), self.key(key, at, links)))
            }
            Op::Call { callee, .. } => Some(format!("{}(...)", self.name(callee, at, links)?)),
            _ => None,
        }
    }

    /// The key that the op at `at` used: its value if that is still known, or else its expression.
    fn key(&self, key: Operand, at: Address, links: usize) -> String {
        let Operand::Register(register) = key else {
            return self.prototype.constants.value(key).and_then(literal).unwrap_or_default();
        };
        let since = &self.prototype.ops[at as usize..self.at as usize];
        let is_intact = !since.iter().any(|op| spoils(op, register));
        let value = is_intact.then(|| literal(self.value(register))).flatten();
        value.or_else(|| self.name(register, at, links)).unwrap_or_else(|| "...".to_owned())
    }

    /// The op that gave `register` the value that it has at `before`, if it is the same on every path.
    fn last_write(&self, register: Register, before: Address) -> Option<Address> {
        let ops = &self.prototype.ops;
        let at = ops[..before as usize].iter().rposition(|op| spoils(op, register))? as Address;
        let jumps_past_it = |(from, op): (Address, &Op)| {
            !(at..before).contains(&from) && op.target().is_some_and(|target| at < target && target <= before)
        };
        let is_result = ops[at as usize].written().is_some_and(|written| written.contains(register));
        (is_result && !(0..).zip(ops).any(jumps_past_it)).then_some(at)
    }
}

fn spoils(op: &Op, register: Register) -> bool {
    op.written().is_some_and(|written| written.contains(register))
        || matches!(*op, Op::Call { frame, .. } if register >= frame)
}

/// A key as a program would write it. `None` for an object.
pub fn literal(key: Value) -> Option<String> {
    Some(match key.kind() {
        Kind::Bool(value) => value.to_string(),
        Kind::Int(int) => int.to_string(),
        Kind::Float(float) => float.to_string(),
        Kind::Str(string) => {
            let start = &string.bytes()[..string.len().min(4 * MAX_KEY_CHARACTERS + 1)];
            let text = String::from_utf8_lossy(start);
            let shown: String = text.chars().take(MAX_KEY_CHARACTERS).collect();
            format!("{shown:?}{}", if shown.len() < text.len() { "..." } else { "" })
        }
        _ => return None,
    })
}
