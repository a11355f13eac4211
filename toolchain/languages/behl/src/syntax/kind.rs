//! Behl's tokens and nodes. A node's comment gives its children: tokens in backquotes, nodes in plain words.

use graft_syntax::{Class, Role, SyntaxKind};
use graft_vm::ir::{Binary, Comparison};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Identifier,
    Number,
    String,
    Nil,
    True,
    False,
    Operator(Binary),
    /// `+=` and the like.
    Update(Binary),
    /// `++` or `--`.
    Step(Binary),
    Compare(Comparison),
    NotEqual,
    And,
    Or,
    Not,
    Tilde,
    Hash,
    Assign,
    Question,
    Colon,
    Semicolon,
    Comma,
    Dot,
    Ellipsis,
    OpenParen,
    CloseParen,
    OpenBrace,
    CloseBrace,
    OpenBracket,
    CloseBracket,
    Break,
    Const,
    Continue,
    Defer,
    Else,
    ElseIf,
    Export,
    For,
    ForEach,
    Function,
    If,
    In,
    Let,
    Module,
    Return,
    While,
    End,
    Error,

    /// Statements, each of which a `;` may follow.
    File,
    /// `module` `;`
    ModuleHeader,
    /// `{` statements `}`. A body is a block, or any other one statement.
    Block,
    /// `;`
    Empty,
    /// `let`|`const` `names` [`=` values]
    Declaration,
    /// [`let`|`const`] `function` name|field parameters block. The last link of a field may be `:`.
    FunctionDeclaration,
    /// `export` declaration|function declaration, or `export` `{` `names` `}`
    ExportStatement,
    /// targets `=` values
    Assignment,
    /// target `+=` value, or target `++`
    UpdateStatement,
    /// call
    CallStatement,
    /// `if`|`elseif` `(` condition `)` body [if statement | `else` body]
    IfStatement,
    /// `while` `(` condition `)` body
    WhileLoop,
    /// `for`|`foreach` `(` [`let`|`const`] `names` `in` values `)` body
    EachLoop,
    /// `for` `(` name `=` first `,` last [`,` step] `)` body. Each limit is in values of its own.
    CountingLoop,
    /// `for` `(` loop start `;` loop condition `;` loop steps `)` body
    ForLoop,
    /// `let`|`const` loop variables, or an assignment, or nothing
    LoopStart,
    /// `name` [`=` value]
    LoopVariable,
    /// [condition]
    LoopCondition,
    /// Assignments, updates and calls, with `,` between them.
    LoopSteps,
    /// `defer` body
    DeferStatement,
    /// `return` [values]
    ReturnStatement,
    /// `break`|`continue`
    LoopExit,
    /// Expressions with `,` between them.
    Values,
    /// `(` `names` [`...`] `)`
    Parameters,
    /// `(` expressions `)`
    Arguments,

    Literal,
    Name,
    /// `...`
    Varargs,
    /// `(` expression `)`
    Parenthesised,
    /// `operator` operand
    Unary,
    /// left `operator` right
    Binary,
    /// condition `?` value `:` value
    Conditional,
    /// object `.` `name`
    Field,
    /// object `[` key `]`
    Index,
    /// callee arguments
    Call,
    /// object `:` `name` arguments
    MethodCall,
    /// `function` parameters block
    FunctionLiteral,
    /// `{` entries and expressions `}`
    Table,
    /// `name` `=` value, or `[` key `]` `=` value
    Entry,
}

impl SyntaxKind for Kind {
    const FILE: Self = Self::File;
    const END: Self = Self::End;
    const ERROR: Self = Self::Error;

    fn class(self) -> Option<Class> {
        match self {
            Self::Identifier => Some(Class::Name),
            Self::Number => Some(Class::Number),
            Self::String => Some(Class::String),
            _ => None,
        }
    }

    fn role(self) -> Role {
        use Kind::*;
        match self {
            OpenBrace => Role::OpenBrace,
            CloseBrace => Role::CloseBrace,
            OpenParen | OpenBracket => Role::OpenBracket,
            CloseParen | CloseBracket => Role::CloseBracket,
            Semicolon => Role::Semicolon,
            Else | ElseIf => Role::ContinuesStatement,
            Break | Const | Continue | Defer | Export | For | ForEach | If | Let | Return | While => {
                Role::StartsStatement
            }
            _ => Role::Other,
        }
    }
}
