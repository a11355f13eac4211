//! The client's manners over HTTP.

use std::path::Path;
use std::sync::Barrier;
use std::time::{Duration, Instant};

use super::web::{Web, response, static_file};
use crate::packages::with_app;
use crate::sandbox::Sandbox;

const TOKEN: &str = "very-secret";

/// `dep` and its dependency `base`, in a folder registry that `answer` serves as the default one.
pub fn served(answer: impl Fn(&Path, &str, usize) -> Vec<u8> + Send + Sync + 'static) -> (Sandbox, Web) {
    let mut sandbox = with_app();
    sandbox.publish("base", "1.0.0", 1, "");
    sandbox.publish("dep", "1.0.0", 2, "base = \"1\"");
    let folder = sandbox.path(".home/registry");
    let web = Web::start(move |head, number| answer(&folder, head, number));
    sandbox.env.push(("GRAFT_REGISTRY".into(), format!("{}/files", web.url)));
    sandbox.env.push(("GRAFT_TOKEN".into(), TOKEN.into()));
    (sandbox, web)
}

#[test]
fn a_static_file_server_is_enough_and_gets_no_token() {
    let (sandbox, web) = served(|folder, head, _| static_file(folder, head));
    sandbox.graft("app", "add dep").succeeds();
    assert_eq!([sandbox.installed("app", "base"), sandbox.installed("app", "dep")], [1, 2]);
    sandbox.graft("app", "search bas").prints("base  1.0.0  blech\n");
    assert!(web.take_requests().iter().all(|head| !head.contains(TOKEN)));

    sandbox.graft("app", "update").succeeds();
    let requests = web.take_requests();
    assert!(
        requests.len() == 2 && requests.iter().all(|head| head.contains("if-none-match")),
        "{requests:?}"
    );

    sandbox.delete("app/modules");
    sandbox.graft("app", "install").succeeds();
    sandbox.graft("app", "add base --offline").succeeds();
    sandbox.refuses("app", "add other --offline", "offline");
    sandbox.refuses("app", &format!("add other --offline --git {}/other.git", web.url), "offline");
    assert_eq!(web.take_requests(), [""; 0]);
    sandbox.graft("app", "publish --no-verify").fails_with("only static files");
}

#[test]
fn archives_are_fetched_side_by_side() {
    let both = Barrier::new(2);
    let (sandbox, _web) = served(move |folder, head, _| {
        if head.contains(".tar.gz") {
            both.wait();
        }
        static_file(folder, head)
    });
    assert!(!sandbox.graft("app", "add dep").succeeds().stderr.contains("Retrying"));
}

#[test]
fn passing_faults_are_retried_no_sooner_than_asked() {
    let (sandbox, _web) = served(|folder, head, number| match number {
        0 => response(429, "Retry-After: 1\r\n", b""),
        2 => response(200, "", b"cut off").split_last().unwrap().1.to_vec(),
        4 => response(503, "", b""),
        _ => static_file(folder, head),
    });
    let started = Instant::now();
    assert_eq!(sandbox.graft("app", "add dep").succeeds().stderr.matches("Retrying").count(), 3);
    assert!(started.elapsed() >= Duration::from_secs(1));
}

#[test]
fn a_long_wait_or_a_silent_server_ends_in_an_error() {
    let (sandbox, web) = served(|_, _, _| response(503, "Retry-After: 3600\r\n", b""));
    sandbox.refuses("app", "add dep", "try again in 3600 s");
    assert_eq!(web.take_requests().len(), 1);

    let (mut sandbox, _web) = served(|_, _, _| {
        std::thread::sleep(Duration::from_secs(20));
        Vec::new()
    });
    sandbox.env.push(("GRAFT_HTTP_TIMEOUT".into(), "0.1".into()));
    sandbox.refuses("app", "add dep", "cannot reach");
}

#[test]
fn reads_follow_a_redirect_and_a_token_does_not() {
    let (mut sandbox, target) = served(|folder, head, _| static_file(folder, head));
    let url = target.url.clone();
    let front = Web::start(move |head, _| {
        response(307, &format!("Location: {url}{}\r\n", head.split(' ').nth(1).unwrap()), b"")
    });
    sandbox.env.push(("GRAFT_REGISTRY".into(), format!("{}/files", front.url)));
    sandbox.graft("app", "add dep").succeeds();
    let outcome =
        sandbox.graft("app", "publish --no-verify --verbose").fails_with("never sent over a redirect");
    assert!(!outcome.stderr.contains(TOKEN));
    assert!(front.take_requests().iter().any(|head| head.contains(TOKEN)));
    assert!(target.take_requests().iter().all(|head| !head.contains(TOKEN)));
}

#[test]
fn a_token_is_not_lent_to_another_registry() {
    let (mut sandbox, web) = served(|folder, head, _| static_file(folder, head));
    sandbox.write(".home/config.toml", format!("[registries]\ncorp = \"{}/corp\"\n", web.url));
    sandbox.graft("app", "publish --no-verify --registry corp").fails_with("GRAFT_TOKEN_CORP");
    sandbox.env.push(("GRAFT_TOKEN_CORP".into(), TOKEN.into()));
    sandbox.manifest("app", "blech", &format!("[registries]\ncorp = \"{}/elsewhere\"\n", web.url));
    sandbox.graft("app", "publish --no-verify --registry corp").fails_with("the manifest gives another");
    assert!(web.take_requests().iter().all(|head| !head.contains(TOKEN)));
}

#[test]
fn the_proxy_variables_are_honoured() {
    let (mut sandbox, proxy) = served(|folder, head, _| static_file(folder, head));
    let origin = Web::start(|_, _| response(404, "", b""));
    sandbox.env.push(("GRAFT_REGISTRY".into(), format!("{}/files", origin.url)));
    for (name, value) in [("HTTP_PROXY", proxy.url.as_str()), ("NO_PROXY", "")] {
        sandbox.env.extend([(name.into(), value.into()), (name.to_lowercase(), value.into())]);
    }
    sandbox.graft("app", "add dep").succeeds();
    assert_eq!(origin.take_requests(), [""; 0]);
}

#[test]
fn plain_http_needs_no_certificates() {
    let (mut sandbox, _web) = served(|folder, head, _| static_file(folder, head));
    sandbox.write("certificates/none.pem", "");
    for (name, path) in [("SSL_CERT_FILE", "certificates/none.pem"), ("SSL_CERT_DIR", "certificates")] {
        sandbox.env.push((name.into(), sandbox.path(path).display().to_string()));
    }
    sandbox.graft("app", "add dep").succeeds();
    assert_eq!(sandbox.installed("app", "dep"), 2);
}
