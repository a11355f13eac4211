//! What the manual of the first release offers to Rust programs, used from outside. This file must keep
//! compiling as it is: a change that needs an edit here breaks those programs too.

use std::rc::Rc;
use std::sync::{Arc, Mutex};

use graft_behl::{Behl, NativeModule, STANDARD_MODULES};
use graft_build::{
    Build, Compiled, Flags, Goal, Host, Language, ProjectKind, Run, ScaffoldFile, Scan, Session, TestLog,
};
use graft_modules::{Resolution, Search};
use graft_package::{Layout, Project};
use graft_script::{Cycles, Lowered, Runtime, Script, ScriptLanguage};
use graft_source::{Diagnostic, Failure, Reporter, SourceFile, SourcePath, Span};
use graft_vm::ir::{self, Binary, Comparison, Unary};
use graft_vm::{
    Args, Cause, Dialect, Fault, Gc, Iteration, NativeDef, Numbers, Rules, Table, TableKind, Truth, Value, Vm,
};

struct Quiet;

impl Reporter for Quiet {
    fn status(&self, _verb: &str, _message: &str) {}
    fn detail(&self, _verb: &str, _message: &str) {}
    fn diagnostic(&self, _diagnostic: &Diagnostic) {}
}

/// Runs the first of `files` in the first of `languages`.
fn run(languages: &'static [&'static dyn Language], files: &[(&str, &str)]) -> Result<u8, Failure> {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    let entry = SourcePath::from(files[0].0);
    let project = Project::of_file(folder.path().to_owned(), entry.clone(), languages[0].layout());
    let host = Host { languages, reporter: Arc::new(Quiet), fingerprint: "test" };
    let session = Arc::new(Session::new(host, project, Flags::default()));
    languages[0].run(&session, &Run { entry, arguments: Vec::new() })
}

const fn layout(name: &'static str, extensions: &'static [&'static str], runtime: &'static str) -> Layout {
    Layout {
        name,
        title: name,
        extensions,
        packages_folder: "modules",
        source_folder: "src",
        main_file: "main",
        library_file: "lib",
        names_are_identifiers: false,
        builtin_modules: &[],
        runtime,
        tables: &[],
        forwarder: None,
    }
}

static REPORTED: Mutex<Vec<String>> = Mutex::new(Vec::new());

fn report(_: &mut Vm, args: Args) -> graft_vm::Result<Value> {
    REPORTED.lock().unwrap().push(args.string(0)?.text().into_owned());
    Ok(Value::NIL)
}

const GAME: NativeModule = NativeModule {
    name: "game",
    functions: &[
        NativeDef::new("report", report),
        NativeDef::new("double", |_, args| Ok((args.integer(0)? * 2).into())).takes(1, 1),
        NativeDef::new("greet", |vm, args| Ok(vm.string(format!("hello {}", args.string(1)?.text()))))
            .takes(1, u8::MAX)
            .method(),
        NativeDef::new("refuse", |_, _| Err(Fault::error("refused"))),
    ],
    complete: |vm, module| module.set_named(vm, "LIVES", 3),
    is_global: true,
};

const SECRET: NativeModule =
    NativeModule { name: "secret", functions: &[], complete: |_, _| {}, is_global: false };

static GAME_BEHL: Script = Script(&Behl { modules: &[GAME, SECRET], module_paths: &["scripts"] });
static STANDARD_BEHL: Script = Script(&Behl { modules: STANDARD_MODULES, module_paths: &[] });

#[test]
fn behl_takes_native_modules_and_search_paths() {
    static LANGUAGES: [&dyn Language; 1] = [&GAME_BEHL];
    let main = r#"
        game.report(tostring(game.double(game.LIVES)));
        game.report(game:greet(import("level")));
        game.report(typeof(secret) + " " + typeof(import("secret")) + " " + typeof(math));
        let refused, why = pcall(game.refuse);
        game.report(why);
        game.report(tostring(pcall(game.double, 1, 2)));
    "#;
    let status = run(&LANGUAGES, &[("main.behl", main), ("scripts/level.behl", "return \"cave\";")]);
    assert_eq!(status.unwrap(), 0);
    assert_eq!(*REPORTED.lock().unwrap(), ["6", "hello cave", "nil table nil", "refused", "false"]);
}

#[test]
fn the_standard_modules_can_be_listed_and_reused() {
    static LANGUAGES: [&dyn Language; 1] = [&STANDARD_BEHL];
    let math = STANDARD_MODULES.iter().find(|module| module.name == "math").unwrap();
    assert!(math.is_global && math.functions.iter().any(|function| function.name == "floor"));
    let Failure(errors) = run(&LANGUAGES, &[("main.behl", "error(math.floor(math.pi));")]).unwrap_err();
    assert_eq!(errors[0].message, "3");
}

/// A language whose program is a list of numbers, and exits with their sum.
struct Sums;

static SUMS_LAYOUT: Layout = layout("sums", &["sum"], "sums");

impl Language for Sums {
    fn layout(&self) -> &'static Layout {
        &SUMS_LAYOUT
    }

    fn scaffold(&self, _name: &str, _kind: ProjectKind) -> Vec<ScaffoldFile> {
        vec![ScaffoldFile { path: "src/main.sum".into(), text: "0".into() }]
    }

    fn scan(&self, source: &SourceFile, _flags: &Flags) -> Scan {
        let compiled =
            Compiled { object: vec![numbers_in(source).sum::<i64>() as u8], ..Compiled::default() };
        Scan { compiled: Some(compiled), ..Scan::default() }
    }

    fn resolve(&self, _name: &str, _search: &mut Search, _flags: &Flags) -> Resolution {
        Resolution::Missing
    }

    fn links(&self) -> bool {
        true
    }

    fn run(&self, session: &Arc<Session>, run: &Run) -> Result<u8, Failure> {
        let file = Some(run.entry.clone());
        let built =
            session.build(&Build { goal: Goal::Run, file, flags: Flags::default(), out_dir: None })?;
        Ok(built.modules[0].compiled.object[0])
    }

    fn run_test(
        &self,
        session: &Arc<Session>,
        file: &SourcePath,
        _log: Arc<dyn TestLog>,
    ) -> Result<u8, Failure> {
        self.run(session, &Run { entry: file.clone(), arguments: Vec::new() })
    }
}

fn numbers_in(source: &SourceFile) -> impl Iterator<Item = i64> {
    std::str::from_utf8(source.text()).unwrap().split_whitespace().map(|word| word.parse().unwrap())
}

#[test]
fn a_language_can_be_added() {
    static LANGUAGES: [&dyn Language; 1] = [&Sums];
    assert_eq!(run(&LANGUAGES, &[("main.sum", "20 22")]).unwrap(), 42);
}

/// A script language whose program is a list of numbers, and exits with their product.
struct Products;

static PRODUCTS_LAYOUT: Layout = layout("products", &["product"], graft_script::RUNTIME);

impl ScriptLanguage for Products {
    fn layout(&self) -> &'static Layout {
        &PRODUCTS_LAYOUT
    }

    fn scaffold(&self, _name: &str, _kind: ProjectKind) -> Vec<ScaffoldFile> {
        Vec::new()
    }

    fn lower(&self, source: &SourceFile) -> Result<Lowered, Vec<Diagnostic>> {
        let span = Span::new(0, source.text().len());
        let product = numbers_in(source)
            .map(|number| ir::Expr::Constant(ir::Constant::Int(number)))
            .reduce(|left, right| ir::Expr::binary(Binary::Multiply, left, right, span))
            .ok_or_else(|| vec![Diagnostic::error("there is no number")])?;
        let main = ir::Function {
            name: String::new(),
            signature: ir::Signature::default(),
            parameters: Vec::new(),
            body: vec![ir::Stmt::Evaluate(ir::Expr::Intrinsic(0, vec![product], span))],
            span,
        };
        Ok(Lowered::new(ir::Module { main, strings: ir::Strings::default(), variable_count: 0 }, Vec::new()))
    }

    fn lower_entry(&self, source: &SourceFile, _scope: Gc<Table>) -> Result<ir::Module, Vec<Diagnostic>> {
        self.lower(source).map(|lowered| lowered.module)
    }

    fn resolve(&self, _name: &str, _search: &mut Search) -> Resolution {
        Resolution::Missing
    }

    fn rules(&self) -> Rules {
        Rules {
            numbers: Numbers::IntegersAndFloats,
            truth: Truth::NilIsFalse,
            adds_strings: false,
            orders_strings: false,
            mixes_powers: true,
            compares_across_types: true,
            checks_arity: false,
            receiver_slot: false,
            intrinsics: &[|_, args| Err(Fault::new(Cause::Exit(args.integer(0)? as u8)))],
        }
    }

    fn install(&'static self, vm: &mut Vm) -> (Rc<dyn Dialect>, Gc<Table>) {
        (Rc::new(Products), vm.new_table(TableKind::Module))
    }

    fn import(&self, vm: &mut Vm, file: &SourcePath) -> graft_vm::Result<Value> {
        let runtime = Runtime::of(vm);
        runtime.execute(vm, file, runtime.globals(vm), &[], Cycles::Forbidden)
    }
}

fn unsupported<T>() -> graft_vm::Result<T> {
    Err(Fault::error("there are only numbers"))
}

impl Dialect for Products {
    fn type_name(&self, _value: Value) -> &'static str {
        "number"
    }

    fn display(&self, _: &mut Vm, _: Value, _: &mut Vec<u8>) -> graft_vm::Result<()> {
        unsupported()
    }

    fn binary(&self, _: &mut Vm, _: Binary, _: Value, _: Value) -> graft_vm::Result<Value> {
        unsupported()
    }

    fn unary(&self, _: &mut Vm, _: Unary, _: Value) -> graft_vm::Result<Value> {
        unsupported()
    }

    fn compare(&self, _: &mut Vm, _: Comparison, _: Value, _: Value) -> graft_vm::Result<Value> {
        unsupported()
    }

    fn get_index(&self, _: &mut Vm, _: Value, _: Value) -> graft_vm::Result<Value> {
        unsupported()
    }

    fn set_index(&self, _: &mut Vm, _: Value, _: Value, _: Value) -> graft_vm::Result<()> {
        unsupported()
    }

    fn callable(&self, _: &mut Vm, _: Value) -> graft_vm::Result<Option<Value>> {
        Ok(None)
    }

    fn iterate(&self, _: &mut Vm, _: [Value; 3]) -> graft_vm::Result<Iteration> {
        unsupported()
    }

    fn advance(&self, _: &mut Vm, _: &mut [Value; 3]) -> graft_vm::Result<Option<(Value, Value)>> {
        unsupported()
    }
}

#[test]
fn a_script_language_can_be_added() {
    static PRODUCTS: Script = Script(&Products);
    static ALONE: [&dyn Language; 1] = [&PRODUCTS];
    assert_eq!(run(&ALONE, &[("main.product", "2 3 7")]).unwrap(), 42);
    let Failure(errors) = run(&ALONE, &[("main.product", "")]).unwrap_err();
    assert_eq!(errors[0].message, "there is no number");
}
