//! What the names in a Behl module mean, and the rules that they must keep. This file has the module
//! as a whole, and its exports.

mod expressions;
mod lints;
mod statements;

use foldhash::HashSet;
use graft_model::{Access, Binder, DefinitionId, Export, Exports, Model, Value};
use graft_modules::Timing;
use graft_script::front::{Returns, Walk};
use graft_source::Diagnostic;

use crate::syntax::{Kind, Node, Token, Tree};
pub use lints::lints;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Script,
    /// After `module;`: there are no globals but the core functions.
    Module,
    /// At the prompt, top-level variables are globals.
    Prompt,
}

struct Analysis<'a> {
    binder: Binder<'a>,
    timing: Timing,
    mode: Mode,
    function: Enclosing,
    returns: Returns,
    mentions_of_import: usize,
    exported: Vec<(Token<'a>, Exported)>,
    /// The variables that `function` declared, which may be exported like constants.
    functions: HashSet<DefinitionId>,
}

#[derive(Clone, Copy, PartialEq)]
enum Exported {
    ByDeclaration,
    InList,
}

/// What encloses a statement within its function.
#[derive(Clone, Copy, Default)]
struct Enclosing {
    is_function: bool,
    has_varargs: bool,
    innermost: Option<Construct>,
}

#[derive(Clone, Copy, PartialEq)]
enum Construct {
    Loop,
    Defer,
}

pub fn analyse<'a>(tree: &'a Tree<'a>, mode: Mode) -> Model {
    let mut analysis = Analysis {
        binder: Binder::new(tree.text()),
        timing: Timing::Always,
        mode: if tree.root().node(Kind::ModuleHeader).is_some() { Mode::Module } else { mode },
        function: Enclosing::default(),
        returns: Returns::default(),
        mentions_of_import: 0,
        exported: Vec::new(),
        functions: HashSet::default(),
    };
    analysis.children(tree.root());
    analysis.binder.model.has_dynamic_imports =
        analysis.mentions_of_import > analysis.binder.model.imports.len();
    analysis.binder.model.exports = match analysis.mode {
        Mode::Module => Exports::Declared(analysis.exports()),
        _ => analysis.returns.exports(),
    };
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

    /// Any node, since after an error an expression can stand where a statement should.
    fn visit(&mut self, node: Node<'a>) -> Option<Value> {
        match node.kind() {
            Kind::Block => self.body(node),
            Kind::Declaration => self.declaration(node, node),
            Kind::FunctionDeclaration => self.function_declaration(node, node),
            Kind::ExportStatement => self.export(node),
            Kind::Assignment => self.assignment(node),
            Kind::UpdateStatement => self.update(node),
            Kind::IfStatement => self.if_statement(node),
            Kind::WhileLoop | Kind::ForLoop => self.conditional_loop(node),
            Kind::EachLoop => self.each_loop(node),
            Kind::CountingLoop => self.counting_loop(node),
            Kind::LoopStart => self.loop_start(node),
            Kind::DeferStatement => node.nodes().for_each(|body| self.within(Construct::Defer, body)),
            Kind::ReturnStatement => self.return_statement(node),
            Kind::LoopExit => self.loop_exit(node.first_token()),
            _ => return self.expression(node, Access::Read),
        }
        None
    }

    fn export(&mut self, node: Node<'a>) {
        let declaration = node.nodes().next();
        let refusal = match declaration.map(|declaration| declaration.first_token().kind) {
            _ if self.mode != Mode::Module => {
                Some(("only a module can export", "start the file with `module;`"))
            }
            _ if !self.binder.is_at_top_level() => {
                Some(("`export` must be at the top level", "move it out of this block"))
            }
            Some(Kind::Let) => {
                Some(("cannot export a `let` variable", "use `const`, or export a function that returns it"))
            }
            _ => None,
        };
        let names: Vec<Token> = match declaration {
            Some(variables) if variables.kind() == Kind::Declaration => {
                self.declaration(variables, node);
                variables.tokens_of(Kind::Identifier).collect()
            }
            Some(function) => {
                self.function_declaration(function, node);
                function.nodes().next().map(Node::first_token).into_iter().collect()
            }
            None => node.tokens_of(Kind::Identifier).collect(),
        };
        let form = if declaration.is_some() { Exported::ByDeclaration } else { Exported::InList };
        match refusal {
            Some((message, help)) => {
                self.binder.error(|_| Diagnostic::error(message).at(node.first_token().span).help(help));
            }
            None => self.exported.extend(names.into_iter().map(|name| (name, form))),
        }
    }

    /// A name is looked up at the end of the module, so a list may come before the declarations.
    fn exports(&mut self) -> Vec<Export> {
        let mut exports = Vec::new();
        for (name, form) in std::mem::take(&mut self.exported) {
            if form == Exported::InList {
                self.binder.refer(name.span, Access::Export);
            }
            let Some(definition) = self.binder.find(name.text) else {
                self.undeclared(name);
                continue;
            };
            if !self.binder.model[definition].is_constant && !self.functions.contains(&definition) {
                self.binder.error(|binder| {
                    Diagnostic::error(format!(
                        "cannot export `{}`, which is declared with `let`",
                        name.string()
                    ))
                    .at(name.span)
                    .label(binder.model[definition].span, "declared here")
                    .help("declare it with `const`, or export a function that returns it")
                });
            }
            exports.push(Export { name: self.binder.model[definition].name, definition });
        }
        exports
    }

    fn undeclared(&mut self, name: Token) {
        self.binder.error(|binder| {
            let text = name.string();
            let help = match binder
                .near_name(&text, crate::library::core_names().map(|name| -> &str { name }))
            {
                _ if crate::LAYOUT.builtin_modules.contains(&text.as_str()) => {
                    format!("a module must import it: `const {text} = import(\"{text}\");`")
                }
                Some(near) => format!("did you mean `{near}`?"),
                None => "a module has no globals: declare it with `let` or `const` before this".to_owned(),
            };
            Diagnostic::error(format!("variable `{text}` is not declared")).at(name.span).help(help)
        });
    }
}
