//! The address space: RAM, the ROM areas and the chips, switched by the processor port.

use super::cia::Cia;
use super::input::Controls;
use super::vic::{self, LineState, Vic};
use super::{font, kernal, start};

const PROCESSOR_PORT: usize = 1;
const LIGHT_BLUE: u8 = 14;
/// The third voice's waveform, which games read for random numbers.
const SID_OSCILLATOR: usize = 0x1B;

pub struct Bus {
    pub ram: Vec<u8>,
    pub colours: [u8; 1024],
    pub font: Vec<u8>,
    pub vic: Vic,
    /// The VIC's state at each raster line, when it was last drawn.
    pub lines: Vec<LineState>,
    pub controls: Controls,
    /// The address whose writes stop the machine, and what was written there since it last did.
    pub watched: Option<u16>,
    pub watched_write: Option<u8>,
    kernal: Vec<u8>,
    cias: [Cia; 2],
    /// A real SID's registers cannot be read; these can, so that tests can check music code.
    sid: [u8; 32],
    noise: u32,
}

impl Bus {
    pub fn new() -> Self {
        // Not zeros: a program that relies on what RAM holds should fail here as it would elsewhere.
        let mut ram: Vec<u8> =
            (0..0x10000).map(|address| if address & 0x40 == 0 { 0xFF } else { 0x55 }).collect();
        start::initialise(&mut ram);
        let mut bus = Self {
            ram,
            colours: [LIGHT_BLUE; 1024],
            font: font::character_rom(),
            vic: Vic::new(),
            lines: Vec::new(),
            controls: Controls::default(),
            watched: None,
            watched_write: None,
            kernal: kernal::rom(),
            cias: [Cia::with_system_timer(), Cia::with_video_bank()],
            sid: [0; 32],
            noise: 0x007F_FFF8,
        };
        super::editor::clear(&mut bus);
        bus.lines = vec![bus.line_state(); vic::LINES.into()];
        bus
    }

    /// Lets time pass for the chips, and says whether a new frame began.
    pub fn advance(&mut self, cycles: u16) -> bool {
        self.cias[0].advance(cycles);
        self.cias[1].advance(cycles);
        let Some(line) = self.vic.advance(cycles) else { return false };
        self.lines[usize::from(line)] = self.line_state();
        line == 0
    }

    pub fn line_state(&self) -> LineState {
        let bank = usize::from(!self.cias[1].output(0) & 3) * 0x4000;
        let mut state = LineState { registers: self.vic.registers, bank, sprite_pointers: [0; 8] };
        let pointers = bank + state.screen() + 0x3F8;
        state.sprite_pointers.copy_from_slice(&self.ram[pointers..pointers + 8]);
        state
    }

    /// A byte as the VIC sees it: in two of its four banks, the character ROM hides RAM.
    pub fn video_byte(&self, bank: usize, offset: usize) -> u8 {
        match offset {
            0x1000..0x2000 if bank & 0x4000 == 0 => self.font[offset - 0x1000],
            _ => self.ram[bank + offset],
        }
    }

    pub fn is_rom(&self, address: u16) -> bool {
        match address {
            0xA000..0xC000 => self.banks() & 3 == 3,
            0xE000.. => self.banks() & 2 != 0,
            _ => false,
        }
    }

    /// Whether the program has put in a handler of its own for `BRK`.
    pub fn handles_break(&self) -> bool {
        !self.is_rom(0xFFFE) || self.ram[kernal::BREAK_VECTOR + 1] < 0xE0
    }

    /// Pins that are inputs read as 1.
    fn banks(&self) -> u8 {
        self.ram[PROCESSOR_PORT] | !self.ram[0]
    }

    fn read_chip(&mut self, address: usize) -> u8 {
        match address {
            0xD000..0xD400 => self.vic.read(address & 0x3F),
            0xD400..0xD800 if address & 0x1F == SID_OSCILLATOR => self.next_noise(),
            0xD400..0xD800 => self.sid[address & 0x1F],
            0xD800..0xDC00 => self.colours[address & 0x3FF],
            0xDC00..0xDD00 => match address & 0xF {
                0 => self.cias[0].output(0) & !self.controls.joystick,
                1 => self.cias[0].output(1) & self.controls.keyboard_rows(self.cias[0].output(0)),
                register => self.cias[0].read(register),
            },
            // Bits 4 and 5 pull the serial bus low, and bits 6 and 7 read it.
            0xDD00..0xDE00 if address & 0xF == 0 => {
                self.cias[1].output(0) & !((self.cias[1].output(0) & 0x30) << 2)
            }
            0xDD00..0xDE00 => self.cias[1].read(address & 0xF),
            _ => 0xFF,
        }
    }

    fn write_chip(&mut self, address: usize, value: u8) {
        match address {
            0xD000..0xD400 => self.vic.write(address & 0x3F, value),
            0xD400..0xD800 => self.sid[address & 0x1F] = value,
            0xD800..0xDC00 => self.colours[address & 0x3FF] = value & 0xF,
            0xDC00..0xDE00 => self.cias[address >> 8 & 1].write(address & 0xF, value),
            _ => {}
        }
    }

    fn next_noise(&mut self) -> u8 {
        self.noise ^= self.noise << 13;
        self.noise ^= self.noise >> 17;
        self.noise ^= self.noise << 5;
        (self.noise >> 8) as u8
    }

    fn sees_chips(&self) -> bool {
        self.banks() & 3 != 0 && self.banks() & 4 != 0
    }
}

impl mos6502::memory::Bus for Bus {
    fn get_byte(&mut self, address: u16) -> u8 {
        let index = usize::from(address);
        match address {
            ..0xA000 => self.ram[index],
            0xD000..0xE000 if self.sees_chips() => self.read_chip(index),
            0xD000..0xE000 if self.banks() & 3 != 0 => self.font[index - 0xD000],
            0xE000.. if self.is_rom(address) => self.kernal[index - 0xE000],
            _ if self.is_rom(address) => 0,
            _ => self.ram[index],
        }
    }

    fn set_byte(&mut self, address: u16, value: u8) {
        if self.watched == Some(address) {
            self.watched_write = Some(value);
        }
        match address {
            0xD000..0xE000 if self.sees_chips() => self.write_chip(address.into(), value),
            _ => self.ram[usize::from(address)] = value,
        }
    }

    fn irq_pending(&mut self) -> bool {
        self.vic.interrupts() || self.cias[0].interrupts()
    }

    fn nmi_pending(&mut self) -> bool {
        self.cias[1].interrupts()
    }
}
