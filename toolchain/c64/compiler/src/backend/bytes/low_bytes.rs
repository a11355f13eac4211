//! Finds the pointers that start at an object and only move by whole pages, so that their low byte
//! is a constant, though one that only the linker knows.
//!
//! ```text
//! p = a; loop { ...; p += 256 }    =>    only the high byte of p is a variable; its low byte is <a
//! ```

use crate::assembler::{Expr, Part};
use crate::ir::ranges::Ranges;
use crate::ir::{Binary, Function, Op, Value};
use crate::operators::Arithmetic;

#[derive(Clone, Copy, PartialEq)]
enum Low {
    /// No path has given it a value so far.
    Unseen,
    Constant(Expr),
    Varying,
}

/// For each temporary.
pub fn constant_low_bytes(function: &Function, ranges: &Ranges) -> Vec<Option<Expr>> {
    let mut lows = vec![Low::Unseen; function.temps];
    function.blocks[0].params.iter().for_each(|&param| lows[param] = Low::Varying);
    let low_of = |lows: &[Low], value| match value {
        Value::Temp(temp) => lows[temp],
        Value::Address(label, offset) => Low::Constant(Expr::at(label, offset).byte(Part::Low)),
        Value::Number(_) | Value::Undefined => Low::Varying,
    };
    let is_pages = |value| ranges.anywhere(value).bits & 0xFF == 0;
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for block in &function.blocks {
            for inst in &block.insts {
                let Some(result) = inst.result else { continue };
                lows[result] = match inst.op {
                    Op::Binary(Binary { op: Arithmetic::Add, a, b, .. }) if is_pages(a) => low_of(&lows, b),
                    Op::Binary(Binary { op: Arithmetic::Add, a, b, .. }) if is_pages(b) => low_of(&lows, a),
                    _ => Low::Varying,
                };
            }
            for edge in block.exit.edges() {
                for (&arg, &param) in edge.args.iter().zip(&function.blocks[edge.to].params) {
                    let met = match (lows[param], low_of(&lows, arg)) {
                        (Low::Unseen, low) | (low, Low::Unseen) => low,
                        (old, new) if old == new => old,
                        _ => Low::Varying,
                    };
                    changed |= std::mem::replace(&mut lows[param], met) != met;
                }
            }
        }
    }
    lows.into_iter()
        .map(|low| if let Low::Constant(constant) = low { Some(constant) } else { None })
        .collect()
}
