//! Values as text.

use graft_script::library::numbers::write_float;
use graft_vm::{Cursor, Fault, Kind, Result, Str, TableKind, Value, Vm};

use crate::classes::name_of;
use crate::dialect::{State, type_name};
use crate::indexing::bounds;

/// Containers nested deeper than this are shown as `...`.
const MAX_DEPTH: usize = 8;

#[inline(always)]
pub fn write(vm: &mut Vm, value: Value, text: &mut Vec<u8>) -> Result<()> {
    match value.kind() {
        Kind::Str(string) => Str::write(text, string.bytes())?,
        Kind::Int(number) => write_float(text, number as f64),
        Kind::Float(number) => write_float(text, number),
        _ => return write_other(vm, value, text),
    }
    Ok(())
}

#[inline(never)]
fn write_other(vm: &mut Vm, value: Value, text: &mut Vec<u8>) -> Result<()> {
    vm.keeping(|vm| Printer { text, open: Vec::new() }.value(vm, value))
}

struct Printer<'a> {
    text: &'a mut Vec<u8>,
    /// The containers that are being written, so that a cycle ends.
    open: Vec<u64>,
}

impl Printer<'_> {
    fn put(&mut self, text: &str) {
        self.text.extend_from_slice(text.as_bytes());
    }

    fn value(&mut self, vm: &mut Vm, value: Value) -> Result<()> {
        Str::write(self.text, b"")?;
        match value.kind() {
            Kind::Nil => self.put("nil"),
            Kind::Bool(value) => self.put(if value { "true" } else { "false" }),
            Kind::Int(_) | Kind::Float(_) => write_float(self.text, value.to_float().unwrap_or(0.0)),
            Kind::Str(string) => Str::write(self.text, string.bytes())?,
            Kind::Range(range) => {
                for (separator, bound) in ["", "..", ".."].into_iter().zip(bounds(range)) {
                    self.put(separator);
                    write_float(self.text, bound);
                }
            }
            Kind::Table(class) if class.kind() == TableKind::Class => {
                self.put(&format!("<{}>", name_of(class)))
            }
            Kind::Table(table) if !matches!(table.kind(), TableKind::Instance | TableKind::Module) => {
                self.container(vm, value)?
            }
            Kind::List(_) => self.container(vm, value)?,
            _ => self.object(vm, value)?,
        }
        Ok(())
    }

    fn object(&mut self, vm: &mut Vm, value: Value) -> Result<()> {
        if let Some(method) = vm.own::<State>().special(vm, value, "tostring") {
            let string = vm
                .call(method, &[value])?
                .as_str()
                .ok_or_else(|| Fault::error("'tostring' must return a string"))?;
            Str::write(self.text, string.bytes())?;
        } else {
            let owner = value
                .as_table()
                .and_then(|table| table.meta())
                .map(|class| name_of(class) + " ")
                .unwrap_or_default();
            self.put(&format!("<{owner}{}>", type_name(value)));
        }
        Ok(())
    }

    fn container(&mut self, vm: &mut Vm, container: Value) -> Result<()> {
        let is_list = container.is_sequence();
        self.put(if is_list { "[" } else { "{" });
        if self.open.len() >= MAX_DEPTH || self.open.contains(&container.address()) {
            self.put("...");
        } else {
            self.open.push(container.address());
            vm.keeping(|vm| self.entries(vm, container, is_list))?;
            self.open.pop();
        }
        self.put(if is_list { "]" } else { "}" });
        Ok(())
    }

    fn entries(&mut self, vm: &mut Vm, container: Value, is_list: bool) -> Result<()> {
        // A `tostring` method may take the container out of the one that holds it.
        vm.keep(container)?;
        let (mut cursor, mut separator) = (Cursor::default(), "");
        while let Some((key, value)) = vm.foreign_entry(container, &mut cursor)? {
            self.put(std::mem::replace(&mut separator, ", "));
            if !is_list {
                let is_name = key.as_str().is_some();
                self.put(if is_name { "" } else { "[" });
                vm.keeping(|vm| vm.keep(value).and_then(|_| self.value(vm, key)))?;
                self.put(if is_name { " = " } else { "] = " });
            }
            self.value(vm, value)?;
        }
        Ok(())
    }
}
