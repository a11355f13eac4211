//! The VM: its languages, its roots, and how Rust code makes values.

use std::any::Any;
use std::cell::Cell;
use std::rc::Rc;

use foldhash::HashMap;

use crate::heap::Heap;
use crate::interpreter::{Frame, Handler, Instruction, RecentRoutes, Site};
use crate::object::{Prototype, Shape, Shapes};
use crate::stack::Stack;
use crate::{
    Array, Bound, Dialect, DialectId, Fault, Gc, Host, HostData, List, Native, NativeDef, Numbers, Range,
    Result, Rules, Str, Table, TableKind, Value,
};

#[derive(Clone, Copy, Default)]
pub struct Settings {
    /// Collects after every allocation, and poisons what is freed. Slow; for finding faults.
    pub collect_always: bool,
    /// Stops a script after this many instructions, or when it keeps this many bytes alive.
    pub step_limit: Option<u64>,
    pub memory_limit: Option<usize>,
}

pub struct Vm {
    pub(crate) heap: Heap,
    pub(crate) stack: Stack,
    /// The instruction that is running. It is up to date whenever code outside the fast paths runs.
    pub(crate) frame: Option<Frame>,
    /// The address below which the Rust stack must not stay.
    pub(crate) native_floor: usize,
    /// The language whose code is running. A call into another starts a new run of the interpreter.
    pub(crate) current: DialectId,
    /// `current`, unless all its tables are guarded; then no language's.
    pub(crate) trusted: DialectId,
    /// The results of a call that gave other than exactly one, until the next instruction takes them.
    pub(crate) has_results: bool,
    pub(crate) results: Vec<Value>,
    pub(crate) sites: Vec<Site>,
    pub(crate) routes: RecentRoutes,
    pub(crate) shapes: Shapes,
    pub(crate) languages: Vec<Language>,
    /// The frames that wait for a run of the interpreter to end, outermost first.
    pub(crate) suspended: Vec<Option<Frame>>,
    /// Where such a run returns to: for its first result, and for all.
    pub(crate) exits: Box<[[Instruction; 2]; 2]>,
    pub(crate) fault: Option<Fault>,
    pub(crate) settings: Settings,
    /// Under a step limit, the handler that each instruction would have had.
    pub(crate) counted: HashMap<usize, Handler>,
    #[expect(clippy::vec_box, reason = "closures point at them, so they must not move")]
    pub(crate) prototypes: Vec<Box<Prototype>>,
    interned: HashMap<Box<[u8]>, Gc<Str>>,
    /// The interned strings of one byte, as they are needed.
    characters: Box<[Option<Gc<Str>>; 256]>,
    /// What [`Vm::name`] gave lately, each in a place that the text's address picks.
    names: Box<[RecentName; RECENT_NAMES]>,
    pinned: Vec<Value>,
    scratch: Vec<u8>,
    services: Vec<Rc<dyn Any>>,
}

pub(crate) struct Language {
    pub dialect: Option<Rc<dyn Dialect>>,
    pub rules: Rules,
    /// The shape of a new table of each kind. Having its own keeps other languages' tables out of its caches.
    pub roots: [Shape; TableKind::COUNT],
    pub guards_all: bool,
}

const NO_LANGUAGE: DialectId = DialectId(u8::MAX);
const RECENT_NAMES: usize = 64;

type RecentName = Option<(&'static str, Gc<Str>)>;

impl Vm {
    pub fn new(settings: Settings) -> Self {
        Self {
            heap: Heap::new(settings.collect_always),
            stack: Stack::new(),
            frame: None,
            native_floor: 0,
            current: DialectId(0),
            trusted: DialectId(0),
            has_results: false,
            results: Vec::new(),
            sites: Vec::new(),
            routes: RecentRoutes::default(),
            shapes: Shapes::default(),
            languages: Vec::new(),
            suspended: Vec::new(),
            exits: Box::new([false, true].map(crate::interpreter::exit_code)),
            fault: None,
            settings,
            counted: HashMap::default(),
            prototypes: Vec::new(),
            interned: HashMap::with_capacity_and_hasher(256, Default::default()),
            characters: Box::new([None; 256]),
            names: Box::new([None; RECENT_NAMES]),
            pinned: Vec::new(),
            scratch: Vec::new(),
            services: Vec::new(),
        }
    }

    /// Adds a language. `make` builds its library, with the new language current. The first one
    /// added is current whenever no code is running.
    pub fn add_dialect(&mut self, rules: Rules, make: impl FnOnce(&mut Vm) -> Rc<dyn Dialect>) -> DialectId {
        let id = DialectId(self.languages.len() as u8);
        let roots = std::array::from_fn(|_| self.shapes.root());
        self.languages.push(Language { dialect: None, rules, roots, guards_all: false });
        self.languages[usize::from(id.0)].dialect = Some(self.within(id, make));
        id
    }

    #[inline]
    pub fn current(&self) -> DialectId {
        self.current
    }

    /// Those of the current language.
    pub fn numbers(&self) -> Numbers {
        self.language().rules.numbers
    }

    /// Does `work` on behalf of another language.
    #[inline]
    pub fn within<T>(&mut self, dialect: DialectId, work: impl FnOnce(&mut Vm) -> T) -> T {
        let outer = self.current;
        self.switch_to(dialect);
        let result = work(self);
        self.switch_to(outer);
        result
    }

    #[inline]
    fn switch_to(&mut self, dialect: DialectId) {
        self.current = dialect;
        self.trusted = if self.language().guards_all { NO_LANGUAGE } else { dialect };
    }

    #[inline]
    pub(crate) fn language(&self) -> &Language {
        &self.languages[usize::from(self.current.0)]
    }

    #[inline]
    pub(crate) fn rules_of(&self, dialect: DialectId) -> &Rules {
        &self.languages[usize::from(dialect.0)].rules
    }

    /// The current language.
    #[inline]
    pub fn dialect(&self) -> Rc<dyn Dialect> {
        self.language().dialect.clone().expect("no code runs while a language is being added")
    }

    /// The current language, for its own native functions, which always run with it current.
    #[inline]
    pub fn own<T: Dialect>(&self) -> Rc<T> {
        let dialect: Rc<dyn Any> = self.dialect();
        dialect.downcast().expect("a native function runs in the language that made it")
    }

    /// Gives native functions something of the embedder's, such as the module loader.
    pub fn provide<T: Any>(&mut self, service: Rc<T>) {
        self.services.push(service);
    }

    pub fn service<T: Any>(&self) -> Option<Rc<T>> {
        self.services.iter().find(|service| service.is::<T>())?.clone().downcast().ok()
    }

    pub(crate) fn guard_every_table(&mut self, maker: DialectId) {
        self.languages[usize::from(maker.0)].guards_all = true;
        self.switch_to(self.current);
        self.heap.epoch += 1;
        self.sites.iter().for_each(Site::forget_shape);
    }

    /// Keeps a value alive for as long as the VM.
    pub fn pin<T: Into<Value> + Copy>(&mut self, value: T) -> T {
        self.pinned.push(value.into());
        value
    }

    /// The one string with this text that is never freed. Names are interned so that they compare by address.
    pub fn intern(&mut self, text: impl AsRef<[u8]>) -> Gc<Str> {
        let text = text.as_ref();
        if let Some(&known) = self.interned.get(text) {
            return known;
        }
        let string = Str::new(&mut self.heap, text, &[]);
        string.hash();
        self.interned.insert(text.into(), string);
        self.pin(string)
    }

    /// Like [`Vm::intern`], but seldom hashes: for a name that is needed again and again.
    #[inline]
    pub fn name(&mut self, text: &'static str) -> Gc<Str> {
        let place = text.as_ptr() as usize % RECENT_NAMES;
        match self.names[place] {
            Some((recent, name)) if std::ptr::eq(recent, text) => name,
            _ => {
                let name = self.intern(text);
                self.names[place] = Some((text, name));
                name
            }
        }
    }

    /// A string of text that is at most [`crate::MAX_STRING_BYTES`] long; any more is cut off.
    #[inline]
    pub fn string(&mut self, text: impl AsRef<[u8]>) -> Value {
        match *text.as_ref() {
            [byte] => self.character(byte).into(),
            ref text => {
                Str::new(&mut self.heap, &text[..text.len().min(crate::MAX_STRING_BYTES)], &[]).into()
            }
        }
    }

    #[inline]
    fn character(&mut self, byte: u8) -> Gc<Str> {
        self.characters[usize::from(byte)].unwrap_or_else(|| {
            let string = self.intern([byte]);
            *self.characters[usize::from(byte)].insert(string)
        })
    }

    /// `string` followed by `more`. Appending to the result again and again takes linear time.
    #[inline]
    pub fn append(&mut self, string: Gc<Str>, more: &[u8]) -> Result<Value> {
        string.append(&mut self.heap, more).map(Value::from)
    }

    /// Lends `work` an empty buffer, which saves an allocation for each piece of text.
    #[inline]
    pub fn with_buffer<T>(&mut self, work: impl FnOnce(&mut Vm, &mut Vec<u8>) -> T) -> T {
        let mut buffer = std::mem::take(&mut self.scratch);
        buffer.clear();
        let result = work(self, &mut buffer);
        self.scratch = buffer;
        result
    }

    /// A string of what `write` appends to an empty buffer.
    #[inline]
    pub fn build_string(&mut self, write: impl FnOnce(&mut Vm, &mut Vec<u8>) -> Result<()>) -> Result<Value> {
        self.with_buffer(|vm, text| {
            write(vm, text)?;
            Str::check_length(text.len())?;
            Ok(vm.string(text))
        })
    }

    #[inline]
    pub fn new_list(&mut self, items: &[Value]) -> Gc<List> {
        let items = Array::of(&mut self.heap, items);
        self.heap.make(List::new(items, self.current))
    }

    #[inline]
    pub fn new_table(&mut self, kind: TableKind) -> Gc<Table> {
        let root = self.language().roots[kind as usize];
        Table::new(&mut self.heap, kind, self.current, root, &[], 0)
    }

    /// A [`TableKind::Table`] with these values from key 0.
    #[inline]
    pub fn new_sequence(&mut self, items: &[Value]) -> Gc<Table> {
        let table = self.new_table(TableKind::Table);
        table.fill_array(self, items);
        table
    }

    /// A table of a library's functions, each under its name.
    pub fn new_library(&mut self, kind: TableKind, functions: &[NativeDef]) -> Gc<Table> {
        let table = self.new_table(kind);
        self.add_functions(table, functions);
        table
    }

    pub fn add_functions(&mut self, table: Gc<Table>, functions: &[NativeDef]) {
        for &function in functions {
            let (name, function) = (self.intern(function.name), self.new_native(function));
            table.set(self, name, function);
        }
    }

    pub fn new_native(&mut self, definition: NativeDef) -> Value {
        self.heap.make(Native::new(definition, self.current)).into()
    }

    /// A function that calls `function` with `receiver` first. It also gives a native function state.
    pub fn bind(&mut self, receiver: Value, function: Value) -> Value {
        self.heap.make(Bound { receiver, function }).into()
    }

    #[inline]
    pub fn new_range(&mut self, start: Value, end: Value, step: Value) -> Gc<Range> {
        let (start, end, step) = (Cell::new(start), Cell::new(end), Cell::new(step));
        self.heap.make(Range { start, end, step, maker: self.current })
    }

    pub fn new_host(&mut self, data: impl HostData, meta: Option<Gc<Table>>) -> Gc<Host> {
        self.heap.make_host(Host { data: Box::new(data), meta: Cell::new(meta), maker: self.current })
    }

    /// Collects now. As after [`Vm::call`], values that only Rust holds are gone.
    pub fn collect(&mut self) {
        let live = self.stack.settle(self.top());
        self.heap.collect(|tracer| {
            tracer.values(live);
            tracer.values(&self.pinned);
            tracer.values(if self.has_results { &self.results } else { &[] });
            size_of_val(live) + size_of_val(&self.pinned[..])
        });
    }

    /// Drops the host objects, which closes their files, and leaves the memory to the end of the process.
    pub fn shut_down(mut self) {
        self.heap.drop_hosts();
        std::mem::forget(self);
    }

    /// The bytes of the heap that are in use.
    pub fn heap_bytes(&self) -> usize {
        self.heap.bytes()
    }

    /// How many cells the last collection left.
    pub fn live_cells(&self) -> usize {
        self.heap.live_cells
    }

    /// The size of the heap at which the next collection starts.
    pub fn collection_threshold(&self) -> usize {
        self.heap.live_bytes.saturating_add(self.heap.budget)
    }

    pub fn set_collection_threshold(&mut self, bytes: usize) {
        self.heap.budget = bytes.saturating_sub(self.heap.live_bytes);
    }
}
