//! Sets of one package's published versions. Each version stands as its rank among them, so that `semver`
//! alone decides what a requirement matches, and a run of thousands takes two numbers.

use std::fmt;
use std::ops::Range;

pub(super) type Rank = u32;

/// The ranks at which membership changes, in order: `[2, 5, 9]` holds 2, 3, 4, and all from 9 on.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Versions(Vec<Rank>);

impl Versions {
    pub fn of_runs(runs: impl IntoIterator<Item = Range<Rank>>) -> Versions {
        let mut runs: Vec<Range<Rank>> = runs.into_iter().filter(|run| !run.is_empty()).collect();
        runs.sort_by_key(|run| run.start);
        let mut edges: Vec<Rank> = Vec::new();
        for run in runs {
            match edges.last_mut() {
                Some(end) if *end >= run.start => *end = run.end.max(*end),
                _ => edges.extend([run.start, run.end]),
            }
        }
        Versions(edges)
    }

    pub fn of_ranks(ranks: impl IntoIterator<Item = Rank>) -> Versions {
        Versions::of_runs(ranks.into_iter().map(|rank| rank..rank + 1))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn runs(&self) -> impl DoubleEndedIterator<Item = Range<Rank>> + '_ {
        self.0.chunks(2).map(|edges| edges[0]..edges.get(1).copied().unwrap_or(Rank::MAX))
    }

    /// Those of a package that has `count` versions.
    pub fn ranks(&self, count: Rank) -> impl DoubleEndedIterator<Item = Rank> + '_ {
        self.runs().flat_map(move |run| run.start..run.end.min(count))
    }

    fn touches(&self, run: &Range<Rank>) -> bool {
        let passed = self.0.partition_point(|&edge| edge <= run.start);
        passed % 2 == 1 || self.0.get(passed).is_some_and(|&next| next < run.end)
    }
}

impl pubgrub::VersionSet for Versions {
    type V = Rank;

    fn empty() -> Self {
        Versions::default()
    }

    fn singleton(rank: Rank) -> Self {
        Versions(vec![rank, rank + 1])
    }

    fn complement(&self) -> Self {
        match self.0.split_first() {
            Some((0, rest)) => Versions(rest.to_vec()),
            _ => Versions([&[0], &self.0[..]].concat()),
        }
    }

    fn intersection(&self, other: &Self) -> Self {
        let (mut edges, mut left, mut right) = (Vec::new(), 0, 0);
        while let Some(edge) = self.0.get(left).into_iter().chain(other.0.get(right)).min() {
            left += usize::from(self.0.get(left) == Some(edge));
            right += usize::from(other.0.get(right) == Some(edge));
            if (left % 2 == 1 && right % 2 == 1) != (edges.len() % 2 == 1) {
                edges.push(*edge);
            }
        }
        Versions(edges)
    }

    fn contains(&self, rank: &Rank) -> bool {
        self.0.partition_point(|edge| edge <= rank) % 2 == 1
    }

    fn is_disjoint(&self, other: &Self) -> bool {
        let (short, long) = if self.0.len() < other.0.len() { (self, other) } else { (other, self) };
        !short.runs().any(|run| long.touches(&run))
    }
}

impl fmt::Display for Versions {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_list().entries(self.runs()).finish()
    }
}
