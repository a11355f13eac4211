//! What each instruction adds to the tree.

use graft_vm::TableKind;
use graft_vm::ir::{Call, Constant, Expr, Place, Space, Stmt, Target, Values};

use super::Lifter;
use super::stack::{Entry, Operand};
use crate::bytecode::instruction::{BINARY, COMPARISONS, Instruction, Opcode, UNARY};
use crate::bytecode::{Literal, Result, refuse};
use crate::forms::{self, Intrinsic};

impl Lifter<'_> {
    pub(super) fn instruction(&mut self, instruction: Instruction) -> Result<()> {
        let (Instruction { opcode, operand }, span) = (instruction, self.span());
        match opcode {
            Opcode::Nop => Ok(()),
            Opcode::ShortCircuit => {
                self.stack.short_circuits.push(self.stack.height());
                Ok(())
            }
            Opcode::Jump => {
                let jump = self.jump_to(instruction.target(self.at).unwrap_or_default());
                self.statement(jump)
            }
            Opcode::SkipIfTrue | Opcode::SkipIfFalse => self.test(instruction),
            Opcode::SkipIfNull => self.test_null(),
            Opcode::ForNext => self.step_iterator(instruction),
            Opcode::Closure => self.make_closure(operand),
            Opcode::Duplicate => self.duplicate(operand as usize),
            Opcode::GetField => self.get_field(operand != 0),
            Opcode::SetField | Opcode::Append if self.extend_literal(opcode)? => Ok(()),
            Opcode::SetCallee => self.store(operand, Expr::Callee),
            Opcode::SetLocal => {
                let [value] = self.pop()?;
                self.store(operand, value)
            }
            Opcode::Iterator if operand != 0 => {
                let subject = self.pop_many(1)?;
                self.store(operand - 1, Intrinsic::Iterator.of(subject, span))
            }
            _ if instruction.stack_effect().1 == 0 => {
                let statement = self.effect(instruction)?;
                self.statement(statement)
            }
            _ => {
                let value = self.value(instruction)?;
                self.push(value)
            }
        }
    }

    /// An instruction that leaves nothing on the stack.
    fn effect(&mut self, instruction: Instruction) -> Result<Stmt> {
        let (operand, span) = (instruction.operand, self.span());
        Ok(match instruction.opcode {
            Opcode::Call => Stmt::Evaluate(Expr::Call(Box::new(self.call(instruction)?))),
            Opcode::TailCall => Stmt::TailCall(self.call(instruction)?),
            Opcode::Halt => Stmt::Evaluate(Intrinsic::Halt.of(Vec::new(), span)),
            Opcode::Collect => Stmt::Evaluate(Intrinsic::Collect.of(Vec::new(), span)),
            Opcode::Return => {
                if self.is_main {
                    self.shared.imports.note_return();
                }
                Stmt::Return(Values::from(self.pop_many(operand as usize)?))
            }
            Opcode::SetUpvalue => {
                let [value] = self.pop()?;
                Stmt::Assign(Place::Variable(self.upvalues[operand as usize]), value)
            }
            Opcode::SetGlobal => match self.pop()? {
                [Expr::Constant(Constant::Str(name)), value] => {
                    self.shared.imports.note_global(name);
                    Stmt::Assign(Place::Global(Space::Language, name), value)
                }
                operands => Stmt::Evaluate(Intrinsic::SetGlobal.of(operands.into(), span)),
            },
            Opcode::SetField | Opcode::SetIndex => match self.pop()? {
                [object, Expr::Constant(Constant::Str(name)), value]
                    if instruction.opcode == Opcode::SetField =>
                {
                    Stmt::Assign(Place::Field(object, name, span), value)
                }
                [object, key, value] => Stmt::Assign(Place::Index(object, key, span), value),
            },
            Opcode::SetItem => {
                let [array, value] = self.pop()?;
                Stmt::Assign(Place::Index(array, integer(operand.into()), span), value)
            }
            Opcode::Append => {
                let [array, value] = self.pop()?;
                Stmt::Push(array, value, span)
            }
            Opcode::Pop => {
                let [unused] = self.pop()?;
                Stmt::Evaluate(unused)
            }
            other => return refuse(format!("it uses {other:?} as a statement")),
        })
    }

    /// An instruction that leaves one value on the stack.
    fn value(&mut self, instruction: Instruction) -> Result<Expr> {
        let (Instruction { opcode, operand }, span) = (instruction, self.span());
        let mut intrinsic = |intrinsic: Intrinsic| {
            Ok(intrinsic.of(self.pop_many(instruction.stack_effect().0 as usize)?, span))
        };
        Ok(match opcode {
            Opcode::Bless => intrinsic(Intrinsic::Bless)?,
            Opcode::Prototype => intrinsic(Intrinsic::Prototype)?,
            Opcode::Symbol => intrinsic(Intrinsic::Symbol)?,
            Opcode::Iterator => intrinsic(Intrinsic::Iterator)?,
            Opcode::Next => intrinsic(Intrinsic::Next)?,
            Opcode::Slice => intrinsic(Intrinsic::SLICES[operand as usize])?,
            Opcode::Null => Expr::NIL,
            Opcode::True | Opcode::False => Expr::Constant(Constant::Bool(opcode == Opcode::True)),
            Opcode::Integer => integer(instruction.signed()),
            Opcode::Constant => Expr::Constant(self.constant(operand as usize)),
            Opcode::NewArray => Expr::List(Values::default()),
            Opcode::NewObject => {
                Expr::Table { kind: TableKind::Object, entries: Vec::new(), rest: None, span }
            }
            Opcode::This => Expr::Variable(self.parameters[0]),
            Opcode::GetLocal => Expr::Variable(self.variable(operand)),
            Opcode::GetUpvalue => Expr::Variable(self.upvalues[operand as usize]),
            Opcode::GetGlobal => match self.pop()? {
                [Expr::Constant(Constant::Str(name))] => {
                    self.shared.imports.note_global(name);
                    Expr::Global(Space::Language, name)
                }
                name => Intrinsic::GetGlobal.of(name.into(), span),
            },
            Opcode::GetIndex => Expr::Index(Box::new(self.pop()?), span),
            Opcode::GetItem => {
                let [array] = self.pop()?;
                Expr::index(array, integer(operand.into()), span)
            }
            Opcode::Call => Expr::Call(Box::new(self.call(instruction)?)),
            Opcode::And | Opcode::Or | Opcode::Coalesce => self.selection(opcode)?,
            _ => self.operator(opcode)?,
        })
    }

    fn operator(&mut self, opcode: Opcode) -> Result<Expr> {
        let span = self.span();
        if let Some(operator) = opcode.operator(&BINARY) {
            return Ok(Expr::Binary(operator, Box::new(self.pop()?), span));
        }
        if let Some(comparison) = opcode.operator(&COMPARISONS) {
            return Ok(Expr::Compare(comparison, Box::new(self.pop()?), span));
        }
        let [operand] = self.pop()?;
        match opcode.operator(&UNARY) {
            Some(operator) => Ok(Expr::unary(operator, operand, span)),
            None if opcode == Opcode::Not => Ok(Expr::not(operand, span)),
            None => refuse(format!("it uses {opcode:?} as an operator")),
        }
    }

    /// Without a test before it, `And` or `Or` has had both operands evaluated. Upstream's compiler
    /// writes no test for `??`, which still means that the second is evaluated only if needed.
    fn selection(&mut self, opcode: Opcode) -> Result<Expr> {
        let (first_height, span) = (self.stack.height() - 1, self.span());
        let is_lazy = self.stack.short_circuits.pop_if(|height| *height == first_height).is_some();
        if !is_lazy && opcode != Opcode::Coalesce {
            self.settle()?;
        }
        let [first, second] = self.pop()?;
        Ok(match opcode {
            Opcode::And => forms::and(first, second, span),
            Opcode::Or => forms::or(first, second, span),
            _ => Expr::Coalesce(Box::new([first, second])),
        })
    }

    fn constant(&mut self, index: usize) -> Constant {
        match &self.prototype.constants[index] {
            Literal::Null => Constant::Nil,
            Literal::Bool(value) => Constant::Bool(*value),
            Literal::Integer(value) => Constant::Int(*value),
            Literal::Number(bits) => Constant::Float(f64::from_bits(*bits)),
            Literal::String(text) => Constant::Str(self.shared.strings.name(text)),
        }
    }

    /// A closure that goes straight into a new variable may call itself by that name.
    fn make_closure(&mut self, number: u32) -> Result<()> {
        let store = self.only_successor().filter(|next| next.opcode == Opcode::SetLocal);
        let declared = store.and_then(|store| self.declare(store.operand));
        let (closure, levels) = self.closure(number)?;
        self.stack.popped_levels = levels;
        let Some(variable) = declared else { return self.push(closure) };
        self.at += 1;
        self.reach(levels)?;
        self.statement(Stmt::Declare(variable, closure))
    }

    fn duplicate(&mut self, below: usize) -> Result<()> {
        if below == 0
            && matches!(self.stack.peek(0), Some(Operand::Value(Expr::List(_) | Expr::Table { .. })))
        {
            return self.push_operand(Operand::Literal);
        }
        let copy = self.copy(below)?;
        self.push(copy)
    }

    /// Adds an entry to a literal that is being built. False if the instruction is for something else.
    fn extend_literal(&mut self, opcode: Opcode) -> Result<bool> {
        let count = if opcode == Opcode::Append { 1 } else { 2 };
        let Some(start) = self.stack.pending.len().checked_sub(count + 2) else { return Ok(false) };
        let [
            Entry { operand: Operand::Value(literal), levels },
            Entry { operand: Operand::Literal, .. },
            parts @ ..,
        ] = &mut self.stack.pending[start..]
        else {
            return Ok(false);
        };
        let take = |part: &mut Expr| std::mem::replace(part, Expr::NIL);
        let deepest = parts.iter().map(|part| part.levels).max().unwrap_or(0);
        match (literal, parts) {
            (Expr::List(items), [Entry { operand: Operand::Value(item), .. }]) => {
                items.fixed.push(take(item))
            }
            (
                Expr::Table { entries, .. },
                [Entry { operand: Operand::Value(key), .. }, Entry { operand: Operand::Value(value), .. }],
            ) => entries.push((take(key), take(value))),
            _ => return Ok(false),
        }
        *levels = (*levels).max(deepest + 1);
        self.stack.pending.truncate(start + 1);
        self.reach(deepest + 1)?;
        Ok(true)
    }

    fn get_field(&mut self, keeps_object: bool) -> Result<()> {
        let span = self.span();
        match self.pop()? {
            [object, Expr::Constant(Constant::Str(name))] if keeps_object => {
                self.push_operand(Operand::Method(object, name, span))?;
                self.push_operand(Operand::Receiver)
            }
            _ if keeps_object => refuse("it calls a method whose name is not a constant"),
            [object, Expr::Constant(Constant::Str(name))] => {
                self.push(Expr::Field(Box::new(object), name, span))
            }
            [object, key] => self.push(Expr::index(object, key, span)),
        }
    }

    fn call(&mut self, instruction: Instruction) -> Result<Call> {
        let (count, span) = (instruction.first() as usize, self.span());
        let is_value = |below| matches!(self.stack.peek(below), Some(Operand::Value(_)));
        if count > 0
            && matches!(self.stack.peek(count), Some(Operand::Method(..)))
            && (0..count - 1).all(is_value)
        {
            let arguments = self.pop_many(count - 1)?.into();
            self.stack.pop_pending();
            let Some(Operand::Method(object, name, _)) = self.stack.pop_pending() else {
                return refuse("it calls a method with no receiver");
            };
            return Ok(Call { target: Target::Method(object, name), arguments, span });
        }
        let mut operands = self.pop_many(count + 1)?;
        let call = Call { target: Target::Function(operands.remove(0)), arguments: operands.into(), span };
        let is_unconditional = self.is_main
            && !self.region.is_loop()
            && self.region.always_passes(self.at)
            && self.stack.short_circuits.is_empty();
        self.shared.imports.note_call(&call, is_unconditional, &self.shared.strings);
        Ok(call)
    }
}

fn integer(value: i64) -> Expr {
    Expr::Constant(Constant::Int(value))
}
