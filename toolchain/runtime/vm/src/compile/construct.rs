//! Code for list and table literals.

use graft_source::Span;

use super::Compiler;
use crate::TableKind;
use crate::bytecode::{Op, Register, Window};
use crate::ir::{Constant, Expr, Name, Spread, Values};
use crate::object::MAX_SHARED_KEYS;

/// A long literal is built this many items at a time, so that it does not take a register for each.
const BATCH: usize = 64;

pub(super) fn is_one_batch(values: &Values) -> bool {
    values.fixed.len() <= BATCH && values.spread.is_none()
}

impl Compiler {
    pub(super) fn sequence(&mut self, values: &Values, to: Register, make: fn(Register, Window) -> Op) {
        let mut batches = values.fixed.chunks(BATCH);
        let items = self.scoped(|this| this.window(batches.next().unwrap_or_default(), None));
        self.emit(make(to, items));
        for (at, batch) in (BATCH as u32..).step_by(BATCH).zip(batches) {
            let items = self.scoped(|this| this.window(batch, None));
            self.emit(Op::Extend { container: to, at, items });
        }
        if let Some(spread) = &values.spread {
            self.extend_with(to, values.fixed.len() as u32, spread);
        }
    }

    fn extend_with(&mut self, container: Register, at: u32, spread: &Spread) {
        let items = self.scoped(|this| this.window(&[], Some(spread)));
        self.emit(Op::Extend { container, at, items });
    }

    /// The leading entries with distinct names become the table's shape; the others are added one by one.
    pub(super) fn table(
        &mut self,
        kind: TableKind,
        entries: &[(Expr, Expr)],
        rest: Option<&(u32, Box<Spread>)>,
        to: Register,
        span: Span,
    ) {
        let first = self.current.free;
        let mut names: Vec<Name> = Vec::new();
        self.scoped(|this| {
            for (key, value) in entries.iter().take(MAX_SHARED_KEYS) {
                match key {
                    Expr::Constant(Constant::Str(name)) if !names.contains(name) => names.push(*name),
                    _ => break,
                }
                this.push(value);
            }
        });
        let remaining = &entries[names.len()..];
        self.emit_at(Op::NewRecord { to, kind, first, names: names.into() }, span);
        for (key, value) in remaining {
            let (key, value) = self.scoped(|this| (this.register(key), this.register(value)));
            self.emit_at(Op::InitEntry { table: to, key, value }, span);
        }
        if let Some((at, spread)) = rest {
            self.extend_with(to, *at, spread);
        }
    }
}
