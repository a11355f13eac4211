//! The shape of a function's control flow: predecessors, dominators and loops.

use super::{BlockId, Edge, Exit, Function};

/// Blocks are numbered in reverse postorder, so an edge goes backward only to a loop's header.
pub struct Cfg {
    /// Each incoming edge: its block, and its index there.
    pub preds: Vec<Vec<(BlockId, usize)>>,
    pub idom: Vec<BlockId>,
    /// Each block's interval in a walk of the dominator tree.
    spans: Vec<(usize, usize)>,
    /// Inner loops before those that hold them.
    pub loops: Vec<Loop>,
    /// The innermost loop of each block.
    pub loop_of: Vec<Option<usize>>,
}

pub struct Loop {
    pub header: BlockId,
    /// In order, with those of inner loops.
    pub blocks: Vec<BlockId>,
    pub parent: Option<usize>,
    pub is_innermost: bool,
    /// The edge into the loop and the edge back to its header, where there is only one.
    pub entry: Option<(BlockId, usize)>,
    pub back: Option<(BlockId, usize)>,
}

impl Loop {
    pub fn contains(&self, block: BlockId) -> bool {
        self.blocks.binary_search(&block).is_ok()
    }
}

/// The nodes that node 0 can reach, each before its successors except along back edges.
pub fn reverse_postorder(count: usize, successors: impl Fn(usize) -> Vec<usize>) -> Vec<usize> {
    let (mut seen, mut order) = (vec![false; count], Vec::new());
    let mut stack = vec![(0, successors(0))];
    seen[0] = true;
    while let Some((node, waiting)) = stack.last_mut() {
        match waiting.pop() {
            Some(next) if std::mem::replace(&mut seen[next], true) => {}
            Some(next) => stack.push((next, successors(next))),
            None => {
                order.push(*node);
                stack.pop();
            }
        }
    }
    order.reverse();
    order
}

impl Cfg {
    /// Also drops the blocks that cannot be reached, and renumbers the rest.
    pub fn of(function: &mut Function) -> Self {
        let successors =
            |block: BlockId| function.blocks[block].exit.edges().iter().map(|edge| edge.to).collect();
        let order = reverse_postorder(function.blocks.len(), successors);
        let mut numbers = vec![0; function.blocks.len()];
        order.iter().enumerate().for_each(|(new, &old)| numbers[old] = new);
        function.blocks = order.iter().map(|&old| std::mem::take(&mut function.blocks[old])).collect();
        let mut preds = vec![Vec::new(); order.len()];
        for (id, block) in function.blocks.iter_mut().enumerate() {
            for (index, edge) in block.exit.edges_mut().iter_mut().enumerate() {
                edge.to = numbers[edge.to];
                preds[edge.to].push((id, index));
            }
        }
        let loop_of = vec![None; order.len()];
        let mut cfg =
            Self { preds, idom: vec![0; order.len()], spans: Vec::new(), loops: Vec::new(), loop_of };
        cfg.find_dominators();
        cfg.find_loops();
        cfg
    }

    /// The same, after giving each loop a block of its own that leads into it.
    pub fn with_preheaders(function: &mut Function) -> Self {
        let cfg = Self::of(function);
        for found in &cfg.loops {
            if found.entry.is_some_and(|(block, _)| matches!(function.blocks[block].exit, Exit::Jump(_))) {
                continue;
            }
            let preheader = function.new_block(function.blocks[cfg.idom[found.header]].origin);
            let count = function.blocks[found.header].params.len();
            let args = (0..count).map(|_| function.new_param(preheader)).collect();
            function.blocks[preheader].exit = Exit::Jump(Edge { to: found.header, args });
            for &(block, index) in cfg.preds[found.header].iter().filter(|(block, _)| *block < found.header) {
                function.blocks[block].exit.edges_mut()[index].to = preheader;
            }
            // With one way in, its arguments stay in sight of the header.
            if let Some((block, index)) = found.entry {
                let args = std::mem::take(&mut function.blocks[block].exit.edges_mut()[index].args);
                function.blocks[preheader].params.clear();
                function.blocks[preheader].exit = Exit::Jump(Edge { to: found.header, args });
            }
        }
        Self::of(function)
    }

    pub fn dominates(&self, above: BlockId, below: BlockId) -> bool {
        (self.spans[above].0..self.spans[above].1).contains(&self.spans[below].0)
    }

    pub fn common_dominator(&self, mut a: BlockId, mut b: BlockId) -> BlockId {
        while a != b {
            if a > b { a = self.idom[a] } else { b = self.idom[b] }
        }
        a
    }

    /// How many loops the block is in.
    pub fn depth(&self, block: BlockId) -> usize {
        std::iter::successors(self.loop_of[block], |&it| self.loops[it].parent).count()
    }

    pub fn is_header(&self, block: BlockId) -> bool {
        self.loop_of[block].is_some_and(|it| self.loops[it].header == block)
    }

    /// Structured programs have no loop with two ways in, so back edges can be ignored.
    fn find_dominators(&mut self) {
        let count = self.preds.len();
        for block in 1..count {
            let earlier = self.preds[block].iter().map(|(pred, _)| *pred).filter(|&pred| pred < block);
            self.idom[block] = earlier.reduce(|a, b| self.common_dominator(a, b)).unwrap_or(0);
        }
        let mut sizes = vec![1; count];
        (1..count).rev().for_each(|block| sizes[self.idom[block]] += sizes[block]);
        let mut next_free = vec![1; count];
        self.spans = vec![(0, count); count];
        for block in 1..count {
            let start = next_free[self.idom[block]];
            next_free[self.idom[block]] += sizes[block];
            next_free[block] = start + 1;
            self.spans[block] = (start, start + sizes[block]);
        }
    }

    fn find_loops(&mut self) {
        let mut marks = vec![usize::MAX; self.preds.len()];
        for header in (0..self.preds.len()).rev() {
            let (backs, entries): (Vec<_>, Vec<_>) =
                self.preds[header].iter().partition(|(pred, _)| *pred >= header);
            if backs.is_empty() {
                continue;
            }
            let (mut blocks, mut pending) =
                (vec![header], backs.iter().map(|(pred, _)| *pred).collect::<Vec<_>>());
            marks[header] = header;
            while let Some(block) = pending.pop() {
                if std::mem::replace(&mut marks[block], header) != header {
                    blocks.push(block);
                    pending.extend(self.preds[block].iter().map(|(pred, _)| pred));
                }
            }
            blocks.sort_unstable();
            let (id, mut is_innermost) = (self.loops.len(), true);
            for &block in &blocks {
                let inner = *self.loop_of[block].get_or_insert(id);
                if inner != id {
                    self.loops[inner].parent.get_or_insert(id);
                    is_innermost = false;
                }
            }
            let only = |edges: &[(BlockId, usize)]| if let [edge] = edges { Some(*edge) } else { None };
            self.loops.push(Loop {
                header,
                blocks,
                parent: None,
                is_innermost,
                entry: only(&entries),
                back: only(&backs),
            });
        }
    }
}
