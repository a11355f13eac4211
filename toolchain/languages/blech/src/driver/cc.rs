//! Drives the user's C compiler, and keeps its objects in the shared cache.

use std::ffi::OsString;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use graft_build::{Digest, SharedCache};
use graft_files::{env, process};
use graft_source::{Diagnostic, Reporter};
use rayon::prelude::*;

pub struct Compiler<'a> {
    /// The program and its first arguments.
    command: Vec<OsString>,
    /// Its working folder. Generated files are named from here, so that keys do not depend on it.
    folder: &'a Path,
    /// What it says to `--version`.
    version: Digest,
    cache: Option<SharedCache>,
    reporter: &'a dyn Reporter,
}

/// `$CC` may hold flags, quoted as in a shell. A relative path in it starts at the working folder.
fn command_from_environment() -> Result<Vec<OsString>, Diagnostic> {
    let text = env::get(env::CC).unwrap_or_default();
    let mut words = process::split_command(&text).ok_or_else(|| {
        Diagnostic::error(format!("a quote in CC is never closed: {}", text.display()))
            .help("quote its words as in a shell")
    })?;
    match words.first_mut() {
        Some(program) if Path::new(program).components().count() > 1 => {
            *program = std::path::absolute(&program).map_or_else(|_| program.clone(), OsString::from);
        }
        Some(_) => {}
        None => words.push("cc".into()),
    }
    Ok(words)
}

impl<'a> Compiler<'a> {
    pub fn find(folder: &'a Path, reporter: &'a dyn Reporter) -> Result<Self, Diagnostic> {
        let (command, cache) = (command_from_environment()?, SharedCache::open().ok());
        let mut compiler = Compiler { command, folder, version: Digest::default(), cache, reporter };
        compiler.version = Digest::of_bytes(&compiler.spawn(&["--version".into()])?.stdout);
        Ok(compiler)
    }

    fn spawn(&self, arguments: &[OsString]) -> Result<std::process::Output, Diagnostic> {
        let mut command = Command::new(&self.command[0]);
        command.args(&self.command[1..]).args(arguments).current_dir(self.folder).stdin(Stdio::null());
        process::output(command, Stdio::piped()).map_err(|error| {
            let why = if error.kind() == ErrorKind::NotFound {
                "it was not found".to_owned()
            } else {
                error.to_string()
            };
            Diagnostic::error(format!("cannot run the C compiler `{}`: {why}", self.command[0].display()))
                .help("install gcc or clang, or name a compiler in the variable CC; `graft build` needs none")
        })
    }

    /// Runs the compiler to do `what`, and gives its stdout.
    fn invoke(&self, what: &str, arguments: &[OsString]) -> Result<Vec<u8>, Diagnostic> {
        let output = self.spawn(arguments)?;
        let messages = String::from_utf8_lossy(&output.stderr);
        let messages = messages.lines().take(40).collect::<Vec<_>>().join("\n");
        if !output.status.success() {
            return Err(Diagnostic::error(format!("the C compiler could not {what}")).note(messages).help(
                "check the bindings, and give C files with `--c-source` or in the [c] table of Graft.toml",
            ));
        }
        if !messages.is_empty() {
            self.reporter.diagnostic(
                &Diagnostic::warning(format!("the C compiler warned when asked to {what}")).note(messages),
            );
        }
        Ok(output.stdout)
    }

    /// Compiles and links `sources` into `program`.
    pub fn build(
        &self,
        sources: &[PathBuf],
        flags: &[OsString],
        libs: &[String],
        program: &Path,
    ) -> Result<(), Diagnostic> {
        let objects: Vec<_> = sources
            .par_iter()
            .enumerate()
            .map(|(number, source)| self.object(number, source, flags))
            .collect();
        if let Some(cache) = &self.cache {
            cache.keep_within_limit();
        }
        let mut arguments = objects.into_iter().collect::<Result<Vec<_>, _>>()?;
        arguments.extend(["-o".into(), program.into()]);
        arguments.extend(libs.iter().map(|name| format!("-l{name}").into()));
        self.invoke("link the program", &arguments).map(drop)
    }

    /// The key holds the preprocessed text, and so every header that is, or has come to be, included.
    fn object(&self, number: usize, source: &Path, flags: &[OsString]) -> Result<OsString, Diagnostic> {
        let what = format!("compile {}", source.display());
        let with = |more: &[&str]| {
            [flags, &more.iter().map(OsString::from).collect::<Vec<_>>(), &[source.into()]].concat()
        };
        let text = Digest::of_bytes(&self.invoke(&what, &with(&["-E", "-w"]))?);
        let key = Digest::of(&("C object", self.version, &self.command, flags, text));
        let name = format!("{number}.o");
        let path = self.folder.join(&name);
        if let Some(bytes) = self.cache.as_ref().and_then(|cache| cache.get::<Vec<u8>>(key)) {
            return graft_files::write_atomic(&path, &bytes).map(|()| name.into());
        }
        self.reporter.detail("Compiled", &source.to_string_lossy());
        self.invoke(&what, &with(&["-c", "-o", &name]))?;
        // A header that was edited meanwhile would put the new object under the old key.
        if let Some(cache) = &self.cache
            && Digest::of_bytes(&self.invoke(&what, &with(&["-E", "-w"]))?) == text
        {
            cache.put(key, &graft_files::read(&path)?);
        }
        Ok(name.into())
    }
}
