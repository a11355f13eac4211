//! Which file paths mean the same on Linux, macOS and Windows.

use std::collections::HashMap;

use unicode_normalization::UnicodeNormalization;

use crate::problem::{Problem, excerpt};

/// Leaves room for the project's own path within the 260 characters that many Windows programs allow.
pub const LONGEST_PATH: usize = 200;

/// Refuses a set of `/`-separated file paths unless every system stores each as a separate file.
pub fn check_paths<'a>(paths: impl IntoIterator<Item = &'a str>) -> Result<(), Problem> {
    #[derive(PartialEq)]
    enum Kind {
        File,
        Folder,
    }
    let mut seen: HashMap<String, (&str, Kind)> = HashMap::new();
    for path in paths {
        check_path(path)?;
        let folders = path.match_indices('/').map(|(end, _)| (&path[..end], Kind::Folder));
        for (prefix, kind) in folders.chain([(path, Kind::File)]) {
            let folded = prefix.to_uppercase().to_lowercase().nfd().collect();
            let (other, other_kind) = seen.entry(folded).or_insert((prefix, Kind::Folder));
            if *other != prefix {
                return Err(Problem::new(format!(
                    "`{other}` and `{prefix}` differ only by case or accent form"
                ))
                .help("they would be one file on macOS and Windows: rename one"));
            }
            if *other_kind == Kind::File {
                return Err(Problem::new(format!("`{prefix}` is both a file and a folder")));
            }
            *other_kind = kind;
        }
    }
    Ok(())
}

pub fn check_path(path: &str) -> Result<(), Problem> {
    let fault = if path.len() > LONGEST_PATH {
        Some(format!("is longer than {LONGEST_PATH} bytes"))
    } else if path.starts_with('/') {
        Some("is an absolute path".to_owned())
    } else {
        path.split('/').find_map(fault_of_part)
    };
    match fault {
        Some(fault) => Err(Problem::new(format!("the path `{}` {fault}", excerpt(path)))),
        None => Ok(()),
    }
}

/// Whether the path stays inside the folder that it is joined to, on this system.
pub fn stays_inside(path: &str) -> bool {
    let forbidden: &[char] = if std::path::is_separator('\\') { &['\0', '\\', ':'] } else { &['\0'] };
    path.split('/').all(|part| !matches!(part, "" | "." | "..") && !part.contains(forbidden))
}

fn fault_of_part(part: &str) -> Option<String> {
    if matches!(part, "" | "." | "..") {
        return Some(format!("has the part `{part}`"));
    }
    if let Some(character) = part.chars().find(|&c| c.is_control() || "<>:\"|?*\\".contains(c)) {
        return Some(format!("holds {character:?}, which Windows forbids"));
    }
    if part.ends_with(['.', ' ']) {
        return Some("has a part that ends in a dot or a space, which Windows drops".to_owned());
    }
    if part.eq_ignore_ascii_case(".git") {
        return Some("is inside a git repository's own folder".to_owned());
    }
    is_device_name(part).then(|| "is a device name on Windows".to_owned())
}

/// Windows treats `nul.txt` as `NUL`, too.
pub fn is_device_name(name: &str) -> bool {
    let stem = name.split('.').next().unwrap_or(name).trim_end();
    if stem.len() > "conout$".len() {
        return false;
    }
    let stem = stem.to_ascii_lowercase();
    match stem.strip_prefix("com").or_else(|| stem.strip_prefix("lpt")) {
        Some(port) => matches!(port.as_bytes(), [b'0'..=b'9']) || matches!(port, "¹" | "²" | "³"),
        None => matches!(stem.as_str(), "con" | "prn" | "aux" | "nul" | "conin$" | "conout$"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn paths_that_some_system_changes_are_refused() {
        for path in
            ["/a", "../a", "a/../b", "a//b", "a\\b", "c:a", "a.", "a /b", "src/Aux.behl", ".GIT/x", "a\n"]
        {
            assert!(check_path(path).is_err(), "{path}");
        }
        assert_eq!(check_paths(["a b/é.ms", "a b/auxiliary.ms", ".gitignore"]), Ok(()));
    }

    #[test]
    fn paths_that_some_system_merges_are_refused() {
        for pair in [["a", "A"], ["src/a", "SRC/b"], ["é", "e\u{301}"], ["a", "a/b"]] {
            assert!(check_paths(pair).is_err(), "{pair:?}");
        }
    }
}
