//! What a program can reach from `main`, and which of that runs in an interrupt.

use std::collections::{BTreeMap, BTreeSet};

use graft_c64::isa::Mnemonic;

use super::{Uses, Whole};
use crate::tree::Vector;

/// Code that cannot interrupt itself. Each context has its own frames and its own copy of a function.
pub type Context = usize;
pub const MAIN_CONTEXT: Context = 0;

#[derive(Default)]
pub struct Reach {
    pub functions: BTreeSet<usize>,
    pub globals: BTreeSet<usize>,
    pub written: BTreeSet<usize>,
    pub address_taken: BTreeSet<usize>,
    /// A callback's value is its function's position here, from 1.
    pub stored: BTreeSet<usize>,
    pub entries: BTreeMap<(usize, Vector), Context>,
    /// The globals that an interrupt touches.
    pub shared: BTreeSet<usize>,
}

impl Reach {
    pub fn new(whole: &Whole, main: usize) -> Self {
        let mut reach = Self::default();
        let mut pending: Vec<&Uses> = Vec::new();
        let mut through = BTreeSet::new();
        for root in whole.modules.iter().map(|module| module.start).chain([main]) {
            reach.functions.insert(root);
            pending.push(&whole.functions[root].uses);
        }
        while let Some(uses) = pending.pop() {
            let handlers = uses.entries.iter().filter_map(|(function, _)| *function);
            let callees = uses.calls.iter().map(|(callee, _)| *callee);
            let functions = callees.chain(uses.stored.iter().copied()).chain(handlers);
            pending.extend(
                functions.filter(|&it| reach.functions.insert(it)).map(|it| &whole.functions[it].uses),
            );
            pending.extend(
                uses.touched
                    .iter()
                    .filter(|&&it| reach.globals.insert(it))
                    .map(|&it| &whole.globals[it].uses),
            );
            reach.written.extend(&uses.written);
            reach.address_taken.extend(&uses.address_taken);
            reach.stored.extend(&uses.stored);
            for &(function, vector) in &uses.entries {
                match function {
                    Some(function) => drop(reach.entries.insert((function, vector), MAIN_CONTEXT)),
                    None => drop(through.insert(vector)),
                }
            }
        }
        for vector in through {
            reach.entries.extend(reach.stored.iter().map(|&function| ((function, vector), MAIN_CONTEXT)));
        }
        reach.separate_interrupts(whole);
        reach
    }

    fn separate_interrupts(&mut self, whole: &Whole) {
        let mut pending: Vec<usize> = self.entries.keys().map(|(function, _)| *function).collect();
        let (mut seen, mut may_nest) = (BTreeSet::new(), false);
        while let Some(function) = pending.pop() {
            let uses = &whole.functions[function].uses;
            if seen.insert(function) {
                pending.extend(uses.calls.iter().map(|(callee, _)| *callee));
                pending.extend(self.stored.iter().filter(|_| uses.call_through.is_some()));
                self.shared.extend(&uses.touched);
                may_nest |= uses.has_any(&[Mnemonic::Cli, Mnemonic::Plp]);
            }
        }
        // While they leave interrupts off, one IRQ handler cannot interrupt another.
        for (index, ((_, vector), context)) in self.entries.iter_mut().enumerate() {
            *context = 1 + if may_nest { index } else { usize::from(*vector == Vector::Nmi) };
        }
    }

    pub fn callback_value(&self, function: usize) -> u16 {
        self.stored.range(..function).count() as u16 + 1
    }
}
