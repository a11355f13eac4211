//! The Commodore 64 as a target: its instructions, an assembler, its files and a headless machine.

pub mod assembler;
pub mod disk;
pub mod effects;
pub mod isa;
pub mod machine;
pub mod prg;
