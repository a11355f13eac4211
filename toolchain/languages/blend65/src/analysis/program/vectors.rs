//! Follows the address of each interrupt entry to the vector that it is stored in, since that
//! decides how the entry must end.
//!
//! ```text
//! function install(vector: word, handler: word): void { pokew(vector, handler); }
//! install($0314, music);   // goes on to the KERNAL
//! install($FFFA, restore); // saves the registers, and ends in RTI
//! ```
//!
//! Each value stands for the set of [`Fact`]s that it may be made from. Order within a function is
//! ignored, but a function is traced apart for each set of arguments, as `install` needs.

use std::collections::{BTreeMap, BTreeSet};

use graft_c64_compiler::effects::{self, effects};
use graft_c64_compiler::ir::Vector;
use graft_c64_compiler::operators::Arithmetic;
use graft_c64_formats::isa::{Mnemonic, Mode};

use super::WholeProgram;
use crate::analysis::checked::{self, Expr, Instruction, Node, StatementKind, VariableRef};

/// Past this many sets of arguments, a function's further calls are traced as one.
const MAX_INSTANCES: usize = 64;

/// Where a callback is used as an address: a function, and an offset in its file.
pub type Site = (usize, u32);

#[derive(Default)]
pub struct Installations {
    pub vectors: BTreeMap<Site, BTreeSet<Vector>>,
    /// Some vector is also given what is no entry, so the program removes a handler.
    pub restores: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fact {
    Entry(Site),
    AddressOfVector(Vector),
    AddressOf(Holder),
}

type Facts = BTreeSet<Fact>;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Holder {
    Global(usize),
    /// Of an instance.
    Local(usize, u32),
    Result(usize),
    /// All the addresses that belong to no variable.
    Elsewhere,
}

struct Tracer<'a> {
    linked: &'a WholeProgram<'a>,
    /// The function of each instance.
    instances: Vec<usize>,
    /// For each function, its instance for each set of arguments.
    by_arguments: BTreeMap<usize, BTreeMap<Vec<Facts>, usize>>,
    held: BTreeMap<Holder, Facts>,
    /// The instance being traced, and what its `asm_` calls have put in A, X and Y.
    current: usize,
    registers: [Facts; 3],
    changed: bool,
    found: Installations,
}

pub fn trace(linked: &WholeProgram, functions: &BTreeSet<usize>, globals: &BTreeSet<usize>) -> Installations {
    let (instances, by_arguments, held, registers, found) = Default::default();
    let mut tracer =
        Tracer { linked, instances, by_arguments, held, current: 0, registers, changed: true, found };
    for &global in globals {
        let (module, content) = (linked.globals[global].module, &linked.globals[global].tree.content);
        let facts = content.iter().flat_map(|&constant| match constant {
            checked::Constant::Number(number) => vector_at(number).map(Fact::AddressOfVector),
            checked::Constant::Address(other, _) => {
                Some(Fact::AddressOf(Holder::Global(linked.modules[module].target(other))))
            }
            checked::Constant::Callback(_) => None,
        });
        tracer.hold(Holder::Global(global), facts.collect());
    }
    for &function in functions.iter().filter(|&&it| linked.functions[it].tree.parameters == 0) {
        tracer.call(function, Vec::new());
    }
    while std::mem::take(&mut tracer.changed) {
        tracer.round();
    }
    tracer.found
}

/// Either byte counts.
fn vector_at(address: u16) -> Option<Vector> {
    match address & !1 {
        0x0314 | 0x0316 => Some(Vector::Kernal),
        0x0318 | 0xFFFA => Some(Vector::Nmi),
        0xFFFE => Some(Vector::Irq),
        _ => None,
    }
}

fn holders(address: &Facts) -> Vec<Holder> {
    let holder = |fact: &Fact| if let Fact::AddressOf(holder) = fact { Some(*holder) } else { None };
    if address.is_empty() { vec![Holder::Elsewhere] } else { address.iter().filter_map(holder).collect() }
}

impl Tracer<'_> {
    fn round(&mut self) {
        (self.found, self.current) = (Installations::default(), 0);
        while let Some(&function) = self.instances.get(self.current) {
            self.registers = Default::default();
            checked::walk(&self.linked.functions[function].tree.body, &mut |node| self.visit(node));
            self.current += 1;
        }
    }

    fn visit(&mut self, node: Node) {
        match node {
            Node::Expr(Expr::Assign(place, _, value)) => {
                let facts = self.value(value);
                self.hold(self.holder(place.variable), facts);
            }
            Node::Expr(Expr::Poke(_, address, value)) => {
                let (address, value) = (self.value(address), self.value(value));
                self.store(&address, &value);
            }
            Node::Expr(call @ Expr::Call(..)) => drop(self.value(call)),
            Node::Expr(_) => {}
            Node::Statement(statement) => match &statement.kind {
                StatementKind::Return(Some(value)) => {
                    let facts = self.value(value);
                    self.hold(Holder::Result(self.current), facts);
                }
                StatementKind::Count(count) => {
                    let facts = self.value(&count.first);
                    self.hold(self.holder(count.counter), facts);
                }
                StatementKind::Asm(instruction) => self.instruction(instruction),
                _ => {}
            },
        }
    }

    fn value(&mut self, expr: &Expr) -> Facts {
        match expr {
            Expr::Number(number) => vector_at(*number).map(Fact::AddressOfVector).into_iter().collect(),
            Expr::Entry(_, span) | Expr::EntryThrough(_, span) => {
                Facts::from([Fact::Entry((self.instances[self.current], span.start))])
            }
            Expr::AddressOf(variable) => Facts::from([Fact::AddressOf(self.holder(*variable))]),
            Expr::Read(place) | Expr::Assign(place, ..) => self.content(self.holder(place.variable)),
            Expr::Peek(_, address) => {
                let address = self.value(address);
                self.load(&address)
            }
            Expr::Arithmetic(op, a, b) => {
                let mut facts = &self.value(a) | &self.value(b);
                // Elsewhere, $FFFE and $FFFF are masks.
                facts.retain(|fact| *op == Arithmetic::Add || !matches!(fact, Fact::AddressOfVector(_)));
                facts
            }
            Expr::Choose(_, a, b) => &self.value(a) | &self.value(b),
            Expr::Call(function, arguments, _) => {
                let arguments = arguments.iter().map(|argument| self.value(argument)).collect();
                self.call(self.target(*function), arguments)
            }
            _ => Facts::new(),
        }
    }

    fn instruction(&mut self, &Instruction { mnemonic, mode, ref operand }: &Instruction) {
        let operand = operand.as_ref().map(|it| self.value(it)).unwrap_or_default();
        let named = |set| (0..3).filter(move |&it| set & [effects::A, effects::X, effects::Y][it] != 0);
        // Without its mode, an instruction does not count its index as read.
        let plain = effects(mnemonic, Mode::Implied);
        let mut facts: Facts = named(plain.reads).flat_map(|it| self.registers[it].clone()).collect();
        match mode {
            _ if mnemonic.is_store() => return self.store(&operand, &facts),
            _ if mnemonic == Mnemonic::Jsr => facts.clear(),
            Mode::Implied | Mode::Relative => {}
            Mode::Immediate => facts.extend(operand),
            _ => facts.extend(self.load(&operand)),
        }
        named(effects(mnemonic, mode).writes).for_each(|it| self.registers[it] = facts.clone());
    }

    fn call(&mut self, function: usize, arguments: Vec<Facts>) -> Facts {
        let known = self.by_arguments.entry(function).or_default();
        let is_apart = known.len() < MAX_INSTANCES || known.contains_key(&arguments);
        let instance =
            *known.entry(if is_apart { arguments.clone() } else { Vec::new() }).or_insert_with(|| {
                self.instances.push(function);
                self.instances.len() - 1
            });
        (0..).zip(arguments).for_each(|(local, facts)| self.hold(Holder::Local(instance, local), facts));
        self.content(Holder::Result(instance))
    }

    fn load(&self, address: &Facts) -> Facts {
        holders(address).into_iter().flat_map(|holder| self.content(holder)).collect()
    }

    fn store(&mut self, address: &Facts, value: &Facts) {
        holders(address).into_iter().for_each(|holder| self.hold(holder, value.clone()));
        for fact in address {
            let Fact::AddressOfVector(vector) = *fact else { continue };
            let sites =
                value.iter().filter_map(|it| if let Fact::Entry(site) = it { Some(*site) } else { None });
            self.found.restores |= sites.clone().next().is_none();
            sites.for_each(|site| _ = self.found.vectors.entry(site).or_default().insert(vector));
        }
    }

    fn target(&self, symbol: checked::Symbol) -> usize {
        self.linked.modules[self.linked.functions[self.instances[self.current]].module].target(symbol)
    }

    fn holder(&self, variable: VariableRef) -> Holder {
        match variable {
            VariableRef::Local(local) => Holder::Local(self.current, local),
            VariableRef::Global(symbol) => Holder::Global(self.target(symbol)),
        }
    }

    fn content(&self, holder: Holder) -> Facts {
        self.held.get(&holder).cloned().unwrap_or_default()
    }

    fn hold(&mut self, holder: Holder, facts: Facts) {
        for fact in facts {
            self.changed |= self.held.entry(holder).or_default().insert(fact);
        }
    }
}
