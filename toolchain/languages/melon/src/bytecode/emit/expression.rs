//! Stack code for expressions.

use graft_source::Span;
use graft_vm::ir::{Call, Constant, Expr, Name, Target};

use super::{Emitter, Result, not_melon};
use crate::bytecode::Literal;
use crate::bytecode::instruction::{BINARY, COMPARISONS, Instruction, MAX_FIRST, Opcode, UNARY};
use crate::forms::Intrinsic;

const INTRINSICS: [(Opcode, u16); 5] = [
    (Opcode::Bless, Intrinsic::Bless as u16),
    (Opcode::Prototype, Intrinsic::Prototype as u16),
    (Opcode::Symbol, Intrinsic::Symbol as u16),
    (Opcode::Iterator, Intrinsic::Iterator as u16),
    (Opcode::Next, Intrinsic::Next as u16),
];

impl Emitter<'_> {
    pub(super) fn expr(&mut self, expr: &Expr) -> Result {
        match expr {
            Expr::Constant(constant) => self.constant(*constant),
            Expr::Variable(variable) => self.read(*variable),
            Expr::Global(_, name) => {
                self.name(*name);
                self.add(Opcode::GetGlobal);
            }
            Expr::Unary(operator, operand, span) => {
                self.operation([&**operand], opcode(*operator, &UNARY), *span)?
            }
            Expr::Binary(operator, operands, span) => {
                self.operation(&**operands, opcode(*operator, &BINARY), *span)?
            }
            Expr::Compare(comparison, operands, span) => {
                self.operation(&**operands, opcode(*comparison, &COMPARISONS), *span)?;
            }
            Expr::Not(operand, span) => self.operation([&**operand], Opcode::Not, *span)?,
            Expr::And(operands, span) => self.selection(operands, Opcode::SkipIfTrue, Opcode::And, *span)?,
            Expr::Or(operands, span) => self.selection(operands, Opcode::SkipIfFalse, Opcode::Or, *span)?,
            Expr::Coalesce(operands) => {
                self.selection(operands, Opcode::SkipIfNull, Opcode::Coalesce, self.current.span)?;
            }
            Expr::Field(object, name, span) => self.member(object, *name, Opcode::GetField.with(0), *span)?,
            Expr::Index(operands, span) => self.operation(&**operands, Opcode::GetIndex, *span)?,
            Expr::Call(call) => self.call(call, 1)?,
            Expr::Intrinsic(number, operands, span) => {
                self.operation(operands, intrinsic(*number, operands), *span)?
            }
            Expr::Function(function) => self.closure(function)?,
            Expr::List(items) => {
                self.add(Opcode::NewArray);
                for item in &items.fixed {
                    self.add(Opcode::Duplicate);
                    self.expr(item)?;
                    self.add(Opcode::Append);
                }
            }
            Expr::Table { entries, span, .. } => {
                self.add_at(Opcode::NewObject, *span);
                for (key, value) in entries {
                    self.add(Opcode::Duplicate);
                    self.operation([key, value], Opcode::SetField, *span)?;
                }
            }
            _ => not_melon(),
        }
        Ok(())
    }

    pub(super) fn operation<'e>(
        &mut self,
        operands: impl IntoIterator<Item = &'e Expr>,
        instruction: impl Into<Instruction>,
        span: Span,
    ) -> Result {
        operands.into_iter().try_for_each(|operand| self.expr(operand))?;
        self.add_at(instruction, span);
        Ok(())
    }

    pub(super) fn name(&mut self, name: Name) {
        self.literal(Literal::String(self.strings.text(name).to_vec()));
    }

    fn constant(&mut self, constant: Constant) {
        match constant {
            Constant::Nil => self.add(Opcode::Null),
            Constant::Bool(value) => self.add(if value { Opcode::True } else { Opcode::False }),
            Constant::Int(value) => match Opcode::Integer.with_signed(value) {
                Some(instruction) => self.add(instruction),
                None => self.literal(Literal::Integer(value)),
            },
            Constant::Float(value) => self.literal(Literal::Number(value.to_bits())),
            Constant::Str(name) => self.name(name),
        }
    }

    /// In the shapes that [`crate::bytecode::short_circuit`] lists.
    fn selection(
        &mut self,
        [first, second]: &[Expr; 2],
        test: Opcode,
        operator: Opcode,
        span: Span,
    ) -> Result {
        self.operation([first], test, span)?;
        let jump = self.open_jump();
        if test == Opcode::SkipIfNull {
            self.add(Opcode::Null);
        }
        self.operation([second], operator, span)?;
        self.land(jump);
        Ok(())
    }

    fn member(&mut self, object: &Expr, name: Name, instruction: Instruction, span: Span) -> Result {
        self.expr(object)?;
        self.name(name);
        self.add_at(instruction, span);
        Ok(())
    }

    pub(super) fn call(&mut self, call: &Call, results: usize) -> Result {
        let mut count = call.arguments.fixed.len();
        match &call.target {
            Target::Function(function) => self.expr(function)?,
            Target::Method(object, name) => {
                self.member(object, *name, Opcode::GetField.with(1), call.span)?;
                count += 1;
            }
            _ => not_melon(),
        }
        if count > MAX_FIRST {
            self.mark(call.span);
            return Err(self.past_limit(&format!("a call with more than {MAX_FIRST} arguments")));
        }
        self.operation(&call.arguments.fixed, Opcode::Call.with_pair(count, results), call.span)
    }
}

fn opcode<T: PartialEq>(operator: T, table: &[(Opcode, T)]) -> Opcode {
    Opcode::of(operator, table).unwrap_or_else(|| not_melon())
}

fn intrinsic(number: u16, operands: &[Expr]) -> Instruction {
    if let Some(kind) = Intrinsic::SLICES.iter().position(|&slice| slice as u16 == number) {
        return Opcode::Slice.with(kind);
    }
    match opcode(number, &INTRINSICS) {
        Opcode::Symbol => Opcode::Symbol.with(operands.len()),
        other => other.into(),
    }
}
