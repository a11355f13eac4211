//! graft's own character set, laid out as the C64's character ROM is.

/// Screen codes 0 to 63: seven rows of five dots, a byte to a row, from the top.
#[rustfmt::skip]
const CAPITALS: [u64; 64] = [
    0x0E11171517100F, 0x040A11111F1111, 0x1C12121E11111E, 0x0F10101010100F, 0x1C12111111111E,
    0x0F10101E10101F, 0x0F10101E101010, 0x0F10101311110F, 0x1111111F111111, 0x1F04040404041F,
    0x0701010101110E, 0x1111121C121111, 0x1010101010100F, 0x111B1511111111, 0x11191513111111,
    0x0E11111111110E, 0x1E1111111E1010, 0x0E11111111120D, 0x1E1111111E1211, 0x0F10100E01011E,
    0x1F040404040404, 0x1111111111110F, 0x111111110A0A04, 0x11111111151B11, 0x11110A040A1111,
    0x1111110E040404, 0x1F01020408101F, 0x0E08080808080E, 0x0609081C08081F, 0x0E02020202020E,
    0x040E1504040404, 0x0004081F080400, 0x00000000000000, 0x04040404040004, 0x09091200000000,
    0x000A1F0A1F0A00, 0x040F100E011E04, 0x11110204081111, 0x0C12120C13120D, 0x04040800000000,
    0x02040808080402, 0x08040202020408, 0x00110A1F0A1100, 0x0004041F040400, 0x00000000040408,
    0x0000001F000000, 0x00000000000404, 0x01010204081010, 0x0E11131519110E, 0x040C040404041F,
    0x1E01010E10101F, 0x1E01010E01011E, 0x101212121F0202, 0x1F10101E01011E, 0x0E10101E11110E,
    0x1F010102040404, 0x0E11110E11110E, 0x0E11110F01010E, 0x00040400040400, 0x00040400040408,
    0x02040810080402, 0x00001F001F0000, 0x08040201020408, 0x1E010106040004,
];

#[rustfmt::skip]
const SMALL_LETTERS: [u64; 26] = [
    0x00000F1111130D, 0x10101E1111111E, 0x00000F1010100F, 0x01010F1111110F, 0x00000E111E100F,
    0x0708081E080808, 0x000F11110F011E, 0x10101E11111111, 0x04000C0404040E, 0x0200060202021C,
    0x101011121C1211, 0x0C040404040403, 0x00001A15151111, 0x00001E11111111, 0x00000E1111110E,
    0x001E11111E1010, 0x000F11110F0101, 0x00001718101010, 0x00000F100E011E, 0x08081E08080807,
    0x0000111111110F, 0x00001111110A04, 0x0000111115150A, 0x0000110A040A11, 0x001111110F011E,
    0x00001F0204081F,
];

/// Both sets of 256 characters: capitals with graphics, then small letters with capitals.
pub fn character_rom() -> Vec<u8> {
    let first: Vec<[u8; 8]> = CAPITALS.into_iter().map(letter).chain((64..128).map(graphic)).collect();
    let mut second = first.clone();
    second[1..=26].copy_from_slice(&SMALL_LETTERS.map(letter));
    second[65..=90].copy_from_slice(&first[1..=26]);
    let with_reversed = |set: Vec<[u8; 8]>| {
        let plain = set.concat();
        plain.iter().copied().chain(plain.iter().map(|row| !row)).collect::<Vec<u8>>()
    };
    [with_reversed(first), with_reversed(second)].concat()
}

/// Each dot is doubled, since single dots smear on a television.
fn letter(rows: u64) -> [u8; 8] {
    (rows << 8).to_be_bytes().map(|row| row << 2 | row << 1)
}

fn graphic(code: u8) -> [u8; 8] {
    let row = |y: u8| (0..8).fold(0, |row, x| row << 1 | u8::from(has_dot(code, x, y)));
    std::array::from_fn(|y| row(y as u8))
}

fn has_dot(code: u8, x: u8, y: u8) -> bool {
    let (across, down) = (y == 3 || y == 4, x == 3 || x == 4);
    let (left, right, up, below) = (across && x <= 4, across && x >= 3, down && y <= 4, down && y >= 3);
    // From the middle of the cell, in half dots.
    let (dx, dy) = ((2 * x).abs_diff(7), (2 * y).abs_diff(7));
    let drawn = |rows: u64| rows >> (63 - 8 * y - x) & 1 != 0;
    match code {
        64 | 67 => across,
        66 | 93 => down,
        68 => y == 2 || y == 3,
        69 => y == 1 || y == 2,
        70 => y == 4 || y == 5,
        82 => y == 5 || y == 6,
        71 => x == 2 || x == 3,
        72 => x == 4 || x == 5,
        84 => x == 1 || x == 2,
        89 => x == 5 || x == 6,
        73 | 110 => left || below,
        74 | 109 => right || up,
        75 | 125 => left || up,
        85 | 112 => right || below,
        91 => across || down,
        107 => down || right,
        113 => across || up,
        114 => across || below,
        115 => down || left,
        76 => x < 2 || y > 5,
        79 => x < 2 || y < 2,
        80 => x > 5 || y < 2,
        122 => x > 5 || y > 5,
        77 => x.abs_diff(y) <= 1,
        78 => (x + y).abs_diff(7) <= 1,
        86 => dx.abs_diff(dy) <= 2,
        81 => dx * dx + dy * dy < 40,
        87 => (12..40).contains(&(dx * dx + dy * dy)),
        90 => dx + dy <= 8,
        65 => drawn(0x1038_7CFE_FE54_3800),
        83 => drawn(0x44EE_FEFE_7C38_1000),
        88 => drawn(0x3838_D6FE_D610_3800),
        94 => drawn(0x0000_FE6C_6C6C_6600),
        92 => x < 4 && (x + y).is_multiple_of(2),
        102 => (x + y).is_multiple_of(2),
        104 => y > 3 && (x + y).is_multiple_of(2),
        95 => x >= y,
        105 => x + y <= 7,
        97 => x < 4,
        117 => x < 3,
        101 | 116 => x < 2,
        103 | 106 => x > 5,
        118 => x > 4,
        99 => y < 1,
        119 => y < 2,
        120 => y < 3,
        98 => y > 3,
        121 => y > 4,
        111 => y > 5,
        100 => y > 6,
        108 => x > 3 && y > 3,
        123 => x < 4 && y > 3,
        124 => x > 3 && y < 4,
        126 => x < 4 && y < 4,
        127 => (x < 4) == (y < 4),
        _ => false,
    }
}
