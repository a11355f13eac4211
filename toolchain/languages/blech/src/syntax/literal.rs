//! The values of number and string tokens.

/// The value of a decimal, `0x`, `0o` or `0b` integer. One too large for any type saturates.
pub fn integer(text: &str) -> i128 {
    let (radix, digits) = match text.split_at_checked(2) {
        Some(("0x", digits)) => (16, digits),
        Some(("0o", digits)) => (8, digits),
        Some(("0b", digits)) => (2, digits),
        _ => (10, text),
    };
    let digits = digits.chars().filter_map(|digit| digit.to_digit(radix));
    digits.fold(0_i128, |sum, digit| sum.saturating_mul(radix.into()).saturating_add(digit.into()))
}

pub fn float(text: &str) -> f64 {
    let text = text.replace('_', "");
    let Some((mantissa, exponent)) = text.strip_prefix("0x").and_then(|hex| hex.split_once(['p', 'P']))
    else {
        return text.parse().unwrap_or(f64::INFINITY);
    };
    let digits = mantissa.chars().filter_map(|digit| digit.to_digit(16));
    let whole = digits.fold(0.0, |sum, digit| sum * 16.0 + f64::from(digit));
    let fraction_digits = mantissa.split_once('.').map_or(0, |(_, fraction)| fraction.len());
    let exponent = exponent.parse::<f64>().unwrap_or(f64::INFINITY) - 4.0 * fraction_digits as f64;
    // Two steps, since 2^exponent alone may be out of range where the product is not.
    let half = (exponent / 2.0).floor();
    whole * half.exp2() * (exponent - half).exp2()
}

/// The text between the quotes of a string token. It is C source, so its escapes are left for C to read.
/// But `\"` cannot open a string in C: a text that opens one so is quoted twice, and loses one level.
pub fn string(token: &str) -> Result<String, String> {
    let token = token.replace("\r\n", "\n").replace('\r', "\n");
    if token.contains(['\u{85}', '\u{2028}', '\u{2029}']) {
        return Err("this string holds a Unicode line terminator; use a plain line end".into());
    }
    match token.strip_prefix("\"\"\"").and_then(|rest| rest.strip_suffix("\"\"\"")) {
        Some(lines) => unescape(&dedent(lines)?),
        None if token.contains('\t') => Err("this string holds a tab; write `\\t`".into()),
        None => unescape(&token[1..token.len() - 1]),
    }
}

fn indentation(line: &str) -> usize {
    line.len() - line.trim_start_matches([' ', '\t']).len()
}

/// Removes the indentation that the lines after the first share, and an empty first line.
fn dedent(text: &str) -> Result<String, String> {
    let (first, rest) = text.split_once('\n').map_or((text, None), |(first, rest)| (first, Some(rest)));
    let lines: Vec<&str> = rest.into_iter().flat_map(|rest| rest.split('\n')).collect();
    if first.contains('\t') || lines.iter().any(|line| line.trim_start_matches('\t').contains('\t')) {
        return Err("a tab may only start a line of this string; write `\\t` elsewhere".into());
    }
    let filled = lines.iter().filter(|line| !line.trim().is_empty()).chain(lines.last());
    let shared = filled.map(|line| indentation(line)).min().unwrap_or(0);
    let first = Some(first).filter(|first| !first.is_empty());
    let dedented = lines.iter().map(|line| line.get(shared..).unwrap_or(""));
    Ok(first.into_iter().chain(dedented).collect::<Vec<_>>().join("\n"))
}

fn unescape(text: &str) -> Result<String, String> {
    let mut value = String::with_capacity(text.len());
    let is_quoted_twice = text.split_once('"').is_some_and(|(before, _)| before.ends_with('\\'));
    let mut rest = text;
    while let Some((plain, escape)) = rest.split_once('\\') {
        value.push_str(plain);
        let length = push_escape(escape, is_quoted_twice, &mut value).ok_or_else(|| {
            let shown: String = escape.chars().take_while(char::is_ascii_graphic).take(4).collect();
            format!("`\\{shown}` is not a valid escape; write `\\\\` for a backslash")
        })?;
        rest = &escape[length..];
    }
    Ok(value + rest)
}

/// Appends the escape that starts `text`, after its backslash, and returns its length.
fn push_escape(text: &str, is_quoted_twice: bool, value: &mut String) -> Option<usize> {
    let length = match text.as_bytes() {
        [b'\n', ..] => return Some(1),
        [quoted @ (b'"' | b'\\'), ..] if is_quoted_twice => {
            value.push(char::from(*quoted));
            return Some(1);
        }
        [b'u', b'{', ..] => {
            let (digits, _) = text[2..].split_once('}')?;
            value.push(char::from_u32(u32::from_str_radix(digits, 16).ok()?)?);
            return Some(digits.len() + 3);
        }
        [b'a' | b'b' | b'f' | b'n' | b'r' | b't' | b'v' | b'\\' | b'\'' | b'"', ..] => 1,
        [b'x', high, low, ..] if high.is_ascii_hexdigit() && low.is_ascii_hexdigit() => 3,
        digits => {
            let length = digits.iter().take(3).take_while(|digit| digit.is_ascii_digit()).count();
            text[..length].parse::<u8>().ok()?;
            length
        }
    };
    value.push('\\');
    value.push_str(&text[..length]);
    Some(length)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers() {
        assert_eq!(integer("0b1_01"), 5);
        assert_eq!(integer(&"9".repeat(60)), i128::MAX);
        assert_eq!(float("1_0.5e1"), 105.0);
        assert_eq!(float("0x1.8p1"), 3.0);
        assert_eq!(float("0x1p-1074"), 5e-324);
    }

    #[test]
    fn strings_keep_the_escapes_of_c() {
        assert_eq!(string(r#""puts(\"a\n\u{e9}\")""#).unwrap(), "puts(\"a\\né\")");
        assert_eq!(string("\"\"\"\n    a\n      b\\\n    c\n    \"\"\"").unwrap(), "a\n  bc\n");
        assert_eq!(string(r#""puts(\"\\n\")""#).unwrap(), r#"puts("\n")"#);
        assert_eq!(string(r#""""puts("\"\\")""""#).unwrap(), r#"puts("\"\\")"#);
        assert!(string(r#""\q""#).is_err());
    }
}
