//! `.mbc` files: the stack code that upstream's interpreter runs.
//!
//! graft never interprets it. A file is read, verified and lifted to the IR that source lowers to,
//! so it runs as fast, and the VM only ever sees code that its own compiler made.

mod emit;
mod file;
mod instruction;
mod lift;
mod lines;
mod short_circuit;
#[cfg(test)]
mod tests;
mod verify;

use graft_script::Lowered;
use graft_source::{Diagnostic, SourceFile};
use graft_vm::ir::Module;

use crate::forms::Usage;
pub use file::has_magic;
use instruction::Instruction;

/// Each span's start is a line of the source that the file was made from.
pub fn load(file: &SourceFile) -> std::result::Result<Lowered, Diagnostic> {
    file::read(file.text()).and_then(|main| lift::lift(&main)).map_err(|Malformed(why)| {
        Diagnostic::error(format!("cannot load {} as Melon bytecode: {why}", file.path()))
            .help("build it again from its source")
    })
}

/// Takes what lowering made of `source`. Fails only on a program that is past one of the format's limits.
pub fn save(
    module: &Module,
    usages: &[Usage],
    source: &SourceFile,
) -> std::result::Result<Vec<u8>, Diagnostic> {
    emit::emit(module, usages, source).map(|main| file::write(&main))
}

/// A function as a file holds it.
#[derive(Default)]
struct Prototype {
    /// Empty if it has none.
    name: Vec<u8>,
    /// Its slots, which begin with the parameters other than `this`.
    locals: u64,
    /// With `this` and the rest parameter.
    arguments: u8,
    is_method: bool,
    has_rest: bool,
    constants: Vec<Literal>,
    functions: Vec<Prototype>,
    upvalues: Vec<Upvalue>,
    lines: Vec<u32>,
    code: Vec<Instruction>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Literal {
    Null,
    Bool(bool),
    Integer(i64),
    /// The bits of a float.
    Number(u64),
    String(Vec<u8>),
}

/// Where, in the enclosing function, a closure finds a variable.
#[derive(Clone, Copy)]
enum Upvalue {
    Local(u8),
    Outer(u8),
}

/// Why a file is refused.
#[derive(Debug)]
struct Malformed(String);

type Result<T> = std::result::Result<T, Malformed>;

fn refuse<T>(why: impl Into<String>) -> Result<T> {
    Err(Malformed(why.into()))
}
