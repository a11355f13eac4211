//! A headless PAL C64 that needs no ROM images.

mod bus;
mod cia;
mod editor;
mod font;
mod input;
mod kernal;
mod picture;
mod start;
mod text;
mod vic;

use std::fmt;

use graft_c64_formats::{isa, prg};
use mos6502::cpu::CPU;
use mos6502::instruction::Nmos6502;
use mos6502::memory::Bus as _;
use mos6502::registers::{StackPointer, Status};

use self::bus::Bus;

pub use self::input::{Input, JoystickScript};
pub use self::picture::Picture;
pub use self::vic::CYCLES_PER_FRAME;

const BRK: u8 = 0x00;
const STACK_PAGE: u16 = 0x0100;
/// As BASIC's `SYS` leaves it, below the address to return to.
const FIRST_STACK_POINTER: u8 = 0xF6;

pub struct Machine {
    cpu: CPU<Bus, Nmos6502>,
    editor: editor::Editor,
    input: Input,
    documented: [bool; 256],
    /// The address of the instruction that ran last.
    previous: u16,
    profile: Option<Vec<u64>>,
}

/// Why [`Machine::run`] came back. After `Paused` and `Watched` it can go on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// The program returned to BASIC.
    Returned,
    /// The cycle that was asked for has come.
    Paused,
    /// The program wrote this byte to the address given to [`Machine::watch`].
    Watched(u8),
    /// The instruction at this address cannot go on.
    Fault(Fault, u16),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    Break,
    UndocumentedOpcode(u8),
    MissingRoutine(u16),
}

impl Machine {
    /// A machine that has loaded a file made by [`prg::write`], and is about to run it.
    pub fn new(program: &[u8], input: Input) -> Self {
        let mut cpu = CPU::new(Bus::new(), Nmos6502);
        let content = program.get(2..).unwrap_or_default();
        for (cell, &byte) in cpu.memory.ram[prg::LOAD_ADDRESS.into()..].iter_mut().zip(content) {
            *cell = byte;
        }
        let top = usize::from(STACK_PAGE + u16::from(FIRST_STACK_POINTER));
        start::note_loaded(&mut cpu.memory.ram, prg::LOAD_ADDRESS.wrapping_add(content.len() as u16));
        cpu.memory.ram[top + 1..=top + 2].copy_from_slice(&(kernal::BACK_IN_BASIC - 1).to_le_bytes());
        cpu.registers.stack_pointer = StackPointer(FIRST_STACK_POINTER);
        cpu.registers.program_counter = prg::ENTRY;
        cpu.registers.status = Status::PS_UNUSED;
        cpu.memory.controls = input.controls(0);
        let (editor, documented) = (editor::Editor::default(), isa::documented_opcodes());
        Self { cpu, editor, input, documented, previous: prg::ENTRY, profile: None }
    }

    /// Runs until something stops it, or [`Machine::cycles`] reaches `until`.
    pub fn run(&mut self, until: u64) -> Stop {
        while self.cpu.cycles < until {
            let (address, before) = (self.cpu.registers.program_counter, self.cpu.cycles);
            if self.cpu.memory.is_rom(address)
                && let Some(stop) = self.enter_rom(address)
            {
                return stop;
            }
            let opcode = self.cpu.memory.get_byte(address);
            if opcode == BRK && !self.cpu.memory.handles_break() {
                return Stop::Fault(Fault::Break, address);
            }
            if !self.documented[usize::from(opcode)] {
                return Stop::Fault(Fault::UndocumentedOpcode(opcode), address);
            }
            self.cpu.single_step();
            self.previous = address;
            let spent = self.cpu.cycles - before;
            if let Some(profile) = &mut self.profile {
                profile[usize::from(address)] += spent;
            }
            if self.cpu.memory.advance(spent as u16) {
                self.cpu.memory.controls = self.input.controls(self.cpu.cycles / CYCLES_PER_FRAME);
            }
            if let Some(command) = self.cpu.memory.watched_write.take() {
                return Stop::Watched(command);
            }
        }
        Stop::Paused
    }

    pub fn cycles(&self) -> u64 {
        self.cpu.cycles
    }

    /// The address of the next instruction.
    pub fn program_counter(&self) -> u16 {
        self.cpu.registers.program_counter
    }

    /// The address of the `JSR` that called the running routine, if that has pushed nothing since.
    pub fn caller(&self) -> u16 {
        let top = self.cpu.registers.stack_pointer.0;
        let stacked = |depth| self.ram()[usize::from(STACK_PAGE + u16::from(top.wrapping_add(depth)))];
        u16::from_le_bytes([stacked(1), stacked(2)]).wrapping_sub(2)
    }

    pub fn ram(&self) -> &[u8] {
        &self.cpu.memory.ram
    }

    pub fn ram_mut(&mut self) -> &mut [u8] {
        &mut self.cpu.memory.ram
    }

    /// From now on, stops after each write to this address.
    pub fn watch(&mut self, address: u16) {
        self.cpu.memory.watched = Some(address);
    }

    /// What went through CHROUT since the last call.
    pub fn take_printed(&mut self) -> String {
        std::mem::take(&mut self.editor.printed)
    }

    /// From now on, counts the cycles spent on the instruction at each address.
    pub fn start_profile(&mut self) {
        self.profile = Some(vec![0; 0x10000]);
    }

    pub fn profile(&self) -> &[u64] {
        self.profile.as_deref().unwrap_or_default()
    }

    /// The 25 rows of the text screen, without the spaces at their ends.
    pub fn screen_text(&self) -> String {
        text::screen(&self.cpu.memory)
    }

    /// The last whole frame, with its raster effects; for a program that has ended, what it left.
    pub fn picture(&self) -> Picture {
        let bus = &self.cpu.memory;
        let ended = self.program_counter() == kernal::BACK_IN_BASIC;
        if ended || self.cycles() < CYCLES_PER_FRAME {
            picture::draw(bus, &vec![bus.line_state(); vic::LINES.into()])
        } else {
            picture::draw(bus, &bus.lines)
        }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Break => write!(formatter, "the program reached a BRK instruction"),
            Self::UndocumentedOpcode(opcode) => {
                write!(formatter, "the program reached the undocumented opcode ${opcode:02X}")
            }
            Self::MissingRoutine(address) => {
                write!(
                    formatter,
                    "the program called ${address:04X}, a ROM routine that the headless C64 lacks"
                )
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn run(code: &[u8], until: u64) -> (Machine, Stop) {
        let mut machine = Machine::new(&prg::write(code), Input::default());
        let stop = machine.run(until);
        (machine, stop)
    }

    #[test]
    fn chrout_prints_and_draws() {
        let (mut machine, stop) = run(&[0xA9, b'A', 0x20, 0xD2, 0xFF, 0xA9, 13, 0x4C, 0xD2, 0xFF], 1000);
        assert_eq!(stop, Stop::Returned);
        assert_eq!(machine.take_printed(), "A\n");
        assert!(machine.screen_text().starts_with("A\n\n"));
    }

    #[test]
    fn a_missing_routine_names_its_caller() {
        let (_, stop) = run(&[0xEA, 0x20, 0x1E, 0xAB], 1000);
        assert_eq!(stop, Stop::Fault(Fault::MissingRoutine(0xAB1E), prg::ENTRY + 1));
    }

    #[test]
    fn the_jiffy_clock_ticks_sixty_times_a_second() {
        let (machine, stop) = run(&[0x4C, 0x0D, 0x08], 990_000);
        assert_eq!(stop, Stop::Paused);
        assert_eq!(machine.ram()[0xA0..0xA3], [0, 0, 60]);
    }

    #[test]
    fn a_picture_shows_a_colour_that_changes_within_the_frame() {
        // LDA $D012, AND #$80, ASL, ROL, STA $D020, JMP back: the border is white from line 128.
        let code = [0xAD, 0x12, 0xD0, 0x29, 0x80, 0x0A, 0x2A, 0x8D, 0x20, 0xD0, 0x4C, 0x0D, 0x08];
        let picture = run(&code, 2 * CYCLES_PER_FRAME).0.picture();
        assert_eq!([picture.colour(0, 50), picture.colour(0, 150), picture.colour(100, 100)], [0, 1, 6]);
    }
}
