//! Lowers a test of two 16-bit values to branches on bytes.
//!
//! ```text
//! if (v == w) A else B    =>    if (v.lo != w.lo) B;  if (v.hi == w.hi) A else B
//! ```

use super::lower::{Bytes, Lowering};
use super::{Alu, BlockId, Dest, Direction, Exit, Function, Inst, Op, Source, Test, number};
use crate::ir::{self, Binary, Value};
use crate::operators::{Arithmetic, Comparison};

const ZERO: Source = number(0);
/// Code that runs less often compares words by subtracting, which is shorter and slower.
const MIN_FREQUENCY_TO_SPLIT: f32 = 30.0;

/// Where to go if a test holds and if not, and the chance that it holds.
#[derive(Clone, Copy)]
struct Ways {
    then: BlockId,
    otherwise: BlockId,
    chance: f32,
}

impl Ways {
    fn swapped(self) -> Self {
        Self { then: self.otherwise, otherwise: self.then, chance: 1.0 - self.chance }
    }
}

impl Function {
    /// Where a high byte is made of the carry only to be tested, tests the carry.
    pub(super) fn branch_on_carries(&mut self) {
        let live_in = self.liveness();
        for id in 0..self.blocks.len() {
            let block = &self.blocks[id];
            let Exit::Branch(Test::Equal(Source::Var(high), ZERO), [zero, other]) = block.exit else {
                continue;
            };
            let Some(at) = block.insts.iter().rposition(Inst::changes_carry) else { continue };
            let maker = block.insts[at];
            let (targets, chance) = match maker.op {
                Op::Alu(Alu::Add, ZERO, ZERO) | Op::Shift(_, ZERO) => ([other, zero], 1.0 - block.chance),
                Op::Alu(Alu::Sub, ZERO, ZERO) => ([zero, other], block.chance),
                _ => continue,
            };
            let mut is_needed = self.live_after(block, &live_in).contains(high);
            for &later in &block.insts[at + 1..] {
                self.reads(later, |var| is_needed |= var == high);
            }
            if maker.carry_in && maker.dest == Dest::Var(high) && !is_needed {
                let block = &mut self.blocks[id];
                block.insts.remove(at);
                (block.exit, block.chance, block.counted) =
                    (Exit::Branch(Test::Carry, targets), chance, None);
            }
        }
    }
}

impl Lowering<'_, '_> {
    pub fn branch(&mut self, test: ir::Test, edges: &[ir::Edge; 2]) {
        let (frequency, chance) = (self.out.blocks[self.at].frequency, self.out.blocks[self.at].chance);
        let targets = [(&edges[0], chance), (&edges[1], 1.0 - chance)].map(|(edge, share)| {
            self.block = self.new_block(frequency * share, Some(edge.to));
            self.follow(edge);
            self.block
        });
        self.block = self.at;
        let (ways, blocks) =
            (Ways { then: targets[0], otherwise: targets[1], chance }, self.out.blocks.len());
        let (a, b) = (self.bytes(test.a), self.bytes(test.b));
        match test.op {
            Comparison::Eq if test.b == ir::ZERO && self.is_shifted_out(test.a) => {
                self.finish(Test::Carry, ways.swapped())
            }
            Comparison::Eq => self.equal(a, b, ways),
            Comparison::Ne => self.equal(a, b, ways.swapped()),
            Comparison::Lt => self.less(a, b, ways),
            Comparison::Ge => self.less(a, b, ways.swapped()),
            Comparison::Gt => self.less(b, a, ways),
            Comparison::Le => self.less(b, a, ways.swapped()),
        }
        let is_one_branch = blocks == self.out.blocks.len();
        let block = &mut self.out.blocks[self.at];
        let edge = |back: usize| block.exit.successors().iter().position(|&it| it == targets[back]);
        block.counted =
            block.counted.filter(|_| is_one_branch).and_then(|(trips, back)| Some((trips, edge(back)?)));
    }

    fn finish(&mut self, test: Test, ways: Ways) {
        let block = &mut self.out.blocks[self.block];
        (block.exit, block.chance) = (Exit::Branch(test, [ways.then, ways.otherwise]), ways.chance);
    }

    fn decided(&mut self, holds: bool, ways: Ways) {
        let block = &mut self.out.blocks[self.block];
        (block.exit, block.chance) = (Exit::Jump(if holds { ways.then } else { ways.otherwise }), 1.0);
    }

    /// Ends the block with a branch to `out`, and goes on in a new block otherwise.
    fn leave_if(&mut self, out: BlockId, chance: f32, test: impl FnOnce(&mut Self, Ways)) {
        let next = self.new_block(self.out.blocks[self.block].frequency * (1.0 - chance), None);
        test(self, Ways { then: out, otherwise: next, chance });
        self.block = next;
    }

    /// Whether the block ends by shifting this byte's last bit into the carry.
    fn ends_with_shift(&self, direction: Direction, byte: Source) -> bool {
        let last = self.out.blocks[self.block].insts.last();
        last.is_some_and(
            |inst| matches!(inst.op, Op::Shift(way, shifted) if way == direction && shifted == byte),
        )
    }

    /// Whether `bit` is `x & 1`, and the block ends with `x >> 1`.
    pub fn is_shifted_out(&self, bit: Value) -> bool {
        let definition = bit.as_temp().and_then(|temp| self.definitions[temp]);
        let Some(Binary { op: Arithmetic::And, a, b: Value::Number(1), .. }) = definition else {
            return false;
        };
        self.ends_with_shift(Direction::Right, self.bytes(a)[0])
    }

    /// A byte that only a later block needs is read there.
    fn late(&self, byte: Source) -> Source {
        let Source::Var(var) = byte else { return byte };
        self.fresh_loads.get(&var).map_or(byte, |memory| Source::Memory(*memory))
    }

    fn equal(&mut self, a: Bytes, b: Bytes, ways: Ways) {
        match [0, 1].map(|half| a[half] == b[half]) {
            [_, true] => self.equal_bytes(a[0], b[0], ways),
            [true, _] => self.equal_bytes(a[1], b[1], ways),
            _ if b == [ZERO; 2] => {
                let either = self.logic(Alu::Or, a[1], a[0]);
                self.equal_bytes(either, ZERO, ways);
            }
            _ => {
                let differs = (1.0 - ways.chance) * 0.95;
                self.leave_if(ways.otherwise, differs, |this, ways| {
                    this.equal_bytes(a[0], b[0], ways.swapped())
                });
                self.equal_bytes(
                    self.late(a[1]),
                    self.late(b[1]),
                    Ways { chance: ways.chance / (1.0 - differs), ..ways },
                );
            }
        }
    }

    fn equal_bytes(&mut self, a: Source, b: Source, ways: Ways) {
        match (a.as_number(), b.as_number()) {
            (Some(a), Some(b)) => self.decided(a == b, ways),
            (Some(_), None) => self.finish(Test::Equal(b, a), ways),
            _ => self.finish(Test::Equal(a, b), ways),
        }
    }

    fn less(&mut self, a: Bytes, b: Bytes, ways: Ways) {
        if a[1] == b[1] {
            return self.less_bytes(a[0], b[0], ways);
        }
        if b[0] == ZERO || a[0] == number(0xFF) {
            return self.less_bytes(a[1], b[1], ways);
        }
        let has_byte = a[1] == ZERO || b[1] == ZERO;
        if !has_byte && self.out.blocks[self.block].frequency < MIN_FREQUENCY_TO_SPLIT {
            self.chain(Alu::Sub, a, b, [false; 2]);
            self.out.blocks[self.block].insts.last_mut().into_iter().for_each(|last| last.carry_out = true);
            return self.finish(Test::Carry, ways.swapped());
        }
        // The high bytes usually settle it. Both tests of them need one in A, and the other in memory.
        let is_fresh = |byte| self.late(byte) != byte;
        let b = [b[0], if is_fresh(a[1]) { self.late(b[1]) } else { b[1] }];
        let settled = if has_byte { 0.3 } else { 0.7 };
        if b[1] != ZERO && a[1] != ZERO {
            self.leave_if(ways.then, ways.chance * settled, |this, ways| this.less_bytes(a[1], b[1], ways));
        }
        let (out, chance) =
            if a[1] == ZERO { (ways.then, ways.chance) } else { (ways.otherwise, 1.0 - ways.chance) };
        self.leave_if(out, chance * settled, |this, ways| this.equal_bytes(a[1], b[1], ways.swapped()));
        self.less_bytes(self.late(a[0]), self.late(b[0]), ways);
    }

    fn less_bytes(&mut self, a: Source, b: Source, ways: Ways) {
        match (a.as_number(), b.as_number()) {
            (Some(a), Some(b)) => self.decided(a < b, ways),
            (Some(0xFF), _) | (_, Some(0)) => self.decided(false, ways),
            (Some(a), _) => self.less_bytes(b, number(a + 1), ways.swapped()),
            (_, Some(1)) => self.equal_bytes(a, ZERO, ways),
            (_, Some(0x80)) if self.ends_with_shift(Direction::Left, a) => {
                self.finish(Test::Carry, ways.swapped())
            }
            (_, Some(0x80)) => self.finish(Test::Negative(a), ways.swapped()),
            _ => self.finish(Test::Less(a, b), ways),
        }
    }
}
