//! What the registries list, for the solver and for warnings.

use std::sync::PoisonError;

use graft_package::index::Release;
use graft_package::{Pin, PinnedSource};
use graft_source::Diagnostic;

use super::Sources;
use crate::parallel::{self, DOWNLOADS};
use crate::pins::{Listed, Pins};
use crate::registry::Location;
use crate::solve::Index;

/// Which registries a question is worth.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Ask {
    /// Folders only, so that installing from the cache needs no network.
    Nearby,
    Anywhere,
}

impl Index for Sources<'_> {
    fn releases(&self, packages: &[Listed], pins: &Pins) -> Result<Vec<Vec<Release>>, Diagnostic> {
        let threads = if packages.iter().any(|package| self.is_remote(package)) { DOWNLOADS } else { 1 };
        parallel::try_map(packages, threads, |package| match self.read_index(package) {
            // Offline, a pin says all that is needed to keep it.
            Err(_) if self.context.offline && pins.in_registry(package).next().is_some() => Ok(Vec::new()),
            releases => releases,
        })
    }

    fn not_found(&self, package: &Listed) -> Diagnostic {
        match self.registries.get(&package.registry) {
            Ok(registry) => registry.not_found(&self.store, &package.name),
            Err(error) => error,
        }
    }

    fn is_in_reach(&self, package: &Listed, release: &Release) -> bool {
        !self.context.offline || self.store.has_package(&release.checksum) || !self.is_remote(package)
    }
}

impl Sources<'_> {
    /// A lock keeps a yanked version usable, but who installs it should know. An index that cannot be
    /// read is no reason to fail.
    pub fn warn_if_yanked(&self, pin: &Pin, ask: Ask) {
        let (PinnedSource::Registry { registry, .. }, Some(version)) = (&pin.source, &pin.version) else {
            return;
        };
        let package = Listed { name: pin.name.clone(), registry: registry.clone() };
        let known = || {
            let yanked = self.yanked.lock().unwrap_or_else(PoisonError::into_inner);
            yanked.get(&package).map(|versions| versions.contains(version))
        };
        if known().is_none() && (ask == Ask::Anywhere || !self.is_remote(&package)) {
            let _ = self.read_index(&package);
        }
        if known() == Some(true) {
            let warning = Diagnostic::warning(format!(
                "{} is yanked, and is installed only because it is locked",
                pin.describe()
            ));
            self.context
                .reporter
                .diagnostic(&warning.help(format!("move on with `graft update {}`", pin.name)));
        }
    }

    fn read_index(&self, package: &Listed) -> Result<Vec<Release>, Diagnostic> {
        let releases = self.registries.get(&package.registry)?.releases(&self.store, &package.name)?;
        let yanked = releases.iter().filter(|release| release.yanked).map(|release| release.version.clone());
        self.yanked.lock().unwrap_or_else(PoisonError::into_inner).insert(package.clone(), yanked.collect());
        Ok(releases)
    }

    fn is_remote(&self, package: &Listed) -> bool {
        self.registries
            .get(&package.registry)
            .is_ok_and(|registry| matches!(registry.location, Location::Web(_)))
    }
}
