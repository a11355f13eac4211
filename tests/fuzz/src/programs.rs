//! Compiles a program of one module, which is on no disk, and runs it if it is a script.

use std::any::Any;
use std::collections::BTreeMap;
use std::sync::Arc;

use graft_build::{Build, Flags, Goal, Host, Language, ProjectSources, Session};
use graft_package::Project;
use graft_script::{Runtime, Script};
use graft_source::{Colour, Diagnostic, Reporter, SourcePath};
use graft_vm::{Settings, StoredChunk, TableKind};

use super::confined::SCRIPTS;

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

fn session_of(
    languages: &'static [&'static dyn Language],
    extension: &str,
    input: &[u8],
) -> (Arc<Session>, SourcePath) {
    let entry = SourcePath::from(format!("main.{extension}").as_str());
    let project = Project::of_file("/nonexistent/fuzz".into(), entry.clone(), languages[0].layout());
    let files = BTreeMap::from([(entry.clone(), input.to_vec())]);
    let sources = ProjectSources::of_project(&project, languages).packed(files);
    let host = Host { languages, reporter: Arc::new(Drawing(sources.clone())), fingerprint: "fuzz" };
    (Arc::new(Session { sources, ..Session::new(host, project, Flags::default()) }), entry)
}

/// Whatever the verifier passes must be safe to run.
pub fn feed_bytecode(input: &[u8]) -> bool {
    let Some((&number, bytes)) = input.split_first() else { return false };
    let languages = &SCRIPTS[usize::from(number) % SCRIPTS.len()..][..1];
    let language: &'static dyn Any = languages[0];
    let Script(script) = language.downcast_ref().expect("they are script languages");
    let stored = graft_build::unpack::<StoredChunk>(bytes).ok();
    let Some(chunk) = stored.and_then(|stored| stored.verify(&script.rules()).ok()) else { return false };
    let (session, entry) = session_of(languages, script.layout().extensions[0], b"");
    let mut vm = Runtime::new(&session, entry.clone(), Vec::new(), None).start(*script, LIMITS);
    let (globals, scope) = (Runtime::of(&vm).globals(&vm), vm.new_table(TableKind::Module));
    let function = vm.link(chunk, &entry, globals, scope);
    vm.call(function, &[]).map_err(graft_vm::Fault::into_diagnostics).is_ok()
}

pub fn feed(languages: &'static [&'static dyn Language], extension: &str, input: &[u8]) -> bool {
    let (session, entry) = session_of(languages, extension, input);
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
