//! Writes what name resolution and the checker have found as a [`Model`], for the tools.

use foldhash::HashMap;
use graft_model::{
    Access, Binder, DefinitionId, DefinitionKind, Export, Exports, ImportId, Model, Parameter, ScopeKind,
    Signature, Target, Value,
};
use graft_modules::Timing;
use graft_source::{Diagnostic, Span};
use graft_syntax::Element;

use super::names::Resolved;
use crate::syntax::ast::File;
use crate::syntax::{Kind, Node, Tree};
use crate::types::Type;

/// `types` has the type of each declaration that passed the checker, by the span of its name.
pub fn describe(
    tree: &Tree,
    file: &File,
    resolved: &Resolved,
    types: &[(Span, Type)],
    found: Vec<Diagnostic>,
) -> Model {
    let mut writer = Writer { binder: Binder::new(tree.text()), resolved, imports: HashMap::default() };
    for import in &file.imports {
        let id = writer.binder.import(import.path.clone(), import.path_span, Timing::Always);
        writer.binder.model.internal_imports.extend(import.is_internal.then_some(id));
        writer.imports.insert(import.path_span, id);
    }
    writer.children(tree.root());
    let Writer { mut binder, .. } = writer;
    binder.model.exports = Exports::Declared(exports(&mut binder, file));
    for (name, ty) in types {
        if let Some(definition) = binder.model.binding(*name) {
            binder.model[definition].type_name.get_or_insert_with(|| ty.to_string().into());
        }
    }
    binder.diagnostics.extend(found);
    binder.model.lints = super::lints::lints(tree);
    binder.finish(tree.errors())
}

fn exports(binder: &mut Binder, file: &File) -> Vec<Export> {
    let declared = || file.members.iter().filter_map(|member| member.name());
    let by_name: HashMap<&str, Span> = declared().map(|name| (name.text.as_str(), name.span)).collect();
    let mut exports = Vec::new();
    for name in file.head.iter().flat_map(|head| &head.exposes) {
        let definition = by_name.get(name.text.as_str()).and_then(|&span| binder.model.binding(span));
        binder.refer_to(name.span, Access::Export, definition.map_or(Target::Global, Target::Definition));
        exports.extend(definition);
    }
    if file.is_signature() {
        exports.extend(declared().filter_map(|name| binder.model.binding(name.span)));
    }
    exports.into_iter().map(|definition| Export { name: binder.model[definition].name, definition }).collect()
}

struct Writer<'a> {
    binder: Binder<'a>,
    resolved: &'a Resolved,
    /// By the span of the path.
    imports: HashMap<Span, ImportId>,
}

fn text_of(node: Node) -> Box<str> {
    String::from_utf8_lossy(node.text()).into()
}

/// The lines of a declaration's doc comments, without their marks.
fn documentation(declaration: Node) -> Option<Box<str>> {
    let comments: Vec<String> = declaration.tokens_of(Kind::Doc).map(|comment| comment.string()).collect();
    let bare = comments.iter().map(|it| it.strip_prefix("///").unwrap_or_else(|| it[3..it.len() - 2].trim()));
    let lines: Vec<&str> = bare.map(|line| line.strip_prefix(' ').unwrap_or(line)).collect();
    (!lines.is_empty()).then(|| lines.join("\n").into())
}

impl<'a> Writer<'a> {
    fn children(&mut self, node: Node<'a>) {
        node.nodes().for_each(|child| _ = self.visit(child, Access::Read));
    }

    /// Of a type, gives a value that has its members.
    fn visit(&mut self, node: Node<'a>, access: Access) -> Option<Value> {
        match node.kind() {
            Kind::ImportLine => self.import(node),
            Kind::Data | Kind::Parameter => self.data(node, None),
            Kind::Procedure => self.procedure(node),
            Kind::TypeDeclaration | Kind::UnitDeclaration => self.type_declaration(node),
            Kind::Block => self.scoped(ScopeKind::Block, node),
            Kind::Path => return self.path(node, access),
            Kind::Call => return self.call(node),
            Kind::Assignment | Kind::RunStatement | Kind::EmitStatement => {
                for (position, part) in node.nodes().enumerate() {
                    self.visit(part, if position == 0 { Access::Write } else { Access::Read });
                }
            }
            Kind::ArrayType | Kind::ResultType | Kind::Parenthesised => {
                return node.nodes().map(|part| self.visit(part, access)).last()?;
            }
            Kind::Annotation => {}
            _ => self.children(node),
        }
        None
    }

    /// A block's scope reaches to the keyword that ends it.
    fn scoped(&mut self, kind: ScopeKind, block: Node<'a>) {
        self.binder.open_scope(kind, block.span().to(block.next_token().span));
        self.children(block);
        self.binder.close_scope();
    }

    fn import(&mut self, line: Node<'a>) {
        let Some(path) = line.token(Kind::Text) else { return };
        let module = self.imports.get(&path.span).copied().map(Value::Module);
        for name in line.tokens_of(Kind::Name) {
            let member =
                |binder: &mut Binder| binder.refer_to(name.span, Access::Import, Target::Member(module));
            let value =
                if name.span < path.span { module } else { Some(Value::Reference(member(&mut self.binder))) };
            let definition = self.binder.declare(name.span, DefinitionKind::Import);
            (self.binder.model[definition].value, self.binder.model[definition].extent) =
                (value, line.span());
        }
    }

    fn define(
        &mut self,
        node: Node<'a>,
        kind: DefinitionKind,
        owner: Option<DefinitionId>,
    ) -> Option<DefinitionId> {
        let definition = self.binder.define(node.token(Kind::Name)?.span, kind);
        let described = &mut self.binder.model[definition];
        (described.extent, described.owner, described.documentation) =
            (node.span(), owner, documentation(node));
        Some(definition)
    }

    /// The value of a variable has the members of its type.
    fn typed(&mut self, ty: Node<'a>) -> Option<Value> {
        let Value::Reference(named) = self.visit(ty, Access::Read)? else { return None };
        Some(Value::Instance(named))
    }

    fn data(&mut self, node: Node<'a>, owner: Option<DefinitionId>) {
        let ty = node.node_after(Kind::Colon);
        let declared = ty.and_then(|ty| self.typed(ty));
        let initial = node.node_after(Kind::Assign).and_then(|value| self.visit(value, Access::Read));
        let kind = match (node.kind(), owner) {
            (Kind::Parameter, _) => DefinitionKind::Parameter,
            (_, Some(_)) => DefinitionKind::Field,
            (_, None) => DefinitionKind::Variable,
        };
        let Some(definition) = self.define(node, kind, owner) else { return };
        let described = &mut self.binder.model[definition];
        described.is_constant = kind != DefinitionKind::Parameter && !node.has(Kind::Var);
        (described.type_name, described.value) =
            (ty.map(text_of), if ty.is_some() { declared } else { initial });
        self.initialiser_keys(node.node_after(Kind::Assign), declared);
    }

    /// The `name` of each `name = value` in braces is a field of `holder`.
    fn initialiser_keys(&mut self, value: Option<Node<'a>>, holder: Option<Value>) {
        for entry in value.filter(|value| value.kind() == Kind::Braces).into_iter().flat_map(Node::nodes) {
            let field = entry.token(Kind::Name).map(|key| {
                Value::Reference(self.binder.refer_to(key.span, Access::Write, Target::Member(holder)))
            });
            self.initialiser_keys(entry.nodes().next_back(), field.or(holder));
        }
    }

    fn procedure(&mut self, node: Node<'a>) {
        let kind = if node.has(Kind::Activity) { DefinitionKind::Activity } else { DefinitionKind::Function };
        let definition = self.define(node, kind, None);
        let (mut signature, mut result) = (Signature::default(), None);
        self.binder.open_scope(ScopeKind::Function, node.span());
        for part in node.nodes() {
            match part.kind() {
                Kind::ResultType => {
                    (result, signature.result_type) = (self.typed(part), part.nodes().next().map(text_of))
                }
                _ => _ = self.visit(part, Access::Read),
            }
        }
        self.binder.close_scope();
        for (list, parameters) in node.nodes().filter(|part| part.kind() == Kind::Parameters).enumerate() {
            signature.parameters.extend(parameters.nodes().filter_map(|parameter| {
                let (name, type_name) =
                    (parameter.token(Kind::Name)?.string().into(), parameter.nodes().next().map(text_of));
                Some(Parameter { name, type_name, is_output: list > 0, ..Parameter::default() })
            }));
        }
        if let Some(definition) = definition {
            let described = &mut self.binder.model[definition];
            (described.signature, described.value) = (Some(signature.into()), result);
        }
    }

    fn type_declaration(&mut self, node: Node<'a>) {
        let owner = self.define(node, DefinitionKind::Type, None);
        for part in node.nodes() {
            if part.kind() != Kind::Fields {
                self.visit(part, Access::Read);
                continue;
            }
            part.nodes()
                .filter(|it| matches!(it.kind(), Kind::Data | Kind::Tag))
                .for_each(|it| self.data(it, owner));
        }
    }

    fn call(&mut self, node: Node<'a>) -> Option<Value> {
        let [callee, inputs, outputs] = node.parts();
        let count = [inputs, outputs].into_iter().flatten().flat_map(Node::nodes).count();
        let result = self.visit(callee?, Access::Call { arguments: Some(count as u32) });
        inputs.into_iter().for_each(|list| self.children(list));
        outputs.into_iter().flat_map(Node::nodes).for_each(|output| _ = self.visit(output, Access::Update));
        result
    }

    /// An element has the members of its array's type, so an index changes nothing.
    fn path(&mut self, node: Node<'a>, access: Access) -> Option<Value> {
        let (mut value, last) = (None, node.tokens_of(Kind::Name).next_back());
        for child in node.children() {
            match child {
                Element::Node(index) => self.children(index),
                Element::Token(name) if name.kind == Kind::Name => {
                    let declared =
                        self.resolved.declaration_of(name.span).and_then(|it| self.binder.model.binding(it));
                    let target = match value {
                        None => declared.map_or(Target::Global, Target::Definition),
                        holder => Target::Member(holder),
                    };
                    let access = if Some(name) == last { access } else { Access::Read };
                    value = Some(Value::Reference(self.binder.refer_to(name.span, access, target)));
                }
                Element::Token(_) => {}
            }
        }
        value
    }
}
