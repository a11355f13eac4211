//! Stands in for the KERNAL: its interrupt paths as code, and a few routines done by the host.
//! They leave the registers and flags as the real ones do.

use mos6502::memory::Bus as _;
use mos6502::registers::Status;

use super::bus::Bus;
use super::{Fault, Machine, Stop, editor};

/// Where `SYS` returns to.
pub const BACK_IN_BASIC: u16 = 0xE147;
pub const BREAK_VECTOR: usize = 0x0316;

const CLEAR_SCREEN: u16 = 0xE544;
const HOME: u16 = 0xE566;
const SYSTEM_TICK: u16 = 0xEA31;
/// Where the vectors of CHROUT, GETIN and STOP lead at the start.
const PRINT: u16 = 0xF1CA;
const READ_KEY: u16 = 0xF13E;
const TEST_STOP: u16 = 0xF6ED;
const SCNKEY: u16 = 0xFF9F;
const CHROUT: u16 = 0xFFD2;
const SETTIM: u16 = 0xFFDB;
const RDTIM: u16 = 0xFFDE;
const STOP: u16 = 0xFFE1;
const GETIN: u16 = 0xFFE4;
const PLOT: u16 = 0xFFF0;

/// Three bytes, the highest first.
const JIFFY_CLOCK: usize = 0xA0;
const JIFFIES_PER_DAY: u32 = 24 * 60 * 60 * 60;
/// The place in the matrix of the key that was down at the last scan, noted twice.
const KEY_DOWN: [usize; 2] = [0xC5, 0xCB];
const KEY_COUNT: usize = 0xC6;
const KEY_BUFFER: usize = 0x0277;
const KEYBOARD_COLUMNS: u16 = 0xDC00;

const CLC: u8 = 0x18;
const CLI: u8 = 0x58;
const JMP_THROUGH: u8 = 0x6C;
const RTS: u8 = 0x60;
const SEC: u8 = 0x38;

/// Each address in the ROM that may be run.
const CODE: &[(u16, &[u8])] = &[
    (CLEAR_SCREEN, &[SEC, RTS]),
    (HOME, &[RTS]),
    (SYSTEM_TICK, &[0x4C, 0x7E, 0xEA]),
    // Acknowledge the timer; then, from $EA81, pull Y, X and A and return.
    (0xEA7E, &[0xAD, 0x0D, 0xDC, 0x68, 0xA8, 0x68, 0xAA, 0x68, 0x40]),
    // ORA #0 sets the flags from the character.
    (READ_KEY, &[0x09, 0x00, CLC, RTS]),
    (PRINT, &[0x09, 0x00, CLC, CLI, RTS]),
    // LDA $91, CMP #$7F.
    (TEST_STOP, &[0xA5, 0x91, 0xC9, 0x7F, RTS]),
    // NMI: SEI, JMP ($0318). That leads to what follows, which turns the second timer chip's NMIs off.
    (0xFE43, &[0x78, JMP_THROUGH, 0x18, 0x03]),
    (0xFE47, &[0x48, 0xA9, 0x7F, 0x8D, 0x0D, 0xDD, 0xAD, 0x0D, 0xDD, 0x68, 0x40]),
    (0xFEBC, &[0x68, 0xA8, 0x68, 0xAA, 0x68, 0x40]),
    // IRQ: push A, X and Y; go through $0316 after a BRK, and through $0314 otherwise.
    (0xFF48, &[0x48, 0x8A, 0x48, 0x98, 0x48, 0xBA, 0xBD, 0x04, 0x01, 0x29, 0x10, 0xF0, 0x03]),
    (0xFF55, &[JMP_THROUGH, 0x16, 0x03, JMP_THROUGH, 0x14, 0x03]),
    (SCNKEY, &[SEC, RTS]),
    (CHROUT, &[JMP_THROUGH, 0x26, 0x03]),
    (SETTIM, &[CLI, RTS]),
    (RDTIM, &[CLI, RTS]),
    (STOP, &[JMP_THROUGH, 0x28, 0x03]),
    (GETIN, &[JMP_THROUGH, 0x2A, 0x03]),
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

impl Machine {
    /// Does the host's share of the ROM code at `address`, before the processor runs it.
    pub(super) fn enter_rom(&mut self, address: u16) -> Option<Stop> {
        let (registers, bus) = (&mut self.cpu.registers, &mut self.cpu.memory);
        let (a, x, y) = (&mut registers.accumulator, &mut registers.index_x, &mut registers.index_y);
        match address {
            BACK_IN_BASIC => return Some(Stop::Returned),
            PRINT => self.editor.print(bus, *a),
            CLEAR_SCREEN | HOME => {
                if address == CLEAR_SCREEN {
                    editor::clear(bus);
                }
                (*a, *x, *y) = (editor::move_cursor(bus, 0, 0), 1, 0x84);
            }
            READ_KEY => self.read_key(),
            PLOT => {
                if !registers.status.contains(Status::PS_CARRY) {
                    *a = editor::move_cursor(bus, *x, *y);
                }
                (*x, *y) = editor::cursor(bus);
            }
            RDTIM => {
                (*y, *x, *a) = (bus.ram[JIFFY_CLOCK], bus.ram[JIFFY_CLOCK + 1], bus.ram[JIFFY_CLOCK + 2])
            }
            SETTIM => bus.ram[JIFFY_CLOCK..JIFFY_CLOCK + 3].copy_from_slice(&[*y, *x, *a]),
            SCNKEY => {
                scan_keyboard(bus);
                (*a, *x, *y) = (0x7F, 0xFF, 0);
            }
            SYSTEM_TICK => {
                count_jiffy(&mut bus.ram[JIFFY_CLOCK..JIFFY_CLOCK + 3]);
                scan_keyboard(bus);
            }
            _ if CODE.iter().any(|(start, code)| usize::from(address.wrapping_sub(*start)) < code.len()) => {}
            _ => return Some(Stop::Fault(Fault::MissingRoutine(address), self.previous)),
        }
        None
    }

    /// What the program put in the KERNAL's buffer comes before the scripted keys.
    fn read_key(&mut self) {
        let (registers, ram) = (&mut self.cpu.registers, &mut self.cpu.memory.ram);
        let waiting = ram[KEY_COUNT];
        registers.accumulator = if waiting > 0 { ram[KEY_BUFFER] } else { self.input.next_key() };
        if waiting > 0 || registers.accumulator != 0 {
            ram.copy_within(KEY_BUFFER + 1..KEY_BUFFER + 1 + usize::from(waiting), KEY_BUFFER);
            ram[KEY_COUNT] = waiting.saturating_sub(1);
            (registers.index_x, registers.index_y) = (waiting.max(1), registers.accumulator);
            registers.status.remove(Status::PS_DISABLE_INTERRUPTS);
        }
    }
}

fn count_jiffy(clock: &mut [u8]) {
    let next = u32::from_be_bytes([0, clock[0], clock[1], clock[2]]) + 1;
    clock.copy_from_slice(&if next > JIFFIES_PER_DAY { 0 } else { next }.to_be_bytes()[1..]);
}

fn scan_keyboard(bus: &mut Bus) {
    KEY_DOWN.into_iter().for_each(|address| bus.ram[address] = bus.controls.key_code());
    bus.set_byte(KEYBOARD_COLUMNS, 0x7F);
}
