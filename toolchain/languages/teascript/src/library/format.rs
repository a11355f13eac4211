//! `format`, with C's conversions and `%q`.

use graft_script::library::printf::Conversion;
use graft_vm::{Args, Fault, MAX_STRING_BYTES, Result, Str, Vm};

use super::whole;
use crate::display;

/// The template is argument `first`, and its values follow it.
pub fn write(vm: &mut Vm, args: Args, first: usize, text: &mut Vec<u8>) -> Result<()> {
    let template = args.string(first)?;
    let (mut rest, mut position) = (template.bytes(), first);
    while let Some(&byte) = rest.split_off_first() {
        if byte != b'%' {
            text.push(byte);
            continue;
        }
        let written = rest;
        let conversion = Conversion::take(&mut rest)
            .filter(|conversion| b"%diuoxXfFeEgGaAsqcp".contains(&conversion.letter));
        let invalid = || {
            Fault::error(format!(
                "Invalid option '%{}' to 'format'",
                String::from_utf8_lossy(&written[..written.len() - rest.len()])
            ))
        };
        match conversion.ok_or_else(invalid)? {
            Conversion { letter: b'%', .. } => text.push(b'%'),
            _ if position + 1 >= args.len() => {
                return Err(Fault::error(format!("Bad argument {}, Expected value", args.len() + 1)));
            }
            conversion => {
                position += 1;
                convert(vm, conversion.check()?, args, position, text)?;
            }
        }
        Str::reserve(text, rest.len())?;
    }
    Ok(())
}

fn convert(
    vm: &mut Vm,
    conversion: Conversion,
    args: Args,
    position: usize,
    text: &mut Vec<u8>,
) -> Result<()> {
    match conversion.letter {
        b'd' | b'i' | b'u' | b'o' | b'x' | b'X' => conversion.write_integer(text, whole(args, position)?),
        b'c' => conversion.write_text(text, &[whole(args, position)? as u8]),
        b'p' => conversion.write_text(text, format!("{:#x}", args.at(position).address()).as_bytes()),
        b's' | b'q' => {
            let mut shown = Vec::new();
            display::write(vm, args.at(position), &mut shown)?;
            let escaped = if conversion.letter == b'q' { shown.len() * "\\x00".len() } else { shown.len() };
            Str::reserve(text, escaped.min(MAX_STRING_BYTES / 2).max(shown.len()))?;
            if conversion.letter == b'q' { quote(text, &shown) } else { conversion.write_text(text, &shown) }
        }
        _ => conversion.write_float(text, args.number(position)?),
    }
    Ok(())
}

/// As a literal that reads back the same.
fn quote(text: &mut Vec<u8>, bytes: &[u8]) {
    text.push(b'"');
    for &byte in bytes {
        match byte {
            b'"' | b'\\' | b'$' => text.extend([b'\\', byte]),
            b'\n' => text.extend(b"\\n"),
            _ if byte.is_ascii_control() => text.extend(format!("\\x{byte:02x}").bytes()),
            _ => text.push(byte),
        }
    }
    text.push(b'"');
}
