//! The tree as typed data, for the analysis. Constructs that Blech reserves but does not define keep only the names they use.

use graft_source::Span;

use crate::types::Scalar;

#[derive(Debug, Default)]
pub struct File {
    pub imports: Vec<Import>,
    /// Absent in a program.
    pub head: Option<Head>,
    pub members: Vec<Member>,
}

impl File {
    pub fn is_signature(&self) -> bool {
        self.head.as_ref().is_some_and(|head| head.is_signature)
    }
}

/// The `module` or `signature` line.
#[derive(Debug)]
pub struct Head {
    pub span: Span,
    pub notes: Vec<Note>,
    pub is_signature: bool,
    pub is_internal: bool,
    pub exposes: Vec<Name>,
}

#[derive(Debug)]
pub struct Import {
    pub is_internal: bool,
    /// Absent for `_`.
    pub alias: Option<Name>,
    pub path: String,
    pub path_span: Span,
    pub exposes: Vec<Name>,
}

#[derive(Clone, Debug)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

/// A doc comment, which has no attribute, or an annotation.
#[derive(Debug)]
pub struct Note {
    pub span: Span,
    pub attribute: Option<Attribute>,
}

#[derive(Debug)]
pub struct Attribute {
    pub key: Name,
    pub text: Option<String>,
    pub arguments: Vec<Attribute>,
}

#[derive(Debug)]
pub enum Member {
    Data(Data),
    Procedure(Procedure),
    Type(TypeDecl),
    Unit(Name, Span),
    Pragma(Note),
    /// `extension T … end`
    Extension(Span),
}

impl Member {
    pub fn name(&self) -> Option<&Name> {
        match self {
            Member::Data(data) => Some(&data.name),
            Member::Procedure(procedure) => Some(&procedure.name),
            Member::Type(declared) => Some(&declared.name),
            Member::Unit(name, _) => Some(name),
            Member::Pragma(_) | Member::Extension(_) => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Qualifier {
    Const,
    Param,
    Let,
    Var,
}

impl Qualifier {
    pub fn is_static(self) -> bool {
        matches!(self, Qualifier::Const | Qualifier::Param)
    }
}

/// A constant, a variable or a field.
#[derive(Debug)]
pub struct Data {
    /// From the first keyword to the end, without the notes.
    pub span: Span,
    pub notes: Vec<Note>,
    pub is_extern: bool,
    pub qualifier: Qualifier,
    pub name: Name,
    pub ty: Option<Type>,
    pub value: Option<Expr>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ProcedureKind {
    Function,
    Activity,
    Extern,
    /// `singleton NAME`: only a name that others can list.
    Singleton,
}

#[derive(Debug)]
pub struct Procedure {
    pub notes: Vec<Note>,
    pub kind: ProcedureKind,
    pub is_singleton: bool,
    pub singletons: Vec<Path>,
    pub name: Name,
    pub inputs: Vec<Parameter>,
    pub outputs: Vec<Parameter>,
    pub result: Option<Parameter>,
    pub body: Option<Block>,
}

/// A parameter, or a result, which is named after its `returns`.
#[derive(Debug)]
pub struct Parameter {
    pub name: Name,
    pub shares: Vec<Name>,
    pub ty: Type,
}

#[derive(Debug)]
pub struct TypeDecl {
    /// From the first keyword to the end of the definition, before any extension.
    pub span: Span,
    pub notes: Vec<Note>,
    pub is_reference: bool,
    pub name: Name,
    pub definition: Definition,
    pub extension: Vec<Member>,
}

#[derive(Debug)]
pub enum Definition {
    Struct(Vec<Data>),
    Enum { raw: Option<Type>, tags: Vec<(Name, Option<Expr>)> },
    Alias(Type),
    Opaque,
}

#[derive(Debug)]
pub struct Type {
    pub span: Span,
    pub kind: TypeKind,
}

#[derive(Debug)]
pub enum TypeKind {
    /// With the units that it names.
    Scalar(Scalar, Vec<Path>),
    Named(Path),
    Array(Box<Expr>, Box<Type>),
    /// A slice or a signal, and its payload.
    Reserved(Option<Box<Type>>),
    /// A syntax error left it out.
    Missing,
}

/// A name with selectors. Whether a `.name` picks a module's member or a field is settled later.
#[derive(Debug)]
pub struct Path {
    pub span: Span,
    pub moment: Moment,
    pub first: Name,
    pub selectors: Vec<Selector>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Moment {
    Now,
    Prev,
    Next,
}

#[derive(Debug)]
pub enum Selector {
    Name(Name),
    Index(Expr),
}

#[derive(Debug)]
pub struct Call {
    pub span: Span,
    pub callee: Path,
    pub inputs: Vec<Expr>,
    pub outputs: Vec<Path>,
}

#[derive(Debug)]
pub struct Expr {
    pub span: Span,
    pub kind: ExprKind,
}

#[derive(Debug)]
pub enum ExprKind {
    Bool(bool),
    /// With the units that it names.
    Number(Number, Vec<Path>),
    Path(Path),
    Call(Box<Call>),
    Unary(UnaryOp, Box<Expr>),
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
    Convert(Conversion, Box<Expr>, Box<Type>),
    Braces(Vec<(Key, Expr)>),
    Reserved(&'static str, Vec<Expr>),
    /// A syntax error left it out.
    Missing,
}

/// A literal, which has no type until its context gives it one.
#[derive(Clone, Copy, Debug)]
pub enum Number {
    Decimal(i128),
    Bits(i128),
    Float(f64),
}

/// What stands before a value in braces.
#[derive(Debug)]
pub enum Key {
    Following,
    Index(Expr),
    Field(Name),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Conversion {
    Annotation,
    Safe,
    Forced,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnaryOp {
    Not,
    Negate,
    Complement,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BinaryOp {
    Logic(Logic),
    Compare(Comparison),
    Arithmetic(Arithmetic),
    Bitwise(Bitwise),
    Shift(Shift),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Logic {
    And,
    Or,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bitwise {
    And,
    Or,
    Xor,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shift {
    Left,
    Right,
    SignedRight,
    RotateLeft,
    RotateRight,
}

pub type Block = Vec<Stmt>;

#[derive(Debug)]
pub struct Stmt {
    pub span: Span,
    pub kind: StmtKind,
}

#[derive(Debug)]
pub enum StmtKind {
    Data(Box<Data>),
    Assign(Receiver, Expr),
    Call(Call),
    Run(Option<Receiver>, Call),
    Await(Vec<Condition>),
    If(Vec<(Vec<Condition>, Block)>, Block),
    While(Vec<Condition>, Block),
    /// Without conditions it repeats for ever.
    Repeat(Block, Vec<Condition>),
    When(Vec<Condition>, Preemption, Block),
    Cobegin(Vec<Branch>),
    Do(Block),
    Return(Option<Expr>),
    /// The statements stand for its parts, in the order in which their names come into scope.
    Reserved(&'static str, Block),
}

#[derive(Debug)]
pub enum Receiver {
    Discard,
    Path(Path),
    Fresh(Box<Data>),
    /// `return run …`
    Result,
}

#[derive(Debug)]
pub enum Condition {
    Expr(Expr),
    Binding(Box<Data>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Preemption {
    Abort,
    Reset,
}

#[derive(Debug)]
pub struct Branch {
    pub is_weak: bool,
    pub body: Block,
}
