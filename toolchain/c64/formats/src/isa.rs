//! The 6502's documented instructions: their encodings, sizes and times.

use serde::{Deserialize, Serialize};

/// In the order of the columns of the opcode table. The accumulator counts as implied.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Mode {
    Implied,
    Immediate,
    ZeroPage,
    ZeroPageX,
    ZeroPageY,
    Absolute,
    AbsoluteX,
    AbsoluteY,
    Indirect,
    IndirectX,
    IndirectY,
    Relative,
}

/// No documented instruction has this opcode.
const NONE: u8 = 0xFF;

macro_rules! instructions {
    ($($name:ident [$($opcode:tt)*])*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
        pub enum Mnemonic { $($name),* }

        const TABLE: &[(Mnemonic, &str, [u8; 12])] = &[$((Mnemonic::$name, stringify!($name), [$($opcode),*])),*];
    };
}

instructions! {
    //   impl imm  zp   zp,x zp,y abs  ab,x ab,y (ab) (,x) (),y rel
    Adc [NONE 0x69 0x65 0x75 NONE 0x6D 0x7D 0x79 NONE 0x61 0x71 NONE]
    And [NONE 0x29 0x25 0x35 NONE 0x2D 0x3D 0x39 NONE 0x21 0x31 NONE]
    Asl [0x0A NONE 0x06 0x16 NONE 0x0E 0x1E NONE NONE NONE NONE NONE]
    Bcc [NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE 0x90]
    Bcs [NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE 0xB0]
    Beq [NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE 0xF0]
    Bit [NONE NONE 0x24 NONE NONE 0x2C NONE NONE NONE NONE NONE NONE]
    Bmi [NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE 0x30]
    Bne [NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE 0xD0]
    Bpl [NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE 0x10]
    Brk [0x00 NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE]
    Bvc [NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE 0x50]
    Bvs [NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE 0x70]
    Clc [0x18 NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE]
    Cld [0xD8 NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE]
    Cli [0x58 NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE]
    Clv [0xB8 NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE]
    Cmp [NONE 0xC9 0xC5 0xD5 NONE 0xCD 0xDD 0xD9 NONE 0xC1 0xD1 NONE]
    Cpx [NONE 0xE0 0xE4 NONE NONE 0xEC NONE NONE NONE NONE NONE NONE]
    Cpy [NONE 0xC0 0xC4 NONE NONE 0xCC NONE NONE NONE NONE NONE NONE]
    Dec [NONE NONE 0xC6 0xD6 NONE 0xCE 0xDE NONE NONE NONE NONE NONE]
    Dex [0xCA NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE]
    Dey [0x88 NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE]
    Eor [NONE 0x49 0x45 0x55 NONE 0x4D 0x5D 0x59 NONE 0x41 0x51 NONE]
    Inc [NONE NONE 0xE6 0xF6 NONE 0xEE 0xFE NONE NONE NONE NONE NONE]
    Inx [0xE8 NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE]
    Iny [0xC8 NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE]
    Jmp [NONE NONE NONE NONE NONE 0x4C NONE NONE 0x6C NONE NONE NONE]
    Jsr [NONE NONE NONE NONE NONE 0x20 NONE NONE NONE NONE NONE NONE]
    Lda [NONE 0xA9 0xA5 0xB5 NONE 0xAD 0xBD 0xB9 NONE 0xA1 0xB1 NONE]
    Ldx [NONE 0xA2 0xA6 NONE 0xB6 0xAE NONE 0xBE NONE NONE NONE NONE]
    Ldy [NONE 0xA0 0xA4 0xB4 NONE 0xAC 0xBC NONE NONE NONE NONE NONE]
    Lsr [0x4A NONE 0x46 0x56 NONE 0x4E 0x5E NONE NONE NONE NONE NONE]
    Nop [0xEA NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE]
    Ora [NONE 0x09 0x05 0x15 NONE 0x0D 0x1D 0x19 NONE 0x01 0x11 NONE]
    Pha [0x48 NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE]
    Php [0x08 NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE]
    Pla [0x68 NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE]
    Plp [0x28 NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE]
    Rol [0x2A NONE 0x26 0x36 NONE 0x2E 0x3E NONE NONE NONE NONE NONE]
    Ror [0x6A NONE 0x66 0x76 NONE 0x6E 0x7E NONE NONE NONE NONE NONE]
    Rti [0x40 NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE]
    Rts [0x60 NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE]
    Sbc [NONE 0xE9 0xE5 0xF5 NONE 0xED 0xFD 0xF9 NONE 0xE1 0xF1 NONE]
    Sec [0x38 NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE]
    Sed [0xF8 NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE]
    Sei [0x78 NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE]
    Sta [NONE NONE 0x85 0x95 NONE 0x8D 0x9D 0x99 NONE 0x81 0x91 NONE]
    Stx [NONE NONE 0x86 NONE 0x96 0x8E NONE NONE NONE NONE NONE NONE]
    Sty [NONE NONE 0x84 0x94 NONE 0x8C NONE NONE NONE NONE NONE NONE]
    Tax [0xAA NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE]
    Tay [0xA8 NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE]
    Tsx [0xBA NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE]
    Txa [0x8A NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE]
    Txs [0x9A NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE]
    Tya [0x98 NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE NONE]
}

impl Mode {
    /// Of the whole instruction, in bytes.
    pub fn size(self) -> u16 {
        match self {
            Self::Implied => 1,
            Self::Absolute | Self::AbsoluteX | Self::AbsoluteY | Self::Indirect => 3,
            _ => 2,
        }
    }

    /// The mode that does the same with a one-byte address.
    pub fn in_zero_page(self) -> Option<Mode> {
        match self {
            Self::Absolute => Some(Self::ZeroPage),
            Self::AbsoluteX => Some(Self::ZeroPageX),
            Self::AbsoluteY => Some(Self::ZeroPageY),
            _ => None,
        }
    }

    /// `operand` as an assembler writes it in this mode.
    pub fn format(self, operand: &str) -> String {
        match self {
            Self::Implied => String::new(),
            Self::Immediate => format!("#{operand}"),
            Self::ZeroPage | Self::Absolute | Self::Relative => operand.to_owned(),
            Self::ZeroPageX | Self::AbsoluteX => format!("{operand},x"),
            Self::ZeroPageY | Self::AbsoluteY => format!("{operand},y"),
            Self::Indirect => format!("({operand})"),
            Self::IndirectX => format!("({operand},x)"),
            Self::IndirectY => format!("({operand}),y"),
        }
    }
}

impl Mnemonic {
    /// Takes a name in lower case.
    pub fn parse(name: &str) -> Option<Self> {
        let lower = name.bytes().all(|letter| letter.is_ascii_lowercase());
        TABLE.iter().find(|row| lower && row.1.eq_ignore_ascii_case(name)).map(|row| row.0)
    }

    pub fn name(self) -> String {
        TABLE[self as usize].1.to_ascii_lowercase()
    }

    pub fn opcode(self, mode: Mode) -> Option<u8> {
        Some(TABLE[self as usize].2[mode as usize]).filter(|&opcode| opcode != NONE)
    }

    pub fn is_branch(self) -> bool {
        self.opcode(Mode::Relative).is_some()
    }

    pub fn is_store(self) -> bool {
        matches!(self, Self::Sta | Self::Stx | Self::Sty)
    }

    /// Whether it reads its operand, changes it and writes it back.
    pub fn is_update(self) -> bool {
        matches!(self, Self::Asl | Self::Lsr | Self::Rol | Self::Ror | Self::Inc | Self::Dec)
    }

    /// The branch that is taken when this one is not. Any other instruction is its own opposite.
    #[must_use]
    pub fn opposite(self) -> Self {
        match self {
            Self::Bcc => Self::Bcs,
            Self::Bcs => Self::Bcc,
            Self::Beq => Self::Bne,
            Self::Bne => Self::Beq,
            Self::Bmi => Self::Bpl,
            Self::Bpl => Self::Bmi,
            Self::Bvc => Self::Bvs,
            Self::Bvs => Self::Bvc,
            other => other,
        }
    }

    /// The time it takes when no page is crossed and no branch is taken.
    pub fn cycles(self, mode: Mode) -> u8 {
        let read = match (self, mode) {
            (Self::Brk, _) => return 7,
            (Self::Jsr | Self::Rts | Self::Rti, _) => return 6,
            (Self::Pla | Self::Plp, _) => return 4,
            (Self::Pha | Self::Php, _) | (Self::Jmp, Mode::Absolute) => return 3,
            (_, Mode::Implied | Mode::Immediate | Mode::Relative) => return 2,
            (_, Mode::ZeroPage) => 3,
            (_, Mode::Indirect | Mode::IndirectY) => 5,
            (_, Mode::IndirectX) => 6,
            _ => 4,
        };
        let may_cross = matches!(mode, Mode::AbsoluteX | Mode::AbsoluteY | Mode::IndirectY);
        let writes = self.is_store() || self.is_update();
        read + u8::from(writes && may_cross) + 2 * u8::from(self.is_update())
    }
}

/// Which of the 256 opcodes are documented.
pub fn documented_opcodes() -> [bool; 256] {
    let mut documented = [false; 256];
    for opcode in TABLE.iter().flat_map(|row| row.2).filter(|&opcode| opcode != NONE) {
        documented[usize::from(opcode)] = true;
    }
    documented
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn there_are_56_instructions_and_151_opcodes() {
        assert_eq!(TABLE.len(), 56);
        assert_eq!(documented_opcodes().iter().filter(|&&it| it).count(), 151);
    }

    #[test]
    fn writes_always_pay_for_indexing() {
        assert_eq!(Mnemonic::Lda.cycles(Mode::AbsoluteX), 4);
        assert_eq!(Mnemonic::Sta.cycles(Mode::IndirectY), 6);
        assert_eq!(Mnemonic::Inc.cycles(Mode::AbsoluteX), 7);
        assert_eq!(Mnemonic::Rol.cycles(Mode::ZeroPage), 5);
    }
}
