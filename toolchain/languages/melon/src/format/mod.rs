//! Melon's style: braces as in C, and `..` with spaces unless it makes a range.

use graft_syntax::layout::{List, Shape, Style};
use graft_vm::ir::Binary;

use crate::syntax::{Kind, Node, PIPE};

impl Style for Kind {
    fn shape(node: Node) -> Shape {
        use Kind::*;
        match node.kind() {
            Block => Shape::Block,
            FunctionDeclaration | IfStatement | WhileLoop | ForLoop => Shape::Compound,
            Function => Shape::Function,
            Unary => Shape::Prefix,
            Binary if is_plain_range(node) => Shape::Tight,
            Binary => Shape::Binary,
            Literal | Symbol => Shape::Tight,
            Field | Index | Slice => Shape::Link,
            Call | MethodCall => Shape::Call,
            Array | Object => Shape::Collection,
            _ => Shape::Spaced,
        }
    }

    fn list(node: Node, token: Kind) -> Option<List<Kind>> {
        use Kind::*;
        match (node.kind(), token) {
            (Parameters, PIPE) => Some(List::arguments(PIPE)),
            (Arguments, OpenParen) => Some(List::arguments(CloseParen)),
            (Array, OpenBracket) => Some(List::data(CloseBracket)),
            (Object, OpenBrace) => Some(List::data(CloseBrace).padded(true)),
            _ => None,
        }
    }

    fn touch(parent: Kind, _left: Kind, right: Kind) -> bool {
        (parent, right) == (Kind::Append, Kind::OpenBracket)
    }

    fn binding(self) -> Option<u8> {
        self.precedence()
    }

    fn precedes_body(self) -> bool {
        matches!(self, Kind::CloseParen | Kind::Else)
    }
}

/// `0..count`. The same operator joins strings, so only a number or a loop's `in` tells that it is a range.
fn is_plain_range(node: Node) -> bool {
    let is_number = |operand: Node| operand.kind() == Kind::Literal && operand.has(Kind::Number);
    node.has(Kind::Operator(Binary::Concat))
        && node.nodes().all(|operand| operand.kind() != Kind::Binary && !operand.has(Kind::String))
        && (node.nodes().any(is_number) || node.previous_token().kind == Kind::In)
}
