//! Draws a frame: text and bitmap modes, sprites and the border.

use super::bus::Bus;
use super::vic::{BACKGROUND, BORDER, CONTROL_X, CONTROL_Y, LineState};

const WIDTH: usize = 384;
const HEIGHT: usize = 272;
/// The raster line at the top of the picture.
const FIRST_LINE: usize = 15;
/// The picture's column of the first pixel of text, and the sprite coordinate of the same pixel.
const LEFT: usize = 32;
const SPRITE_LEFT: usize = 24;

const SPRITE_X_HIGH: usize = 0x10;
const SPRITE_ENABLED: usize = 0x15;
const SPRITE_TALL: usize = 0x17;
const SPRITE_BEHIND: usize = 0x1B;
const SPRITE_MULTICOLOUR: usize = 0x1C;
const SPRITE_WIDE: usize = 0x1D;
const SPRITE_SHARED_COLOURS: usize = 0x25;
const SPRITE_COLOURS: usize = 0x27;
const SPRITE_ROWS: usize = 21;

const PALETTE: [u32; 16] = [
    0x000000, 0xFFFFFF, 0x883830, 0x70C8C8, 0x8C40A0, 0x58A848, 0x30289C, 0xE8EC74, 0x905428, 0x583C04,
    0xC06C68, 0x4C4C4C, 0x7C7C7C, 0xA8F09C, 0x706CE4, 0xB0B0B0,
];

/// 384 by 272 colour numbers.
pub struct Picture(Vec<u8>);

#[derive(Clone, Copy)]
struct Pixel {
    colour: u8,
    /// Whether it hides the sprites that are set to go behind.
    foreground: bool,
}

impl Picture {
    pub fn colour(&self, x: usize, y: usize) -> u8 {
        self.0[y * WIDTH + x]
    }

    pub fn to_png(&self) -> Result<Vec<u8>, png::EncodingError> {
        let mut file = Vec::new();
        let mut encoder = png::Encoder::new(&mut file, WIDTH as u32, HEIGHT as u32);
        encoder.set_color(png::ColorType::Indexed);
        encoder
            .set_palette(PALETTE.iter().flat_map(|rgb| rgb.to_be_bytes()[1..].to_vec()).collect::<Vec<_>>());
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&self.0)?;
        writer.finish()?;
        Ok(file)
    }
}

pub fn draw(bus: &Bus, lines: &[LineState]) -> Picture {
    let mut colours = Vec::with_capacity(WIDTH * HEIGHT);
    // The line on which each sprite last began, so that one sprite can show twice.
    let mut starts = [None; 8];
    for (line, state) in lines.iter().enumerate().take(FIRST_LINE + HEIGHT) {
        let mut row = graphics(bus, state, line);
        let mut taken = [false; WIDTH];
        for (sprite, start) in starts.iter_mut().enumerate() {
            let has = |register: usize| state.registers[register] >> sprite & 1;
            if has(SPRITE_ENABLED) != 0 && usize::from(state.registers[2 * sprite + 1]) + 1 == line {
                *start = Some(line);
            }
            let sprite_row = start.map(|start| (line - start) >> has(SPRITE_TALL));
            if let Some(sprite_row) = sprite_row.filter(|&it| it < SPRITE_ROWS) {
                draw_sprite(bus, state, sprite, sprite_row, &mut row, &mut taken);
            }
        }
        if line >= FIRST_LINE {
            let shown =
                |x: usize| if in_border(state, x, line) { state.registers[BORDER] } else { row[x].colour };
            colours.extend((0..WIDTH).map(|x| shown(x) & 0xF));
        }
    }
    Picture(colours)
}

fn in_border(state: &LineState, x: usize, line: usize) -> bool {
    let rows = if state.registers[CONTROL_Y] & 0x08 != 0 { 51..251 } else { 55..247 };
    let columns =
        if state.registers[CONTROL_X] & 0x08 != 0 { LEFT..LEFT + 320 } else { LEFT + 7..LEFT + 311 };
    state.registers[CONTROL_Y] & 0x10 == 0 || !rows.contains(&line) || !columns.contains(&x)
}

fn graphics(bus: &Bus, state: &LineState, line: usize) -> [Pixel; WIDTH] {
    let mut row = [Pixel { colour: state.registers[BACKGROUND], foreground: false }; WIDTH];
    let top = 48 + usize::from(state.registers[CONTROL_Y] & 7);
    let Some(y) = line.checked_sub(top).filter(|&y| y < 200) else { return row };
    let left = LEFT + usize::from(state.registers[CONTROL_X] & 7);
    for column in 0..40 {
        let (bits, colours) = cell(bus, state, y / 8 * 40 + column, y % 8);
        for x in 0..8 {
            let (index, foreground) = match colours.len() {
                4 => (bits >> (6 - (x & 6)) & 3, bits >> (7 - (x & 6)) & 1),
                _ => (bits >> (7 - x) & 1, bits >> (7 - x) & 1),
            };
            row[left + column * 8 + x] =
                Pixel { colour: colours[usize::from(index)], foreground: foreground != 0 };
        }
    }
    row
}

/// One row of one cell, and the two or four colours that its bits choose from.
fn cell(bus: &Bus, state: &LineState, cell: usize, y: usize) -> (u8, Vec<u8>) {
    let (code, ink) = (bus.video_byte(state.bank, state.screen() + cell), bus.colours[cell]);
    let backgrounds = &state.registers[BACKGROUND..];
    let character = |code: u8| bus.video_byte(state.bank, state.characters() + usize::from(code) * 8 + y);
    let bitmap = || bus.video_byte(state.bank, (state.characters() & 0x2000) + cell * 8 + y);
    let extended = state.registers[CONTROL_Y] & 0x40 != 0;
    let bitmapped = state.registers[CONTROL_Y] & 0x20 != 0;
    let multicolour = state.registers[CONTROL_X] & 0x10 != 0;
    match (extended, bitmapped, multicolour) {
        (false, false, false) => (character(code), vec![backgrounds[0], ink]),
        (false, false, true) if ink < 8 => (character(code), vec![backgrounds[0], ink]),
        (false, false, true) => {
            (character(code), vec![backgrounds[0], backgrounds[1], backgrounds[2], ink & 7])
        }
        (false, true, false) => (bitmap(), vec![code, code >> 4]),
        (false, true, true) => (bitmap(), vec![backgrounds[0], code >> 4, code, ink]),
        (true, false, false) => (character(code & 0x3F), vec![backgrounds[usize::from(code >> 6)], ink]),
        (true, ..) => (0, vec![0, 0]),
    }
}

/// Sprites are drawn from the front, so `taken` marks the pixels that an earlier one owns.
fn draw_sprite(bus: &Bus, state: &LineState, sprite: usize, y: usize, row: &mut [Pixel], taken: &mut [bool]) {
    let registers = &state.registers;
    let has = |register: usize| usize::from(registers[register] >> sprite & 1);
    let data = usize::from(state.sprite_pointers[sprite]) * 64 + y * 3;
    let bits = (0..3).fold(0, |bits, byte| bits << 8 | usize::from(bus.video_byte(state.bank, data + byte)));
    let left = usize::from(registers[2 * sprite]) + 256 * has(SPRITE_X_HIGH) + LEFT - SPRITE_LEFT;
    let own = registers[SPRITE_COLOURS + sprite];
    let colours = [0, registers[SPRITE_SHARED_COLOURS], own, registers[SPRITE_SHARED_COLOURS + 1]];
    for x in left..WIDTH.min(left + (24 << has(SPRITE_WIDE))) {
        let dot = (x - left) >> has(SPRITE_WIDE);
        let index = match has(SPRITE_MULTICOLOUR) {
            0 => (bits >> (23 - dot) & 1) * 2,
            _ => bits >> (22 - (dot & !1)) & 3,
        };
        if index != 0
            && !std::mem::replace(&mut taken[x], true)
            && !(has(SPRITE_BEHIND) != 0 && row[x].foreground)
        {
            row[x].colour = colours[index];
        }
    }
}
