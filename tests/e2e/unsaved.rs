//! A build that reads memory, as an editor's does.

use std::sync::{Arc, Mutex};

use graft_build::{Flags, Host, Language, Session};
use graft_files::{Disk, Memory};
use graft_package::Project;
use graft_source::{Diagnostic, Reporter};

use crate::samples::{Sample, in_languages};
use crate::sandbox::Sandbox;

static LANGUAGES: &[&dyn Language] = &[
    &graft_behl::LANGUAGE,
    &graft_teascript::LANGUAGE,
    &graft_blech::Blech,
    &graft_blend65::Blend65,
    &graft_melon::LANGUAGE,
];

in_languages!(all: unsaved_text_is_checked_and_leaves_no_trace);

#[derive(Default)]
struct Errors(Mutex<Vec<String>>);

impl Reporter for Errors {
    fn status(&self, _verb: &str, _message: &str) {}
    fn detail(&self, _verb: &str, _message: &str) {}

    fn diagnostic(&self, diagnostic: &Diagnostic) {
        self.0
            .lock()
            .unwrap()
            .extend(diagnostic.labels.iter().flat_map(|label| &label.file).map(ToString::to_string));
    }
}

fn unsaved_text_is_checked_and_leaves_no_trace(sample: &Sample) {
    let sandbox = Sandbox::new();
    sandbox.write(&sample.in_app("main"), ")");
    let before = sandbox.snapshot(".");
    let check = |files: &Memory| {
        let errors = Arc::new(Errors::default());
        let host = Host { languages: LANGUAGES, reporter: errors.clone(), fingerprint: "test" };
        let layout = host.language_named(sample.language).unwrap().layout();
        let mut project = Project::of_file(sandbox.path("app"), sample.path("main").as_str().into(), layout);
        (project.has_manifest, project.package.source) = (true, layout.source_folder.into());
        let mut session = Session::new(host, project, Flags::default());
        session.sources = session.sources.with_files(Arc::new(files.clone()));
        session.check_with_tests().map_err(|_| errors.0.lock().unwrap()[0].clone())
    };
    let mut files = Memory::in_front_of(Arc::new(Disk));
    assert_eq!(check(&files), Err(sample.path("main")));
    files.insert(&sandbox.path(&sample.in_app("main")), sample.main(&["part"]).as_bytes());
    files.insert(&sandbox.path(&sample.in_app("part")), sample.module("part", 1, &[]).as_bytes());
    assert_eq!(check(&files), Ok(()));
    files.insert(&sandbox.path(&sample.in_app("unimported")), *b")");
    assert_eq!(check(&files), Err(sample.path("unimported")));
    assert!(sandbox.snapshot(".") == before);
}
