//! Builds a packed copy as its users would get it: from the archive, with its dependencies from the registry.

use std::path::{Path, PathBuf};

use graft_files::process::Scratch;
use graft_files::{create_folder, io_error, write_atomic};
use graft_package::archive;
use graft_package::{Dependency, DependencySource, LOCK_FILE, MANIFEST_FILE, Name, quoted};
use graft_source::{Diagnostic, Failure, Progress, Reporter, Severity};

use crate::Context;
use crate::workspace::{Member, Workspace};

/// Builds the project in a folder. The resolver cannot, so its caller lends it this.
pub type CheckBuilds = fn(&Context, &Path) -> Result<(), Failure>;

pub(super) struct Trial<'a> {
    context: &'a Context<'a>,
    workspace: &'a Workspace,
    scratch: Scratch,
    /// Members that were packed earlier in this command, and may not be published yet.
    earlier: Vec<(Name, PathBuf)>,
}

impl<'a> Trial<'a> {
    pub fn new(context: &'a Context<'a>, workspace: &'a Workspace) -> Result<Trial<'a>, Diagnostic> {
        let scratch = Scratch::new("graft-package");
        let scratch =
            scratch.map_err(|error| io_error("create a folder in", &std::env::temp_dir(), &error))?;
        Ok(Trial { context, workspace, scratch, earlier: Vec::new() })
    }

    pub fn build(
        &mut self,
        member: &Member,
        packed: &[u8],
        check_builds: CheckBuilds,
    ) -> Result<(), Failure> {
        let folder = self.scratch.path().join(member.info.name.as_str());
        create_folder(&folder)?;
        for (path, bytes) in archive::unpack(packed).map_err(Diagnostic::from)?.files {
            write_atomic(&folder.join(path), &bytes)?;
        }
        write_atomic(&folder.join(MANIFEST_FILE), self.manifest(member).as_bytes())?;
        if let Ok(lock) = std::fs::read(self.workspace.root.folder.join(LOCK_FILE)) {
            write_atomic(&folder.join(LOCK_FILE), &lock)?;
        }
        let context =
            Context { reporter: &ErrorsOnly(self.context.reporter), locked: false, ..self.context.clone() };
        let built = check_builds(&context, &folder);
        // The copy is about to go, so its faults are shown now, while their lines can be read.
        for diagnostic in built.as_ref().err().iter().flat_map(|failure| &failure.0) {
            self.context.reporter.diagnostic(diagnostic);
        }
        self.context.reporter.enter_project(&self.workspace.base);
        self.earlier.push((member.info.name.clone(), folder));
        built.map_err(|_| {
            let error = Diagnostic::error(format!("the packed copy of `{}` does not build", member.info.name));
            error.help("publish its dependencies first, and check `graft package --no-verify` for a missing file").into()
        })
    }

    fn manifest(&self, member: &Member) -> String {
        let mut manifest = member.file.manifest.clone();
        manifest.dependencies.iter_mut().for_each(|line| line.origin = DependencySource::Registry);
        let mut text = manifest.to_graft_toml(&member.info) + "\n[workspace]\n\n[patch]\n";
        for (name, folder) in &self.earlier {
            let line =
                Dependency::new(name.clone(), DependencySource::Path(folder.to_string_lossy().into_owned()));
            text.push_str(&format!("{name} = {}\n", line.to_toml()));
        }
        text.push_str("\n[registries]\n");
        let root = &self.workspace.root;
        for (name, place) in &root.manifest.registries {
            let absolute = if place.contains(':') { place.into() } else { root.folder.join(place) };
            text.push_str(&format!("{name} = {}\n", quoted(&absolute.to_string_lossy())));
        }
        text
    }
}

/// What happens inside the copy is of no interest unless it fails.
struct ErrorsOnly<'a>(&'a dyn Reporter);

impl Reporter for ErrorsOnly<'_> {
    fn status(&self, verb: &str, message: &str) {
        self.0.detail(verb, message);
    }

    fn detail(&self, verb: &str, message: &str) {
        self.0.detail(verb, message);
    }

    fn diagnostic(&self, diagnostic: &Diagnostic) {
        if diagnostic.severity == Severity::Error {
            self.0.diagnostic(diagnostic);
        }
    }

    fn enter_project(&self, root: &Path) {
        self.0.enter_project(root);
    }

    fn progress(&self, verb: &str, total: usize) -> Box<dyn Progress> {
        self.0.progress(verb, total)
    }
}
