//! Numbers as text.

use std::io::Write;

pub fn write_integer(text: &mut Vec<u8>, integer: i64) {
    text.extend_from_slice(itoa::Buffer::new().format(integer).as_bytes());
}

/// As C's `%.14g`.
pub fn write_float(text: &mut Vec<u8>, float: f64) {
    let integer = float as i64;
    if (integer as f64).to_bits() == float.to_bits() && integer.unsigned_abs() < 100_000_000_000_000 {
        return write_integer(text, integer);
    }
    write_general(text, float, 14, false);
}

/// `inf`, `-inf` or `nan`. False for a finite number.
fn write_special(text: &mut Vec<u8>, float: f64) -> bool {
    if !float.is_finite() {
        text.extend_from_slice(if float.is_nan() {
            b"nan"
        } else if float > 0.0 {
            b"inf"
        } else {
            b"-inf"
        });
    }
    !float.is_finite()
}

/// As C's `%.Nf`.
pub fn write_fixed(text: &mut Vec<u8>, float: f64, decimals: usize) {
    if !write_special(text, float) {
        let _ = write!(text, "{float:.0$}", decimals.min(MAX_DIGITS));
    }
}

/// More digits than any float has.
pub(super) const MAX_DIGITS: usize = 1_100;

/// The digits of `%.Ne` before the `e`, and its exponent.
fn scientific(float: f64, decimals: usize) -> (String, i32) {
    let mut digits = format!("{float:.0$e}", decimals.min(MAX_DIGITS));
    let mark = digits.rfind('e').unwrap_or(digits.len());
    let exponent = digits.get(mark + 1..).and_then(|exponent| exponent.parse().ok()).unwrap_or(0);
    digits.truncate(mark);
    (digits, exponent)
}

fn write_exponent(text: &mut Vec<u8>, exponent: i32) {
    let _ = write!(text, "e{}{:02}", if exponent < 0 { '-' } else { '+' }, exponent.abs());
}

/// As C's `%.Ne`.
pub fn write_scientific(text: &mut Vec<u8>, float: f64, decimals: usize) {
    if !write_special(text, float) {
        let (digits, exponent) = scientific(float, decimals);
        text.extend_from_slice(digits.as_bytes());
        write_exponent(text, exponent);
    }
}

/// As C's `%.Ng`, or `%#.Ng` if it `keeps_zeros`.
pub fn write_general(text: &mut Vec<u8>, float: f64, precision: usize, keeps_zeros: bool) {
    if write_special(text, float) {
        return;
    }
    let precision = precision.clamp(1, MAX_DIGITS) as i32;
    let (digits, exponent) = scientific(float, precision as usize - 1);
    let is_fixed = (-4..precision).contains(&exponent);
    let digits = if is_fixed { format!("{float:.0$}", (precision - 1 - exponent) as usize) } else { digits };
    let is_trimmed = digits.contains('.') && !keeps_zeros;
    text.extend_from_slice(
        if is_trimmed { digits.trim_end_matches('0').trim_end_matches('.') } else { &digits }.as_bytes(),
    );
    if !is_fixed {
        write_exponent(text, exponent);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn floats_print_as_in_c() {
        let cases = [
            (2.0, "2"),
            (0.0, "0"),
            (-0.0, "-0"),
            (0.1 + 0.2, "0.3"),
            (1e14, "1e+14"),
            (123_456_789_012_345.6, "1.2345678901235e+14"),
            (0.0001, "0.0001"),
            (0.00001, "1e-05"),
            (f64::NEG_INFINITY, "-inf"),
        ];
        for (float, expected) in cases {
            let mut text = Vec::new();
            write_float(&mut text, float);
            assert_eq!(String::from_utf8(text).unwrap(), expected);
        }
    }
}
