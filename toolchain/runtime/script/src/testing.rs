//! The `testing` module that every script language has.

use graft_build::TestOutcome;
use graft_source::Diagnostic;
use graft_vm::{Args, Cause, Fault, Gc, Kind, NativeDef, Numbers, Result, Table, TableKind, Value, Vm};

use crate::Runtime;
use crate::library::console;

/// A language resolves this name to the module only if it finds no file for it.
pub const NAME: &str = "testing";

pub const FUNCTIONS: &[NativeDef] = &[
    NativeDef::new("test", test).takes(2, 2),
    NativeDef::new("equal", equal).takes(0, 3),
    NativeDef::new("ok", ok).takes(0, u8::MAX),
    NativeDef::new("fails", fails).takes(1, 2),
];

/// How much of a value a message shows.
const MAX_SHOWN_DEPTH: usize = 6;
const MAX_SHOWN_ITEMS: usize = 40;
const MAX_SHOWN_BYTES: usize = 2_000;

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
    console::flush()?;
    log.end(match outcome {
        Ok(_) => TestOutcome::Passed,
        Err(fault) if matches!(fault.cause(), Cause::Exit(_)) => return Err(fault),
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
    if are_alike(vm, args.at(0), args.at(1))? {
        return Ok(Value::NIL);
    }
    let (actual, expected) = (describe(vm, args.at(0))?, describe(vm, args.at(1))?);
    Err(failure("the values differ", args.at(2))
        .note(format!("  actual: {actual}\nexpected: {expected}"))
        .into())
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
    let (message, _) = match vm.call(body, &[]) {
        Ok(_) => return Err(Diagnostic::error("expected an error, but the function returned").into()),
        Err(fault) => fault.caught()?,
    };
    if let Some(wanted) = wanted.filter(|wanted| memchr::memmem::find(&message, wanted.bytes()).is_none()) {
        let both = format!("   actual: {}\n  to hold: {}", String::from_utf8_lossy(&message), wanted.text());
        return Err(Fault::from(Diagnostic::error("the function failed with another error").note(both)));
    }
    Ok(vm.string(message))
}

fn is_container(value: Value) -> bool {
    value.as_list().is_some() || value.as_table().is_some_and(|table| table.kind() != TableKind::Class)
}

/// Structural equality, whichever languages made the two. It copes with cycles and any depth.
fn are_alike(vm: &mut Vm, actual: Value, expected: Value) -> Result<bool> {
    let mut assumed = foldhash::HashSet::default();
    let mut pending = vec![(actual, expected)];
    while let Some((left, right)) = pending.pop() {
        if let (Some(left), Some(right)) = (left.as_range(), right.as_range()) {
            pending.extend([
                (left.start.get(), right.start.get()),
                (left.end.get(), right.end.get()),
                (left.step.get(), right.step.get()),
            ]);
        } else if left.equals(right)
            || is_container(left) && !assumed.insert((left.address(), right.address()))
        {
            continue;
        } else if !is_container(left) || !is_container(right) || !pair_entries(vm, left, right, &mut pending)?
        {
            return Ok(false);
        }
    }
    Ok(true)
}

/// False if the two have different keys, or are different kinds of container.
fn pair_entries(vm: &mut Vm, left: Value, right: Value, pairs: &mut Vec<(Value, Value)>) -> Result<bool> {
    let class = |value: Value| {
        value.as_table().filter(|it| it.kind() == TableKind::Instance).and_then(|it| it.meta())
    };
    let is_same_kind = left.maker() != right.maker() || left.as_list().is_some() == right.as_list().is_some();
    let (left_entries, right_entries) = (vm.entries_of(left)?, vm.entries_of(right)?);
    if !is_same_kind || class(left) != class(right) || left_entries.len() != right_entries.len() {
        return Ok(false);
    }
    // In an object, unlike a map, 1 and 1.0 are two keys.
    let kind = if vm.numbers() == Numbers::Floats { TableKind::Map } else { TableKind::Object };
    let by_key: Gc<Table> = vm.new_table(kind);
    right_entries.into_iter().for_each(|(key, value)| by_key.set(vm, key, value));
    let paired: Option<Vec<_>> =
        left_entries.into_iter().map(|(key, value)| Some((value, by_key.get(key)?))).collect();
    Ok(paired.map(|paired| pairs.extend(paired)).is_some())
}

/// A value with its contents, and its strings in quotes.
pub(crate) fn describe(vm: &mut Vm, value: Value) -> Result<String> {
    let mut text = String::new();
    describe_into(vm, value, 0, &mut text)?;
    if text.len() > MAX_SHOWN_BYTES {
        text.truncate(text.floor_char_boundary(MAX_SHOWN_BYTES));
        text.push_str("...");
    }
    Ok(text)
}

fn describe_into(vm: &mut Vm, value: Value, depth: usize, text: &mut String) -> Result<()> {
    match value.kind() {
        Kind::Str(string) => text.push_str(&format!("{:?}", string.text())),
        _ if is_container(value) => describe_container(vm, value, depth, text)?,
        kind => {
            let mut bytes = Vec::new();
            vm.dialect().display(vm, value, &mut bytes)?;
            let shown = String::from_utf8_lossy(&bytes);
            // Two numbers that differ must not look the same.
            match kind {
                Kind::Float(float) if shown.parse() != Ok(float) => text.push_str(&format!("{float:?}")),
                Kind::Int(int) if shown.parse() != Ok(int) => text.push_str(&int.to_string()),
                _ => text.push_str(&shown),
            }
        }
    }
    Ok(())
}

fn describe_container(vm: &mut Vm, container: Value, depth: usize, text: &mut String) -> Result<()> {
    let (open, close) = if container.as_list().is_some() { ('[', ']') } else { ('{', '}') };
    text.push(open);
    let mut cursor = graft_vm::Cursor::default();
    for position in 0.. {
        let Some((key, value)) = vm.foreign_entry(container, &mut cursor)? else { break };
        text.push_str(if position > 0 { ", " } else { "" });
        if position >= MAX_SHOWN_ITEMS || depth >= MAX_SHOWN_DEPTH || text.len() > MAX_SHOWN_BYTES {
            text.push_str("...");
            break;
        }
        vm.keep(value)?;
        if !container.is_sequence() || key.to_int() != Some(position as i64) {
            describe_into(vm, key, depth + 1, text)?;
            text.push_str(": ");
        }
        describe_into(vm, value, depth + 1, text)?;
    }
    text.push(close);
    Ok(())
}
