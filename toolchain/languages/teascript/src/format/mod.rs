//! Teascript's style: braces on lines of their own, and a `;` only where the meaning needs it.

use graft_syntax::layout::{List, Shape, Style};
use graft_syntax::{Role, SyntaxKind};

use crate::syntax::{Kind, Node, Token, Word};

impl Style for Kind {
    const BRACES_STAND_ALONE: bool = true;

    fn shape(node: Node) -> Shape {
        use Kind::*;
        match node.kind() {
            Block | Members | Cases => Shape::Block,
            FunctionDeclaration | ClassDeclaration | Member | IfStatement | SwitchStatement | Case
            | WhileLoop | DoLoop | ForLoop | EachLoop => Shape::Compound,
            FunctionLiteral if node.has(Keyword(Word::Function)) && !is_listed(node) => Shape::Compound,
            FunctionLiteral => Shape::Function,
            Unary => Shape::Prefix,
            Range if node.nodes().all(|operand| operand.kind() != Binary) => Shape::Tight,
            Binary | Range => Shape::Binary,
            Literal if node.tokens().nth(1).is_some() => Shape::Binary,
            Conditional => Shape::Conditional,
            Parameter | Inherited => Shape::Tight,
            Field | Index => Shape::Link,
            Call | MethodCall => Shape::Call,
            List | Map => Shape::Collection,
            Interpolation => Shape::Verbatim,
            _ => Shape::Spaced,
        }
    }

    fn list(node: Node, token: Kind) -> Option<List<Kind>> {
        match (node.kind(), token) {
            (Kind::Parameters | Kind::Arguments, Kind::OpenParen) => Some(List::arguments(Kind::CloseParen)),
            (Kind::List, Kind::OpenBracket) => Some(List::data(Kind::CloseBracket).with_last_comma()),
            (Kind::Map, Kind::OpenBrace) => Some(List::data(Kind::CloseBrace).with_last_comma()),
            (Kind::ExportStatement, Kind::OpenBrace) => Some(List::data(Kind::CloseBrace).padded(true)),
            _ => None,
        }
    }

    fn touch(parent: Kind, left: Kind, right: Kind) -> bool {
        use Kind::*;
        match (parent, left, right) {
            (FunctionDeclaration, Colon, _)
            | (FunctionDeclaration, _, Colon)
            | (Member, CloseBracket, Assign) => true,
            (Member, Operator(_) | Compare(_) | Tilde | CloseBracket | Assign, _) => false,
            _ => right == Parameters,
        }
    }

    fn binding(self) -> Option<u8> {
        self.precedence()
    }

    /// A line that starts with `(`, `[` or an operator would continue the one before.
    fn keeps_semicolon(next: Token) -> bool {
        use Kind::*;
        let starts_anew =
            matches!(next.kind, Identifier | Keyword(Word::Function | Word::SelfValue | Word::Super));
        !(starts_anew
            || matches!(next.kind, Semicolon | CloseBrace | End)
            || next.kind.role() == Role::StartsStatement)
    }
}

/// Whether it is an argument or an item, whose brace stays on its line.
fn is_listed(function: Node) -> bool {
    matches!(function.previous_token().kind, Kind::OpenParen | Kind::OpenBracket | Kind::Comma)
}
