//! Lowers calls, returns and the program's own instructions to opaque code with stated needs.

use graft_c64_formats::isa::{Mnemonic, Mode};

use super::lower::{Lowering, result_locations};
use super::{Base, Dest, Home, Index, Memory, Op, Opaque, Source, Var, number};
use crate::assembler::{Expr, Item};
use crate::backend::{Line, Location};
use crate::effects::{FLAGS, REGISTERS};
use crate::ir::{self, FunctionId, Role, Target, Value, Vector};

/// The KERNAL's own handler, which also restores the registers that the KERNAL saved.
const KERNAL_IRQ: u16 = 0xEA31;
const RESTORE_REGISTERS: [Mnemonic; 6] =
    [Mnemonic::Pla, Mnemonic::Tay, Mnemonic::Pla, Mnemonic::Tax, Mnemonic::Pla, Mnemonic::Rti];

impl Lowering<'_, '_> {
    fn opaque(&mut self, mut opaque: Opaque) {
        opaque.lines.iter_mut().for_each(|line| line.origin = line.origin.or(Some(self.origin)));
        self.out.opaques.push(opaque);
        self.push(Dest::Nowhere, Op::Opaque(self.out.opaques.len() - 1));
    }

    fn all_globals(&self) -> Vec<Var> {
        self.globals.values().flatten().copied().collect()
    }

    pub fn call(&mut self, callee: FunctionId, arguments: &[Value], group: &[ir::Inst]) {
        let convention = &self.generator.conventions[&callee];
        let (parameters, results, cells) =
            (convention.parameters.clone(), convention.results.clone(), convention.cells.clone());
        let function = &self.generator.program.functions[callee];
        let jsr = Line::instruction(Mnemonic::Jsr, Mode::Absolute, Expr::at(convention.label, 0));
        let mut call = Opaque {
            lines: vec![jsr],
            clobbers: convention.clobbers,
            callee: Some(callee),
            ..Opaque::default()
        };
        for (&global, vars) in &self.globals {
            call.uses.extend(vars.iter().filter(|_| function.footprint.touches(global)));
            call.defs.extend(vars.iter().filter(|_| function.footprint.writes.contains(&global)));
        }
        call.defs.extend(cells.into_iter().map(|cell| self.fixed_var(Home::Cell(cell))));
        for (&argument, locations) in arguments.iter().zip(parameters) {
            for (byte, location) in self.bytes(argument).into_iter().zip(locations) {
                match location {
                    Location::Nowhere => {}
                    Location::Register(register) => call.inputs[register as usize] = Some(byte),
                    Location::Cell(cell) => {
                        let var = self.fixed_var(Home::Cell(cell));
                        self.push(Dest::Var(var), Op::Move(byte));
                        call.uses.push(var);
                    }
                }
            }
        }
        let mut copies = Vec::new();
        for inst in group {
            let index = if let ir::Op::Output(index) = inst.op { index } else { 0 };
            let (Some(result), Some(locations)) = (inst.result, results.get(index)) else { continue };
            self.values[result] = locations.map(|location| {
                let var = self.new_var();
                match location {
                    Location::Nowhere => return number(0),
                    Location::Register(register) => call.outputs[register as usize] = Some(var),
                    Location::Cell(cell) => copies.push((var, self.fixed_var(Home::Cell(cell)))),
                }
                Source::Var(var)
            });
        }
        self.opaque(call);
        for (var, cell) in copies {
            self.push(Dest::Var(var), Op::Move(Source::Var(cell)));
        }
    }

    pub fn leave(&mut self, value: Value) {
        let lines = match self.source.role {
            Role::Entry(Vector::Kernal, _) => {
                vec![Line::instruction(Mnemonic::Jmp, Mode::Absolute, Expr::number(KERNAL_IRQ))]
            }
            Role::Entry(Vector::Irq | Vector::Nmi, _) => RESTORE_REGISTERS.map(Line::implied).to_vec(),
            Role::Plain | Role::Routine(_) => vec![Line::implied(Mnemonic::Rts)],
        };
        let mut exit = Opaque { lines, uses: self.all_globals(), ..Opaque::default() };
        for (byte, location) in
            self.bytes(value).into_iter().zip(self.source.result.into_iter().flat_map(result_locations))
        {
            if let Location::Register(register) = location {
                exit.inputs[register as usize] = Some(byte);
            }
        }
        self.opaque(exit);
    }

    pub fn barrier(&mut self) {
        self.opaque(Opaque { uses: self.all_globals(), ..Opaque::default() });
    }

    /// An operand that is not constant is written into the instruction beforehand.
    pub fn asm(&mut self, asm: &ir::Asm, outputs: &[ir::Inst]) {
        let mut opaque = Opaque { clobbers: asm.writes & (REGISTERS | FLAGS), ..Opaque::default() };
        for &(mnemonic, mode, operand, origin) in &asm.instructions {
            let bytes = self.bytes(operand);
            let constant = match (mode.size(), bytes[0]) {
                (1 | 2, Source::Constant(low)) => Some(low),
                _ => operand.as_expr(),
            };
            if constant.is_none() {
                let label = self.generator.labels.fresh();
                opaque.lines.push(Line::new(Item::Label(label)));
                for (offset, byte) in (1..mode.size()).zip(bytes) {
                    let memory = Memory {
                        base: Base::Fixed(Expr::at(label, offset)),
                        index: Index::Number(0),
                        target: Target::DEVICE,
                    };
                    self.push(Dest::Memory(memory), Op::Move(byte));
                }
            }
            let line = Line::instruction(mnemonic, mode, constant.unwrap_or(Expr::number(0)));
            opaque.lines.push(Line { origin: Some(origin), is_exact: true, ..line });
        }
        opaque.inputs = asm.inputs.map(|input| (input != Value::Undefined).then(|| self.bytes(input)[0]));
        opaque.uses = if asm.leaves { self.all_globals() } else { Vec::new() };
        for inst in outputs {
            if let (ir::Op::Output(register), Some(result)) = (&inst.op, inst.result) {
                let var = self.new_var();
                (opaque.outputs[*register], self.values[result]) = (Some(var), [Source::Var(var), number(0)]);
            }
        }
        self.opaque(opaque);
    }
}
