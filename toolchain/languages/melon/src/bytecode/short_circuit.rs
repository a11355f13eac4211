//! Folds away the jumps of `&&`, `||` and `??`, so that each is lifted as one expression.
//!
//! ```text
//! first  SkipIfTrue 0  Jump        second  And
//! first  SkipIfFalse 0 Jump        second  Or
//! first  SkipIfNull    Jump  Null  second  Coalesce
//! ```
//!
//! The shape alone decides. Upstream's compiler aims some of these jumps wrongly, and this repairs them.

use super::instruction::{Instruction, Opcode};

/// A test whose operator has not been reached yet.
struct Open {
    start: usize,
    length: usize,
    operator: Opcode,
    /// The stack's height, with the first operand on top.
    height: i64,
}

pub fn fold(code: &[Instruction]) -> Vec<Instruction> {
    let mut folded = code.to_vec();
    let mut open: Vec<Open> = Vec::new();
    let (mut at, mut height) = (0, 0);
    while let Some(&instruction) = code.get(at) {
        if let Some((length, operator)) = opening(&code[at..]) {
            open.push(Open { start: at, length, operator, height });
            at += length;
            continue;
        }
        let (taken, left) = instruction.stack_effect();
        match open.pop_if(|test| height - i64::from(taken) < test.height) {
            Some(test) if instruction.opcode == test.operator && height == test.height + 1 => {
                folded[test.start..][..test.length].fill(Opcode::Nop.into());
                folded[test.start] = Opcode::ShortCircuit.into();
            }
            None if is_part_of_expression(instruction) => {}
            _ => open.clear(),
        }
        height += i64::from(left) - i64::from(taken);
        at += 1;
    }
    folded
}

/// The length of the test that `code` starts with, and the operator that ends it.
pub fn opening(code: &[Instruction]) -> Option<(usize, Opcode)> {
    let [test, jump, third, ..] = code else { return None };
    match (test.opcode, test.operand, jump.opcode, third.opcode) {
        (Opcode::SkipIfTrue, 0, Opcode::Jump, _) => Some((2, Opcode::And)),
        (Opcode::SkipIfFalse, 0, Opcode::Jump, _) => Some((2, Opcode::Or)),
        (Opcode::SkipIfNull, _, Opcode::Jump, Opcode::Null) => Some((3, Opcode::Coalesce)),
        _ => None,
    }
}

fn is_part_of_expression(instruction: Instruction) -> bool {
    let builds_literal = matches!(instruction.opcode, Opcode::SetField | Opcode::Append);
    builds_literal || instruction.stack_effect().1 > 0 && instruction.target(0).is_none()
}
