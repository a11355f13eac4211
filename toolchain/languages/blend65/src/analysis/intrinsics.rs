//! The functions that need no declaration: memory access, `length`, and one for each instruction.

use graft_c64_compiler::operators::Width;
use graft_c64_formats::isa::{Mnemonic, Mode};

#[derive(Clone, Copy, Debug)]
pub enum Intrinsic {
    Peek(Width),
    Poke(Width),
    Low,
    High,
    Length,
    Barrier,
    Asm(Mnemonic, Mode),
}

const NAMED: [(&str, Intrinsic); 10] = [
    ("peek", Intrinsic::Peek(Width::Byte)),
    ("peekw", Intrinsic::Peek(Width::Word)),
    ("volatile_read", Intrinsic::Peek(Width::Byte)),
    ("poke", Intrinsic::Poke(Width::Byte)),
    ("pokew", Intrinsic::Poke(Width::Word)),
    ("volatile_write", Intrinsic::Poke(Width::Byte)),
    ("lo", Intrinsic::Low),
    ("hi", Intrinsic::High),
    ("length", Intrinsic::Length),
    ("barrier", Intrinsic::Barrier),
];

const SUFFIXES: [(&str, Mode); 12] = [
    ("", Mode::Implied),
    ("_imm", Mode::Immediate),
    ("_zp", Mode::ZeroPage),
    ("_zpx", Mode::ZeroPageX),
    ("_zpy", Mode::ZeroPageY),
    ("_abs", Mode::Absolute),
    ("_abx", Mode::AbsoluteX),
    ("_aby", Mode::AbsoluteY),
    ("_ind", Mode::Indirect),
    ("_inx", Mode::IndirectX),
    ("_iny", Mode::IndirectY),
    ("_rel", Mode::Relative),
];

impl Intrinsic {
    pub fn named(name: &str) -> Option<Self> {
        let Some((mnemonic, suffix)) = split_asm(name) else {
            return NAMED.iter().find(|(known, _)| *known == name).map(|(_, intrinsic)| *intrinsic);
        };
        let suffix = if name == "asm_jsr" { "_abs" } else { suffix };
        let (_, mode) = *SUFFIXES.iter().find(|(known, _)| *known == suffix)?;
        mnemonic.opcode(mode).map(|_| Self::Asm(mnemonic, mode))
    }

    /// All but the `asm_` ones.
    pub fn names<'a>() -> impl Iterator<Item = &'a str> {
        NAMED.iter().map(|(name, _)| *name)
    }

    /// What to say about an `asm_` name that does not exist.
    pub fn asm_help(name: &str) -> String {
        let Some((mnemonic, _)) = split_asm(name) else {
            return "`asm_` is followed by a documented 6502 instruction, as in `asm_lda_imm`".to_owned();
        };
        let forms = SUFFIXES.iter().filter(|(_, mode)| mnemonic.opcode(*mode).is_some());
        let forms: Vec<String> =
            forms.map(|(suffix, _)| format!("asm_{}{suffix}", mnemonic.name())).collect();
        format!("the forms of this instruction are {}", forms.join(", "))
    }

    pub fn parameter_count(self) -> usize {
        match self {
            Self::Barrier | Self::Asm(_, Mode::Implied) => 0,
            Self::Poke(_) => 2,
            _ => 1,
        }
    }
}

fn split_asm(name: &str) -> Option<(Mnemonic, &str)> {
    let (mnemonic, suffix) = name.strip_prefix("asm_")?.split_at_checked(3)?;
    Some((Mnemonic::parse(mnemonic)?, suffix))
}
