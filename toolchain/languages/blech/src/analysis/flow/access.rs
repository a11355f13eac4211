//! What a statement reads and writes. A struct counts field by field, an array as a whole.

use std::collections::BTreeMap;

use graft_source::Span;

use super::steps::{Step, StepKind};
use crate::analysis::names::SymbolId;
use crate::ir::{Call, Expr, ExprKind, Procedure, Receiver, Stmt, StmtKind, VariableId};
use crate::types::Type;

/// A variable, and the positions of the fields that lead into it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Location(VariableId, Vec<usize>);

#[derive(Default)]
pub struct Accesses {
    pub reads: Vec<(Location, Span)>,
    pub writes: Vec<(Location, Span)>,
    pub singletons: Vec<(SymbolId, Span)>,
}

/// What a step does, as far as a concurrent thread could notice.
pub fn of_step(step: &Step) -> Accesses {
    let mut accesses = Accesses::default();
    match step.kind {
        _ if step.thread == 0 => {}
        StepKind::Do(stmt) => accesses.statement(stmt),
        StepKind::Test(condition) | StepKind::Wake(condition) | StepKind::Check(condition, _) => {
            accesses.read(condition)
        }
        StepKind::Start(run) | StepKind::Poll(run) => {
            accesses.call(&run.call);
            if let Receiver::Place(place) = &run.receiver {
                accesses.write(place);
            }
        }
        _ => {}
    }
    accesses
}

impl Accesses {
    fn statement(&mut self, stmt: &Stmt) {
        match &stmt.kind {
            StmtKind::Declare(id, value) => {
                value.iter().for_each(|value| self.read(value));
                self.writes.push((Location(*id, Vec::new()), stmt.span));
            }
            StmtKind::Assign(place, value) => {
                self.read(value);
                self.write(place);
            }
            StmtKind::Discard(value) => self.read(value),
            StmtKind::Call(call) => self.call(call),
            _ => {}
        }
    }

    pub fn call(&mut self, call: &Call) {
        call.inputs.iter().for_each(|input| self.read(input));
        call.outputs.iter().for_each(|output| self.write(output));
        self.singletons.extend(call.callee.singleton.map(|symbol| (symbol, call.span)));
    }

    pub fn read(&mut self, expr: &Expr) {
        match &expr.kind {
            ExprKind::Call(call) => self.call(call),
            _ if matches!(expr.root().kind, ExprKind::Variable(_)) => {
                let location = self.locate(expr);
                self.reads.extend(location.map(|location| (location, expr.span)));
            }
            _ => expr.operands(|operand| self.read(operand)),
        }
    }

    fn write(&mut self, place: &Expr) {
        let location = self.locate(place);
        self.writes.extend(location.map(|location| (location, place.span)));
    }

    /// Where a path leads. Its indexes are noted as read.
    pub fn locate(&mut self, mut place: &Expr) -> Option<Location> {
        let mut fields = Vec::new();
        loop {
            place = match &place.kind {
                ExprKind::Field(owner, position) => {
                    fields.push(*position);
                    owner
                }
                ExprKind::Index(array, index) => {
                    self.read(index);
                    fields.clear();
                    array
                }
                ExprKind::Variable(id) => {
                    return Some(Location(*id, fields.into_iter().rev().collect()));
                }
                _ => return None,
            };
        }
    }
}

impl Location {
    /// The entries of `map` that share memory with this location.
    pub fn overlapping<'m, T>(&self, map: &'m BTreeMap<Location, T>) -> impl Iterator<Item = &'m T> {
        let Location(id, fields) = self;
        let around =
            (0..fields.len()).filter_map(|length| map.get(&Location(*id, fields[..length].to_vec())));
        let inside = map.range(self..).take_while(|(other, _)| other.0 == *id && other.1.starts_with(fields));
        around.chain(inside.map(|(_, value)| value))
    }

    pub fn describe(&self, activity: &Procedure) -> String {
        let variable = &activity.variables[self.0];
        let (mut text, mut ty) = (variable.name.clone(), &variable.ty);
        for &position in &self.1 {
            if let Type::Struct(declared) = ty {
                text = format!("{text}.{}", declared.fields[position].name);
                ty = &declared.fields[position].ty;
            }
        }
        text
    }
}
