//! Where a procedure keeps its variables and, for an activity, what its context holds.

use std::rc::Rc;

use foldhash::HashMap;

use super::code::Code;
use super::spelling::{Namer, declare};
use crate::analysis::flow::Schedule;
use crate::analysis::flow::steps::{StepKind, ThreadId};
use crate::ir::{Procedure, Prototype, Storage, Variable};

#[derive(Default)]
pub struct Layout {
    /// The C name of each variable.
    pub names: Vec<String>,
    /// Zero for a function.
    pub threads: usize,
    /// The callees' contexts, each with its field's name.
    pub instances: Vec<(String, Rc<Prototype>)>,
    /// One thread's calls of one activity follow each other, so they share an instance.
    instance_of: HashMap<(ThreadId, String), usize>,
}

/// Whether an activity's context has a field for this variable. For an extern one, the field holds
/// its value at the end of the last reaction.
pub fn is_in_context(variable: &Variable) -> bool {
    match variable.storage {
        Storage::Local => true,
        Storage::Extern(_) => variable.has_prev,
        Storage::Input | Storage::Output => false,
    }
}

impl Layout {
    pub fn of(procedure: &Procedure, schedule: Option<&Schedule>) -> Self {
        let mut namer = Namer::default();
        let names = procedure.variables.iter().map(|variable| namer.name(&variable.name)).collect();
        let mut layout = Layout { names, ..Layout::default() };
        let Some(Schedule { steps, .. }) = schedule else { return layout };
        layout.threads = steps.threads.len();
        for step in &steps.steps {
            let StepKind::Start(run) = step.kind else { continue };
            let callee = &run.call.callee;
            layout.instance_of.entry((step.thread, callee.mangled.clone())).or_insert_with(|| {
                layout.instances.push((namer.name(&callee.name), callee.clone()));
                layout.instances.len() - 1
            });
        }
        layout
    }

    pub fn instance(&self, thread: ThreadId, callee: &Prototype) -> &str {
        &self.instances[self.instance_of[&(thread, callee.mangled.clone())]].0
    }

    pub fn declare_context(&self, code: &mut Code, activity: &Procedure) {
        code.open(format!("struct {}", activity.prototype.c_name()));
        for thread in 0..self.threads {
            code.line(format!("blc_pc_t pc{thread};"));
        }
        for (variable, name) in activity.variables.iter().zip(&self.names) {
            if is_in_context(variable) {
                code.line(format!("{};", declare(&variable.ty, name)));
            }
        }
        for (name, callee) in &self.instances {
            code.line(format!("struct {} {name};", callee.c_name()));
        }
        code.close_with(";");
    }
}
