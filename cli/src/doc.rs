//! `graft doc`: writes the project's web pages.

use std::io::ErrorKind;
use std::path::Path;
use std::process::Command;

use graft_build::{Flags, Session};
use graft_doc::{FRONT_PAGE, File, PAGES_FOLDER};
use graft_files::io_error;
use graft_ide::Program;
use graft_source::{Diagnostic, Failure, Reporter, SourcePath};

use crate::arguments::Source;
use crate::languages::ANALYSERS;
use crate::projects::{self, Invocation};

/// In `target/`.
const SITE_FOLDER: &str = "doc";
const BROWSER_VARIABLE: &str = "BROWSER";
const SYSTEM_OPENER: &str = if cfg!(windows) {
    "explorer"
} else if cfg!(target_os = "macos") {
    "open"
} else {
    "xdg-open"
};

#[derive(clap::Args)]
pub struct Arguments {
    /// Show them in a browser
    #[arg(long)]
    open: bool,
}

pub fn run(invocation: &Invocation, arguments: &Arguments) -> Result<(), Failure> {
    let (folder, flags) = (projects::working_folder()?, Flags::default());
    let mut front_page = None;
    for subject in invocation.subjects(&Source::default(), &flags)? {
        let program = Program::new(invocation.session(&subject, &flags, &folder), ANALYSERS);
        let site = program.session.target_folder().join(SITE_FOLDER);
        write(&program.session, &site, &graft_doc::site(&program)?)?;
        let page = front_page.insert(site.join(FRONT_PAGE));
        invocation.console.artifact(&SourcePath::between(&subject.project.root, page));
        invocation.console.status("Documented", SourcePath::between(&folder, page).as_str());
    }
    // Members come after those that they depend on, so the last one's pages cover the most.
    match front_page.filter(|_| arguments.open) {
        Some(page) => Ok(open(&page)?),
        None => Ok(()),
    }
}

/// Replaces the pages of an earlier run, and leaves what else is in `site`.
fn write(session: &Session, site: &Path, files: &[File]) -> Result<(), Diagnostic> {
    let _turn = session.turn_to_write(&session.target_folder());
    let pages = site.join(PAGES_FOLDER);
    match std::fs::remove_dir_all(&pages) {
        Err(error) if error.kind() != ErrorKind::NotFound => return Err(io_error("remove", &pages, &error)),
        _ => {}
    }
    files.iter().try_for_each(|file| graft_files::write_atomic(&site.join(&file.path), file.text.as_bytes()))
}

fn open(page: &Path) -> Result<(), Diagnostic> {
    let chosen = graft_files::env::get(BROWSER_VARIABLE);
    // Explorer's status says nothing.
    let has_status = chosen.is_some() || !cfg!(windows);
    let browser = chosen.unwrap_or_else(|| SYSTEM_OPENER.into());
    let why = match Command::new(&browser).arg(page).status() {
        Ok(status) if status.success() || !has_status => return Ok(()),
        Ok(status) => format!("it ended with {status}"),
        Err(error) => error.to_string(),
    };
    Err(Diagnostic::error(format!("cannot show the pages with `{}`: {why}", browser.display()))
        .help(format!("open {} yourself, or set {BROWSER_VARIABLE} to a browser", page.display())))
}
