//! The `process` module: runs other programs.

use std::cell::{RefCell, RefMut};
use std::io::{self, Read, Write};
use std::process::{Child, Command, Stdio};

use graft_files::{platform, process};
use graft_script::library::system::{exit_code, os_string};
use graft_script::library::{Class, Module, Reach, ValueDef, console, value};
use graft_vm::{Args, HostData, Result, TableKind, Value, Vm, native};

use super::{handle, reported};

pub static MODULE: Module = Module {
    functions: &[
        native(
            "spawn(program, arguments?, options?)",
            "Starts a program. The options are `cwd`, `env`, and `stdin`, `stdout` and `stderr` as `\"pipe\"` or `\"null\"`.",
            spawn,
        ),
        native(
            "exec(program, arguments?, options?)",
            "Runs a program to its end. Gives a table of its `stdout`, `stderr` and `exitcode`.",
            exec,
        ),
        native("platform()", "The system's name: `linux`, `darwin` or `windows`.", |vm, _| {
            Ok(vm.string(if platform::IS_MACOS { "darwin" } else { std::env::consts::OS }))
        }),
    ],
    values: SIGNALS,
    classes: &[&PROCESS],
    ..Module::new(
        "process",
        Reach::Import,
        "Runs other programs, with no shell. A function that fails gives `false` and a message.",
    )
};

static PROCESS: Class = Class {
    is_member: false,
    methods: &[
        native("get_pid()", "The system's number for it.", |vm, args| {
            with_child(vm, args, |_, child| Ok(i64::from(child.id()).into()))
        })
        .method(),
        native("is_running()", "Whether it has yet to end.", is_running).method(),
        native(
            "wait()",
            "Waits for its end. Gives its exit code, or 128 plus the signal that ended it.",
            |vm, args| with_child(vm, args, |_, child| Ok(exit_code(child.wait()?).into())),
        )
        .method(),
        native("kill()", "Ends it at once.", |vm, args| {
            with_child(vm, args, |_, child| Ok(child.kill().is_ok().into()))
        })
        .method(),
        native("signal(number)", "Sends it a signal, such as `process.SIGTERM`.", signal).method(),
        native("write(text)", "Writes to its piped input. Gives the number of bytes.", write).method(),
        native(
            "read(count?)",
            "Waits for its piped output, and gives up to `count` bytes of it, or 4096.",
            |vm, args| read(vm, args, "stdout", |child| child.stdout.as_mut().map(|it| it as _)),
        )
        .method(),
        native("read_err(count?)", "Like `read`, for its errors.", |vm, args| {
            read(vm, args, "stderr", |child| child.stderr.as_mut().map(|it| it as _))
        })
        .method(),
        native("close()", "Closes its pipes, and lets go of it.", close).method(),
    ],
    ..Class::new("process", "What `process.spawn` gives. Call its methods with `:`.")
};

/// How much `read` asks for, unless it is told.
const USUAL_READ: i64 = 4096;
const LARGEST_READ: i64 = 1 << 20;

/// `None` once it is closed.
struct Process(RefCell<Option<Child>>);

impl HostData for Process {}

/// A signal that the system lacks is nil.
macro_rules! signals {
    ($($name:ident, $summary:literal;)*) => {
        &[$(value(stringify!($name), $summary, |_| process::signal_number(stringify!($name)).map(i64::from).into()),)*]
    };
}

const SIGNALS: &[ValueDef] = signals! {
    SIGHUP, "The terminal has gone.";
    SIGINT, "Ctrl-C.";
    SIGQUIT, "Quit, with a core dump.";
    SIGILL, "An illegal instruction.";
    SIGTRAP, "A breakpoint.";
    SIGABRT, "Abort.";
    SIGBUS, "A bus error.";
    SIGFPE, "An arithmetic fault.";
    SIGKILL, "End at once. It cannot be handled.";
    SIGUSR1, "For the program's own use.";
    SIGSEGV, "A bad address.";
    SIGUSR2, "For the program's own use.";
    SIGPIPE, "A pipe has no reader.";
    SIGALRM, "A timer has run out.";
    SIGTERM, "A request to end.";
    SIGCHLD, "A child has ended or stopped.";
    SIGCONT, "Go on after a stop.";
    SIGSTOP, "Stop. It cannot be handled.";
    SIGTSTP, "Ctrl-Z.";
    SIGTTIN, "A read from the terminal in the background.";
    SIGTTOU, "A write to the terminal in the background.";
    SIGURG, "Urgent data on a socket.";
    SIGXCPU, "Past the limit on processor time.";
    SIGXFSZ, "Past the limit on a file's size.";
    SIGWINCH, "The terminal's size has changed.";
};

fn option(vm: &mut Vm, args: Args, name: &str) -> Option<Value> {
    args.at(2).as_table()?.get_named(vm, name)
}

/// From a program, its arguments and the options `cwd` and `env`. No shell reads them.
fn command(vm: &mut Vm, args: Args) -> Result<Command> {
    let text = |value: Value| value.as_str().map(|string| os_string(string.bytes()));
    let mut command = Command::new(os_string(args.string(0)?.bytes()));
    if !args.at(1).is_nil() {
        command.args(
            vm.entries_of(args.at(1))?.into_iter().filter_map(|(key, value)| key.as_int().and(text(value))),
        );
    }
    if let Some(folder) = option(vm, args, "cwd").and_then(text) {
        command.current_dir(folder);
    }
    if let Some(variables) = option(vm, args, "env") {
        command.env_clear().envs(
            vm.entries_of(variables)?.into_iter().filter_map(|(name, value)| text(name).zip(text(value))),
        );
    }
    console::flush(vm)?;
    Ok(command)
}

fn spawn(vm: &mut Vm, args: Args) -> Result<Value> {
    let mut command = command(vm, args)?;
    let [stdin, stdout, stderr] = ["stdin", "stdout", "stderr"].map(|name| {
        match option(vm, args, name).and_then(Value::as_str).as_ref().map(|mode| mode.bytes()) {
            Some(b"pipe") => Stdio::piped(),
            Some(b"null") => Stdio::null(),
            _ => Stdio::inherit(),
        }
    });
    let child = command.stdin(stdin).stdout(stdout).stderr(stderr).spawn();
    let outcome = child.map(|child| handle(vm, Process(Some(child).into()), &PROCESS));
    reported(vm, outcome)
}

fn exec(vm: &mut Vm, args: Args) -> Result<Value> {
    let outcome = command(vm, args)?.stdin(Stdio::inherit()).output().map(|output| {
        let result = vm.new_table(TableKind::Table);
        let fields = [
            ("stdout", vm.string(output.stdout)),
            ("stderr", vm.string(output.stderr)),
            ("exitcode", exit_code(output.status).into()),
        ];
        fields.into_iter().for_each(|(name, value)| result.set_named(vm, name, value));
        result
    });
    reported(vm, outcome)
}

fn process<'a>(args: &'a Args) -> Result<RefMut<'a, Option<Child>>> {
    Ok(args.host::<Process>(0, "a process")?.0.borrow_mut())
}

fn with_child(
    vm: &mut Vm,
    args: Args,
    work: impl FnOnce(&mut Vm, &mut Child) -> io::Result<Value>,
) -> Result<Value> {
    console::flush(vm)?;
    let outcome = process(&args)?
        .as_mut()
        .map_or_else(|| Err(io::Error::other("the process is closed")), |child| work(vm, child));
    reported(vm, outcome)
}

fn is_running(_: &mut Vm, args: Args) -> Result<Value> {
    Ok(process(&args)?.as_mut().is_some_and(|child| matches!(child.try_wait(), Ok(None))).into())
}

fn close(_: &mut Vm, args: Args) -> Result<Value> {
    process(&args)?.take();
    Ok(true.into())
}

fn signal(vm: &mut Vm, args: Args) -> Result<Value> {
    let number = args.integer(1)?;
    // Once a child has been waited for, its number may be another process's.
    let send =
        |child: &mut Child| i32::try_from(number).is_ok_and(|number| process::send_signal(child, number));
    with_child(vm, args, |_, child| Ok((child.try_wait()?.is_none() && send(child)).into()))
}

fn not_piped(stream: &str) -> io::Error {
    io::Error::other(format!("{stream} not piped"))
}

fn write(vm: &mut Vm, args: Args) -> Result<Value> {
    let text = args.string(1)?;
    with_child(vm, args, |_, child| {
        child.stdin.as_mut().ok_or_else(|| not_piped("stdin"))?.write_all(text.bytes())?;
        Ok((text.len() as i64).into())
    })
}

fn read(
    vm: &mut Vm,
    args: Args,
    name: &str,
    stream: fn(&mut Child) -> Option<&mut dyn Read>,
) -> Result<Value> {
    let mut bytes =
        vec![0; args.optional(1, Args::integer)?.unwrap_or(USUAL_READ).clamp(0, LARGEST_READ) as usize];
    with_child(vm, args, |vm, child| {
        let count = stream(child).ok_or_else(|| not_piped(name))?.read(&mut bytes)?;
        Ok(vm.string(&bytes[..count]))
    })
}
