//! The files of a new script project.

use graft_build::{ProjectKind, ScaffoldFile};
use graft_package::Layout;
use graft_source::SourcePath;

pub struct Scaffold {
    /// A module with a function `greet`. It is a library's entry, or a program's module `greeting`.
    pub greeting: &'static str,
    pub main: &'static str,
    /// `MODULE` stands for the name that imports the greeting.
    pub test: &'static str,
}

impl Scaffold {
    pub fn files(&self, layout: &Layout, name: &str, kind: ProjectKind) -> Vec<ScaffoldFile> {
        let extension = layout.extensions[0];
        let source = |file: &str, text: &str| ScaffoldFile {
            path: SourcePath::from(layout.source_folder).join(file).to_string(),
            text: text.to_owned(),
        };
        let test = |module: &str| ScaffoldFile {
            path: format!("tests/greets.{extension}"),
            text: self.test.replace("MODULE", module),
        };
        match kind {
            ProjectKind::Library => vec![source(layout.library_file, self.greeting), test(name)],
            ProjectKind::Program => vec![
                source(layout.main_file, self.main),
                source(&format!("greeting.{extension}"), self.greeting),
                test(&format!("{name}/greeting")),
            ],
        }
    }
}
