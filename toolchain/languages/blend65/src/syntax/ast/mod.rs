//! A module in typed form, read off its tree. Where the text is broken, a type or a value is `Missing`.

mod read;

pub use self::read::{imports, module, module_name};

use graft_c64_compiler::ir::Storage;
use graft_c64_compiler::operators::{Arithmetic, Comparison};
use graft_source::Span;

use crate::analysis::checked::{Direction, Scalar};

#[derive(Clone, Debug, Default)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

#[derive(Debug, Default)]
pub struct Module {
    pub name: Name,
    pub imports: Vec<Import>,
    pub items: Vec<Item>,
}

#[derive(Debug)]
pub struct Import {
    pub names: Vec<Name>,
    pub module: Option<Name>,
}

#[derive(Debug)]
pub struct Item {
    pub exported: bool,
    pub name: Name,
    pub kind: ItemKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum ItemKind {
    Function(Function),
    Variable(Declaration),
    Alias(Type),
    Enum(Vec<(Name, Option<Expr>)>),
}

#[derive(Debug)]
pub struct Function {
    pub is_callback: bool,
    pub parameters: Vec<(Name, Type)>,
    pub result: Option<Type>,
    /// A stub has none.
    pub body: Option<Vec<Statement>>,
}

#[derive(Debug)]
pub struct Declaration {
    pub storage: Storage,
    pub is_const: bool,
    pub name: Name,
    pub ty: Option<Type>,
    pub value: Option<Expr>,
}

#[derive(Debug)]
pub struct Type {
    pub base: BaseType,
    /// Outermost first; `None` is `[]`.
    pub dimensions: Vec<Option<Expr>>,
    pub span: Span,
}

#[derive(Debug)]
pub enum BaseType {
    Scalar(Scalar),
    Void,
    Text,
    Named(Name),
    Missing,
}

#[derive(Debug)]
pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum StatementKind {
    Let(Box<Declaration>),
    Expr(Expr),
    Block(Vec<Statement>),
    If(Expr, Vec<Statement>, Vec<Statement>),
    While(Expr, Vec<Statement>),
    DoWhile(Vec<Statement>, Expr),
    For(Box<For>),
    Count(Box<Count>),
    Switch(Expr, Vec<Case>),
    Break,
    Continue,
    Return(Option<Expr>),
}

#[derive(Debug)]
pub struct For {
    pub start: Option<Statement>,
    pub condition: Option<Expr>,
    pub update: Option<Expr>,
    pub body: Vec<Statement>,
}

/// `for (i = first to last step s)`.
#[derive(Debug)]
pub struct Count {
    pub has_let: bool,
    pub counter: Name,
    pub ty: Option<Type>,
    pub first: Expr,
    pub direction: Direction,
    pub last: Expr,
    pub step: Option<Expr>,
    pub body: Vec<Statement>,
}

#[derive(Debug)]
pub struct Case {
    /// `None` is `default`.
    pub label: Option<Expr>,
    pub span: Span,
    pub body: Vec<Statement>,
}

#[derive(Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum ExprKind {
    Number(u16),
    Boolean(bool),
    Text(Vec<u8>),
    Name(Name),
    Member(Name, Name),
    AddressOf(Name),
    Array(Vec<Expr>),
    Index(Box<Expr>, Box<Expr>),
    Call(Box<Expr>, Vec<Expr>),
    Unary(Unary, Box<Expr>),
    Binary(Binary, Box<Expr>, Box<Expr>),
    Choose(Box<Expr>, Box<Expr>, Box<Expr>),
    Assign(Option<Arithmetic>, Box<Expr>, Box<Expr>),
    Missing,
}

#[derive(Clone, Copy, Debug)]
pub enum Unary {
    Plus,
    Minus,
    Complement,
    Not,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    Arithmetic(Arithmetic),
    Comparison(Comparison),
    And,
    Or,
}
