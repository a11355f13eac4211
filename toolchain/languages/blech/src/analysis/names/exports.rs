//! What a module's signature must hold for its exposed declarations to make sense.

use std::collections::BTreeMap;

use foldhash::HashSet;
use graft_source::Span;

use super::{ImportedModule, Resolved};
use crate::problems::Problems;
use crate::syntax::ast::{File, Member};

/// Where the first name of a path comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Provider {
    /// A top-level member, by its position.
    Member(usize),
    /// The local name of an import.
    Alias(usize),
    /// An import, and a position in its `exposes` list.
    Exposed(usize, usize),
}

#[derive(Clone, Copy)]
pub(super) struct Need {
    pub provider: Provider,
    pub span: Span,
    pub is_by_value: bool,
}

/// The names that a top-level member's entry in a signature mentions.
#[derive(Default)]
pub(super) struct Needs {
    pub interface: Vec<Need>,
    /// These remain when the member is only an opaque singleton.
    pub singletons: Vec<Need>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exposure {
    Hidden,
    /// Only its name is in the signature.
    Opaque,
    Full,
}

pub struct Exports {
    /// For each top-level member.
    pub members: Vec<Exposure>,
    /// The imported names that the signature uses, and one use of each.
    imported: BTreeMap<Provider, Span>,
}

impl Exports {
    /// What an ordinary import sees.
    pub fn public(file: &File, resolved: &Resolved) -> Self {
        let exposed: HashSet<&str> =
            file.head.iter().flat_map(|head| &head.exposes).map(|name| &*name.text).collect();
        let exposure = |member: &Member| match member.name() {
            Some(name) if !exposed.contains(&*name.text) => Exposure::Hidden,
            _ => Exposure::Full,
        };
        Self::complete(file.members.iter().map(exposure).collect(), resolved)
    }

    /// What `import internal` sees.
    pub fn internal(file: &File, resolved: &Resolved) -> Self {
        Self::complete(vec![Exposure::Full; file.members.len()], resolved)
    }

    /// A member needs only earlier ones, so one pass from the end finds all that is needed.
    fn complete(mut members: Vec<Exposure>, resolved: &Resolved) -> Self {
        let mut imported = BTreeMap::new();
        for (position, needs) in resolved.needs.iter().enumerate().rev() {
            let interface = match members[position] {
                Exposure::Hidden => continue,
                Exposure::Opaque => &[][..],
                Exposure::Full => &needs.interface,
            };
            for need in interface.iter().chain(&needs.singletons) {
                match need.provider {
                    Provider::Member(needed) if members[needed] == Exposure::Hidden => {
                        members[needed] = Exposure::Opaque
                    }
                    Provider::Member(_) => {}
                    provider => drop(imported.insert(provider, need.span)),
                }
            }
        }
        Self { members, imported }
    }

    /// Whether the signature uses the name at `position` of an import's `exposes` list.
    pub fn uses_exposed(&self, import: usize, position: usize) -> bool {
        self.imported.contains_key(&Provider::Exposed(import, position))
    }

    /// A place where the signature uses an import, if it does.
    pub fn use_of_import(&self, import: usize) -> Option<Span> {
        let mut exposed = self.imported.range(Provider::Exposed(import, 0)..Provider::Exposed(import + 1, 0));
        self.imported.get(&Provider::Alias(import)).or_else(|| exposed.next().map(|(_, span)| span)).copied()
    }
}

/// Refuses an exposed declaration that cannot be understood without something hidden.
pub(super) fn check(file: &File, imports: &[ImportedModule], resolved: &Resolved, problems: &mut Problems) {
    let Some(head) = &file.head else { return };
    let exports = Exports::public(file, resolved);
    for ((member, needs), exposure) in file.members.iter().zip(&resolved.needs).zip(&exports.members) {
        let Some(name) = member.name().filter(|_| *exposure == Exposure::Full) else { continue };
        for need in needs.interface.iter().filter(|need| need.is_by_value) {
            if let Provider::Member(needed) = need.provider
                && exports.members[needed] != Exposure::Full
                && let Some(hidden) = file.members[needed].name()
            {
                problems
                    .error(
                        need.span,
                        format!("`{}` is exposed, but needs the hidden `{}`", name.text, hidden.text),
                    )
                    .help(format!("add `{}` to the `exposes` list", hidden.text));
            }
        }
    }
    for (index, (import, module)) in file.imports.iter().zip(imports).enumerate() {
        if let Some(used) = exports.use_of_import(index)
            && (import.is_internal || module.is_internal)
            && !head.is_internal
        {
            problems
                .error(used, format!("this module's signature needs the internals of \"{}\"", import.path))
                .label(head.span, "this module is public")
                .help("write `internal module`, or keep that import out of what is exposed");
        }
    }
}
