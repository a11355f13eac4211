//! Melon's tokens and nodes. A node's comment gives its children: tokens in backquotes, nodes in plain words.

use graft_syntax::{Class, Role, SyntaxKind};
use graft_vm::ir::{Binary, Comparison};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Identifier,
    Number,
    /// 2^63, which is an Integer only after a minus sign.
    LeastInteger,
    String,
    Null,
    True,
    False,
    Operator(Binary),
    Compare(Comparison),
    NotEqual,
    And,
    Or,
    Coalesce,
    Not,
    Hash,
    At,
    Dollar,
    Assign,
    Colon,
    Semicolon,
    Comma,
    Dot,
    Ellipsis,
    Arrow,
    FatArrow,
    OpenParen,
    CloseParen,
    OpenBrace,
    CloseBrace,
    OpenBracket,
    CloseBracket,
    Break,
    Continue,
    Else,
    For,
    Func,
    If,
    In,
    Let,
    Return,
    This,
    While,
    End,
    Error,

    File,
    /// `{` statements `}`. A body is any one statement.
    Block,
    /// `let` `name` [`=` value] `;`
    Declaration,
    /// Like [`Kind::Function`], always with `func` and a name.
    FunctionDeclaration,
    /// target `=` value `;`
    Assignment,
    /// array `[` `]` `=` value `;`
    Append,
    /// call `;`
    CallStatement,
    /// `if` `(` condition `)` body [`else` body]
    IfStatement,
    /// `while` `(` condition `)` body
    WhileLoop,
    /// `for` `(` `let` `name` `in` subject `)` body
    ForLoop,
    /// `return` [value] `;`
    ReturnStatement,
    /// `break`|`continue` `;`
    LoopExit,
    /// `|` `names` `|`. `...` may stand before the last.
    Parameters,
    /// `(` expressions `)`
    Arguments,

    Literal,
    Name,
    /// `this`
    Receiver,
    /// `$` [`label`] `$`
    Symbol,
    /// `(` expression `)`
    Parenthesised,
    /// `operator` operand
    Unary,
    /// left `operator` right
    Binary,
    /// object `.` `name`
    Field,
    /// object `[` key `]`
    Index,
    /// whole `[` [start] `:` [end] `]`
    Slice,
    /// callee arguments
    Call,
    /// object `->` `name` arguments
    MethodCall,
    /// [`func` [`name`]] [parameters] `=>`|`->` block
    Function,
    /// `[` expressions `]`
    Array,
    /// `{` entries `}`
    Object,
    /// `name`|`string` `=` value, or `[` key `]` `=` value
    Entry,
}

/// It also encloses parameters.
pub const PIPE: Kind = Kind::Operator(Binary::BitOr);

impl SyntaxKind for Kind {
    const FILE: Self = Self::File;
    const END: Self = Self::End;
    const ERROR: Self = Self::Error;

    fn class(self) -> Option<Class> {
        match self {
            Self::Identifier => Some(Class::Name),
            Self::Number | Self::LeastInteger => Some(Class::Number),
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
            Else => Role::ContinuesStatement,
            Break | Continue | For | If | Let | Return | While => Role::StartsStatement,
            _ => Role::Other,
        }
    }
}
