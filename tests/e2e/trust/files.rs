//! Files as people save them, and commands as people type them.

use graft_source::{Encoding, encode};

use crate::samples::{Sample, in_languages};

in_languages!(all:
    every_encoding_and_line_end_builds_the_same,
    an_error_has_the_same_place_in_every_encoding,
    an_ambiguous_encoding_is_named,
    a_project_works_from_a_subfolder_of_an_odd_path,
    an_unknown_key_is_shown_with_the_nearest,
);

const SAVED_AS: [(Encoding, &str); 5] = [
    (Encoding::Plain, "\r\n"),
    (Encoding::Plain, "\r"),
    (Encoding::Utf8WithMark, "\n"),
    (Encoding::Utf16Little, "\r\n"),
    (Encoding::Utf16Big, "\n"),
];

fn saved(text: &str, (encoding, line_end): (Encoding, &str)) -> Vec<u8> {
    encode(text.replace('\n', line_end).as_bytes(), encoding)
}

fn every_encoding_and_line_end_builds_the_same(sample: &Sample) {
    let sandbox = sample.project();
    sandbox.graft("app", "build").succeeds();
    let built = sandbox.outputs("app/target");
    let paths = ["app/Graft.toml".into(), "dep/Graft.toml".into(), sample.in_dep(), sample.in_app("main")];
    let texts = paths.clone().map(|path: String| sandbox.read(&path));
    for form in SAVED_AS {
        paths.iter().zip(&texts).for_each(|(path, text)| sandbox.write(path, saved(text, form)));
        sandbox.graft("app", "build").succeeds();
        assert!(sandbox.outputs("app/target") == built, "{form:?}");
    }
    for (path, text) in paths.iter().zip(&texts) {
        let comment: &[u8] = if path.ends_with("toml") { b"# caf\xE9\n" } else { b"// caf\xE9\n" };
        sandbox.write(path, [comment, text.as_bytes()].concat());
    }
    sandbox.graft("app", "run").prints("42\n");
}

fn an_error_has_the_same_place_in_every_encoding(sample: &Sample) {
    let (sandbox, text) = (sample.project(), format!("// größe\n{}", sample.module("part", ")", &[])));
    sandbox.write(&sample.in_app("part"), &text);
    let plain = sandbox.graft("app", "check --quiet").fails_with(&format!("{}:", sample.path("part")));
    for form in SAVED_AS {
        sandbox.write(&sample.in_app("part"), saved(&text, form));
        assert_eq!(sandbox.graft("app", "check --quiet").stderr, plain.stderr, "{form:?}");
    }
}

fn an_ambiguous_encoding_is_named(sample: &Sample) {
    let (sandbox, part) = (sample.project(), sample.in_app("part"));
    let marked = encode(sandbox.read(&part).as_bytes(), Encoding::Utf16Little);
    let cases = [
        (&marked[2..], "UTF-16 without a byte-order mark"),
        (&marked[..marked.len() - 1], "not valid UTF-16"),
        (b"\xFF\xFE\0\0m\0\0\0", "UTF-32"),
    ];
    for (bytes, cause) in cases {
        sandbox.write(&part, bytes);
        sandbox.graft("app", "build").fails_with(cause).says(&sample.path("part")).says("save it as UTF-8");
    }
}

fn a_project_works_from_a_subfolder_of_an_odd_path(sample: &Sample) {
    const ODD: &str = "Zoë's \"things\" $1 (100%)";
    let sandbox = sample.project();
    sandbox.edit("app/Graft.toml", sample.language, &sample.language.to_uppercase());
    ["app", "dep"].iter().for_each(|it| sandbox.copy(&sandbox.path(it), &format!("{ODD}/{it}")));
    sandbox.write(&format!("{ODD}/app/my notes/é/note"), "");
    let inside = format!("{ODD}/app/my notes/é");
    sandbox.graft(&inside, "build").succeeds();
    sandbox.graft(&inside, "run").prints("42\n");
    sandbox.graft(&inside, &format!("run ../../{}", sample.path("main"))).prints("42\n");
    sandbox.graft("app", "build").succeeds();
    assert!(sandbox.outputs("app/target") == sandbox.outputs(&format!("{ODD}/app/target")));
}

fn an_unknown_key_is_shown_with_the_nearest(sample: &Sample) {
    let sandbox = sample.project();
    sandbox.edit("app/Graft.toml", "version", "verison");
    sandbox.graft("app", "check").succeeds().says("Graft.toml:3").says("`version`");
}
