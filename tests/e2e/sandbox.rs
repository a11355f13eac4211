//! A temporary folder with a `GRAFT_HOME` of its own, in which tests run the real binary.
#![allow(dead_code, reason = "two test binaries share this file, and each uses a part")]

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub const GRAFT: &str = env!("CARGO_BIN_EXE_graft");

pub struct Sandbox {
    _folder: tempfile::TempDir,
    pub root: PathBuf,
    /// Added to the environment of each run.
    pub env: Vec<(String, String)>,
}

#[derive(Debug)]
pub struct Outcome {
    /// `None` if a signal ended it.
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

/// The root of graft's own repository.
pub fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap().to_owned()
}

impl Sandbox {
    pub fn new() -> Self {
        let folder = tempfile::Builder::new().prefix("graft-e2e-").tempdir().unwrap();
        Self { root: folder.path().canonicalize().unwrap(), _folder: folder, env: Vec::new() }
    }

    pub fn path(&self, path: &str) -> PathBuf {
        self.root.join(path)
    }

    pub fn write(&self, path: &str, content: impl AsRef<[u8]>) {
        let path = self.path(path);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, content).unwrap();
    }

    #[track_caller]
    pub fn read(&self, path: &str) -> String {
        String::from_utf8_lossy(&std::fs::read(self.path(path)).unwrap()).into_owned()
    }

    /// Writes `FOLDER/Graft.toml` for a package named after the folder. `rest` follows `[dependencies]`.
    pub fn manifest(&self, folder: &str, language: &str, rest: &str) {
        let name = folder.rsplit('/').next().unwrap();
        let head = format!("[package]\nname = \"{name}\"\nversion = \"0.1.0\"\nlanguage = \"{language}\"\n");
        self.write(&format!("{folder}/Graft.toml"), format!("{head}\n[dependencies]\n{rest}"));
    }

    /// Copies a folder in, less `target/` and links.
    pub fn copy(&self, from: &Path, to: &str) {
        for entry in from.read_dir().unwrap().map(Result::unwrap) {
            let (kind, target) =
                (entry.file_type().unwrap(), format!("{to}/{}", entry.file_name().display()));
            if kind.is_dir() && entry.file_name() != "target" {
                self.copy(&entry.path(), &target);
            } else if kind.is_file() {
                self.write(&target, std::fs::read(entry.path()).unwrap());
            }
        }
    }

    /// `program`, set up to run in `folder` and to see nothing of the user's own graft.
    pub fn command_of(&self, program: impl AsRef<std::ffi::OsStr>, folder: &str) -> Command {
        let mut command = Command::new(program);
        for (name, _) in std::env::vars_os().filter(|(name, _)| name.to_string_lossy().starts_with("GRAFT_"))
        {
            command.env_remove(name);
        }
        command
            .env("GRAFT_HOME", self.path(".home"))
            .env("NO_PROXY", "127.0.0.1")
            .env_remove("GITHUB_WORKSPACE");
        command.envs(self.env.iter().cloned()).current_dir(self.path(folder)).stdin(Stdio::null());
        command
    }

    pub fn command(&self, folder: &str, arguments: &[&str]) -> Command {
        let mut command = self.command_of(std::env::var_os("TESTED_GRAFT").unwrap_or(GRAFT.into()), folder);
        command.args(arguments);
        command
    }

    /// Runs graft in `folder`. `arguments` is split at spaces.
    pub fn graft(&self, folder: &str, arguments: &str) -> Outcome {
        Outcome::of(&mut self.command(folder, &arguments.split_whitespace().collect::<Vec<_>>()))
    }

    /// Builds the project in `folder`, and gives the modules that did not come from the cache.
    #[track_caller]
    pub fn rebuilt(&self, folder: &str) -> Vec<String> {
        let messages = self.graft(folder, "build --message-format json").succeeds().json();
        let compiled =
            messages.iter().filter(|message| message["reason"] == "module" && message["fresh"] == false);
        let mut paths: Vec<String> =
            compiled.map(|message| message["path"].as_str().unwrap().to_owned()).collect();
        paths.sort();
        paths
    }
}

impl Outcome {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self { status: output.status.code(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
    }

    #[track_caller]
    pub fn succeeds(self) -> Self {
        assert_eq!(self.status, Some(0), "\n{}{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn prints(self, expected: &str) -> Self {
        let outcome = self.succeeds();
        assert_eq!(outcome.stdout, expected, "\n{}", outcome.stderr);
        outcome
    }

    /// Exit status 1, with `text` on stderr.
    #[track_caller]
    pub fn fails_with(self, text: &str) -> Self {
        assert_eq!(self.status, Some(1), "\n{}{}", self.stdout, self.stderr);
        self.says(text)
    }

    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(self.stderr.contains(text), "stderr lacks {text:?}:\n{}", self.stderr);
        self
    }

    #[track_caller]
    pub fn json(&self) -> Vec<serde_json::Value> {
        self.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}
