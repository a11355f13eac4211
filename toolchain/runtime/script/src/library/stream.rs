//! An open file, pipe or standard stream, as a host object's content.

use std::cell::{Cell, RefCell};
use std::fs::File;
use std::io::{self, BufRead, BufReader, ErrorKind, Seek, SeekFrom, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Stdio};
use std::rc::Rc;

use graft_vm::{Fault, HostData, Interrupter, MAX_STRING_BYTES, Vm};

use super::console::Console;
use super::system;

const BUFFER_BYTES: usize = 8 << 10;

pub struct Stream {
    end: RefCell<End>,
    is_buffered: Cell<bool>,
}

enum End {
    Closed,
    Stdin(Rc<Console>, Interrupter),
    Stdout(Rc<Console>),
    Stderr(Rc<Console>),
    /// With what has been written but not yet flushed.
    File {
        reader: BufReader<File>,
        pending: Vec<u8>,
        is_writable: bool,
    },
    FromCommand(BufReader<ChildStdout>, Child),
    ToCommand(Child),
}

impl HostData for Stream {}

impl Stream {
    fn of(end: End) -> Self {
        Self { end: end.into(), is_buffered: Cell::new(true) }
    }

    pub fn set_buffered(&self, is_buffered: bool) {
        self.is_buffered.set(is_buffered);
    }

    pub fn stdin(vm: &Vm) -> Self {
        Self::of(End::Stdin(Console::of(vm), vm.interrupter()))
    }

    pub fn stdout(vm: &Vm) -> Self {
        Self::of(End::Stdout(Console::of(vm)))
    }

    pub fn stderr(vm: &Vm) -> Self {
        Self::of(End::Stderr(Console::of(vm)))
    }

    /// `mode` is as for C's `fopen`.
    pub fn open(path: &Path, mode: &[u8]) -> io::Result<Self> {
        let letters: Vec<u8> = mode.iter().copied().filter(|letter| !b"bt".contains(letter)).collect();
        let (&[base] | &[base, b'+']) = &letters[..] else { return Err(bad_mode()) };
        let is_both = letters.len() == 2;
        let mut options = File::options();
        match base {
            b'r' => options.read(true).write(is_both),
            b'w' => options.read(is_both).write(true).create(true).truncate(true),
            b'a' => options.read(is_both).append(true).create(true),
            _ => return Err(bad_mode()),
        };
        let reader = BufReader::new(options.open(path)?);
        Ok(Self::of(End::File { reader, pending: Vec::new(), is_writable: is_both || base != b'r' }))
    }

    /// Runs a shell command, and reads its output (mode `r`) or writes its input (`w`).
    pub fn command(vm: &Vm, line: &[u8], mode: &[u8]) -> io::Result<Self> {
        let mut command = system::shell(vm, line);
        let end = match mode {
            b"r" => {
                let mut child = command.stdout(Stdio::piped()).spawn()?;
                End::FromCommand(BufReader::new(child.stdout.take().ok_or(ErrorKind::BrokenPipe)?), child)
            }
            b"w" => End::ToCommand(command.stdin(Stdio::piped()).spawn()?),
            _ => return Err(bad_mode()),
        };
        Ok(Self::of(end))
    }

    pub fn is_closed(&self) -> bool {
        matches!(*self.end.borrow(), End::Closed)
    }

    pub fn is_standard(&self) -> bool {
        matches!(*self.end.borrow(), End::Stdin(..) | End::Stdout(_) | End::Stderr(_))
    }

    /// Gives `work` the stream to read from.
    pub fn reading<T>(&self, work: impl FnOnce(&mut dyn BufRead) -> io::Result<T>) -> io::Result<T> {
        self.flush()?;
        match &mut *self.end.borrow_mut() {
            End::Stdin(console, _) => {
                // A prompt must appear before the answer is awaited.
                let _ = console.flush();
                work(&mut io::stdin().lock())
            }
            End::File { reader, .. } => work(reader),
            End::FromCommand(reader, _) => work(reader),
            End::Closed => Err(closed()),
            _ => Err(io::Error::other("the file is not open for reading")),
        }
    }

    /// Up to `count` bytes: fewer only at the end.
    pub fn read(&self, count: usize) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        if count == 0 {
            return self.reading(|_| Ok(bytes));
        }
        self.read_while(&mut bytes, |ready, so_far| {
            let taken = ready.len().min(count - so_far);
            (taken, so_far + taken < count)
        })?;
        Ok(bytes)
    }

    pub fn read_all(&self) -> io::Result<Vec<u8>> {
        self.read(usize::MAX)
    }

    /// Without its `\n`. `None` at the end.
    pub fn read_line(&self) -> io::Result<Option<Vec<u8>>> {
        let mut line = Vec::new();
        self.read_while(&mut line, |ready, _| {
            memchr::memchr(b'\n', ready).map_or((ready.len(), true), |end| (end + 1, false))
        })?;
        let is_at_end = line.is_empty();
        line.pop_if(|last| *last == b'\n');
        Ok((!is_at_end).then_some(line))
    }

    /// `choose` is given the bytes that are ready and how many were read before. It says how many to take,
    /// and whether to go on.
    fn read_while(
        &self,
        bytes: &mut Vec<u8>,
        choose: impl Fn(&[u8], usize) -> (usize, bool),
    ) -> io::Result<()> {
        let interrupter = match &*self.end.borrow() {
            End::Stdin(_, interrupter) => Some(interrupter.clone()),
            _ => None,
        };
        self.reading(|reader| {
            loop {
                if interrupter.as_ref().is_some_and(Interrupter::is_requested) {
                    return Err(ErrorKind::Interrupted.into());
                }
                let ready = match reader.fill_buf() {
                    Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                    ready => ready?,
                };
                let (taken, goes_on) = choose(ready, bytes.len());
                if bytes.len() + taken > MAX_STRING_BYTES {
                    return Err(io::Error::new(
                        ErrorKind::OutOfMemory,
                        "a string cannot be longer than 2 GiB",
                    ));
                }
                bytes.try_reserve(taken)?;
                bytes.extend_from_slice(&ready[..taken]);
                reader.consume(taken);
                if taken == 0 || !goes_on {
                    return Ok(());
                }
            }
        })
    }

    /// The outer error ends the script; the inner one is for it to handle.
    pub fn write(&self, bytes: &[u8]) -> graft_vm::Result<io::Result<()>> {
        let is_due = match &mut *self.end.borrow_mut() {
            End::Stdout(console) => console.print(bytes).map(|()| false)?,
            End::Stderr(console) => return console.print_error(bytes).map(Ok),
            End::ToCommand(Child { stdin: Some(input), .. }) => return Ok(input.write_all(bytes)),
            End::File { pending, is_writable: true, .. } => {
                if let Err(error) = pending.try_reserve(bytes.len()) {
                    return Ok(Err(error.into()));
                }
                pending.extend_from_slice(bytes);
                pending.len() >= BUFFER_BYTES
            }
            End::Closed => return Ok(Err(closed())),
            _ => return Ok(Err(io::Error::other("the file is not open for writing"))),
        };
        Ok(if is_due || !self.is_buffered.get() { self.flush() } else { Ok(()) })
    }

    pub fn flush(&self) -> io::Result<()> {
        match &mut *self.end.borrow_mut() {
            End::Stdout(console) => console.flush().map_err(|_| ErrorKind::BrokenPipe.into()),
            End::File { reader, pending, .. } if !pending.is_empty() => {
                // The file's own position is ahead of the script's by what was read in advance.
                if !reader.buffer().is_empty() {
                    let position = reader.stream_position()?;
                    reader.seek(SeekFrom::Start(position))?;
                }
                reader.get_mut().write_all(&std::mem::take(pending))
            }
            _ => Ok(()),
        }
    }

    /// Gives the new position.
    pub fn seek(&self, to: SeekFrom) -> io::Result<u64> {
        self.flush()?;
        match &mut *self.end.borrow_mut() {
            End::File { reader, .. } => reader.seek(to),
            End::Closed => Err(closed()),
            _ => Err(ErrorKind::NotSeekable.into()),
        }
    }

    /// Waits for a command to end. Closing twice does nothing.
    pub fn close(&self) -> io::Result<()> {
        let flushed = self.flush();
        match self.end.replace(End::Closed) {
            End::FromCommand(reader, mut child) => {
                drop(reader);
                child.wait().map(drop)
            }
            End::ToCommand(mut child) => child.wait().map(drop),
            _ => flushed,
        }
    }
}

impl Drop for Stream {
    fn drop(&mut self) {
        // A script that wants to hear of a failure closes the file itself.
        let _ = self.close();
    }
}

/// The whole of a file.
pub fn read_file(path: &Path) -> io::Result<Vec<u8>> {
    Stream::open(path, b"r")?.read_all()
}

/// For a function that gives nil where it cannot read: text that is too large, or an interrupt, is an error
/// all the same.
pub fn unless_fatal<T>(outcome: io::Result<T>) -> graft_vm::Result<Option<T>> {
    match outcome {
        Err(error) if matches!(error.kind(), ErrorKind::OutOfMemory | ErrorKind::Interrupted) => {
            Err(Fault::error(error.to_string()))
        }
        outcome => Ok(outcome.ok()),
    }
}

/// A position as C's `fseek` takes it, with `whence` one of `set`, `cur` and `end`.
pub fn seek_from(whence: &[u8], offset: i64) -> io::Result<SeekFrom> {
    match whence {
        b"set" => u64::try_from(offset)
            .map(SeekFrom::Start)
            .map_err(|_| io::Error::other("the position is negative")),
        b"cur" => Ok(SeekFrom::Current(offset)),
        b"end" => Ok(SeekFrom::End(offset)),
        _ => Err(io::Error::other("invalid whence: use \"set\", \"cur\" or \"end\"")),
    }
}

fn closed() -> io::Error {
    io::Error::other("file is closed")
}

fn bad_mode() -> io::Error {
    io::Error::other("invalid mode: use r, w or a, with + to both read and write")
}
