//! The `table` module. It ignores metatables, and takes other languages' containers too.

use graft_script::library::{Module, Reach, console};
use graft_vm::{Args, Fault, Kind, Result, Str, Value, Vm, native};

use crate::dialect::check_key;

pub static MODULE: Module = Module {
    functions: &[
        native(
            "insert(table, value)",
            "Appends the value at the first hole. There is no form with a position.",
            insert,
        ),
        native("rawlen(table)", "The number of items from key 0 to the first hole.", raw_length),
        native("rawget(table, key)", "The value that the table itself holds.", raw_get),
        native("rawset(table, key, value)", "Stores in the table itself. Gives the table.", raw_set),
        native(
            "unpack(table, first?, last?)",
            "The items from `first` up to and including `last`, as separate results.",
            unpack,
        ),
        native(
            "dump(table, options?)",
            "The table as text. The options are `indent`, `compact` and `max_recursion`.",
            |vm, args| dump(vm, args).map(|text| vm.string(text)),
        ),
        native("print(table, options?)", "Prints what `dump` gives.", print),
        native(
            "set_name(table, name)",
            "Does nothing. Behl's own interpreter shows the name when it debugs its collector.",
            set_name,
        ),
    ],
    ..Module::new(
        "table",
        Reach::ImportOrGlobal,
        "These ignore metatables, and take other languages' containers too.",
    )
};

fn container(args: Args) -> Result<Value> {
    let is_container = matches!(args.at(0).kind(), Kind::Table(_) | Kind::List(_));
    if is_container { Ok(args.at(0)) } else { Err(args.mismatch(0, "a table")) }
}

fn insert(vm: &mut Vm, args: Args) -> Result<Value> {
    vm.push(container(args)?, args.at(1))?;
    vm.return_many(&[])
}

pub fn raw_length(vm: &mut Vm, args: Args) -> Result<Value> {
    match args.at(0).as_table() {
        _ if vm.foreign_maker(args.at(0)).is_some() => vm.foreign_length(args.at(0)),
        table => Ok(table.map_or(0, |table| table.sequence_len() as i64).into()),
    }
}

fn raw_get(vm: &mut Vm, args: Args) -> Result<Value> {
    match args.at(0).as_table() {
        _ if vm.foreign_maker(args.at(0)).is_some() => vm.get(args.at(0), args.at(1)),
        table => Ok(table.and_then(|table| table.get(args.at(1))).into()),
    }
}

fn raw_set(vm: &mut Vm, args: Args) -> Result<Value> {
    match args.at(0).as_table() {
        _ if vm.foreign_maker(args.at(0)).is_some() => vm.set(args.at(0), args.at(1), args.at(2))?,
        Some(table) => check_key(args.at(1)).map(|()| table.set(vm, args.at(1), args.at(2)))?,
        None => return Ok(Value::NIL),
    }
    Ok(args.at(0))
}

/// It includes its end.
fn unpack(vm: &mut Vm, args: Args) -> Result<Value> {
    let table = container(args)?;
    let length = match table.as_table().filter(|_| vm.foreign_maker(table).is_none()) {
        Some(own) => own.sequence_len(),
        None => vm
            .sequence_length(table)?
            .ok_or_else(|| args.mismatch(0, "a list, not another language's map"))?,
    } as i64;
    let first = args.optional(1, Args::integer)?.unwrap_or(0).max(0);
    let last = args.optional(2, Args::integer)?.unwrap_or(i64::MAX).min(length - 1);
    let positions = if first <= last { first as usize..last as usize + 1 } else { 0..0 };
    vm.check_items(positions.len())?;
    vm.return_many(&vm.items_in(table, positions)?)
}

/// The name is a label for the collector's debugging output in Behl's own interpreter. No script can read it.
fn set_name(vm: &mut Vm, args: Args) -> Result<Value> {
    container(args)?;
    args.string(1)?;
    vm.return_many(&[])
}

fn print(vm: &mut Vm, args: Args) -> Result<Value> {
    let text = dump(vm, args)?;
    console::print(vm, &text)?;
    console::print(vm, b"\n")?;
    vm.return_many(&[])
}

struct Dump {
    text: Vec<u8>,
    /// `None` puts it all on one line.
    indent: Option<usize>,
    max_depth: usize,
    /// The tables that are being written, so that a cycle ends.
    open: Vec<u64>,
}

const DEEPEST_DUMP: i64 = 1_000;
/// For a number, and what goes around a value.
const ROOM_FOR_MARKS: usize = 512;

fn dump(vm: &mut Vm, args: Args) -> Result<Vec<u8>> {
    let mut option = |name| args.at(1).as_table().and_then(|options| options.get_named(vm, name));
    let mut number = |name, default| {
        option(name).and_then(Value::to_int).unwrap_or(default).clamp(0, DEEPEST_DUMP) as usize
    };
    let (indent, max_depth) = (number("indent", 4), number("max_recursion", 100));
    let is_compact = option("compact").and_then(Value::as_bool) == Some(true);
    let mut dump =
        Dump { text: Vec::new(), indent: (!is_compact).then_some(indent), max_depth, open: Vec::new() };
    dump.value(vm, container(args)?)?;
    Ok(dump.text)
}

impl Dump {
    fn value(&mut self, vm: &mut Vm, value: Value) -> Result<()> {
        let line = self.indent.unwrap_or(0) * (self.open.len() + 1) + ROOM_FOR_MARKS;
        Str::reserve(&mut self.text, line + value.as_str().map_or(0, |string| string.len()))
            .map_err(|_| Fault::error("this table is too large to dump"))?;
        match value.kind() {
            Kind::Table(_) | Kind::List(_)
                if self.open.len() >= self.max_depth || self.open.contains(&value.address()) =>
            {
                self.text.extend_from_slice(b"{...}");
            }
            Kind::Table(_) | Kind::List(_) => vm.deeper(|vm| self.table(vm, value))?,
            Kind::Str(string) => self.text.extend([b"\"", string.bytes(), b"\""].into_iter().flatten()),
            Kind::Float(float) => super::format::write_short(&mut self.text, float),
            Kind::Bool(_) | Kind::Int(_) => vm.dialect().display(vm, value, &mut self.text)?,
            _ => self.text.extend_from_slice(b"nil"),
        }
        Ok(())
    }

    fn table(&mut self, vm: &mut Vm, table: Value) -> Result<()> {
        vm.poll_interrupt()?;
        let entries = vm.entries_of(table)?;
        let is_sequence =
            !entries.is_empty() && (0..).zip(&entries).all(|(index, (key, _))| key.as_int() == Some(index));
        self.open.push(table.address());
        self.text.push(b'{');
        for (position, &(key, value)) in entries.iter().enumerate() {
            self.text.extend_from_slice(if position > 0 { b"," } else { b"" });
            if !self.break_line() && (position > 0 || !is_sequence) {
                self.text.push(b' ');
            }
            if !is_sequence {
                self.text.push(b'[');
                self.value(vm, key)?;
                self.text.extend_from_slice(b"] = ");
            }
            self.value(vm, value)?;
        }
        self.open.pop();
        if entries.is_empty() {
            self.text.extend(self.indent.map(|_| b'\n'));
        } else {
            self.break_line();
        }
        self.text.push(b'}');
        Ok(())
    }

    /// False if everything is on one line.
    fn break_line(&mut self) -> bool {
        let Some(indent) = self.indent else { return false };
        self.text.push(b'\n');
        self.text.resize(self.text.len() + indent * self.open.len(), b' ');
        true
    }
}
