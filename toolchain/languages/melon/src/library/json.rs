//! The `json` module.

use std::fmt;

use graft_script::library::numbers::{write_general, write_integer};
use graft_script::library::system::path_argument;
use graft_vm::{Args, Kind, Result, Str, TableKind, Value, Vm};
use serde::de::{DeserializeSeed, Deserializer, Error, MapAccess, SeqAccess, Visitor};

use super::{Function, deeper, flag_argument};
use crate::runtime::items_of;

pub const FUNCTIONS: &[Function] = &[
    ("parse", 1, |vm, args| Ok(parse(vm, args.string(0)?.bytes()))),
    ("parseFile", 1, |vm, args| {
        Ok(std::fs::read(path_argument(args, 0)?).ok().map(|text| parse(vm, &text)).into())
    }),
    ("stringify", 2, stringify),
];

/// `null` if the text is not JSON.
fn parse(vm: &mut Vm, text: &[u8]) -> Value {
    let mut json =
        serde_json::Deserializer::from_slice(text.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(text));
    json.disable_recursion_limit();
    Reader { vm, depth: 0 }.deserialize(&mut json).ok().filter(|_| json.end().is_ok()).into()
}

/// Builds values as the text is read. No script runs meanwhile, so none is collected.
struct Reader<'a> {
    vm: &'a mut Vm,
    depth: usize,
}

impl Reader<'_> {
    fn inner(&mut self) -> Reader<'_> {
        Reader { vm: self.vm, depth: self.depth }
    }
}

impl<'de> DeserializeSeed<'de> for Reader<'_> {
    type Value = Value;

    fn deserialize<D: Deserializer<'de>>(self, json: D) -> std::result::Result<Value, D::Error> {
        deeper(self.depth, |depth| json.deserialize_any(Reader { depth, ..self }))
            .unwrap_or_else(|_| Err(Error::custom("nested too deeply")))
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

/// What JSON cannot hold is left out, and so is an entry whose key is not a string.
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

struct Writer {
    text: Vec<u8>,
    is_pretty: bool,
}

impl Writer {
    fn value(&mut self, vm: &Vm, value: Value, depth: usize) -> Result<()> {
        match value.kind() {
            Kind::Bool(value) => self.text.extend(value.to_string().bytes()),
            Kind::Int(int) => write_integer(&mut self.text, int),
            Kind::Float(float) if float.is_finite() => self.number(float),
            Kind::Str(string) => self.string(string.bytes()),
            Kind::List(_) | Kind::Table(_) => deeper(depth, |depth| match items_of(vm, value)? {
                Some(items) => self.array(vm, items, depth),
                None => self.object(vm, value, depth),
            })??,
            _ => self.text.extend(b"null"),
        }
        Str::check_length(self.text.len())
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

    fn string(&mut self, bytes: &[u8]) {
        self.text.push(b'"');
        for &byte in bytes {
            match b"\"\\\x08\x0C\n\r\t".iter().position(|&special| special == byte) {
                Some(at) => self.text.extend([b'\\', b"\"\\bfnrt"[at]]),
                None if byte < b' ' => self.text.extend(format!("\\u{byte:04x}").bytes()),
                None => self.text.push(byte),
            }
        }
        self.text.push(b'"');
    }

    fn array(&mut self, vm: &Vm, items: Vec<Value>, depth: usize) -> Result<()> {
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

    fn object(&mut self, vm: &Vm, object: Value, depth: usize) -> Result<()> {
        let entries = vm.entries_of(object)?.into_iter().filter(|&(_, value)| is_writable(value));
        self.text.push(b'{');
        for (position, (key, value)) in
            entries.filter_map(|(key, value)| Some((key.as_str()?, value))).enumerate()
        {
            if position > 0 {
                self.text.push(b',');
            }
            self.new_line(depth);
            self.string(key.bytes());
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
