//! A running program: its languages, and the loading of its modules as it asks for them.

use std::any::Any;
use std::cell::RefCell;
use std::ffi::OsString;
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;

use foldhash::HashMap;
use graft_build::{Session, TestLog};
use graft_files::env;
use graft_files::interrupt::{self, Signals, Watch};
use graft_modules::{Cycle, Resolution, Search, Timing};
use graft_source::{Diagnostic, Failure, SourcePath, Span};
use graft_vm::{Cause, Chunk, DialectId, Fault, Gc, Result, Settings, StoredChunk, Table, Value, Vm};

use crate::library::console::{self, Console};
use crate::library::system::ChangedVariables;
use crate::{Script, ScriptLanguage};

/// Native functions get it with [`Runtime::of`].
pub struct Runtime {
    pub session: Arc<Session>,
    /// The file that the program started from.
    pub entry: SourcePath,
    /// What followed `--`.
    pub arguments: Vec<OsString>,
    pub(crate) test_log: Option<Arc<dyn TestLog>>,
    /// `None` is the process's own. The VM takes it over.
    console: Option<Console>,
    pub(crate) changed_variables: ChangedVariables,
    languages: RefCell<Vec<Installed>>,
    /// Where each file's imports have led.
    resolved: RefCell<HashMap<(SourcePath, String), Option<SourcePath>>>,
    real_paths: RefCell<HashMap<SourcePath, PathBuf>>,
    /// The values that languages asked to be remembered, by real path.
    modules: RefCell<HashMap<PathBuf, Value>>,
    /// The modules that are running their top level, outermost first, and how often each is among them.
    loading: RefCell<Vec<Loading>>,
    depths: RefCell<HashMap<PathBuf, usize>>,
}

#[derive(Clone, Copy)]
struct Installed {
    language: &'static dyn ScriptLanguage,
    dialect: DialectId,
    globals: Gc<Table>,
}

struct Loading {
    real_path: PathBuf,
    /// The import that started it.
    imported_at: (SourcePath, Span),
}

/// What it means to run a module that is still loading.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Cycles {
    Forbidden,
    /// It runs again, and the cycle is an error only if it does not end by itself.
    RunAgain,
}

/// How many times a module may be running inside itself under [`Cycles::RunAgain`].
const MAX_REENTRIES: usize = 100;

pub(crate) fn run(
    language: &'static dyn ScriptLanguage,
    runtime: Runtime,
) -> std::result::Result<u8, Failure> {
    let entry = runtime.entry.clone();
    let signals = if runtime.test_log.is_some() { Signals::AnyRequestToEnd } else { Signals::CtrlC };
    let mut vm = runtime.start(
        language,
        Settings { collect_always: env::get(env::GC_STRESS).is_some(), ..Settings::default() },
    );
    let _watch = interrupt_at(signals, &vm);
    let outcome = language.import(&mut vm, &entry).map(drop).and(console::flush(&vm));
    vm.shut_down();
    outcome.map_or_else(conclude, |()| Ok(0))
}

pub(crate) fn interrupt_at(signals: Signals, vm: &Vm) -> Option<Watch> {
    let interrupter = vm.interrupter();
    interrupt::watch(signals, move || interrupter.interrupt())
}

/// The exit status that a fault asks for, or else its diagnostics.
pub(crate) fn conclude(fault: Fault) -> std::result::Result<u8, Failure> {
    match fault.cause() {
        Cause::Exit(status) => Ok(*status),
        _ => Err(fault.into_diagnostics().into()),
    }
}

impl Runtime {
    pub fn new(
        session: &Arc<Session>,
        entry: SourcePath,
        arguments: Vec<OsString>,
        test_log: Option<Arc<dyn TestLog>>,
    ) -> Self {
        Self {
            session: session.clone(),
            entry,
            arguments,
            test_log,
            console: None,
            changed_variables: ChangedVariables::default(),
            languages: RefCell::default(),
            resolved: RefCell::default(),
            real_paths: RefCell::default(),
            modules: RefCell::default(),
            loading: RefCell::default(),
            depths: RefCell::default(),
        }
    }

    /// Sends what the script prints there.
    #[must_use]
    pub fn with_console(self, console: Console) -> Self {
        Self { console: Some(console), ..self }
    }

    /// A VM for this program, with `language` current. Others are added when they are first imported.
    pub fn start(mut self, language: &'static dyn ScriptLanguage, settings: Settings) -> Vm {
        // A test that runs out of time may have to be killed, and what it printed should not be lost.
        let standard = || match self.test_log {
            Some(_) => Console::standard().flushing_every_line(),
            None => Console::standard(),
        };
        let console = self.console.take().unwrap_or_else(standard);
        let (mut vm, runtime) = (Vm::new(settings), Rc::new(self));
        vm.provide(Rc::new(console));
        vm.limit_heap(graft_files::memory::available);
        vm.provide(runtime.clone());
        runtime.install(&mut vm, language);
        vm
    }

    pub fn of(vm: &Vm) -> Rc<Self> {
        vm.service().expect("`Runtime::start` made the VM")
    }

    fn install(&self, vm: &mut Vm, language: &'static dyn ScriptLanguage) -> DialectId {
        if let Some(known) =
            self.languages.borrow().iter().find(|it| it.language.layout() == language.layout())
        {
            return known.dialect;
        }
        vm.add_dialect(language.rules(), |vm| {
            let (dialect, globals) = language.install(vm);
            self.languages.borrow_mut().push(Installed {
                language,
                dialect: vm.current(),
                globals: vm.pin(globals),
            });
            dialect
        })
    }

    fn current(&self, vm: &Vm) -> Installed {
        let languages = self.languages.borrow();
        *languages.iter().find(|it| it.dialect == vm.current()).expect("every dialect is added by `install`")
    }

    /// The current language's table of globals.
    pub fn globals(&self, vm: &Vm) -> Gc<Table> {
        self.current(vm).globals
    }

    /// The file of the innermost script function that is running, and the place in it.
    pub fn caller(&self, vm: &Vm) -> (SourcePath, Span) {
        vm.frames()
            .next()
            .map_or_else(|| (self.entry.clone(), Span::default()), |it| (it.source_map.path.clone(), it.span))
    }

    /// A search for an import in `importer`, among the files as they are now.
    pub fn search<'a>(&'a self, importer: &'a SourcePath) -> Search<'a> {
        Search::new(
            &self.session.project,
            &*self.session,
            importer,
            &self.entry,
            &self.session.working_folder,
        )
    }

    /// Where an import of `name` in the calling file leads, by [`ScriptLanguage::resolve`]. `None` is
    /// a built-in module. An answer is remembered for the rest of the run.
    pub fn resolve(&self, vm: &Vm, name: &str) -> Result<Option<SourcePath>> {
        let key = (self.caller(vm).0, name.to_owned());
        if let Some(known) = self.resolved.borrow().get(&key) {
            return Ok(known.clone());
        }
        let mut search = self.search(&key.0);
        let found = match self.current(vm).language.resolve(name, &mut search) {
            Resolution::Module(file) => Some(file),
            Resolution::Builtin => None,
            Resolution::Missing => return Err(search.missing(name, None).into()),
            Resolution::Refused(why) => return Err(why.into()),
        };
        self.resolved.borrow_mut().insert(key, found.clone());
        Ok(found)
    }

    /// The value of the module at `file`, in whichever language it is, as the current language sees it.
    pub fn import(&self, vm: &mut Vm, file: &SourcePath) -> Result<Value> {
        let language: &'static dyn Any = match self.session.host.language_of(file) {
            Some(language) => language,
            None => return self.current(vm).language.import(vm, file),
        };
        let not_a_script = || Fault::error(format!("{file} is not a script, so a script cannot import it"));
        let Script(language) = language.downcast_ref().ok_or_else(not_a_script)?;
        let dialect = self.install(vm, *language);
        let value = vm.within(dialect, |vm| language.import(vm, file))?;
        vm.admit(value, dialect, vm.current())
    }

    /// The absolute path, with links resolved, by which a module is known however it is reached.
    pub fn real_path(&self, file: &SourcePath) -> PathBuf {
        self.real_paths
            .borrow_mut()
            .entry(file.clone())
            .or_insert_with(|| self.session.sources.real_path(file))
            .clone()
    }

    pub fn remembered(&self, file: &SourcePath) -> Option<Value> {
        self.modules.borrow().get(&self.real_path(file)).copied()
    }

    pub fn remember(&self, vm: &mut Vm, file: &SourcePath, module: Value) {
        self.modules.borrow_mut().insert(self.real_path(file), vm.pin(module));
    }

    pub fn forget(&self, file: &SourcePath) {
        self.modules.borrow_mut().remove(&self.real_path(file));
    }

    /// The function that runs a module of the current language, compiled or from the cache. `scope`
    /// holds the module's own globals.
    pub fn load(&self, vm: &mut Vm, file: &SourcePath, scope: Gc<Table>) -> Result<Value> {
        let Installed { language, globals, .. } = self.current(vm);
        let chunk = vm.with_compiler_stack(|_| {
            self.chunk(file, language).map_err(|errors| Fault::new(Cause::Diagnostics(errors)))
        })?;
        Ok(vm.link(chunk, file, globals, scope))
    }

    /// Bytecode from the cache that fails its checks is a miss.
    fn chunk(
        &self,
        file: &SourcePath,
        language: &'static dyn ScriptLanguage,
    ) -> std::result::Result<Chunk, Vec<Diagnostic>> {
        let compiled = self.session.load(file, &Script(language))?;
        let stored = graft_build::unpack::<StoredChunk>(&compiled.object).ok();
        if let Some(chunk) = stored.and_then(|stored| stored.verify(&language.rules()).ok()) {
            return Ok(chunk);
        }
        let source = self.session.sources.read(file).map_err(|unreadable| vec![unreadable])?;
        let in_file =
            |errors: Vec<Diagnostic>| errors.into_iter().map(|it| it.in_file(file)).collect::<Vec<_>>();
        let module = language.lower_to_run(&source).map_err(in_file)?.module;
        Ok(graft_vm::compile(module, if language.is_binary(file) { &[] } else { source.line_starts() }))
    }

    /// Loads a module and calls it with `arguments`, which must be kept alive.
    pub fn execute(
        &self,
        vm: &mut Vm,
        file: &SourcePath,
        scope: Gc<Table>,
        arguments: &[Value],
        cycles: Cycles,
    ) -> Result<Value> {
        let loading = Loading { real_path: self.real_path(file), imported_at: self.caller(vm) };
        let real_path = loading.real_path.clone();
        let depth = self.depths.borrow().get(&real_path).copied().unwrap_or(0);
        if depth > if cycles == Cycles::Forbidden { 0 } else { MAX_REENTRIES } {
            return Err(self.cycle(&loading).into());
        }
        let function = self.load(vm, file, scope)?;
        self.depths.borrow_mut().insert(real_path.clone(), depth + 1);
        self.loading.borrow_mut().push(loading);
        let value = vm.call(function, arguments);
        self.loading.borrow_mut().pop();
        self.depths.borrow_mut().insert(real_path, depth);
        value
    }

    /// The error for the `closing` import, of a module that is still loading.
    fn cycle(&self, closing: &Loading) -> Diagnostic {
        let loading = self.loading.borrow();
        let start =
            loading.iter().rposition(|module| module.real_path == closing.real_path).map_or(0, |at| at + 1);
        let steps =
            loading[start..].iter().chain([closing]).map(|module| module.imported_at.clone()).collect();
        Cycle { steps, timing: Timing::Always }.diagnostic()
    }
}
