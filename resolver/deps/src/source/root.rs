//! A dependency's language, source root and entry: from its line, its manifest, or its files.

use graft_package::{Dependency, Layout, PackageInfo, Problem};

use super::tree::{Tree, below, join};
use crate::Context;

pub(crate) struct SourceRoot {
    pub layout: &'static Layout,
    /// From the package's root.
    pub folder: String,
    /// From the source root.
    pub entry: Option<String>,
}

impl SourceRoot {
    pub fn of(
        context: &Context,
        line: &Dependency,
        info: Option<&PackageInfo>,
        tree: Tree,
    ) -> Result<SourceRoot, Problem> {
        let overrides = &line.overrides;
        let language = overrides.language.as_ref().or(info.map(|info| &info.language));
        let declared = language.map(|language| context.layout(language)).transpose()?;
        let source =
            match (overrides.source.as_ref().or(info.and_then(|info| info.source.as_ref())), declared) {
                (Some(source), _) => source.clone(),
                (None, Some(layout)) if info.is_some() => layout.source_folder.to_owned(),
                (None, _) if tree.is_folder("src") => "src".to_owned(),
                (None, _) => String::new(),
            };
        if !tree.is_folder(&source) {
            return Err(Problem::new(format!("it has no folder `{source}`"))
                .help("say where its sources are with `source`"));
        }
        let main = overrides.main.as_ref().map(|main| find_main(tree, &source, main)).transpose()?;
        let layout = match declared {
            Some(layout) => layout,
            None => guess_language(
                context,
                line,
                &main.clone().map_or_else(|| tree.files(&source), |main| vec![main]),
            )?,
        };
        let usual =
            || usual_entries(layout, line).into_iter().find(|entry| tree.is_file(&join(&source, entry)));
        let entry = main.or_else(usual).or_else(|| match info {
            Some(info) => find_main(tree, &source, info.main.as_ref()?).ok(),
            None => only_source(layout, tree.files(&source)),
        });
        Ok(SourceRoot { layout, folder: source, entry })
    }
}

/// `main` may be written from the package's root or from its source root. This gives the latter.
pub(crate) fn find_main(tree: Tree, source: &str, main: &str) -> Result<String, Problem> {
    let candidates = [below(source, main), Some(main)];
    match candidates.into_iter().flatten().find(|path| tree.is_file(&join(source, path))) {
        Some(path) => Ok(path.to_owned()),
        None if tree.is_file(main) => {
            Err(Problem::new(format!("the entry `{main}` is outside the source root `{source}`"))
                .help("move it there, or set `source` to a folder that holds it, such as \".\""))
        }
        None => Err(Problem::new(format!("the entry `{main}` does not exist")).help("correct `main`")),
    }
}

fn usual_entries(layout: &Layout, line: &Dependency) -> Vec<String> {
    let names = [line.key.as_str(), line.package.as_str()];
    let library = names.map(|name| layout.library_entry(name));
    let stems =
        library.iter().map(|file| file.rsplit_once('.').map_or(file.as_str(), |(stem, _)| stem)).chain(names);
    stems
        .flat_map(|stem| layout.extensions.iter().map(move |extension| format!("{stem}.{extension}")))
        .collect()
}

fn is_source_of(layout: &Layout, path: &str) -> bool {
    path.rsplit_once('.').is_some_and(|(_, extension)| layout.has_extension(extension))
}

fn only_source(layout: &Layout, mut files: Vec<String>) -> Option<String> {
    files.retain(|path| is_source_of(layout, path));
    files.pop().filter(|_| files.is_empty())
}

fn guess_language(
    context: &Context,
    line: &Dependency,
    files: &[String],
) -> Result<&'static Layout, Problem> {
    let mut layouts = context.layouts.to_vec();
    layouts.retain(|layout| files.iter().any(|path| is_source_of(layout, path)));
    let mut entered = layouts.clone();
    entered.retain(|layout| usual_entries(layout, line).iter().any(|entry| files.contains(entry)));
    match (layouts.as_slice(), entered.as_slice()) {
        ([only], _) | (_, [only]) => Ok(only),
        ([], _) => Err(Problem::new("it has no manifest, and no source file of a language that graft knows")
            .help("check its location, or say where its sources are with `source`")),
        (several, _) => {
            let titles: Vec<&str> = several.iter().map(|layout| layout.title).collect();
            Err(Problem::new(format!("it has no manifest, and has sources in {}", titles.join(" and ")))
                .help("say which is meant with `language`"))
        }
    }
}
