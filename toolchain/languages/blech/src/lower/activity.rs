//! Writes an activity as one pass over its schedule.
//!
//! The code is a row of blocks, `if (blech_atN == LABEL) { … }`, in the schedule's order. `blech_atN`
//! is where branch N is within this tick, and the context's `pcN` is where thread N resumes in the next.
//! A thread runs only when its parent copies `pcN` to `blech_atN`, so preempting one takes no code.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;

use super::expressions::Value;
use super::spelling::{CONTEXT, RESULT, declare};
use super::statements::Writer;
use crate::analysis::flow::Schedule;
use crate::analysis::flow::reaction::NodeId;
use crate::analysis::flow::steps::{CobeginId, StepId, StepKind, ThreadId};
use crate::ir::{Expr, Receiver, Run, Storage};
use crate::types::Passing;

/// A node with one way in is written where that way leads, up to this many tests deep.
const MAX_INLINE_DEPTH: usize = 12;

/// Gives the label of each step at which a thread can resume.
pub fn write(writer: &mut Writer, schedule: &Schedule) -> BTreeMap<StepId, usize> {
    writer.code.open(writer.procedure.prototype.init_signature());
    writer.code.line(format!("{} = 1;", pc(0)));
    writer.code.close();
    writer.code.blank();

    writer.open_procedure();
    writer.code.line(format!("blc_pc_t {} = {};", at(0), pc(0)));
    let lanes: BTreeSet<ThreadId> =
        schedule.reaction.nodes.iter().map(|node| schedule.steps.lane(node.step)).collect();
    for lane in lanes.iter().skip(1) {
        writer.code.line(format!("blc_pc_t {} = 0;", at(*lane)));
    }
    copy_in(writer);
    let labels = Blocks::new(writer, schedule, lanes).write();
    writer.code.blank();
    copy_out(writer);
    writer.code.line(format!("return {};", pc(0)));
    writer.code.close();
    writer.code.blank();
    labels
}

fn at(lane: ThreadId) -> String {
    format!("blech_at{lane}")
}

fn pc(thread: ThreadId) -> String {
    format!("{CONTEXT}->pc{thread}")
}

/// Takes the extern variables from C, and keeps the values that `prev` will ask for.
fn copy_in(writer: &mut Writer) {
    for (id, variable) in writer.procedure.variables.iter().enumerate() {
        let (copy, original) = match &variable.storage {
            Storage::Extern(binding) => (writer.variable(id), Value::atom(binding.trim())),
            Storage::Local if variable.has_prev => (writer.prev(id), writer.variable(id)),
            _ => continue,
        };
        let declaration = declare(&variable.ty, &copy.plain());
        if variable.ty.passing() == Passing::Array {
            writer.code.line(format!("{declaration};"));
            writer.copy(&copy, &original, &variable.ty);
        } else {
            writer.code.line(format!("{declaration} = {};", original.plain()));
            writer.code.line(format!("(void){};", copy.plain()));
        }
    }
}

fn copy_out(writer: &mut Writer) {
    for (id, variable) in writer.procedure.variables.iter().enumerate() {
        let Storage::Extern(binding) = &variable.storage else { continue };
        if variable.has_prev {
            writer.copy(&writer.prev(id), &writer.variable(id), &variable.ty);
        }
        if variable.is_mutable {
            writer.copy(&Value::atom(binding.trim()), &writer.variable(id), &variable.ty);
        }
    }
}

/// What a label stands for. A step that resumes a thread has one node, which its pauses do not know.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Target {
    Node(NodeId),
    Resume(StepId),
}

struct Blocks<'a, 'w> {
    writer: &'a mut Writer<'w>,
    schedule: &'a Schedule<'a>,
    /// The branches that have code.
    lanes: BTreeSet<ThreadId>,
    /// How much of the schedule's order is written.
    written: usize,
    ways_in: Vec<usize>,
    labels: HashMap<Target, usize>,
}

impl<'a, 'w> Blocks<'a, 'w> {
    fn new(writer: &'a mut Writer<'w>, schedule: &'a Schedule<'a>, lanes: BTreeSet<ThreadId>) -> Self {
        let mut ways_in = vec![0; schedule.reaction.nodes.len()];
        for next in schedule.reaction.nodes.iter().flat_map(|node| node.next).flatten() {
            ways_in[next] += 1;
        }
        let labels = HashMap::from_iter([(Target::Node(0), 1)]);
        Self { writer, schedule, lanes, written: 0, ways_in, labels }
    }

    fn write(mut self) -> BTreeMap<StepId, usize> {
        while let Some(&node) = self.schedule.order.get(self.written) {
            let lane = self.schedule.steps.lane(self.schedule.reaction.nodes[node].step);
            let label = self.label_of(node);
            self.writer.code.blank();
            self.writer.code.open(format!("if ({} == {label})", at(lane)));
            self.writer.forget_line();
            self.written += 1;
            let next = self.node(node, 0);
            self.go_to(next, 0);
            self.writer.code.close();
        }
        let resume =
            |(target, label)| if let Target::Resume(step) = target { Some((step, label)) } else { None };
        self.labels.into_iter().filter_map(resume).collect()
    }

    fn label(&mut self, target: Target) -> usize {
        let unused = self.labels.len() + 1;
        *self.labels.entry(target).or_insert(unused)
    }

    fn label_of(&mut self, node: NodeId) -> usize {
        let step = self.schedule.reaction.nodes[node].step;
        match self.schedule.steps.steps[step].kind {
            StepKind::Wake(_) | StepKind::Poll(_) | StepKind::Check(..) | StepKind::Rejoin(_) => {
                self.label(Target::Resume(step))
            }
            _ => self.label(Target::Node(node)),
        }
    }

    /// Hands control to `next`: in place if it is the next in order, else by its label.
    fn go_to(&mut self, mut next: Option<NodeId>, depth: usize) {
        while let Some(node) = next {
            let is_due = self.schedule.order.get(self.written) == Some(&node);
            if !is_due || self.ways_in[node] > 1 || depth > MAX_INLINE_DEPTH {
                let (lane, label) =
                    (self.schedule.steps.lane(self.schedule.reaction.nodes[node].step), self.label_of(node));
                return self.writer.code.line(format!("{} = {label};", at(lane)));
            }
            self.written += 1;
            next = self.node(node, depth);
        }
    }

    /// Writes one node, and returns the node that always follows it.
    fn node(&mut self, id: NodeId, depth: usize) -> Option<NodeId> {
        let node = &self.schedule.reaction.nodes[id];
        let step = &self.schedule.steps.steps[node.step];
        if !matches!(step.kind, StepKind::Begin | StepKind::End) {
            self.writer.point_at(step.span);
        }
        if matches!(step.kind, StepKind::Pause | StepKind::Start(_) | StepKind::Guard | StepKind::Fork(_)) {
            let label = self.label(Target::Resume(node.step + 1));
            self.writer.code.line(format!("{} = {label};", pc(step.thread)));
        }
        match step.kind {
            StepKind::Begin | StepKind::Pause | StepKind::Guard => {}
            StepKind::Do(stmt) => self.writer.statement(stmt),
            StepKind::Wake(condition) if condition.integer() == Some(1) => {}
            StepKind::Wake(condition) | StepKind::Test(condition) => {
                return self.test(condition, node.next, depth, None);
            }
            StepKind::Check(condition, body) => {
                let resume = format!("{} = {};", at(self.schedule.steps.lane(node.step)), pc(body));
                return self.test(condition, node.next, depth, Some(resume));
            }
            StepKind::Start(run) => {
                let (call, _) = self.run(run, step.thread, true);
                self.writer.code.line(format!("{call};"));
            }
            StepKind::Poll(run) => return self.poll(run, step.thread, node.next[0], depth),
            StepKind::Fork(_) => self.fork(&node.started),
            StepKind::Rejoin(cobegin) => self.rejoin(cobegin),
            StepKind::Join(cobegin) => return self.join(cobegin, node.next[0], depth),
            StepKind::End => self.writer.code.line(format!("{} = 0;", pc(step.thread))),
            StepKind::Return(value) => {
                value.iter().for_each(|value| self.writer.assign(&Value::behind(RESULT, &value.ty), value));
                self.writer.code.line(format!("{} = 0;", pc(0)));
            }
        }
        node.next[0]
    }

    fn test(
        &mut self,
        condition: &Expr,
        next: [Option<NodeId>; 2],
        depth: usize,
        otherwise: Option<String>,
    ) -> Option<NodeId> {
        let test = self.writer.value(condition);
        self.writer.code.open(format!("if ({})", test.plain()));
        self.go_to(next[0], depth + 1);
        if next[1].is_some() || otherwise.is_some() {
            self.writer.code.reopen("else");
            otherwise.into_iter().for_each(|line| self.writer.code.line(line));
            self.go_to(next[1], depth + 1);
        }
        self.writer.code.close();
        None
    }

    /// The text of one reaction of the callee, and the temporary that takes its result.
    fn run(&mut self, run: &Run, thread: ThreadId, is_first: bool) -> (String, Option<Value>) {
        let callee = &run.call.callee;
        let context = format!("&{CONTEXT}->{}", self.writer.layout.instance(thread, callee));
        if is_first {
            self.writer.code.line(format!("blc_init_{}({context});", callee.mangled));
        }
        let result = callee.result.as_ref().map(|ty| {
            let temporary = self.writer.temporary(ty);
            self.writer.clear(&temporary, ty);
            temporary
        });
        (self.writer.call(&run.call, Some(context), result.as_ref()), result)
    }

    fn poll(&mut self, run: &Run, thread: ThreadId, next: Option<NodeId>, depth: usize) -> Option<NodeId> {
        let (call, result) = self.run(run, thread, false);
        self.writer.code.open(format!("if ({call} == 0)"));
        if let Some((result, ty)) = result.zip(run.call.callee.result.as_ref()) {
            let target = match &run.receiver {
                Receiver::Nothing => None,
                Receiver::Place(place) => Some(self.writer.value(place)),
                Receiver::Result => Some(Value::behind(RESULT, ty)),
            };
            target.iter().for_each(|target| self.writer.copy(target, &result, ty));
        }
        self.go_to(next, depth + 1);
        self.writer.code.close();
        None
    }

    fn fork(&mut self, beginnings: &[NodeId]) {
        for &begin in beginnings {
            let (lane, label) =
                (self.schedule.steps.lane(self.schedule.reaction.nodes[begin].step), self.label_of(begin));
            self.writer.code.line(format!("{} = {} = {label};", at(lane), pc(lane)));
        }
    }

    fn rejoin(&mut self, cobegin: CobeginId) {
        for branch in
            self.schedule.steps.cobegins[cobegin].branches.iter().filter(|it| self.lanes.contains(it))
        {
            self.writer.code.line(format!("{} = {};", at(*branch), pc(*branch)));
        }
    }

    /// A `cobegin` ends when all its strong branches have; if it has none, when any branch has.
    fn join(&mut self, cobegin: CobeginId, next: Option<NodeId>, depth: usize) -> Option<NodeId> {
        let steps = &self.schedule.steps;
        let branches = &steps.cobegins[cobegin].branches;
        let all_are_weak = branches.iter().all(|branch| steps.threads[*branch].is_weak);
        let deciding = branches.iter().filter(|branch| all_are_weak || !steps.threads[**branch].is_weak);
        let ended: Vec<String> = deciding.map(|branch| format!("{} == 0", pc(*branch))).collect();
        self.writer.code.open(format!("if ({})", ended.join(if all_are_weak { " || " } else { " && " })));
        self.go_to(next, depth + 1);
        self.writer.code.close();
        None
    }
}
