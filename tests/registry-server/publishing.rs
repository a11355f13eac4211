//! Who may change what, and what is refused.

use std::io::Write;

use graft_package::archive;
use reqwest::Method;

use crate::harness::{Backend, Site, package, project, stdout_of};

crate::scenarios![
    graft_logs_in_publishes_and_installs,
    only_owners_change_a_package,
    tokens_are_hashed_scoped_listed_and_revoked,
    faulty_packages_are_refused,
    limits_refuse_with_a_reason,
];

fn graft_logs_in_publishes_and_installs(site: &Site) {
    let (server, token) = (site.serve(""), site.token("first"));
    site.token("second");
    site.write_project(&project("dep", "1.0.0", "description = 'Answers'"), "dep");
    site.write_project(&project("app", "1.0.0", ""), "app");
    let graft = |folder, words: &str| site.graft(folder, &server.url, words);
    let complaint = |words| String::from_utf8(graft("dep", words).stderr).unwrap();
    assert!(complaint("publish").contains("graft login"));
    assert!(complaint("login wrong").contains("does not know this token"));
    stdout_of(graft("dep", &format!("login {token}")));
    #[cfg(unix)]
    assert_eq!(
        std::os::unix::fs::MetadataExt::mode(&site.path("home/tokens.toml").metadata().unwrap()) & 0o77,
        0
    );
    stdout_of(graft("dep", "publish"));
    assert_eq!(stdout_of(graft("dep", "owner --add second")), "first\nsecond\n");
    assert_eq!(stdout_of(graft("app", "search answers")), "dep  1.0.0  blech  Answers\n");
    stdout_of(graft("app", "add dep"));
    assert_eq!(
        std::fs::read(site.path("app/modules/dep/lib.blc")).unwrap(),
        project("", "", "")["src/lib.blc"]
    );
    stdout_of(graft("app", "yank dep@1.0.0"));
    let info = stdout_of(graft("app", "info dep"));
    assert!(info.starts_with("dep 1.0.0 (yanked)") && info.contains("first, second"), "{info}");
}

fn only_owners_change_a_package(site: &Site) {
    let (server, first, second) = (site.serve(""), site.token("first"), site.token("second"));
    assert_eq!(server.publish(&first, package("dep", "1.0.0", "")).0, 201);
    assert_eq!(server.publish(&second, package("dep", "1.0.1", "")).0, 403);
    assert_eq!(server.change(Method::PUT, &second, "dep/versions/1.0.0/yanked"), 403);
    assert_eq!(server.change(Method::PUT, &second, "dep/owners/second"), 403);
    assert_eq!(server.change(Method::PUT, &first, "dep/owners/nobody"), 404);
    assert_eq!(server.change(Method::PUT, &first, "dep/versions/9.0.0/yanked"), 404);
    assert_eq!(server.change(Method::DELETE, &first, "dep/owners/first"), 409);
    assert_eq!(server.change(Method::PUT, &first, "dep/owners/second"), 204);
    assert_eq!(server.change(Method::DELETE, &second, "dep/owners/first"), 204);
    assert_eq!(server.publish(&first, package("dep", "1.0.1", "")).0, 403);
    assert_eq!(server.publish(&second, package("dep", "1.0.1", "")).0, 201);
}

fn tokens_are_hashed_scoped_listed_and_revoked(site: &Site) {
    let (server, token) =
        (site.serve("--log-reads"), site.token("ci --scope publish --package gfx-* --label nightly"));
    assert_eq!(server.publish(&token, package("gfx-a", "1.0.0", "")).0, 201);
    assert_eq!(server.publish(&token, package("other", "1.0.0", "")).0, 403);
    assert_eq!(server.change(Method::PUT, &token, "gfx-a/versions/1.0.0/yanked"), 403);
    let listing = site.run("token list");
    assert!(
        listing.contains("\tci\tactive\t") && listing.ends_with("\tpublish on gfx-*\tnightly\n"),
        "{listing}"
    );
    site.run(&format!("token revoke {}", listing.split('\t').next().unwrap()));
    let (status, body) = server.publish(&token, package("gfx-a", "1.0.1", ""));
    assert!(status == 401 && body.contains("revoked"));
    assert!(!server.log().contains(&token) && !listing.contains(&token));
    if site.backend == Backend::Local {
        let files = site
            .path("dàta? 100%")
            .read_dir()
            .unwrap()
            .filter_map(|it| std::fs::read(it.unwrap().path()).ok());
        let stored = String::from_utf8_lossy(&files.flatten().collect::<Vec<u8>>()).into_owned();
        assert!(stored.contains("nightly") && !stored.contains(&token));
    }
}

/// An archive that no graft would make.
fn crafted(path: &str, kind: tar::EntryType, size: u64) -> Vec<u8> {
    let mut header = tar::Header::new_gnu();
    header.as_old_mut().name[..path.len()].copy_from_slice(path.as_bytes());
    header.set_entry_type(kind);
    header.set_size(size);
    header.set_cksum();
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(header.as_bytes()).unwrap();
    gzip.finish().unwrap()
}

fn faulty_packages_are_refused(site: &Site) {
    let (server, token) = (site.serve(""), site.token("first"));
    server.publish(&token, package("my-gfx", "1.0.0", ""));
    for (archive, status, words) in [
        (package("my-gfx", "1.0.0", "description = 'changed'"), 409, "already published"),
        (package("my-gfx", "1.0.0+again", ""), 409, "already published"),
        (package("my_gfx", "2.0.0", ""), 409, "`my-gfx`"),
        (package("con", "1.0.0", ""), 400, "device name"),
        (package("a", "1.0.0", "[dependencies]\nb = { path = '../b' }"), 400, "has no version"),
        (crafted("top/a", tar::EntryType::Symlink, 0), 400, "link"),
        (crafted("top/../a", tar::EntryType::Regular, 0), 400, "`..`"),
        (crafted("top/a", tar::EntryType::Regular, 1 << 32), 400, "256 MiB"),
        (crafted("top/a", tar::EntryType::Regular, 0), 400, "no Graft.toml"),
        (b"not an archive".to_vec(), 400, ".tar.gz"),
    ] {
        let (found, body) = server.publish(&token, archive);
        assert!(found == status && body.contains(words), "{found} {body}");
    }
    assert_eq!(server.get("catalog.jsonl").text().unwrap().lines().count(), 1);
}

fn limits_refuse_with_a_reason(site: &Site) {
    let (server, token) =
        (site.serve("--max-archive 1 --write-limit 2 --request-limit 5"), site.token("first"));
    let (status, body) = server.publish(&token, vec![0; 20 << 20]);
    assert!(status == 413 && body.contains("1 MiB"), "{body}");
    let archive = archive::pack("top", &project("dep", "1.0.0", "")).unwrap();
    assert_eq!(server.publish(&token, archive.clone()).0, 201);
    let refused = server.upload(&token, archive).send().unwrap();
    assert_eq!(refused.status(), 429);
    assert!((1..=30).contains(&refused.headers()["retry-after"].to_str().unwrap().parse::<u32>().unwrap()));
    let statuses =
        ["config.json", "config.json", "config.json", "health"].map(|path| server.get(path).status());
    assert_eq!(statuses, [200, 200, 429, 200]);
}
