//! The parsers and analyses of all the languages, on damaged text.

mod damage;
mod formatting;
mod recovery;

use std::path::{Path, PathBuf};

use graft_model::{Analyser, Model};
use graft_source::SourceFile;

fn languages() -> [(&'static str, &'static dyn Analyser); 5] {
    [
        ("behl", graft_behl::ANALYSER),
        ("ms", graft_melon::ANALYSER),
        ("tea", graft_teascript::ANALYSER),
        ("blend", graft_blend65::ANALYSER),
        ("blc", graft_blech::ANALYSER),
    ]
}

fn analyse(extension: &str, text: impl Into<Vec<u8>>) -> Model {
    let (_, analyser) = languages().into_iter().find(|(it, _)| *it == extension).unwrap();
    let source = SourceFile::new(format!("a.{extension}").as_str(), text);
    stacker::grow(graft_source::STACK_BYTES, || analyser.analyse(&source))
}

/// The project's own small programs in a language that have no syntax error.
fn programs(extension: &str) -> Vec<(PathBuf, Vec<u8>)> {
    let repository = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let mut pending =
        ["examples", "tests/bench", "tests/cases"].map(|folder| repository.join(folder)).to_vec();
    let mut found = Vec::new();
    while let Some(path) = pending.pop() {
        if path.is_dir() && !["target", "modules", "mel_seeds"].iter().any(|name| path.ends_with(name)) {
            pending.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
        } else if path.extension().is_some_and(|it| it == extension) {
            let text = std::fs::read(&path).unwrap();
            if (100..6000).contains(&text.len()) && !analyse(extension, text.clone()).has_syntax_errors {
                found.push((path, text));
            }
        }
    }
    found.sort();
    assert!(found.len() >= 10, "only {} programs in .{extension}", found.len());
    found
}
