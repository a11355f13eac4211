//! The screen editor behind CHROUT. Its state is where the KERNAL keeps it, since programs poke that.
//!
//! Text that runs past the end of a row joins the next row to it, making one line of 80 columns:
//!
//! ```text
//! row 3   THIS LINE IS LONGER THAN THE FORTY COLUM    starts a line
//! row 4   NS OF A ROW_                                the cursor is in row 4, column 51
//! ```

use super::bus::Bus;
use super::text::{COLUMNS, ROWS, glyph, screen_code};
use super::vic;

const CELLS: usize = COLUMNS * ROWS;
const COLOUR_RAM: usize = 0xD800;

const REVERSE: usize = 0xC7;
/// The addresses of the cursor's line, on the screen and in the colours.
const LINE: usize = 0xD1;
const LINE_COLOURS: usize = 0xF3;
const COLUMN: usize = 0xD3;
const QUOTE_MODE: usize = 0xD4;
const LAST_COLUMN: usize = 0xD5;
const ROW: usize = 0xD6;
const LAST_PRINTED: usize = 0xD7;
const PENDING_INSERTS: usize = 0xD8;
/// For each row: [`STARTS_LINE`], and the page that it is in.
const ROW_TABLE: usize = 0xD9;
const STARTS_LINE: u8 = 0x80;
const INK: usize = 0x0286;
const SCREEN_PAGE: usize = 0x0288;

const DELETE: u8 = 20;
const REVERSED: u8 = 0x80;
/// The control code of each colour.
const INKS: [u8; 16] = [144, 5, 28, 159, 156, 30, 31, 158, 129, 149, 150, 151, 152, 153, 154, 155];

#[derive(Default)]
pub struct Editor {
    pub printed: String,
}

impl Editor {
    pub fn print(&mut self, bus: &mut Bus, code: u8) {
        bus.ram[LAST_PRINTED] = code;
        let shows_controls = bus.ram[PENDING_INSERTS] != 0 || bus.ram[QUOTE_MODE] != 0 && code != DELETE;
        // A real screen ignores a line feed, but whoever printed one meant it.
        self.printed.extend(matches!(code, b'\n' | b'\r' | 141).then_some('\n'));
        match code {
            b'\r' | 141 => {
                [REVERSE, QUOTE_MODE, PENDING_INSERTS].into_iter().for_each(|flag| bus.ram[flag] = 0);
                go_to(bus, line_of_cursor(bus).end);
            }
            148 if bus.ram[QUOTE_MODE] == 0 => insert(bus),
            ..32 if shows_controls => type_in(bus, code | REVERSED),
            128..160 if shows_controls => type_in(bus, (code - 64) | REVERSED),
            ..32 | 128..160 => obey(bus, code),
            _ => {
                let shown = screen_code(code);
                self.printed.push(if code < 127 { code.into() } else { glyph(shown, false) });
                bus.ram[QUOTE_MODE] ^= u8::from(code == b'"');
                type_in(bus, if bus.ram[REVERSE] == 0 { shown } else { shown | REVERSED });
            }
        }
        if bus.ram[PENDING_INSERTS] != 0 {
            bus.ram[QUOTE_MODE] = 0;
        }
    }
}

/// The row, then the column within the line.
pub fn cursor(bus: &Bus) -> (u8, u8) {
    (bus.ram[ROW], bus.ram[COLUMN])
}

/// Gives the page of the line's colours, which the KERNAL leaves in A.
pub fn move_cursor(bus: &mut Bus, row: u8, column: u8) -> u8 {
    let row = usize::from(row).min(ROWS - 1);
    go_to(bus, (row * COLUMNS + usize::from(column).min(2 * COLUMNS - 1)).min(CELLS - 1));
    bus.ram[LINE_COLOURS + 1]
}

pub fn clear(bus: &mut Bus) {
    (0..CELLS).for_each(|cell| put(bus, cell, b' '));
    (0..ROWS).for_each(|row| set_starts_line(bus, row, true));
    go_to(bus, 0);
}

fn obey(bus: &mut Bus, code: u8) {
    let cell = cell_of_cursor(bus);
    match code {
        14 => bus.vic.registers[vic::MEMORY] |= 2,
        142 => bus.vic.registers[vic::MEMORY] &= !2,
        17 => go_to(bus, cell + COLUMNS),
        145 => go_to(bus, cell.checked_sub(COLUMNS).unwrap_or(cell)),
        29 => go_to(bus, cell + 1),
        157 => go_to(bus, cell.saturating_sub(1)),
        18 => bus.ram[REVERSE] = code,
        146 => bus.ram[REVERSE] = 0,
        19 => go_to(bus, 0),
        147 => clear(bus),
        DELETE if cell > 0 => {
            go_to(bus, cell - 1);
            let last = line_of_cursor(bus).end - 1;
            (cell - 1..last).for_each(|to| copy(bus, to + 1, to));
            put(bus, last, b' ');
        }
        _ => bus.ram[INK] = INKS.iter().position(|&it| it == code).map_or(bus.ram[INK], |ink| ink as u8),
    }
}

/// Only where the line has room: a full one is not made longer.
fn insert(bus: &mut Bus) {
    let (cell, last) = (cell_of_cursor(bus), line_of_cursor(bus).end - 1);
    if cell < last && bus.ram[address(bus, last)] == b' ' {
        (cell..last).rev().for_each(|from| copy(bus, from, from + 1));
        put(bus, cell, b' ');
        bus.ram[PENDING_INSERTS] = bus.ram[PENDING_INSERTS].wrapping_add(1);
    }
}

fn type_in(bus: &mut Bus, shown: u8) {
    let (cell, line) = (cell_of_cursor(bus), line_of_cursor(bus));
    bus.ram[PENDING_INSERTS] = bus.ram[PENDING_INSERTS].saturating_sub(1);
    put(bus, cell, shown);
    go_to(bus, cell + 1);
    if line.len() == COLUMNS && cell + 1 == line.end {
        let row = usize::from(bus.ram[ROW]);
        set_starts_line(bus, row, false);
        if row + 1 < ROWS {
            set_starts_line(bus, row + 1, true);
        }
        go_to(bus, row * COLUMNS);
    }
}

fn starts_line(bus: &Bus, row: usize) -> bool {
    row >= ROWS || bus.ram[ROW_TABLE + row] & STARTS_LINE != 0
}

fn set_starts_line(bus: &mut Bus, row: usize, starts: bool) {
    let page = (address(bus, row * COLUMNS) >> 8) as u8 & !STARTS_LINE;
    bus.ram[ROW_TABLE + row] = if starts { page | STARTS_LINE } else { page };
}

/// Its cells.
fn line_of_cursor(bus: &Bus) -> std::ops::Range<usize> {
    let row = usize::from(bus.ram[ROW]).min(ROWS - 1);
    let first = if starts_line(bus, row) { row } else { row.saturating_sub(1) };
    first * COLUMNS..(first + if starts_line(bus, first + 1) { 1 } else { 2 }) * COLUMNS
}

fn cell_of_cursor(bus: &Bus) -> usize {
    (line_of_cursor(bus).start + usize::from(bus.ram[COLUMN])).min(CELLS - 1)
}

fn address(bus: &Bus, cell: usize) -> usize {
    (usize::from(bus.ram[SCREEN_PAGE]) * 256 + cell) & 0xFFFF
}

fn put(bus: &mut Bus, cell: usize, code: u8) {
    let at = address(bus, cell);
    (bus.ram[at], bus.colours[cell]) = (code, bus.ram[INK] & 0xF);
}

fn copy(bus: &mut Bus, from: usize, to: usize) {
    let (source, target) = (address(bus, from), address(bus, to));
    (bus.ram[target], bus.colours[to]) = (bus.ram[source], bus.colours[from]);
}

/// Past the last row, the screen scrolls by its whole first line.
fn go_to(bus: &mut Bus, mut cell: usize) {
    if cell >= CELLS {
        for _ in 0..if starts_line(bus, 1) { 1 } else { 2 } {
            (COLUMNS..CELLS).for_each(|from| copy(bus, from, from - COLUMNS));
            (CELLS - COLUMNS..CELLS).for_each(|cell| put(bus, cell, b' '));
            (0..ROWS).for_each(|row| set_starts_line(bus, row, starts_line(bus, row + 1)));
            cell -= COLUMNS;
        }
    }
    bus.ram[ROW] = (cell / COLUMNS) as u8;
    let line = line_of_cursor(bus);
    (bus.ram[COLUMN], bus.ram[LAST_COLUMN]) = ((cell - line.start) as u8, line.len() as u8 - 1);
    for (pointer, target) in [(LINE, address(bus, line.start)), (LINE_COLOURS, COLOUR_RAM + line.start)] {
        bus.ram[pointer..pointer + 2].copy_from_slice(&(target as u16).to_le_bytes());
    }
}
