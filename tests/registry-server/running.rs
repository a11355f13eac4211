//! What an operator relies on: cache headers, logs, metrics, shutdown and backups.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::process::Command;
use std::time::Duration;

use reqwest::Method;

use crate::harness::{Site, package, project, stdout_of};

crate::scenarios![
    files_carry_headers_for_a_cdn,
    logs_and_metrics_tell_what_happened,
    a_stop_lets_an_upload_finish,
    an_export_is_a_folder_registry,
    a_start_that_fails_says_why,
];

fn files_carry_headers_for_a_cdn(site: &Site) {
    let (server, token) = (site.serve(""), site.token("first"));
    assert_eq!(server.get("index/a/a.jsonl").headers()["cache-control"], "no-store");
    server.publish(&token, package("a", "1.0.0+x", ""));
    assert_eq!(
        server.get("index/a/a.jsonl").headers()["cache-control"],
        "public, max-age=10, stale-if-error=86400"
    );
    let etag = server.get("index/a/a.jsonl").headers()["etag"].to_str().unwrap().to_owned();
    let again = |tags: &str| {
        server.request(Method::GET, "index/a/a.jsonl").header("if-none-match", tags).send().unwrap()
    };
    assert_eq!(again(&etag).status(), 304);
    assert_eq!(again(&format!("\"other\", W/{etag}")).status(), 304);
    assert_eq!(server.change(Method::PUT, &token, "a/versions/1.0.0+x/yanked"), 204);
    assert_eq!(again(&etag).status(), 200);
    assert_eq!(
        server.download(&server.releases("a")[0]).headers()["cache-control"],
        "public, max-age=31536000, immutable"
    );
    for path in
        ["index/b/a.jsonl", "index/é/é.jsonl", "archives/a/..%2F..%2Fregistry.sqlite", "registry.sqlite"]
    {
        assert_eq!(server.get(path).status(), 404);
    }
}

fn logs_and_metrics_tell_what_happened(site: &Site) {
    let (server, token) = (site.serve(""), site.token("first"));
    server.publish(&token, package("dep", "1.0.0", ""));
    server.releases("dep");
    assert_eq!(server.get("health").text().unwrap(), "ok\n");
    let metrics = server.get("metrics").text().unwrap();
    assert!(
        metrics.contains("graft_versions 1\n") && metrics.contains("{route=\"index\",status=\"2xx\"} 1\n"),
        "{metrics}"
    );
    let lines: Vec<serde_json::Value> =
        server.log().lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(
        lines.iter().any(|line| line["message"] == "published"
            && line["package"] == "dep"
            && line["user"] == "first")
    );
}

fn a_stop_lets_an_upload_finish(site: &Site) {
    if cfg!(not(unix)) {
        return;
    }
    let (mut server, token, archive) = (site.serve(""), site.token("first"), package("dep", "1.0.0", ""));
    let mut stream = TcpStream::connect(server.url.trim_start_matches("http://")).unwrap();
    let headers =
        format!("Authorization: Bearer {token}\r\nContent-Length: {}\r\nExpect: 100-continue", archive.len());
    write!(stream, "POST /api/v1/packages HTTP/1.1\r\nHost: test\r\n{headers}\r\n\r\n").unwrap();
    stream.read_exact(&mut [0; "HTTP/1.1 100 Continue\r\n\r\n".len()]).unwrap();
    stdout_of(
        Command::new("sh").args(["-c", &format!("kill -TERM {}", server.process.id())]).output().unwrap(),
    );
    assert!((0..1000).any(|_| {
        std::thread::sleep(Duration::from_millis(10));
        server.log().contains("stopping")
    }));
    stream.write_all(&archive).unwrap();
    let mut answer = String::new();
    stream.read_to_string(&mut answer).unwrap();
    assert!(answer.starts_with("HTTP/1.1 201"), "{answer}");
    assert!(server.process.wait().unwrap().success());
}

fn an_export_is_a_folder_registry(site: &Site) {
    let (server, token) = (site.serve(""), site.token("first"));
    server.publish(&token, package("base", "1.0.0", ""));
    site.run("export backup");
    server.publish(&token, package("base", "1.1.0", ""));
    server.publish(&token, package("dep", "1.0.0", "[dependencies]\nbase = '1'"));
    server.change(Method::PUT, &token, "base/versions/1.1.0/yanked");
    site.run("export backup");
    site.write_project(&project("app", "1.0.0", "[dependencies]\ndep = '1'"), "app");
    stdout_of(site.graft("app", &server.url, "install"));
    drop(server);
    for folder in ["home", "app/modules"] {
        std::fs::remove_dir_all(site.path(folder)).unwrap();
    }
    let backup = format!("file://{}", site.path("backup").display());
    stdout_of(site.graft("app", &backup, "update --frozen"));
    assert_eq!(stdout_of(site.graft("app", &backup, "search base")), "base  1.0.0  blech\n");
    assert!(site.path("app/modules/base/lib.blc").is_file());
}

fn a_start_that_fails_says_why(site: &Site) {
    let server = site.serve("");
    let output = site.command(&server.url.replace("http://", "serve --listen ")).output().unwrap();
    assert!(
        output.status.code() == Some(1) && String::from_utf8_lossy(&output.stderr).contains("cannot listen")
    );
}
