//! Feeds every format's reader with randomly damaged files. None may panic, and what one accepts must
//! survive being written. `PROPTEST_CASES` makes the run longer.

use graft_package::archive::{self, Contents};
use graft_package::{Dependency, DependencySource, HostFile, Lock, Manifest, ManifestText, Section, index};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed};

const LOCK: &[u8] = include_bytes!("../fixtures/format-1.lock");
const INDEX: &[u8] = include_bytes!("../fixtures/format-1.jsonl");
const MANIFEST: &[u8] = br#"dev-dependencies = { new = "1", t = { path = "t" } }
[package]
name = "app"
version = "1.0.0"
language = "behl"

[dependencies]
a = "1.2" # why
b.git = "url"
b.tag = "v1"

[dependencies.new]
path = "../new"

[patch]
a = { path = "a" }
"#;
const SCRAPS: &[&[u8]] = &[
    b"",
    b"\n",
    b"\r",
    b"\r\n",
    b"#",
    b" ",
    b"\"",
    b",",
    b".",
    b"[",
    b"{",
    b"}",
    b"0",
    b"-",
    b"\xe9",
    b"\xc3\xa9",
    b"=======\n",
];

fn damaged(original: &[u8]) -> impl Strategy<Value = Vec<u8>> + use<> {
    let original = original.to_vec();
    let edits = prop::collection::vec((any::<Index>(), select(&[0, 0, 1, 2, 12][..]), select(SCRAPS)), 1..4);
    edits.prop_map(move |edits| {
        let mut bytes = original.clone();
        for (place, length, scrap) in edits {
            let start = place.index(bytes.len());
            bytes.splice(start..bytes.len().min(start + length), scrap.iter().copied());
        }
        bytes
    })
}

fn packed() -> Vec<u8> {
    archive::pack("top", &Contents::from([("Graft.toml".into(), MANIFEST.to_vec())])).unwrap()
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(8), failure_persistence: None, ..Config::default() })]

    #[test]
    fn a_lock_is_refused_or_round_trips(bytes in damaged(LOCK)) {
        let text = String::from_utf8_lossy(&bytes);
        prop_assert!(Lock::salvage(&text).len() <= 8);
        if let Ok(lock) = Lock::parse(&text) {
            prop_assert_eq!(Lock::parse(&lock.to_string()).unwrap(), lock);
        }
    }

    #[test]
    fn an_index_is_refused_or_round_trips(bytes in damaged(INDEX)) {
        if let Ok(releases) = index::parse_index(&bytes) {
            prop_assert_eq!(index::parse_index(index::to_lines(&releases).as_bytes()).unwrap(), releases);
        }
    }

    #[test]
    fn an_archive_is_refused_or_gives_the_same_files(bytes in damaged(&packed())) {
        if let Ok(contents) = archive::unpack(&bytes) {
            prop_assert_eq!(contents, archive::unpack(&packed()).unwrap());
        }
    }

    #[test]
    fn a_manifest_is_refused_or_can_be_edited(bytes in damaged(MANIFEST), section in select(&[Section::Normal, Section::Dev][..])) {
        let mut text = ManifestText::decode(bytes.clone()).unwrap();
        prop_assert_eq!(text.encode(), bytes);
        let lines = |text: &ManifestText| {
            let manifest = Manifest::parse(text, HostFile::Graft, &[])?.unwrap();
            Ok(if section == Section::Dev { manifest.dev_dependencies } else { manifest.dependencies })
        };
        let mut expected = match lines(&text) {
            Ok(lines) => lines,
            Err(problem) => {
 prop_assert!(text.diagnostic(&"Graft.toml".into(), problem).is_error());
 return Ok(());
 }
        };
        let line = Dependency::new("new".parse().unwrap(), DependencySource::Path("é".into()));
        expected.retain(|other| other.key != line.key);
        text.set_dependency(HostFile::Graft, section, &line).unwrap();
        prop_assert!(lines(&text).unwrap().contains(&line));
        prop_assert!(text.remove_dependency(HostFile::Graft, section, &line.key).unwrap());
        prop_assert_eq!(lines(&text).unwrap(), expected);
    }
}
