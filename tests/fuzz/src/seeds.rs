//! Finds the inputs that fuzzing starts from.

use std::path::{Path, PathBuf};

use graft_build::{Flags, Language, ProjectKind};
use graft_source::SourceFile;

const FOLDERS: [&str; 4] = ["examples", "resolver/package/fixtures", "tests/bench", "tests/cases"];
/// Larger inputs are slow, and reach nothing that smaller ones do not.
const MAX_BYTES: usize = 8 << 10;

pub fn programs(repository: &Path, language: &dyn Language, extension: &str) -> Vec<Vec<u8>> {
    let usual = language.layout().extensions[0];
    let scaffold = language.scaffold("seed", ProjectKind::Program).into_iter();
    let mut sources: Vec<Vec<u8>> = scaffold.map(|file| file.text.into_bytes()).collect();
    sources.extend(files(repository, usual));
    if extension == usual {
        return sources;
    }
    let compile = |text: Vec<u8>| {
        let scan = language.scan(&SourceFile::new(format!("seed.{usual}").as_str(), text), &Flags::default());
        Some(scan.compiled?.outputs.pop()?.bytes)
    };
    sources.into_iter().filter_map(compile).collect()
}

pub fn bytecode(repository: &Path) -> Vec<Vec<u8>> {
    let mut seeds = Vec::new();
    for (number, language) in (0..).zip(super::confined::SCRIPTS) {
        let extension = language.layout().extensions[0];
        for text in files(repository, extension) {
            let scan = language.scan_to_run(&SourceFile::new(format!("seed.{extension}").as_str(), text));
            seeds.extend(scan.compiled.map(|compiled| [vec![number], compiled.object].concat()));
        }
    }
    seeds
}

pub fn files(repository: &Path, extension: &str) -> Vec<Vec<u8>> {
    let mut pending: Vec<PathBuf> = FOLDERS.map(|folder| repository.join(folder)).into();
    let mut found = Vec::new();
    while let Some(path) = pending.pop() {
        if path.is_dir() && !path.is_symlink() {
            pending.extend(path.read_dir().into_iter().flatten().flatten().map(|entry| entry.path()));
        } else if path.extension().is_some_and(|it| it == extension) {
            found.extend(std::fs::read(path).ok().filter(|bytes| bytes.len() <= MAX_BYTES));
        }
    }
    found.sort();
    found
}
