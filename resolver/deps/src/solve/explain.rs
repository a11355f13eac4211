//! Says in sentences why no set of versions fits, and what would.

use std::collections::{BTreeMap, BTreeSet};

use graft_package::{Dependency, Name, Pin, PinnedSource};
use graft_source::Diagnostic;
use pubgrub::VersionSet;
use semver::Version;

use super::provider::{Allowed, Node, Outcome, Solver};
use super::version_set::{Versions, list};
use super::{Pins, meets};
use crate::direct::Standing;

const MOST_SENTENCES: usize = 24;

/// Some versions of `holder` that share one requirement on `target`.
struct Link {
    holder: Node,
    versions: BTreeSet<Version>,
    target: Node,
    line: Dependency,
}

pub(super) fn conflict(solver: &Solver, causes: &[(Node, Versions, Node)]) -> Result<Diagnostic, Diagnostic> {
    let links = links(solver, causes);
    let missing = links.iter().find_map(|link| match &link.target {
        Node::Listed(package) if solver.candidates(&link.target).is_empty() => Some((link, package)),
        _ => None,
    });
    let (culprit, mut diagnostic) = match missing {
        Some((link, package)) => (Some(link), solver.index.not_found(package)),
        None => {
            let culprit = links.iter().max_by_key(|link| (is_unmet(solver, link), rivals(&links, link)));
            (culprit, headline(solver, culprit))
        }
    };
    if missing.is_none() || links.len() > 1 {
        diagnostic.notes.insert(0, sentences(solver, &links).join("\n"));
    }
    if let Some((cause, help)) = excluded_cause(solver) {
        diagnostic = diagnostic.note(cause).help(help);
    }
    Ok(match culprit.map(|link| (&link.holder, &link.line)) {
        Some((Node::Direct(holder), line)) if solver.directs[holder].file.is_some() => {
            solver.directs[holder].blame(line, diagnostic)
        }
        _ => diagnostic,
    })
}

fn links(solver: &Solver, causes: &[(Node, Versions, Node)]) -> Vec<Link> {
    let mut links: BTreeMap<(Node, Node, String), Link> = BTreeMap::new();
    for (holder, versions, target) in causes {
        for candidate in solver.candidates(holder).iter().filter(|it| versions.contains(&it.version)) {
            for line in
                candidate.pin.dependencies.iter().filter(|line| solver.node(line, &candidate.pin) == *target)
            {
                let new = || Link {
                    holder: holder.clone(),
                    versions: BTreeSet::new(),
                    target: target.clone(),
                    line: line.clone(),
                };
                let link = links.entry((holder.clone(), target.clone(), wanted(line))).or_insert_with(new);
                link.versions.insert(candidate.version.clone());
            }
        }
    }
    links.into_values().collect()
}

fn is_unmet(solver: &Solver, link: &Link) -> bool {
    !solver.candidates(&link.target).iter().any(|it| !it.is_yanked && meets(&it.pin, &link.line))
}

fn rivals(links: &[Link], link: &Link) -> usize {
    links.iter().filter(|other| other.target == link.target && other.holder != link.holder).count()
}

fn headline(solver: &Solver, culprit: Option<&Link>) -> Diagnostic {
    match culprit {
        Some(link) if is_unmet(solver, link) => {
            let help = match &link.target {
                Node::Direct(_) => "change the requirement, or the package's version".to_owned(),
                target => format!("change the requirement; `graft info {target}` lists the versions"),
            };
            Diagnostic::error(format!("no usable version matches `{}`", wanted(&link.line))).help(help)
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

/// One sentence for each chain of dependencies, from the project down.
fn sentences(solver: &Solver, links: &[Link]) -> Vec<String> {
    let is_member =
        |node: &Node| matches!(node, Node::Direct(name) if solver.directs[name].standing == Standing::Member);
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
                Node::Direct(name) => solver.directs[name].pin.describe(),
                listed => format!("{listed} {}", list(link.versions.iter())),
            };
            clauses.push(format!("{holder} depends on {}", wanted(&link.line)));
            clauses.extend(is_unmet(solver, link).then(|| on_offer(solver, &link.target)));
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

fn on_offer(solver: &Solver, node: &Node) -> String {
    let candidates = solver.candidates(node);
    let usable: Vec<&Version> = candidates.iter().filter(|it| !it.is_yanked).map(|it| &it.version).collect();
    match (node, usable.is_empty()) {
        (Node::Direct(name), _) => format!("but the project has {}", solver.directs[name].pin.describe()),
        (_, true) => "but no version of it is available".to_owned(),
        (_, false) => format!("but the registry offers {}", list(usable.into_iter())),
    }
}

/// A yanked version or a prerelease is the cause only if allowing it gives a solution.
fn excluded_cause(solver: &Solver) -> Option<(String, String)> {
    for (yanked, prereleases) in [(true, false), (false, true), (true, true)] {
        let Ok(Outcome::Solved(pins)) = solver.run(&Allowed { yanked, prereleases, ..Allowed::default() })
        else {
            continue;
        };
        let (mut causes, mut help) = (Vec::new(), String::new());
        for pin in &pins {
            let (PinnedSource::Registry { registry, .. }, Some(version)) = (&pin.source, &pin.version) else {
                continue;
            };
            let node = Node::Listed(super::Listed { name: pin.name.clone(), registry: registry.clone() });
            if solver.candidate(&node, version).is_some_and(|candidate| candidate.is_yanked) {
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
