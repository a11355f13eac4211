//! Compiles a program of one module, which is on no disk, and runs it if it is a script.

use std::any::Any;
use std::collections::BTreeMap;
use std::sync::Arc;

use graft_build::{Build, Flags, Goal, Host, Language, ProjectSources, Session};
use graft_package::Project;
use graft_script::{Runtime, Script};
use graft_source::{Colour, Diagnostic, Reporter, SourcePath};
use graft_vm::Settings;

const LIMITS: Settings =
    Settings { collect_always: false, step_limit: Some(20_000), memory_limit: Some(16 << 20) };

/// Draws each diagnostic, since a faulty span shows only then.
struct Drawing(ProjectSources);

impl Reporter for Drawing {
    fn status(&self, _verb: &str, _message: &str) {}
    fn detail(&self, _verb: &str, _message: &str) {}

    fn diagnostic(&self, diagnostic: &Diagnostic) {
        graft_source::render(diagnostic, &self.0, Colour::Plain);
    }
}

pub fn feed(languages: &'static [&'static dyn Language], extension: &str, input: &[u8]) -> bool {
    let entry = SourcePath::from(format!("main.{extension}").as_str());
    let project = Project::of_file("/nonexistent/fuzz".into(), entry.clone(), languages[0].layout());
    let files = BTreeMap::from([(entry.clone(), input.to_vec())]);
    let sources = ProjectSources::of_project(&project, languages).packed(files);
    let host = Host { languages, reporter: Arc::new(Drawing(sources.clone())), fingerprint: "fuzz" };
    let session = Arc::new(Session { sources, ..Session::new(host, project, Flags::default()) });

    let language: &'static dyn Any = languages[0];
    let Some(Script(script)) = language.downcast_ref() else {
        let build = Build { goal: Goal::Run, file: Some(entry), flags: Flags::default(), out_dir: None };
        return session.build(&build).is_ok();
    };
    let mut vm = Runtime::new(&session, entry.clone(), Vec::new(), None).start(*script, LIMITS);
    let Err(fault) = script.import(&mut vm, &entry) else { return true };
    fault.into_diagnostics().iter().for_each(|diagnostic| session.host.reporter.diagnostic(diagnostic));
    false
}
