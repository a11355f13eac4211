//! Behl's style: braces as in C, and a `;` after each simple statement.

use graft_syntax::layout::{List, Shape, Style};

use crate::syntax::{Kind, Node, Token};

impl Style for Kind {
    fn shape(node: Node) -> Shape {
        use Kind::*;
        match node.kind() {
            Block => Shape::Block,
            FunctionDeclaration | IfStatement | WhileLoop | EachLoop | CountingLoop | ForLoop
            | DeferStatement => Shape::Compound,
            FunctionLiteral => Shape::Function,
            Unary => Shape::Prefix,
            Binary => Shape::Binary,
            Conditional => Shape::Conditional,
            Field | Index => Shape::Link,
            Call | MethodCall => Shape::Call,
            Table => Shape::Collection,
            _ => Shape::Spaced,
        }
    }

    fn list(node: Node, token: Kind) -> Option<List<Kind>> {
        use Kind::*;
        match (node.kind(), token) {
            (Parameters | Arguments, OpenParen) => Some(List::arguments(CloseParen)),
            (Table, OpenBrace) => {
                Some(List::data(CloseBrace).padded(node.node(Entry).is_some()).with_last_comma())
            }
            (ExportStatement, OpenBrace) => Some(List::data(CloseBrace).padded(true)),
            _ => None,
        }
    }

    fn touch(_parent: Kind, _left: Kind, right: Kind) -> bool {
        matches!(right, Kind::Parameters | Kind::Step(_))
    }

    fn binding(self) -> Option<u8> {
        self.precedence()
    }

    fn precedes_body(self) -> bool {
        matches!(self, Kind::CloseParen | Kind::Else | Kind::Defer)
    }

    fn wants_semicolon(statement: Node) -> bool {
        use Kind::*;
        match statement.kind() {
            Declaration | Assignment | UpdateStatement | CallStatement | ReturnStatement | LoopExit => true,
            ExportStatement => statement.node(FunctionDeclaration).is_none(),
            _ => false,
        }
    }

    fn keeps_semicolon(_next: Token) -> bool {
        true
    }
}
