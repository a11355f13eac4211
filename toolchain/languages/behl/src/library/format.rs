//! `string.format`, whose fields are `{INDEX:ALIGN WIDTH .PRECISION TYPE}` with every part optional.

use graft_script::library::numbers::{write_fixed, write_general, write_scientific};
use graft_script::library::printf::{Conversion, take_number};
use graft_vm::{Args, Fault, Kind, Result, Str, Value, Vm};

#[derive(Default)]
struct Field {
    align: Option<u8>,
    width: usize,
    precision: Option<usize>,
    letter: Option<u8>,
}

struct Formatter<'a> {
    /// What is left of the template.
    rest: &'a [u8],
    values: &'a [Value],
    /// The value that a field without an index takes.
    next: usize,
}

pub fn format(vm: &mut Vm, args: Args) -> Result<Value> {
    let template = args.string(0)?;
    let mut formatter = Formatter { rest: template.bytes(), values: args.from(1), next: 0 };
    vm.build_string(|vm, text| {
        while let Some(&byte) = formatter.rest.split_off_first() {
            match byte {
                b'{' | b'}' if formatter.eat(byte) => text.push(byte),
                b'{' => {
                    let (value, field) = formatter.field()?;
                    write_field(vm, text, value, &field)?;
                    Str::reserve(text, formatter.rest.len())?;
                }
                b'}' => return Err(unmatched('}')),
                _ => text.push(byte),
            }
        }
        Ok(())
    })
}

fn unmatched(brace: char) -> Fault {
    Fault::error(format!("unmatched '{brace}' in format string; write it twice to print it"))
}

impl Formatter<'_> {
    fn eat(&mut self, byte: u8) -> bool {
        self.eat_any(&[byte]).is_some()
    }

    fn eat_any(&mut self, bytes: &[u8]) -> Option<u8> {
        self.rest.first().filter(|first| bytes.contains(first))?;
        self.rest.split_off_first().copied()
    }

    fn value(&mut self) -> Result<Value> {
        let index = take_number(&mut self.rest).unwrap_or_else(|| {
            self.next += 1;
            self.next - 1
        });
        self.values.get(index).copied().ok_or_else(|| Fault::error("not enough arguments for format string"))
    }

    /// Digits, or a field of its own that names an argument.
    fn count(&mut self) -> Result<Option<usize>> {
        if !self.eat(b'{') {
            return Ok(take_number(&mut self.rest));
        }
        let count =
            self.value()?.to_int().ok_or_else(|| Fault::error("a width or precision must be an integer"))?;
        if self.eat(b'}') { Ok(Some(count.max(0) as usize)) } else { Err(unmatched('{')) }
    }

    /// After the opening brace.
    fn field(&mut self) -> Result<(Value, Field)> {
        if !self.rest.contains(&b'}') {
            return Err(unmatched('{'));
        }
        let (value, mut field) = (self.value()?, Field::default());
        if self.eat(b':') {
            field.align = self.eat_any(b"<>^");
            field.width = self.count()?.unwrap_or(0);
            field.precision = if self.eat(b'.') { self.count()? } else { None };
            field.letter = self.eat_any(b"dxXfeg");
        }
        let end = self.rest.iter().position(|&byte| byte == b'}').ok_or_else(|| unmatched('{'))?;
        self.rest = &self.rest[end + 1..];
        Ok((value, field))
    }
}

fn write_field(vm: &mut Vm, text: &mut Vec<u8>, value: Value, field: &Field) -> Result<()> {
    let letter = if value.as_float().is_some() && field.letter != Some(b'g') { b'f' } else { b's' };
    Conversion { width: field.width, precision: field.precision, letter, ..Conversion::default() }.check()?;
    let start = text.len();
    match (value.kind(), field.letter, field.precision) {
        (_, Some(letter @ (b'x' | b'X')), _) if let Some(integer) = value.to_int() => {
            Conversion { letter, ..Conversion::default() }.write_integer(text, integer);
        }
        (Kind::Float(float), Some(b'e'), precision) => write_scientific(text, float, precision.unwrap_or(6)),
        (Kind::Float(float), Some(b'g'), precision) => {
            write_general(text, float, precision.unwrap_or(6), false)
        }
        (Kind::Float(float), _, Some(decimals)) => write_fixed(text, float, decimals),
        (Kind::Float(float), _, None) => write_short(text, float),
        _ => vm.dialect().display(vm, value, text)?,
    }
    let gap = field.width.saturating_sub(text.len() - start);
    let before = match field.align.unwrap_or(if value.to_float().is_some() { b'>' } else { b'<' }) {
        b'>' => gap,
        b'^' => gap / 2,
        _ => 0,
    };
    Str::reserve(text, gap)?;
    text.splice(start..start, std::iter::repeat_n(b' ', before));
    text.resize(text.len() + gap - before, b' ');
    Ok(())
}

/// Up to six decimals, with no zeros at the end.
pub fn write_short(text: &mut Vec<u8>, float: f64) {
    write_fixed(text, float, 6);
    if float.is_finite() {
        while text.pop_if(|last| *last == b'0').is_some() {}
        text.pop_if(|last| *last == b'.');
    }
}
