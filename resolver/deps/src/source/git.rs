//! Reads one commit of a repository with the user's own `git`. Nothing is checked out, so no filter,
//! hook or line-end setting changes a byte, and nothing of the clone outlives the call.

use std::io::{ErrorKind, IsTerminal};
use std::path::Path;
use std::process::{Command, Stdio};

use graft_files::io_error;
use graft_files::process::{self, Scratch};
use graft_package::archive::{Contents, check_totals};
use graft_package::portable::stays_inside;
use graft_package::{Checksum, GitReference, GitSource, excerpt, redacted};
use graft_source::{Diagnostic, SourcePath};

use super::links;
use super::tree::below;
use crate::Context;

pub(crate) struct Snapshot {
    pub commit: String,
    pub contents: Contents,
}

/// Set when graft runs from a hook of another repository.
const REPOSITORY_VARIABLES: [&str; 7] = [
    "GIT_DIR",
    "GIT_WORK_TREE",
    "GIT_INDEX_FILE",
    "GIT_OBJECT_DIRECTORY",
    "GIT_ALTERNATE_OBJECT_DIRECTORIES",
    "GIT_COMMON_DIR",
    "GIT_NAMESPACE",
];

/// Fetches the commit `pinned`, whose files the lock has a sum of, or else what the source's reference means now. A relative URL starts at `folder`.
pub(crate) fn fetch(
    context: &Context,
    source: &GitSource,
    pinned: Option<(&str, &Checksum)>,
    folder: &Path,
) -> Result<Snapshot, Diagnostic> {
    if context.offline && !is_local(&source.url) {
        return Err(Diagnostic::error(format!("{source} is not in the cache, and graft is offline"))
            .help("run the command once without --offline or --frozen"));
    }
    context.reporter.status("Fetching", &source.to_string());
    let (pinned, locked) = pinned.unzip();
    let scratch = Scratch::new("graft-git");
    let scratch = scratch.map_err(|error| io_error("create a folder in", &std::env::temp_dir(), &error))?;
    let wanted = match (pinned, &source.reference) {
        (Some(commit), _) => commit.to_owned(),
        (None, GitReference::DefaultBranch) => "HEAD".to_owned(),
        (None, GitReference::Branch(name)) => format!("refs/heads/{name}"),
        (None, GitReference::Tag(name)) => format!("refs/tags/{name}"),
        (None, GitReference::Rev(name)) => name.clone(),
    };
    let repository = Repository { source, scratch: scratch.path(), folder };
    let commit = repository.download(&wanted)?.ok_or_else(|| match pinned {
        Some(commit) => Diagnostic::error(format!("{source} no longer has the locked commit {commit}"))
            .help("move to a commit that it has with `graft update`"),
        None => Diagnostic::error(format!("{} has no `{wanted}`", redacted(&source.url)))
            .help("check the branch, tag or revision, and that the repository has a commit"),
    })?;
    Ok(Snapshot { contents: repository.read(context, &commit, locked)?, commit })
}

/// The user's git, working in `folder`.
pub(crate) fn command(folder: &Path) -> Command {
    let mut command = Command::new("git");
    command.current_dir(folder).stdin(Stdio::null());
    command.args(["-c", "maintenance.auto=false", "-c", "gc.auto=0"]);
    for variable in REPOSITORY_VARIABLES {
        command.env_remove(variable);
    }
    #[allow(clippy::disallowed_methods, reason = "it only asks whether git could prompt")]
    if !std::io::stderr().is_terminal() {
        command.env("GIT_TERMINAL_PROMPT", "0");
    }
    command
}

fn is_local(url: &str) -> bool {
    url.starts_with("file://") || !url.contains(':') || Path::new(url).is_absolute()
}

struct Repository<'a> {
    source: &'a GitSource,
    scratch: &'a Path,
    folder: &'a Path,
}

struct Entry<'a> {
    is_link: bool,
    is_executable: bool,
    object: &'a str,
    size: usize,
    path: &'a str,
}

impl Repository<'_> {
    /// The commit that `wanted` names, if there is one.
    fn download(&self, wanted: &str) -> Result<Option<String>, Diagnostic> {
        let url = self.source.url.as_str();
        self.run(self.inside(&["init", "--quiet", "--bare", "--template="]))?;
        let shallow =
            ["fetch", "--quiet", "--depth=1", "--no-tags", "--no-recurse-submodules", "--", url, wanted];
        let name = if self.run(self.inside(&shallow)).is_ok() {
            "FETCH_HEAD"
        } else {
            // A short id, or a server that refuses shallow fetches or bare commits, needs all history.
            let clone = self.scratch.join("git");
            std::fs::remove_dir_all(&clone).map_err(|error| io_error("remove", &clone, &error))?;
            let mut command = command(self.folder);
            command.args(["clone", "--quiet", "--bare", "--template=", "--", url]).arg(clone);
            self.run(command)?;
            wanted
        };
        let parsed = self.run(self.inside(&["rev-parse", "--verify", &format!("{name}^{{commit}}")]));
        Ok(parsed.ok().map(|output| String::from_utf8_lossy(&output).trim().to_owned()))
    }

    fn read(
        &self,
        context: &Context,
        commit: &str,
        locked: Option<&Checksum>,
    ) -> Result<Contents, Diagnostic> {
        let listing = self.run(self.inside(&["ls-tree", "-r", "-z", "-l", commit]))?;
        let entries = self.entries(context, &listing)?;
        check_totals(entries.len(), entries.iter().map(|entry| entry.size).sum())?;
        let requests = self.scratch.join("requests");
        let lines: String = entries.iter().map(|entry| format!("{}\n", entry.object)).collect();
        let input = std::fs::write(&requests, lines).and_then(|()| std::fs::File::open(&requests));
        let input = input.map_err(|error| io_error("write", &requests, &error))?;
        let mut command = self.inside(&["cat-file", "--batch="]);
        command.stdin(input);
        let output = self.run(command)?;
        let (mut contents, mut links, mut rest) = (Contents::default(), Vec::new(), output.as_slice());
        for entry in &entries {
            // Each object stands between two line feeds.
            let bytes =
                rest.get(1..=entry.size).ok_or_else(|| self.failed("git gave less than it listed"))?;
            rest = rest.get(entry.size + 2..).unwrap_or_default();
            if entry.is_link {
                links.push((
                    entry.path,
                    SourcePath::from(entry.path).sibling(&String::from_utf8_lossy(bytes)),
                ));
            } else {
                contents.add(entry.path.to_owned(), bytes.to_vec(), entry.is_executable);
            }
        }
        links::copy_targets(&mut contents, &links, locked)?;
        let is_copied = |link: &str| contents.keys().any(|path| path == link || below(link, path).is_some());
        if let Some((link, _)) = links.iter().find(|(link, _)| !is_copied(link)) {
            let message = format!("the link `{}` of {} is left out", excerpt(link), self.source);
            context.reporter.diagnostic(
                &Diagnostic::warning(message)
                    .help("only a link to a file or folder of the same commit is copied"),
            );
        }
        Ok(contents)
    }

    fn entries<'l>(&self, context: &Context, listing: &'l [u8]) -> Result<Vec<Entry<'l>>, Diagnostic> {
        let mut entries = Vec::new();
        for line in listing.split(|&byte| byte == 0).filter_map(|line| std::str::from_utf8(line).ok()) {
            let Some((facts, path)) = line.split_once('\t') else { continue };
            if !stays_inside(path) || path.split('/').any(|part| part.eq_ignore_ascii_case(".git")) {
                return Err(self.failed(&format!("it holds the unsafe path `{}`", excerpt(path))));
            }
            match facts.split_whitespace().collect::<Vec<_>>()[..] {
                [mode, "blob", object, size] => {
                    let size = size.parse().map_err(|_| self.failed("an object is missing"))?;
                    entries.push(Entry {
                        is_link: mode == "120000",
                        is_executable: mode == "100755",
                        object,
                        size,
                        path,
                    });
                }
                _ => context.reporter.diagnostic(
                    &Diagnostic::warning(format!(
                        "the submodule `{}` of {} is left out",
                        excerpt(path),
                        self.source
                    ))
                    .help("if it is needed, add it as a dependency of its own"),
                ),
            }
        }
        Ok(entries)
    }

    fn inside(&self, arguments: &[&str]) -> Command {
        let mut command = command(self.folder);
        command.arg("--git-dir").arg(self.scratch.join("git")).args(arguments);
        command
    }

    fn run(&self, command: Command) -> Result<Vec<u8>, Diagnostic> {
        let output = process::output(command, Stdio::piped()).map_err(|error| match error.kind() {
            ErrorKind::NotFound => {
                self.failed("git is not installed").help("install git, and put it on the PATH")
            }
            _ => self.failed(&format!("git did not start: {error}")),
        })?;
        if output.status.success() {
            return Ok(output.stdout);
        }
        let said =
            String::from_utf8_lossy(&output.stderr).replace(&self.source.url, &redacted(&self.source.url));
        let lines: Vec<String> = said.lines().filter(|line| !line.is_empty()).take(8).map(excerpt).collect();
        Err(self
            .failed("git failed")
            .note(lines.join("\n"))
            .help("check the URL, and that `git clone` can reach it"))
    }

    fn failed(&self, why: &str) -> Diagnostic {
        Diagnostic::error(format!("cannot fetch {}: {why}", self.source))
    }
}
