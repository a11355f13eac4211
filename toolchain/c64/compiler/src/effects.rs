//! Which registers and flags each instruction reads and writes.

use graft_c64_formats::isa::{Mnemonic, Mode};

/// A set of the constants below.
pub type Resources = u8;

pub const A: Resources = 1;
pub const X: Resources = 2;
pub const Y: Resources = 4;
pub const CARRY: Resources = 8;
/// The negative and zero flags, which change together.
pub const NZ: Resources = 16;
pub const OVERFLOW: Resources = 32;
pub const REGISTERS: Resources = A | X | Y;
pub const FLAGS: Resources = CARRY | NZ | OVERFLOW;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Effects {
    pub reads: Resources,
    pub writes: Resources,
}

/// A jump, call or return counts as reading and writing everything.
pub fn effects(mnemonic: Mnemonic, mode: Mode) -> Effects {
    use Mnemonic::*;
    let shifted = if mode == Mode::Implied { A } else { 0 };
    let (reads, writes) = match mnemonic {
        Lda | Pla => (0, A | NZ),
        Ldx | Tsx => (0, X | NZ),
        Ldy => (0, Y | NZ),
        Sta | Pha => (A, 0),
        Stx | Txs => (X, 0),
        Sty => (Y, 0),
        Tax => (A, X | NZ),
        Tay => (A, Y | NZ),
        Txa => (X, A | NZ),
        Tya => (Y, A | NZ),
        Adc | Sbc => (A | CARRY, A | FLAGS),
        And | Ora | Eor => (A, A | NZ),
        Cmp => (A, CARRY | NZ),
        Cpx => (X, CARRY | NZ),
        Cpy => (Y, CARRY | NZ),
        Bit => (A, NZ | OVERFLOW),
        Asl | Lsr => (shifted, shifted | CARRY | NZ),
        Rol | Ror => (shifted | CARRY, shifted | CARRY | NZ),
        Inc | Dec => (0, NZ),
        Inx | Dex => (X, X | NZ),
        Iny | Dey => (Y, Y | NZ),
        Clc | Sec => (0, CARRY),
        Clv => (0, OVERFLOW),
        Php => (FLAGS, 0),
        Plp => (0, FLAGS),
        Bcc | Bcs => (CARRY, 0),
        Beq | Bne | Bmi | Bpl => (NZ, 0),
        Bvc | Bvs => (OVERFLOW, 0),
        Cld | Sed | Cli | Sei | Nop => (0, 0),
        Brk | Jmp | Jsr | Rti | Rts => (REGISTERS | FLAGS, REGISTERS | FLAGS),
    };
    let index = match mode {
        Mode::ZeroPageX | Mode::AbsoluteX | Mode::IndirectX => X,
        Mode::ZeroPageY | Mode::AbsoluteY | Mode::IndirectY => Y,
        _ => 0,
    };
    Effects { reads: reads | index, writes }
}
