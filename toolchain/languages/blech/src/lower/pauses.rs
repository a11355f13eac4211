//! Writes the C with which a test tells where each trail of an activity waits, when its ticks run out.
//!
//! The context keeps a place for every thread, also for one that was preempted. So the code starts at the
//! activity's own thread, and follows only the `cobegin`, `when` or `run` at which that waits.

use std::collections::BTreeMap;

use super::code::Code;
use super::helpers::guard;
use super::spelling::{CONTEXT, string_literal};
use super::statements::Writer;
use crate::analysis::flow::Schedule;
use crate::analysis::flow::steps::{StepId, StepKind};
use crate::ir::Prototype;

/// The C function that prints `\tFILE:LINE` for each place at which an instance of `activity` waits.
pub fn printer(activity: &Prototype) -> String {
    format!("blech_pauses_{}", activity.mangled)
}

pub fn write(code: &mut Code, writer: &Writer, schedule: &Schedule, labels: &BTreeMap<StepId, usize>) {
    let (activity, steps) = (&writer.procedure.prototype, &schedule.steps);
    code.line(format!("#define {}", guard(&printer(activity))));
    code.open(format!("void {}(const struct {} *{CONTEXT})", printer(activity), activity.c_name()));
    code.line(format!("char is_live[{}] = {{1}};", steps.threads.len()));
    for (&id, label) in labels {
        let step = &steps.steps[id];
        code.open(format!("if (is_live[{0}] && {CONTEXT}->pc{0} == {label})", step.thread));
        let place = format!("\t{}:{}", writer.source.path(), writer.source.line_of(step.span.start));
        let print = format!("fputs({}, stderr);", string_literal(&place));
        match step.kind {
            StepKind::Check(_, body) => code.line(format!("is_live[{body}] = 1;")),
            StepKind::Rejoin(cobegin) => {
                steps.cobegins[cobegin]
                    .branches
                    .iter()
                    .for_each(|branch| code.line(format!("is_live[{branch}] = 1;")));
            }
            StepKind::Poll(run) => {
                let (callee, instance) =
                    (printer(&run.call.callee), writer.layout.instance(step.thread, &run.call.callee));
                code.line(print);
                // A box that came compiled has no such function.
                code.put(&format!("#ifdef {}\n", guard(&callee)));
                code.line(format!("{callee}(&{CONTEXT}->{instance});"));
                code.put("#endif\n");
            }
            _ => code.line(print),
        }
        code.close();
    }
    code.close();
}
