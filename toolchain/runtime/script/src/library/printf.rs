//! One conversion of C's `printf`. Which arguments a conversion takes is for each language to say.

use graft_vm::{Fault, Result};

use super::numbers::{MAX_DIGITS, write_fixed, write_general, write_scientific};

/// So that a format cannot ask for gigabytes.
const MAX_WIDTH: usize = 1 << 20;

/// What follows a `%`.
#[derive(Clone, Copy, Default)]
pub struct Conversion {
    pub left: bool,
    pub zeros: bool,
    pub alternate: bool,
    /// `+` or a space, for a number that is not negative.
    pub sign: Option<u8>,
    pub width: usize,
    pub precision: Option<usize>,
    pub letter: u8,
}

/// Takes the digits at the start of `text`.
pub fn take_number(text: &mut &[u8]) -> Option<usize> {
    let (digits, rest) = text.split_at(text.iter().take_while(|byte| byte.is_ascii_digit()).count());
    *text = rest;
    digits
        .iter()
        .map(|digit| usize::from(digit - b'0'))
        .reduce(|number, digit| number.saturating_mul(10).saturating_add(digit))
}

impl Conversion {
    /// Takes a conversion from the start of `text`, which followed a `%`. `None` if the text ends first.
    pub fn take(text: &mut &[u8]) -> Option<Self> {
        let mut conversion = Self::default();
        while let Some((flag, rest)) = text.split_first() {
            match flag {
                b'-' => conversion.left = true,
                b'0' => conversion.zeros = true,
                b'#' => conversion.alternate = true,
                b'+' => conversion.sign = Some(b'+'),
                b' ' => conversion.sign = conversion.sign.or(Some(b' ')),
                _ => break,
            }
            *text = rest;
        }
        conversion.width = take_number(text).unwrap_or(0);
        if let Some(rest) = text.strip_prefix(b".") {
            *text = rest;
            conversion.precision = Some(take_number(text).unwrap_or(0));
        }
        conversion.letter = *text.split_off_first()?;
        Some(conversion)
    }

    /// Refuses a width or a precision past its limit. Call it before writing.
    pub fn check(self) -> Result<Self> {
        let most_digits = match self.letter.to_ascii_lowercase() {
            b'e' | b'f' => MAX_DIGITS,
            b'd' | b'i' | b'u' | b'o' | b'x' | b'b' => MAX_WIDTH,
            _ => usize::MAX,
        };
        if self.width > MAX_WIDTH {
            return Err(Fault::error(format!("a width in a format cannot be more than {MAX_WIDTH}")));
        }
        if self.precision.is_some_and(|precision| precision > most_digits) {
            return Err(Fault::error(format!(
                "this precision in a format cannot be more than {most_digits}"
            )));
        }
        Ok(self)
    }

    /// For `d`, `i`, `u`, `o`, `x`, `X` and `b`. All but the first two see 64 unsigned bits.
    pub fn write_integer(self, text: &mut Vec<u8>, integer: i64) {
        let (digits, prefix) = match self.letter {
            b'x' => (format!("{integer:x}"), "0x"),
            b'X' => (format!("{integer:X}"), "0X"),
            b'o' => (format!("{integer:o}"), "0"),
            b'b' => (format!("{integer:b}"), "0b"),
            b'u' => ((integer as u64).to_string(), ""),
            _ => (integer.unsigned_abs().to_string(), ""),
        };
        let mut lead =
            if matches!(self.letter, b'd' | b'i') { self.sign_of(integer < 0) } else { Vec::new() };
        lead.extend(prefix.bytes().filter(|_| self.alternate && integer != 0));
        lead.resize(lead.len() + self.precision.unwrap_or(0).saturating_sub(digits.len()), b'0');
        Self { zeros: self.zeros && self.precision.is_none(), ..self }.pad(text, &lead, digits.as_bytes());
    }

    /// For `f`, `e`, `g` and `a`, in either case.
    pub fn write_float(self, text: &mut Vec<u8>, float: f64) {
        let (mut digits, precision) = (Vec::new(), self.precision.unwrap_or(6));
        match self.letter.to_ascii_lowercase() {
            b'e' => write_scientific(&mut digits, float.abs(), precision),
            b'g' => write_general(&mut digits, float.abs(), precision, self.alternate),
            b'a' if float.is_finite() => digits = hexadecimal(float.abs()).into_bytes(),
            _ => write_fixed(&mut digits, float.abs(), precision),
        }
        if self.letter.is_ascii_uppercase() {
            digits.make_ascii_uppercase();
        }
        let lead = self.sign_of(float.is_sign_negative() && !float.is_nan());
        Self { zeros: self.zeros && float.is_finite(), ..self }.pad(text, &lead, &digits);
    }

    /// For `s` and `c`.
    pub fn write_text(self, text: &mut Vec<u8>, bytes: &[u8]) {
        Self { zeros: false, ..self }.pad(
            text,
            b"",
            &bytes[..bytes.len().min(self.precision.unwrap_or(usize::MAX))],
        );
    }

    fn sign_of(self, is_negative: bool) -> Vec<u8> {
        if is_negative { Some(b'-') } else { self.sign }.into_iter().collect()
    }

    fn pad(self, text: &mut Vec<u8>, lead: &[u8], body: &[u8]) {
        let gap = self.width.saturating_sub(lead.len() + body.len());
        let fill = |text: &mut Vec<u8>, is_here: bool, byte| {
            text.extend(std::iter::repeat_n(byte, if is_here { gap } else { 0 }))
        };
        fill(text, !self.left && !self.zeros, b' ');
        text.extend_from_slice(lead);
        fill(text, !self.left && self.zeros, b'0');
        text.extend_from_slice(body);
        fill(text, self.left, b' ');
    }
}

fn hexadecimal(float: f64) -> String {
    let (fraction, exponent) = super::maths::frexp(float);
    if float == 0.0 {
        return "0x0p+0".to_owned();
    }
    let digits = format!(".{:013x}", fraction.to_bits() & ((1 << 52) - 1));
    format!("0x1{}p{:+}", digits.trim_end_matches('0').trim_end_matches('.'), exponent - 1)
}
