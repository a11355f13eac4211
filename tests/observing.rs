//! What a Rust program can see of a running script, and do to it.

use std::cell::RefCell;
use std::io::Write;
use std::rc::Rc;
use std::sync::{Arc, mpsc};

use graft_behl::{Behl, NativeModule};
use graft_build::{Flags, Host, Language, Session};
use graft_package::Project;
use graft_script::library::console::{self, Console};
use graft_script::{Runtime, Script};
use graft_source::{Diagnostic, Reporter, SourceFile, SourcePath};
use graft_vm::{Args, Cause, HostData, Result, Settings, Value, Vm, native};

static BEHL: Script = Script(&Behl { modules: &[SPY], module_paths: &[] });

const SPY: NativeModule = NativeModule {
    name: "spy",
    functions: &[native("variables(depth)", "The variables of a call in progress, as text.", variables)],
    complete: |_, _| {},
    is_global: true,
};

fn variables(vm: &mut Vm, args: Args) -> Result<Value> {
    let all = vm.variables(args.integer(0)? as usize);
    Ok(vm.string(all.iter().map(|(name, value)| format!("{}={value:?} ", name.text())).collect::<String>()))
}

struct Quiet;

impl Reporter for Quiet {
    fn status(&self, _verb: &str, _message: &str) {}
    fn detail(&self, _verb: &str, _message: &str) {}
    fn diagnostic(&self, _diagnostic: &Diagnostic) {}
}

#[derive(Clone, Default)]
struct Paper(Rc<RefCell<Vec<u8>>>);

impl Write for Paper {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

struct Machine {
    vm: Vm,
    paper: Paper,
}

impl Machine {
    fn new(settings: Settings) -> Self {
        static LANGUAGES: [&dyn Language; 1] = [&BEHL];
        let (entry, paper) = (SourcePath::from("main.behl"), Paper::default());
        let project = Project::of_file("/nonexistent".into(), entry.clone(), BEHL.layout());
        let host = Host { languages: &LANGUAGES, reporter: Arc::new(Quiet), fingerprint: "test" };
        let session = Arc::new(Session::new(host, project, Flags::default()));
        let console = Console::new(paper.clone(), std::io::sink());
        Self {
            vm: Runtime::new(&session, entry, Vec::new(), None).with_console(console).start(BEHL.0, settings),
            paper,
        }
    }

    fn run(&mut self, text: &str) -> Result<Value> {
        let source = SourceFile::new("main.behl", text);
        let chunk = graft_vm::compile(BEHL.0.lower(&source).unwrap().module, source.line_starts());
        let globals = Runtime::of(&self.vm).globals(&self.vm);
        let main = self.vm.link(chunk, source.path(), globals, globals);
        self.vm.call(main, &[])
    }

    fn printed(&self) -> String {
        console::flush(&self.vm).unwrap();
        String::from_utf8(self.paper.0.take()).unwrap()
    }
}

#[test]
fn two_machines_on_one_thread_have_their_own_output() {
    let [mut one, mut other] = [Machine::new(Settings::default()), Machine::new(Settings::default())];
    one.run("print(1);").unwrap();
    other.run("print(2);").unwrap();
    one.run("print(3);").unwrap();
    assert_eq!([other.printed(), one.printed()], ["2\n", "1\n3\n"]);
}

#[test]
fn a_frame_shows_the_variables_that_are_in_scope() {
    let mut machine = Machine::new(Settings::default());
    let program = "const limit = 10; let total = 0;
        const add = function(amount) {
            total += amount;
            if (amount > 0) { let gone = amount; }
            foreach (let item in {7}) { print(spy.variables(0)); }
            let later = spy.variables(1);
            print(later);
        };
        add(2);";
    machine.run(program).unwrap();
    assert_eq!(machine.printed(), "total=2 add=Closure amount=2 item=7 \nlimit=10 total=2 add=Closure \n");
}

#[test]
fn a_function_lists_its_statements() {
    let text = "return function(n) { let m = n; while (m > 0) { m--; } return m; };";
    let mut machine = Machine::new(Settings::default());
    let function = machine.run(text).unwrap().as_closure().unwrap();
    let starts: Vec<&str> = function.statements().map(|span| &text[span.range()][..3]).collect();
    assert_eq!(starts, ["let", "whi", "m--", "ret"]);
}

#[test]
fn code_lives_just_as_long_as_a_closure_of_it() {
    let mut machine = Machine::new(Settings { collect_always: true, ..Settings::default() });
    machine.run("kept = function(t) { return t.field + \" kept\"; }; key = \"survivor\";").unwrap();
    machine.vm.collect();
    let before = (machine.vm.code_bytes(), machine.vm.heap_bytes());
    for number in 0..200 {
        let text = format!(
            "let t = {{}}; t[key + \"{number}\"] = 1; t[key] = \"text {number}\"; return t.survivor;"
        );
        assert_eq!(machine.run(&text).unwrap().as_str().unwrap().text(), format!("text {number}"));
    }
    machine.vm.collect();
    assert_eq!((machine.vm.code_bytes(), machine.vm.heap_bytes()), before);
    machine.run("print(kept({field = key})); kept = nil;").unwrap();
    assert_eq!(machine.printed(), "survivor kept\n");
    machine.vm.collect();
    assert_eq!(machine.vm.code_bytes(), 0);
}

struct Bell(mpsc::Sender<()>);

impl HostData for Bell {}

#[test]
fn another_thread_can_stop_a_script_and_the_machine_goes_on() {
    let (mut machine, (sender, rung)) = (Machine::new(Settings::default()), mpsc::channel());
    let vm = &mut machine.vm;
    let ring =
        vm.new_native_with("ring", Bell(sender), |_, Bell(sender), _| Ok(sender.send(()).is_ok().into()));
    Runtime::of(vm).globals(vm).set_named(vm, "ring", ring);
    let interrupter = vm.interrupter();
    let stopper = std::thread::spawn(move || rung.recv().map(|()| interrupter.interrupt()));
    let fault = machine.run("print(pcall(function() { ring(); while (true) {} }));").unwrap_err();
    assert!(matches!(fault.cause(), Cause::Interrupted) && stopper.join().is_ok());
    assert!(machine.run("print(1);").is_err());
    machine.vm.clear_interrupt();
    machine.run("for (let i = 0; i < 2; i++) { print(i); }").unwrap();
    assert_eq!(machine.printed(), "0\n1\n");
}

#[test]
fn the_walk_through_the_vm_shows_the_bytecode_of_its_program() {
    let page = include_str!("../docs/vm.md");
    let program = page.split_once("```js\n").unwrap().1.split_once("```").unwrap().0;
    let source = SourceFile::new("main.behl", program);
    let listing = graft_vm::compile(BEHL.0.lower(&source).unwrap().module, source.line_starts()).to_string();
    let first_function = listing.split_once("function 1").unwrap().0;
    assert!(page.contains(first_function), "docs/vm.md should show:\n{first_function}");
    let mut machine = Machine::new(Settings::default());
    machine.run(program).unwrap();
    assert_eq!(machine.printed(), "7\n");
}
