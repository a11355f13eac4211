//! A 6526 interface chip: two ports and two timers.

const RUNNING: u8 = 0x01;
const ONE_SHOT: u8 = 0x08;
const FORCE_LOAD: u8 = 0x10;
/// Timer B counts the times that timer A runs out.
const CASCADED: u8 = 0x40;
/// The KERNAL's setting for 60 interrupts a second.
const SYSTEM_PERIOD: u16 = 0x4025;

pub struct Cia {
    ports: [u8; 2],
    directions: [u8; 2],
    timers: [Timer; 2],
    raised: u8,
    enabled: u8,
}

#[derive(Clone, Copy)]
struct Timer {
    count: u16,
    latch: u16,
    control: u8,
}

impl Cia {
    /// The first chip, as the KERNAL leaves it.
    pub fn with_system_timer() -> Self {
        let system = Timer { count: SYSTEM_PERIOD, latch: SYSTEM_PERIOD, control: RUNNING };
        let timers = [system, Timer::IDLE];
        Self { ports: [0x7F, 0], directions: [0xFF, 0], timers, raised: 0, enabled: 1 }
    }

    /// The second chip, as the KERNAL leaves it.
    pub fn with_video_bank() -> Self {
        Self { ports: [0x17, 0], directions: [0x3F, 0], timers: [Timer::IDLE; 2], raised: 0, enabled: 0 }
    }

    /// What the chip drives on a port's pins; inputs float high.
    pub fn output(&self, port: usize) -> u8 {
        self.ports[port] | !self.directions[port]
    }

    pub fn interrupts(&self) -> bool {
        self.raised & self.enabled != 0
    }

    pub fn advance(&mut self, cycles: u16) {
        let underflows = self.timers[0].count_down(cycles);
        let pulses = if self.timers[1].control & CASCADED != 0 { underflows } else { cycles };
        self.raised |= u8::from(underflows > 0) | u8::from(self.timers[1].count_down(pulses) > 0) << 1;
    }

    pub fn read(&mut self, register: usize) -> u8 {
        match register {
            0 | 1 => self.output(register),
            2 | 3 => self.directions[register - 2],
            4..8 => self.timers[(register - 4) / 2].count.to_le_bytes()[register % 2],
            13 => u8::from(self.interrupts()) << 7 | std::mem::take(&mut self.raised),
            14 | 15 => self.timers[register - 14].control,
            _ => 0,
        }
    }

    pub fn write(&mut self, register: usize, value: u8) {
        match register {
            0 | 1 => self.ports[register] = value,
            2 | 3 => self.directions[register - 2] = value,
            4..8 => {
                let timer = &mut self.timers[(register - 4) / 2];
                let mut latch = timer.latch.to_le_bytes();
                latch[register % 2] = value;
                timer.latch = u16::from_le_bytes(latch);
                if register % 2 == 1 && timer.control & RUNNING == 0 {
                    timer.count = timer.latch;
                }
            }
            13 if value & 0x80 != 0 => self.enabled |= value & 0x1F,
            13 => self.enabled &= !value,
            14 | 15 => {
                let timer = &mut self.timers[register - 14];
                timer.control = value & !FORCE_LOAD;
                if value & FORCE_LOAD != 0 {
                    timer.count = timer.latch;
                }
            }
            _ => {}
        }
    }
}

impl Timer {
    const IDLE: Self = Self { count: 0xFFFF, latch: 0xFFFF, control: ONE_SHOT };
    /// Gives the number of times that it ran out.
    fn count_down(&mut self, mut pulses: u16) -> u16 {
        let mut underflows = 0;
        while self.control & RUNNING != 0 {
            if pulses <= self.count {
                self.count -= pulses;
                break;
            }
            pulses -= self.count + 1;
            self.count = self.latch;
            underflows += 1;
            if self.control & ONE_SHOT != 0 {
                self.control &= !RUNNING;
            }
        }
        underflows
    }
}
