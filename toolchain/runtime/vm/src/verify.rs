//! Checks bytecode that was read back from a file, in one pass. The interpreter checks no operand, so
//! what passes here must be unable to reach memory that is not its own. It may still compute nonsense.

use crate::bytecode::{
    CALLEE, Capture, Code, FIRST_PARAMETER, FirstArgument, LOOP_STATE, Op, Operand, Register, Window,
};
use crate::ir::{Comparison, Constant, Name};
use crate::object::MAX_SHARED_KEYS;
use crate::{Chunk, Rules, StoredChunk};

/// A jump's distance in bytes must fit 32 bits.
const MAX_OPS: usize = 1 << 26;

/// Why a chunk was refused.
#[derive(Debug, PartialEq, Eq)]
pub struct Malformed {
    pub function: usize,
    /// `None` if the fault is not in one op.
    pub op: Option<usize>,
    pub reason: &'static str,
}

type Checked = Result<(), &'static str>;

fn require(condition: bool, reason: &'static str) -> Checked {
    if condition { Ok(()) } else { Err(reason) }
}

impl StoredChunk {
    /// `rules` are those of the language that will link it.
    pub fn verify(self, rules: &Rules) -> Result<Chunk, Malformed> {
        if self.functions.is_empty() {
            return Err(Malformed { function: 0, op: None, reason: "there is no function" });
        }
        for (function, code) in self.functions.iter().enumerate() {
            let verifier =
                Verifier { code, inner: &self.functions[..function], strings: self.strings.len(), rules };
            verifier.function().map_err(|reason| Malformed { function, op: None, reason })?;
            for (at, op) in code.ops.iter().enumerate() {
                let checked = verifier.op(op).and_then(|()| verifier.sequel(op, code.ops.get(at + 1)));
                checked.map_err(|reason| Malformed { function, op: Some(at), reason })?;
            }
        }
        Ok(Chunk(self))
    }
}

struct Verifier<'a> {
    code: &'a Code,
    /// The functions that it may make closures of.
    inner: &'a [Code],
    strings: usize,
    rules: &'a Rules,
}

impl Verifier<'_> {
    fn function(&self) -> Checked {
        let Code { signature, captures, ops, spans, debug, .. } = self.code;
        let count = signature.parameters.saturating_add(signature.has_rest.into());
        self.window(Window { first: FIRST_PARAMETER, count })?;
        require(
            signature.optional <= signature.parameters,
            "it has more optional parameters than parameters",
        )?;
        require(signature.parameters > 0 || !self.rules.receiver_slot, "it has no place for a receiver")?;
        require(ops.len() < MAX_OPS, "it is too long")?;
        require(
            matches!(ops.last(), Some(Op::Return { .. } | Op::ReturnMany { .. })),
            "it does not end with a return",
        )?;
        require(
            spans.len() == ops.len() && debug.capture_names.len() == captures.len(),
            "a table has the wrong length",
        )?;
        debug.capture_names.iter().flatten().try_for_each(|&name| self.name(name))?;
        debug.locals.iter().try_for_each(|local| self.name(local.name).and(self.operand(local.value)))
    }

    fn window(&self, Window { first, count }: Window) -> Checked {
        let end = u64::from(first) + u64::from(count);
        require(end <= self.code.registers.into(), "a register is outside the frame")
    }

    fn register(&self, register: Register) -> Checked {
        self.window(Window::of(register))
    }

    fn name(&self, name: Name) -> Checked {
        require((name.0 as usize) < self.strings, "a string does not exist")
    }

    fn capture(&self, index: u32) -> Checked {
        require((index as usize) < self.code.captures.len(), "a capture does not exist")
    }

    fn operand(&self, operand: Operand) -> Checked {
        match operand {
            Operand::Register(register) => self.register(register),
            Operand::Constant(Constant::Str(name)) => self.name(name),
            Operand::Constant(_) => Ok(()),
        }
    }

    /// A handler takes the bits of such a constant for a number's without looking at its tag.
    fn numeric(&self, operand: Operand) -> Checked {
        match operand {
            Operand::Register(register) => self.register(register),
            Operand::Constant(Constant::Int(_) | Constant::Float(_)) => Ok(()),
            Operand::Constant(_) => Err("a constant is not a number"),
        }
    }

    fn key(&self, key: Operand) -> Checked {
        if let Operand::Constant(Constant::Str(name)) = key { self.name(name) } else { self.numeric(key) }
    }

    fn op(&self, op: &Op) -> Checked {
        if let Some(written) = op.written() {
            self.window(written)?;
            require(written.first > CALLEE, "it overwrites the frame's link or function")?;
        }
        let is_inside = op.target().is_none_or(|target| (target as usize) < self.code.ops.len());
        require(is_inside, "it jumps out of its function")?;
        self.reads(op)
    }

    fn reads(&self, op: &Op) -> Checked {
        match *op {
            Op::Load { value, .. } => self.operand(value),
            Op::GetGlobal { name, .. } => self.name(name),
            Op::SetGlobal { name, from, .. } => self.name(name).and(self.register(from)),
            Op::GetCapture { index, .. } | Op::GetCapturedCell { index, .. } => self.capture(index),
            Op::SetCapturedCell { index, from } => self.capture(index).and(self.register(from)),
            Op::NewCell { from: only, .. }
            | Op::GetCell { cell: only, .. }
            | Op::Unary { from: only, .. }
            | Op::BranchIfTrue { value: only, .. }
            | Op::BranchIfNil { value: only, .. }
            | Op::BranchIfOmitted { value: only, .. }
            | Op::Spread { list: only, .. }
            | Op::Unpack { list: only, .. }
            | Op::Return { from: only } => self.register(only),
            Op::SetCell { cell: one, from: other }
            | Op::Compare { left: one, right: other, .. }
            | Op::Push { list: one, from: other } => self.register(one.max(other)),
            Op::Binary { left, right, .. } => {
                self.numeric(left).and(self.numeric(right)).and(one_constant(left, right))
            }
            Op::BranchIfCompares { comparison, left, right, .. } => {
                self.register(left)?;
                if comparison == Comparison::Equal { self.operand(right) } else { self.numeric(right) }
            }
            Op::GetField { object, name, .. }
            | Op::GetMethod { object, name, .. }
            | Op::Construct { class: object, name, .. } => self.register(object).and(self.name(name)),
            Op::SetField { object, name, from } => self.register(object.max(from)).and(self.name(name)),
            Op::GetIndex { object, key, .. } => self.register(object).and(self.key(key)),
            Op::SetIndex { object, key, value } => self
                .register(object)
                .and(self.key(key))
                .and(self.operand(value))
                .and(one_constant(key, value)),
            Op::NewList { items, .. } | Op::NewSequence { items, .. } | Op::ReturnMany { values: items } => {
                self.window(items)
            }
            Op::Extend { container, items, .. } => self.register(container).and(self.window(items)),
            Op::NewRecord { first, ref names, .. } => self.record(first, names),
            Op::InitEntry { table, key, value } => self.register(table.max(key).max(value)),
            Op::NewClosure { function, .. } => self.closure(function),
            Op::Call { callee, frame, count, style, .. } => {
                self.register(callee)?;
                self.window(Window { first: frame, count: count.saturating_add(FIRST_PARAMETER) })?;
                require(frame > CALLEE, "a callee's frame covers this one's link or function")?;
                let least = u32::from(style.first != FirstArgument::Plain) + u32::from(style.is_open);
                require(count >= least, "a call lacks the place of its receiver or of pending results")
            }
            Op::Intrinsic { number, arguments, .. } => {
                require(usize::from(number) < self.rules.intrinsics.len(), "an intrinsic does not exist")?;
                self.window(arguments)
            }
            Op::StartLoop { variables, .. }
            | Op::Iterate { variables, .. }
            | Op::TakeStep { variables, .. } => {
                require(variables.count > 0 && variables.first > LOOP_STATE, "a loop lacks its registers")
            }
            Op::Jump { .. } | Op::TakeResults { .. } => Ok(()),
        }
    }

    fn record(&self, first: Register, names: &[Name]) -> Checked {
        require(names.len() <= MAX_SHARED_KEYS, "a record has too many fields")?;
        self.window(Window { first, count: names.len() as u32 })?;
        names.iter().try_for_each(|&name| self.name(name))
    }

    fn closure(&self, function: u32) -> Checked {
        let inner = self.inner.get(function as usize).ok_or("a function does not exist")?;
        inner.captures.iter().try_for_each(|capture| match *capture {
            Capture::Register(register) => self.register(register),
            Capture::Capture(index) => self.capture(index),
        })
    }

    /// Results that an op leaves pending must be taken by the next, before a call that expects none sees them.
    fn sequel(&self, op: &Op, next: Option<&Op>) -> Checked {
        match (op, next) {
            (Op::Iterate { .. }, next) => {
                require(matches!(next, Some(Op::TakeStep { .. })), "a loop takes no step")
            }
            (Op::Call { style, .. }, _) if !style.wants_all => Ok(()),
            (Op::Call { .. } | Op::Spread { .. }, next) => {
                let takes_them = match next {
                    Some(Op::Call { style, .. }) => style.is_open,
                    Some(Op::ReturnMany { values }) => values.count > 0,
                    next => matches!(next, Some(Op::Extend { .. } | Op::TakeResults { .. })),
                };
                require(takes_them, "nothing takes its pending results")
            }
            _ => Ok(()),
        }
    }
}

/// An instruction has room for the bits of one.
fn one_constant(one: Operand, other: Operand) -> Checked {
    require(!matches!((one, other), (Operand::Constant(_), Operand::Constant(_))), "it has two constants")
}

impl std::fmt::Display for Malformed {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "function {}", self.function)?;
        self.op.iter().try_for_each(|op| write!(formatter, ", op {op}"))?;
        write!(formatter, ": {}", self.reason)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bytecode::{CallStyle, DebugInfo};
    use crate::ir::{Binary, Signature};

    /// Of a function with 8 registers and one string, which returns after these ops.
    fn verdict(mut ops: Vec<Op>) -> Checked {
        ops.push(Op::Return { from: 2 });
        let (signature, spans, debug) =
            (Signature::default(), vec![Default::default(); ops.len()], DebugInfo::default());
        let code =
            Code { name: String::new(), signature, registers: 8, captures: Vec::new(), ops, spans, debug };
        let chunk =
            StoredChunk { strings: vec![Vec::new().into()], functions: vec![code], line_starts: Vec::new() };
        chunk.verify(&crate::testing::RULES).map(drop).map_err(|malformed| malformed.reason)
    }

    #[test]
    fn each_kind_of_damage_is_refused() {
        let (one, text) = (Operand::Constant(Constant::Int(1)), Operand::Constant(Constant::Str(Name(0))));
        let style =
            CallStyle { first: FirstArgument::Plain, is_open: false, wants_all: false, is_tail: false };
        let call = |frame, count, style| Op::Call { to: 2, callee: 2, frame, count, style };
        let add = |left, right| Op::Binary { operator: Binary::Add, to: 2, left, right };
        let variables = Window::of(6);
        assert_eq!(
            verdict(vec![Op::Load { to: 7, value: text }, call(2, 4, style), Op::Jump { target: 3 }]),
            Ok(())
        );
        let cases = [
            (Op::Load { to: 8, value: one }, "a register is outside the frame"),
            (
                Op::NewList { to: 2, items: Window { first: 2, count: u32::MAX } },
                "a register is outside the frame",
            ),
            (call(2, 5, style), "a register is outside the frame"),
            (Op::Load { to: CALLEE, value: one }, "it overwrites the frame's link or function"),
            (call(0, 0, style), "a callee's frame covers this one's link or function"),
            (call(2, 0, CallStyle { wants_all: true, ..style }), "nothing takes its pending results"),
            (Op::Jump { target: 2 }, "it jumps out of its function"),
            (Op::GetField { to: 2, object: 2, name: Name(1) }, "a string does not exist"),
            (Op::GetCapture { to: 2, index: 0 }, "a capture does not exist"),
            (Op::NewClosure { to: 2, function: 0 }, "a function does not exist"),
            (Op::Intrinsic { to: 2, number: 0, arguments: variables }, "an intrinsic does not exist"),
            (add(Operand::Register(2), text), "a constant is not a number"),
            (add(one, one), "it has two constants"),
            (Op::Iterate { variables, target: 0 }, "a loop takes no step"),
        ];
        for (op, reason) in cases {
            assert_eq!(verdict(vec![op.clone()]), Err(reason), "{op:?}");
        }
    }
}
