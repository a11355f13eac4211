//! Blend65's style: braces as in C, and types as in TypeScript.

use graft_syntax::layout::{List, Shape, Style};

use crate::syntax::{Kind, Node, keyword, precedence};

impl Style for Kind {
    const INDENT: u32 = 2;

    fn shape(node: Node) -> Shape {
        use Kind::*;
        match node.kind() {
            Block => Shape::Block,
            FunctionDeclaration | IfStatement | WhileLoop | DoLoop | ForLoop | CountingLoop
            | SwitchStatement => Shape::Compound,
            Label => Shape::Label,
            Unary => Shape::Prefix,
            Binary => Shape::Binary,
            Conditional => Shape::Conditional,
            // Without its space, `@ data` would be a keyword.
            AddressOf if keyword(&[b"@", node.last_token().text].concat()).is_some() => Shape::Spaced,
            TypeName | AddressOf | Member | Index | Call => Shape::Tight,
            Array => Shape::Collection,
            _ => Shape::Spaced,
        }
    }

    fn list(node: Node, token: Kind) -> Option<List<Kind>> {
        use Kind::*;
        match (node.kind(), token) {
            (FunctionDeclaration | Call, OpenParen) => Some(List::arguments(CloseParen)),
            (Array, OpenBracket) => Some(List::data(CloseBracket)),
            (ImportDeclaration | EnumDeclaration, OpenBrace) => Some(List::data(CloseBrace).padded(true)),
            _ => None,
        }
    }

    fn touch(parent: Kind, _left: Kind, right: Kind) -> bool {
        matches!((parent, right), (_, Kind::Colon) | (Kind::FunctionDeclaration, Kind::OpenParen))
    }

    fn binding(self) -> Option<u8> {
        if let Kind::Operator(operator) = self { Some(precedence(operator)) } else { None }
    }

    fn precedes_body(self) -> bool {
        matches!(self, Kind::CloseParen | Kind::Else)
    }
}
