//! Blech's tokens and nodes, and how keywords and punctuation are spelled. A node's comment gives its
//! children: tokens in backquotes, nodes in plain words. Notes are doc comments and annotations.

use graft_syntax::{Class, Role, SyntaxKind};

use crate::types::Scalar;

macro_rules! token_kinds {
    (words { $($word:ident $word_text:literal)* } symbols { $($symbol:ident $symbol_text:literal)* }
     nodes { $($(#[$children:meta])* $node:ident)* }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Kind {
            Name,
            Wildcard,
            Decimal,
            Bits,
            Float,
            Text,
            Doc,
            Scalar(Scalar),
            EndOfFile,
            Invalid,
            $($(#[$children])* $node,)*
            $($word,)*
            $($symbol,)*
        }

        /// Longer spellings come before their prefixes.
        pub const SYMBOLS: &[(&str, Kind)] = &[$(($symbol_text, Kind::$symbol),)*];

        impl Kind {
            pub fn keyword(word: &str) -> Option<Kind> {
                match word {
                    $($word_text => Some(Kind::$word),)*
                    _ => Scalar::named(word).map(Kind::Scalar),
                }
            }

            /// The fixed spelling of a keyword or symbol.
            pub fn spelling(self) -> Option<&'static str> {
                match self {
                    $(Kind::$word => Some($word_text),)*
                    $(Kind::$symbol => Some($symbol_text),)*
                    _ => None,
                }
            }
        }
    };
}

token_kinds! {
    words {
        Abort "abort" Activity "activity" And "and" As "as" ForcedAs "as!" Assert "assert" Assume "assume"
        Await "await" Blech "blech" Cobegin "cobegin" Const "const" Default "default" Do "do" Else "else"
        ElseIf "elseif" Emit "emit" End "end" Enum "enum" Error "error" Exposes "exposes"
        Extension "extension" Extern "extern" False "false" For "for" Function "function" If "if"
        Import "import" In "in" Internal "internal" Let "let" Module "module" Next "next" Not "not" Of "of"
        Or "or" Param "param" Past "past" Prev "prev" Print "print" Ref "ref" Repeat "repeat" Reset "reset"
        Return "return" Returns "returns" Run "run" Shares "shares" Signal "signal" Signature "signature"
        Singleton "singleton" Struct "struct" Suspend "suspend" Then "then" Throw "throw" Throws "throws"
        True "true" Try "try" Type "type" TypeAlias "typealias" Unit "unit" Until "until" Var "var"
        Weak "weak" When "when" While "while" With "with"
    }
    symbols {
        Ellipsis "..." SignedShiftRight "+>>" RotateLeft "<<>" RotateRight "<>>" Identical "==="
        NotIdentical "!==" Power "**" ShiftLeft "<<" ShiftRight ">>" Equal "==" NotEqual "!="
        LessEqual "<=" GreaterEqual ">=" AtAt "@@" Capacity "##"
        OpenParen "(" CloseParen ")" Assign "=" Dot "." Colon ":" Comma "," OpenBracket "[" CloseBracket "]"
        OpenBrace "{" CloseBrace "}" Plus "+" Minus "-" Star "*" Slash "/" Percent "%" Ampersand "&" Bar "|"
        Caret "^" Tilde "~" Less "<" Greater ">" At "@" Length "#" Semicolon ";" Question "?"
    }
    nodes {
        File
        /// `import` [`internal`] `name`|`_` `path` [`exposes` `names`]
        ImportLine
        /// notes [`internal`] `module`|`signature` [`exposes` `names`]
        HeadLine
        /// `@`|`@@` `[` attribute `]`
        Annotation
        /// `key` [`(` attributes `)` | `=` `literal`]
        Attribute
        /// notes [`extern`] `qualifier` [`ref`] `name` [`:` type] [`=` value]
        Data
        /// notes [`extern`] [`singleton` [`[` paths `]`]] [`function`|`activity`] `name` inputs [outputs]
        /// [result] [`throws` type] [block `end`]
        Procedure
        /// `(` parameters `)`
        Parameters
        /// [`ref`] `name` [`shares` `names`] `:` type
        Parameter
        /// `returns` [`ref`] [`shares` `names`] type
        ResultType
        /// notes [`ref`|`error`] `keyword` `name`, then fields, [`:` type] tags or `=` type, and then
        /// [`extension` members] [`end`]
        TypeDeclaration
        /// The data of a struct, or the tags of an enum.
        Fields
        /// `name` [`=` value] [`default`]
        Tag
        /// notes `unit` `name` [`=` measure]
        UnitDeclaration
        /// notes `extension` `name` members `end`
        ExtensionDeclaration
        Members

        /// Statements, between which a `;` may stand.
        Block
        /// Expressions or data, with `,` between them.
        Conditions
        /// `_`
        Discard
        /// receiver `=` value. A receiver is a path, a discard, or data with no value.
        Assignment
        /// [`return`] [`next`] `run` [receiver `=`] call, or in the old form receiver `=` `run` call
        RunStatement
        /// `await` [`past`] conditions
        AwaitStatement
        /// `return`|`throw` [value]
        ReturnStatement
        /// `if` conditions `then` block {`elseif` conditions `then` block} [`else` block] `end`
        IfStatement
        /// `while` conditions `repeat` block `end`
        WhileLoop
        /// `repeat` block [`until` conditions] `end`
        RepeatLoop
        /// `when` conditions `abort`|`reset`|`suspend` block [`then` block] `end`
        WhenStatement
        /// `cobegin` [`weak`] block {`with` [`weak`] block} `end`
        CobeginStatement
        /// `do` block `end`, or `...`
        DoStatement
        /// `for` data `in`|`of`|`=` conditions `do` block `end`
        ForLoop
        /// `try` block [`else` block] [`then` block] `end`
        TryStatement
        /// `assert`|`assume` conditions [`text`]
        AssertStatement
        /// `emit` receiver [`=` value]
        EmitStatement

        /// `literal` [measure]
        Literal
        /// [`prev`|`next`] `name` {`.` `name` | [`.`] index}
        Path
        /// `[` expression `]`
        Index
        /// path [`?`] inputs [outputs]
        Call
        /// `(` expressions `)`
        Arguments
        /// `(` expression `)`
        Parenthesised
        /// `operator` operand
        Unary
        /// left `operator` right
        Binary
        /// value `:`|`as`|`as!` type
        Conversion
        /// `{` entries `}`
        Braces
        /// [`name` `=` | index `=`] value
        Entry
        /// `[` [start] `,` [end] `]` path
        Slice
        /// `if` condition `then` value `else` value, or `try` value `else` value
        Conditional
        /// `scalar` [measure]. A named type is a path.
        ScalarType
        /// index type
        ArrayType
        /// `[` `]` type, or [type] `signal`
        ReservedType
        /// A unit of measure, such as `[m/s**2]`, whose names are paths.
        Measure
    }
}

impl SyntaxKind for Kind {
    const FILE: Self = Self::File;
    const END: Self = Self::EndOfFile;
    const ERROR: Self = Self::Invalid;

    fn class(self) -> Option<Class> {
        match self {
            Self::Name | Self::Wildcard => Some(Class::Name),
            Self::Decimal | Self::Bits | Self::Float => Some(Class::Number),
            Self::Text => Some(Class::String),
            Self::Doc => Some(Class::Comment),
            _ => None,
        }
    }

    /// Blocks end with a keyword, so Blech's grammar does its own skipping.
    fn role(self) -> Role {
        Role::Other
    }
}
