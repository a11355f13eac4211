//! What a web server said, and what that means.

use std::time::{Duration, SystemTime};

use graft_package::archive::LARGEST_ARCHIVE;
use graft_package::{api, excerpt, redacted};
use graft_source::Diagnostic;
use reqwest::StatusCode;
use reqwest::header::{self, HeaderMap, HeaderName};
use url::Url;

pub(super) struct Answer {
    pub status: StatusCode,
    pub headers: HeaderMap,
    pub body: Vec<u8>,
    /// Whether an earlier attempt may have reached the server.
    pub was_repeated: bool,
}

/// The result of asking for a file.
pub(super) enum Fetched<T> {
    Found(T),
    Absent,
    /// Some hosts say this of a file that they lack.
    Forbidden(Diagnostic),
}

impl<T> Fetched<T> {
    /// Takes a refusal at its word.
    pub fn strict(self) -> Result<Option<T>, Diagnostic> {
        match self {
            Fetched::Found(file) => Ok(Some(file)),
            Fetched::Absent => Ok(None),
            Fetched::Forbidden(refusal) => Err(refusal),
        }
    }
}

impl Answer {
    pub fn header(&self, name: HeaderName) -> Option<String> {
        Some(self.headers.get(name)?.to_str().ok()?.to_owned())
    }

    pub fn is_transient(&self) -> bool {
        matches!(self.status.as_u16(), 408 | 429 | 500 | 502..=504 | 520..=529)
    }

    pub fn retry_after(&self) -> Option<Duration> {
        let text = self.header(header::RETRY_AFTER)?;
        match text.trim().parse() {
            Ok(seconds) => Some(Duration::from_secs(seconds)),
            Err(_) => httpdate::parse_http_date(&text).ok()?.duration_since(SystemTime::now()).ok(),
        }
    }

    pub fn into_file(self, url: &Url) -> Result<Fetched<Vec<u8>>, Diagnostic> {
        match self.status {
            StatusCode::OK if self.body.len() > LARGEST_ARCHIVE => Err(Diagnostic::error(format!(
                "{} is over the limit of {} MiB",
                redacted(url.as_str()),
                LARGEST_ARCHIVE >> 20
            ))),
            StatusCode::OK => Ok(Fetched::Found(self.body)),
            StatusCode::NOT_FOUND | StatusCode::GONE => Ok(Fetched::Absent),
            StatusCode::FORBIDDEN if !self.is_from_graft() => Ok(Fetched::Forbidden(self.refusal(url))),
            _ => Err(self.refusal(url)),
        }
    }

    /// Whether a refusal is a registry server's own, not that of a proxy or a static host.
    pub fn is_from_graft(&self) -> bool {
        serde_json::from_slice::<api::Refusal>(&self.body).is_ok()
    }

    pub fn refusal(&self, url: &Url) -> Diagnostic {
        if let Ok(api::Refusal { error, help }) = serde_json::from_slice(&self.body) {
            return Diagnostic { help: help.as_deref().map(excerpt), ..Diagnostic::error(excerpt(&error)) };
        }
        let diagnostic = Diagnostic::error(format!("{} answered {}", redacted(url.as_str()), self.status));
        match (self.header(header::LOCATION), self.retry_after()) {
            (Some(target), _) => diagnostic
                .note(format!("it redirects to {}", excerpt(&redacted(&target))))
                .help("a token is never sent over a redirect: configure the registry's final URL"),
            (None, Some(wait)) => diagnostic.help(format!("it asks to try again in {} s", wait.as_secs())),
            (None, None) if matches!(self.status.as_u16(), 401 | 403 | 407) => {
                diagnostic.help("check the registry's URL, and the password in it or in the proxy's")
            }
            (None, None) => diagnostic.help("check the registry's URL, or try again later"),
        }
    }
}
