//! Splits the IR's 16-bit values into bytes.

use std::collections::BTreeMap;

use foldhash::{HashMap, HashSet};

use super::low_bytes::constant_low_bytes;
use super::{
    Base, Block, BlockId, Dest, Exit, Function, Home, Index, Inst, Memory, Op, Source, Var, Variable, number,
};
use crate::assembler::{Expr, Label, Part};
use crate::backend::{Generator, Location, Register};
use crate::ir::cfg::Cfg;
use crate::ir::induction::{Frequencies, inductions};
use crate::ir::ranges::{Range, Ranges};
use crate::ir::{self, Place, SourcePosition, Storage, Temp, Value};
use crate::optimise::Level;

/// A pointer's constant half that is set ahead of a loop holds its zero page all through it.
const MAX_HOLDING_BLOCKS: usize = 32;

/// The low byte, then the high one.
pub type Bytes = [Source; 2];

pub struct Lowering<'a, 'p> {
    pub generator: &'a mut Generator<'p>,
    pub source: &'a ir::Function,
    pub cfg: &'a Cfg,
    pub ranges: Ranges<'a>,
    pub definitions: Vec<Option<ir::Binary>>,
    pub uses: Vec<usize>,
    pub out: Function,
    pub values: Vec<Bytes>,
    /// For each value that is used as a pointer, its copy in the zero page.
    pointers: HashMap<Temp, Option<[Var; 2]>>,
    pub globals: BTreeMap<Label, Vec<Var>>,
    pub fixed: HashMap<Home, Var>,
    /// The loads since the last thing that could have changed memory.
    pub fresh_loads: HashMap<Var, Memory>,
    /// The sums whose high byte was never made, because their one use took it from the carry.
    pub lack_high_byte: HashSet<Value>,
    /// The IR's blocks keep their numbers. This is the one being lowered, and where its code is going.
    pub at: ir::BlockId,
    pub block: BlockId,
    pub origin: SourcePosition,
}

/// Also says where the function leaves its result.
pub fn lower(source: &mut ir::Function, generator: &mut Generator) -> (Function, Vec<[Location; 2]>) {
    let cfg = Cfg::with_preheaders(source);
    let (frequencies, inductions) = (Frequencies::of(source, &cfg), inductions(source, &cfg));
    let (may_be_decimal, verifies) = (generator.program.uses_decimal, generator.program.verifies);
    let mut lowering = Lowering {
        ranges: Ranges::of(source, &cfg, generator.program),
        generator,
        source,
        cfg: &cfg,
        definitions: source.definitions(),
        uses: source.use_counts(),
        out: Function {
            loops: cfg.loops.iter().map(|found| found.blocks.clone()).collect(),
            may_be_decimal,
            verifies,
            ..Function::default()
        },
        values: vec![[number(0); 2]; source.temps],
        pointers: HashMap::default(),
        globals: BTreeMap::new(),
        fixed: HashMap::default(),
        fresh_loads: HashMap::default(),
        lack_high_byte: HashSet::default(),
        at: 0,
        block: 0,
        origin: source.origin,
    };
    for (id, block) in source.blocks.iter().enumerate() {
        let (frequency, chance) = (frequencies.blocks[id], frequencies.chances[id]);
        lowering.out.blocks.push(Block { frequency, chance, origin: block.origin, ..Block::default() });
    }
    for (found, induction) in cfg.loops.iter().zip(inductions) {
        if let (Some((latch, back)), Some(trips), true) = (found.back, induction.trips, found.is_innermost) {
            lowering.out.blocks[latch].counted = Some((trips, back));
        }
    }
    lowering.declare();
    (0..source.blocks.len()).for_each(|id| lowering.lower_block(id));
    (lowering.out, source.result.map(result_locations).into_iter().collect())
}

pub fn result_locations(range: Range) -> [Location; 2] {
    [
        Location::Register(Register::A),
        if range.is_byte() { Location::Nowhere } else { Location::Register(Register::X) },
    ]
}

/// The bytes that a range leaves no doubt about.
pub fn known_bytes(range: Range) -> [Option<Source>; 2] {
    let low = range.as_number().or((range.bits & 0xFF == 0).then_some(0));
    let high = (range.min >> 8 == range.max >> 8).then_some(range.min >> 8);
    [low, high].map(|byte| byte.map(|byte| number(byte as u8)))
}

impl Lowering<'_, '_> {
    fn declare(&mut self) {
        let (source, constant_low_bytes) = (self.source, constant_low_bytes(self.source, &self.ranges));
        for inst in source.insts() {
            match inst.op {
                ir::Op::Get(global) | ir::Op::Set(global, _) if !self.globals.contains_key(&global) => {
                    self.declare_global(global)
                }
                ir::Op::Load(place) | ir::Op::Store(place, _) => {
                    self.pointers.extend(place.base.as_temp().map(|it| (it, None)))
                }
                _ => {}
            }
        }
        for &param in source.blocks.iter().flat_map(|block| &block.params) {
            let mut known = known_bytes(self.ranges.anywhere(Value::Temp(param)));
            known[0] = known[0].or(constant_low_bytes[param].map(Source::Constant));
            self.values[param] = known.map(|byte| byte.unwrap_or_else(|| Source::Var(self.new_var())));
        }
        let as_var = |byte| if let Source::Var(var) = byte { Some(var) } else { None };
        self.out.parameters =
            source.blocks[0].params.iter().map(|&param| self.values[param].map(as_var)).collect();
    }

    fn declare_global(&mut self, global: Label) {
        let object = &self.generator.program.objects[global];
        let (size, storage) = (object.size as u16, object.storage);
        let vars: Vec<Var> =
            (0..size).map(|offset| self.fixed_var(Home::Global(Expr::at(global, offset)))).collect();
        if let (&[low, high], Storage::ZeroPage) = (&vars[..], storage) {
            self.pair([low, high]);
        }
        self.globals.insert(global, vars);
    }

    pub fn new_var(&mut self) -> Var {
        self.out.vars.push(Variable::default());
        self.out.vars.len() - 1
    }

    pub fn fixed_var(&mut self, home: Home) -> Var {
        *self.fixed.entry(home).or_insert_with(|| {
            self.out.vars.push(Variable { home, ..Variable::default() });
            self.out.vars.len() - 1
        })
    }

    fn pair(&mut self, halves: [Var; 2]) {
        halves.into_iter().for_each(|half| self.out.vars[half].pair = Some(halves));
    }

    pub fn push(&mut self, dest: Dest, op: Op) -> &mut Inst {
        let insts = &mut self.out.blocks[self.block].insts;
        insts.push_mut(Inst { dest, op, carry_in: false, carry_out: false, fits: false, origin: self.origin })
    }

    pub fn compute(&mut self, op: Op) -> Source {
        let var = self.new_var();
        self.push(Dest::Var(var), op);
        Source::Var(var)
    }

    /// As it was defined.
    pub fn plain_bytes(&self, value: Value) -> Bytes {
        match (value, value.as_expr()) {
            (Value::Temp(temp), _) => self.values[temp],
            (_, Some(whole)) => [Part::Low, Part::High].map(|part| Source::Constant(whole.byte(part))),
            _ => [number(0); 2],
        }
    }

    /// With what is known about it here.
    pub fn bytes(&self, value: Value) -> Bytes {
        let (plain, known) = (self.plain_bytes(value), known_bytes(self.ranges.at(value, self.at)));
        [0, 1].map(|half| known[half].unwrap_or(plain[half]))
    }

    fn lower_block(&mut self, id: ir::BlockId) {
        let block = &self.source.blocks[id];
        (self.at, self.block) = (id, id);
        self.origin = block.insts.first().map_or(block.origin, |inst| inst.origin);
        self.fresh_loads.clear();
        block.params.iter().for_each(|&param| self.make_pointer(param));
        for group in block.insts.chunk_by(|_, next| matches!(next.op, ir::Op::Output(_))) {
            self.origin = group[0].origin;
            self.operation(group);
            group.iter().filter_map(|inst| inst.result).for_each(|result| self.make_pointer(result));
        }
        self.origin = block.origin;
        match &block.exit {
            ir::Exit::Jump(edge) => self.follow(edge),
            ir::Exit::Branch(test, edges) => self.branch(*test, edges),
            ir::Exit::Return(value) => self.leave(*value),
        }
    }

    /// An operation and its further outputs.
    fn operation(&mut self, group: &[ir::Inst]) {
        if group[0].op.has_effect() && !matches!(group[0].op, ir::Op::Load(_)) {
            self.fresh_loads.clear();
        }
        let mut bytes = [number(0); 2];
        match &group[0].op {
            ir::Op::Copy(value) => bytes = self.plain_bytes(*value),
            ir::Op::Binary(binary) => bytes = self.binary(*binary),
            ir::Op::Get(global) => {
                for (byte, var) in bytes.iter_mut().zip(self.globals[global].clone()) {
                    *byte = self.compute(Op::Move(Source::Var(var)));
                }
            }
            ir::Op::Set(global, value) => {
                for (byte, var) in self.plain_bytes(*value).into_iter().zip(self.globals[global].clone()) {
                    self.push(Dest::Var(var), Op::Move(byte));
                }
            }
            ir::Op::Load(place) => {
                let (memory, var) = (self.memory(*place), self.new_var());
                self.push(Dest::Var(var), Op::Move(Source::Memory(memory)));
                self.fresh_loads.extend((place.target.access == ir::Access::Plain).then_some((var, memory)));
                bytes[0] = Source::Var(var);
            }
            ir::Op::Store(place, value) => {
                let (memory, [low, _]) = (self.memory(*place), self.bytes(*value));
                self.push(Dest::Memory(memory), Op::Move(low));
            }
            ir::Op::Call(callee, arguments) => return self.call(*callee, arguments, group),
            ir::Op::Asm(asm) => return self.asm(asm, &group[1..]),
            ir::Op::Barrier => self.barrier(),
            ir::Op::Output(_) => {}
        }
        if let Some(result) = group[0].result {
            self.values[result] = bytes;
        }
    }

    fn make_pointer(&mut self, temp: Temp) {
        if !self.pointers.contains_key(&temp) {
            return;
        }
        let halves = [self.new_var(), self.new_var()];
        self.pair(halves);
        self.pointers.insert(temp, Some(halves));
        for (half, byte) in halves.into_iter().zip(self.values[temp]) {
            self.block = if matches!(byte, Source::Constant(_)) { self.rarest_before() } else { self.at };
            self.push(Dest::Var(half), Op::Move(byte));
            self.block = self.at;
        }
    }

    /// Of the block being lowered and those that lead into the loops around it, the one that runs least.
    fn rarest_before(&self) -> ir::BlockId {
        let loops = std::iter::successors(self.cfg.loop_of[self.at], |&it| self.cfg.loops[it].parent);
        let most = if self.generator.level == Level::Speed { MAX_HOLDING_BLOCKS } else { 0 };
        let short = loops.map(|it| &self.cfg.loops[it]).enumerate();
        let short = short.take_while(|(depth, found)| *depth == 0 || found.blocks.len() <= most);
        let frequency = |block: ir::BlockId| self.out.blocks[block].frequency;
        let preheaders = short.map(|(_, found)| self.cfg.idom[found.header]);
        preheaders.fold(self.at, |best, it| if frequency(it) < frequency(best) { it } else { best })
    }

    fn memory(&mut self, Place { base, index, target }: Place) -> Memory {
        let pointer = base.as_temp().and_then(|temp| self.pointers[&temp]);
        let mut address = base.as_expr().unwrap_or(Expr::number(0));
        let [byte, _] = self.bytes(index);
        let index = match (byte, byte.as_number()) {
            (Source::Var(var), _) => Index::Var(var),
            (_, Some(offset)) if pointer.is_some() => Index::Number(offset),
            (_, Some(offset)) => {
                address.offset = address.offset.wrapping_add(offset.into());
                Index::Number(0)
            }
            _ => {
                let var = self.new_var();
                self.push(Dest::Var(var), Op::Move(byte));
                Index::Var(var)
            }
        };
        Memory { base: pointer.map_or(Base::Fixed(address), Base::Pointer), index, target }
    }

    /// Gives the target's parameters their values, all at once, and goes there.
    pub fn follow(&mut self, edge: &ir::Edge) {
        let mut moves: Vec<(Var, Source)> = Vec::new();
        for (&param, &arg) in self.source.blocks[edge.to].params.iter().zip(&edge.args) {
            for (to, from) in self.values[param].into_iter().zip(self.plain_bytes(arg)) {
                match to {
                    Source::Var(var) if arg == Value::Undefined => self.out.vars[var].may_be_undefined = true,
                    Source::Var(var) if from != to => moves.push((var, from)),
                    _ => {}
                }
            }
        }
        for index in 0..moves.len() {
            if moves[..index].iter().any(|(earlier, _)| Source::Var(*earlier) == moves[index].1) {
                moves[index].1 = self.compute(Op::Move(moves[index].1));
            }
        }
        for (var, from) in moves {
            self.push(Dest::Var(var), Op::Move(from));
        }
        self.out.blocks[self.block].exit = Exit::Jump(edge.to);
    }

    /// A block that is in the same loops as the one being lowered and, if given, `other`.
    pub fn new_block(&mut self, frequency: f32, other: Option<ir::BlockId>) -> BlockId {
        self.out.blocks.push(Block { frequency, chance: 1.0, origin: self.origin, ..Block::default() });
        let id = self.out.blocks.len() - 1;
        for found in std::iter::successors(self.cfg.loop_of[self.at], |&it| self.cfg.loops[it].parent) {
            if other.is_none_or(|other| self.cfg.loops[found].contains(other)) {
                self.out.loops[found].push(id);
            }
        }
        id
    }
}
