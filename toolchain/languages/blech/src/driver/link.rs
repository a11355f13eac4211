//! What a build adds to the modules' own files: Blech's headers, compiled boxes, and files for Make.

use std::collections::BTreeSet;

use foldhash::HashMap;
use graft_build::{Goal, Link, Linked, Output, pack, unpack};
use graft_source::{Diagnostic, SourcePath};

use super::glue::Glue;
use super::{boxes, make};
use crate::compile::Object;
use crate::options::{APP, AS_BLECHC, DEFAULT_TICKS};

const HEADERS: [(&str, &str); 2] = [
    ("blech.h", include_str!("../../library/blech.h")),
    ("blechconf.h", include_str!("../../library/blechconf.h")),
];

pub fn text_output(path: impl Into<String>, text: impl Into<String>) -> Output {
    Output { path: path.into(), bytes: text.into().into_bytes() }
}

/// Its object is the program's [`Glue`].
pub fn link(link: &Link) -> Result<Linked, Diagnostic> {
    let mut glue = Glue::default();
    for package in link.packages() {
        glue.add(link, package)?;
    }
    refuse_clashes(link)?;
    if link.goal == Goal::Check {
        return Ok(Linked::default());
    }
    let mut outputs = Vec::new();
    if link.modules.iter().any(|module| module.path.as_bundled().is_some()) {
        outputs.push(text_output("graft/testing_support.h", include_str!("../../library/testing_support.h")));
    }
    if link.flags.has(AS_BLECHC) {
        outputs.extend(blechc_outputs(link)?);
        return Ok(Linked { outputs, ..Linked::default() });
    }
    add_header_folders(link, &mut glue)?;
    outputs.extend(boxes::compiled_files(link)?);
    outputs.extend(headers(link, &glue));
    if let Some(out_dir) = link.out_dir {
        outputs.extend(make::files(link, out_dir, &outputs, &glue)?);
    }
    Ok(Linked { outputs, object: pack(&glue), ..Linked::default() })
}

/// Two modules may not get the same files or the same C names, as `ctl/time` and `box:ctl/time` would.
fn refuse_clashes(link: &Link) -> Result<(), Diagnostic> {
    let mut owners: HashMap<String, &str> = HashMap::default();
    if !link.flags.has(AS_BLECHC) {
        owners.extend(HEADERS.map(|(name, _)| (format!("the file {name}"), "Blech's own header")));
    }
    // A check that stops at an early stage makes no objects.
    for module in link.modules.iter().filter(|module| !module.compiled.object.is_empty()) {
        let name = unpack::<Object>(&module.compiled.object)?.name;
        let has_own_name = module.path.extension() != Some("blh");
        let claims =
            [format!("the file {}", name.file("h")), format!("the C names blc_{}_*", name.mangled())];
        for claim in claims.into_iter().filter(|_| has_own_name) {
            if let Some(other) = owners.insert(claim.clone(), module.path.as_str()) {
                let message = format!("{other} and {} would both be built as {claim}", module.path);
                return Err(Diagnostic::error(message).help("rename one of them"));
            }
        }
    }
    Ok(())
}

/// A header that a module names may lie beside it, or at the root of its package's sources.
fn add_header_folders(link: &Link, glue: &mut Glue) -> Result<(), Diagnostic> {
    let mut folders = BTreeSet::new();
    for module in link.modules.iter().filter(|module| module.path.as_bundled().is_none()) {
        if !unpack::<Object>(&module.compiled.object)?.headers.is_empty() {
            folders.extend([module.path.parent(), boxes::place_of(link, &module.path).1]);
        }
    }
    folders.retain(|folder| !glue.include.contains(folder));
    glue.include.extend(folders);
    Ok(())
}

/// Blech's headers, less any that the project brings: ours would be found first. A program that
/// graft runs always gets ours, whose types have exact widths.
fn headers(link: &Link, glue: &Glue) -> Vec<Output> {
    let is_elsewhere = |folder: &&SourcePath| Some(*folder) != link.out_dir;
    let is_brought = |name: &str| {
        let mut folders = glue.include.iter().filter(is_elsewhere);
        link.goal == Goal::Build
            && folders.any(|folder| (link.read)(&folder.join(name).on_disk(&link.project.root)).is_ok())
    };
    HEADERS
        .iter()
        .filter(|(name, _)| !is_brought(name))
        .map(|(name, text)| text_output(*name, *text))
        .collect()
}

/// A Makefile for blechc finds its own headers, so ours go where they cannot hide those.
fn blechc_outputs(link: &Link) -> Result<Vec<Output>, Diagnostic> {
    let mut outputs: Vec<Output> =
        HEADERS.iter().map(|(name, text)| text_output(format!("include/{name}"), *text)).collect();
    let entry = link.modules.iter().find(|module| Some(&module.path) == link.entry);
    if let Some((name, entry)) = link.flags.value(APP).zip(entry)
        && let Some(runner) = unpack::<Object>(&entry.compiled.object)?.runner
    {
        outputs.push(text_output(format!("{name}.c"), runner.application(DEFAULT_TICKS)));
    }
    Ok(outputs)
}
