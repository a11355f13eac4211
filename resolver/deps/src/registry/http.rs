//! HTTP with timeouts, retries and conditional requests. No client exists until the first request.

use std::error::Error;
use std::io::Read;
use std::sync::OnceLock;
use std::time::{Duration, SystemTime};

use graft_files::env;
use graft_package::archive::LARGEST_ARCHIVE;
use graft_package::{Checksum, api, excerpt, redacted};
use graft_source::Diagnostic;
use reqwest::blocking::{Client, RequestBuilder};
use reqwest::header::{self, HeaderMap, HeaderName};
use reqwest::redirect::Policy;
use reqwest::{Method, StatusCode};
use serde::{Deserialize, Serialize};
use url::Url;

use crate::Context;
use crate::store::{Shelf, Store};

const ATTEMPTS: u32 = 4;
const FIRST_BACKOFF: Duration = Duration::from_millis(200);
/// A server that asks for a longer wait than this gets its refusal shown instead.
const LONGEST_WAIT: Duration = Duration::from_secs(20);
const DEFAULT_TIMEOUT: Duration = Duration::from_secs(30);
/// An upload gets a second more for each of these.
const SLOWEST_UPLOAD: usize = 32 << 10;

pub(super) struct Http<'a> {
    context: &'a Context<'a>,
    reader: OnceLock<Result<Client, Diagnostic>>,
    /// Follows no redirect, so that a token reaches only the URL that it is for.
    writer: OnceLock<Result<Client, Diagnostic>>,
}

pub(super) struct Answer {
    pub status: StatusCode,
    headers: HeaderMap,
    pub body: Vec<u8>,
    /// Whether an earlier attempt may have reached the server.
    pub was_repeated: bool,
}

#[derive(Serialize, Deserialize)]
struct Cached {
    etag: Option<String>,
    modified: Option<String>,
    body: Vec<u8>,
}

impl<'a> Http<'a> {
    pub fn new(context: &'a Context<'a>) -> Http<'a> {
        Http { context, reader: OnceLock::new(), writer: OnceLock::new() }
    }

    /// `None` if there is no such file.
    pub fn get(&self, url: &Url) -> Result<Option<Vec<u8>>, Diagnostic> {
        let client = self.reader(url)?;
        self.send(url, || client.get(url.clone()))?.into_file(url)
    }

    /// Like [`Http::get`], but downloads only what changed, and answers from the cache when offline.
    pub fn get_cached(&self, store: &Store, url: &Url) -> Result<Option<Vec<u8>>, Diagnostic> {
        let key = Checksum::of(url.as_str().as_bytes());
        let cached =
            store.read(Shelf::Index, &key).and_then(|bytes| postcard::from_bytes::<Cached>(&bytes).ok());
        if self.context.offline && cached.is_some() {
            return Ok(cached.map(|cached| cached.body));
        }
        let client = self.reader(url)?;
        let answer = self.send(url, || {
            let request = client.get(url.clone()).header(header::CACHE_CONTROL, "max-age=0");
            match &cached {
                Some(Cached { etag: Some(etag), .. }) => request.header(header::IF_NONE_MATCH, etag),
                Some(Cached { modified: Some(time), .. }) => request.header(header::IF_MODIFIED_SINCE, time),
                _ => request,
            }
        })?;
        if answer.status == StatusCode::NOT_MODIFIED && cached.is_some() {
            return Ok(cached.map(|cached| cached.body));
        }
        let etag = answer.header(header::ETAG);
        // A file that was changed in this very second may change again within it.
        let modified = answer
            .header(header::LAST_MODIFIED)
            .filter(|time| Some(time) != answer.header(header::DATE).as_ref());
        let Some(body) = answer.into_file(url)? else { return Ok(None) };
        let cached = Cached { etag, modified, body };
        store.write(
            Shelf::Index,
            &key,
            postcard::to_stdvec(&cached).expect("strings and bytes have an encoding"),
        );
        Ok(Some(cached.body))
    }

    pub fn send_with_token(
        &self,
        method: &Method,
        url: &Url,
        token: &str,
        body: &[u8],
    ) -> Result<Answer, Diagnostic> {
        self.check_online(url)?;
        let client = self.writer.get_or_init(|| client(Policy::none)).as_ref().map_err(Clone::clone)?;
        let patience = timeout() + Duration::from_secs((body.len() / SLOWEST_UPLOAD) as u64);
        self.send(url, || {
            client
                .request(method.clone(), url.clone())
                .bearer_auth(token)
                .timeout(patience)
                .body(body.to_vec())
        })
    }

    fn reader(&self, url: &Url) -> Result<&Client, Diagnostic> {
        self.check_online(url)?;
        self.reader.get_or_init(|| client(Policy::default)).as_ref().map_err(Clone::clone)
    }

    fn check_online(&self, url: &Url) -> Result<(), Diagnostic> {
        if self.context.offline {
            return Err(Diagnostic::error(format!(
                "{} is needed, and graft is offline",
                redacted(url.as_str())
            ))
            .help("run the command once without --offline or --frozen"));
        }
        Ok(())
    }

    fn send(&self, url: &Url, request: impl Fn() -> RequestBuilder) -> Result<Answer, Diagnostic> {
        let shown = redacted(url.as_str());
        let mut attempt = 1;
        loop {
            self.context.reporter.detail("Requesting", &shown);
            let result = receive(request());
            let backoff = FIRST_BACKOFF * 3_u32.pow(attempt - 1);
            let (why, wait) = match &result {
                Ok(answer) => (
                    answer.status.to_string(),
                    answer.is_transient().then(|| answer.retry_after().unwrap_or(backoff)),
                ),
                Err(why) => (why.clone(), Some(backoff)),
            };
            let Some(wait) = wait.filter(|wait| attempt < ATTEMPTS && *wait <= LONGEST_WAIT) else {
                return result.map(|answer| Answer { was_repeated: attempt > 1, ..answer }).map_err(|why| {
                    Diagnostic::error(format!("cannot reach {shown}: {why}"))
                        .help("check the registry's URL, the network and the proxy variables; --offline uses the cache")
                });
            };
            self.context
                .reporter
                .status("Retrying", &format!("{shown} in {:.1} s ({why})", wait.as_secs_f32()));
            std::thread::sleep(wait);
            attempt += 1;
        }
    }
}

fn timeout() -> Duration {
    let seconds = env::get(env::HTTP_TIMEOUT).and_then(|text| text.to_str()?.trim().parse::<f64>().ok());
    seconds
        .and_then(|seconds| Duration::try_from_secs_f64(seconds.min(86_400.0)).ok())
        .unwrap_or(DEFAULT_TIMEOUT)
}

fn client(redirects: fn() -> Policy) -> Result<Client, Diagnostic> {
    // This fails only if a provider is already in place.
    #[allow(deprecated, reason = "ring has no post-quantum key exchange, but needs only a C compiler")]
    let _ = rustls::crypto::ring::default_provider().install_default();
    let builder = || {
        let named = Client::builder().user_agent(concat!("graft/", env!("CARGO_PKG_VERSION")));
        // The timeout bounds each wait for bytes, so a slow download that keeps moving is not cut off.
        named.redirect(redirects()).referer(false).connect_timeout(timeout()).timeout(timeout())
    };
    // A bare container has no certificates. It then trusts no HTTPS server, and plain HTTP still works.
    let built = builder().build().or_else(|_| builder().tls_certs_only([]).build());
    built.map_err(|error| Diagnostic::error(format!("cannot start the HTTP client: {}", root_cause(&error))))
}

fn receive(request: RequestBuilder) -> Result<Answer, String> {
    let response = request.send().map_err(|error| root_cause(&error.without_url()))?;
    let (status, headers) = (response.status(), response.headers().clone());
    let mut body = Vec::new();
    response.take(LARGEST_ARCHIVE as u64 + 1).read_to_end(&mut body).map_err(|error| root_cause(&error))?;
    Ok(Answer { status, headers, body, was_repeated: false })
}

fn root_cause(error: &dyn Error) -> String {
    error.source().map_or_else(|| error.to_string(), root_cause)
}

impl Answer {
    fn header(&self, name: HeaderName) -> Option<String> {
        Some(self.headers.get(name)?.to_str().ok()?.to_owned())
    }

    fn is_transient(&self) -> bool {
        matches!(self.status.as_u16(), 408 | 429 | 500 | 502..=504)
    }

    fn retry_after(&self) -> Option<Duration> {
        let text = self.header(header::RETRY_AFTER)?;
        match text.trim().parse() {
            Ok(seconds) => Some(Duration::from_secs(seconds)),
            Err(_) => httpdate::parse_http_date(&text).ok()?.duration_since(SystemTime::now()).ok(),
        }
    }

    fn into_file(self, url: &Url) -> Result<Option<Vec<u8>>, Diagnostic> {
        match self.status {
            StatusCode::OK if self.body.len() > LARGEST_ARCHIVE => Err(Diagnostic::error(format!(
                "{} is over the limit of {} MiB",
                redacted(url.as_str()),
                LARGEST_ARCHIVE >> 20
            ))),
            StatusCode::OK => Ok(Some(self.body)),
            StatusCode::NOT_FOUND | StatusCode::GONE => Ok(None),
            _ => Err(self.refusal(url)),
        }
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
            (None, None) => diagnostic.help("check the registry's URL, or try again later"),
        }
    }
}
