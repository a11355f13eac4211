//! Simplifies each value from what is known about its operands, and shares those computed twice.
//!
//! ```text
//! x = b & 15                   x = b & 15
//! y = x * 8 + 0          =>    y = x << 3       as a byte, since y is at most 120
//! if (y < 200) f(x * 8)        f(y)
//! ```

use foldhash::HashMap;

use crate::ir::cfg::Cfg;
use crate::ir::ranges::{Range, Ranges};
use crate::ir::{Binary, BlockId, Exit, Function, Objects, Op, Place, Program, Temp, Test, Value, ZERO};
use crate::operators::Arithmetic::{Add, And, Div, Mul, Or, Rem, Shl, Shr, Sub, Xor};
use crate::operators::{Comparison, Width};

struct Folder<'a> {
    cfg: &'a Cfg,
    ranges: Ranges<'a>,
    objects: &'a Objects,
    replacements: Vec<Option<Value>>,
    definitions: Vec<Option<Binary>>,
    is_passed: Vec<bool>,
    is_parameter: Vec<bool>,
    computed: HashMap<Binary, Vec<(BlockId, Temp)>>,
    block: BlockId,
    changed: bool,
}

enum Folded {
    To(Value),
    Other(Binary),
}

pub fn fold(function: &mut Function, program: &Program) -> bool {
    let cfg = Cfg::of(function);
    let mut folder = Folder {
        cfg: &cfg,
        ranges: Ranges::of(function, &cfg, program),
        objects: &program.objects,
        replacements: vec![None; function.temps],
        definitions: vec![None; function.temps],
        is_passed: function.passed(),
        is_parameter: vec![false; function.temps],
        computed: HashMap::default(),
        block: 0,
        changed: false,
    };
    for id in 0..function.blocks.len() {
        folder.block = id;
        folder.parameters(function);
        let block = &mut function.blocks[id];
        for inst in &mut block.insts {
            inst.op.operands_mut(|value| folder.substitute(value));
            let same = folder.operation(&mut inst.op, inst.result);
            if let Some(result) = inst.result {
                folder.replacements[result] = same;
            }
        }
        block.exit.operands_mut(|value| folder.substitute(value));
        folder.exit(&mut block.exit);
    }
    folder.changed
}

impl Folder<'_> {
    fn substitute(&mut self, value: &mut Value) {
        if let Some(replacement) = value.as_temp().and_then(|temp| self.replacements[temp]) {
            (*value, self.changed) = (replacement, true);
        }
    }

    /// A parameter that only ever gets one value, or what an earlier one gets, is that.
    fn parameters(&mut self, function: &Function) {
        let mut seen: HashMap<Vec<Value>, Temp> = HashMap::default();
        for (position, &param) in function.blocks[self.block].params.iter().enumerate() {
            self.is_parameter[param] = true;
            let arg = |&(pred, edge): &(BlockId, usize)| {
                function.blocks[pred].exit.edges().get(edge).filter(|it| it.to == self.block)
            };
            let edges: Option<Vec<_>> = self.cfg.preds[self.block].iter().map(arg).collect();
            // A branch that this pass has just decided leaves the list of edges out of date.
            let Some(edges) = edges else { continue };
            let args: Vec<Value> = edges.iter().map(|edge| edge.args[position]).collect();
            let mut others = args.iter().copied().filter(|&it| it != Value::Temp(param));
            let only = others.next().filter(|&first| others.all(|it| it == first));
            let constant = self.ranges.anywhere(Value::Temp(param)).as_number().map(Value::Number);
            let twin = if args.is_empty() { param } else { *seen.entry(args).or_insert(param) };
            self.replacements[param] = only.or(constant).or((twin != param).then_some(Value::Temp(twin)));
        }
    }

    /// Gives the value that the result is the same as, if there is one.
    fn operation(&mut self, op: &mut Op, result: Option<Temp>) -> Option<Value> {
        match op {
            Op::Copy(value) => Some(*value),
            Op::Binary(binary) => self.binary(binary, result?),
            Op::Load(place) => {
                self.place(place);
                let Value::Address(label, offset) = place.base else { return None };
                let is_known = place.index == ZERO
                    && place.target.object == Some(label)
                    && self.objects[label].is_read_only;
                self.objects[label].byte(offset.into()).as_number().filter(|_| is_known).map(Value::Number)
            }
            Op::Store(place, _) => {
                self.place(place);
                None
            }
            _ => None,
        }
    }

    fn place(&mut self, place: &mut Place) {
        if let (Some(mut base), Value::Number(index @ 1..)) = (place.base.as_expr(), place.index) {
            base.offset = base.offset.wrapping_add(index & 0xFF);
            (place.base, place.index, self.changed) = (base.into(), ZERO, true);
        }
    }

    fn range(&self, value: Value) -> Range {
        self.ranges.at(value, self.block)
    }

    fn known(&self, value: Value) -> Value {
        if value == Value::Undefined {
            ZERO
        } else {
            self.range(value).as_number().map_or(value, Value::Number)
        }
    }

    fn definition(&self, value: Value) -> Option<Binary> {
        self.definitions[value.as_temp()?]
    }

    fn binary(&mut self, binary: &mut Binary, result: Temp) -> Option<Value> {
        let original = *binary;
        (binary.a, binary.b) = (self.known(binary.a), self.known(binary.b));
        while let Some(folded) = self.step(*binary) {
            match folded {
                Folded::To(value) => return Some(value),
                Folded::Other(other) => *binary = other,
            }
        }
        self.changed |= *binary != original;
        let earlier = self.computed.entry(*binary).or_default();
        if let Some(&(_, temp)) =
            earlier.iter().rev().find(|(block, _)| self.cfg.dominates(*block, self.block))
        {
            return Some(Value::Temp(temp));
        }
        earlier.push((self.block, result));
        self.definitions[result] = Some(*binary);
        None
    }

    fn step(&self, binary: Binary) -> Option<Folded> {
        let Binary { op, width, a, b } = binary;
        let range = self.ranges.result(binary, self.block);
        if let Some(number) = range.as_number() {
            return Some(Folded::To(Value::Number(number)));
        }
        let rank = |value| match value {
            Value::Address(..) => 1,
            Value::Number(_) => 2,
            Value::Temp(_) | Value::Undefined => 0,
        };
        if op.commutes() && (rank(a), a) > (rank(b), b) {
            return Some(Folded::Other(Binary { a: b, b: a, ..binary }));
        }
        if width == Width::Word && range.is_byte() {
            return Some(Folded::Other(Binary { width: Width::Byte, ..binary }));
        }
        match (op, a, b) {
            (Add, Value::Address(label, offset), Value::Number(more)) if width == Width::Word => {
                Some(Folded::To(Value::Address(label, offset.wrapping_add(more))))
            }
            (Sub, Value::Address(one, x), Value::Address(other, y)) if one == other => {
                Some(Folded::To(Value::Number(x.wrapping_sub(y) & width.mask())))
            }
            (Sub | Xor, ..) if a == b => Some(Folded::To(ZERO)),
            (_, _, Value::Number(number)) => {
                self.with_number(binary, number).or_else(|| self.combine(binary))
            }
            (_, _, Value::Address(..)) => self.combine(binary),
            _ => None,
        }
    }

    fn with_number(&self, binary: Binary, number: u16) -> Option<Folded> {
        let Binary { op, width, a, .. } = binary;
        let rewritten =
            |op, number: u16| Some(Folded::Other(Binary { op, width, a, b: Value::Number(number) }));
        let (mask, bits) = (width.mask(), self.range(a).bits);
        let is_identity = match op {
            Add | Sub | Or | Xor | Shl | Shr => number == 0,
            Mul | Div => number == 1,
            And => bits & mask & !number == 0,
            Rem => self.range(a).max < number,
        };
        match op {
            _ if is_identity && bits & !mask == 0 => Some(Folded::To(a)),
            And if is_identity && number == 0xFF => None,
            _ if is_identity => rewritten(And, 0xFF),
            Add | Mul | And | Or | Xor if number > mask => rewritten(op, number & mask),
            Sub => rewritten(Add, number.wrapping_neg() & mask),
            Mul if number.is_power_of_two() => rewritten(Shl, number.ilog2() as u16),
            Div if number.is_power_of_two() => rewritten(Shr, number.ilog2() as u16),
            Rem if number.is_power_of_two() => rewritten(And, number - 1),
            _ => None,
        }
    }

    /// Makes one operation of two that each have a constant on the right.
    fn combine(&self, outer: Binary) -> Option<Folded> {
        let inner =
            self.definition(outer.a).filter(|inner| inner.op == outer.op && inner.width >= outer.width)?;
        // A variable's next value is made anyway, and going round it would keep the old one alive.
        if self.is_passed[outer.a.as_temp()?] {
            return None;
        }
        let b = match (outer.op, inner.b, outer.b) {
            (Add | Mul | And | Or | Xor, Value::Number(x), Value::Number(y)) => {
                Value::Number(outer.op.apply(x, y))
            }
            (Shl | Shr, Value::Number(x), Value::Number(y))
                if outer.op == Shl || inner.width == Width::Word =>
            {
                Value::Number(x.saturating_add(y))
            }
            (Add, Value::Address(label, x), Value::Number(y))
            | (Add, Value::Number(y), Value::Address(label, x)) => Value::Address(label, x.wrapping_add(y)),
            _ => return None,
        };
        Some(Folded::Other(Binary { a: inner.a, b, ..outer }))
    }

    /// Leaves each test as `==` or `<`, with any constant on the right.
    fn exit(&mut self, exit: &mut Exit) {
        let Exit::Branch(test, edges) = exit else { return };
        (test.a, test.b) = (self.known(test.a), self.known(test.b));
        if let Some(holds) = self.ranges.decide(*test, self.block) {
            *exit = Exit::Jump(edges[usize::from(!holds)].clone());
            self.changed = true;
            return;
        }
        while let Some((simpler, is_negated)) = self.simpler_test(*test) {
            if is_negated {
                edges.swap(0, 1);
            }
            (*test, self.changed) = (simpler, true);
        }
    }

    /// A value as a sum with a constant that does not wrap, unless it may be a counter's next value.
    fn exact_sum(&self, value: Value) -> Option<(Value, u16)> {
        let Binary { op: Add, width, a, b: Value::Number(added) } = self.definition(value)? else {
            return None;
        };
        let is_exact = self.range(a).max.checked_add(added).is_some_and(|most| most <= width.mask());
        (is_exact && !self.is_parameter[a.as_temp()?]).then_some((a, added))
    }

    fn simpler_test(&self, test: Test) -> Option<(Test, bool)> {
        use Comparison::{Eq, Ge, Gt, Le, Lt, Ne};
        let against = |op, a, number| Test::new(op, a, Value::Number(number));
        let masked =
            self.definition(test.a).filter(|it| it.op == And).and_then(|it| Some((it.a, it.b.as_number()?)));
        match (test.op, test.a, test.b, masked) {
            (Ne | Ge | Le, ..) => Some((test.on_edge(1), true)),
            (Gt, ..) | (Eq, Value::Number(_), Value::Temp(_), _) => Some((test.swapped(), false)),
            (Lt, Value::Number(number), Value::Temp(_), _) => {
                Some((against(Lt, test.b, number.checked_add(1)?), true))
            }
            (Lt, a, Value::Number(1), _) => Some((against(Eq, a, 0), false)),
            (Eq, a, Value::Number(bit), Some((_, mask))) if bit == mask && bit.is_power_of_two() => {
                Some((against(Eq, a, 0), true))
            }
            (Lt, _, Value::Number(bound), _) if let Some((addend, added)) = self.exact_sum(test.a) => {
                Some((against(Lt, addend, bound.checked_sub(added)?), false))
            }
            // The top bit is the processor's negative flag.
            (Eq, _, ZERO, Some((whole, top @ (0x80 | 0x8000)))) if self.range(whole).max / 2 < top => {
                Some((against(Lt, whole, top), false))
            }
            _ => None,
        }
    }
}
