//! Turns a file's bytes, however an editor saved them, into UTF-8, and back.

use std::fmt;

/// How a file was saved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    /// No byte-order mark: UTF-8, or a legacy code page whose bytes pass through.
    Plain,
    Utf8WithMark,
    Utf16Little,
    Utf16Big,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecodeError {
    BrokenUtf16,
    UnmarkedUtf16,
    Utf32,
}

const UTF8_MARK: &[u8] = b"\xEF\xBB\xBF";

/// The text without its byte-order mark, as UTF-8 if it was UTF-16. Line ends are left alone.
pub fn decode(mut bytes: Vec<u8>) -> Result<(Vec<u8>, Encoding), DecodeError> {
    match bytes.as_slice() {
        [0xEF, 0xBB, 0xBF, ..] => {
            bytes.drain(..UTF8_MARK.len());
            Ok((bytes, Encoding::Utf8WithMark))
        }
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => Err(DecodeError::Utf32),
        [0xFF, 0xFE, rest @ ..] => Ok((from_utf16(rest, u16::from_le_bytes)?, Encoding::Utf16Little)),
        [0xFE, 0xFF, rest @ ..] => Ok((from_utf16(rest, u16::from_be_bytes)?, Encoding::Utf16Big)),
        [1..=127, 0, 1..=127, 0, ..] | [0, 1..=127, 0, 1..=127, ..] => Err(DecodeError::UnmarkedUtf16),
        _ => Ok((bytes, Encoding::Plain)),
    }
}

/// The inverse of [`decode`], for editing a user's file in place.
pub fn encode(text: &[u8], encoding: Encoding) -> Vec<u8> {
    match encoding {
        Encoding::Plain => text.to_vec(),
        Encoding::Utf8WithMark => [UTF8_MARK, text].concat(),
        Encoding::Utf16Little => to_utf16(text, u16::to_le_bytes),
        Encoding::Utf16Big => to_utf16(text, u16::to_be_bytes),
    }
}

/// Replaces each CRLF, and each lone CR, with LF.
pub fn unify_line_ends(text: Vec<u8>) -> Vec<u8> {
    if memchr::memchr(b'\r', &text).is_none() {
        return text;
    }
    let mut unified = Vec::with_capacity(text.len());
    for (index, &byte) in text.iter().enumerate() {
        match byte {
            b'\r' if text.get(index + 1) == Some(&b'\n') => {}
            b'\r' => unified.push(b'\n'),
            _ => unified.push(byte),
        }
    }
    unified
}

fn from_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<Vec<u8>, DecodeError> {
    let (pairs, []) = bytes.as_chunks::<2>() else {
        return Err(DecodeError::BrokenUtf16);
    };
    let text: Result<String, _> = char::decode_utf16(pairs.iter().copied().map(unit)).collect();
    text.map(String::into_bytes).map_err(|_| DecodeError::BrokenUtf16)
}

fn to_utf16(text: &[u8], pair: fn(u16) -> [u8; 2]) -> Vec<u8> {
    let text = String::from_utf8_lossy(text);
    std::iter::once(0xFEFF).chain(text.encode_utf16()).flat_map(pair).collect()
}

impl fmt::Display for DecodeError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::BrokenUtf16 => "it starts with a UTF-16 byte-order mark but is not valid UTF-16",
            Self::UnmarkedUtf16 => "it looks like UTF-16 without a byte-order mark",
            Self::Utf32 => "it is saved as UTF-32",
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_round_trips() {
        let text = "größe = 1\r\n".as_bytes();
        for encoding in [Encoding::Plain, Encoding::Utf8WithMark, Encoding::Utf16Little, Encoding::Utf16Big] {
            assert_eq!(decode(encode(text, encoding)), Ok((text.to_vec(), encoding)));
        }
    }

    #[test]
    fn ambiguous_text_is_refused() {
        assert_eq!(decode(b"a\0b\0".to_vec()), Err(DecodeError::UnmarkedUtf16));
        assert_eq!(decode(b"\xFF\xFEa".to_vec()), Err(DecodeError::BrokenUtf16));
    }

    #[test]
    fn all_line_ends_become_line_feeds() {
        assert_eq!(unify_line_ends(b"a\r\nb\rc\n".to_vec()), b"a\nb\nc\n");
    }
}
