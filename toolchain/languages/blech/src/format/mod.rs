//! Blech's style: one statement on a line, with no `;`, and annotations above what they describe.

use graft_syntax::layout::{List, Shape, Style};

use crate::syntax::{Kind, Node, precedence};

impl Style for Kind {
    fn shape(node: Node) -> Shape {
        use Kind::*;
        match node.kind() {
            Block | Fields | Members => Shape::Body,
            Procedure | TypeDeclaration | ExtensionDeclaration | IfStatement | WhileLoop | RepeatLoop
            | WhenStatement | CobeginStatement | DoStatement | ForLoop | TryStatement => Shape::Compound,
            Conditions => Shape::Condition,
            Annotation => Shape::Note,
            Unary => Shape::Prefix,
            Binary => Shape::Binary,
            Conditional => Shape::Conditional,
            Literal | Path | Call | Slice | ScalarType | ArrayType | Measure => Shape::Tight,
            Braces => Shape::Collection,
            _ => Shape::Spaced,
        }
    }

    fn list(node: Node, token: Kind) -> Option<List<Kind>> {
        use Kind::*;
        match (node.kind(), token) {
            (Parameters | Arguments | Attribute, OpenParen) => Some(List::arguments(CloseParen)),
            (Braces, OpenBrace) => Some(List::data(CloseBrace)),
            _ => None,
        }
    }

    fn touch(parent: Kind, left: Kind, right: Kind) -> bool {
        use Kind::*;
        matches!(right, Colon | Question | Parameters)
            || matches!(
                (parent, left, right),
                (Attribute, Minus, _) | (Attribute, _, OpenParen) | (ReservedType, CloseBracket, _)
            )
    }

    fn binding(self) -> Option<u8> {
        precedence(self)
    }
}
