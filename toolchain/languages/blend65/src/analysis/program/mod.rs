//! The modules of a program seen as one: what each symbol is, and who calls and touches what.

mod reach;
mod rules;
mod vectors;

use std::collections::BTreeSet;

use foldhash::HashMap;
use graft_c64_formats::isa::Mnemonic;
use graft_source::{SourcePath, Span};

use crate::analysis::checked::{self, Constant, Expr, Node, StatementKind, Symbol, VariableRef};

pub use self::reach::Reach;
pub use self::rules::no_main;

pub struct WholeProgram<'a> {
    /// Each after those that it imports.
    pub modules: Vec<ProgramModule<'a>>,
    pub functions: Vec<ProgramFunction<'a>>,
    pub globals: Vec<ProgramGlobal<'a>>,
}

pub struct ProgramModule<'a> {
    pub path: &'a SourcePath,
    pub name: &'a str,
    /// The function that runs its initialisers.
    pub start: usize,
    /// For each symbol, an index into the functions or the globals.
    targets: Vec<usize>,
}

pub struct ProgramFunction<'a> {
    pub module: usize,
    pub tree: &'a checked::Function,
    pub uses: Uses,
}

pub struct ProgramGlobal<'a> {
    pub module: usize,
    pub tree: &'a checked::Global,
    pub uses: Uses,
}

/// What a function's body, or a global's content, refers to.
#[derive(Default)]
pub struct Uses {
    pub calls: Vec<(usize, Span)>,
    pub call_through: Option<Span>,
    /// Functions that become the value of a callback.
    pub stored: BTreeSet<usize>,
    /// Where a function is used as an address. `None` stands for every stored function.
    pub entries: Vec<(Option<usize>, Span)>,
    pub touched: BTreeSet<usize>,
    pub written: BTreeSet<usize>,
    pub address_taken: BTreeSet<usize>,
    pub locals_address_taken: BTreeSet<u32>,
    pub instructions: Vec<Mnemonic>,
}

impl<'a> WholeProgram<'a> {
    pub fn new(modules: &[(&'a SourcePath, &'a checked::Module)]) -> Self {
        let mut linked = Self { modules: Vec::new(), functions: Vec::new(), globals: Vec::new() };
        let mut indexes: HashMap<(&SourcePath, &str), usize> = HashMap::default();
        for (module, &(path, content)) in modules.iter().enumerate() {
            for tree in &content.globals {
                indexes.insert((path, &tree.variable.name), linked.globals.len());
                linked.globals.push(ProgramGlobal { module, tree, uses: Uses::default() });
            }
            for tree in content.functions.iter().chain([&content.start]) {
                indexes.insert((path, &tree.name), linked.functions.len());
                linked.functions.push(ProgramFunction { module, tree, uses: Uses::default() });
            }
            // Types and stubs have symbols too, but no code refers to them.
            let target =
                |(path, name): &'a (SourcePath, String)| indexes.get(&(path, name.as_str())).copied();
            let targets = content.symbols.iter().map(|symbol| target(symbol).unwrap_or(usize::MAX)).collect();
            linked.modules.push(ProgramModule {
                path,
                name: &content.name,
                start: linked.functions.len() - 1,
                targets,
            });
        }
        for function in &mut linked.functions {
            let module = &linked.modules[function.module];
            checked::walk(&function.tree.body, &mut |node| function.uses.note(node, module));
        }
        for global in &mut linked.globals {
            for &constant in global.tree.content.iter().filter(|it| !matches!(it, Constant::Number(_))) {
                Expr::from(constant).walk(&mut |node| global.uses.note(node, &linked.modules[global.module]));
            }
        }
        linked
    }

    /// `module.function`, as listings and profiles show it.
    pub fn function_name(&self, function: usize) -> String {
        let ProgramFunction { module, tree, .. } = &self.functions[function];
        let name = if tree.name.is_empty() { "(initialisers)" } else { &tree.name };
        format!("{}.{name}", self.modules[*module].name)
    }
}

impl ProgramModule<'_> {
    pub fn target(&self, symbol: Symbol) -> usize {
        self.targets[symbol.0 as usize]
    }
}

impl Uses {
    pub fn has_any(&self, mnemonics: &[Mnemonic]) -> bool {
        self.instructions.iter().any(|it| mnemonics.contains(it))
    }

    fn note(&mut self, node: Node, module: &ProgramModule) {
        if let Some(VariableRef::Global(symbol)) = node.assigned() {
            self.written.insert(module.target(symbol));
            self.touched.insert(module.target(symbol));
        }
        let expr = match node {
            Node::Expr(expr) => expr,
            Node::Statement(statement) => {
                if let StatementKind::Asm(instruction) = &statement.kind {
                    self.instructions.push(instruction.mnemonic);
                }
                return;
            }
        };
        match *expr {
            Expr::Read(checked::Place { variable: VariableRef::Global(symbol), .. }) => {
                self.touched.insert(module.target(symbol));
            }
            Expr::AddressOf(VariableRef::Global(symbol)) => {
                self.touched.insert(module.target(symbol));
                self.address_taken.insert(module.target(symbol));
            }
            Expr::AddressOf(VariableRef::Local(local)) => drop(self.locals_address_taken.insert(local)),
            Expr::Call(symbol, _, span) => self.calls.push((module.target(symbol), span)),
            Expr::CallThrough(_, span) => self.call_through = self.call_through.or(Some(span)),
            Expr::Callback(symbol) => drop(self.stored.insert(module.target(symbol))),
            Expr::Entry(symbol, span) => self.entries.push((Some(module.target(symbol)), span)),
            Expr::EntryThrough(_, span) => self.entries.push((None, span)),
            _ => {}
        }
    }
}
