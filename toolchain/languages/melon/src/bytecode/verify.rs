//! Checks a function before it is lifted: each operand names something that exists, each jump lands
//! inside it, and the stack has one height at each place, enough for the instruction there.

use foldhash::HashMap;

use super::instruction::{Instruction, Opcode};
use super::{Malformed, Prototype, Result, Upvalue, refuse, short_circuit};

/// A function's checked code, and what checking found out.
pub struct Verified {
    pub code: Vec<Instruction>,
    /// The stack's height before each instruction; `None` if it never runs.
    pub heights: Vec<Option<u32>>,
    /// The first and the last instruction that may jump to each.
    pub sources: Vec<Option<(usize, usize)>>,
    /// The last instruction that mentions each slot.
    pub last_mention: HashMap<u32, usize>,
}

pub fn verify(function: &Prototype) -> Result<Verified> {
    if function.arguments < u8::from(function.is_method) + u8::from(function.has_rest) {
        return refuse("a function has no argument for its `this` or its rest parameter");
    }
    let code = short_circuit::fold(&function.code);
    let slots = function.locals.saturating_add((function.arguments - u8::from(function.is_method)).into());
    let (mut sources, mut last_mention) = (vec![None; code.len()], HashMap::default());
    for (at, &instruction) in code.iter().enumerate() {
        let fault = |why: &str| fault_at(function, at, why);
        check_operand(function, instruction).map_err(fault)?;
        for slot in mentioned_slots(function, instruction) {
            if u64::from(slot) >= slots {
                return Err(fault("names a local that does not exist"));
            }
            last_mention.insert(slot, at);
        }
        if let Some(target) = instruction.target(at) {
            let known = sources.get_mut(target).ok_or_else(|| fault("jumps out of its function"))?;
            *known = Some((known.map_or(at, |(first, _)| first), at));
        }
    }
    Ok(Verified { heights: heights(function, &code)?, code, sources, last_mention })
}

fn fault_at(function: &Prototype, at: usize, why: &str) -> Malformed {
    let name = String::from_utf8_lossy(&function.name[..function.name.len().min(60)]);
    let owner = if name.is_empty() { "a function".to_owned() } else { format!("`{}`", name.escape_debug()) };
    Malformed(format!("instruction {at} of {owner} {why}"))
}

fn check_operand(function: &Prototype, instruction: Instruction) -> std::result::Result<(), &'static str> {
    let operand = instruction.operand as usize;
    let is_missing = |upvalue: &Upvalue| matches!(*upvalue, Upvalue::Outer(index) if usize::from(index) >= function.upvalues.len());
    Err(match instruction.opcode {
        Opcode::Constant if operand >= function.constants.len() => "names a constant that does not exist",
        Opcode::Closure if operand > function.functions.len() => "names a function that does not exist",
        Opcode::Closure if captures(function, instruction).iter().any(is_missing) => {
            "captures an upvalue that does not exist"
        }
        Opcode::GetUpvalue | Opcode::SetUpvalue if operand >= function.upvalues.len() => {
            "names an upvalue that does not exist"
        }
        Opcode::This if function.arguments == 0 => "uses `this` in a function with no arguments",
        Opcode::Slice if operand > 3 => "is an unknown kind of slice",
        Opcode::SkipIfTrue | Opcode::SkipIfFalse if operand > 1 => "is a test that pops more than one value",
        Opcode::Return if operand > 1 => "returns more than one value",
        Opcode::Call if instruction.second() > 1 => "expects more than one result",
        Opcode::DumpInfo => "is DUMPINFO, which shows the insides of upstream's interpreter",
        _ => return Ok(()),
    })
}

fn captures(function: &Prototype, closure: Instruction) -> &[Upvalue] {
    let nested = (closure.operand as usize).checked_sub(1).and_then(|index| function.functions.get(index));
    nested.map_or(&[], |nested| &nested.upvalues)
}

fn mentioned_slots(function: &Prototype, instruction: Instruction) -> Vec<u32> {
    match instruction.opcode {
        Opcode::GetLocal | Opcode::SetLocal | Opcode::SetCallee => vec![instruction.operand],
        Opcode::Iterator => instruction.operand.checked_sub(1).into_iter().collect(),
        Opcode::ForNext => vec![instruction.first(), instruction.second()],
        Opcode::Closure => {
            let local = |upvalue: &Upvalue| match *upvalue {
                Upvalue::Local(slot) => Some(slot.into()),
                Upvalue::Outer(_) => None,
            };
            captures(function, instruction).iter().filter_map(local).collect()
        }
        _ => Vec::new(),
    }
}

fn heights(function: &Prototype, code: &[Instruction]) -> Result<Vec<Option<u32>>> {
    let mut heights = vec![None; code.len()];
    let mut pending = vec![(0, 0_u32)];
    while let Some((at, height)) = pending.pop() {
        let fault = |why| Err(fault_at(function, at, why));
        match heights.get(at) {
            None => return fault("is past the end of the code"),
            Some(&Some(known)) if known == height => continue,
            Some(Some(_)) => return fault("is reached with stacks of different heights"),
            Some(None) => heights[at] = Some(height),
        }
        let instruction = code[at];
        let (taken, left) = instruction.stack_effect();
        let Some(below) = height.checked_sub(taken) else {
            return fault("takes more values than the stack has");
        };
        if let Some(target) = instruction.target(at) {
            pending
                .push((target, if instruction.opcode == Opcode::SkipIfNull { below } else { below + left }));
        }
        if instruction.falls_through() {
            pending.push((at + 1, below + left));
        }
    }
    Ok(heights)
}
