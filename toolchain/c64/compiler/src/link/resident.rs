//! What a handler needs if it stays installed after `main` returns. BASIC then takes back its zero
//! page, and puts its variables right after the end of the file.

use std::collections::BTreeSet;

use graft_c64_formats::isa::Mode;
use graft_source::Diagnostic;

use crate::assembler::{Item, Label};
use crate::backend::Assembly;
use crate::ir::{Exit, Function, Object, Op, Program, ROOT, Role, Vector};

/// The objects that must stay out of BASIC's way.
pub fn objects(program: &Program, functions: &[Assembly]) -> BTreeSet<Label> {
    // With the KERNAL back in, the processor's own IRQ vector no longer counts.
    let may_stay =
        |function: &Function| matches!(function.role, Role::Entry(Vector::Kernal | Vector::Nmi, _));
    let mut resident = BTreeSet::new();
    if !program.functions.iter().any(may_stay) || !returns_to_basic(program) {
        return resident;
    }
    let (labels, mut has_pointer) = ((0..program.objects.0.len() as u32).map(Label), false);
    for line in functions.iter().filter(|it| it.in_interrupt).flat_map(|it| &it.lines) {
        if let Item::Instruction(_, mode, operand) = line.item {
            resident.extend(operand.label.filter(|label| (label.0 as usize) < program.objects.0.len()));
            has_pointer |= matches!(mode, Mode::IndirectX | Mode::IndirectY);
        }
    }
    resident.extend(labels.filter(|&it| has_pointer && program.objects[it].escapes));
    resident
}

fn returns_to_basic(program: &Program) -> bool {
    let mut returns = vec![true; program.functions.len()];
    for id in program.bottom_up() {
        returns[id] = can_return(&program.functions[id], &returns);
    }
    returns[ROOT]
}

fn can_return(function: &Function, callee_returns: &[bool]) -> bool {
    let (mut pending, mut seen) = (vec![0], BTreeSet::new());
    while let Some(id) = pending.pop() {
        let Some(block) = function.blocks.get(id) else { return true };
        if !seen.insert(id) {
            continue;
        }
        if block.insts.iter().any(|inst| matches!(&inst.op, Op::Asm(asm) if asm.leaves)) {
            return true;
        }
        if block.insts.iter().any(|inst| matches!(inst.op, Op::Call(callee, _) if !callee_returns[callee])) {
            continue;
        }
        if matches!(block.exit, Exit::Return(_)) {
            return true;
        }
        pending.extend(block.exit.edges().iter().map(|edge| edge.to));
    }
    false
}

/// For a resident object that found room only in BASIC's part of the zero page.
pub fn exposed(object: &Object) -> Diagnostic {
    let message =
        format!("a handler that stays installed after `main` returns shares `{}` with BASIC", object.name);
    let warning = Diagnostic::warning(message)
        .note("in the zero page, BASIC leaves only $FB-$FE alone")
        .help("put the old vector back before `main` returns, or use fewer pointers and zero-page variables");
    object.declared.iter().fold(warning, |warning, (file, span)| warning.label_in(file, *span, ""))
}
