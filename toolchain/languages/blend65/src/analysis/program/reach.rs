//! What a program can reach from `main`, and which of that runs in an interrupt.

use std::collections::{BTreeMap, BTreeSet};

use graft_c64_compiler::ir::{Context, MAIN_CONTEXT, Vector};
use graft_c64_formats::isa::Mnemonic;
use graft_source::{Diagnostic, Span};

use super::vectors::{self, Site};
use super::{Uses, WholeProgram};

#[derive(Default)]
pub struct Reach {
    pub functions: BTreeSet<usize>,
    pub globals: BTreeSet<usize>,
    pub written: BTreeSet<usize>,
    pub address_taken: BTreeSet<usize>,
    /// A callback's value is its function's position here, from 1.
    pub stored: BTreeSet<usize>,
    pub entries: BTreeMap<(usize, Vector), Context>,
    /// The vector that each use of a function as an address is for.
    pub vectors: BTreeMap<Site, Vector>,
    /// Whether the program ever takes a handler out of its vector.
    pub removes_handler: bool,
    pub warnings: Vec<Diagnostic>,
    /// The globals that an interrupt touches.
    pub shared: BTreeSet<usize>,
}

impl Reach {
    pub fn new(linked: &WholeProgram, main: usize) -> Self {
        let mut reach = Self::default();
        let mut pending: Vec<&Uses> = Vec::new();

        for root in linked.modules.iter().map(|module| module.start).chain([main]) {
            reach.functions.insert(root);
            pending.push(&linked.functions[root].uses);
        }
        while let Some(uses) = pending.pop() {
            let handlers = uses.entries.iter().filter_map(|(function, _)| *function);
            let callees = uses.calls.iter().map(|(callee, _)| *callee);
            let functions = callees.chain(uses.stored.iter().copied()).chain(handlers);
            pending.extend(
                functions.filter(|&it| reach.functions.insert(it)).map(|it| &linked.functions[it].uses),
            );
            pending.extend(
                uses.touched
                    .iter()
                    .filter(|&&it| reach.globals.insert(it))
                    .map(|&it| &linked.globals[it].uses),
            );
            reach.written.extend(&uses.written);
            reach.address_taken.extend(&uses.address_taken);
            reach.stored.extend(&uses.stored);
        }
        let may_nest = reach.choose_vectors(linked);
        reach.separate_interrupts(linked, may_nest);
        reach
    }

    /// Says whether some handler may be either an IRQ's or an NMI's.
    fn choose_vectors(&mut self, linked: &WholeProgram) -> bool {
        let in_function = |&user: &usize| {
            linked.functions[user].uses.entries.iter().map(move |&(handler, span)| (user, handler, span))
        };
        let sites: Vec<(usize, Option<usize>, Span)> = self.functions.iter().flat_map(in_function).collect();
        if sites.is_empty() {
            return false;
        }
        let found = vectors::trace(linked, &self.functions, &self.globals);
        self.removes_handler = found.restores;
        let mut of_handler: BTreeMap<Option<usize>, BTreeSet<Vector>> = BTreeMap::new();
        for &(user, handler, span) in &sites {
            of_handler
                .entry(handler)
                .or_default()
                .extend(found.vectors.get(&(user, span.start)).into_iter().flatten());
        }
        for (user, handler, span) in sites {
            let reached = found.vectors.get(&(user, span.start));
            if reached.is_some_and(|it| it.len() > 1 && it.contains(&Vector::Kernal)) {
                self.warnings.push(two_endings(linked, user, span));
            }
            // An address that is only compared, say, must equal the one that is installed.
            let reached = reached.unwrap_or(&of_handler[&handler]);
            let vector =
                [Vector::Kernal, Vector::Nmi, Vector::Irq].into_iter().find(|it| reached.contains(it));
            let vector = *self.vectors.entry((user, span.start)).or_insert(vector.unwrap_or(Vector::Kernal));
            let handlers = handler.map_or_else(|| self.stored.clone(), |it| BTreeSet::from([it]));
            self.entries.extend(handlers.into_iter().map(|function| ((function, vector), MAIN_CONTEXT)));
        }
        found.vectors.values().any(|it| it.len() > 1)
    }

    fn separate_interrupts(&mut self, linked: &WholeProgram, mut may_nest: bool) {
        let mut pending: Vec<usize> = self.entries.keys().map(|(function, _)| *function).collect();
        let mut seen = BTreeSet::new();
        while let Some(function) = pending.pop() {
            let uses = &linked.functions[function].uses;
            if seen.insert(function) {
                pending.extend(uses.calls.iter().map(|(callee, _)| *callee));
                pending.extend(self.stored.iter().filter(|_| uses.call_through.is_some()));
                self.shared.extend(&uses.touched);
                // Several of the KERNAL's routines end by turning interrupts on.
                may_nest |= uses.has_any(&[Mnemonic::Cli, Mnemonic::Plp, Mnemonic::Jsr]);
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

fn two_endings(linked: &WholeProgram, user: usize, span: Span) -> Diagnostic {
    Diagnostic::warning("this handler's address may reach both the KERNAL's vector and the processor's")
        .label_in(linked.modules[linked.functions[user].module].path, span, "")
        .note("the two need different endings; this one goes on to $EA31, which suits only $0314")
        .help("name the handler apart for each vector, as in `pokew($FFFE, handler)`")
}
