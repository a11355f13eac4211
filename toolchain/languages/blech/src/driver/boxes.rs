//! Gathers the C of modules that came compiled, as `.blh`, `.h` and `.c`.

use std::collections::BTreeSet;

use graft_build::{Link, Output};
use graft_source::{Diagnostic, SourcePath};

use super::resolve::compiled_box;
use crate::module_name::is_identifier;

/// Copies of their files, under the names that generated code includes them by.
pub fn compiled_files(link: &Link) -> Result<Vec<Output>, Diagnostic> {
    let generated = link.modules.iter().flat_map(|module| &module.compiled.outputs);
    let mut seen: BTreeSet<String> = generated.map(|output| output.path.clone()).collect();
    let mut outputs = Vec::new();
    for module in link.modules.iter().filter(|module| module.path.extension() == Some("blh")) {
        let (prefix, folder) = place_of(link, &module.path);
        let Some(way) = module.path.strip_folder(&folder).and_then(|way| way.strip_suffix(".blh")) else {
            continue;
        };
        let read = |file: &str| (link.read)(&folder.join(file).on_disk(&link.project.root));
        if !seen.contains(&format!("{prefix}{way}.h")) {
            read(&format!("{way}.h"))
                .map_err(|fault| fault.help("a compiled module needs its `.h` beside its `.blh`"))?;
        }
        // A signature leaves out the modules that only its bodies use, but its C includes them.
        let mut pending = vec![way.to_owned()];
        while let Some(way) = pending.pop() {
            for file in ["blh", "h", "c"].map(|extension| format!("{way}.{extension}")) {
                let path = format!("{prefix}{file}");
                if seen.insert(path.clone())
                    && let Ok(bytes) = read(&file)
                {
                    pending.extend(included(&bytes, &path.as_str().into(), &prefix));
                    outputs.push(Output { path, bytes });
                }
            }
        }
    }
    Ok(outputs)
}

/// How the names of a module's files start in the output folder, and the folder that they are in now.
pub fn place_of(link: &Link, file: &SourcePath) -> (String, SourcePath) {
    let installed =
        link.project.installed_owner(file).map(|package| (package.name.clone(), package.source.clone()));
    match installed.or_else(|| compiled_box(link.project, link.flags, file)) {
        Some((name, folder)) => (format!("{name}/"), folder),
        None => (String::new(), link.project.package.source.clone()),
    }
}

/// The modules under `prefix` that the `#include` lines of `file` could name.
fn included(code: &[u8], file: &SourcePath, prefix: &str) -> Vec<String> {
    let headers = quoted_includes(code);
    let stems = headers.iter().filter_map(|header| header.strip_suffix(".h"));
    let candidates = stems.flat_map(|stem| [file.sibling(stem), stem.into()]);
    let ways = candidates.filter_map(|path| path.as_str().strip_prefix(prefix).map(str::to_owned));
    ways.filter(|way| way.split('/').all(is_identifier)).collect()
}

/// The paths in the `#include "…"` lines of C.
pub fn quoted_includes(code: &[u8]) -> Vec<String> {
    let path = |line: &str| {
        let quoted = line.trim().strip_prefix('#')?.trim_start().strip_prefix("include")?.trim_start();
        Some(quoted.strip_prefix('"')?.split_once('"')?.0.to_owned())
    };
    String::from_utf8_lossy(code).lines().filter_map(path).collect()
}
