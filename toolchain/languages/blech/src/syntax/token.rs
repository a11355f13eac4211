//! The tokens of Blech, and how keywords and punctuation are spelled.

use graft_source::Span;

use crate::types::Scalar;

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: Kind,
    pub span: Span,
}

macro_rules! token_kinds {
    (words { $($word:ident $word_text:literal)* } symbols { $($symbol:ident $symbol_text:literal)* }) => {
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
}
