//! The text screen read back as Unicode, and the codes of its characters.

use super::bus::Bus;

pub const COLUMNS: usize = 40;
pub const ROWS: usize = 25;
/// Screen codes 64 to 127.
const GRAPHICS: &str = "─♠│────││╮╰╯└╲╱┌┐●─♥│╭╳○♣│♦┼▒│π◥ ▌▄▔▁▏▒▕▒◤▕├▗└┐▂┌┴┬┤▎▍▐▔▀▃┘▖▝┘▘▚";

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

pub fn screen_code(petscii: u8) -> u8 {
    match petscii {
        ..64 => petscii,
        64..96 | 160..192 => petscii - 64,
        96..128 => petscii - 32,
        255 => 94,
        _ => petscii - 128,
    }
}

/// Reversed characters read as plain ones, except the reversed space.
pub fn glyph(code: u8, lower_case: bool) -> char {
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
