//! Reads the typed form off a tree. A node that has an error may lack its last children.

use graft_c64_compiler::ir::Storage;
use graft_c64_compiler::operators::Arithmetic;
use graft_source::Span;

use super::{
    BaseType, Binary, Case, Count, Declaration, Expr, ExprKind, For, Function, Import, Item, ItemKind,
    Module, Name, Statement, StatementKind, Type, Unary,
};
use crate::analysis::checked::{Direction, Scalar};
use crate::syntax::{Kind, Node, Tree, lexer};

pub fn module(tree: &Tree) -> Module {
    let items = tree.root().nodes().filter_map(item).collect();
    Module { name: module_name(tree).unwrap_or_default(), imports: imports(tree), items }
}

pub fn module_name(tree: &Tree) -> Option<Name> {
    dotted_name(tree.root().node(Kind::ModuleHeader)?)
}

pub fn imports(tree: &Tree) -> Vec<Import> {
    let declarations = tree.root().nodes().filter(|node| node.kind() == Kind::ImportDeclaration);
    declarations.map(|node| Import { names: names(node).collect(), module: dotted_name(node) }).collect()
}

fn names(node: Node) -> impl Iterator<Item = Name> {
    node.tokens_of(Kind::Identifier).map(|token| Name { text: token.string(), span: token.span })
}

fn name(node: Node) -> Option<Name> {
    names(node).next()
}

fn dotted_name(parent: Node) -> Option<Name> {
    let node = parent.node(Kind::ModuleName).filter(|node| node.last_token().kind == Kind::Identifier)?;
    let parts: Vec<String> = names(node).map(|part| part.text).collect();
    Some(Name { text: parts.join("."), span: node.span() })
}

/// The empty span at which a part of `node` is missing.
fn end_of(node: Node) -> Span {
    Span { start: node.span().end, end: node.span().end }
}

fn item(node: Node) -> Option<Item> {
    let kind = match node.kind() {
        Kind::FunctionDeclaration => ItemKind::Function(function(node)),
        Kind::VariableDeclaration => ItemKind::Variable(declaration(node)?),
        Kind::AliasDeclaration => ItemKind::Alias(type_in(node)),
        Kind::EnumDeclaration => {
            ItemKind::Enum(node.nodes().filter_map(|it| Some((name(it)?, initialiser(it)))).collect())
        }
        _ => return None,
    };
    Some(Item { exported: node.has(Kind::Export), name: name(node)?, kind, span: node.span() })
}

fn function(node: Node) -> Function {
    let parameters = node.nodes().filter(|it| it.kind() == Kind::Parameter);
    Function {
        is_callback: node.has(Kind::Callback),
        parameters: parameters.filter_map(|it| Some((name(it)?, type_in(it)))).collect(),
        result: node.node(Kind::TypeName).map(type_name),
        body: (!node.has(Kind::Semicolon)).then(|| body_of(node)),
    }
}

fn declaration(node: Node) -> Option<Declaration> {
    let classes = [(Kind::Zp, Storage::ZeroPage), (Kind::Ram, Storage::Ram), (Kind::Data, Storage::Data)];
    Some(Declaration {
        storage: classes.into_iter().find(|(token, _)| node.has(*token)).map_or(Storage::Anywhere, |it| it.1),
        is_const: node.has(Kind::Const),
        name: name(node)?,
        ty: node.node(Kind::TypeName).map(type_name),
        value: initialiser(node),
    })
}

fn initialiser(node: Node) -> Option<Expr> {
    node.has(Kind::Assign(None)).then(|| part(node, node.node_after(Kind::Assign(None))))
}

fn type_in(parent: Node) -> Type {
    let missing = || Type { base: BaseType::Missing, dimensions: Vec::new(), span: end_of(parent) };
    parent.node(Kind::TypeName).map_or_else(missing, type_name)
}

fn type_name(node: Node) -> Type {
    let base = match node.tokens().next().map(|token| token.kind) {
        Some(Kind::Byte) => BaseType::Scalar(Scalar::Byte),
        Some(Kind::Word) => BaseType::Scalar(Scalar::Word),
        Some(Kind::Boolean) => BaseType::Scalar(Scalar::Boolean),
        Some(Kind::Callback) => BaseType::Scalar(Scalar::Callback),
        Some(Kind::Void) => BaseType::Void,
        Some(Kind::String) => BaseType::Text,
        _ => name(node).map_or(BaseType::Missing, BaseType::Named),
    };
    Type { base, dimensions: node.nodes().map(only_expression).collect(), span: node.span() }
}

/// The statements of its block.
fn body_of(parent: Node) -> Vec<Statement> {
    parent.node(Kind::Block).into_iter().flat_map(Node::nodes).filter_map(statement).collect()
}

fn statement(node: Node) -> Option<Statement> {
    let [first, second, third] = node.parts();
    let branch = |node: Option<Node>| node.and_then(statement).into_iter().collect();
    let kind = match node.kind() {
        // What was skipped after an error may still have blocks in it.
        Kind::Block | Kind::Error => StatementKind::Block(node.nodes().filter_map(statement).collect()),
        Kind::VariableDeclaration => StatementKind::Let(Box::new(declaration(node)?)),
        Kind::ExpressionStatement => StatementKind::Expr(part(node, first)),
        Kind::IfStatement => StatementKind::If(part(node, first), branch(second), branch(third)),
        Kind::WhileLoop => StatementKind::While(part(node, first), body_of(node)),
        Kind::DoLoop => StatementKind::DoWhile(body_of(node), part(node, second)),
        Kind::ForLoop => StatementKind::For(Box::new(For {
            start: first.and_then(loop_start),
            condition: second.and_then(only_expression),
            update: third.and_then(only_expression),
            body: body_of(node),
        })),
        Kind::CountingLoop => StatementKind::Count(Box::new(counting_loop(node)?)),
        Kind::SwitchStatement => {
            StatementKind::Switch(part(node, first), second.map(cases).unwrap_or_default())
        }
        Kind::LoopExit if node.has(Kind::Break) => StatementKind::Break,
        Kind::LoopExit => StatementKind::Continue,
        Kind::ReturnStatement => StatementKind::Return(only_expression(node)),
        _ => return None,
    };
    Some(Statement { kind, span: node.span() })
}

fn loop_start(part: Node) -> Option<Statement> {
    match part.nodes().next()? {
        node if node.kind() == Kind::VariableDeclaration => statement(node),
        node => Some(Statement { kind: StatementKind::Expr(expression(node)), span: node.span() }),
    }
}

fn counting_loop(node: Node) -> Option<Count> {
    let [start, last] = node.parts();
    let (has_let, counter, ty, first) = match loop_start(start?)?.kind {
        StatementKind::Let(it) => (true, it.name, it.ty, it.value?),
        StatementKind::Expr(Expr { kind: ExprKind::Assign(_, target, first), .. }) => {
            let ExprKind::Name(name) = target.kind else { return None };
            (false, name, None, *first)
        }
        _ => return None,
    };
    let direction = if node.has(Kind::To) { Direction::Up } else { Direction::Down };
    let step = node.node_after(Kind::Step).map(expression);
    Some(Count { has_let, counter, ty, first, direction, last: part(node, last), step, body: body_of(node) })
}

fn cases(block: Node) -> Vec<Case> {
    let mut cases: Vec<Case> = Vec::new();
    for node in block.nodes() {
        if node.kind() == Kind::Label {
            let label = node.has(Kind::Case).then(|| part(node, node.nodes().next()));
            cases.push(Case { label, span: node.first_token().span, body: Vec::new() });
        } else if let Some(case) = cases.last_mut() {
            case.body.extend(statement(node));
        }
    }
    cases
}

fn only_expression(parent: Node) -> Option<Expr> {
    parent.nodes().next().map(expression)
}

/// An expression that `parent` must have.
fn part(parent: Node, child: Option<Node>) -> Expr {
    child.map_or_else(|| Expr { kind: ExprKind::Missing, span: end_of(parent) }, expression)
}

fn expression(node: Node) -> Expr {
    Expr { kind: expression_kind(node).unwrap_or(ExprKind::Missing), span: node.span() }
}

fn expression_kind(node: Node) -> Option<ExprKind> {
    let (token, [first, second, third]) = (node.tokens().next()?, node.parts());
    let boxed = |child| Box::new(part(node, child));
    Some(match (node.kind(), token.kind) {
        (Kind::Literal, Kind::Number) => ExprKind::Number(lexer::number(token.text).ok()?),
        (Kind::Literal, Kind::Text) => ExprKind::Text(lexer::unescape(token.text)),
        (Kind::Literal, truth) => ExprKind::Boolean(truth == Kind::True),
        (Kind::Name, _) => ExprKind::Name(name(node)?),
        (Kind::Member, _) => match names(node).nth(1) {
            Some(member) => ExprKind::Member(name(node)?, member),
            None => ExprKind::Name(name(node)?),
        },
        (Kind::AddressOf, _) => ExprKind::AddressOf(name(node)?),
        (Kind::Array, _) => ExprKind::Array(node.nodes().map(expression).collect()),
        (Kind::Parenthesised, _) => expression_kind(first?)?,
        (Kind::Index, _) => ExprKind::Index(boxed(first), boxed(second)),
        (Kind::Call, _) => ExprKind::Call(boxed(first), node.nodes().skip(1).map(expression).collect()),
        (Kind::Unary, operator) => ExprKind::Unary(unary(operator), boxed(first)),
        (Kind::Binary, Kind::Operator(op)) => ExprKind::Binary(op, boxed(first), boxed(second)),
        (Kind::Conditional, _) => ExprKind::Choose(boxed(first), boxed(second), boxed(third)),
        (Kind::Assignment, Kind::Assign(op)) => ExprKind::Assign(op, boxed(first), boxed(second)),
        _ => return None,
    })
}

fn unary(operator: Kind) -> Unary {
    match operator {
        Kind::Tilde => Unary::Complement,
        Kind::Bang => Unary::Not,
        Kind::Operator(Binary::Arithmetic(Arithmetic::Sub)) => Unary::Minus,
        _ => Unary::Plus,
    }
}
