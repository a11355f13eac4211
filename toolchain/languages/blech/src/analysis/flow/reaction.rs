//! The acyclic graph of one tick.
//!
//! A loop may end a `cobegin` and start it again in the same tick, so one step may run twice. Each
//! way into a `cobegin`, by its fork or by resuming it, therefore gets a region with its own copy of
//! the steps that it can reach. After that, no node runs more than once in a tick.

use foldhash::HashMap;

use super::steps::{CobeginId, StepId, StepKind, Steps, ThreadId};

pub type NodeId = usize;
pub type RegionId = usize;

pub struct Node {
    pub step: StepId,
    pub region: RegionId,
    /// As in its step. For a fork or a rejoin, the first is the join.
    pub next: [Option<NodeId>; 2],
    /// The nodes of other threads that it may hand control to.
    pub started: Vec<NodeId>,
}

/// One way into a `cobegin`. Region 0 is the activity's body, and has no use for these fields.
#[derive(Default)]
pub struct Region {
    pub cobegin: CobeginId,
    pub parent: RegionId,
    /// Absent where the `cobegin` cannot end.
    pub join: Option<NodeId>,
}

#[derive(Default)]
pub struct Reaction {
    /// Node 0 begins the activity.
    pub nodes: Vec<Node>,
    pub regions: Vec<Region>,
    copies: HashMap<(StepId, RegionId), NodeId>,
}

impl Reaction {
    pub fn unfold(steps: &Steps) -> Self {
        let mut reaction = Reaction { regions: vec![Region::default()], ..Reaction::default() };
        reaction.copy(0, 0);
        reaction.resumes(steps, 0, 0);
        let mut done = 0;
        while done < reaction.nodes.len() {
            reaction.expand(steps, done);
            done += 1;
        }
        reaction
    }

    fn copy(&mut self, step: StepId, region: RegionId) -> NodeId {
        match self.copies.get(&(step, region)) {
            Some(&node) => node,
            None => {
                self.copies.insert((step, region), self.nodes.len());
                self.add(step, region)
            }
        }
    }

    fn add(&mut self, step: StepId, region: RegionId) -> NodeId {
        self.nodes.push(Node { step, region, next: [None; 2], started: Vec::new() });
        self.nodes.len() - 1
    }

    fn resumes(&mut self, steps: &Steps, thread: ThreadId, region: RegionId) -> Vec<NodeId> {
        steps.threads[thread].resumes.iter().map(|&step| self.copy(step, region)).collect()
    }

    fn expand(&mut self, steps: &Steps, node: NodeId) {
        let (step, region) = (&steps.steps[self.nodes[node].step], self.nodes[node].region);
        self.nodes[node].next = step.next.map(|next| next.map(|next| self.copy(next, region)));
        match step.kind {
            StepKind::Check(_, body) => self.nodes[node].started = self.resumes(steps, body, region),
            StepKind::Fork(id) | StepKind::Rejoin(id) => {
                let (cobegin, inner) = (&steps.cobegins[id], self.regions.len());
                let is_fork = matches!(step.kind, StepKind::Fork(_));
                let join = (cobegin.is_instant || !is_fork).then(|| self.add(cobegin.join, region));
                self.regions.push(Region { cobegin: id, parent: region, join });
                self.nodes[node].next[0] = join;
                for &branch in &cobegin.branches {
                    let started = match is_fork {
                        true => vec![self.copy(steps.threads[branch].begin, inner)],
                        false => self.resumes(steps, branch, inner),
                    };
                    self.nodes[node].started.extend(started);
                }
            }
            _ => {}
        }
    }

    /// Each region around `node`, from the inside out, with the branch that holds the node.
    pub fn ancestry(&self, steps: &Steps, node: NodeId) -> impl Iterator<Item = (RegionId, ThreadId)> {
        let Node { step, region, .. } = self.nodes[node];
        let regions = std::iter::successors(Some(region), |&region| Some(self.regions[region].parent));
        regions.zip(steps.ancestry(step).map(|(_, branch)| branch))
    }

    /// The nodes that must come after `node`, whatever data they use.
    pub fn followers(&self, steps: &Steps, node: NodeId) -> impl Iterator<Item = NodeId> {
        let Node { step, region, next, started } = &self.nodes[node];
        let ended = self.regions[*region].join.filter(|_| matches!(steps.steps[*step].kind, StepKind::End));
        // A weak branch finishes its reaction before its `cobegin` may end.
        let mut weak_regions =
            self.ancestry(steps, node).filter(|(_, branch)| steps.threads[*branch].is_weak);
        let cut_off = weak_regions.find_map(|(region, _)| self.regions[region].join);
        next.iter().flatten().chain(started).copied().chain(ended).chain(cut_off)
    }
}
