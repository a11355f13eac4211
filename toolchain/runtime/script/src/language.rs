//! What a script language provides, and how that makes it one of the build engine's languages.

use std::rc::Rc;
use std::sync::Arc;

use graft_build::{
    Compiled, Flags, Language, LinkedModule, Output, ProjectKind, Prompt, Run, ScaffoldFile, Scan, Session,
    TestLog,
};
use graft_modules::{Import, Resolution, Search};
use graft_package::Layout;
use graft_source::{Diagnostic, Failure, SourceFile, SourcePath};
use graft_vm::{Dialect, Gc, Rules, Table, Value, Vm, ir};

use crate::prompt::ScriptPrompt;
use crate::runtime::{self, Runtime};

/// The [`Layout::runtime`] of every script language.
pub const RUNTIME: &str = "script";

pub trait ScriptLanguage: Sync {
    fn layout(&self) -> &'static Layout;

    fn scaffold(&self, name: &str, kind: ProjectKind) -> Vec<ScaffoldFile>;

    /// See [`Language::is_binary`].
    fn is_binary(&self, _file: &SourcePath) -> bool {
        false
    }

    fn lower(&self, source: &SourceFile) -> Result<Lowered, Vec<Diagnostic>>;

    /// Like `lower`, where the outputs are not wanted.
    fn lower_to_run(&self, source: &SourceFile) -> Result<Lowered, Vec<Diagnostic>> {
        self.lower(source)
    }

    /// Lowers what was typed at the prompt. Its top-level variables go in `scope`, the module's
    /// space, so that later entries see them; if it is an expression it returns the value. An error
    /// at the very end of the text asks for more lines.
    fn lower_entry(&self, source: &SourceFile, scope: Gc<Table>) -> Result<ir::Module, Vec<Diagnostic>>;

    /// See [`Language::resolve`].
    fn resolve(&self, name: &str, search: &mut Search) -> Resolution;

    fn allows_cycles(&self) -> bool {
        false
    }

    /// See [`Language::check_cycle`].
    fn check_cycle(&self, _group: &[LinkedModule]) -> Vec<Diagnostic> {
        Vec::new()
    }

    fn rules(&self) -> Rules;

    /// Builds the language's library in a VM. Gives its dialect, and its table of globals.
    fn install(&'static self, vm: &mut Vm) -> (Rc<dyn Dialect>, Gc<Table>);

    /// The value of a module of this language, which is current. It runs the module if the
    /// language's rules say so, with [`Runtime::execute`]. A program starts by importing its entry.
    fn import(&self, vm: &mut Vm, file: &SourcePath) -> graft_vm::Result<Value>;
}

/// A module in the VM's IR, and what the build engine needs to know of it.
pub struct Lowered {
    pub module: ir::Module,
    pub imports: Vec<Import>,
    pub warnings: Vec<Diagnostic>,
    /// For [`ScriptLanguage::check_cycle`].
    pub interface: Vec<u8>,
    /// Each gives only a file name.
    pub outputs: Vec<Output>,
}

impl Lowered {
    pub fn new(module: ir::Module, imports: Vec<Import>) -> Self {
        Self { module, imports, warnings: Vec::new(), interface: Vec::new(), outputs: Vec::new() }
    }
}

/// A script language as the build engine sees it.
pub struct Script(pub &'static dyn ScriptLanguage);

impl Script {
    fn compile_lowered(&self, lowered: Result<Lowered, Vec<Diagnostic>>, source: &SourceFile) -> Scan {
        let Lowered { module, imports, warnings, interface, outputs } = match lowered {
            Ok(lowered) => lowered,
            Err(diagnostics) => return Scan { diagnostics, ..Scan::default() },
        };
        let line_starts = if self.0.is_binary(source.path()) { &[] } else { source.line_starts() };
        let object = graft_build::pack(&graft_vm::compile(module, line_starts));
        Scan {
            imports,
            diagnostics: warnings,
            compiled: Some(Compiled { interface, object, outputs, ..Compiled::default() }),
        }
    }
}

impl Language for Script {
    fn layout(&self) -> &'static Layout {
        self.0.layout()
    }

    fn scaffold(&self, name: &str, kind: ProjectKind) -> Vec<ScaffoldFile> {
        self.0.scaffold(name, kind)
    }

    fn is_binary(&self, file: &SourcePath) -> bool {
        self.0.is_binary(file)
    }

    fn scan(&self, source: &SourceFile, _flags: &Flags) -> Scan {
        self.compile_lowered(self.0.lower(source), source)
    }

    fn scan_to_run(&self, source: &SourceFile) -> Scan {
        self.compile_lowered(self.0.lower_to_run(source), source)
    }

    fn resolve(&self, name: &str, search: &mut Search, _flags: &Flags) -> Resolution {
        self.0.resolve(name, search)
    }

    fn allows_cycles(&self) -> bool {
        self.0.allows_cycles()
    }

    fn check_cycle(&self, group: &[LinkedModule]) -> Vec<Diagnostic> {
        self.0.check_cycle(group)
    }

    fn is_interpreted(&self) -> bool {
        true
    }

    fn prompt(&self, session: &Arc<Session>) -> Option<Box<dyn Prompt>> {
        Some(Box::new(ScriptPrompt::new(self.0, session)))
    }

    fn run(&self, session: &Arc<Session>, run: &Run) -> Result<u8, Failure> {
        runtime::run(self.0, Runtime::new(session, run.entry.clone(), run.arguments.clone(), None))
    }

    fn run_test(
        &self,
        session: &Arc<Session>,
        file: &SourcePath,
        log: Arc<dyn TestLog>,
    ) -> Result<u8, Failure> {
        runtime::run(self.0, Runtime::new(session, file.clone(), Vec::new(), Some(log)))
    }
}
