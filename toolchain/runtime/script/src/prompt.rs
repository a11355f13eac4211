//! The interactive prompt of a script language: one VM, and one module that grows.

use std::sync::Arc;

use graft_build::{Entered, Prompt, Session};
use graft_files::interrupt::Signals;
use graft_source::{Diagnostic, Failure, SourceFile, SourcePath};
use graft_vm::{Gc, Settings, Table, TableKind, Value, Vm};

use crate::library::console;
use crate::runtime::{Runtime, conclude, interrupt_at};
use crate::{ScriptLanguage, testing};

pub(crate) struct ScriptPrompt {
    language: &'static dyn ScriptLanguage,
    vm: Vm,
    scope: Gc<Table>,
    /// Each entry is a file of its own among the project's sources, so that it imports as they do.
    folder: SourcePath,
    entries: Vec<SourceFile>,
}

impl ScriptPrompt {
    pub fn new(language: &'static dyn ScriptLanguage, session: &Arc<Session>) -> Self {
        let folder = session.project.package.source.clone();
        let mut vm = Runtime::new(session, folder.join("<prompt>"), Vec::new(), None)
            .start(language, Settings::default());
        let scope = vm.new_table(TableKind::Module);
        vm.pin(scope);
        Self { language, vm, scope, folder, entries: Vec::new() }
    }

    fn run(&mut self, function: Value) -> graft_vm::Result<()> {
        let vm = &mut self.vm;
        vm.clear_interrupt();
        let _watch = interrupt_at(Signals::CtrlC, vm);
        let values = vm.call_for_all(function, &[])?;
        if values.iter().all(|value| value.is_nil()) {
            return Ok(());
        }
        let shown: graft_vm::Result<Vec<String>> = vm.keeping(|vm| {
            let all = vm.new_list(&values);
            vm.keep(all)?;
            values.iter().map(|&value| testing::describe(vm, value)).collect()
        });
        console::print(vm, format!("{}\n", shown?.join(", ")).as_bytes())
    }

    /// What was typed is in no file, so a label on it becomes a note that quotes it.
    fn quote(&self, mut diagnostic: Diagnostic) -> Diagnostic {
        let mut quotes = Vec::new();
        diagnostic.labels.retain(|label| {
            let entry = self
                .entries
                .iter()
                .rfind(|entry| label.file.as_ref().is_none_or(|file| file == entry.path()));
            let Some(entry) = entry else { return true };
            let position = entry.position(label.span.start);
            let line = String::from_utf8_lossy(entry.slice(entry.line_span(position.line)));
            quotes.push(format!("{line}\n{:>1$}", "^", position.column as usize));
            false
        });
        diagnostic.notes.splice(..0, quotes);
        diagnostic
    }
}

impl Prompt for ScriptPrompt {
    fn enter(&mut self, text: &str) -> Result<Entered, Failure> {
        let source = SourceFile::new(self.folder.join(&format!("<entry {}>", self.entries.len() + 1)), text);
        let lowered = self.language.lower_entry(&source, self.scope);
        let is_at_end = |error: &Diagnostic| {
            error.labels.first().is_some_and(|label| label.span.end as usize >= text.len())
        };
        if lowered.as_ref().is_err_and(|errors| errors.first().is_some_and(is_at_end)) {
            return Ok(Entered::Incomplete);
        }
        self.entries.push(source.clone());
        let outcome = lowered.map_err(Failure::from).and_then(|module| {
            let (chunk, globals) =
                (graft_vm::compile(module, source.line_starts()), Runtime::of(&self.vm).globals(&self.vm));
            let function = self.vm.link(chunk, source.path(), globals, self.scope);
            self.run(function)
                .and(console::flush(&self.vm))
                .map_or_else(|fault| conclude(fault).map(Entered::Exit), |()| Ok(Entered::Done))
        });
        outcome
            .map_err(|Failure(errors)| Failure(errors.into_iter().map(|error| self.quote(error)).collect()))
    }
}
