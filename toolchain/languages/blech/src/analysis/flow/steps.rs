//! An activity's control-flow graph, with its steps numbered in source order.

use graft_source::Span;

use crate::ir::{Branch, Expr, Receiver, Run, Stmt, StmtKind};
use crate::problems::Problems;
use crate::syntax::ast::Preemption;

pub type StepId = usize;
pub type ThreadId = usize;
pub type CobeginId = usize;

pub struct Step<'a> {
    pub kind: StepKind<'a>,
    pub span: Span,
    pub thread: ThreadId,
    /// Where control goes on. A test goes to the second if it fails.
    pub next: [Option<StepId>; 2],
}

/// A step that leaves its thread waiting is directly followed by the step that resumes it.
#[derive(Clone, Copy)]
pub enum StepKind<'a> {
    /// The start of the activity or of a branch.
    Begin,
    /// A statement that neither pauses nor returns.
    Do(&'a Stmt),
    Test(&'a Expr),
    /// An `await` is reached.
    Pause,
    Wake(&'a Expr),
    /// The first tick of a `run`.
    Start(&'a Run),
    Poll(&'a Run),
    /// A `when` is entered.
    Guard,
    /// Preempts the thread of a `when` body, or lets it resume.
    Check(&'a Expr, ThreadId),
    Fork(CobeginId),
    /// Lets the branches resume.
    Rejoin(CobeginId),
    /// Goes on if the branches have ended.
    Join(CobeginId),
    /// The end of a branch.
    End,
    /// The end of the activity.
    Return(Option<&'a Expr>),
}

/// The activity's body, a branch, or a `when` body: what has a place to resume at.
#[derive(Default)]
pub struct Thread {
    /// The nearest thread, this one included, that is a branch or the activity's body.
    pub lane: ThreadId,
    /// Set for a branch.
    pub cobegin: Option<CobeginId>,
    pub is_weak: bool,
    pub begin: StepId,
    pub resumes: Vec<StepId>,
}

pub struct Cobegin {
    pub fork: StepId,
    pub join: StepId,
    pub branches: Vec<ThreadId>,
    /// Whether it may end in the tick that starts it.
    pub is_instant: bool,
}

#[derive(Default)]
pub struct Steps<'a> {
    pub steps: Vec<Step<'a>>,
    pub threads: Vec<Thread>,
    pub cobegins: Vec<Cobegin>,
}

impl<'a> Steps<'a> {
    pub fn build(body: &'a [Stmt], problems: &mut Problems) -> Self {
        let graph = Steps { threads: vec![Thread::default()], ..Steps::default() };
        let mut builder = Builder { graph, thread: 0, open: Vec::new(), problems };
        builder.push(StepKind::Begin, body.first().map(|stmt| stmt.span).unwrap_or_default());
        builder.block(body);
        builder.last(StepKind::Return(None), body.last().map(|stmt| end_of(stmt.span)).unwrap_or_default());
        builder.graph
    }

    pub fn lane(&self, step: StepId) -> ThreadId {
        self.threads[self.steps[step].thread].lane
    }

    /// Each `cobegin` around `step`, from the inside out, with the branch that holds the step.
    pub fn ancestry(&self, step: StepId) -> impl Iterator<Item = (CobeginId, ThreadId)> {
        let around = |step| Some((self.threads[self.lane(step)].cobegin?, self.lane(step)));
        std::iter::successors(around(step), move |(cobegin, _)| around(self.cobegins[*cobegin].fork))
    }
}

fn end_of(span: Span) -> Span {
    Span { start: span.end.saturating_sub(1), end: span.end }
}

struct Builder<'a, 'p> {
    graph: Steps<'a>,
    thread: ThreadId,
    /// The exits, as a step and a slot of its `next`, that lead to whatever comes next.
    open: Vec<(StepId, usize)>,
    problems: &'p mut Problems,
}

/// The methods for statements return whether control may pass through within one tick.
impl<'a> Builder<'a, '_> {
    fn link(&mut self, to: StepId) {
        for (from, slot) in self.open.drain(..) {
            self.graph.steps[from].next[slot] = Some(to);
        }
    }

    fn push(&mut self, kind: StepKind<'a>, span: Span) -> StepId {
        let id = self.last(kind, span);
        self.open.push((id, 0));
        id
    }

    /// Adds a step after which the thread does nothing more in this tick.
    fn last(&mut self, kind: StepKind<'a>, span: Span) -> StepId {
        let id = self.graph.steps.len();
        self.link(id);
        self.graph.steps.push(Step { kind, span, thread: self.thread, next: [None; 2] });
        id
    }

    fn wait(&mut self, pause: StepKind<'a>, resume: StepKind<'a>, span: Span) -> StepId {
        let id = self.last(pause, span);
        self.graph.threads[self.thread].resumes.push(id + 1);
        self.push(resume, span);
        id
    }

    fn block(&mut self, block: &'a [Stmt]) -> bool {
        let mut is_instant = true;
        for stmt in block {
            is_instant &= self.stmt(stmt);
        }
        is_instant
    }

    fn stmt(&mut self, stmt: &'a Stmt) -> bool {
        let span = stmt.span;
        match &stmt.kind {
            StmtKind::If(arms, otherwise) if !self.is_atomic(stmt) => return self.choice(arms, otherwise),
            StmtKind::When(condition, how, body) => return self.preemption(span, condition, *how, body),
            StmtKind::Cobegin(branches) => return self.cobegin(span, branches),
            StmtKind::While(condition, body) => {
                let test = self.push(StepKind::Test(condition), condition.span);
                self.loop_body(span, body);
                self.link(test);
                self.open.push((test, 1));
                return true;
            }
            StmtKind::Repeat(body, until) => {
                let head = self.graph.steps.len();
                self.loop_body(span, body);
                match until {
                    Some(condition) => {
                        let test = self.push(StepKind::Test(condition), condition.span);
                        self.graph.steps[test].next[1] = Some(head);
                    }
                    None => self.link(head),
                }
            }
            StmtKind::Await(condition) => drop(self.wait(StepKind::Pause, StepKind::Wake(condition), span)),
            StmtKind::Run(run) => {
                self.wait(StepKind::Start(run), StepKind::Poll(run), span);
                if matches!(run.receiver, Receiver::Result) {
                    self.last(StepKind::Return(None), span);
                }
            }
            StmtKind::Return(value) => drop(self.last(StepKind::Return(value.as_ref()), span)),
            _ => {
                self.push(StepKind::Do(stmt), span);
                return true;
            }
        }
        false
    }

    /// Outside any `cobegin`, an `if` that only computes need not be taken apart.
    fn is_atomic(&self, stmt: &Stmt) -> bool {
        use StmtKind::*;
        let is_control =
            |kind: &StmtKind| !matches!(kind, Declare(..) | Assign(..) | Discard(_) | Call(_) | If(..));
        self.graph.threads[self.thread].lane == 0 && !stmt.contains(&is_control)
    }

    fn loop_body(&mut self, span: Span, body: &'a [Stmt]) {
        if self.block(body) {
            self.problems
                .error(span, "this loop may repeat without pausing: a cycle within one tick")
                .help("put an `await` or a `run` on every path through it, or move the loop into a function");
        }
    }

    fn choice(&mut self, arms: &'a [(Expr, Vec<Stmt>)], otherwise: &'a [Stmt]) -> bool {
        let mut ends = Vec::new();
        let mut is_instant = false;
        for (condition, body) in arms {
            let test = self.push(StepKind::Test(condition), condition.span);
            is_instant |= self.block(body);
            ends.append(&mut self.open);
            self.open.push((test, 1));
        }
        is_instant |= self.block(otherwise);
        self.open.append(&mut ends);
        is_instant
    }

    fn preemption(&mut self, span: Span, condition: &'a Expr, how: Preemption, body: &'a [Stmt]) -> bool {
        let (outer, inner) = (self.thread, self.graph.threads.len());
        self.graph.threads.push(Thread { lane: self.graph.threads[outer].lane, ..Thread::default() });
        let guard = self.wait(StepKind::Guard, StepKind::Check(condition, inner), span);
        self.open = vec![(guard, 0)];
        self.thread = inner;
        let is_instant = self.block(body);
        self.thread = outer;
        match how {
            Preemption::Abort => self.open.push((guard + 1, 0)),
            Preemption::Reset => self.graph.steps[guard + 1].next[0] = Some(guard),
        }
        is_instant
    }

    fn cobegin(&mut self, span: Span, branches: &'a [Branch]) -> bool {
        let (outer, id) = (self.thread, self.graph.cobegins.len());
        let fork = self.wait(StepKind::Fork(id), StepKind::Rejoin(id), span);
        self.open.clear();
        self.graph.cobegins.push(Cobegin { fork, join: fork, branches: Vec::new(), is_instant: false });
        let (mut any_is_instant, mut strong_are_instant) = (false, true);
        for Branch { is_weak, body } in branches {
            self.thread = self.graph.threads.len();
            let (lane, begin) = (self.thread, self.graph.steps.len());
            self.graph.threads.push(Thread {
                lane,
                cobegin: Some(id),
                is_weak: *is_weak,
                begin,
                resumes: Vec::new(),
            });
            self.graph.cobegins[id].branches.push(lane);
            self.push(StepKind::Begin, body.first().map_or(span, |stmt| stmt.span));
            let is_instant = self.block(body);
            self.last(StepKind::End, body.last().map_or(span, |stmt| end_of(stmt.span)));
            any_is_instant |= is_instant;
            strong_are_instant &= is_instant || *is_weak;
        }
        self.thread = outer;
        self.graph.cobegins[id].join = self.push(StepKind::Join(id), end_of(span));
        self.graph.cobegins[id].is_instant = any_is_instant && strong_are_instant;
        self.graph.cobegins[id].is_instant
    }
}
