//! The user's tokens. A stored one is filed under its registry's URL, never its name, so that no
//! manifest can point it elsewhere.

use std::collections::BTreeMap;
use std::io::Write;

use graft_files::{FileLock, Home, env, io_error};
use graft_package::{Name, quoted};
use graft_source::{Diagnostic, Reporter};
use url::Url;

use super::config::{read_settings, without_password};

const TOKENS_FILE: &str = "tokens.toml";

/// `GRAFT_TOKEN` for the default registry, `GRAFT_TOKEN_NAME` for another.
pub(crate) fn variable(registry: &Name) -> String {
    if *registry == Name::default_registry() {
        return env::TOKEN.to_owned();
    }
    format!("{}_{}", env::TOKEN, registry.as_str().to_uppercase().replace('-', "_"))
}

pub(super) fn stored(url: &Url) -> Result<Option<String>, Diagnostic> {
    let tokens: BTreeMap<String, String> = read_settings(&Home::find()?.data().join(TOKENS_FILE))?;
    tokens
        .get(url.as_str())
        .or(tokens.get(without_password(url).as_str()))
        .map(|token| tidy(token))
        .transpose()
}

/// Without the line end that pasting leaves. The error does not repeat the token.
pub(crate) fn tidy(token: &str) -> Result<String, Diagnostic> {
    let token = token.trim_start_matches('\u{FEFF}').trim();
    if token.is_empty() || !token.bytes().all(|byte| byte.is_ascii_graphic()) {
        return Err(Diagnostic::error("the token is empty, or holds spaces or characters past ASCII")
            .help("copy it again, as `graft-registry token create` printed it"));
    }
    Ok(token.to_owned())
}

pub(crate) fn save(url: &Url, token: &str, reporter: &dyn Reporter) -> Result<(), Diagnostic> {
    let home = Home::find()?;
    let path = home.data().join(TOKENS_FILE);
    let _turn = FileLock::acquire(&home.data().join(".tokens.lock"), reporter)?;
    let mut tokens: BTreeMap<String, String> = read_settings(&path)?;
    tokens.remove(url.as_str());
    tokens.insert(without_password(url).to_string(), token.to_owned());
    let text: String =
        tokens.iter().map(|(url, token)| format!("{} = {}\n", quoted(url), quoted(token))).collect();
    // A temporary file is readable by its owner alone from the start, and stays so.
    let written = tempfile::NamedTempFile::new_in(home.data()).and_then(|mut file| {
        file.write_all(text.as_bytes())?;
        file.persist(&path).map_err(|failed| failed.error)
    });
    written.map(drop).map_err(|error| io_error("write", &path, &error))
}
