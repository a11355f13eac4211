//! The `process` module: runs other programs.

use std::cell::{RefCell, RefMut};
use std::io::{self, Read, Write};
use std::process::{Child, Command, Stdio};

use graft_script::library::console;
use graft_script::library::system::{exit_code, os_string};
use graft_vm::{Args, Gc, HostData, NativeDef, Result, Table, TableKind, Value, Vm};

use super::{handle, reported};

pub const FUNCTIONS: &[NativeDef] = &[
    NativeDef::new("spawn", spawn),
    NativeDef::new("exec", exec),
    NativeDef::new("platform", |vm, _| {
        Ok(vm.string(if cfg!(target_os = "macos") { "darwin" } else { std::env::consts::OS }))
    }),
];

const METHODS: &[NativeDef] = &[
    NativeDef::new("get_pid", |vm, args| with_child(vm, args, |_, child| Ok(i64::from(child.id()).into())))
        .method(),
    NativeDef::new("is_running", is_running).method(),
    NativeDef::new("wait", |vm, args| with_child(vm, args, |_, child| Ok(exit_code(child.wait()?).into())))
        .method(),
    NativeDef::new("kill", |vm, args| with_child(vm, args, |_, child| Ok(child.kill().is_ok().into())))
        .method(),
    NativeDef::new("signal", signal).method(),
    NativeDef::new("write", write).method(),
    NativeDef::new("read", |vm, args| {
        read(vm, args, "stdout", |child| child.stdout.as_mut().map(|it| it as _))
    })
    .method(),
    NativeDef::new("read_err", |vm, args| {
        read(vm, args, "stderr", |child| child.stderr.as_mut().map(|it| it as _))
    })
    .method(),
    NativeDef::new("close", close).method(),
];

/// How much `read` asks for, unless it is told.
const USUAL_READ: i64 = 4096;
const LARGEST_READ: i64 = 1 << 20;

/// `None` once it is closed.
struct Process(RefCell<Option<Child>>);

impl HostData for Process {}

#[cfg(unix)]
pub fn add_signals(vm: &mut Vm, module: Gc<Table>) {
    use rustix::process::Signal;
    #[rustfmt::skip]
    let signals = [
        ("HUP", Signal::HUP), ("INT", Signal::INT), ("QUIT", Signal::QUIT), ("ILL", Signal::ILL), ("TRAP", Signal::TRAP),
        ("ABRT", Signal::ABORT), ("BUS", Signal::BUS), ("FPE", Signal::FPE), ("KILL", Signal::KILL), ("USR1", Signal::USR1),
        ("SEGV", Signal::SEGV), ("USR2", Signal::USR2), ("PIPE", Signal::PIPE), ("ALRM", Signal::ALARM), ("TERM", Signal::TERM),
        ("CHLD", Signal::CHILD), ("CONT", Signal::CONT), ("STOP", Signal::STOP), ("TSTP", Signal::TSTP), ("TTIN", Signal::TTIN),
        ("TTOU", Signal::TTOU), ("URG", Signal::URG), ("XCPU", Signal::XCPU), ("XFSZ", Signal::XFSZ), ("WINCH", Signal::WINCH),
    ];
    for (name, signal) in signals {
        module.set_named(vm, &format!("SIG{name}"), i64::from(signal.as_raw()));
    }
}

#[cfg(not(unix))]
pub fn add_signals(vm: &mut Vm, module: Gc<Table>) {
    for (name, number) in [("SIGINT", 2), ("SIGKILL", 9), ("SIGTERM", 15)] {
        module.set_named(vm, name, number);
    }
}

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
    console::flush()?;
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
    let outcome = child.map(|child| handle(vm, Process(Some(child).into()), METHODS));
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
    console::flush()?;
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
    with_child(vm, args, |_, child| Ok((child.try_wait()?.is_none() && send(child, number)).into()))
}

#[cfg(unix)]
fn send(child: &mut Child, number: i64) -> bool {
    use rustix::process::{Pid, Signal, kill_process};
    let signal = i32::try_from(number).ok().and_then(Signal::from_named_raw);
    number == 0 || signal.is_some_and(|signal| kill_process(Pid::from_child(child), signal).is_ok())
}

#[cfg(not(unix))]
fn send(child: &mut Child, _number: i64) -> bool {
    child.kill().is_ok()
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
