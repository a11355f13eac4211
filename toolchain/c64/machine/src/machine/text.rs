//! The screen editor behind CHROUT, and the text screen read back as Unicode.

use super::bus::Bus;
use super::vic;

const COLUMNS: usize = 40;
const ROWS: usize = 25;
const CELLS: usize = COLUMNS * ROWS;

// The editor's state is where the KERNAL keeps it, since programs poke these.
const REVERSE: usize = 0xC7;
const COLUMN: usize = 0xD3;
const ROW: usize = 0xD6;
const INK: usize = 0x0286;
const SCREEN_PAGE: usize = 0x0288;

/// The control code of each colour.
const INKS: [u8; 16] = [144, 5, 28, 159, 156, 30, 31, 158, 129, 149, 150, 151, 152, 153, 154, 155];
/// Screen codes 64 to 127.
const GRAPHICS: &str = "─♠│────││╮╰╯└╲╱┌┐●─♥│╭╳○♣│♦┼▒│π◥ ▌▄▔▁▏▒▕▒◤▕├▗└┐▂┌┴┬┤▎▍▐▔▀▃┘▖▝┘▘▚";

#[derive(Default)]
pub struct Editor {
    pub printed: String,
}

pub fn initialise(ram: &mut [u8]) {
    ram[INK] = 14;
    ram[SCREEN_PAGE] = 4;
    ram[0x0400..0x0400 + CELLS].fill(b' ');
}

impl Editor {
    pub fn print(&mut self, bus: &mut Bus, code: u8) {
        let (row, column) = cursor(bus);
        let cell = usize::from(row) * COLUMNS + usize::from(column);
        match code {
            // A real screen ignores a line feed, but whoever printed one meant it.
            b'\n' => self.printed.push('\n'),
            b'\r' | 141 => {
                self.printed.push('\n');
                bus.ram[REVERSE] = 0;
                go_to(bus, cell - usize::from(column) + COLUMNS);
            }
            14 => bus.vic.registers[vic::MEMORY] |= 2,
            142 => bus.vic.registers[vic::MEMORY] &= !2,
            17 => go_to(bus, cell + COLUMNS),
            145 => go_to(bus, cell.checked_sub(COLUMNS).unwrap_or(cell)),
            29 => go_to(bus, cell + 1),
            157 => go_to(bus, cell.saturating_sub(1)),
            18 => bus.ram[REVERSE] = 1,
            146 => bus.ram[REVERSE] = 0,
            19 => go_to(bus, 0),
            147 => clear(bus),
            20 => {
                go_to(bus, cell.saturating_sub(1));
                put(bus, cell.saturating_sub(1), b' ');
            }
            ..32 | 128..160 => {
                if let Some(ink) = INKS.iter().position(|&it| it == code) {
                    bus.ram[INK] = ink as u8;
                }
            }
            _ => {
                let shown = screen_code(code);
                self.printed.push(if code < 127 { code.into() } else { glyph(shown, false) });
                put(bus, cell, if bus.ram[REVERSE] == 0 { shown } else { shown | 0x80 });
                go_to(bus, cell + 1);
            }
        }
    }
}

/// The row, then the column.
pub fn cursor(bus: &Bus) -> (u8, u8) {
    (bus.ram[ROW].min(ROWS as u8 - 1), bus.ram[COLUMN].min(COLUMNS as u8 - 1))
}

pub fn move_cursor(bus: &mut Bus, row: u8, column: u8) {
    (bus.ram[ROW], bus.ram[COLUMN]) = (row, column);
}

pub fn clear(bus: &mut Bus) {
    for cell in 0..CELLS {
        put(bus, cell, b' ');
    }
    go_to(bus, 0);
}

pub fn screen(bus: &Bus) -> String {
    let state = bus.line_state();
    let lower_case = state.characters() == 0x1800;
    let mut text = String::new();
    for row in 0..ROWS {
        let code = |column| bus.video_byte(state.bank, state.screen() + row * COLUMNS + column);
        let line: String = (0..COLUMNS).map(|column| glyph(code(column), lower_case)).collect();
        text.push_str(line.trim_end());
        text.push('\n');
    }
    text
}

fn address(bus: &Bus, cell: usize) -> usize {
    (usize::from(bus.ram[SCREEN_PAGE]) * 256 + cell) & 0xFFFF
}

fn put(bus: &mut Bus, cell: usize, code: u8) {
    let at = address(bus, cell);
    bus.ram[at] = code;
    bus.colours[cell] = bus.ram[INK] & 0xF;
}

/// Past the last row, the screen scrolls.
fn go_to(bus: &mut Bus, mut cell: usize) {
    if cell >= CELLS {
        for target in 0..CELLS - COLUMNS {
            let (to, from) = (address(bus, target), address(bus, target + COLUMNS));
            bus.ram[to] = bus.ram[from];
        }
        bus.colours.copy_within(COLUMNS..CELLS, 0);
        for target in CELLS - COLUMNS..CELLS {
            put(bus, target, b' ');
        }
        cell -= COLUMNS;
    }
    move_cursor(bus, (cell / COLUMNS) as u8, (cell % COLUMNS) as u8);
}

fn screen_code(petscii: u8) -> u8 {
    match petscii {
        ..64 => petscii,
        64..96 | 160..192 => petscii - 64,
        96..128 => petscii - 32,
        255 => 94,
        _ => petscii - 128,
    }
}

/// Reversed characters read as plain ones, except the reversed space.
fn glyph(code: u8, lower_case: bool) -> char {
    match code & 0x7F {
        32 | 96 if code >= 128 => '█',
        letter @ 1..=26 if lower_case => (letter + 96).into(),
        letter @ 65..=90 if lower_case => letter.into(),
        28 => '£',
        30 => '↑',
        31 => '←',
        plain @ ..32 => (plain + 64).into(),
        plain @ 32..=63 => plain.into(),
        graphic => GRAPHICS.chars().nth(usize::from(graphic - 64)).unwrap_or('?'),
    }
}
