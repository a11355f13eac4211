//! Tries a request again where that can help, and no sooner than the server asks.

use std::error::Error;
use std::io::Read;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use graft_package::archive::LARGEST_ARCHIVE;
use graft_source::{Diagnostic, Reporter};
use reqwest::StatusCode;
use reqwest::blocking::RequestBuilder;

use super::answer::Answer;

const ATTEMPTS: u32 = 4;
const FIRST_BACKOFF: Duration = Duration::from_millis(200);
/// A server that asks for a longer wait than this gets its refusal shown instead.
const LONGEST_WAIT: Duration = Duration::from_secs(20);
/// The same for a rate limit. `graft-registry` counts by the minute.
const LONGEST_RATE_WAIT: Duration = Duration::from_secs(61);

/// Requests go side by side until one meets a rate limit, and then one at a time. Otherwise all would
/// wake together after each wait, and the losers would use up their attempts.
#[derive(Default)]
pub(super) struct Pace {
    is_limited: AtomicBool,
    /// Whether a request has given up on the limit, so that those in the queue need not wait it out too.
    turn: Mutex<bool>,
}

/// Why there is no answer.
struct Fault {
    why: String,
    /// What to do, if another attempt would only fail in the same way.
    remedy: Option<&'static str>,
}

impl Pace {
    /// `shown` is the URL as messages give it.
    pub fn send(
        &self,
        reporter: &dyn Reporter,
        shown: &str,
        request: impl Fn() -> RequestBuilder,
    ) -> Result<Answer, Diagnostic> {
        let (mut attempt, mut was_repeated, mut turn) = (1, false, None);
        loop {
            if turn.is_none() && self.is_limited.load(Relaxed) {
                turn = Some(self.turn.lock().unwrap_or_else(PoisonError::into_inner));
            }
            reporter.detail("Requesting", shown);
            let result = receive(request());
            let is_limited = result.as_ref().is_ok_and(|it| it.status == StatusCode::TOO_MANY_REQUESTS);
            let is_hopeless = attempt == ATTEMPTS || (is_limited && turn.as_deref() == Some(&true));
            let Some((why, wait)) = pause_after(&result, attempt).filter(|_| !is_hopeless) else {
                if let Some(has_given_up) = turn.as_deref_mut() {
                    *has_given_up = is_limited;
                }
                return result
                    .map(|answer| Answer { was_repeated, ..answer })
                    .map_err(|it| it.describe(shown));
            };
            self.is_limited.fetch_or(is_limited, Relaxed);
            reporter.status("Retrying", &format!("{shown} in {:.1} s ({why})", wait.as_secs_f32()));
            std::thread::sleep(wait);
            (attempt, was_repeated) = (attempt + 1, was_repeated || !is_limited);
        }
    }
}

/// The reason for another attempt, and the wait before it.
fn pause_after(result: &Result<Answer, Fault>, attempt: u32) -> Option<(String, Duration)> {
    let backoff = FIRST_BACKOFF * 3_u32.pow(attempt - 1);
    match result {
        Ok(answer) => {
            let is_limited = answer.status == StatusCode::TOO_MANY_REQUESTS;
            let longest = if is_limited { LONGEST_RATE_WAIT } else { LONGEST_WAIT };
            let wait = answer.retry_after().unwrap_or(backoff);
            (answer.is_transient() && wait <= longest).then(|| (answer.status.to_string(), wait))
        }
        Err(fault) => fault.remedy.is_none().then(|| (fault.why.clone(), backoff)),
    }
}

fn receive(request: RequestBuilder) -> Result<Answer, Fault> {
    let response = request.send().map_err(|error| {
        let remedy = if error.is_redirect() {
            Some("configure the registry's final URL")
        } else {
            is_tls_refusal(&error).then_some(
                "check the registry's URL and certificate; SSL_CERT_FILE names a file of further authorities",
            )
        };
        Fault { why: root_cause(&error.without_url()), remedy }
    })?;
    let (status, headers) = (response.status(), response.headers().clone());
    let mut body = Vec::new();
    let read = response.take(LARGEST_ARCHIVE as u64 + 1).read_to_end(&mut body);
    read.map_err(|error| Fault { why: root_cause(&error), remedy: None })?;
    Ok(Answer { status, headers, body, was_repeated: false })
}

fn is_tls_refusal(error: &(dyn Error + 'static)) -> bool {
    // An I/O error's `source` skips the error that it wraps.
    let wrapped = error.downcast_ref::<std::io::Error>().and_then(|error| error.get_ref());
    let inner = wrapped.map(|inner| inner as &(dyn Error + 'static)).or_else(|| error.source());
    matches!(
        error.downcast_ref(),
        Some(
            rustls::Error::InvalidCertificate(_)
                | rustls::Error::InvalidMessage(_)
                | rustls::Error::General(_)
        )
    ) || inner.is_some_and(is_tls_refusal)
}

pub(super) fn root_cause(error: &dyn Error) -> String {
    error.source().map_or_else(|| error.to_string(), root_cause)
}

impl Fault {
    fn describe(self, shown: &str) -> Diagnostic {
        let usual = "check the registry's URL, the network and the proxy variables; --offline uses the cache";
        Diagnostic::error(format!("cannot reach {shown}: {}", self.why)).help(self.remedy.unwrap_or(usual))
    }
}
