//! A language's packaging rules as data, so that the resolver never asks which language it has.

pub struct Layout {
    /// As written in a manifest: `behl`.
    pub name: &'static str,
    /// As written in a sentence: `Behl`.
    pub title: &'static str,
    /// Of its modules, without the dot. The first is that of source text.
    pub extensions: &'static [&'static str],
    /// Where a project's packages install: `modules`.
    pub packages_folder: &'static str,
    /// The default source root: `src`, or empty for the project's root.
    pub source_folder: &'static str,
    /// A program's default entry, from the source root: `main.behl`.
    pub main_file: &'static str,
    /// A library's default entry, from the source root. `{name}` stands for the package's name.
    pub library_file: &'static str,
    /// Whether a package's name is an identifier in the language, so that it may have no `-`.
    pub names_are_identifiers: bool,
    /// The built-in modules, whose names no dependency may take.
    pub builtin_modules: &'static [&'static str],
    /// Languages with the same runtime can import each other's packages.
    pub runtime: &'static str,
    /// The manifest's tables that belong to this language, such as `c64`.
    pub tables: &'static [&'static str],
    /// Makes the file, if any, that lets the language's own interpreter find an installed package.
    /// It takes the package's name and its entry, from its source root.
    pub forwarder: Option<fn(name: &str, entry: &str) -> Option<Forwarder>>,
}

/// A file that is installed beside a package, in [`Layout::packages_folder`].
#[derive(Debug)]
pub struct Forwarder {
    pub file_name: String,
    pub text: String,
}

impl Layout {
    pub fn library_entry(&self, package: &str) -> String {
        self.library_file.replace("{name}", package)
    }

    pub fn can_import(&self, other: &Layout) -> bool {
        self.runtime == other.runtime
    }

    pub fn has_extension(&self, extension: &str) -> bool {
        self.extensions.contains(&extension)
    }
}

/// Cache keys hold this text, so it must not have a function's address, which differs in each run.
impl std::fmt::Debug for Layout {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(self.name)
    }
}

impl PartialEq for Layout {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}
