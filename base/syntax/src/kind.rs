//! What the kit needs to know of a language's tokens and nodes.

use std::fmt::Debug;

pub trait SyntaxKind: Copy + PartialEq + Debug + 'static {
    /// The node that holds a whole file.
    const FILE: Self;
    /// The empty token at the end of the text.
    const END: Self;
    /// A token that could not be read, or a node of what was skipped after an error.
    const ERROR: Self;

    /// What a token means to recovery, which knows no grammar.
    fn role(self) -> Role;

    /// What a token is, unless it is a keyword or punctuation.
    fn class(self) -> Option<Class>;
}

/// What a run of text is, in terms that all languages share.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Keyword,
    Name,
    Number,
    String,
    Punctuation,
    Comment,
    Blank,
    Invalid,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    OpenBrace,
    CloseBrace,
    /// `(` or `[`.
    OpenBracket,
    CloseBracket,
    Semicolon,
    /// A keyword that is seldom anything but the start of a statement, such as `let`.
    StartsStatement,
    /// A token that may start a line, but not a statement, such as `else`.
    ContinuesStatement,
    Other,
}
