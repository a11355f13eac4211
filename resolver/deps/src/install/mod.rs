//! Brings a packages folder in line with a plan, in two steps: [`prepare`] does all that can fail
//! without changing anything, and [`Prepared::commit`] only removes and renames.

mod ignore;
mod ownership;
pub(crate) mod plan;
pub(crate) mod record;
mod stage;

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use graft_files::{create_folder, io_error, write_atomic};
use graft_package::Name;
use graft_source::{Diagnostic, Reporter, SourcePath};
use ownership::{Claims, merge};
use plan::{Plan, Wanted};
use record::{Installed, OWN_FOLDER, RECORD_FILE, Record, digest, home_of};
use stage::Stage;

use crate::source::Sources;

/// Whether graft has installed packages in `folder`.
pub fn holds_installed_packages(folder: &Path) -> bool {
    folder.join(RECORD_FILE).is_file()
}

/// How hard to look at files that are already installed.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum FileCheck {
    /// An edit, as for debugging, is left alone.
    #[default]
    Presence,
    Content,
}

/// The staging folder of a first installation, which then becomes the packages folder in one rename.
const FIRST_STAGING: &str = ".graft-staging";
/// In a later installation's staging folder: the record for during the change, and that for after it.
const UNSETTLED_RECORD: &str = ".unsettled.json";
const SETTLED_RECORD: &str = ".settled.json";

/// That of a first installation, and that of a later one.
pub(crate) fn staging_folders(packages_folder: &Path) -> [PathBuf; 2] {
    [packages_folder.with_file_name(FIRST_STAGING), packages_folder.join(".graft/staging")]
}

/// What is installed, if that is just what the plan wants.
pub(crate) fn current(plan: &Plan) -> Option<Vec<Installed>> {
    let record = Record::read(&plan.folder);
    let is_current = |(installed, wanted)| is_intact(plan, installed, wanted, FileCheck::Presence);
    let is_whole = record.unsettled.is_empty() && record.packages.len() == plan.wanted.len();
    (is_whole && record.packages.iter().zip(&plan.wanted).all(is_current)).then_some(record.packages)
}

fn is_intact(plan: &Plan, installed: &Installed, wanted: &Wanted, file_check: FileCheck) -> bool {
    let is_there = |(path, expected): &(String, u64)| match file_check {
        FileCheck::Presence => plan.folder.join(path).is_file(),
        FileCheck::Content => fs::read(plan.folder.join(path)).is_ok_and(|bytes| digest(&bytes) == *expected),
    };
    let points_at = |target| {
        fs::read_link(plan.folder.join(installed.key.as_str())).is_ok_and(|now| now == Path::new(target))
    };
    (&installed.key, installed.fingerprint) == (&wanted.line.key, wanted.fingerprint)
        && installed.link.as_ref().is_none_or(points_at)
        && installed.files.iter().all(is_there)
        && (!installed.has_home || home_of(&plan.folder, &installed.key).is_dir())
}

pub(crate) struct Prepared<'a> {
    plan: &'a Plan<'a>,
    is_first: bool,
    made_folder: bool,
    kept: Vec<Installed>,
    stale: Vec<Installed>,
    fresh: Vec<Installed>,
    staging: Option<Staging>,
}

/// A folder that goes when it is dropped, and takes its parent along if that is then empty.
struct Staging(PathBuf);

pub(crate) fn prepare<'a>(
    sources: &Sources,
    plan: &'a Plan<'a>,
    file_check: FileCheck,
) -> Result<Prepared<'a>, Diagnostic> {
    let record = Record::read(&plan.folder);
    let by_key: BTreeMap<&Name, &Wanted> =
        plan.wanted.iter().map(|wanted| (&wanted.line.key, wanted)).collect();
    let is_kept =
        |it: &Installed| by_key.get(&it.key).is_some_and(|wanted| is_intact(plan, it, wanted, file_check));
    let (kept, mut stale): (Vec<_>, Vec<_>) = record.packages.into_iter().partition(is_kept);
    stale.extend(record.unsettled);
    let kept_keys: BTreeSet<&Name> = kept.iter().map(|installed| &installed.key).collect();
    let missing: Vec<&Wanted> =
        plan.wanted.iter().filter(|wanted| !kept_keys.contains(&wanted.line.key)).collect();
    let is_first = fs::symlink_metadata(&plan.folder).is_err();
    let made_folder = is_first || record.made_folder;
    let mut prepared =
        Prepared { plan, is_first, made_folder, kept, stale, fresh: Vec::new(), staging: None };
    if !missing.is_empty() || !prepared.stale.is_empty() {
        let staging = prepared.open_staging()?;
        prepared.fresh = Stage { sources, plan, folder: &staging.0 }.write_all(&missing)?;
        prepared.check_room()?;
        prepared.stage_records(&staging.0)?;
        prepared.staging = Some(staging);
    }
    Ok(prepared)
}

impl Prepared<'_> {
    fn open_staging(&self) -> Result<Staging, Diagnostic> {
        for path in ["", OWN_FOLDER, ".graft/homes"] {
            let found = fs::symlink_metadata(SourcePath::from(path).on_disk(&self.plan.folder));
            if found.is_ok_and(|found| !found.is_dir()) {
                return Err(Diagnostic::error(format!(
                    "{} is a link or a file, not a folder",
                    self.plan.show(path)
                ))
                .help(
                    "graft installs packages there, and never writes through a link: make it a real folder",
                ));
            }
        }
        let [first, later] = staging_folders(&self.plan.folder);
        remove_own_folder(&first)?;
        remove_own_folder(&later)?;
        let staging = Staging(if self.is_first { first } else { later });
        create_folder(&staging.0)?;
        Ok(staging)
    }

    /// Refuses to install over something that graft did not put there.
    fn check_room(&self) -> Result<(), Diagnostic> {
        if self.is_first {
            return Ok(());
        }
        let claims = self.claims();
        let copies = self.stale.iter().flat_map(|old| old.top_names().skip(usize::from(old.link.is_some())));
        let were_ours: BTreeSet<&str> = copies.collect();
        for (new, name) in self.fresh.iter().flat_map(|new| new.top_names().map(move |name| (new, name))) {
            let is_link = self.plan.folder.join(name).is_symlink();
            if (is_link || !were_ours.contains(name)) && !claims.is_all_ours(name) {
                let place = self.plan.show(name);
                return Err(Diagnostic::error(format!(
                    "cannot install `{}`: {place} exists, and graft did not put it there",
                    new.key
                ))
                .help(format!(
                    "move or delete {place}, or give the dependency another name with `--rename`"
                )));
            }
        }
        Ok(())
    }

    fn claims(&self) -> Claims<'_> {
        Claims::new(&self.plan.folder, self.stale.iter().chain(&self.fresh))
    }

    fn outcome(&self) -> Vec<&Installed> {
        let mut packages: Vec<&Installed> = self.kept.iter().chain(&self.fresh).collect();
        packages.sort_by_key(|installed| &installed.key);
        packages
    }

    /// Written now, so that a full disk stops the command before it has changed anything.
    fn stage_records(&self, staging: &Path) -> Result<(), Diagnostic> {
        let settled = Record::encode(self.made_folder, self.outcome(), Vec::new());
        if self.is_first {
            ignore::write(staging, &self.outcome())?;
            return write_atomic(&staging.join(RECORD_FILE), &settled);
        }
        let changing = self.stale.iter().chain(&self.fresh).collect();
        let unsettled = Record::encode(self.made_folder, self.kept.iter().collect(), changing);
        write_atomic(&staging.join(UNSETTLED_RECORD), &unsettled)?;
        write_atomic(&staging.join(SETTLED_RECORD), &settled)
    }

    /// Returns what is now installed, sorted by key.
    pub fn commit(mut self, reporter: &dyn Reporter) -> Result<Vec<Installed>, Diagnostic> {
        let Some(staging) = self.staging.take() else { return Ok(self.kept) };
        let (folder, count) = (&self.plan.folder, self.fresh.len());
        let moved = if self.is_first {
            fs::rename(&staging.0, folder)
        } else {
            // Without it the packages still work.
            let _ = ignore::write(folder, &self.outcome());
            let record = |name: &str| fs::rename(staging.0.join(name), folder.join(RECORD_FILE));
            let swapped = record(UNSETTLED_RECORD).and_then(|()| self.swap(&staging.0, reporter));
            swapped.and_then(|()| record(SETTLED_RECORD))
        };
        moved.map_err(|error| io_error("install packages in", folder, &error))?;
        if count > 0 {
            let noun = if count == 1 { "package" } else { "packages" };
            reporter.status("Installed", &format!("{count} {noun} in {}", self.plan.show("")));
        } else if self.kept.is_empty() {
            ignore::remove(folder);
            remove_own_folder(&folder.join(OWN_FOLDER))?;
            if self.made_folder {
                let _ = fs::remove_dir(folder); // It stays if the user has files in it.
            }
        }
        self.kept.append(&mut self.fresh);
        self.kept.sort_by(|left, right| left.key.cmp(&right.key));
        Ok(self.kept)
    }

    fn swap(&self, staging: &Path, reporter: &dyn Reporter) -> std::io::Result<()> {
        let (folder, claims) = (&self.plan.folder, self.claims());
        let names: BTreeSet<&str> =
            self.stale.iter().chain(&self.fresh).flat_map(Installed::top_names).collect();
        names.iter().try_for_each(|name| claims.remove(name))?;
        for home in self
            .stale
            .iter()
            .chain(&self.fresh)
            .map(|it| home_of(folder, &it.key))
            .filter(|home| home.exists())
        {
            fs::remove_dir_all(home)?;
        }
        let mut set_aside = Vec::new();
        let entries = fs::read_dir(staging)?.collect::<Result<Vec<_>, _>>()?;
        for entry in entries.iter().filter(|entry| entry.file_name() != SETTLED_RECORD) {
            merge(&entry.path(), &folder.join(entry.file_name()), &mut set_aside)?;
        }
        for path in set_aside {
            let shown = self.plan.show(SourcePath::between(folder, &path).as_str());
            let warning = Diagnostic::warning(format!(
                "an installed file was changed; that version is kept as {shown}"
            ));
            reporter.diagnostic(&warning.help("to work on a dependency, point [patch] at a copy of it"));
        }
        let in_use: BTreeSet<&str> = self.fresh.iter().flat_map(Installed::top_names).collect();
        for name in names.difference(&in_use).filter(|name| fs::symlink_metadata(folder.join(name)).is_ok()) {
            let message = format!("{} stays, with the files that graft did not write", self.plan.show(name));
            reporter.diagnostic(&Diagnostic::warning(message));
        }
        Ok(())
    }
}

impl Drop for Staging {
    fn drop(&mut self) {
        // What stays is cleared before the next installation.
        let _ = fs::remove_dir_all(&self.0);
        if let Some(parent) = self.0.parent().filter(|parent| parent.ends_with(OWN_FOLDER)) {
            let _ = fs::remove_dir(parent);
        }
    }
}

fn remove_own_folder(path: &Path) -> Result<(), Diagnostic> {
    match fs::remove_dir_all(path) {
        Err(error) if error.kind() != std::io::ErrorKind::NotFound => Err(io_error("remove", path, &error)),
        _ => Ok(()),
    }
}
