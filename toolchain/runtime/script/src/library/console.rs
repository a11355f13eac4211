//! A script's standard output and error. Output is buffered, by the line on a terminal.

use std::cell::RefCell;
use std::io::{self, ErrorKind, IsTerminal, Write};

use graft_vm::{Cause, Fault, Result, Value, Vm};

const BUFFER_BYTES: usize = 16 << 10;

#[derive(Default)]
struct Output {
    pending: Vec<u8>,
    /// Found out at the first write.
    by_line: Option<bool>,
}

thread_local! {
    static OUTPUT: RefCell<Output> = RefCell::default();
}

pub(crate) fn flush_every_line() {
    OUTPUT.with_borrow_mut(|output| output.by_line = Some(true));
}

pub fn print(text: &[u8]) -> Result<()> {
    if text.len() > BUFFER_BYTES {
        return text.chunks(BUFFER_BYTES).try_for_each(print);
    }
    let is_due = OUTPUT.with_borrow_mut(|output| {
        output.pending.extend_from_slice(text);
        let by_line = *output.by_line.get_or_insert_with(|| io::stdout().is_terminal());
        output.pending.len() >= BUFFER_BYTES || by_line && text.contains(&b'\n')
    });
    if is_due { flush() } else { Ok(()) }
}

/// Prints values as the current language shows them, with `separator` between them, and ends the line.
pub fn print_line(vm: &mut Vm, values: &[Value], separator: &[u8]) -> Result<Value> {
    vm.with_buffer(|vm, line| {
        for (position, &value) in values.iter().enumerate() {
            line.extend_from_slice(if position > 0 { separator } else { b"" });
            vm.dialect().display(vm, value, line)?;
        }
        vm.check_allocations()?;
        line.push(b'\n');
        print(line).map(|()| Value::NIL)
    })
}

/// Call it before anything else may write to the terminal, or wait on it. If nobody is reading any
/// more, the script ends quietly.
pub fn flush() -> Result<()> {
    OUTPUT.with_borrow_mut(|output| {
        let mut stdout = io::stdout().lock();
        let written = stdout.write_all(&output.pending).and_then(|()| stdout.flush());
        output.pending.clear();
        written.map_err(|error| match error.kind() {
            ErrorKind::BrokenPipe => Fault::new(Cause::Exit(0)),
            _ => Fault::error(format!("cannot write to stdout: {error}")),
        })
    })
}

pub fn print_error(text: &[u8]) -> Result<()> {
    flush()?;
    // There is nowhere left to report that stderr is closed.
    let _ = io::stderr().write_all(text);
    Ok(())
}
