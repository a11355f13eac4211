//! The code around `main`: it gives variables their first values, and leaves BASIC as it found it.

use std::collections::BTreeMap;

use graft_c64_formats::isa::Mnemonic::{
    self, Bne, Cld, Cli, Dex, Jsr, Lda, Ldx, Pha, Pla, Plp, Rts, Sed, Sei, Sta,
};
use graft_c64_formats::isa::Mode;

use super::zero_page::ZeroPage;
use crate::assembler::{Expr, Item, Label};
use crate::backend::{Assembly, Labels};
use crate::ir::{Objects, Placement};

/// The zero page from $02 to the last byte that BASIC needs.
const BASIC_START: u16 = 0x02;
pub const BASIC_BYTES: u16 = 0x8E;
/// Fewer bytes than this are set one by one.
const MIN_LOOP_BYTES: usize = 5;
/// From this size, clearing two bytes in each trip pays for its three bytes of code.
const MIN_INTERLEAVED_BYTES: usize = 80;

pub struct Startup<'a> {
    labels: &'a mut Labels,
    pub items: Vec<Item>,
    /// What must follow the code.
    pub tables: Vec<Item>,
    accumulator: Option<Expr>,
}

impl<'a> Startup<'a> {
    pub fn new(labels: &'a mut Labels) -> Self {
        Self { labels, items: Vec::new(), tables: Vec::new(), accumulator: None }
    }

    fn emit(&mut self, mnemonic: Mnemonic, mode: Mode, operand: Expr) {
        self.items.push(Item::Instruction(mnemonic, mode, operand));
    }

    fn implied(&mut self, mnemonic: Mnemonic) {
        self.emit(mnemonic, Mode::Implied, Expr::number(0));
    }

    fn load(&mut self, value: Expr) {
        if self.accumulator.replace(value) != Some(value) {
            self.emit(Lda, Mode::Immediate, value);
        }
    }

    /// Runs `body` with X from `count` down to 1, on addresses that are one lower than given.
    fn repeat(&mut self, count: usize, body: &[(Mnemonic, Expr)]) {
        let again = self.labels.fresh();
        self.emit(Ldx, Mode::Immediate, Expr::number(count as u16 & 0xFF));
        self.items.push(Item::Label(again));
        for &(mnemonic, mut address) in body {
            address.offset = address.offset.wrapping_sub(u16::from(count < 256));
            self.emit(
                mnemonic,
                if address.label.is_none() { Mode::ZeroPageX } else { Mode::AbsoluteX },
                address,
            );
            self.accumulator = self.accumulator.filter(|_| mnemonic != Lda);
        }
        self.implied(Dex);
        self.items.push(Item::Branch(Bne, again));
    }

    pub fn save_basic(&mut self, buffer: Label) {
        self.repeat(BASIC_BYTES.into(), &[(Lda, Expr::number(BASIC_START)), (Sta, Expr::at(buffer, 0))]);
    }

    /// In parts, which may overlap, of at most a page.
    pub fn clear(&mut self, block: Label, size: usize) {
        let parts = size.div_ceil(256).max(if size >= MIN_INTERLEAVED_BYTES { 2 } else { 1 });
        let length = size.div_ceil(parts);
        let store = |part: usize| (Sta, Expr::at(block, (part * length).min(size - length) as u16));
        self.load(Expr::number(0));
        self.repeat(length, &(0..parts).map(store).collect::<Vec<_>>());
    }

    pub fn set_zero_page(&mut self, zero_page: &ZeroPage, objects: &Objects) {
        let mut bytes: BTreeMap<u16, Expr> = BTreeMap::new();
        for (&label, &start) in
            zero_page.addresses.iter().filter(|(label, _)| objects[**label].placement != Placement::Scratch)
        {
            bytes.extend(
                (0..objects[label].size)
                    .map(|offset| (u16::from(start) + offset as u16, objects[label].byte(offset))),
            );
        }
        let (bytes, zero): (Vec<(u16, Expr)>, _) = (bytes.into_iter().collect(), Expr::number(0));
        let mut singles = Vec::new();
        for run in bytes.chunk_by(|a, b| a.0 + 1 == b.0) {
            let (start, others) = (Expr::number(run[0].0), run.iter().filter(|(_, value)| *value != zero));
            if run.len() < MIN_LOOP_BYTES {
                singles.extend(run);
            } else if others.clone().count() * 4 <= run.len() {
                self.load(zero);
                self.repeat(run.len(), &[(Sta, start)]);
                singles.extend(others);
            } else {
                let table = self.labels.fresh();
                self.tables.extend(
                    [Item::Label(table)].into_iter().chain(run.iter().map(|(_, value)| Item::Byte(*value))),
                );
                self.repeat(run.len(), &[(Lda, Expr::at(table, 0)), (Sta, start)]);
            }
        }
        singles.sort_by_key(|(_, value): &(u16, Expr)| value.offset);
        for (address, value) in singles {
            self.load(value);
            self.emit(Sta, Mode::ZeroPage, Expr::number(address));
        }
    }

    /// If anything must be put back afterwards, calls the root and does so. If not, says false.
    pub fn call_and_restore(&mut self, functions: &[Assembly], basic_buffer: Option<Label>) -> bool {
        let any = |wanted: &dyn Fn(Mnemonic, Mode, Expr) -> bool| {
            let mut lines = functions.iter().flat_map(|function| &function.lines);
            lines.any(|line| matches!(line.item, Item::Instruction(mnemonic, mode, operand) if wanted(mnemonic, mode, operand)))
        };
        let is_written = |port: &Expr| {
            any(&|it, mode, operand| {
                (it.is_store() || it.is_update()) && mode != Mode::Implied && operand == *port
            })
        };
        let ports: Vec<Expr> = [0, 1].map(Expr::number).into_iter().filter(is_written).collect();
        let flags =
            [(Sed, Cld), (Sei, Cli)].into_iter().filter(|&(set, _)| any(&|it, _, _| it == set || it == Plp));
        let flags: Vec<Mnemonic> = flags.map(|(_, clear)| clear).collect();
        if ports.is_empty() && flags.is_empty() && basic_buffer.is_none() {
            return false;
        }
        for &port in &ports {
            self.emit(Lda, Mode::ZeroPage, port);
            self.implied(Pha);
        }
        self.emit(Jsr, Mode::Absolute, Expr::at(functions[0].label, 0));
        for &port in ports.iter().rev() {
            self.implied(Pla);
            self.emit(Sta, Mode::ZeroPage, port);
        }
        if let Some(buffer) = basic_buffer {
            self.repeat(BASIC_BYTES.into(), &[(Lda, Expr::at(buffer, 0)), (Sta, Expr::number(BASIC_START))]);
        }
        flags.into_iter().chain([Rts]).for_each(|mnemonic| self.implied(mnemonic));
        true
    }
}
