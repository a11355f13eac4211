//! The `.prg` file: a load address, a one-line BASIC program that calls the code, then memory.

/// Where BASIC programs load.
pub const LOAD_ADDRESS: u16 = 0x0801;
/// The first address after the BASIC line, where the code starts.
pub const ENTRY: u16 = 0x080D;
/// The BASIC ROM starts here.
pub const RAM_END: u16 = 0xA000;

const SYS_TOKEN: u8 = 0x9E;
const LINE_NUMBER: u16 = 10;

/// The file that loads `memory` at [`ENTRY`] and runs it from there.
pub fn write(memory: &[u8]) -> Vec<u8> {
    let end_of_line = ENTRY - 2;
    let mut file: Vec<u8> = [LOAD_ADDRESS, end_of_line, LINE_NUMBER].map(u16::to_le_bytes).concat();
    file.push(SYS_TOKEN);
    file.extend(ENTRY.to_string().bytes());
    file.extend([0, 0, 0]);
    file.extend(memory);
    file
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_basic_line_calls_the_byte_after_it() {
        assert_eq!(super::write(&[0x60]), b"\x01\x08\x0b\x08\x0a\x00\x9e2061\0\0\0\x60");
    }
}
