//! What the passes over loops share: questions about a loop, and the edits that they all make.

use crate::ir::cfg::Loop;
use crate::ir::induction::Counter;
use crate::ir::ranges::Ranges;
use crate::ir::{Binary, BlockId, Exit, Function, Op, Temp, Test, Value, ZERO};
use crate::operators::Arithmetic::Add;
use crate::operators::{Comparison, Width};

/// A loop with one way in, from a block of its own, and one way back.
#[derive(Clone, Copy)]
pub struct SimpleLoop {
    pub preheader: BlockId,
    pub header: BlockId,
    pub latch: BlockId,
    /// Which of the latch's edges goes back.
    pub back: usize,
}

impl SimpleLoop {
    pub fn of(found: &Loop) -> Option<Self> {
        let ((preheader, _), (latch, back)) = (found.entry?, found.back?);
        Some(Self { preheader, header: found.header, latch, back })
    }

    /// Gives the counter's value in the loop, and its next one.
    pub fn add_counter(
        self,
        function: &mut Function,
        first: Value,
        step: Value,
        width: Width,
    ) -> (Value, Value) {
        let current = function.new_param(self.header);
        let next = function.append(self.latch, Op::binary(Add, width, current, step));
        function.blocks[self.preheader].exit.edges_mut()[0].args.push(first);
        function.blocks[self.latch].exit.edges_mut()[self.back].args.push(next);
        (current, next)
    }

    pub fn repeat_while(self, function: &mut Function, goes_on: Test) {
        if let Exit::Branch(test, _) = &mut function.blocks[self.latch].exit {
            *test = goes_on.on_edge(self.back);
        }
    }

    /// Computes something ahead of the loop.
    pub fn before(self, function: &mut Function, binary: Binary) -> Value {
        function.append(self.preheader, Op::Binary(binary))
    }
}

pub fn is_invariant(value: Value, found: &Loop, homes: &[BlockId]) -> bool {
    value.as_temp().is_none_or(|temp| homes.get(temp).is_some_and(|&home| !found.contains(home)))
}

pub fn has_one_exit(function: &Function, found: &Loop) -> bool {
    let edges = found.blocks.iter().flat_map(|&block| function.blocks[block].exit.edges());
    edges.filter(|edge| !found.contains(edge.to)).count() == 1
}

/// Whether anything outside the loop needs one of these.
pub fn is_used_after(function: &Function, found: &Loop, temps: &[Temp]) -> bool {
    let is_one = |value: Value| value.as_temp().is_some_and(|temp| temps.contains(&temp));
    function.blocks.iter().enumerate().any(|(id, block)| {
        let leaving = block.exit.edges().iter().filter(|edge| !found.contains(edge.to));
        let mut is_used = leaving.flat_map(|edge| &edge.args).any(|&arg| is_one(arg));
        if !found.contains(id) {
            block.operands(|value| is_used |= is_one(value));
        }
        is_used
    })
}

/// How often the counter, or a sum with it, is an address in the loop, and how often something else.
pub fn count_uses(function: &Function, found: &Loop, counter: &Counter) -> (usize, usize) {
    let (mut sums, mut addresses, mut all) = (vec![Value::Temp(counter.current)], 0, 0);
    for block in found.blocks.iter().map(|&block| &function.blocks[block]) {
        for inst in &block.insts {
            match (&inst.op, inst.result) {
                (Op::Binary(Binary { op: Add, width: Width::Word, a, b }), Some(sum))
                    if sums.contains(a) != sums.contains(b) =>
                {
                    sums.push(Value::Temp(sum));
                }
                (op, _) => {
                    addresses += usize::from(
                        matches!(op, Op::Load(place) | Op::Store(place, _) if sums.contains(&place.base)),
                    );
                    op.operands(|value| all += usize::from(sums.contains(value)));
                }
            }
        }
        all +=
            block.exit.operands().filter(|it| sums.contains(it) && *it != Value::Temp(counter.next)).count();
    }
    (addresses, all - addresses)
}

/// For a counter that goes up by 1 without wrapping on the way, the value of `next` that ends the loop.
pub fn exclusive_end(
    function: &mut Function,
    simple: SimpleLoop,
    counter: &Counter,
    ranges: &Ranges,
) -> Option<Value> {
    let (op, bound) = counter.bound.filter(|_| counter.step == Value::Number(1))?;
    let holds = |op, a, b| ranges.decide(Test::new(op, a, b), simple.preheader) == Some(true);
    let (first, most) = (counter.first, Value::Number(counter.width.mask()));
    if !holds(Comparison::Le, first, most) || !holds(Comparison::Le, bound, most) {
        return None;
    }
    match op {
        Comparison::Ne if first == ZERO || holds(Comparison::Lt, first, bound) => Some(bound),
        Comparison::Lt
            if holds(Comparison::Lt, first, bound) || first == ZERO && holds(Comparison::Ne, bound, ZERO) =>
        {
            Some(bound)
        }
        Comparison::Le if holds(Comparison::Le, first, bound) && holds(Comparison::Lt, bound, most) => Some(
            simple.before(function, Binary { op: Add, width: counter.width, a: bound, b: Value::Number(1) }),
        ),
        _ => None,
    }
}
