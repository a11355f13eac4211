//! Finds each instruction's line.
//!
//! graft writes one line for each instruction. Upstream's compiler writes one whenever it writes or
//! rewrites an instruction, so its table drifts; replaying those writes lines it up again.

use foldhash::HashMap;

use super::instruction::Opcode;
use super::{Prototype, short_circuit};

/// One for each instruction; 0 where the file does not say.
pub fn of(function: &Prototype) -> Vec<u32> {
    let Prototype { code, lines, .. } = function;
    if lines.len() == code.len() {
        return lines.clone();
    }
    let jumps = code.iter().enumerate().filter(|(_, instruction)| instruction.opcode == Opcode::Jump);
    let last_jump_to: HashMap<usize, usize> =
        jumps.filter_map(|(at, jump)| Some((jump.target(at)?, at))).collect();
    // How many rewrites happen just before the instruction at each place is written.
    let mut rewrites: HashMap<usize, usize> = HashMap::default();
    let mut written = 0;
    let mut aligned = Vec::with_capacity(code.len());
    for (at, instruction) in code.iter().enumerate() {
        written += rewrites.remove(&at).unwrap_or(0);
        aligned.push(lines.get(written).or(lines.last()).copied().unwrap_or(0));
        let mut rewrite_at = |place: usize| *rewrites.entry(place).or_default() += 1;
        match (instruction.opcode, instruction.target(at)) {
            (Opcode::Jump, Some(target)) if at > 0 && short_circuit::opening(&code[at - 1..]).is_some() => {
                written += 1;
                rewrite_at(target.max(at + 1));
            }
            (Opcode::Jump, Some(target)) if target > at => rewrite_at(target),
            // A `continue` is filled in when its loop ends.
            (Opcode::Jump, Some(target)) if last_jump_to[&target] != at => {
                rewrite_at(last_jump_to[&target] + 1)
            }
            (Opcode::Call, _) if instruction.second() == 0 => written += 2,
            // The jump of `a && b` is rewritten once more if `&& c` follows.
            (Opcode::And | Opcode::Or, _) => {
                let follows = short_circuit::opening(&code[at + 1..]).map(|(_, operator)| operator);
                written += 1 + usize::from(follows == Some(instruction.opcode));
            }
            _ => written += 1,
        }
    }
    aligned
}
