//! The VM: its languages, its roots, and how Rust code makes values.

use std::any::Any;
use std::cell::Cell;
use std::rc::Rc;

use foldhash::HashMap;

use crate::code::CodeUnit;
use crate::heap::Heap;
use crate::interpreter::{Frame, Handler, Instruction, RecentRoutes, Sites};
use crate::interrupt::Checkpoint;
use crate::object::{HoleIndexes, Shape, Shapes};
use crate::results::Results;
use crate::stack::Stack;
use crate::{
    Array, Bound, Dialect, DialectId, Fault, Gc, Host, HostData, List, NativeDef, Numbers, Range, Result,
    Rules, Str, Table, TableKind, Value,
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
    pub(crate) checkpoint: Checkpoint,
    /// The language whose code is running. A call into another starts a new run of the interpreter.
    pub(crate) current: DialectId,
    /// `current`, unless all its tables are guarded; then no language's.
    pub(crate) trusted: DialectId,
    /// The results of a call that gave other than exactly one, until the next instruction takes them.
    pub(crate) has_results: bool,
    pub(crate) results: Results,
    pub(crate) sites: Sites,
    pub(crate) routes: RecentRoutes,
    pub(crate) shapes: Shapes,
    pub(crate) hole_indexes: HoleIndexes,
    pub(crate) languages: Vec<Language>,
    /// The frames that wait for a run of the interpreter to end, outermost first.
    pub(crate) suspended: Vec<Option<Frame>>,
    /// Where such a run returns to: for its first result, and for all.
    pub(crate) exits: Box<[[Instruction; 2]; 2]>,
    pub(crate) fault: Option<Fault>,
    /// How many calls of [`Vm::protected`] are in progress.
    pub(crate) catchers: usize,
    pub(crate) settings: Settings,
    /// Under a step limit, the handler that each instruction would have had.
    pub(crate) counted: HashMap<usize, Handler>,
    pub(crate) code: Vec<CodeUnit>,
    /// Until it has, every interned string is alive.
    pub(crate) has_freed_code: bool,
    pub(crate) interned: HashMap<Box<[u8]>, Interned>,
    /// The interned strings of one byte, as they are needed.
    characters: Box<[Option<Gc<Str>>; 256]>,
    /// What [`Vm::name`] gave lately, each in a place that the text's address picks.
    names: Box<[RecentName; RECENT_NAMES]>,
    pinned: Vec<Value>,
    scratch: Vec<u8>,
    services: Vec<Rc<dyn Any>>,
}

pub(crate) struct Interned {
    pub string: Gc<Str>,
    /// If not, it leaves the table when it dies.
    is_pinned: bool,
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
const LARGEST_KEPT_BUFFER: usize = 16 << 20;

type RecentName = Option<(&'static str, Gc<Str>)>;

impl Vm {
    pub fn new(settings: Settings) -> Self {
        Self {
            heap: Heap::new(settings.collect_always),
            stack: Stack::new(),
            frame: None,
            checkpoint: Checkpoint::new(),
            current: DialectId(0),
            trusted: DialectId(0),
            has_results: false,
            results: Results::default(),
            sites: Sites::default(),
            routes: RecentRoutes::default(),
            shapes: Shapes::default(),
            hole_indexes: HoleIndexes::default(),
            languages: Vec::new(),
            suspended: Vec::new(),
            exits: Box::new([false, true].map(crate::interpreter::exit_code)),
            fault: None,
            catchers: 0,
            settings,
            counted: HashMap::default(),
            code: Vec::new(),
            has_freed_code: false,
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

    #[inline]
    pub fn dialect_of(&self, dialect: DialectId) -> &dyn Dialect {
        let language = &self.languages[usize::from(dialect.0)];
        language.dialect.as_deref().expect("no code runs while a language is being added")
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
        self.sites.forget_shapes();
    }

    /// Keeps a value alive for as long as the VM.
    pub fn pin<T: Into<Value> + Copy>(&mut self, value: T) -> T {
        self.pinned.push(value.into());
        value
    }

    /// The one string with this text that is never freed. Names are interned so that they compare by address.
    pub fn intern(&mut self, text: impl AsRef<[u8]>) -> Gc<Str> {
        self.intern_as(text.as_ref(), true)
    }

    /// Like [`Vm::intern`], but the string is freed like any other.
    pub(crate) fn intern_for_code(&mut self, text: &[u8]) -> Gc<Str> {
        self.intern_as(text, false)
    }

    fn intern_as(&mut self, text: &[u8], is_pinned: bool) -> Gc<Str> {
        let string = match self.interned.get_mut(text) {
            Some(known) if known.is_pinned || !is_pinned => return known.string,
            Some(known) => {
                known.is_pinned = true;
                known.string
            }
            None => {
                let string = Str::new(&mut self.heap, text, &[]);
                string.hash();
                // A refused string is empty, and must not pass for the text later.
                if string.len() == text.len() {
                    self.interned.insert(text.into(), Interned { string, is_pinned });
                }
                string
            }
        };
        if is_pinned { self.pin(string) } else { string }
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

    /// If the text is too long for a string or for the heap, the running instruction fails when it ends.
    #[inline]
    pub fn string(&mut self, text: impl AsRef<[u8]>) -> Value {
        match *text.as_ref() {
            [byte] => self.character(byte).into(),
            ref text => Str::new(&mut self.heap, text, &[]).into(),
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
        if buffer.capacity() <= LARGEST_KEPT_BUFFER {
            self.scratch = buffer;
        }
        result
    }

    /// A string of what `write` appends to an empty buffer.
    #[inline]
    pub fn build_string(&mut self, write: impl FnOnce(&mut Vm, &mut Vec<u8>) -> Result<()>) -> Result<Value> {
        self.with_buffer(|vm, text| {
            write(vm, text)?;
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

    /// Likewise, with the items of a list.
    pub fn new_sequence_of(&mut self, list: Gc<List>) -> Gc<Table> {
        let items = list.cells();
        // SAFETY: `Cell<Value>` is laid out as `Value`, and nothing changes the list while they are copied.
        self.new_sequence(unsafe { std::slice::from_raw_parts(items.as_ptr().cast(), items.len()) })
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

    /// A function that calls `function` with `receiver` first.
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
        let results = if self.has_results { self.results.in_any_order() } else { &[] };
        let roots = [live, &self.pinned, &self.shapes.names, results];
        let root_bytes: usize = roots.iter().map(|&values| size_of_val(values)).sum();
        self.heap.mark(&roots);
        self.hole_indexes.forget_dead_tables();
        let code_bytes = self.free_dead_code();
        self.heap.sweep(root_bytes + code_bytes);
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
