//! The C64's encodings, which the compiler writes and the machine reads: instructions, programs and disks.

pub mod disk;
pub mod isa;
pub mod prg;
