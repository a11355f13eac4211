//! The tree that front ends lower to. Names are resolved, and nothing in it belongs to one language:
//! an operator means what the running [`crate::Dialect`] says, wherever the operands are not plain
//! numbers, and anything else is an [`Expr::Intrinsic`].
//!
//! Two things in it change nothing that a program does, and serve its error messages and debuggers. A
//! front end puts a [`Stmt::At`] before each statement of the source, and calls
//! [`Strings::name_variable`] for each variable that the source names.

use graft_source::Span;
use serde::{Deserialize, Serialize};

use crate::{TableKind, Value};

pub struct Module {
    pub main: Function,
    pub strings: Strings,
    /// Every [`Variable`] is below this.
    pub variable_count: u32,
}

/// A local variable, numbered across the module. Any function inside its scope may use it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Variable(pub u32);

/// A place to jump to, numbered within its function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Label(pub u32);

/// One of the module's [`Strings`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Name(pub u32);

/// A module's names and string constants, each once.
#[derive(Default)]
pub struct Strings {
    pub(crate) all: Vec<serde_bytes::ByteBuf>,
    index: foldhash::HashMap<Vec<u8>, Name>,
    /// By the variable's number. A temporary has none.
    variable_names: Vec<Option<Name>>,
}

#[derive(Clone, Default)]
pub struct Function {
    pub name: String,
    pub signature: Signature,
    /// One for each of `signature.parameters`, then one for the rest if it has that.
    pub parameters: Vec<Variable>,
    pub body: Vec<Stmt>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Signature {
    /// With the receiver, or the unused place of one under [`crate::Rules::receiver_slot`].
    pub parameters: u32,
    /// How many of the last may be left out, under [`crate::Rules::checks_arity`].
    pub optional: u32,
    /// Further arguments arrive as a list.
    pub has_rest: bool,
    /// The first parameter is a receiver.
    pub is_method: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Constant {
    Nil,
    Bool(bool),
    Int(i64),
    Float(f64),
    Str(Name),
}

/// Which table holds a global. [`crate::Vm::link`] is given both.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Space {
    /// Shared by the language's modules.
    Language,
    /// This module's own.
    Module,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    /// Gives a float.
    Divide,
    /// Truncates if both operands are integers.
    Quotient,
    /// Has the sign of the dividend.
    Remainder,
    Power,
    BitAnd,
    BitOr,
    BitXor,
    ShiftLeft,
    ShiftRight,
    /// Joins two strings. The rest is the dialect's.
    Concat,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Unary {
    Negate,
    BitNot,
    Length,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Comparison {
    Equal,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

/// Operands are evaluated from left to right. A span is where a fault in that step is shown.
#[derive(Clone)]
pub enum Expr {
    Constant(Constant),
    Variable(Variable),
    /// Nil if it was never set.
    Global(Space, Name),
    /// The function that is running.
    Callee,
    Unary(Unary, Box<Expr>, Span),
    Binary(Binary, Box<[Expr; 2]>, Span),
    Compare(Comparison, Box<[Expr; 2]>, Span),
    Not(Box<Expr>, Span),
    /// `And` and `Or` give one of their operands.
    And(Box<[Expr; 2]>, Span),
    Or(Box<[Expr; 2]>, Span),
    /// The second, if the first is nil.
    Coalesce(Box<[Expr; 2]>),
    /// The condition, and what it is if true and if false.
    Conditional(Box<[Expr; 3]>, Span),
    /// Whether the caller left out this optional parameter.
    IsOmitted(Variable),
    Field(Box<Expr>, Name, Span),
    Index(Box<[Expr; 2]>, Span),
    Call(Box<Call>),
    /// Calls the dialect's intrinsic with this number.
    Intrinsic(u16, Vec<Expr>, Span),
    Function(Box<Function>),
    List(Values),
    /// A [`TableKind::Table`] with these values from key 0.
    Sequence(Values),
    /// A table of this kind with these entries. `rest` go in from their given key up.
    Table {
        kind: TableKind,
        entries: Vec<(Expr, Expr)>,
        rest: Option<(u32, Box<Spread>)>,
        span: Span,
    },
    /// The statements, in a scope of their own, and then a value that may use their variables.
    Block(Vec<Stmt>, Box<Expr>),
}

/// Some values, the last of which may stand for any number.
#[derive(Clone, Default)]
pub struct Values {
    pub fixed: Vec<Expr>,
    pub spread: Option<Box<Spread>>,
}

#[derive(Clone)]
pub enum Spread {
    /// All that a call returns.
    Results(Call),
    /// The items of a list.
    Items(Expr, Span),
}

#[derive(Clone)]
pub struct Call {
    pub target: Target,
    pub arguments: Values,
    pub span: Span,
}

#[derive(Clone)]
pub enum Target {
    Function(Expr),
    /// A function in a language with [`crate::Rules::receiver_slot`]: the slot is left unused.
    FunctionWithSlot(Expr),
    /// A member of an object, which is passed first.
    Method(Expr, Name),
    /// The member of a class that initialises a new instance, which is passed first.
    Constructor(Expr, Name),
    /// A function, and the receiver to pass first.
    WithReceiver(Expr, Expr),
}

#[derive(Clone)]
pub enum Place {
    Variable(Variable),
    Global(Space, Name),
    Field(Expr, Name, Span),
    Index(Expr, Expr, Span),
}

#[derive(Clone)]
pub enum Stmt {
    /// Does nothing. It says that the code of the source's statement at this span starts here.
    At(Span),
    Evaluate(Expr),
    /// Makes a fresh variable, in scope until the end of the block. Its own value may refer to it.
    Declare(Variable, Expr),
    /// Missing values are nil, and surplus ones are dropped.
    DeclareMany(Vec<Variable>, Values),
    Assign(Place, Expr),
    /// Appends the second to the first, a list.
    Push(Expr, Expr, Span),
    /// Gives a variable a new identity, so that closures made so far keep the old one.
    Renew(Variable),
    Block(Vec<Stmt>),
    If {
        condition: Expr,
        span: Span,
        then: Vec<Stmt>,
        otherwise: Vec<Stmt>,
    },
    Loop(Box<Loop>),
    ForEach(Box<ForEach>),
    Break,
    Continue,
    Return(Values),
    /// Returns what the call returns, and takes no more stack.
    TailCall(Call),
    /// Only for code that has no structure left. A label is placed once.
    Label(Label),
    Goto(Label),
}

#[derive(Clone)]
pub struct Loop {
    pub condition: Expr,
    pub span: Span,
    /// False runs the body once before the first test.
    pub tests_first: bool,
    pub body: Vec<Stmt>,
    /// Runs after the body, and after `Continue`.
    pub step: Vec<Stmt>,
}

#[derive(Clone)]
pub struct ForEach {
    /// Up to three, for [`crate::Dialect::iterate`].
    pub subject: Values,
    /// Fresh on each pass.
    pub variables: Vec<Variable>,
    pub body: Vec<Stmt>,
    pub span: Span,
}

impl Strings {
    pub fn name(&mut self, text: &[u8]) -> Name {
        if let Some(&known) = self.index.get(text) {
            return known;
        }
        let name = Name(self.all.len() as u32);
        self.all.push(text.to_vec().into());
        self.index.insert(text.to_vec(), name);
        name
    }

    pub fn text(&self, name: Name) -> &[u8] {
        &self.all[name.0 as usize]
    }

    /// Records what the source calls a variable.
    pub fn name_variable(&mut self, variable: Variable, name: Name) {
        let index = variable.0 as usize;
        if self.variable_names.len() <= index {
            self.variable_names.resize(index + 1, None);
        }
        self.variable_names[index] = Some(name);
    }

    pub fn variable_name(&self, variable: Variable) -> Option<Name> {
        self.variable_names.get(variable.0 as usize).copied().flatten()
    }
}

impl Constant {
    /// See [`Value::number`].
    pub fn number(float: f64) -> Self {
        Value::number(float).as_int().map_or(Self::Float(float), Self::Int)
    }
}

impl Expr {
    pub const NIL: Self = Self::Constant(Constant::Nil);

    pub fn binary(operator: Binary, left: Self, right: Self, span: Span) -> Self {
        Self::Binary(operator, Box::new([left, right]), span)
    }

    pub fn compare(comparison: Comparison, left: Self, right: Self, span: Span) -> Self {
        Self::Compare(comparison, Box::new([left, right]), span)
    }

    pub fn not(operand: Self, span: Span) -> Self {
        Self::Not(Box::new(operand), span)
    }

    /// A negative literal is a constant. What -0 is depends on the language.
    pub fn unary(operator: Unary, operand: Self, span: Span) -> Self {
        match (operator, operand) {
            (Unary::Negate, Self::Constant(Constant::Int(int))) if int != 0 => {
                Self::Constant(Constant::Int(int.wrapping_neg()))
            }
            (Unary::Negate, Self::Constant(Constant::Float(float))) => {
                Self::Constant(Constant::Float(-float))
            }
            (_, operand) => Self::Unary(operator, Box::new(operand), span),
        }
    }

    pub fn index(object: Self, key: Self, span: Span) -> Self {
        Self::Index(Box::new([object, key]), span)
    }

    pub fn call(target: Target, arguments: Values, span: Span) -> Self {
        Self::Call(Box::new(Call { target, arguments, span }))
    }

    /// The place that this reads, if it can be assigned to.
    pub fn into_place(self) -> Option<Place> {
        match self {
            Self::Variable(variable) => Some(Place::Variable(variable)),
            Self::Global(space, name) => Some(Place::Global(space, name)),
            Self::Field(object, name, span) => Some(Place::Field(*object, name, span)),
            Self::Index(operands, span) => {
                let [object, key] = *operands;
                Some(Place::Index(object, key, span))
            }
            _ => None,
        }
    }
}

impl Place {
    pub fn into_expr(self) -> Expr {
        match self {
            Self::Variable(variable) => Expr::Variable(variable),
            Self::Global(space, name) => Expr::Global(space, name),
            Self::Field(object, name, span) => Expr::Field(Box::new(object), name, span),
            Self::Index(object, key, span) => Expr::index(object, key, span),
        }
    }
}

impl From<Vec<Expr>> for Values {
    fn from(fixed: Vec<Expr>) -> Self {
        Self { fixed, spread: None }
    }
}

impl From<Expr> for Values {
    fn from(only: Expr) -> Self {
        vec![only].into()
    }
}
