//! Blend65's tokens and nodes. A node's comment gives its children: tokens in backquotes, nodes in plain words.

use graft_c64_compiler::operators::Arithmetic;
use graft_syntax::{Class, Role, SyntaxKind};

use super::ast;

#[rustfmt::skip]
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Identifier, Number, Text, End, Error,
    Module, Import, Export, From, Function, Return, Callback, If, Else, While, Do, For, To, Downto, Step,
    Switch, Case, Default, Break, Continue, Type, Enum, Let, Const, Zp, Ram, Data,
    Byte, Word, Void, String, Boolean, True, False,
    OpenParen, CloseParen, OpenBracket, CloseBracket, OpenBrace, CloseBrace,
    Comma, Semicolon, Colon, Dot, Question, At, Bang, Tilde,
    Operator(ast::Binary),
    Assign(Option<Arithmetic>),

    /// A module header, then imports and declarations.
    File,
    /// `module` module name `;`
    ModuleHeader,
    /// `names` with `.` between them.
    ModuleName,
    /// `import` `{` `names` `}` `from` module name `;`
    ImportDeclaration,
    /// [`export`] [`callback`] `function` `name` `(` parameters `)` [`:` type] block|`;`
    FunctionDeclaration,
    /// `name` `:` type
    Parameter,
    /// [`export`] `type` `name` `=` type `;`
    AliasDeclaration,
    /// [`export`] `enum` `name` `{` enum members `}` [`;`]
    EnumDeclaration,
    /// `name` [`=` value]
    EnumMember,
    /// [`export`] [`@zp`|`@ram`|`@data`] `let`|`const` `name` [`:` type] [`=` value], and `;` except in a `for`
    VariableDeclaration,
    /// `keyword`|`name` dimensions
    TypeName,
    /// `[` [size] `]`
    Dimension,

    /// `{` statements `}`
    Block,
    /// expression `;`
    ExpressionStatement,
    /// `if` `(` condition `)` statement [`else` statement]
    IfStatement,
    /// `while` `(` condition `)` block
    WhileLoop,
    /// `do` block `while` `(` condition `)` `;`
    DoLoop,
    /// `for` `(` loop part `;` loop part `;` loop part `)` block
    ForLoop,
    /// `for` `(` loop part `to`|`downto` last [`step` step] `)` block
    CountingLoop,
    /// A variable declaration, an expression, or nothing.
    LoopPart,
    /// `switch` `(` value `)` block, with labels among its statements
    SwitchStatement,
    /// `case` value `:`, or `default` `:`
    Label,
    /// `break`|`continue` `;`
    LoopExit,
    /// `return` [value] `;`
    ReturnStatement,

    Literal,
    Name,
    /// `name` `.` `name`
    Member,
    /// `@` `name`
    AddressOf,
    /// `[` values `]`
    Array,
    /// `(` expression `)`
    Parenthesised,
    /// array `[` index `]`
    Index,
    /// callee `(` arguments `)`
    Call,
    /// `operator` operand
    Unary,
    /// left `operator` right
    Binary,
    /// condition `?` value `:` value
    Conditional,
    /// target `operator` value
    Assignment,
}

impl SyntaxKind for Kind {
    const FILE: Self = Self::File;
    const END: Self = Self::End;
    const ERROR: Self = Self::Error;

    fn class(self) -> Option<Class> {
        match self {
            Self::Identifier => Some(Class::Name),
            Self::Number => Some(Class::Number),
            Self::Text => Some(Class::String),
            // These can start with `@`.
            Self::Zp | Self::Ram | Self::Data | Self::Word => Some(Class::Keyword),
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
            Import | Export | Function | Type | Enum | Let | Const | Zp | Ram | Data | If | While | Do
            | For | Switch | Case | Default | Break | Continue | Return => Role::StartsStatement,
            _ => Role::Other,
        }
    }
}
