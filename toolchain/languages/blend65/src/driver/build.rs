//! The engine's two steps: a module to its object, and the objects to a program.

use std::collections::BTreeMap;

use graft_build::{Compiled, Goal, Imported, Link, Linked, LinkedModule, Output, Unit, pack, unpack};
use graft_c64_compiler::link::reports::{self, CodeMap};
use graft_c64_compiler::link::{Image, check_overlaps};
use graft_c64_formats::disk;
use graft_modules::View;
use graft_source::{Diagnostic, Failure, SourcePath};
use serde::{Deserialize, Serialize};

use super::link::{Options, image};
use super::{assets, options};
use crate::analysis::program::{WholeProgram, no_main};
use crate::analysis::{self, Analysis, Provider, checked};
use crate::syntax;

/// What `run` and `test` need of a linked program.
#[derive(Serialize, Deserialize)]
pub struct Runnable {
    pub prg: Vec<u8>,
    pub code: CodeMap,
    /// The name of the function behind each value of a callback, from 1.
    pub callbacks: Vec<String>,
    /// Where the `testing` module leaves its messages, if the program has it.
    pub mailbox: Option<u16>,
}

pub fn analyse(unit: &Unit) -> Result<Analysis, Diagnostic> {
    let provider = |imported: &Imported| -> Result<Provider, Diagnostic> {
        let Some(path) = &imported.module else { return Ok(Provider::System) };
        Ok(Provider::Module(
            path.clone(),
            unpack(&unit.interfaces.get(path, View::Public).unwrap_or_default())?,
        ))
    };
    let providers = unit.imports.iter().map(provider).collect::<Result<Vec<_>, _>>()?;
    Ok(analysis::analyse(&syntax::parse(unit.source.text()), unit.source.path(), &providers))
}

pub fn compile(unit: &Unit) -> Result<Compiled, Diagnostic> {
    let Analysis { model, module, interface } = analyse(unit)?;
    Ok(Compiled {
        interface: pack(&interface),
        object: pack(&module),
        diagnostics: model.diagnostics,
        ..Compiled::default()
    })
}

pub fn link(link: &Link) -> Result<Linked, Failure> {
    let trees = link
        .modules
        .iter()
        .map(|module| unpack(&module.compiled.object))
        .collect::<Result<Vec<checked::Module>, _>>()?;
    let chosen = |indexes: Vec<usize>| {
        indexes.into_iter().map(|it| (&link.modules[it].path, &trees[it])).collect::<Vec<_>>()
    };
    let program = link.entry.map(|entry| imported_by(entry, link.modules)).unwrap_or_default();
    // Modules that the program does not import must still be free of recursion.
    if program.len() < trees.len() {
        let all = WholeProgram::new(&chosen((0..trees.len()).collect()));
        let errors = all.recursion(link.entry.is_none());
        if !errors.is_empty() {
            return Err(errors.into());
        }
    }
    let linked = WholeProgram::new(&chosen(program));
    let (main, fixtures) = (linked.check()?, assets::fixtures(link, &linked)?);
    check_overlaps(fixtures.assets.iter().map(|(_, asset)| asset), &fixtures.reserved)?;
    let Some(entry) = link.entry.filter(|_| link.goal != Goal::Check) else { return Ok(Linked::default()) };
    let options = Options { level: options::level(link.flags), verifies: cfg!(debug_assertions) };
    let (image, callbacks) = image(&linked, main.ok_or_else(|| no_main(entry))?, &fixtures, options)?;
    let runnable = Runnable {
        prg: image.prg.clone(),
        code: CodeMap::new(&image),
        callbacks,
        mailbox: super::testing::mailbox(&image),
    };
    let (name, size, free, zero_page) = (link.name, image.prg.len(), image.free_bytes, image.free_zero_page);
    Ok(Linked {
        outputs: outputs(link, &image),
        object: pack(&runnable),
        summary: vec![format!(
            "{name}.prg: {size} bytes; {free} bytes free, and {zero_page} in the zero page"
        )],
        diagnostics: image.warnings,
    })
}

/// The entry and all that it imports, in the order in which their initialisers run.
fn imported_by(entry: &SourcePath, modules: &[LinkedModule]) -> Vec<usize> {
    let mut unseen: BTreeMap<&SourcePath, usize> =
        modules.iter().enumerate().map(|(index, it)| (&it.path, index)).collect();
    let mut order = Vec::new();
    let mut stack: Vec<_> =
        unseen.remove(entry).map(|index| (index, modules[index].imports.iter())).into_iter().collect();
    while let Some((index, imports)) = stack.last_mut() {
        match imports.find_map(|import| unseen.remove(import.module.as_ref()?)) {
            Some(next) => stack.push((next, modules[next].imports.iter())),
            None => {
                order.push(*index);
                stack.pop();
            }
        }
    }
    order
}

fn outputs(link: &Link, image: &Image) -> Vec<Output> {
    let wants = |kind: &str| link.flags.values(options::EMIT).iter().any(|it| it == kind);
    let files = [
        ("prg", Some(image.prg.clone())),
        ("asm", wants("asm").then(|| reports::listing(image, link.source).into_bytes())),
        ("lbl", wants("labels").then(|| reports::labels(image).into_bytes())),
        ("map", wants("map").then(|| reports::map(image).into_bytes())),
        ("d64", wants("d64").then(|| disk::image(link.name, &image.prg))),
    ];
    files
        .into_iter()
        .filter_map(|(extension, bytes)| {
            Some(Output { path: format!("{}.{extension}", link.name), bytes: bytes? })
        })
        .collect()
}
