//! Teascript's tokens and nodes. A node's comment gives its children: tokens in backquotes, nodes in
//! plain words.

use graft_syntax::{Class, Role, SyntaxKind};
use graft_vm::ir::{Binary, Comparison};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Identifier,
    Number,
    String,
    /// From a quote to the first `${`.
    StringStart,
    /// From a `}` to the next `${`.
    StringMiddle,
    /// From a `}` to the closing quote.
    StringEnd,
    Nil,
    True,
    False,
    Operator(Binary),
    /// `+=` and the like.
    Update(Binary),
    Compare(Comparison),
    NotEqual,
    Bang,
    Tilde,
    Assign,
    Arrow,
    Question,
    Colon,
    Semicolon,
    Comma,
    Dot,
    DotDot,
    Ellipsis,
    OpenParen,
    CloseParen,
    OpenBrace,
    CloseBrace,
    OpenBracket,
    CloseBracket,
    Keyword(Word),
    End,
    Error,

    /// Statements, between which a `;` may stand. An expression is a statement too.
    File,
    /// `{` statements `}`
    Block,
    /// `var`|`const` variables
    Declaration,
    /// `name` [`=` value]
    Variable,
    /// `var`|`const` pattern [`=` values]
    Destructuring,
    /// `names`, before one of which `...` may stand
    Pattern,
    /// pattern `=` values
    MultipleAssignment,
    /// Expressions with `,` between them.
    Values,
    /// `function` name|field [`:` `name`] parameters block
    FunctionDeclaration,
    /// `class` `name` [`:` superclass] members
    ClassDeclaration,
    /// `{` members `}`
    Members,
    /// `new`, `function` `name`, `static` `name`, `operator` `symbols` or `name` `=`, and then
    /// parameters and a block. A getter is `name` block.
    Member,
    /// `export` declaration, or `export` `{` `names` `}`
    ExportStatement,
    /// `import` imported modules
    ImportStatement,
    /// module name|interpolation [`as` `name`]
    ImportedModule,
    /// `name`|`string`
    ModuleName,
    /// `from` module name|interpolation `import` imported names
    FromStatement,
    /// `name` [`as` `name`]
    ImportedName,
    /// `if` condition block [`else` block|if statement]
    IfStatement,
    /// `switch` subject cases
    SwitchStatement,
    /// `{` cases `}`
    Cases,
    /// `case` values block, or `default` block
    Case,
    /// `while` [condition] block
    WhileLoop,
    /// `do` block `while` condition
    DoLoop,
    /// `for` declaration|expression `;` condition `;` step block
    ForLoop,
    /// `for` `var`|`const` pattern `in` subject block
    EachLoop,
    /// `return` [value|`;`]
    ReturnStatement,
    /// `break`|`continue`
    LoopExit,
    /// `(` parameters `)`
    Parameters,
    /// [`...`] `name` [`=` default]
    Parameter,
    /// `(` expressions and spreads `)`
    Arguments,
    /// `...` expression
    Spread,

    /// One token, or strings with `+` between them.
    Literal,
    /// `start` expression {`middle` expression} `end`
    Interpolation,
    Name,
    /// `self`
    Receiver,
    /// `super` [`.` `name`] [arguments]
    Inherited,
    /// `(` expression `)`
    Parenthesised,
    /// `operator` operand
    Unary,
    /// left `operator` right. `not in` and `is not` are two tokens.
    Binary,
    /// start `..` end [`..` step]
    Range,
    /// condition `?` value `:` value
    Conditional,
    /// target `=`|`+=` value
    Assignment,
    /// object `.` `name`
    Field,
    /// object `[` key `]`, or object `[` start `:` [end] [`:` step] `]`
    Index,
    /// callee arguments
    Call,
    /// object `.` `name` arguments
    MethodCall,
    /// `function` parameters block, or parameters `=>` block|expression
    FunctionLiteral,
    /// `[` expressions and spreads `]`
    List,
    /// `{` entries `}`
    Map,
    /// `name` `=` value, or `[` key `]` `=` value
    Entry,
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[rustfmt::skip]
pub enum Word {
    And, As, Break, Case, Class, Const, Continue, Default, Do, Else, Export, For, From, Function, If, Import,
    In, Is, New, Not, Operator, Or, Return, SelfValue, Static, Super, Switch, Var, While,
}

impl SyntaxKind for Kind {
    const FILE: Self = Self::File;
    const END: Self = Self::End;
    const ERROR: Self = Self::Error;

    fn class(self) -> Option<Class> {
        match self {
            Self::Identifier => Some(Class::Name),
            Self::Number => Some(Class::Number),
            Self::String | Self::StringStart | Self::StringMiddle | Self::StringEnd => Some(Class::String),
            _ => None,
        }
    }

    fn role(self) -> Role {
        use Word::*;
        match self {
            Kind::OpenBrace => Role::OpenBrace,
            Kind::CloseBrace => Role::CloseBrace,
            Kind::OpenParen | Kind::OpenBracket => Role::OpenBracket,
            Kind::CloseParen | Kind::CloseBracket => Role::CloseBracket,
            Kind::Semicolon => Role::Semicolon,
            Kind::Keyword(Else) | Kind::Dot => Role::ContinuesStatement,
            Kind::Keyword(Break | Class | Const | Continue | Do | Export | For | From | If | Import)
            | Kind::Keyword(Return | Switch | Var | While) => Role::StartsStatement,
            _ => Role::Other,
        }
    }
}
