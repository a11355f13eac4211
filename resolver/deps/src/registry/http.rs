//! HTTP with timeouts, proxies and conditional requests. No client exists until the first request.

use std::sync::OnceLock;
use std::time::Duration;

use graft_files::env;
use graft_package::archive::MIB;
use graft_package::{Checksum, excerpt, redacted};
use graft_source::Diagnostic;
use reqwest::blocking::{Client, RequestBuilder};
use reqwest::redirect::Policy;
use reqwest::{Method, Proxy, StatusCode, header};
use serde::{Deserialize, Serialize};
use url::Url;

use super::answer::{Answer, Fetched};
use super::config::without_password;
use super::proxy::Proxies;
use super::retry::{Pace, root_cause};
use crate::Context;
use crate::store::{Bucket, Store};

const DEFAULT_TIMEOUT: Duration = Duration::from_secs(30);
/// An upload gets a second more for each of these.
const SLOWEST_UPLOAD: usize = 32 << 10;

pub(super) struct Http<'a> {
    context: &'a Context<'a>,
    reader: OnceLock<Result<Client, Diagnostic>>,
    /// Follows no redirect, so that a token reaches only the URL that it is for.
    writer: OnceLock<Result<Client, Diagnostic>>,
    pace: Pace,
}

#[derive(Serialize, Deserialize)]
struct Cached {
    etag: Option<String>,
    modified: Option<String>,
    body: Vec<u8>,
}

impl<'a> Http<'a> {
    pub fn new(context: &'a Context<'a>) -> Http<'a> {
        Http { context, reader: OnceLock::new(), writer: OnceLock::new(), pace: Pace::default() }
    }

    pub fn get(&self, url: &Url) -> Result<Fetched<Vec<u8>>, Diagnostic> {
        let client = self.reader(url)?;
        self.send(url, || client.get(url.clone()))?.into_file(url)
    }

    /// Like [`Http::get`], but downloads only what changed, and answers from the cache when offline.
    /// Only what `parse` accepts is kept, so a proxy's error page cannot replace a good copy.
    pub fn get_cached<T>(
        &self,
        store: &Store,
        url: &Url,
        parse: impl Fn(&[u8]) -> Result<T, Diagnostic>,
    ) -> Result<Fetched<T>, Diagnostic> {
        let key = Checksum::of(url.as_str().as_bytes());
        let cached =
            store.read(Bucket::Index, &key).and_then(|bytes| postcard::from_bytes::<Cached>(&bytes).ok());
        let (known, cached) = cached.and_then(|cached| Some((parse(&cached.body).ok()?, cached))).unzip();
        let known = match known {
            Some(known) if self.context.offline => return Ok(Fetched::Found(known)),
            known => known,
        };
        let client = self.reader(url)?;
        let answer = self.send(url, || {
            let request = client.get(url.clone()).header(header::CACHE_CONTROL, "max-age=0");
            match &cached {
                Some(Cached { etag: Some(etag), .. }) => request.header(header::IF_NONE_MATCH, etag),
                Some(Cached { modified: Some(time), .. }) => request.header(header::IF_MODIFIED_SINCE, time),
                _ => request,
            }
        })?;
        if let Some(known) = known.filter(|_| answer.status == StatusCode::NOT_MODIFIED) {
            return Ok(Fetched::Found(known));
        }
        let etag = answer.header(header::ETAG);
        // A file that was changed in this very second may change again within it.
        let modified = answer
            .header(header::LAST_MODIFIED)
            .filter(|time| Some(time) != answer.header(header::DATE).as_ref());
        let body = match answer.into_file(url)? {
            Fetched::Found(body) => body,
            Fetched::Absent => return Ok(Fetched::Absent),
            Fetched::Forbidden(refusal) => return Ok(Fetched::Forbidden(refusal)),
        };
        let parsed = parse(&body)?;
        // An empty answer is a valid list, but no registry ever drops all that it had.
        if cached.is_none() || !body.trim_ascii().is_empty() {
            let bytes = postcard::to_stdvec(&Cached { etag, modified, body });
            store.write(Bucket::Index, &key, bytes.expect("strings and bytes have an encoding"));
        }
        Ok(Fetched::Found(parsed))
    }

    /// A request has one `Authorization` header, so the token takes the place of a password in the URL.
    pub fn send_with_token(
        &self,
        method: &Method,
        url: &Url,
        token: &str,
        body: &[u8],
    ) -> Result<Answer, Diagnostic> {
        self.check_reachable(url)?;
        let client = self.writer.get_or_init(|| client(Policy::none)).as_ref().map_err(Clone::clone)?;
        let patience = timeout() + Duration::from_secs((body.len() / SLOWEST_UPLOAD) as u64);
        let sent = self.send(url, || {
            let request = client.request(method.clone(), without_password(url));
            request.bearer_auth(token).timeout(patience).body(body.to_vec())
        });
        sent.map_err(|error| match body.len() > MIB {
            true => error.note("a proxy that limits the size of uploads may hang up before it says so"),
            false => error,
        })
    }

    fn reader(&self, url: &Url) -> Result<&Client, Diagnostic> {
        self.check_reachable(url)?;
        self.reader.get_or_init(|| client(never_downgrade)).as_ref().map_err(Clone::clone)
    }

    fn check_reachable(&self, url: &Url) -> Result<(), Diagnostic> {
        if self.context.offline {
            return Err(Diagnostic::error(format!(
                "{} is needed, and graft is offline",
                redacted(url.as_str())
            ))
            .help("run the command once without --offline or --frozen"));
        }
        Proxies::from_environment().for_url(url).map(drop)
    }

    fn send(&self, url: &Url, request: impl Fn() -> RequestBuilder) -> Result<Answer, Diagnostic> {
        self.pace.send(self.context.reporter, &redacted(url.as_str()), request)
    }
}

fn timeout() -> Duration {
    env::seconds(env::HTTP_TIMEOUT).unwrap_or(DEFAULT_TIMEOUT)
}

/// The checksums of an index that came over plain HTTP could be anyone's, and they go into the lock.
fn never_downgrade() -> Policy {
    Policy::custom(|attempt| {
        if attempt.url().scheme() != "https" && attempt.previous().iter().any(|url| url.scheme() == "https") {
            let target = excerpt(&redacted(attempt.url().as_str()));
            return attempt.error(format!("it redirects from HTTPS to {target}, which is not protected"));
        }
        Policy::default().redirect(attempt)
    })
}

fn client(redirects: fn() -> Policy) -> Result<Client, Diagnostic> {
    // This fails only if a provider is already in place.
    #[allow(deprecated, reason = "ring has no post-quantum key exchange, but needs only a C compiler")]
    let _ = rustls::crypto::ring::default_provider().install_default();
    let builder = || {
        let proxies = Proxies::from_environment();
        let named = Client::builder().user_agent(concat!("graft/", env!("CARGO_PKG_VERSION")));
        let routed = named.proxy(Proxy::custom(move |url| proxies.for_url(url).ok().flatten()));
        // The timeout bounds each wait for bytes, so a slow download that keeps moving is not cut off.
        routed.redirect(redirects()).referer(false).connect_timeout(timeout()).timeout(timeout())
    };
    // A bare container has no certificates. It then trusts no HTTPS server, and plain HTTP still works.
    let built = builder().build().or_else(|_| builder().tls_certs_only([]).build());
    built.map_err(|error| Diagnostic::error(format!("cannot start the HTTP client: {}", root_cause(&error))))
}
