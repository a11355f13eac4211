//! The `json` module.

use std::fmt;

use graft_script::library::numbers::{write_general, write_integer};
use graft_script::library::stream::{read_file, unless_fatal};
use graft_script::library::system::path_argument;
use graft_script::library::{Module, Reach};
use graft_vm::{Args, Fault, Gc, Kind, Result, Str, TableKind, Value, Vm, native};
use serde::de::{DeserializeSeed, Deserializer, Error, MapAccess, SeqAccess, Visitor};

use super::{MAX_DEPTH, deeper, flag_argument};

pub static MODULE: Module = Module {
    functions: &[
        native(
            "parse(text)",
            "The value that the text spells, or `null` unless it is strict JSON. Every number is a Number.",
            |vm, args| parse(vm, args.string(0)?.bytes()),
        ),
        native(
            "parseFile(path)",
            "Like `parse`, for a file. Gives `null` if it cannot be read.",
            |vm, args| {
                unless_fatal(read_file(&path_argument(args, 0)?))?
                    .map_or(Ok(Value::NIL), |text| parse(vm, &text))
            },
        ),
        native(
            "stringify(value, pretty?)",
            "The value as JSON. Functions, and an Object's keys that are not strings, are left out.",
            stringify,
        ),
    ],
    ..Module::new("json", Reach::Global, "JSON.")
};

/// `null` if the text is not JSON.
fn parse(vm: &mut Vm, text: &[u8]) -> Result<Value> {
    let mut json =
        serde_json::Deserializer::from_slice(text.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(text));
    json.disable_recursion_limit();
    let mut fault = None;
    let value = Reader { vm, depth: 0, fault: &mut fault }.deserialize(&mut json).ok();
    fault.map_or_else(|| Ok(value.filter(|_| json.end().is_ok()).into()), Err)
}

/// Builds values as the text is read. No script runs meanwhile, so none is collected.
struct Reader<'a> {
    vm: &'a mut Vm,
    depth: usize,
    /// Set if it stopped at a limit, and not at a mistake in the text.
    fault: &'a mut Option<Fault>,
}

impl Reader<'_> {
    fn inner(&mut self) -> Reader<'_> {
        Reader { vm: self.vm, depth: self.depth, fault: self.fault }
    }
}

impl<'de> DeserializeSeed<'de> for Reader<'_> {
    type Value = Value;

    fn deserialize<D: Deserializer<'de>>(self, json: D) -> std::result::Result<Value, D::Error> {
        let Self { vm, depth, fault } = self;
        // Text from anywhere may be parsed, and Melon cannot catch an error, so this counts as not JSON.
        if depth >= MAX_DEPTH {
            return Err(Error::custom("nested too deeply"));
        }
        let read = |vm: &mut Vm, depth| {
            vm.check_heap()?;
            Ok(json.deserialize_any(Reader { vm, depth, fault }))
        };
        deeper(vm, depth, read).unwrap_or_else(|limit| {
            *fault = Some(limit);
            Err(Error::custom("past a limit"))
        })
    }
}

impl<'de> Visitor<'de> for Reader<'_> {
    type Value = Value;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("JSON")
    }

    fn visit_unit<E>(self) -> std::result::Result<Value, E> {
        Ok(Value::NIL)
    }

    fn visit_bool<E>(self, value: bool) -> std::result::Result<Value, E> {
        Ok(value.into())
    }

    fn visit_i64<E>(self, value: i64) -> std::result::Result<Value, E> {
        Ok((value as f64).into())
    }

    fn visit_u64<E>(self, value: u64) -> std::result::Result<Value, E> {
        Ok((value as f64).into())
    }

    fn visit_f64<E>(self, value: f64) -> std::result::Result<Value, E> {
        Ok(value.into())
    }

    fn visit_str<E>(self, text: &str) -> std::result::Result<Value, E> {
        Ok(self.vm.string(text))
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut items: A) -> std::result::Result<Value, A::Error> {
        let array = self.vm.new_list(&[]);
        while let Some(item) = items.next_element_seed(self.inner())? {
            array.push(self.vm, item);
        }
        Ok(array.into())
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut entries: A) -> std::result::Result<Value, A::Error> {
        let object = self.vm.new_table(TableKind::Object);
        while let Some(key) = entries.next_key_seed(self.inner())? {
            let value = entries.next_value_seed(self.inner())?;
            object.set(self.vm, key, value);
        }
        Ok(object.into())
    }
}

/// What JSON cannot hold is left out, and so is an Object's entry whose key is not a string. Another
/// language's map loses no entry that way: see [`key_text`].
fn stringify(vm: &mut Vm, args: Args) -> Result<Value> {
    let mut writer = Writer { text: Vec::new(), is_pretty: flag_argument(args, 1)? };
    if !is_writable(args.at(0)) {
        return Ok(Value::NIL);
    }
    writer.value(vm, args.at(0), 0)?;
    Ok(vm.string(writer.text))
}

fn is_writable(value: Value) -> bool {
    !value.is_function() && value.as_range().is_none() && value.as_host().is_none()
}

/// `None` leaves the entry out. In another language's map a number becomes its digits, as in JavaScript,
/// and any other key is refused.
fn key_text(vm: &mut Vm, object: Value, key: Value) -> Result<Option<Gc<Str>>> {
    if key.as_str().is_some() || vm.foreign_maker(object).is_none() {
        return Ok(key.as_str());
    }
    let Some(digits) = key.to_float().and(graft_vm::literal(key)) else {
        let given = vm.dialect().type_name(key);
        return Err(Fault::error(format!("JSON cannot hold this map, which has a key of type {given}")));
    };
    let text = vm.string(&digits);
    if object.as_table().is_some_and(|table| table.get(text).is_some()) {
        return Err(Fault::error(format!(
            "JSON cannot hold this map, which has both {digits} and \"{digits}\" as keys"
        )));
    }
    Ok(text.as_str())
}

/// For a number, and what goes around a value.
const ROOM_FOR_MARKS: usize = 64;

struct Writer {
    text: Vec<u8>,
    is_pretty: bool,
}

impl Writer {
    fn value(&mut self, vm: &mut Vm, value: Value, depth: usize) -> Result<()> {
        match value.kind() {
            Kind::Bool(value) => self.text.extend(value.to_string().bytes()),
            Kind::Int(int) => write_integer(&mut self.text, int),
            Kind::Float(float) if float.is_finite() => self.number(float),
            Kind::Str(string) => self.string(string.bytes())?,
            Kind::List(_) | Kind::Table(_) => deeper(vm, depth, |vm, depth| match vm.items_of(value)? {
                Some(items) => self.array(vm, items, depth),
                None => self.object(vm, value, depth),
            })?,
            _ => self.text.extend(b"null"),
        }
        Str::reserve(&mut self.text, depth + ROOM_FOR_MARKS)
    }

    /// With 15 digits if they give the same number back, and otherwise 17.
    fn number(&mut self, float: f64) {
        let start = self.text.len();
        write_general(&mut self.text, float, 15, false);
        if String::from_utf8_lossy(&self.text[start..]).parse() != Ok(float) {
            self.text.truncate(start);
            write_general(&mut self.text, float, 17, false);
        }
    }

    fn string(&mut self, bytes: &[u8]) -> Result<()> {
        let escaped = bytes.iter().filter(|&&byte| byte < b' ' || byte == b'"' || byte == b'\\').count();
        Str::reserve(&mut self.text, bytes.len() + escaped * "u0000".len() + ROOM_FOR_MARKS)?;
        self.text.push(b'"');
        for &byte in bytes {
            match b"\"\\\x08\x0C\n\r\t".iter().position(|&special| special == byte) {
                Some(at) => self.text.extend([b'\\', b"\"\\bfnrt"[at]]),
                None if byte < b' ' => self.text.extend(format!("\\u{byte:04x}").bytes()),
                None => self.text.push(byte),
            }
        }
        self.text.push(b'"');
        Ok(())
    }

    fn array(&mut self, vm: &mut Vm, items: Vec<Value>, depth: usize) -> Result<()> {
        self.text.push(b'[');
        for (position, item) in items.into_iter().filter(|&item| is_writable(item)).enumerate() {
            if position > 0 {
                self.text.extend_from_slice(if self.is_pretty { b", " } else { b"," });
            }
            self.value(vm, item, depth)?;
        }
        self.text.push(b']');
        Ok(())
    }

    fn object(&mut self, vm: &mut Vm, object: Value, depth: usize) -> Result<()> {
        let mut entries = Vec::new();
        for (key, value) in vm.entries_of(object)?.into_iter().filter(|&(_, value)| is_writable(value)) {
            entries.extend(key_text(vm, object, key)?.map(|key| (key, value)));
        }
        self.text.push(b'{');
        for (position, (key, value)) in entries.into_iter().enumerate() {
            if position > 0 {
                self.text.push(b',');
            }
            self.new_line(depth);
            self.string(key.bytes())?;
            self.text.extend_from_slice(if self.is_pretty { b":\t" } else { b":" });
            self.value(vm, value, depth)?;
        }
        self.new_line(depth - 1);
        self.text.push(b'}');
        Ok(())
    }

    fn new_line(&mut self, indent: usize) {
        if self.is_pretty {
            self.text.push(b'\n');
            self.text.extend(std::iter::repeat_n(b'\t', indent));
        }
    }
}
