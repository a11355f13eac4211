//! Turns the links of a git commit into copies of what they lead to.

use graft_package::Checksum;
use graft_package::archive::{Contents, check_totals};
use graft_source::{Diagnostic, SourcePath};

use super::tree::below;
use crate::store::checksum_of_files;

/// A link's path, and its target's, both from the repository's root.
pub(super) type Link<'a> = (&'a str, SourcePath);

/// Deeper than this, links to links are taken to be a loop.
const LONGEST_CHAIN: usize = 40;

/// A link that leads out of the commit, or nowhere, is left out.
pub(super) fn copy_targets(
    contents: &mut Contents,
    links: &[Link],
    locked: Option<&Checksum>,
) -> Result<(), Diagnostic> {
    let mut total = contents.values().map(Vec::len).sum();
    links.iter().try_for_each(|link| copy(contents, link, &mut total))?;
    // A lock may hold the sum of this first pass, which misses a link to a link that sorts after it.
    if links.is_empty() || locked.is_some_and(|locked| *locked == checksum_of_files(contents)) {
        return Ok(());
    }
    let mut pending: Vec<&Link> = links.iter().collect();
    for _ in 0..LONGEST_CHAIN {
        let waits = |(_, target): &&Link| pending.iter().any(|(other, _)| overlap(other, target.as_str()));
        let (waiting, ready): (Vec<&Link>, Vec<&Link>) = pending.iter().copied().partition(waits);
        if ready.is_empty() {
            break;
        }
        ready.into_iter().try_for_each(|link| copy(contents, link, &mut total))?;
        pending = waiting;
    }
    Ok(())
}

fn overlap(one: &str, other: &str) -> bool {
    one == other || below(one, other).is_some() || below(other, one).is_some()
}

fn copy(contents: &mut Contents, (link, target): &Link, total: &mut usize) -> Result<(), Diagnostic> {
    let from_target = contents.range(target.as_str().to_owned()..).map(|(path, _)| path);
    let originals: Vec<(String, String)> = from_target
        .map_while(|path| Some((path, path.strip_prefix(target.as_str())?)))
        .filter(|(_, rest)| rest.is_empty() || rest.starts_with('/'))
        .map(|(path, rest)| (path.clone(), format!("{link}{rest}")))
        .collect();
    for (original, copy) in originals {
        if !contents.contains_key(&copy) {
            let bytes = contents[&original].clone();
            *total += bytes.len();
            check_totals(contents.len() + 1, *total)?;
            contents.add(copy, bytes, contents.executables.contains(&original));
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn paths(locked: Option<&Checksum>) -> Vec<String> {
        let mut contents = Contents::from([("d/z".into(), b"text".to_vec())]);
        let links = [("a", "b"), ("b", "d"), ("d/y", "d/z"), ("loop", "loop"), ("out", "../x")];
        copy_targets(&mut contents, &links.map(|(link, target)| (link, target.into())), locked).unwrap();
        contents.files.into_keys().collect()
    }

    #[test]
    fn the_order_of_the_names_does_not_matter() {
        assert_eq!(paths(None), ["a/y", "a/z", "b/y", "b/z", "d/y", "d/z"]);
    }

    #[test]
    fn a_lock_of_the_first_pass_still_holds() {
        let first = Contents::from(["b/z", "d/y", "d/z"].map(|path| (path.to_owned(), b"text".to_vec())));
        assert_eq!(paths(Some(&checksum_of_files(&first))), ["b/z", "d/y", "d/z"]);
    }
}
