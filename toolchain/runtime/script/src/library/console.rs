//! A script's standard output and error. Each VM has its own. Output is buffered, by the line on a terminal.

use std::cell::{Cell, RefCell};
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::rc::Rc;

use graft_vm::{Cause, Fault, Result, Value, Vm};

const BUFFER_BYTES: usize = 16 << 10;

pub struct Console {
    output: RefCell<Box<dyn Write>>,
    errors: RefCell<Box<dyn Write>>,
    pending: RefCell<Vec<u8>>,
    /// `None` until the first write to the process's own output finds out.
    by_line: Cell<Option<bool>>,
}

impl Console {
    /// The process's own.
    pub fn standard() -> Self {
        Self { by_line: None.into(), ..Self::new(io::stdout(), io::stderr()) }
    }

    pub fn new(output: impl Write + 'static, errors: impl Write + 'static) -> Self {
        Self {
            output: RefCell::new(Box::new(output)),
            errors: RefCell::new(Box::new(errors)),
            pending: RefCell::default(),
            by_line: Some(false).into(),
        }
    }

    #[must_use]
    pub fn flushing_every_line(self) -> Self {
        Self { by_line: Some(true).into(), ..self }
    }

    pub fn of(vm: &Vm) -> Rc<Self> {
        vm.service().expect("`Runtime::start` made the VM")
    }

    pub fn print(&self, text: &[u8]) -> Result<()> {
        if text.len() > BUFFER_BYTES {
            return self.write_out(text);
        }
        self.pending.borrow_mut().extend_from_slice(text);
        let by_line = self.by_line.get().unwrap_or_else(|| io::stdout().is_terminal());
        self.by_line.set(Some(by_line));
        let is_due = self.pending.borrow().len() >= BUFFER_BYTES || by_line && text.contains(&b'\n');
        if is_due { self.flush() } else { Ok(()) }
    }

    /// Call it before anything else may write to the terminal, or wait on it. If nobody is reading any
    /// more, the script ends quietly.
    pub fn flush(&self) -> Result<()> {
        self.write_out(b"")
    }

    fn write_out(&self, more: &[u8]) -> Result<()> {
        let (mut output, mut pending) = (self.output.borrow_mut(), self.pending.borrow_mut());
        let written = output.write_all(&pending).and_then(|()| output.write_all(more));
        pending.clear();
        written.and_then(|()| output.flush()).map_err(|error| match error.kind() {
            ErrorKind::BrokenPipe => Fault::new(Cause::Exit(0)),
            _ => Fault::error(format!("cannot write to stdout: {error}")),
        })
    }

    pub fn print_error(&self, text: &[u8]) -> Result<()> {
        self.flush()?;
        // There is nowhere left to report that stderr is closed.
        let _ = self.errors.borrow_mut().write_all(text);
        Ok(())
    }
}

pub fn print(vm: &Vm, text: &[u8]) -> Result<()> {
    Console::of(vm).print(text)
}

pub fn flush(vm: &Vm) -> Result<()> {
    Console::of(vm).flush()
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
        print(vm, line).map(|()| Value::NIL)
    })
}
