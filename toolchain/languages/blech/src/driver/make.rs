//! The files through which Make and CMake learn what a build made. Paths start at the project's root.

use graft_build::{Link, Output};
use graft_source::SourcePath;

use super::glue::Glue;
use super::link::text_output;

/// `NAME.sources`, `NAME.cflags`, `NAME.libs` and the depfile `NAME.d`.
pub fn files(link: &Link, out_dir: &SourcePath, linked: &[Output], glue: &Glue) -> Vec<Output> {
    let outputs = link.modules.iter().flat_map(|module| &module.compiled.outputs).chain(linked);
    let made: Vec<SourcePath> = outputs.map(|output| out_dir.join(&output.path)).collect();
    let sources = made.iter().filter(|path| path.extension() == Some("c")).chain(&glue.sources);
    let folders = [out_dir].into_iter().chain(&glue.include).map(|folder| format!("-I{folder}"));
    let cflags = folders.chain(glue.defines.iter().map(|define| format!("-D{define}")));
    let file = |extension: &str, text: String| text_output(format!("{}.{extension}", link.name), text);
    let list = out_dir.join(&format!("{}.sources", link.name));
    vec![
        file("sources", sources.map(|path| format!("{path}\n")).collect()),
        file("cflags", cflags.map(|flag| format!("{}\n", escape(&flag, " \\\"'"))).collect()),
        file("libs", glue.libs.iter().map(|name| format!("-l{name}\n")).collect()),
        file("d", depfile(link, &list)),
    ]
}

/// Each input also gets an empty rule, so that Make goes on when one is deleted.
fn depfile(link: &Link, target: &SourcePath) -> String {
    let word = |path: &SourcePath| escape(path.as_str(), " #:").replace('$', "$$");
    let manifest = link.project.has_manifest.then(|| SourcePath::from("Graft.toml"));
    let modules = link.modules.iter().map(|module| &module.path).filter(|path| path.as_bundled().is_none());
    let inputs: Vec<String> = manifest.iter().chain(modules).map(word).collect();
    format!("{}: {}\n\n{}:\n", word(target), inputs.join(" \\\n  "), inputs.join(":\n"))
}

fn escape(text: &str, special: &str) -> String {
    text.chars().flat_map(|it| special.contains(it).then_some('\\').into_iter().chain([it])).collect()
}
