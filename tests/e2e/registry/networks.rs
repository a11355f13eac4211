//! Proxies, CDNs, certificates and rate limits.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};

use super::http::served;
use super::web::{Web, response, static_file};
use crate::sandbox::Sandbox;

impl Sandbox {
    /// Sets a variable in both of its spellings.
    fn set(&mut self, name: &str, value: &str) {
        self.env.extend([(name.into(), value.into()), (name.to_lowercase(), value.into())]);
    }
}

#[test]
fn https_is_never_left_for_http_and_a_bad_certificate_is_not_retried() {
    let (mut sandbox, plain) = served(|folder, head, _| static_file(folder, head));
    let url = plain.url.clone();
    let (front, certificate) = Web::start_secure(move |head, _| {
        response(301, &format!("Location: {url}{}\r\n", head.split(' ').nth(1).unwrap()), b"")
    });
    sandbox.env.push(("GRAFT_REGISTRY".into(), format!("{}/files", front.url)));
    assert!(!sandbox.refuses("app", "add dep", "certificate").stderr.contains("Retrying"));
    if cfg!(target_os = "linux") {
        sandbox.write("trusted.pem", certificate);
        sandbox.env.push(("SSL_CERT_FILE".into(), sandbox.path("trusted.pem").display().to_string()));
        assert!(!sandbox.refuses("app", "add dep", "redirects from HTTPS").stderr.contains("Retrying"));
    }
    assert_eq!(plain.take_requests(), [""; 0]);
}

#[test]
fn a_socks_proxy_carries_requests_but_for_the_exceptions() {
    let (mut sandbox, origin) = served(|_, _, _| response(404, "", b""));
    let greet = |mut stream: TcpStream| {
        for (asked, answer) in [(3, &[5, 0][..]), (10, &[5, 0, 0, 1, 0, 0, 0, 0, 0, 0])] {
            stream.read_exact(&mut vec![0; asked]).and_then(|()| stream.write_all(answer)).unwrap();
        }
        stream
    };
    let folder = sandbox.path(".home/registry");
    let proxy = Web::listen("socks5", greet, move |head, _| static_file(&folder, head));
    sandbox.set("HTTP_PROXY", "");
    sandbox.set("ALL_PROXY", &proxy.url);
    sandbox.set("NO_PROXY", "127.0.0.1:1");
    sandbox.graft("app", "info dep").succeeds();
    assert_eq!(origin.take_requests(), [""; 0]);
    for exception in ["*", origin.url.trim_start_matches("http://")] {
        sandbox.set("NO_PROXY", exception);
        sandbox.graft("app", "info dep").fails_with("no package `dep`");
    }
    sandbox.set("NO_PROXY", "");
    sandbox.set("ALL_PROXY", &proxy.url.replace("socks5", "gopher"));
    sandbox.graft("app", "info dep").fails_with("ALL_PROXY is not a proxy's URL");
}

#[test]
fn a_token_replaces_a_password_and_a_proxys_size_limit_is_named() {
    let (sandbox, web) = served(|folder, head, _| {
        if head.starts_with("post") { response(413, "", b"<html>") } else { static_file(folder, head) }
    });
    let url = format!("{}/files", web.url.replace("://", "://user:hidden@"));
    let outcome = sandbox
        .graft("app", &format!("publish --no-verify --registry {url}"))
        .fails_with("client_max_body_size");
    assert!(!outcome.stderr.contains("hidden"));
    let requests = web.take_requests();
    assert!(requests[0].contains("authorization: basic"));
    assert!(requests[1].contains("authorization: bearer") && !requests[1].contains("basic"));
}

#[test]
fn forbidden_means_missing_only_where_the_registry_can_be_read() {
    let (sandbox, _web) = served(|folder, head, _| {
        let answer = static_file(folder, head);
        if answer.starts_with(b"HTTP/1.1 404") { response(403, "", b"") } else { answer }
    });
    sandbox.refuses("app", "add bsae", "did you mean `base`?");
    served(|_, _, _| response(403, "", b"")).0.refuses("app", "add base", "403");
}

#[test]
fn a_web_page_does_not_replace_a_cached_index_and_offline_takes_what_is_cached() {
    let is_captive = Arc::new(AtomicBool::new(false));
    let seen = is_captive.clone();
    let (sandbox, _web) = served(move |folder, head, _| {
        if seen.load(SeqCst) { response(200, "", b"<html>Sign in</html>") } else { static_file(folder, head) }
    });
    sandbox.publish_with("--registry ../../.home/registry", "base", "1.1.0", 7, "");
    sandbox.graft("app", "add base@=1.0.0").succeeds();
    is_captive.store(true, SeqCst);
    sandbox.refuses("app", "update", "it is a web page");
    sandbox.library("other", "1.0.0", 0, "base = \"1\"\n");
    sandbox.graft("other", "install --offline").succeeds();
    assert_eq!(sandbox.installed("other", "base"), 1);
    sandbox.refuses("other", "add base@1.1 --offline", "offline");
}

#[test]
fn a_cdns_own_errors_are_retried() {
    let (sandbox, _web) =
        served(
            |folder, head, number| {
                if number == 0 { response(522, "", b"") } else { static_file(folder, head) }
            },
        );
    sandbox.graft("app", "add dep").succeeds().says("Retrying");
}

#[test]
fn many_downloads_get_through_a_rate_limit() {
    let archives = AtomicUsize::new(0);
    let (sandbox, _web) =
        served(move |folder, head, _| match head.contains(".tar.gz") && archives.fetch_add(1, SeqCst) < 4 {
            true => response(429, "Retry-After: 0\r\n", b""),
            false => static_file(folder, head),
        });
    let names: Vec<String> = (0..12).map(|number| format!("p{number}")).collect();
    names
        .iter()
        .for_each(|name| sandbox.publish_with("--registry ../../.home/registry", name, "1.0.0", 1, ""));
    sandbox.graft("app", &format!("add {}", names.join(" "))).succeeds();
}
