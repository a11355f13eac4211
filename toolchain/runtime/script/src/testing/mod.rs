//! The `testing` module that every script language has.

mod describe;
mod difference;

use graft_build::TestOutcome;
use graft_source::Diagnostic;
use graft_vm::{Args, Fault, Result, Value, Vm, native};

use crate::Runtime;
use crate::library::{Module, Reach, console};
pub(crate) use describe::describe;

/// A language resolves this name to the module only if it finds no file for it.
pub const NAME: &str = "testing";

pub static MODULE: Module = Module {
    functions: &[
        native("test(name, body)", "Runs `body` at once as a named test. If it fails, the next test still runs.", test)
            .takes(2, 2),
        native(
            "equal(actual, expected, message?)",
            "Compares by content, to any depth. If the two differ, it shows both and the first difference.",
            equal,
        )
        .takes(0, 3),
        native("ok(value, message?)", "Fails unless the value is true in the calling language.", ok).takes(0, u8::MAX),
        native(
            "fails(body, text?)",
            "Fails unless `body` raises an error, whose message holds `text` if that is given. Gives the message.",
            fails,
        )
        .takes(1, 2),
    ],
    ..Module::new(NAME, Reach::Import, "Named tests and assertions. A module of your own with this name wins.")
};

/// Marks that a named test is running, so that one inside it is just a part of it.
#[derive(Default)]
struct Running(std::cell::Cell<bool>);

/// Runs the test at once. Outside `graft test`, its failure ends the program.
fn test(vm: &mut Vm, args: Args) -> Result<Value> {
    let (name, body) = (args.string(0)?, args.function(1)?);
    let running = vm.service::<Running>().unwrap_or_else(|| {
        let running = std::rc::Rc::new(Running::default());
        vm.provide(running.clone());
        running
    });
    let Some(log) = Runtime::of(vm).test_log.clone().filter(|_| !running.0.get()) else {
        return vm.call(body, &[]).map(|_| Value::NIL);
    };
    if !log.begin(&name.text()) {
        return Ok(Value::NIL);
    }
    running.0.set(true);
    let outcome = vm.call(body, &[]);
    running.0.set(false);
    console::flush(vm)?;
    log.end(match outcome {
        Ok(_) => TestOutcome::Passed,
        Err(fault) if !fault.can_be_caught() => return Err(fault),
        Err(fault) => {
            fault.into_diagnostics().into_iter().next().map_or(TestOutcome::Passed, TestOutcome::Failed)
        }
    });
    Ok(Value::NIL)
}

/// A failed assertion, under the caller's own message if it gave one.
fn failure(what: &str, own_message: Value) -> Diagnostic {
    Diagnostic::error(
        own_message.as_str().map_or_else(|| what.to_owned(), |message| format!("{what}: {}", message.text())),
    )
}

fn equal(vm: &mut Vm, args: Args) -> Result<Value> {
    let Some(difference) = difference::first(vm, args.at(0), args.at(1))? else { return Ok(Value::NIL) };
    let mut failure = failure("the values differ", args.at(2));
    failure.notes.extend(difference.explain(vm)?);
    let (actual, expected) = (describe(vm, args.at(0))?, describe(vm, args.at(1))?);
    Err(failure.note(format!("  actual: {actual}\nexpected: {expected}")).into())
}

fn ok(vm: &mut Vm, args: Args) -> Result<Value> {
    if vm.is_true(args.at(0)).unwrap_or(false) {
        return Ok(Value::NIL);
    }
    Err(failure(&format!("expected a true value, but got {}", describe(vm, args.at(0))?), args.at(1)).into())
}

/// Gives the error's message. With a second argument, the message must contain that.
fn fails(vm: &mut Vm, args: Args) -> Result<Value> {
    let (body, wanted) = (args.function(0)?, args.optional(1, Args::string)?);
    let Err((message, _)) = vm.protected(|vm| vm.call(body, &[]))? else {
        return Err(Diagnostic::error("expected an error, but the function returned").into());
    };
    if let Some(wanted) = wanted.filter(|wanted| memchr::memmem::find(&message, wanted.bytes()).is_none()) {
        let both = format!("   actual: {}\n  to hold: {}", String::from_utf8_lossy(&message), wanted.text());
        return Err(Fault::from(Diagnostic::error("the function failed with another error").note(both)));
    }
    Ok(vm.string(message))
}
