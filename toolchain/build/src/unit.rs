//! What goes into and comes out of a language's `scan`, `compile` and `link`.

use std::path::Path;
use std::sync::Arc;

use graft_modules::{Import, View};
use graft_package::{Package, Project};
use graft_source::{Diagnostic, SourceFile, SourcePath};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::{Flags, Goal};

/// Diagnostics here and in [`Compiled`] need not name their file: the engine adds it.
#[derive(Default)]
pub struct Scan {
    pub imports: Vec<Import>,
    /// An error stops the module from being compiled.
    pub diagnostics: Vec<Diagnostic>,
    /// The finished module, in a language whose modules compile without seeing their imports.
    /// Its outputs give only a file name, and are laid out in the output folder as the sources are.
    pub compiled: Option<Compiled>,
}

/// A module to compile. Its result may depend on nothing but what is in here.
pub struct Unit<'a> {
    pub source: &'a SourceFile,
    /// The name of the installed package that holds the module; `None` for the project's own.
    pub package: Option<&'a str>,
    /// The module's path from its package's source root; for a file outside it, such as a test,
    /// from the project's root.
    pub path_in_package: &'a str,
    /// In the order that `scan` gave them.
    pub imports: &'a [Imported],
    pub interfaces: &'a dyn Interfaces,
    pub flags: &'a Flags,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Imported {
    pub import: Import,
    /// `None` for a built-in module.
    pub module: Option<SourcePath>,
}

pub trait Interfaces: Sync {
    /// The interface of a module that this one imports, directly or not. The engine notes each
    /// one that is asked for, and compiles this module again only when one of those changes.
    fn get(&self, module: &SourcePath, view: View) -> Option<Arc<[u8]>>;
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Compiled {
    /// What importers see. Keep bodies and spans out of it, so that editing a body leaves it alone.
    #[serde(with = "serde_bytes")]
    pub interface: Vec<u8>,
    /// What importers see with [`View::Internal`].
    #[serde(with = "serde_bytes")]
    pub internal_interface: Vec<u8>,
    /// What `link` and `run` need.
    #[serde(with = "serde_bytes")]
    pub object: Vec<u8>,
    pub outputs: Vec<Output>,
    pub diagnostics: Vec<Diagnostic>,
}

/// A file that `build` writes.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Output {
    /// From the output folder, with `/`.
    pub path: String,
    #[serde(with = "serde_bytes")]
    pub bytes: Vec<u8>,
}

/// A whole program. Its result is cached, so files must be read through `read` and `source`.
pub struct Link<'a> {
    pub project: &'a Project,
    /// The stem of artifacts: the package's name, or the stem of the file that was asked for.
    pub name: &'a str,
    /// `None` for a library.
    pub entry: Option<&'a SourcePath>,
    pub goal: Goal,
    /// Where outputs will be written, if anywhere: for depfiles.
    pub out_dir: Option<&'a SourcePath>,
    /// In build order. In a project this includes modules that the entry does not import.
    pub modules: &'a [LinkedModule],
    pub flags: &'a Flags,
    /// Reads any other input, such as an asset, by its absolute path.
    pub read: &'a dyn Fn(&Path) -> Result<Vec<u8>, Diagnostic>,
    /// The text of one of `modules`.
    pub source: &'a dyn Fn(&SourcePath) -> Option<SourceFile>,
}

impl Link<'_> {
    /// The project's own package, then each installed one that has a module in the program.
    pub fn packages(&self) -> Vec<&Package> {
        let mut packages = vec![&self.project.package];
        for module in self.modules {
            let owner = self.project.owner(&module.path);
            if !packages.iter().any(|package| std::ptr::eq(*package, owner)) {
                packages.push(owner);
            }
        }
        packages
    }
}

pub struct LinkedModule {
    pub path: SourcePath,
    pub imports: Vec<Imported>,
    pub compiled: Arc<Compiled>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Linked {
    pub outputs: Vec<Output>,
    /// What `run` needs that is not a file, such as a symbol table.
    #[serde(with = "serde_bytes")]
    pub object: Vec<u8>,
    /// Lines for `build` to print, such as the program's size.
    pub summary: Vec<String>,
    pub diagnostics: Vec<Diagnostic>,
}

/// Encodes an interface or an object. Equal values must give equal bytes, so use ordered maps.
pub fn pack<T: Serialize + ?Sized>(value: &T) -> Vec<u8> {
    postcard::to_stdvec(value).expect("plain data can be encoded")
}

/// Decodes what [`pack`] made. The cache checks its entries, so a failure is graft's own bug.
pub fn unpack<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, Diagnostic> {
    postcard::from_bytes(bytes).map_err(|why| {
        Diagnostic::error(format!("a compiled module cannot be read: {why}"))
            .help("run `graft clean`, and report this as a bug in graft")
    })
}
