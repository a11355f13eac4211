//! The video chip's registers, raster counter and raster interrupt.

pub const LINES: u16 = 312;
const CYCLES_PER_LINE: u16 = 63;
pub const CYCLES_PER_FRAME: u64 = LINES as u64 * CYCLES_PER_LINE as u64;

pub const CONTROL_Y: usize = 0x11;
const RASTER: usize = 0x12;
pub const CONTROL_X: usize = 0x16;
pub const MEMORY: usize = 0x18;
const RAISED: usize = 0x19;
const ENABLED: usize = 0x1A;
pub const BORDER: usize = 0x20;
pub const BACKGROUND: usize = 0x21;
const REGISTERS: usize = 0x2F;

pub struct Vic {
    /// As written: the raster bits hold the line to interrupt at.
    pub registers: [u8; REGISTERS],
    line: u16,
    cycle: u16,
}

/// All that decides how one raster line looks, apart from memory.
#[derive(Clone, Copy)]
pub struct LineState {
    pub registers: [u8; REGISTERS],
    pub bank: usize,
    pub sprite_pointers: [u8; 8],
}

impl LineState {
    /// The offset of the text screen in the bank.
    pub fn screen(&self) -> usize {
        usize::from(self.registers[MEMORY] >> 4) * 0x400
    }

    /// The offset of the character set in the bank.
    pub fn characters(&self) -> usize {
        usize::from(self.registers[MEMORY] & 0x0E) * 0x400
    }
}

impl Vic {
    pub fn new() -> Self {
        let mut registers = [0; REGISTERS];
        // The KERNAL leaves the interrupt at line 311, which has come by the time a program starts.
        (registers[CONTROL_Y], registers[RASTER], registers[RAISED]) = (0x9B, 55, 1);
        registers[CONTROL_X] = 0xC8;
        registers[MEMORY] = 0x15;
        registers[BORDER..].copy_from_slice(&[14, 6, 1, 2, 3, 4, 0, 1, 2, 3, 4, 5, 6, 7, 12]);
        Self { registers, line: 0, cycle: 0 }
    }

    /// Gives the raster line, if a new one began.
    pub fn advance(&mut self, cycles: u16) -> Option<u16> {
        self.cycle += cycles;
        if self.cycle < CYCLES_PER_LINE {
            return None;
        }
        self.cycle -= CYCLES_PER_LINE;
        self.line = (self.line + 1) % LINES;
        if self.line == self.interrupt_line() {
            self.registers[RAISED] |= 1;
        }
        Some(self.line)
    }

    fn interrupt_line(&self) -> u16 {
        u16::from_le_bytes([self.registers[RASTER], self.registers[CONTROL_Y] >> 7])
    }

    pub fn interrupts(&self) -> bool {
        self.registers[RAISED] & self.registers[ENABLED] & 0xF != 0
    }

    pub fn read(&self, register: usize) -> u8 {
        let Some(&written) = self.registers.get(register) else { return 0xFF };
        match register {
            CONTROL_Y => written & 0x7F | ((self.line >> 8) as u8) << 7,
            RASTER => self.line as u8,
            CONTROL_X => written | 0xC0,
            MEMORY => written | 1,
            RAISED => written | 0x70 | u8::from(self.interrupts()) << 7,
            0x1E | 0x1F => 0,
            ENABLED | BORDER.. => written | 0xF0,
            _ => written,
        }
    }

    pub fn write(&mut self, register: usize, value: u8) {
        match register {
            // `ASL $D019` and `INC $D019` acknowledge through the processor's extra write of the old
            // value, which the processor here does not make. They leave the raster bit 0 and the
            // unused bits, which read as 1, still visible.
            RAISED if value & 0x60 == 0x60 => self.registers[RAISED] = 0,
            RAISED => self.registers[RAISED] &= !value,
            CONTROL_Y | RASTER => {
                let before = self.interrupt_line();
                self.registers[register] = value;
                // Choosing the line that is being drawn raises the interrupt at once.
                self.registers[RAISED] |= u8::from(before != self.line && self.interrupt_line() == self.line);
            }
            ..REGISTERS => self.registers[register] = value,
            _ => {}
        }
    }
}
