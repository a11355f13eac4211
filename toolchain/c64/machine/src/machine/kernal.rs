//! Stands in for the KERNAL: its interrupt paths as code, and a few routines done by the host.

use mos6502::registers::Status;

use super::{Fault, Machine, Stop, text};

/// Where `SYS` returns to.
pub const BACK_IN_BASIC: u16 = 0xE147;
pub const BREAK_VECTOR: usize = 0x0316;

const CLEAR_SCREEN: u16 = 0xE544;
const SYSTEM_TICK: u16 = 0xEA31;
const SCNKEY: u16 = 0xFF9F;
const CHROUT: u16 = 0xFFD2;
const RDTIM: u16 = 0xFFDE;
const STOP: u16 = 0xFFE1;
const GETIN: u16 = 0xFFE4;
const PLOT: u16 = 0xFFF0;

/// Three bytes, the highest first.
const JIFFY_CLOCK: usize = 0xA0;
const RTS: u8 = 0x60;

/// Each address in the ROM that may be run.
const CODE: &[(u16, &[u8])] = &[
    (CLEAR_SCREEN, &[RTS]),
    (SYSTEM_TICK, &[0x4C, 0x7E, 0xEA]),
    // Acknowledge the timer; then, from $EA81, pull Y, X and A and return.
    (0xEA7E, &[0xAD, 0x0D, 0xDC, 0x68, 0xA8, 0x68, 0xAA, 0x68, 0x40]),
    // NMI: SEI, JMP ($0318), which leads to the RTI after it.
    (0xFE43, &[0x78, 0x6C, 0x18, 0x03, 0x40]),
    (0xFEBC, &[0x68, 0xA8, 0x68, 0xAA, 0x68, 0x40]),
    // IRQ: push A, X and Y; go through $0316 after a BRK, and through $0314 otherwise.
    (0xFF48, &[0x48, 0x8A, 0x48, 0x98, 0x48, 0xBA, 0xBD, 0x04, 0x01, 0x29, 0x10, 0xF0, 0x03]),
    (0xFF55, &[0x6C, 0x16, 0x03, 0x6C, 0x14, 0x03]),
    (SCNKEY, &[RTS]),
    (CHROUT, &[0x18, RTS]),
    (RDTIM, &[RTS]),
    (STOP, &[0xA9, 0xFF, RTS]),
    // ORA #0 sets Z when there is no key.
    (GETIN, &[0x09, 0x00, 0x18, RTS]),
    (PLOT, &[RTS]),
];

pub fn rom() -> Vec<u8> {
    let mut rom = vec![0; 0x2000];
    let vectors: (u16, &[u8]) = (0xFFFA, &[0x43, 0xFE, 0xE2, 0xFC, 0x48, 0xFF]);
    for &(address, bytes) in CODE.iter().chain([&vectors]) {
        rom[usize::from(address - 0xE000)..][..bytes.len()].copy_from_slice(bytes);
    }
    rom
}

/// Sets the part of RAM that programs expect the KERNAL to have set.
pub fn initialise(ram: &mut [u8]) {
    ram[..2].copy_from_slice(&[0x2F, 0x37]);
    ram[0x90..0xFB].fill(0);
    ram[0x0200..0x0400].fill(0);
    ram[0x0314..0x031A].copy_from_slice(&[0x31, 0xEA, 0x66, 0xFE, 0x47, 0xFE]);
    text::initialise(ram);
}

impl Machine {
    /// Does the host's share of the ROM code at `address`, before the processor runs it.
    pub(super) fn enter_rom(&mut self, address: u16) -> Option<Stop> {
        let (registers, bus) = (&mut self.cpu.registers, &mut self.cpu.memory);
        match address {
            BACK_IN_BASIC => return Some(Stop::Returned),
            CHROUT => self.editor.print(bus, registers.accumulator),
            CLEAR_SCREEN => text::clear(bus),
            GETIN => registers.accumulator = self.input.next_key(),
            PLOT if registers.status.contains(Status::PS_CARRY) => {
                (registers.index_x, registers.index_y) = text::cursor(bus);
            }
            PLOT => text::move_cursor(bus, registers.index_x, registers.index_y),
            RDTIM => {
                let clock = &bus.ram[JIFFY_CLOCK..];
                (registers.index_y, registers.index_x, registers.accumulator) =
                    (clock[0], clock[1], clock[2]);
            }
            SYSTEM_TICK => {
                for byte in bus.ram[JIFFY_CLOCK..JIFFY_CLOCK + 3].iter_mut().rev() {
                    *byte = byte.wrapping_add(1);
                    if *byte != 0 {
                        break;
                    }
                }
            }
            _ if CODE.iter().any(|(start, code)| usize::from(address.wrapping_sub(*start)) < code.len()) => {}
            _ => return Some(Stop::Fault(Fault::MissingRoutine(address), self.previous)),
        }
        None
    }
}
