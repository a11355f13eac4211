//! Draws the dependencies downward from the project, or upward from one package.

use std::collections::{BTreeMap, BTreeSet};

use graft_deps::{Dependencies, Root};
use graft_package::{Dependency, Name};
use graft_source::Diagnostic;

/// For each package, the line of each neighbour and that neighbour's name.
type Branches<'a> = BTreeMap<&'a Name, Vec<(String, &'a Name)>>;

pub fn downward(all: &Dependencies, depth: usize) -> String {
    let branch = |line: &'_ Dependency, suffix: &str| {
        let title = all
            .lock
            .packages
            .get(&line.package)
            .map_or_else(|| line.package.to_string(), |pin| pin.describe());
        let renamed = if line.key == line.package { String::new() } else { format!(" as {}", line.key) };
        format!("{title}{renamed}{suffix}")
    };
    let mut branches: Branches = Branches::new();
    for pin in all.lock.packages.values() {
        branches.insert(
            &pin.name,
            pin.dependencies.iter().map(|line| (branch(line, ""), &line.package)).collect(),
        );
    }
    let tree = |member: &Root| {
        let normal = member.dependencies.iter().map(|line| (branch(line, ""), &line.package));
        let dev = member.dev_dependencies.iter().map(|line| (branch(line, " [dev]"), &line.package));
        let mut branches: Branches = branches.clone();
        branches.insert(&member.name, normal.chain(dev).collect());
        draw(&title(member), &member.name, &branches, depth)
    };
    all.members.iter().map(tree).collect::<Vec<_>>().join("\n")
}

pub fn upward(all: &Dependencies, name: &Name) -> Result<String, Diagnostic> {
    let target = all.find(name)?;
    let wants = |holder: String, line: &Dependency, suffix: &str| match &line.requirement {
        Some(requirement) => format!("{holder} needs {} {requirement}{suffix}", line.package),
        None => format!("{holder} needs {}{suffix}", line.package),
    };
    let mut branches = Branches::new();
    for member in &all.members {
        for (lines, suffix) in [(&member.dependencies, ""), (&member.dev_dependencies, " [dev]")] {
            for line in lines {
                branches
                    .entry(&line.package)
                    .or_default()
                    .push((wants(title(member), line, suffix), &member.name));
            }
        }
    }
    for pin in
        all.reached().into_values().filter(|pin| all.members.iter().all(|member| member.name != pin.name))
    {
        for line in &pin.dependencies {
            branches.entry(&line.package).or_default().push((wants(pin.describe(), line, ""), &pin.name));
        }
    }
    Ok(draw(&target.describe(), &target.name, &branches, usize::MAX))
}

fn title(member: &Root) -> String {
    member
        .version
        .as_ref()
        .map_or_else(|| member.name.to_string(), |version| format!("{} {version}", member.name))
}

/// A package's branches are drawn once; where it appears again, it is marked `(*)`.
fn draw(title: &str, root: &Name, branches: &Branches, depth: usize) -> String {
    let mut text = String::new();
    let mut drawn = BTreeSet::new();
    let mut pending = vec![(title, root, String::new(), String::new(), 0)];
    while let Some((label, name, lead, indent, level)) = pending.pop() {
        let children = branches.get(name).filter(|_| level < depth).map_or(&[][..], Vec::as_slice);
        if !children.is_empty() && !drawn.insert(name) {
            text.push_str(&format!("{lead}{label} (*)\n"));
            continue;
        }
        text.push_str(&format!("{lead}{label}\n"));
        for (from_end, (label, child)) in children.iter().rev().enumerate() {
            let (twig, stem) = if from_end == 0 { ("└── ", "    ") } else { ("├── ", "│   ") };
            pending.push((label, child, format!("{indent}{twig}"), format!("{indent}{stem}"), level + 1));
        }
    }
    text
}
