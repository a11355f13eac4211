//! The names of types, and the text of values.

use std::io::Write;

use graft_script::library::numbers::{write_fixed, write_integer};
use graft_vm::{Kind, Range, Value};

use super::Symbol;
use super::iteration::{NativeIterator, ends};

const ANONYMOUS: &str = "@anonymous@";

pub fn type_name(value: Value) -> &'static str {
    match value.kind() {
        Kind::Nil => "null",
        Kind::Bool(_) => "bool",
        Kind::Int(_) => "integer",
        Kind::Float(_) => "number",
        Kind::Str(_) => "string",
        Kind::List(_) | Kind::Table(_) if value.is_sequence() => "array",
        Kind::List(_) | Kind::Table(_) => "object",
        Kind::Closure(_) | Kind::Native(_) | Kind::Bound(_) => "closure",
        Kind::Range(range) if is_small(&range) => "smallrange",
        Kind::Range(_) => "range",
        Kind::Host(_) if Symbol::is(value) => "symbol",
        Kind::Host(host) if host.data::<NativeIterator>().is_some() => "nativeit",
        Kind::Host(_) => "nativeptr",
    }
}

/// Upstream packs such a range into one word, and programs can see that in its type.
fn is_small(range: &Range) -> bool {
    let small = -i64::from(i32::MAX)..=1 << 31;
    ends(range).is_some_and(|(start, end)| small.contains(&start) && small.contains(&end))
}

pub fn function_name(mut function: Value) -> String {
    while let Some(bound) = function.as_bound() {
        function = bound.function;
    }
    match function.kind() {
        Kind::Closure(closure) if !closure.name().is_empty() => closure.name().to_owned(),
        Kind::Native(native) => native.definition.name.to_owned(),
        _ => ANONYMOUS.to_owned(),
    }
}

pub fn write(value: Value, text: &mut Vec<u8>) {
    // Writing to a vector cannot fail.
    _ = match value.kind() {
        Kind::Nil => text.write_all(b"null"),
        Kind::Bool(value) => write!(text, "{value}"),
        Kind::Int(int) => return write_integer(text, int),
        Kind::Float(float) => return write_fixed(text, float, 9),
        Kind::Str(string) => text.write_all(string.bytes()),
        Kind::List(_) | Kind::Table(_) => {
            text.write_all(if value.is_sequence() { b"[Array]" } else { b"[Object]" })
        }
        Kind::Closure(_) => write!(text, "[Closure {}]", function_name(value)),
        Kind::Native(_) | Kind::Bound(_) => write!(text, "[Closure {} (native)]", function_name(value)),
        Kind::Range(range) => {
            let size = if is_small(&range) { "Small " } else { "" };
            write!(text, "[{size}Range start = {:?}, end = {:?}]", range.start.get(), range.end.get())
        }
        Kind::Host(host) => match host.data::<Symbol>().map(|symbol| symbol.label) {
            Some(Some(label)) => text.write_all(&[b"[Symbol \"", label.bytes(), b"\"]"].concat()),
            Some(None) => text.write_all(b"[Symbol]"),
            None if host.data::<NativeIterator>().is_some() => write!(text, "it {:#x}", value.address()),
            None => write!(text, "{:#x}", value.address()),
        },
    };
}
