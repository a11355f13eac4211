//! A checked and lowered module: what the cache keeps and the linker reads.
//!
//! Every expression is a 16-bit number here, names are resolved, and arrays have one dimension.

use graft_c64_compiler::ir::Storage;
use graft_c64_compiler::operators::{Arithmetic, Comparison, Width};
use graft_c64_formats::isa::{Mnemonic, Mode};
use graft_source::{SourcePath, Span};
use serde::{Deserialize, Serialize};

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Module {
    pub name: String,
    /// The module and the name that each [`Symbol`] stands for.
    pub symbols: Vec<(SourcePath, String)>,
    pub globals: Vec<Global>,
    pub functions: Vec<Function>,
    /// The initialisers that must run before `main`.
    pub start: Function,
}

/// A global or a function, of this module or another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Symbol(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Scalar {
    Byte,
    Word,
    Boolean,
    Callback,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Variable {
    pub name: String,
    pub span: Span,
    pub element: Scalar,
    /// `None` unless it is an array.
    pub length: Option<u16>,
    pub storage: Storage,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Global {
    pub variable: Variable,
    /// The first elements; the rest are 0.
    pub content: Vec<Constant>,
}

/// A value that is known by the time the program is linked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Constant {
    Number(u16),
    Address(Symbol, u16),
    Callback(Symbol),
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Function {
    pub name: String,
    pub span: Span,
    /// How many of `locals` are parameters.
    pub parameters: usize,
    pub locals: Vec<Variable>,
    pub result: Option<Scalar>,
    pub body: Vec<Statement>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

#[derive(Debug, Serialize, Deserialize)]
pub enum StatementKind {
    Eval(Expr),
    If(Expr, Vec<Statement>, Vec<Statement>),
    Loop(Box<Loop>),
    Count(Box<Count>),
    Switch(Expr, Vec<Arm>),
    Asm(Instruction),
    Break,
    Continue,
    Return(Option<Expr>),
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Loop {
    pub tests_first: bool,
    pub condition: Expr,
    pub body: Vec<Statement>,
    pub update: Option<Expr>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Count {
    pub counter: VariableRef,
    pub first: Expr,
    pub last: Expr,
    pub step: Expr,
    pub direction: Direction,
    pub body: Vec<Statement>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Direction {
    Up,
    Down,
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Arm {
    pub labels: Vec<u16>,
    pub is_default: bool,
    pub body: Vec<Statement>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Instruction {
    pub mnemonic: Mnemonic,
    pub mode: Mode,
    pub operand: Option<Expr>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum VariableRef {
    Local(u32),
    Global(Symbol),
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Place {
    pub variable: VariableRef,
    pub index: Option<Box<Expr>>,
}

#[derive(Debug, Serialize, Deserialize)]
pub enum Expr {
    Number(u16),
    Read(Place),
    AddressOf(VariableRef),
    Arithmetic(Arithmetic, Box<Expr>, Box<Expr>),
    Compare(Comparison, Box<Expr>, Box<Expr>),
    And(Box<Expr>, Box<Expr>),
    Or(Box<Expr>, Box<Expr>),
    Choose(Box<Expr>, Box<Expr>, Box<Expr>),
    /// Cuts the value to the width of the place, and gives what it stored.
    Assign(Place, Option<Arithmetic>, Box<Expr>),
    Call(Symbol, Vec<Expr>, Span),
    CallThrough(Box<Expr>, Span),
    /// A function as the value of a `callback` variable.
    Callback(Symbol),
    /// The address of an interrupt entry that runs this function. The link finds out for which vector.
    Entry(Symbol, Span),
    /// The same for whichever function a `callback` value holds.
    EntryThrough(Box<Expr>, Span),
    Peek(Width, Box<Expr>),
    Poke(Width, Box<Expr>, Box<Expr>),
    Barrier,
}

impl Function {
    /// The parts of its text from each `asm_sed()` to the last instruction that may undo it, or else
    /// to the next `asm_sed()` or [`u32::MAX`].
    pub fn decimal_spans(&self) -> Vec<Span> {
        let mut spans: Vec<Span> = Vec::new();
        walk(&self.body, &mut |node| {
            let Node::Statement(Statement { kind: StatementKind::Asm(asm), span }) = node else { return };
            match (asm.mnemonic, spans.last_mut()) {
                (Mnemonic::Sed, last) => {
                    last.into_iter().for_each(|last| last.end = last.end.min(span.start));
                    spans.push(Span { start: span.start, end: u32::MAX });
                }
                (Mnemonic::Cld, Some(last)) => last.end = span.start,
                (Mnemonic::Plp, Some(last)) if last.end == u32::MAX => last.end = span.start,
                _ => {}
            }
        });
        spans
    }
}

impl Scalar {
    pub fn width(self) -> Width {
        match self {
            Self::Byte | Self::Boolean => Width::Byte,
            Self::Word | Self::Callback => Width::Word,
        }
    }
}

impl Variable {
    pub fn size(&self) -> usize {
        usize::from(self.length.unwrap_or(1)) * usize::from(self.element.width().bytes())
    }
}

impl Place {
    pub fn of(variable: VariableRef) -> Self {
        Self { variable, index: None }
    }

    pub fn element(variable: VariableRef, index: Expr) -> Self {
        Self { variable, index: Some(Box::new(index)) }
    }
}

/// A part of a function's body.
#[derive(Clone, Copy)]
pub enum Node<'a> {
    Statement(&'a Statement),
    Expr(&'a Expr),
}

impl Node<'_> {
    /// The variable that this very node changes.
    pub fn assigned(self) -> Option<VariableRef> {
        match self {
            Node::Expr(Expr::Assign(place, ..)) => Some(place.variable),
            Node::Statement(Statement { kind: StatementKind::Count(count), .. }) => Some(count.counter),
            _ => None,
        }
    }
}

/// Shows `visit` every statement and expression of `body`, the outer before the inner.
pub fn walk<'a>(body: &'a [Statement], visit: &mut impl FnMut(Node<'a>)) {
    for statement in body {
        visit(Node::Statement(statement));
        let (exprs, bodies): (Vec<&Expr>, Vec<&[Statement]>) = match &statement.kind {
            StatementKind::Eval(expr) => (vec![expr], vec![]),
            StatementKind::If(condition, then, otherwise) => (vec![condition], vec![then, otherwise]),
            StatementKind::Loop(it) => {
                ([&it.condition].into_iter().chain(&it.update).collect(), vec![&it.body])
            }
            StatementKind::Count(it) => (vec![&it.first, &it.last, &it.step], vec![&it.body]),
            StatementKind::Switch(value, arms) => {
                (vec![value], arms.iter().map(|arm| &arm.body[..]).collect())
            }
            StatementKind::Asm(instruction) => (instruction.operand.iter().collect(), vec![]),
            StatementKind::Return(value) => (value.iter().collect(), vec![]),
            StatementKind::Break | StatementKind::Continue => continue,
        };
        exprs.into_iter().for_each(|expr| expr.walk(visit));
        bodies.into_iter().for_each(|body| walk(body, visit));
    }
}

impl Expr {
    /// Folds constants.
    pub fn arithmetic(op: Arithmetic, a: Expr, b: Expr) -> Self {
        match (a.as_number(), b.as_number()) {
            (Some(a), Some(b)) => Self::Number(op.apply(a, b)),
            _ => Self::Arithmetic(op, Box::new(a), Box::new(b)),
        }
    }

    /// Folds constants.
    pub fn compare(op: Comparison, a: Expr, b: Expr) -> Self {
        match (a.as_number(), b.as_number()) {
            (Some(a), Some(b)) => Self::Number(op.holds(a, b).into()),
            _ => Self::Compare(op, Box::new(a), Box::new(b)),
        }
    }

    pub fn as_number(&self) -> Option<u16> {
        match self {
            Self::Number(number) => Some(*number),
            _ => None,
        }
    }

    pub fn as_constant(&self) -> Option<Constant> {
        match self {
            Self::Number(number) => Some(Constant::Number(*number)),
            Self::Callback(function) => Some(Constant::Callback(*function)),
            Self::AddressOf(VariableRef::Global(global)) => Some(Constant::Address(*global, 0)),
            Self::Arithmetic(op @ (Arithmetic::Add | Arithmetic::Sub), base, offset) => {
                let offset = offset.as_number()?;
                let Constant::Address(global, first) = base.as_constant()? else { return None };
                Some(Constant::Address(global, op.apply(first, offset)))
            }
            _ => None,
        }
    }

    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(Node<'a>)) {
        visit(Node::Expr(self));
        match self {
            Self::Number(_) | Self::AddressOf(_) | Self::Callback(_) | Self::Entry(..) | Self::Barrier => {}
            Self::Read(place) => place.index.iter().for_each(|index| index.walk(visit)),
            Self::CallThrough(a, _) | Self::EntryThrough(a, _) | Self::Peek(_, a) => a.walk(visit),
            Self::Arithmetic(_, a, b)
            | Self::Compare(_, a, b)
            | Self::And(a, b)
            | Self::Or(a, b)
            | Self::Poke(_, a, b) => [a, b].iter().for_each(|it| it.walk(visit)),
            Self::Choose(a, b, c) => [a, b, c].iter().for_each(|it| it.walk(visit)),
            Self::Assign(place, _, value) => place.index.iter().chain([value]).for_each(|it| it.walk(visit)),
            Self::Call(_, arguments, _) => arguments.iter().for_each(|it| it.walk(visit)),
        }
    }
}

impl From<Constant> for Expr {
    fn from(constant: Constant) -> Self {
        match constant {
            Constant::Number(number) => Self::Number(number),
            Constant::Callback(function) => Self::Callback(function),
            Constant::Address(global, offset) => Self::arithmetic(
                Arithmetic::Add,
                Self::AddressOf(VariableRef::Global(global)),
                Self::Number(offset),
            ),
        }
    }
}
