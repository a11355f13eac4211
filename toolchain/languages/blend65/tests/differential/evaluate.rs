//! Runs a test program directly, by the rules of the language.

use crate::program::{Expr, MEMORY, Program, Statement, VariableId};

const MAX_STEPS: u32 = 60_000;
/// Where the first variable is taken to be. No result depends on it.
const FIRST_ADDRESS: u16 = 0x1000;

/// Why a statement did not run to its end.
enum Exit {
    Break,
    Continue,
    Return(u16),
    /// It ran too long, or left its arrays, so there is nothing to compare with.
    Invalid,
}

type Outcome<T> = Result<T, Exit>;

struct Evaluator<'a> {
    program: &'a Program,
    values: Vec<Vec<u16>>,
    memory: Vec<u8>,
    steps: u32,
    /// Of each variable, in order.
    addresses: Vec<u16>,
}

/// The memory afterwards; `None` if the program runs too long or leaves its arrays.
pub fn run(program: &Program, memory: Vec<u8>) -> Option<Vec<u8>> {
    let sizes = program.variables.iter().map(|it| it.length.unwrap_or(1) << u16::from(it.is_word));
    let addresses =
        sizes.scan(FIRST_ADDRESS, |next, size| Some(std::mem::replace(next, *next + size + 64))).collect();
    let values = vec![vec![0]; program.variables.len()];
    let mut evaluator = Evaluator { program, values, memory, steps: 0, addresses };
    program.globals.iter().for_each(|&global| evaluator.initialise(global));
    evaluator.call(program.functions.len() - 1, &[]).ok()?;
    Some(evaluator.memory)
}

fn binary(op: &str, a: u16, b: u16) -> u16 {
    let (a, b) = (u64::from(a), u64::from(b));
    (match op {
        "" => b,
        "+" => a + b,
        "-" => a + 65536 - b,
        "*" => a * b,
        "/" => a.checked_div(b).unwrap_or(65535),
        "%" => a.checked_rem(b).unwrap_or(a),
        "&" => a & b,
        "|" => a | b,
        "^" => a ^ b,
        "<<" => a << b.min(16),
        ">>" => a >> b.min(16),
        "==" => (a == b).into(),
        "!=" => (a != b).into(),
        "<" => (a < b).into(),
        "<=" => (a <= b).into(),
        ">" => (a > b).into(),
        ">=" => (a >= b).into(),
        _ => unreachable!("{op}"),
    }) as u16
}

fn cut(is_word: bool, value: u16) -> u16 {
    if is_word { value } else { value % 256 }
}

impl Evaluator<'_> {
    fn initialise(&mut self, id: VariableId) {
        let variable = &self.program.variables[id];
        self.values[id] = variable.first.clone();
        self.values[id].resize(variable.length.unwrap_or(1).into(), 0);
    }

    fn set(&mut self, id: VariableId, index: u16, value: u16) -> u16 {
        self.values[id][usize::from(index)] = cut(self.program.variables[id].is_word, value);
        self.values[id][usize::from(index)]
    }

    /// The element that holds a variable's byte, and how far up in it the byte is.
    fn byte_of(&self, id: VariableId, offset: u16) -> (usize, u16) {
        if self.program.variables[id].is_word {
            (usize::from(offset / 2), offset % 2 * 8)
        } else {
            (offset.into(), 0)
        }
    }

    fn call(&mut self, index: usize, arguments: &[u16]) -> Outcome<u16> {
        let function = &self.program.functions[index];
        function.parameters.iter().zip(arguments).for_each(|(&id, &value)| _ = self.set(id, 0, value));
        function.locals.iter().for_each(|&id| self.initialise(id));
        match self.block(&function.body) {
            Err(Exit::Return(value)) => Ok(cut(function.returns_word, value)),
            Ok(()) if function.is_void => Ok(0),
            _ => Err(Exit::Invalid),
        }
    }

    fn index(&mut self, id: VariableId, index: &Option<Box<Expr>>) -> Outcome<u16> {
        let index = index.as_ref().map_or(Ok(0), |index| self.value(index))?;
        if usize::from(index) < self.values[id].len() { Ok(index) } else { Err(Exit::Invalid) }
    }

    /// The variable that has this address, its element there, and how far up in that the byte is.
    fn locate(&self, address: u16) -> Outcome<(VariableId, usize, u16)> {
        let id =
            self.addresses.partition_point(|&start| start <= address).checked_sub(1).ok_or(Exit::Invalid)?;
        let (index, shift) = self.byte_of(id, address - self.addresses[id]);
        if index < self.values[id].len() { Ok((id, index, shift)) } else { Err(Exit::Invalid) }
    }

    fn peek(&self, address: u16) -> Outcome<u16> {
        if let Some(offset) = address.checked_sub(MEMORY) {
            return self.memory.get(usize::from(offset)).map(|&byte| byte.into()).ok_or(Exit::Invalid);
        }
        let (id, index, shift) = self.locate(address)?;
        Ok(self.values[id][index] >> shift & 255)
    }

    fn poke(&mut self, address: u16, bytes: &[u8]) -> Outcome<()> {
        for (address, &byte) in (address..=u16::MAX).zip(bytes) {
            if let Some(offset) = address.checked_sub(MEMORY) {
                *self.memory.get_mut(usize::from(offset)).ok_or(Exit::Invalid)? = byte;
            } else {
                let (id, index, shift) = self.locate(address)?;
                self.values[id][index] = self.values[id][index] & !(255 << shift) | u16::from(byte) << shift;
            }
        }
        Ok(())
    }

    fn value(&mut self, expr: &Expr) -> Outcome<u16> {
        self.steps += 1;
        Ok(match expr {
            _ if self.steps > MAX_STEPS => return Err(Exit::Invalid),
            Expr::Number(number) => *number,
            Expr::Read(id, index) => {
                let index = self.index(*id, index)?;
                self.values[*id][usize::from(index)]
            }
            Expr::Cell(columns, row, column) => {
                self.value(row)?.saturating_mul(*columns).saturating_add(self.value(column)?)
            }
            Expr::Address(id) => self.addresses[*id],
            Expr::PeekAt(id, offset) => {
                let offset = self.value(offset)?;
                self.peek(self.addresses[*id].wrapping_add(offset))?
            }
            Expr::Peek { is_word, address } => {
                let address = self.value(address)?;
                self.peek(address)? | if *is_word { self.peek(address + 1)? << 8 } else { 0 }
            }
            Expr::Unary(op, a) => match (*op, self.value(a)?) {
                ("-", a) => a.wrapping_neg(),
                ("~", a) => !a,
                ("!", a) => (a == 0).into(),
                ("lo", a) => a % 256,
                (_, a) => a / 256,
            },
            Expr::Binary("&&", a, b) => (self.value(a)? != 0 && self.value(b)? != 0).into(),
            Expr::Binary("||", a, b) => (self.value(a)? != 0 || self.value(b)? != 0).into(),
            Expr::Binary(op, a, b) => binary(op, self.value(a)?, self.value(b)?),
            Expr::Choose(condition, a, b) => {
                let chosen = if self.value(condition)? != 0 { a } else { b };
                self.value(chosen)?
            }
            Expr::Assign(id, index, op, value) => {
                let index = self.index(*id, index)?;
                let new = binary(op, self.values[*id][usize::from(index)], self.value(value)?);
                self.set(*id, index, new)
            }
            Expr::Call(function, arguments) => {
                let arguments = arguments.iter().map(|it| self.value(it)).collect::<Outcome<Vec<_>>>()?;
                self.call(*function, &arguments)?
            }
            Expr::Mix(a, b) => {
                let (a, b) = (self.value(a)?, self.value(b)?);
                binary("+", binary("*", a, b), a / (b | 1))
            }
        })
    }

    fn block(&mut self, body: &[Statement]) -> Outcome<()> {
        body.iter().try_for_each(|statement| self.statement(statement))
    }

    /// Says whether the loop goes on.
    fn trip(&mut self, body: &[Statement]) -> Outcome<bool> {
        self.value(&Expr::Number(0))?;
        match self.block(body) {
            Ok(()) | Err(Exit::Continue) => Ok(true),
            Err(Exit::Break) => Ok(false),
            Err(other) => Err(other),
        }
    }

    fn statement(&mut self, statement: &Statement) -> Outcome<()> {
        match statement {
            Statement::Eval(expr) => _ = self.value(expr)?,
            Statement::Poke { is_word, address, value } => {
                let (address, value) = (self.value(address)?, self.value(value)?);
                self.poke(address, &value.to_le_bytes()[..1 + usize::from(*is_word)])?;
            }
            Statement::PokeAt(id, offset, value) => {
                let (offset, value) = (self.value(offset)?, self.value(value)?);
                self.poke(self.addresses[*id].wrapping_add(offset), &[value as u8])?;
            }
            Statement::If(condition, then, otherwise) => {
                let body = if self.value(condition)? != 0 { then } else { otherwise };
                self.block(body)?;
            }
            Statement::For { start, condition, update, body } => {
                self.value(start)?;
                while self.value(condition)? != 0 && self.trip(body)? {
                    self.value(update)?;
                }
            }
            Statement::DoWhile(body, condition) => while self.trip(body)? && self.value(condition)? != 0 {},
            Statement::Count { counter, first, last, step, is_down, body } => {
                self.count(*counter, [first, last, step], *is_down, body)?
            }
            Statement::Switch(value, arms) => {
                let value = self.value(value)?;
                let arm = arms
                    .iter()
                    .find(|arm| arm.0.contains(&value))
                    .or(arms.iter().find(|arm| arm.0.is_empty()));
                match arm.map(|(_, body)| self.block(body)) {
                    None | Some(Ok(()) | Err(Exit::Break)) => {}
                    Some(other) => other?,
                }
            }
            Statement::CallEither(condition, a, b) => {
                let chosen = if self.value(condition)? != 0 { a } else { b };
                self.call(*chosen, &[])?;
            }
            Statement::Asm { a, b, between, address } => {
                let sum = self.value(a)? % 256 + self.value(b)? % 256;
                self.statement(between)?;
                self.poke(*address, &sum.to_le_bytes())?;
            }
            Statement::ReturnNothing => return Err(Exit::Return(0)),
            Statement::Break => return Err(Exit::Break),
            Statement::Continue => return Err(Exit::Continue),
            Statement::Return(value) => return Err(Exit::Return(self.value(value)?)),
        }
        Ok(())
    }

    fn count(
        &mut self,
        counter: VariableId,
        [first, last, step]: [&Expr; 3],
        is_down: bool,
        body: &[Statement],
    ) -> Outcome<()> {
        let is_word = self.program.variables[counter].is_word;
        let mut at = i32::from(cut(is_word, self.value(first)?));
        let (last, step) = (i32::from(cut(is_word, self.value(last)?)), i32::from(self.value(step)?));
        while if is_down { at >= last } else { at <= last } {
            self.set(counter, 0, at as u16);
            if !self.trip(body)? {
                break;
            }
            at += if is_down { -step } else { step };
        }
        Ok(())
    }
}
