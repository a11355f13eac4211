//! The names that a module exports and takes from others, for languages whose modules compile without
//! seeing their imports. With them a build finds an import that must fail when its module loads.
//!
//! They travel at the front of the module's interface, and the index keeps only their hashes.

use graft_modules::{Import, Timing};
use graft_source::{Diagnostic, Severity, SourcePath, Span, nearest};
use serde::{Deserialize, Serialize};

use crate::{Digest, pack};

const MARK: &[u8] = b"\0names\0";

#[derive(Default, Serialize, Deserialize)]
pub struct Names {
    /// `None` if only running the module would tell.
    pub exported: Option<Vec<String>>,
    pub imported: Vec<ImportedName>,
}

#[derive(Serialize, Deserialize)]
pub struct ImportedName {
    /// The position of its import.
    pub import: usize,
    pub name: String,
    pub span: Span,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct NameHashes {
    /// Sorted, end to end: every build reads these, and bytes take no decoding.
    #[serde(with = "serde_bytes")]
    exported: Option<Box<[u8]>>,
    /// Each with the position of its import.
    pub imported: Box<[(u32, NameHash)]>,
}

type NameHash = [u8; 4];

impl NameHashes {
    /// Whether the module is known not to export the name.
    pub fn lacks(&self, name: NameHash) -> bool {
        self.exported.as_ref().is_some_and(|bytes| bytes.as_chunks().0.binary_search(&name).is_err())
    }
}

impl Names {
    /// The start of an interface. The language may add its own bytes.
    pub fn to_interface(&self) -> Vec<u8> {
        [MARK, &pack(self)].concat()
    }

    /// The names at the start of an interface, if it has any, and the language's own bytes.
    pub fn split(interface: &[u8]) -> (Self, &[u8]) {
        let parts = interface.strip_prefix(MARK).and_then(|rest| postcard::take_from_bytes(rest).ok());
        parts.unwrap_or((Self::default(), interface))
    }

    pub(crate) fn hashes(&self) -> NameHashes {
        let hash = |name: &String| {
            let [a, b, c, d, ..] = Digest::of_bytes(name.as_bytes()).0;
            [a, b, c, d]
        };
        let mut exported: Option<Vec<NameHash>> =
            self.exported.as_ref().map(|names| names.iter().map(hash).collect());
        exported.iter_mut().for_each(|hashes| hashes.sort_unstable());
        NameHashes {
            exported: exported.map(|hashes| hashes.as_flattened().into()),
            imported: self.imported.iter().map(|it| (it.import as u32, hash(&it.name))).collect(),
        }
    }
}

impl ImportedName {
    /// What is said if `module`, which `import` leads to, has only the names `exported`.
    pub fn missing_from<'a>(
        &self,
        module: &SourcePath,
        exported: impl Iterator<Item = &'a str>,
        import: &Import,
    ) -> Diagnostic {
        let help = match nearest(&self.name, exported) {
            Some(near) => format!("did you mean `{near}`?"),
            None => "export it there, or take it out of this import".to_owned(),
        };
        let error =
            Diagnostic::error(format!("{module} does not export `{}`", self.name)).at(self.span).help(help);
        if import.timing == Timing::Maybe {
            Diagnostic { severity: Severity::Warning, ..error }
        } else {
            error
        }
    }
}
