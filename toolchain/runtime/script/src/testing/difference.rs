//! Structural equality, whichever languages made the two values, and the place where it first fails. It
//! copes with cycles and any depth.

use graft_vm::{Gc, Numbers, Result, Table, TableKind, Value, Vm};

use super::describe::{describe, is_container};

/// A longer path loses its middle.
const MAX_SHOWN_KEYS: usize = 24;
/// How much of a long string is shown on each side of the first byte that differs.
const CONTEXT_BYTES: usize = 30;

pub(super) struct Difference {
    /// The keys that lead to it, outermost first.
    path: Vec<Value>,
    /// The actual value and the expected one. `None` where a container lacks the last key.
    sides: [Option<Value>; 2],
}

/// Two values to compare, which two containers hold under one key.
#[derive(Clone, Copy)]
struct Pair {
    sides: [Option<Value>; 2],
    /// Where the containers' own pair is among those opened, and the key.
    place: Option<(usize, Value)>,
}

/// Depth first, in the order of the actual value's entries.
pub(super) fn first(vm: &mut Vm, actual: Value, expected: Value) -> Result<Option<Difference>> {
    let mut assumed = foldhash::HashSet::default();
    let mut opened: Vec<Pair> = Vec::new();
    let mut pending = vec![Pair { sides: [Some(actual), Some(expected)], place: None }];
    while let Some(pair) = pending.pop() {
        match pair.sides {
            [Some(left), Some(right)] if left.equals(right) || are_same_range(left, right) => {}
            [Some(left), Some(right)] if are_comparable(left, right) => {
                if assumed.insert((left.address(), right.address())) {
                    pending.extend(pair_entries(vm, left, right, opened.len())?.into_iter().rev());
                    opened.push(pair);
                }
            }
            sides => {
                let places = std::iter::successors(pair.place, |&(parent, _)| opened[parent].place);
                let mut path: Vec<Value> = places.map(|(_, key)| key).collect();
                path.reverse();
                return Ok(Some(Difference { path, sides }));
            }
        }
    }
    Ok(None)
}

fn are_same_range(left: Value, right: Value) -> bool {
    left.as_range().zip(right.as_range()).is_some_and(|(left, right)| {
        let parts = [(&left.start, &right.start), (&left.end, &right.end), (&left.step, &right.step)];
        parts.into_iter().all(|(left, right)| left.get().equals(right.get()))
    })
}

/// Whether they are the same kind of container.
fn are_comparable(left: Value, right: Value) -> bool {
    let class = |value: Value| value.as_table().filter(|it| it.kind() == TableKind::Instance)?.meta();
    let is_same_kind = left.maker() != right.maker() || left.as_list().is_some() == right.as_list().is_some();
    is_container(left) && is_container(right) && is_same_kind && class(left) == class(right)
}

/// A pair for each key of either.
fn pair_entries(vm: &mut Vm, left: Value, right: Value, parent: usize) -> Result<Vec<Pair>> {
    // In an object, unlike a map, 1 and 1.0 are two keys.
    let kind = if vm.numbers() == Numbers::Floats { TableKind::Map } else { TableKind::Object };
    let unpaired: Gc<Table> = vm.new_table(kind);
    vm.entries_of(right)?.into_iter().for_each(|(key, value)| unpaired.set(vm, key, value));
    let pair = |key, sides| Pair { sides, place: Some((parent, key)) };
    let mut pairs = Vec::new();
    for (key, value) in vm.entries_of(left)? {
        pairs.push(pair(key, [Some(value), unpaired.remove(vm, key)]));
    }
    pairs.extend(unpaired.entries().map(|(key, value)| pair(key, [None, Some(value)])));
    Ok(pairs)
}

impl Difference {
    /// `None` if the two values themselves show it well enough.
    pub fn explain(&self, vm: &mut Vm) -> Result<Option<String>> {
        // Describing a value may run a script's own code.
        let all = vm.new_list(&[&self.path[..], &self.sides.map(Value::from)].concat());
        vm.keep(all)?;
        let mut place = self.written_path(vm)?;
        let [actual, expected] = match self.excerpts() {
            Some((at, excerpts)) => {
                place += &format!("{}byte {at}", if place.is_empty() { "" } else { ", " });
                excerpts
            }
            None if place.is_empty() => return Ok(None),
            None => {
                let mut shown =
                    |side: Option<Value>| side.map_or(Ok("no such entry".into()), |it| describe(vm, it));
                [shown(self.sides[0])?, shown(self.sides[1])?]
            }
        };
        Ok(Some(format!("the first difference is at {place}\n  actual: {actual}\nexpected: {expected}")))
    }

    /// As in `users[31].limits["max size"]`.
    fn written_path(&self, vm: &mut Vm) -> Result<String> {
        let left_out = MAX_SHOWN_KEYS / 2..self.path.len().saturating_sub(MAX_SHOWN_KEYS / 2);
        let mut text = String::new();
        for (position, &key) in self.path.iter().enumerate() {
            match key.as_str().filter(|key| is_name(key.bytes())) {
                _ if position == left_out.start && !left_out.is_empty() => {
                    text += &format!("[... {} more keys ...]", left_out.len());
                }
                _ if left_out.contains(&position) => {}
                Some(name) => text += &format!("{}{}", if position == 0 { "" } else { "." }, name.text()),
                None => text += &format!("[{}]", describe(vm, key)?),
            }
        }
        Ok(text)
    }

    /// For two strings that begin alike for long: where they part, and the text around that.
    fn excerpts(&self) -> Option<(usize, [String; 2])> {
        let strings = [self.sides[0]?.as_str()?, self.sides[1]?.as_str()?];
        let at = strings[0]
            .bytes()
            .iter()
            .zip(strings[1].bytes())
            .take_while(|(left, right)| left == right)
            .count();
        let start = at.checked_sub(CONTEXT_BYTES).filter(|&start| start > 0)?;
        let excerpts = strings.map(|string| {
            let end = string.len().min(at + CONTEXT_BYTES);
            let text = String::from_utf8_lossy(&string.bytes()[start..end]);
            format!("...{text:?}{}", if end < string.len() { "..." } else { "" })
        });
        Some((at, excerpts))
    }
}

fn is_name(text: &[u8]) -> bool {
    text.first().is_some_and(|first| !first.is_ascii_digit())
        && text.iter().all(|&byte| byte.is_ascii_alphanumeric() || byte == b'_')
}
