//! What a language tells the formatter.

use crate::{Node, SyntaxKind, Token};

pub trait Style: SyntaxKind {
    /// The columns in a level of indentation.
    const INDENT: u32 = 4;
    /// Whether the braces of a statement's block, and an `else`, have lines of their own.
    const BRACES_STAND_ALONE: bool = false;

    fn shape(node: Node<Self>) -> Shape;

    /// The list that a token of `node` opens, if it opens one.
    fn list(node: Node<Self>, token: Self) -> Option<List<Self>>;

    /// Whether two children of `parent` have no space between them. There never is one inside
    /// brackets, around a dot, or before a comma or a semicolon.
    fn touch(parent: Self, left: Self, right: Self) -> bool;

    /// How tightly a binary operator binds.
    fn binding(self) -> Option<u8>;

    /// Whether, in a [`Shape::Compound`], a statement comes after this token, with or without braces.
    fn precedes_body(self) -> bool {
        false
    }

    /// Whether a statement gets a `;` if none follows it.
    fn wants_semicolon(_statement: Node<Self>) -> bool {
        false
    }

    /// Whether a `;` that follows a statement, and comes before `next`, stays.
    fn keeps_semicolon(_next: Token<Self>) -> bool {
        false
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    /// Children with spaces between them: `let x = 1`.
    Spaced,
    /// Children with none: `[4]int32`.
    Tight,
    /// An operator and its operand: `-x`, `not x`.
    Prefix,
    /// Operands and operators in turn: `a + b`.
    Binary,
    /// `a ? b : c`
    Conditional,
    /// An object and one step from it: `a.b`, `a[b]`.
    Link,
    /// A link that calls: `a(b)`, `a.b(c)`.
    Call,
    /// A literal that is one [`List`]. As the last argument, it starts on the line of its call.
    Collection,
    /// A statement or a declaration that may have blocks: `if`, `class`.
    Compound,
    /// A compound that is an expression. As the last argument, it starts on the line of its call.
    Function,
    /// Statements in braces.
    Block,
    /// Statements between their parent's keywords.
    Body,
    /// What stands between two keywords of a compound: `if` … `then`.
    Condition,
    /// `case 1:`. The statements after it are indented.
    Label,
    /// An annotation, which has a line of its own.
    Note,
    /// Kept as it is: a string with expressions in it.
    Verbatim,
}

/// Items in brackets, with commas between them.
#[derive(Clone, Copy)]
pub struct List<K> {
    pub(super) closer: K,
    pub(super) keeps_rows: bool,
    pub(super) is_padded: bool,
    pub(super) adds_last_comma: bool,
}

impl<K> List<K> {
    /// On one line if they fit, or else one on each line.
    pub fn arguments(closer: K) -> Self {
        Self { closer, keeps_rows: false, is_padded: false, adds_last_comma: false }
    }

    /// In the rows that they were written in.
    pub fn data(closer: K) -> Self {
        Self { keeps_rows: true, ..Self::arguments(closer) }
    }

    /// With spaces inside the brackets: `{ x = 1 }`.
    #[must_use]
    pub fn padded(self, is_padded: bool) -> Self {
        Self { is_padded, ..self }
    }

    /// With a comma after the last item, if the closing bracket has a line of its own.
    #[must_use]
    pub fn with_last_comma(self) -> Self {
        Self { adds_last_comma: true, ..self }
    }
}
