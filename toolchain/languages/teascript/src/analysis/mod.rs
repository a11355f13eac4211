//! What the names in a Teascript module mean, and the rules that they must keep. This file has the
//! module as a whole, its imports and its exports.

mod expressions;
mod functions;
mod lints;
mod statements;

use graft_model::{
    Access, Binder, DefinitionId, DefinitionKind, Export, Exports, Model, ScopeId, ScopeKind, Target, Value,
};
use graft_modules::Timing;
use graft_script::front::{Walk, describe};
use graft_source::{Diagnostic, Span};

use crate::modules::bare_name;
use crate::syntax::{self, FunctionRole, Kind, Node, Token, Tree};
pub use lints::lints;

struct Analysis<'a> {
    binder: Binder<'a>,
    timing: Timing,
    /// At the prompt, a top-level name may be declared again.
    is_prompt: bool,
    role: FunctionRole,
    class: Option<Class>,
    /// The top-level variable whose value is being walked, which only functions in it can use.
    initialising: Option<DefinitionId>,
    /// `None` if there has been no `export`.
    exported: Option<Vec<DefinitionId>>,
}

/// The class that the code in hand is in.
#[derive(Clone, Copy, Default)]
struct Class {
    definition: Option<DefinitionId>,
    has_superclass: bool,
    has_self: bool,
}

/// `earlier` has the variables of a prompt's earlier entries.
pub fn analyse<'a>(tree: &'a Tree<'a>, earlier: Option<&'a [Vec<u8>]>) -> Model {
    let mut analysis = Analysis {
        binder: Binder::new(tree.text()),
        timing: Timing::Always,
        is_prompt: earlier.is_some(),
        role: FunctionRole::Module,
        class: None,
        initialising: None,
        exported: None,
    };
    for name in earlier.unwrap_or_default() {
        analysis.binder.declare_given(name, DefinitionKind::Variable);
    }
    analysis.children(tree.root());
    analysis.binder.model.exports_are_implied = analysis.exported.is_none();
    analysis.binder.model.exports = Exports::Declared(analysis.exports());
    analysis.binder.finish(tree.errors())
}

impl<'a> Walk<'a> for Analysis<'a> {
    fn binder(&mut self) -> &mut Binder<'a> {
        &mut self.binder
    }

    fn timing(&mut self) -> &mut Timing {
        &mut self.timing
    }
}

impl<'a> Analysis<'a> {
    fn children(&mut self, node: Node<'a>) {
        node.nodes().for_each(|child| _ = self.visit(child));
    }

    fn visit(&mut self, node: Node<'a>) -> Option<Value> {
        match node.kind() {
            Kind::Block => self.scoped(ScopeKind::Block, node.span(), |this| this.children(node)),
            Kind::Declaration | Kind::Destructuring | Kind::FunctionDeclaration | Kind::ClassDeclaration => {
                self.declaration(node, node);
            }
            Kind::ExportStatement => self.export(node),
            Kind::ImportedModule => self.imported_module(node),
            Kind::FromStatement => self.imported_names(node),
            Kind::MultipleAssignment => self.multiple_assignment(node),
            Kind::Members => self.members(node, Class::default()),
            Kind::IfStatement | Kind::SwitchStatement => self.branches(node),
            Kind::WhileLoop | Kind::DoLoop | Kind::ForLoop | Kind::EachLoop => self.any_loop(node),
            Kind::ReturnStatement => self.return_statement(node),
            Kind::LoopExit => self.loop_exit(node.first_token()),
            _ => return self.expression(node, Access::Read),
        }
        None
    }

    fn refuse(&mut self, span: Span, message: &str, help: &str) {
        self.binder.error(|_| Diagnostic::error(message).at(span).help(help));
    }

    fn declare(&mut self, name: Token, kind: DefinitionKind) -> DefinitionId {
        let definition = self.binder.define(name.span, kind);
        self.reveal(definition, name);
        definition
    }

    fn reveal(&mut self, definition: DefinitionId, name: Token) {
        let may_repeat = self.is_prompt && self.binder.is_at_top_level();
        if let Some(earlier) = self.binder.find_here(name.text).filter(|_| !may_repeat) {
            self.binder.error(|binder| {
                Diagnostic::error(format!("`{}` is already declared in this scope", name.string()))
                    .at(name.span)
                    .label(binder.model[earlier].span, "first declared here")
                    .help("give one of them another name; an import takes `as`")
            });
        }
        self.binder.reveal(definition);
    }

    fn export(&mut self, node: Node<'a>) {
        let mut definitions = node.nodes().next().map(|it| self.declaration(it, node)).unwrap_or_default();
        if !self.binder.is_at_top_level() {
            let keyword = node.first_token().span;
            return self.refuse(keyword, "`export` must be at the top level", "move it out of this block");
        }
        for name in node.tokens_of(Kind::Identifier) {
            self.binder.refer(name.span, Access::Export);
            match self.binder.find(name.text) {
                Some(definition) => definitions.push(definition),
                None => {
                    let message = format!("undefined variable `{}`", name.string());
                    self.refuse(name.span, &message, "declare it before the `export`");
                }
            }
        }
        self.exported.get_or_insert_default().extend(definitions);
    }

    /// A module without `export` exports all its top-level variables.
    fn exports(&mut self) -> Vec<Export> {
        let model = &self.binder.model;
        let is_variable = |&id: &DefinitionId| model[id].scope == ScopeId(0) && model[id].owner.is_none();
        let mut definitions = match self.exported.take().filter(|_| !self.is_prompt) {
            Some(exported) => exported,
            None => model.definition_ids().filter(is_variable).collect(),
        };
        definitions.sort_unstable();
        definitions.dedup();
        definitions
            .into_iter()
            .map(|definition| Export { name: model[definition].name, definition })
            .collect()
    }

    fn module(&mut self, name: Node<'a>) -> Option<Value> {
        let token = name.first_token();
        let written = match token.kind {
            Kind::Identifier => bare_name(&token.string()),
            Kind::String => String::from_utf8_lossy(&syntax::string(token.kind, token.text)).into_owned(),
            _ => {
                self.binder.model.has_dynamic_imports = true;
                return self.visit(name);
            }
        };
        Some(Value::Module(self.binder.import(written, token.span, self.timing)))
    }

    fn imported_module(&mut self, node: Node<'a>) {
        let Some(source) = node.nodes().next() else { return };
        let module = self.module(source);
        if let Some(name) = node.token(Kind::Identifier).or(source.token(Kind::Identifier)) {
            let definition = self.declare(name, DefinitionKind::Import);
            describe(&mut self.binder.model[definition], node);
            self.binder.model[definition].value = module;
        }
    }

    fn imported_names(&mut self, node: Node<'a>) {
        let mut parts = node.nodes();
        let module = parts.next().and_then(|source| self.module(source));
        for imported in parts {
            let mut names = imported.tokens_of(Kind::Identifier);
            let Some(name) = names.next() else { continue };
            let member = self.binder.refer_to(name.span, Access::Import, Target::Member(module));
            let definition = self.declare(names.next().unwrap_or(name), DefinitionKind::Import);
            describe(&mut self.binder.model[definition], imported);
            self.binder.model[definition].value = Some(Value::Reference(member));
        }
    }
}
