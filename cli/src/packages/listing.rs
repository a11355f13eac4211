//! Prints what the registry commands found. Text from a registry is stripped of control characters.

use std::io::Write;

use graft_deps::{Context, Info, Outdated, Packed};
use graft_package::api::SearchResults;
use graft_package::index::{self, Release};
use graft_package::{excerpt, printable};
use graft_source::{Diagnostic, Failure};
use semver::VersionReq;

/// A reader that has gone is no error: it has all that it wanted.
pub fn print(text: &str) -> Result<(), Failure> {
    let mut stdout = std::io::stdout().lock();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(Diagnostic::error(format!("cannot write the output: {error}")).into())
        }
        _ => Ok(()),
    }
}

pub fn outdated(context: &Context, packages: &[Outdated]) -> Result<(), Failure> {
    if packages.is_empty() {
        context.reporter.status("Current", "no dependency has a newer version");
        return Ok(());
    }
    let head = ["package", "locked", "compatible", "newest"].map(str::to_owned);
    let rows = packages.iter().map(|package| {
        let locked =
            if package.is_yanked { format!("{} (yanked)", package.locked) } else { package.locked.clone() };
        [package.name.to_string(), locked, package.compatible.clone(), package.newest.clone()]
    });
    print(&table([head].into_iter().chain(rows).collect()))
}

pub fn search(context: &Context, results: &SearchResults) -> Result<(), Failure> {
    let rows = results.packages.iter().map(|package| {
        [
            package.name.to_string(),
            package.version.to_string(),
            package.language.clone(),
            excerpt(&package.description),
        ]
    });
    print(&table(rows.collect()))?;
    match (results.total, results.packages.len()) {
        (0, _) => context.reporter.status("Found", "no package"),
        (total, shown) if total > shown => {
            context.reporter.status("Found", &format!("{total} in all; see more with --limit"))
        }
        _ => {}
    }
    Ok(())
}

pub fn info(info: &Info, requirement: Option<&VersionReq>) -> Result<(), Failure> {
    let mut matching = info.releases.clone();
    matching.retain(|release| requirement.is_none_or(|requirement| requirement.matches(&release.version)));
    let release = index::newest(&matching).or(matching.last()).ok_or_else(|| {
        Diagnostic::error("no version matches").help("leave out the requirement to see the versions")
    })?;
    let version =
        |release: &Release| format!("{}{}", release.version, if release.yanked { " (yanked)" } else { "" });
    let needs =
        release.to_dependencies().into_iter().map(|line| format!("{} = {}", line.key, line.to_toml()));
    let facts = [
        ("description", Vec::from_iter(release.description.clone())),
        ("language", vec![release.language.clone()]),
        ("license", Vec::from_iter(release.license.clone())),
        ("repository", Vec::from_iter(release.repository.clone())),
        ("dependencies", needs.collect()),
        ("versions", info.releases.iter().rev().map(version).collect()),
        ("owners", info.owners.iter().map(ToString::to_string).collect()),
        ("checksum", vec![release.checksum.to_string()]),
    ];
    let known = facts.into_iter().filter(|(_, values)| !values.is_empty());
    let rows = known.map(|(label, values)| [format!("{label}:"), values.join(", ")]).collect();
    print(&format!("{} {}\n{}", release.name, version(release), table(rows)))
}

pub fn files(packed: &[Packed]) -> Result<(), Failure> {
    let mut text = String::new();
    for package in packed {
        let prefix = if packed.len() > 1 { format!("{}/", package.release.name) } else { String::new() };
        text.extend(package.files.iter().map(|file| format!("{prefix}{file}\n")));
    }
    print(&text)
}

fn table<const COLUMNS: usize>(rows: Vec<[String; COLUMNS]>) -> String {
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let widths: [usize; COLUMNS] = std::array::from_fn(width);
    let line = |row: &[String; COLUMNS]| {
        let cells: Vec<String> =
            row.iter().zip(widths).map(|(cell, width)| format!("{cell:width$}")).collect();
        cells.join("  ").trim_end().chars().map(printable).chain(['\n']).collect::<String>()
    };
    rows.iter().map(line).collect()
}
