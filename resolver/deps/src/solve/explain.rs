//! Says in sentences why no set of versions fits, and what would.

use std::collections::{BTreeMap, BTreeSet};

use graft_package::{Dependency, Name, Pin, PinnedSource};
use graft_source::Diagnostic;
use pubgrub::VersionSet;
use semver::Version;

use super::catalog::{Allowed, Catalog, Cause, Node};
use super::provider::{Outcome, search};
use crate::direct::Role;
use crate::pins::{Listed, Pins};

const MOST_SENTENCES: usize = 24;
/// More requirements than this of one package on another are told as one.
const MOST_TOLD_APART: usize = 4;

/// Some versions of `holder` and their requirements on `target`: one, unless there are many.
struct Link {
    holder: Node,
    versions: BTreeSet<Version>,
    target: Node,
    lines: Vec<Dependency>,
}

pub(super) fn conflict(catalog: &Catalog, causes: &[Cause]) -> Diagnostic {
    let links = links(catalog, causes);
    let missing = links.iter().find_map(|link| match &link.target {
        Node::Listed(package) if catalog.candidates(&link.target).all.is_empty() => Some((link, package)),
        _ => None,
    });
    let (culprit, mut diagnostic) = match missing {
        Some((link, package)) => (Some(link), catalog.index.not_found(package)),
        None => {
            let culprit = links.iter().max_by_key(|link| (is_unmet(catalog, link), rivals(&links, link)));
            (culprit, headline(catalog, culprit))
        }
    };
    if missing.is_none() || links.len() > 1 {
        diagnostic.notes.insert(0, sentences(catalog, &links).join("\n"));
    }
    if let Some((cause, help)) = excluded_cause(catalog) {
        diagnostic = diagnostic.note(cause).help(help);
    }
    match culprit.map(|link| (&link.holder, &link.lines[0])) {
        Some((Node::Direct(holder), line)) if catalog.directs[holder].file.is_some() => {
            catalog.directs[holder].blame(line, diagnostic)
        }
        _ => diagnostic,
    }
}

fn links(catalog: &Catalog, causes: &[Cause]) -> Vec<Link> {
    let mut edges: BTreeMap<(&Node, &Node), BTreeMap<String, Link>> = BTreeMap::new();
    for (holder, versions, target) in causes {
        let candidates = catalog.candidates(holder);
        for candidate in versions.ranks(candidates.count()).map(|rank| candidates.at(rank)) {
            let lines = candidate.pin.dependencies.iter();
            for line in lines.filter(|line| catalog.node(line, &candidate.pin) == *target) {
                let new = || Link {
                    holder: holder.clone(),
                    versions: BTreeSet::new(),
                    target: target.clone(),
                    lines: vec![line.clone()],
                };
                let link = edges.entry((holder, target)).or_default().entry(wanted(line)).or_insert_with(new);
                link.versions.insert(candidate.version.clone());
            }
        }
    }
    edges.into_values().flat_map(|links| merged_if_many(links.into_values().collect())).collect()
}

fn merged_if_many(mut links: Vec<Link>) -> Vec<Link> {
    if links.len() > MOST_TOLD_APART {
        links.sort_by(|left, right| left.versions.first().cmp(&right.versions.first()));
        for later in links.split_off(1) {
            links[0].versions.extend(later.versions);
            links[0].lines.extend(later.lines);
        }
    }
    links
}

fn is_unmet(catalog: &Catalog, link: &Link) -> bool {
    let candidates = catalog.candidates(&link.target);
    let available = candidates.those(|candidate| !candidate.is_yanked);
    link.lines.iter().all(|line| candidates.meeting(line).is_disjoint(&available))
}

fn rivals(links: &[Link], link: &Link) -> usize {
    links.iter().filter(|other| other.target == link.target && other.holder != link.holder).count()
}

fn headline(catalog: &Catalog, culprit: Option<&Link>) -> Diagnostic {
    match culprit {
        Some(link) if is_unmet(catalog, link) => {
            let help = match &link.target {
                Node::Direct(_) => "change the requirement, or the package's version".to_owned(),
                target => format!("change the requirement; `graft info {target}` lists the versions"),
            };
            Diagnostic::error(format!("no usable version matches `{}`", all_wanted(link))).help(help)
        }
        Some(Link { target, .. }) => Diagnostic::error(format!(
            "no one version of `{target}` meets every requirement"
        ))
        .help(format!("a project has one version of each package: choose releases that agree on `{target}`")),
        None => Diagnostic::error("no set of versions meets every requirement"),
    }
}

fn wanted(line: &Dependency) -> String {
    match &line.requirement {
        Some(requirement) => format!("{} {requirement}", line.package),
        None => line.package.to_string(),
    }
}

fn all_wanted(link: &Link) -> String {
    match &link.lines[..] {
        [first, .., Dependency { requirement: Some(last), .. }] => format!("{} to {last}", wanted(first)),
        lines => wanted(&lines[0]),
    }
}

/// Sorted versions in a sentence; many become a range.
fn list<'a>(versions: impl Iterator<Item = &'a Version>) -> String {
    let texts: Vec<String> = versions.map(Version::to_string).collect();
    match texts.as_slice() {
        [first, _, _, .., last] => format!("{first} to {last}"),
        few => few.join(", "),
    }
}

/// One sentence for each chain of dependencies, from the project down.
fn sentences(catalog: &Catalog, links: &[Link]) -> Vec<String> {
    let is_member =
        |node: &Node| matches!(node, Node::Direct(name) if catalog.directs[name].role == Role::Member);
    let mut left: Vec<&Link> = links.iter().collect();
    let mut reached: Vec<&Node> = Vec::new();
    let mut sentences = Vec::new();
    while !left.is_empty() && sentences.len() < MOST_SENTENCES {
        let continues = left.iter().position(|link| reached.contains(&&link.holder));
        let mut next = continues.or_else(|| left.iter().position(|link| is_member(&link.holder))).or(Some(0));
        let mut clauses = Vec::new();
        while let Some(link) = next.map(|index| left.remove(index)) {
            let holder = match &link.holder {
                Node::Direct(name) if is_member(&link.holder) => name.to_string(),
                Node::Direct(name) => catalog.directs[name].pin.describe(),
                listed => format!("{listed} {}", list(link.versions.iter())),
            };
            clauses.push(format!("{holder} depends on {}", all_wanted(link)));
            clauses.extend(is_unmet(catalog, link).then(|| on_offer(catalog, &link.target)));
            reached.push(&link.target);
            next = left
                .iter()
                .position(|other| other.holder == link.target)
                .filter(|_| clauses.len() < MOST_SENTENCES);
        }
        sentences.push(format!("{}.", clauses.join(", and ").replace(", and but ", ", but ")));
    }
    if !left.is_empty() {
        sentences.push(format!("{} more requirements take part.", left.len()));
    }
    sentences
}

fn on_offer(catalog: &Catalog, node: &Node) -> String {
    let candidates = catalog.candidates(node);
    let usable: BTreeSet<&Version> =
        candidates.all.iter().filter(|it| !it.is_yanked).map(|it| &it.version).collect();
    match (node, usable.is_empty()) {
        (Node::Direct(name), _) => format!("but the project has {}", catalog.directs[name].pin.describe()),
        (_, true) => "but no version of it is available".to_owned(),
        (_, false) => format!("but the registry offers {}", list(usable.into_iter())),
    }
}

/// A yanked version or a prerelease is the cause only if allowing it gives a solution.
fn excluded_cause(catalog: &Catalog) -> Option<(String, String)> {
    if !catalog.has(|candidate| candidate.is_yanked || !candidate.version.pre.is_empty()) {
        return None;
    }
    for (yanked, prereleases) in [(true, false), (false, true), (true, true)] {
        let Ok(Outcome::Solved(pins)) =
            search(catalog, &Allowed { yanked, prereleases, out_of_reach: true, ..Allowed::default() })
        else {
            continue;
        };
        let (mut causes, mut help) = (Vec::new(), String::new());
        for pin in &pins {
            let (PinnedSource::Registry { registry, .. }, Some(version)) = (&pin.source, &pin.version) else {
                continue;
            };
            let node = Node::Listed(Listed { name: pin.name.clone(), registry: registry.clone() });
            if catalog.candidates(&node).all.iter().any(|it| it.is_yanked && it.version == *version) {
                causes.push(format!("{} would fit, but it is yanked.", pin.describe()));
                help = "a yanked version serves only the locks that already hold it: allow another version"
                    .to_owned();
            } else if prereleases && !version.pre.is_empty() {
                causes.push(format!("{} would fit, but it is a prerelease.", pin.describe()));
                help =
                    format!("a requirement must name a prerelease, as in `graft add {}@{version}`", pin.name);
            }
        }
        return (!causes.is_empty()).then(|| (causes.join("\n"), help));
    }
    None
}

/// The error for a change that fits only if pins move that it was not asked to move.
pub(super) fn held_back(solution: &[Pin], pins: &Pins, held: &BTreeSet<Name>) -> Diagnostic {
    let mut moves = BTreeMap::new();
    for pin in solution.iter().filter(|pin| held.contains(&pin.name)) {
        if let Some(old) = pins.of(&pin.name).first().filter(|old| old.version != pin.version) {
            moves.insert(
                pin.name.as_str(),
                format!("{} would move to {}.", old.describe(), pin.describe_release()),
            );
        }
    }
    let names = moves.keys().copied().collect::<Vec<_>>().join(" ");
    Diagnostic::error("this fits only if other pins in Graft.lock move")
        .note(moves.into_values().collect::<Vec<_>>().join("\n"))
        .help(format!(
            "run `graft update {names}` first, or write the line in the manifest and run `graft install`"
        ))
}

pub(super) fn two_registries(chosen: &Pins) -> Diagnostic {
    let twins = chosen.names().map(|name| chosen.of(name)).find(|pins| pins.len() > 1).unwrap_or_default();
    let registry = |pin: &Pin| match &pin.source {
        PinnedSource::Registry { registry, .. } => Some(format!("`{registry}`")),
        _ => None,
    };
    let name = twins.first().map_or("a package", |pin| pin.name.as_str());
    let mut registries: Vec<String> = twins.iter().filter_map(registry).collect();
    registries.sort();
    Diagnostic::error(format!("`{name}` is wanted from the registries {}", registries.join(" and "))).help(
        "a project has one copy of each package: make its dependents agree, or choose one under [patch]",
    )
}
