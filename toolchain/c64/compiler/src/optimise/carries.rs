//! Where code tests or adds the bit that a later shift drops, shifts first, so that the bit is in the carry.
//!
//! ```text
//! if (x & 1) f(); x >>= 1    =>    t = x >> 1; if (x & 1) f(); x = t    which is    lsr x; bcc ...
//! ```

use crate::ir::cfg::Cfg;
use crate::ir::{Binary, BlockId, Exit, Function, Inst, Op, Temp, Test, Value, ZERO};
use crate::operators::Arithmetic::{self, Add, And, Shl, Shr};
use crate::operators::Comparison;

const ONE: Value = Value::Number(1);

pub fn shift_early(function: &mut Function) {
    let cfg = Cfg::of(function);
    let (definitions, uses, homes) = (function.definitions(), function.use_counts(), function.homes());
    // Only where the bit and the shift are all that is needed of a value.
    let mut shifts: Vec<Option<(Arithmetic, Temp)>> = vec![None; function.temps];
    for (result, definition) in definitions.iter().enumerate() {
        if let Some(Binary { op: op @ (Shl | Shr), a: Value::Temp(whole), b: ONE, .. }) = *definition {
            shifts[whole] = Some((op, result)).filter(|_| uses[whole] == 2);
        }
    }
    let shift_of = |whole: Temp, direction| shifts[whole].filter(|it| it.0 == direction).map(|it| it.1);
    let shift_of_low_bit = |bit: Value| match definitions[bit.as_temp().filter(|&it| uses[it] == 1)?]? {
        Binary { op: And, a: Value::Temp(whole), b: ONE, .. } => shift_of(whole, Shr),
        _ => None,
    };
    for id in 0..function.blocks.len() {
        let is_later =
            |shift: &Temp| cfg.dominates(id, homes[*shift]) && cfg.loop_of[id] == cfg.loop_of[homes[*shift]];
        for at in (0..function.blocks[id].insts.len()).rev() {
            let Op::Binary(Binary { op: Add, a, b, .. }) = function.blocks[id].insts[at].op else { continue };
            if let Some(shift) = shift_of_low_bit(a).or(shift_of_low_bit(b)).filter(is_later) {
                move_up(function, shift, homes[shift], (id, at));
            }
        }
        let shift = match function.blocks[id].exit {
            Exit::Branch(Test { op: Comparison::Eq, a, b: ZERO }, _) => shift_of_low_bit(a),
            Exit::Branch(
                Test { op: Comparison::Lt, a: Value::Temp(a), b: Value::Number(0x80 | 0x8000) },
                _,
            ) => shift_of(a, Shl),
            _ => None,
        };
        if let Some(shift) = shift.filter(is_later) {
            move_up(function, shift, homes[shift], (id, function.blocks[id].insts.len()));
        }
    }
}

/// Puts the operation that makes `result` in `home` at this position, unless it comes before that already.
fn move_up(function: &mut Function, result: Temp, home: BlockId, (block, at): (BlockId, usize)) {
    let later = &mut function.blocks[home].insts;
    let moved: Vec<Inst> =
        later.extract_if(if home == block { at } else { 0 }.., |it| it.result == Some(result)).collect();
    function.blocks[block].insts.splice(at..at, moved);
}
