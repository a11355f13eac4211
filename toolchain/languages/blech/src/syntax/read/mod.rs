//! Reads a tree into the typed data of [`ast`](super::ast). This file has the declarations.
//!
//! After a syntax error, a declaration without a name is left out, and any other part is `Missing`.

mod expressions;
mod statements;

use graft_source::Span;
use graft_syntax::Element;

use super::ast::*;
use super::{Kind, Node, Token, Tree, literal};
use crate::problems::Problems;

/// Holds the faults of form that the grammar lets through.
struct Reader(Problems);

pub fn read(tree: &Tree, problems: &mut Problems) -> File {
    let (mut reader, root) = (Reader(Problems::default()), tree.root());
    let file = File {
        imports: of_kind(root, Kind::ImportLine).filter_map(|line| reader.import(line)).collect(),
        head: root.node(Kind::HeadLine).map(|line| reader.head(line)),
        members: reader.members(root),
    };
    let faults = if tree.errors().is_empty() { reader.0.into_diagnostics() } else { tree.errors().to_vec() };
    faults.into_iter().for_each(|fault| _ = problems.add(fault));
    file
}

fn of_kind(parent: Node, kind: Kind) -> impl Iterator<Item = Node> {
    parent.nodes().filter(move |node| node.kind() == kind)
}

fn name(token: Token) -> Name {
    Name { text: token.string(), span: token.span }
}

/// The names that follow the keyword `marker`.
fn names_after(node: Node, marker: Kind) -> Vec<Name> {
    let tokens = node.tokens().skip_while(|token| token.kind != marker);
    tokens.filter(|token| token.kind == Kind::Name).map(name).collect()
}

/// From a declaration's first keyword to its end.
fn without_notes(node: Node) -> Span {
    let keyword = node.tokens().find(|token| token.kind != Kind::Doc);
    keyword.map_or(node.span(), |keyword| keyword.span.to(node.last_token().span))
}

impl Reader {
    fn string(&mut self, token: Token) -> String {
        literal::string(&token.string()).unwrap_or_else(|message| {
            self.0.error(token.span, message);
            String::new()
        })
    }

    fn import(&mut self, line: Node) -> Option<Import> {
        let path = line.token(Kind::Text)?;
        Some(Import {
            is_internal: line.has(Kind::Internal),
            alias: line.token(Kind::Name).filter(|alias| alias.span < path.span).map(name),
            path: self.string(path),
            path_span: path.span,
            exposes: names_after(line, Kind::Exposes),
        })
    }

    fn head(&mut self, line: Node) -> Head {
        let keyword = line.token(Kind::Module).or(line.token(Kind::Signature)).unwrap_or(line.last_token());
        Head {
            span: Span { end: keyword.span.end, ..without_notes(line) },
            notes: self.notes(line),
            is_signature: line.has(Kind::Signature),
            is_internal: line.has(Kind::Internal),
            exposes: names_after(line, Kind::Exposes),
        }
    }

    fn members(&mut self, parent: Node) -> Vec<Member> {
        parent.nodes().filter_map(|node| self.member(node)).collect()
    }

    fn member(&mut self, node: Node) -> Option<Member> {
        Some(match node.kind() {
            Kind::Data => Member::Data(self.data(node)?),
            Kind::Procedure => Member::Procedure(self.procedure(node)?),
            Kind::TypeDeclaration => Member::Type(self.type_declaration(node)?),
            Kind::UnitDeclaration => Member::Unit(name(node.token(Kind::Name)?), without_notes(node)),
            Kind::Annotation if node.has(Kind::AtAt) => Member::Pragma(self.annotation(node)?),
            Kind::ExtensionDeclaration => {
                self.members(node.node(Kind::Members)?);
                Member::Extension(node.token(Kind::Extension)?.span)
            }
            _ => return None,
        })
    }

    fn notes(&mut self, declaration: Node) -> Vec<Note> {
        let note = |child| match child {
            Element::Token(Token { kind: Kind::Doc, span, .. }) => Some(Note { span, attribute: None }),
            Element::Node(node) if node.kind() == Kind::Annotation => self.annotation(node),
            _ => None,
        };
        declaration.children().filter_map(note).collect()
    }

    fn annotation(&mut self, node: Node) -> Option<Note> {
        Some(Note { span: node.span(), attribute: Some(self.attribute(node.nodes().next()?)?) })
    }

    fn attribute(&mut self, node: Node) -> Option<Attribute> {
        let mut tokens = node.tokens();
        let key = tokens.next()?;
        Some(Attribute {
            key: if key.kind == Kind::Text {
                Name { text: self.string(key), span: key.span }
            } else {
                name(key)
            },
            text: tokens.find(|token| token.kind == Kind::Text).map(|text| self.string(text)),
            arguments: node.nodes().filter_map(|argument| self.attribute(argument)).collect(),
        })
    }

    /// Data that gets its value in another way, such as from a `run`.
    fn data_head(&mut self, node: Node) -> Option<Data> {
        let qualifier = node.tokens().find_map(|token| match token.kind {
            Kind::Const => Some(Qualifier::Const),
            Kind::Param => Some(Qualifier::Param),
            Kind::Let => Some(Qualifier::Let),
            Kind::Var => Some(Qualifier::Var),
            _ => None,
        })?;
        let span = without_notes(node);
        Some(Data {
            span,
            notes: self.notes(node),
            is_extern: node.has(Kind::Extern),
            qualifier,
            name: name(node.token(Kind::Name)?),
            ty: node.has(Kind::Colon).then(|| self.ty(node.node_after(Kind::Colon), span)),
            value: node.has(Kind::Assign).then(|| self.expr(node.node_after(Kind::Assign), span)),
        })
    }

    fn data(&mut self, node: Node) -> Option<Data> {
        let data = self.data_head(node)?;
        let fault = match (data.is_extern, &data.ty, &data.value) {
            (true, None, _) => "is extern, so it needs a type",
            (true, _, Some(_)) => "is extern, so its value comes from C: remove the `=`",
            (false, _, None) if data.qualifier.is_static() => "needs a value",
            (false, None, None) => "needs a type or a value",
            _ => return Some(data),
        };
        self.0.error(data.name.span, format!("`{}` {fault}", data.name.text));
        Some(data)
    }

    fn procedure(&mut self, node: Node) -> Option<Procedure> {
        let kind = match () {
            () if node.has(Kind::Extern) => ProcedureKind::Extern,
            () if node.has(Kind::Function) => ProcedureKind::Function,
            () if node.has(Kind::Activity) => ProcedureKind::Activity,
            () => ProcedureKind::Singleton,
        };
        let own = name(node.token(Kind::Name)?);
        let singletons = of_kind(node, Kind::Path).filter(|path| path.span() < own.span);
        let mut lists = of_kind(node, Kind::Parameters);
        let [inputs, outputs] = [lists.next(), lists.next()].map(|list| {
            list.into_iter().flat_map(Node::nodes).filter_map(|it| self.parameter(it, Kind::Name)).collect()
        });
        Some(Procedure {
            notes: self.notes(node),
            kind,
            is_singleton: node.has(Kind::Singleton),
            singletons: singletons.filter_map(|path| self.path(path)).collect(),
            name: own,
            inputs,
            outputs,
            result: node.node(Kind::ResultType).and_then(|result| self.parameter(result, Kind::Returns)),
            body: node
                .node(Kind::Block)
                .map(|_| of_kind(node, Kind::Block).flat_map(|it| self.block(Some(it))).collect()),
        })
    }

    /// It is named after its first token of the kind `named_by`.
    fn parameter(&mut self, node: Node, named_by: Kind) -> Option<Parameter> {
        let ty = self.ty(node.nodes().next(), node.span());
        Some(Parameter { name: name(node.token(named_by)?), shares: names_after(node, Kind::Shares), ty })
    }

    fn type_declaration(&mut self, node: Node) -> Option<TypeDecl> {
        let (whole, fields) = (without_notes(node), node.node(Kind::Fields));
        let parts = fields.into_iter().flat_map(Node::nodes);
        let definition = if node.has(Kind::Struct) {
            Definition::Struct(
                parts.filter(|it| it.kind() == Kind::Data).filter_map(|it| self.data(it)).collect(),
            )
        } else if node.has(Kind::Enum) {
            let raw = node.has(Kind::Colon).then(|| self.ty(node.node_after(Kind::Colon), whole));
            Definition::Enum { raw, tags: parts.filter_map(|tag| self.tag(tag)).collect() }
        } else if node.has(Kind::TypeAlias) {
            Definition::Alias(self.ty(node.node_after(Kind::Assign), whole))
        } else {
            Definition::Opaque
        };
        Some(TypeDecl {
            span: Span { end: fields.map_or(whole.end, |fields| fields.last_token().span.end), ..whole },
            notes: self.notes(node),
            is_reference: node.has(Kind::Ref) || node.has(Kind::Error),
            name: name(node.token(Kind::Name)?),
            definition,
            extension: node.node(Kind::Members).map(|members| self.members(members)).unwrap_or_default(),
        })
    }

    fn tag(&mut self, node: Node) -> Option<(Name, Option<Expr>)> {
        Some((
            name(node.token(Kind::Name)?),
            node.nodes().next().map(|value| self.expr(Some(value), node.span())),
        ))
    }
}
