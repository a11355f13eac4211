//! A checked module: names are resolved, every expression has its type, and constants are folded.

use std::rc::Rc;

use graft_source::Span;

use crate::analysis::names::SymbolId;
use crate::promotion::Promoted;
use crate::syntax::ast::{BinaryOp, Preemption, ProcedureKind, UnaryOp};
use crate::types::{Family, Struct, Type};

#[derive(Default)]
pub struct Module {
    pub docs: Vec<String>,
    pub structs: Vec<Rc<Struct>>,
    /// The top-level ones.
    pub extern_constants: Vec<Rc<Global>>,
    pub shared_params: Vec<Rc<Global>>,
    pub extern_functions: Vec<Rc<Prototype>>,
    pub procedures: Vec<Procedure>,
    /// The type of each constant and variable, by the span of its name.
    pub declared_types: Vec<(Span, Type)>,
    /// An index into `procedures`.
    pub entry: Option<usize>,
    /// The C headers that the `.h` includes.
    pub public_headers: Vec<String>,
    /// The C headers that only the `.c` includes.
    pub private_headers: Vec<String>,
}

/// A `param` or an extern constant.
#[derive(Debug)]
pub struct Global {
    /// Greater than that of any global that its value uses.
    pub symbol: SymbolId,
    pub c_name: String,
    pub docs: Vec<String>,
    pub ty: Type,
    pub source: GlobalSource,
    /// An exposed `param`, which its own module defines once. Each user of any other has a copy.
    pub is_shared: bool,
}

#[derive(Debug)]
pub enum GlobalSource {
    Param(Expr),
    /// A top-level extern constant: a macro of its module's header, with this text.
    Macro(String),
    /// A local extern constant: this text stands wherever it is used.
    Inline(String),
}

#[derive(Debug)]
pub struct Prototype {
    pub name: String,
    /// Its module's mangled name, then its own.
    pub mangled: String,
    pub docs: Vec<String>,
    pub kind: ProcedureKind,
    pub inputs: Vec<(String, Type)>,
    pub outputs: Vec<(String, Type)>,
    pub result: Option<Type>,
    pub binding: Option<String>,
    /// Its own symbol, if it is a singleton.
    pub singleton: Option<SymbolId>,
}

pub struct Procedure {
    pub prototype: Rc<Prototype>,
    /// Of its name.
    pub span: Span,
    /// The inputs, the outputs, then the locals.
    pub variables: Vec<Variable>,
    pub body: Block,
}

/// An index into [`Procedure::variables`].
pub type VariableId = usize;

pub struct Variable {
    pub name: String,
    pub span: Span,
    pub ty: Type,
    pub storage: Storage,
    pub is_mutable: bool,
    /// Whether `prev` is applied to it anywhere.
    pub has_prev: bool,
}

#[derive(PartialEq, Eq)]
pub enum Storage {
    Input,
    Output,
    Local,
    /// A copy of this C expression.
    Extern(String),
}

pub type Block = Vec<Stmt>;

pub struct Stmt {
    pub span: Span,
    pub kind: StmtKind,
}

pub enum StmtKind {
    /// An extern variable has no value.
    Declare(VariableId, Option<Expr>),
    Assign(Expr, Expr),
    Discard(Expr),
    Call(Call),
    Run(Run),
    Await(Expr),
    If(Vec<(Expr, Block)>, Block),
    While(Expr, Block),
    Repeat(Block, Option<Expr>),
    When(Expr, Preemption, Block),
    Cobegin(Vec<Branch>),
    Return(Option<Expr>),
}

pub struct Branch {
    pub is_weak: bool,
    pub body: Block,
}

pub struct Run {
    pub call: Call,
    pub receiver: Receiver,
}

pub enum Receiver {
    Nothing,
    Place(Expr),
    /// The caller's own result.
    Result,
}

#[derive(Debug)]
pub struct Call {
    pub span: Span,
    pub callee: Rc<Prototype>,
    pub inputs: Vec<Expr>,
    pub outputs: Vec<Expr>,
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub span: Span,
    pub ty: Type,
    pub kind: ExprKind,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    /// A whole number, or a bool as 0 or 1.
    Integer(i128),
    Float(f64),
    /// Only as the operand of an operator or a cast, or as an index or a shift.
    Promoted(Promoted),
    Composite(Rc<Composite>),
    Variable(VariableId),
    Prev(VariableId),
    Global(Rc<Global>),
    Field(Rc<Expr>, usize),
    Index(Rc<Expr>, Rc<Expr>),
    Call(Rc<Call>),
    Unary(UnaryOp, Rc<Expr>),
    Binary(BinaryOp, Rc<Expr>, Rc<Expr>),
    Cast(Rc<Expr>),
}

/// A struct or an array, by the members that differ from the type's default.
#[derive(Debug)]
pub struct Composite {
    /// Sorted by position.
    pub members: Vec<(u64, Expr)>,
    is_constant: bool,
    is_zero: bool,
}

impl Expr {
    pub fn boolean(span: Span, value: bool) -> Expr {
        Expr { span, ty: Type::BOOL, kind: ExprKind::Integer(value.into()) }
    }

    pub fn composite(span: Span, ty: Type, members: Vec<(u64, Expr)>) -> Expr {
        let is_constant = members.iter().all(|(_, member)| member.is_constant());
        let is_zero = ty.measure().default_is_zero && members.iter().all(|(_, member)| member.is_zero());
        Expr { span, ty, kind: ExprKind::Composite(Rc::new(Composite { members, is_constant, is_zero })) }
    }

    pub fn default_of(span: Span, ty: &Type) -> Expr {
        let kind = match ty.scalar() {
            Some(scalar) if scalar.family == Family::Float => ExprKind::Float(0.0),
            Some(_) => ExprKind::Integer(0),
            None => return Expr::composite(span, ty.clone(), Vec::new()),
        };
        Expr { span, ty: ty.clone(), kind }
    }

    pub fn integer(&self) -> Option<i128> {
        match self.kind {
            ExprKind::Integer(value) => Some(value),
            _ => None,
        }
    }

    pub fn is_constant(&self) -> bool {
        match &self.kind {
            ExprKind::Composite(composite) => composite.is_constant,
            kind => matches!(kind, ExprKind::Integer(_) | ExprKind::Float(_)),
        }
    }

    /// What remains of a promoted constant in a place of type `ty`. Any other expression is unchanged.
    pub fn stored_as(self, ty: &Type) -> Expr {
        let (ExprKind::Promoted(promoted), Some(scalar)) = (&self.kind, ty.scalar()) else { return self };
        Expr { span: self.span, ty: ty.clone(), kind: ExprKind::Integer(scalar.wrap(promoted.value)) }
    }

    /// Whether it is known to be all zero bits.
    pub fn is_zero(&self) -> bool {
        match &self.kind {
            ExprKind::Integer(value) => *value == 0,
            ExprKind::Float(value) => value.to_bits() == 0,
            ExprKind::Composite(composite) => composite.is_zero,
            _ => false,
        }
    }

    /// A member of a composite; `None` if this is not one.
    pub fn member(&self, position: u64) -> Option<Expr> {
        let ExprKind::Composite(composite) = &self.kind else { return None };
        match (composite.members.binary_search_by_key(&position, |(at, _)| *at), &self.ty) {
            (Ok(found), _) => Some(composite.members[found].1.clone()),
            (_, Type::Struct(declared)) => Some(declared.fields[position as usize].default.clone()),
            (_, Type::Array(_, element)) => Some(Expr::default_of(self.span, element)),
            _ => None,
        }
    }

    /// Calls `visit` on each direct operand.
    pub fn operands<'a>(&'a self, mut visit: impl FnMut(&'a Expr)) {
        match &self.kind {
            ExprKind::Composite(composite) if !composite.is_constant => {
                composite.members.iter().for_each(|(_, member)| visit(member));
            }
            ExprKind::Field(inner, _) | ExprKind::Unary(_, inner) | ExprKind::Cast(inner) => visit(inner),
            ExprKind::Index(left, right) | ExprKind::Binary(_, left, right) => {
                visit(left);
                visit(right);
            }
            ExprKind::Call(call) => call.inputs.iter().chain(&call.outputs).for_each(visit),
            _ => {}
        }
    }

    /// The first part, this one included, that `wanted` picks.
    pub fn find(&self, wanted: &impl Fn(&Expr) -> bool) -> Option<&Expr> {
        let mut found = wanted(self).then_some(self);
        self.operands(|operand| found = found.or_else(|| operand.find(wanted)));
        found
    }

    /// The expression that a chain of fields and indexes starts from.
    pub fn root(&self) -> &Expr {
        match &self.kind {
            ExprKind::Field(inner, _) | ExprKind::Index(inner, _) => inner.root(),
            _ => self,
        }
    }
}

impl Procedure {
    /// Stands in for a procedure where an expression is in none.
    pub fn none() -> Self {
        let prototype = Prototype {
            name: String::new(),
            mangled: String::new(),
            docs: Vec::new(),
            kind: ProcedureKind::Function,
            inputs: Vec::new(),
            outputs: Vec::new(),
            result: None,
            binding: None,
            singleton: None,
        };
        Self { prototype: prototype.into(), span: Span::default(), variables: Vec::new(), body: Vec::new() }
    }
}

impl Stmt {
    /// The blocks directly inside it.
    pub fn blocks(&self) -> Vec<&Block> {
        match &self.kind {
            StmtKind::If(arms, otherwise) => arms.iter().map(|(_, body)| body).chain([otherwise]).collect(),
            StmtKind::While(_, body) | StmtKind::Repeat(body, _) | StmtKind::When(_, _, body) => vec![body],
            StmtKind::Cobegin(branches) => branches.iter().map(|branch| &branch.body).collect(),
            _ => Vec::new(),
        }
    }

    /// Whether `wanted` picks it, or a statement anywhere inside it.
    pub fn contains(&self, wanted: &impl Fn(&StmtKind) -> bool) -> bool {
        wanted(&self.kind) || self.blocks().into_iter().flatten().any(|inner| inner.contains(wanted))
    }
}
