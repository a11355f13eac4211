//! `graft test --doc`: hands the examples in comments to the test runner, as files that are only in memory.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use graft_build::Session;
use graft_build::testing::{self, FileReport, Plan, TestReport};
use graft_doc::Example;
use graft_files::process::Scratch;
use graft_files::{Disk, Memory, io_error};
use graft_ide::Program;
use graft_source::{Diagnostic, Failure, SourcePath};

use crate::languages::ANALYSERS;
use crate::projects::Subject;

type Programs = BTreeMap<SourcePath, Vec<u8>>;

/// Only scripts have examples that run. Other members of a workspace are passed over.
pub fn applies_to(subject: &Subject, all: &[Subject]) -> Result<bool, Diagnostic> {
    if all.iter().any(|it| it.language.is_interpreted()) {
        return Ok(subject.language.is_interpreted());
    }
    let language = subject.language.layout().title;
    Err(Diagnostic::error(format!("`--doc` runs the examples of scripts, and this package is in {language}"))
        .help("put the example in tests/, and run `graft test`"))
}

pub fn run(
    session: &Session,
    plan: &Plan,
    finished: &(dyn Fn(&FileReport) + Sync),
) -> Result<Vec<FileReport>, Failure> {
    let is_chosen = |example: &Example| {
        plan.filter.is_none_or(|it| example.file().as_str().contains(it) || example.name.contains(it))
    };
    let all = graft_doc::examples(&Program::new(session.clone(), ANALYSERS))?;
    let examples: BTreeMap<SourcePath, Example> =
        all.into_iter().filter(is_chosen).map(|it| (it.program.path().clone(), it)).collect();
    let programs: Programs =
        examples.iter().map(|(path, it)| (path.clone(), it.program.text().to_vec())).collect();

    let scratch =
        Scratch::new("graft-examples-").map_err(|why| io_error("write in", &std::env::temp_dir(), &why))?;
    let packed = scratch.path().join("programs");
    graft_files::write_atomic(&packed, &graft_build::pack(&programs))?;
    let command = |orders: &Path| {
        let mut command = (plan.command)(orders);
        command.arg("--examples").arg(&packed);
        command
    };

    let runner = Session { sources: session.sources.clone().packed(programs), ..session.clone() };
    let restated = |report: &FileReport| restate(report, &examples[&report.file]);
    let plan = Plan { filter: None, command: &command, ..*plan };
    Ok(testing::run(&runner, &plan, &|report| finished(&restated(report))).iter().map(restated).collect())
}

/// In a test's process: lets the session see the programs that [`run`] packed.
pub fn add_programs(session: &mut Session, packed: &Path) -> Result<(), Diagnostic> {
    let mut files = Memory::in_front_of(Arc::new(Disk));
    for (path, text) in graft_build::unpack::<Programs>(&graft_files::read(packed)?)? {
        files.insert(&path.on_disk(&session.project.root), text);
    }
    session.sources = session.sources.clone().with_files(Arc::new(files));
    Ok(())
}

/// A report on an example's program, as one on the module that has the comment.
fn restate(report: &FileReport, example: &Example) -> FileReport {
    let restate_test = |test: &TestReport| {
        let mut faults = test.faults.clone();
        faults.iter_mut().for_each(|fault| example.relocate(fault));
        let name = match &test.name {
            Some(inner) => format!("{}: {inner}", example.name),
            None => example.name.clone(),
        };
        TestReport { name: Some(name), time: test.time, annotation: test.annotation.clone(), faults }
    };
    FileReport {
        file: example.file().clone(),
        tests: report.tests.iter().map(restate_test).collect(),
        stdout: report.stdout.clone(),
        stderr: report.stderr.clone(),
    }
}
