//! Names of packages and registries, validated once on entry.

use std::borrow::Borrow;
use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::portable::is_device_name;
use crate::problem::{Problem, excerpt};

pub const LONGEST_NAME: usize = 64;

/// `a-z`, `0-9`, `_` and `-`, from a letter: safe as a folder, in a URL and in a header.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct Name(Arc<str>);

impl Name {
    /// The name of the registry that a dependency uses unless it names another.
    pub fn default_registry() -> Name {
        Name(Arc::from("default"))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// The spelling shared by all names that differ only by `-` and `_`.
    pub fn canonical(&self) -> String {
        self.0.replace('_', "-")
    }
}

impl FromStr for Name {
    type Err = Problem;

    fn from_str(text: &str) -> Result<Name, Problem> {
        if text.len() > LONGEST_NAME {
            return Err(Problem::new(format!("the name `{}` is too long", excerpt(text)))
                .help(format!("a name has at most {LONGEST_NAME} characters")));
        }
        if !is_well_formed(text) {
            let mut help = "a name starts with a letter and holds only a-z, 0-9, `_` and `-`".to_owned();
            let tidied = text.trim().to_lowercase().replace([' ', '.'], "_");
            if is_well_formed(&tidied) {
                help.push_str(&format!(": try `{tidied}`"));
            }
            return Err(Problem::new(format!("`{}` is not a valid name", excerpt(text))).help(help));
        }
        if is_device_name(text) {
            return Err(Problem::new(format!("`{text}` is a device name on Windows"))
                .help("no folder can have that name there: choose another"));
        }
        Ok(Name(Arc::from(text)))
    }
}

fn is_well_formed(text: &str) -> bool {
    text.starts_with(|first: char| first.is_ascii_lowercase())
        && text.bytes().all(|byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'_' | b'-'))
}

impl TryFrom<String> for Name {
    type Error = Problem;

    fn try_from(text: String) -> Result<Name, Problem> {
        text.parse()
    }
}

impl Borrow<str> for Name {
    fn borrow(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for Name {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_portable_names_are_accepted() {
        for good in ["a", "sprites", "a-b_c9", "console", "com10"] {
            assert_eq!(good.parse::<Name>().unwrap().as_str(), good);
        }
        for bad in ["", "9a", "-a", "A", "a.b", "a/b", "..", "é", "con", "nul", "com1", &"a".repeat(65)] {
            assert!(bad.parse::<Name>().is_err(), "{bad}");
        }
    }

    #[test]
    fn a_near_name_is_suggested() {
        assert!("My App".parse::<Name>().unwrap_err().help.unwrap().ends_with("try `my_app`"));
    }
}
