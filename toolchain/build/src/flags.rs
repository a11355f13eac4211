//! Command-line flags that belong to one language, declared as data.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::str::FromStr;

use graft_source::Diagnostic;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Verb {
    Check,
    Build,
    Run,
    Test,
}

#[derive(Debug)]
pub struct Flag {
    /// Without the dashes.
    pub name: &'static str,
    pub kind: FlagKind,
    pub help: &'static str,
    /// The commands that take it.
    pub verbs: &'static [Verb],
}

#[derive(Debug)]
pub enum FlagKind {
    Switch,
    /// A whole number.
    Number,
    /// Any text, which `--help` shows as the placeholder. It may be given several times.
    Text(&'static str),
    /// A path, which arrives absolute. It may be given several times.
    Path(&'static str),
    /// One of these words. It may be given several times, or with commas.
    Choice(&'static [&'static str]),
}

/// The flags that were given. Those that a build sees are part of its cache keys, so a language
/// passes on only the ones that change what it compiles: see [`Flags::only`].
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Flags(BTreeMap<String, Vec<String>>);

impl Flags {
    /// Gives a flag its values; a switch has none. A language may also use this to tell its own
    /// compiler something that no user typed.
    #[must_use]
    pub fn with(mut self, name: &str, values: impl IntoIterator<Item = String>) -> Self {
        self.0.insert(name.to_owned(), values.into_iter().collect());
        self
    }

    /// These flags, less all but `names`.
    #[must_use]
    pub fn only(&self, names: &[&str]) -> Self {
        let mut kept = self.clone();
        kept.0.retain(|name, _| names.contains(&name.as_str()));
        kept
    }

    pub fn has(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    pub fn values(&self, name: &str) -> &[String] {
        self.0.get(name).map_or(&[], Vec::as_slice)
    }

    /// The last value given.
    pub fn value(&self, name: &str) -> Option<&str> {
        self.values(name).last().map(String::as_str)
    }

    pub fn parse<T: FromStr<Err: Display>>(&self, name: &str) -> Result<Option<T>, Diagnostic> {
        let parse = |text: &str| {
            text.parse().map_err(|why| Diagnostic::error(format!("`--{name} {text}` is not valid: {why}")))
        };
        self.value(name).map(parse).transpose()
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }
}
