//! What a lock pins, and whether a pin serves a line of a manifest.

use std::collections::BTreeMap;

use graft_package::{Checksum, Dependency, LOCK_FILE, Name, Pin, PinnedSource};
use graft_source::Diagnostic;

/// The pins worth keeping. After a merge, a package may have several.
#[derive(Clone, Default)]
pub(crate) struct Pins(BTreeMap<Name, Vec<Pin>>);

/// A package's name within one registry.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Listed {
    pub name: Name,
    pub registry: Name,
}

impl Pins {
    pub fn of(&self, name: &Name) -> &[Pin] {
        self.0.get(name).map_or(&[], Vec::as_slice)
    }

    pub fn names(&self) -> impl Iterator<Item = &Name> {
        self.0.keys()
    }

    pub fn forget(&mut self, name: &Name) {
        self.0.remove(name);
    }

    pub fn in_registry<'p>(&'p self, package: &Listed) -> impl Iterator<Item = &'p Pin> {
        let pins = self.of(&package.name).iter();
        pins.filter(|pin| matches!(&pin.source, PinnedSource::Registry { registry, .. } if *registry == package.registry))
    }
}

impl FromIterator<Pin> for Pins {
    fn from_iter<I: IntoIterator<Item = Pin>>(pins: I) -> Pins {
        let mut all = Pins::default();
        for pin in pins {
            all.0.entry(pin.name.clone()).or_default().push(pin);
        }
        all
    }
}

impl Listed {
    /// What `line` means, where it stands in the package `holder`.
    pub fn of(line: &Dependency, holder: &Pin) -> Listed {
        let registry = match (&line.registry, &holder.source) {
            (Some(registry), _) | (None, PinnedSource::Registry { registry, .. }) => registry.clone(),
            (None, _) => Name::default_registry(),
        };
        Listed { name: line.package.clone(), registry }
    }
}

/// A package without a version, such as a library with no manifest, meets any requirement.
pub(crate) fn meets(pin: &Pin, line: &Dependency) -> bool {
    line.requirement
        .as_ref()
        .zip(pin.version.as_ref())
        .is_none_or(|(requirement, version)| requirement.matches(version))
}

pub(crate) fn wrong_checksum(package: &str, expected: &Checksum, found: &Checksum) -> Diagnostic {
    Diagnostic::error(format!("the checksum of {package} is not the one in {LOCK_FILE}"))
        .note(format!("expected SHA-256 {expected}\nfound    SHA-256 {found}"))
        .help("its source is damaged or was changed, so nothing was installed; ask who keeps that source")
}
