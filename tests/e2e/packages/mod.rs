//! Manifests, locks and installation. The packages are in Blech, whose programs need no VM.

mod commands;
mod git;
mod hosts;
mod safety;
mod workspaces;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::sandbox::{Outcome, Sandbox};

impl Sandbox {
    /// A library whose `answer` is `value`.
    pub fn library(&self, folder: &str, version: &str, value: u32, rest: &str) {
        self.manifest(folder, "blech", rest);
        self.edit(
            &format!("{folder}/Graft.toml"),
            "version = \"0.1.0\"\nlanguage",
            &format!("version = \"{version}\"\nlanguage"),
        );
        self.write(&format!("{folder}/src/lib.blc"), answering(value));
    }

    #[track_caller]
    pub fn edit(&self, path: &str, old: &str, new: &str) {
        let text = self.read(path);
        assert!(text.contains(old), "{path} lacks {old:?}:\n{text}");
        self.write(path, text.replace(old, new));
    }

    /// The answer of the copy of `package` that is installed in `project`.
    #[track_caller]
    pub fn installed(&self, project: &str, package: &str) -> u32 {
        let source = self.read(&format!("{project}/modules/{package}/lib.blc"));
        source.split("    return ").nth(1).unwrap().lines().next().unwrap().parse().unwrap()
    }

    #[track_caller]
    pub fn git(&self, folder: &str, arguments: &str) -> String {
        let identity = "-c user.name=test -c user.email=test@example.org -c commit.gpgsign=false";
        let words = identity.split(' ').chain(arguments.split(' '));
        Outcome::of(self.command_of("git", folder).args(words)).succeeds().stdout.trim().to_owned()
    }

    /// Commits all of `folder`, and gives its URL.
    #[track_caller]
    pub fn commit(&self, folder: &str) -> String {
        for arguments in ["init --initial-branch=main", "add .", "commit -m change"] {
            self.git(folder, arguments);
        }
        format!("file://{}", self.path(folder).display())
    }

    pub fn delete(&self, folder: &str) {
        std::fs::remove_dir_all(self.path(folder)).unwrap();
    }

    /// Everything below `folder`: a file's bytes, a link's target, or nothing for a folder.
    pub fn snapshot(&self, folder: &str) -> BTreeMap<PathBuf, Vec<u8>> {
        fn visit(folder: &Path, found: &mut BTreeMap<PathBuf, Vec<u8>>) {
            for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
                let target = path.read_link().map(|target| target.into_os_string().into_encoded_bytes());
                if target.is_err() && path.is_dir() {
                    visit(&path, found);
                }
                found.insert(path.clone(), target.or_else(|_| std::fs::read(&path)).unwrap_or_default());
            }
        }
        let mut found = BTreeMap::new();
        visit(&self.path(folder), &mut found);
        found
    }

    /// Runs a command that must fail with `text`, and leave `folder` as it was.
    #[track_caller]
    pub fn refuses(&self, folder: &str, arguments: &str, text: &str) -> Outcome {
        let before = self.snapshot(folder);
        let outcome = self.graft(folder, arguments).fails_with(text);
        assert!(before == self.snapshot(folder), "`{arguments}` failed, but changed {folder}");
        outcome
    }
}

pub fn answering(value: u32) -> String {
    format!("module exposes answer\n\nfunction answer () returns int32\n    return {value}\nend\n")
}

/// A sandbox with the library `app`, which has no dependencies yet.
pub fn with_app() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.library("app", "0.1.0", 0, "");
    sandbox
}

/// `app`, with `dep` from a git repository, whose answer is 1.
pub fn with_git_dependency() -> Sandbox {
    let sandbox = with_app();
    sandbox.library("dep", "1.0.0", 1, "");
    sandbox.graft("app", &format!("add dep --git {}", sandbox.commit("dep"))).succeeds();
    sandbox
}
