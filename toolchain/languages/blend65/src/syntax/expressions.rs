//! The grammar of expressions.

use graft_c64_compiler::operators::{Arithmetic, Comparison};
use graft_syntax::Parsed;

use super::ast::Binary;
use super::{Kind, Parser, expect, list, name, refuse};

pub fn precedence(op: Binary) -> u8 {
    match op {
        Binary::Or => 1,
        Binary::And => 2,
        Binary::Comparison(Comparison::Eq | Comparison::Ne) => 3,
        Binary::Comparison(_) => 4,
        Binary::Arithmetic(Arithmetic::Or) => 5,
        Binary::Arithmetic(Arithmetic::Xor) => 6,
        Binary::Arithmetic(Arithmetic::And) => 7,
        Binary::Arithmetic(Arithmetic::Shl | Arithmetic::Shr) => 8,
        Binary::Arithmetic(Arithmetic::Add | Arithmetic::Sub) => 9,
        Binary::Arithmetic(Arithmetic::Mul | Arithmetic::Div | Arithmetic::Rem) => 10,
    }
}

pub fn expression(parser: &mut Parser) -> Parsed {
    parser.nested(|parser| {
        let start = parser.mark();
        binary(parser, 0)?;
        match parser.peek() {
            Kind::Assign(_) => parser.node_from(start, Kind::Assignment, |parser| {
                parser.advance();
                expression(parser)
            }),
            Kind::Question => parser.node_from(start, Kind::Conditional, |parser| {
                parser.advance();
                expression(parser)?;
                expect(parser, Kind::Colon)?;
                expression(parser)
            }),
            _ => Ok(()),
        }
    })
}

fn binary(parser: &mut Parser, above: u8) -> Parsed {
    parser.chain(|parser| {
        let start = parser.mark();
        unary(parser)?;
        while let Kind::Operator(op) = parser.peek()
            && precedence(op) > above
        {
            parser.deepen()?;
            parser.node_from(start, Kind::Binary, |parser| {
                parser.advance();
                binary(parser, precedence(op))
            })?;
        }
        Ok(())
    })
}

fn unary(parser: &mut Parser) -> Parsed {
    match parser.peek() {
        Kind::Operator(Binary::Arithmetic(Arithmetic::Add | Arithmetic::Sub)) | Kind::Tilde | Kind::Bang => {
            parser.node(Kind::Unary, |parser| {
                parser.advance();
                parser.nested(unary)
            })
        }
        _ => parser.chain(postfix),
    }
}

fn postfix(parser: &mut Parser) -> Parsed {
    let start = parser.mark();
    primary(parser)?;
    loop {
        if parser.eat(Kind::OpenParen) {
            parser.node_from(start, Kind::Call, |parser| list(parser, Kind::CloseParen, expression))?;
        } else if parser.eat(Kind::OpenBracket) {
            parser.node_from(start, Kind::Index, |parser| {
                expression(parser).and_then(|()| expect(parser, Kind::CloseBracket))
            })?;
        } else {
            return Ok(());
        }
        parser.deepen()?;
    }
}

fn primary(parser: &mut Parser) -> Parsed {
    let (kind, rest): (_, fn(&mut Parser) -> Parsed) = match parser.peek() {
        Kind::Number | Kind::Text | Kind::True | Kind::False => return parser.leaf(Kind::Literal),
        Kind::Identifier if parser.ahead(1) != Kind::Dot => return parser.leaf(Kind::Name),
        Kind::Identifier => (Kind::Member, |parser| {
            parser.advance();
            name(parser)
        }),
        Kind::At => (Kind::AddressOf, |parser| {
            if parser.eat(Kind::Identifier) {
                return Ok(());
            }
            refuse(parser, "`@` takes the address of a variable", "write `@name`")
        }),
        Kind::OpenBracket => (Kind::Array, |parser| list(parser, Kind::CloseBracket, expression)),
        Kind::OpenParen => {
            (Kind::Parenthesised, |parser| expression(parser).and_then(|()| expect(parser, Kind::CloseParen)))
        }
        _ => return Err(parser.expected("a value")),
    };
    parser.node(kind, |parser| {
        parser.advance();
        rest(parser)
    })
}
