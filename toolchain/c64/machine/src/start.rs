//! What the KERNAL and BASIC have left in memory when `RUN` starts a program on a PAL machine.

/// Each from an address on. Two-byte values have their low byte first.
const SETTINGS: &[(usize, &[u8])] = &[
    // The processor port.
    (0x00, &[0x2F, 0x37]),
    // BASIC: its conversions, its temporary strings, the start and the top of its memory, line 10.
    (0x03, &[0xAA, 0xB1, 0x91, 0xB3]),
    (0x16, &[0x19, 0x16]),
    (0x2B, &[0x01, 0x08]),
    (0x33, &[0x00, 0xA0, 0, 0, 0x00, 0xA0, 10, 0]),
    (0x41, &[0x00, 0x08]),
    (0x53, &[3, 0x4C]),
    // No STOP key; output to the screen; the tape buffer; loaded from drive 8.
    (0x91, &[0xFF]),
    (0x9A, &[3]),
    (0xB2, &[0x3C, 0x03]),
    (0xBA, &[8]),
    // No key before and none now; the cursor does not blink.
    (0xC5, &[64]),
    (0xCB, &[64, 1]),
    // The ends of memory; light blue on the screen at $0400; the key buffer's size and key repeat.
    (0x0281, &[0x00, 0x08, 0x00, 0xA0, 0, 14, 14, 4, 10, 0, 4, 10]),
    (0x028F, &[0x48, 0xEB]),
    // PAL.
    (0x02A6, &[1]),
    // The jump that USR takes.
    (0x0310, &[0x4C, 0x48, 0xB2]),
];

const BASIC_VECTORS: (usize, &[u16]) = (0x0300, &[0xE38B, 0xA483, 0xA57C, 0xA71A, 0xA7E4, 0xAE86]);
const KERNAL_VECTORS: (usize, &[u16]) = (
    0x0314,
    &[
        0xEA31, 0xFE66, 0xFE47, 0xF34A, 0xF291, 0xF20E, 0xF250, 0xF333, 0xF157, 0xF1CA, 0xF6ED, 0xF13E,
        0xF32F, 0xFE66, 0xF4A5, 0xF5ED,
    ],
);

/// Where BASIC's variables, its arrays and its free memory start, and where the KERNAL's LOAD ended.
const END_OF_PROGRAM: [usize; 4] = [0x2D, 0x2F, 0x31, 0xAE];

pub fn initialise(ram: &mut [u8]) {
    // BASIC's working bytes keep the pattern that RAM starts with: no program can count on them.
    for cleared in [0x10..0x14, 0x16..0x19, 0x68..0x69, 0x90..0xFF, 0x0200..0x0400, 0x0800..0x0801] {
        ram[cleared].fill(0);
    }
    for &(address, bytes) in SETTINGS {
        ram[address..][..bytes.len()].copy_from_slice(bytes);
    }
    for (address, vectors) in [BASIC_VECTORS, KERNAL_VECTORS] {
        let bytes = vectors.iter().flat_map(|vector| vector.to_le_bytes());
        ram[address..].iter_mut().zip(bytes).for_each(|(cell, byte)| *cell = byte);
    }
}

pub fn note_loaded(ram: &mut [u8], end: u16) {
    for pointer in END_OF_PROGRAM {
        ram[pointer..pointer + 2].copy_from_slice(&end.to_le_bytes());
    }
}
