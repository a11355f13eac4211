//! A project whose packages are installed: all that the build engine knows of the resolver.

use std::collections::BTreeMap;
use std::path::PathBuf;

use graft_source::SourcePath;

use crate::Layout;

#[derive(Clone, Debug)]
pub struct Project {
    /// Absolute, with links resolved. Every [`SourcePath`] starts here.
    pub root: PathBuf,
    /// False for a file that is built on its own.
    pub has_manifest: bool,
    /// The project's own package.
    pub package: Package,
    /// Every installed package, transitive and dev ones too, by the name of its folder.
    pub installed: BTreeMap<String, Package>,
    /// The manifest's `[tasks]`: a shell command for each name.
    pub tasks: BTreeMap<String, String>,
}

#[derive(Clone, Debug)]
pub struct Package {
    /// The name that it is imported by.
    pub name: String,
    pub layout: &'static Layout,
    /// The root of its sources: `src` for the project, `modules/NAME` for an installed package.
    pub source: SourcePath,
    /// The file that runs, if it is a program. Only the project's own package has one.
    pub main: Option<SourcePath>,
    /// The file that importing it by name gives, if there is one.
    pub entry: Option<SourcePath>,
    /// The names that its manifest declares.
    pub dependencies: Vec<String>,
    /// Empty for an installed package.
    pub dev_dependencies: Vec<String>,
    /// The absolute folder of its manifest, where the files that `tables` name are.
    pub home: PathBuf,
    /// Those tables of its manifest that are named in [`Layout::tables`], and the project's own `[lints]`.
    pub tables: toml::Table,
}

impl Project {
    /// The project of a `file` that has no manifest.
    pub fn of_file(root: PathBuf, file: SourcePath, layout: &'static Layout) -> Self {
        let package = Package {
            name: file.stem().to_owned(),
            layout,
            source: SourcePath::root(),
            main: Some(file),
            entry: None,
            dependencies: Vec::new(),
            dev_dependencies: Vec::new(),
            home: root.clone(),
            tables: toml::Table::new(),
        };
        Self { root, has_manifest: false, package, installed: BTreeMap::new(), tasks: BTreeMap::new() }
    }

    /// The folder that its packages install to.
    pub fn packages_folder(&self) -> SourcePath {
        self.package.layout.packages_folder.into()
    }

    /// The installed package that holds `file`.
    pub fn installed_owner(&self, file: &SourcePath) -> Option<&Package> {
        let inside = file.as_str().strip_prefix(self.package.layout.packages_folder)?.strip_prefix('/')?;
        self.installed.get(inside.split_once('/')?.0)
    }

    /// The installed package that holds `file`, or else the project's own.
    pub fn owner(&self, file: &SourcePath) -> &Package {
        self.installed_owner(file).unwrap_or(&self.package)
    }

    /// What a name that is not relative means under a manifest: the project, then a package.
    pub fn package_named(&self, name: &str) -> Option<&Package> {
        if self.has_manifest && name == self.package.name {
            Some(&self.package)
        } else {
            self.installed.get(name)
        }
    }

    /// Whether `file` is one of the project's tests, or a helper of theirs.
    pub fn is_test(&self, file: &SourcePath) -> bool {
        self.has_manifest && file.as_str().starts_with("tests/")
    }
}

impl Package {
    pub fn declares(&self, name: &str) -> bool {
        self.dependencies.iter().any(|dependency| dependency == name)
    }
}
