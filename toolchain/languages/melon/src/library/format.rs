//! `string.format`: C's `printf`, with no conversion between types.

use graft_script::library::printf::Conversion;
use graft_vm::{Args, Result, Str, Value, Vm};

/// Takes the values as arguments or in one array. Gives `null` if one is missing or of the wrong type.
pub fn format(vm: &mut Vm, args: Args) -> Result<Value> {
    let template = args.string(0)?;
    vm.with_buffer(|vm, text| {
        let mut is_done = fill(text, template.bytes(), args.from(1))?;
        if !is_done
            && let &[only] = args.from(1)
            && let Some(items) = vm.items_of(only)?
        {
            text.clear();
            is_done = fill(text, template.bytes(), &items)?;
        }
        Ok(is_done.then(|| vm.string(text)).into())
    })
}

fn fill(text: &mut Vec<u8>, mut template: &[u8], mut values: &[Value]) -> Result<bool> {
    while let Some(&byte) = template.split_off_first() {
        if byte != b'%' {
            text.push(byte);
            continue;
        }
        let written = specification(&mut template, &mut values);
        let Some(conversion) = written.and_then(|written| Conversion::take(&mut &written[..])) else {
            return Ok(false);
        };
        Str::reserve(text, values.first().and_then(|value| value.as_str()).map_or(0, |string| string.len()))?;
        if convert(text, conversion.check()?, &mut values).is_none() {
            return Ok(false);
        }
        Str::reserve(text, template.len())?;
    }
    Ok(true)
}

fn convert(text: &mut Vec<u8>, conversion: Conversion, values: &mut &[Value]) -> Option<()> {
    match conversion.letter {
        b'd' | b'i' | b'u' | b'o' | b'x' | b'X' | b'b' => {
            conversion.write_integer(text, values.split_off_first()?.as_int()?);
        }
        b'f' | b'F' | b'e' | b'E' | b'g' | b'G' => {
            conversion.write_float(text, values.split_off_first()?.as_float()?)
        }
        b's' | b'c' => conversion.write_text(text, values.split_off_first()?.as_str()?.bytes()),
        b'p' => {
            let value = values.split_off_first()?;
            let address = if value.to_float().is_some() { 0 } else { value.address() };
            text.extend(format!("{address:016X}").bytes());
        }
        other => text.push(other),
    }
    Some(())
}

/// Takes what follows a `%`, with a value in place of each `*`, and without C's size letters.
fn specification(template: &mut &[u8], values: &mut &[Value]) -> Option<Vec<u8>> {
    let mut specification = Vec::new();
    loop {
        match *template.split_off_first()? {
            b'*' => {
                let count = values.split_off_first()?.as_int()?;
                let count = if specification.ends_with(b".") { count.max(0) } else { count };
                specification.extend(count.to_string().bytes());
            }
            b'l' | b'h' | b't' | b'j' | b'z' => {}
            byte @ (b'0'..=b'9' | b'-' | b'+' | b' ' | b'#' | b'.') => specification.push(byte),
            letter => {
                specification.push(letter);
                return Some(specification);
            }
        }
    }
}
