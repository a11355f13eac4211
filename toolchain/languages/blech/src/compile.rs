//! Compiles one module, stage by stage, against the signatures of its imports.

use graft_build::{Compiled, Flags, Output, Scan, Unit, pack};
use graft_model::Model;
use graft_modules::{Import, Timing, View};
use graft_source::{SourceFile, Span};
use serde::{Deserialize, Serialize};

use crate::analysis::names::{self, Exports, Exposure, ImportedModule, Resolved};
use crate::analysis::{check, flow, model};
use crate::imports::{self, Interface, Loaded};
use crate::module_name::{ModuleName, is_identifier};
use crate::options::{Options, Stage};
use crate::problems::{Failed, Outcome, Problems, all};
use crate::syntax::ast::{File, Member, ProcedureKind};
use crate::{ir, lower, signature, syntax};

/// What linking and running need to know of a module.
#[derive(Serialize, Deserialize)]
pub struct Object {
    pub name: ModuleName,
    /// The user's C headers that it includes.
    pub headers: Vec<String>,
    /// C that tells a test where its activities wait.
    pub pauses: String,
    /// Set for a program.
    pub runner: Option<lower::Runner>,
}

/// The source as text with the same offsets. Only comments may hold a legacy code page.
fn text_of(source: &SourceFile) -> String {
    let chunks = source.text().utf8_chunks();
    chunks.flat_map(|chunk| [chunk.valid(), &"????"[..chunk.invalid().len()]]).collect()
}

pub fn scan(source: &SourceFile, flags: &Flags) -> Scan {
    if Options::of(flags).stage == Stage::Parse {
        return Scan::default();
    }
    // `compile` reports the faults.
    let imports = syntax::parse(&text_of(source), &mut Problems::default()).imports;
    let to_import = |import: syntax::ast::Import| Import {
        name: import.path,
        span: import.path_span,
        timing: Timing::Always,
    };
    Scan { imports: imports.into_iter().map(to_import).collect(), ..Scan::default() }
}

pub fn compile(unit: &Unit) -> Compiled {
    let mut problems = Problems::default();
    let text = text_of(unit.source);
    let file = syntax::parse(&text, &mut problems);
    let compiled = problems.clean().and_then(|()| {
        let options = Options::of(unit.flags);
        let name = module_name(unit, &file, &options, &mut problems)?;
        Compilation { unit, text: &text, file: &file, name, options }.run(&mut problems)
    });
    Compiled { diagnostics: problems.into_diagnostics(), ..compiled.unwrap_or_default() }
}

/// Resolves and checks all that can be, whatever the errors. Without a `unit`, or where an import cannot
/// be loaded, what comes from other modules is unknown.
pub fn analyse(source: &SourceFile, unit: Option<&Unit>) -> Model {
    let (text, mut problems, muted) = (text_of(source), Problems::default(), &mut Problems::default());
    let tree = syntax::tree(text.as_bytes());
    let file = syntax::read(&tree, &mut problems);
    let options = unit.map_or_else(|| Options::of(&Flags::default()), |unit| Options::of(unit.flags));
    let name = unit.and_then(|unit| module_name(unit, &file, &options, muted).ok());
    let name = name.unwrap_or_else(|| ModuleName::new(None, source.path().stem()));
    let has_its_imports = |unit: &&Unit| {
        let is_there = |module| unit.interfaces.get(module, View::Public).is_some();
        unit.imports.iter().filter(|import| import.module.as_ref().is_some_and(is_there)).count()
            == file.imports.len()
    };
    let unit = unit.filter(has_its_imports);
    let mut loaded =
        unit.and_then(|unit| imports::load(unit, &file, &name, &options, muted).ok()).unwrap_or_default();
    while loaded.modules.len() < file.imports.len() {
        loaded.modules.push(ImportedModule::unknown(&mut loaded.symbols));
    }
    let resolved = names::resolve(&file, &loaded.modules, &mut loaded.symbols, &mut problems);
    let (symbols, word_size) = (&loaded.symbols, options.word_size);
    let input = check::Input {
        name: &name,
        text: &text,
        file: &file,
        resolved: &resolved,
        symbols,
        word_size,
        shares_params: true,
    };
    let module = check::check(input, &mut loaded.environment, muted);
    let found = unit.map_or_else(|| problems.into_diagnostics(), |unit| compile(unit).diagnostics);
    model::describe(&tree, &file, &resolved, &module.declared_types, found)
}

fn module_name(unit: &Unit, file: &File, options: &Options, problems: &mut Problems) -> Outcome<ModuleName> {
    if let Some(bundled) = unit.source.path().as_bundled() {
        return Ok(ModuleName::new(Some("graft"), bundled.trim_end_matches(".blc")));
    }
    let way = unit.path_in_package.rsplit_once('.').map_or(unit.path_in_package, |(way, _)| way);
    let mut name = ModuleName::new(unit.package.or(options.box_name.as_deref()), way);
    for segment in name.segments.iter_mut().filter(|segment| !is_identifier(segment)) {
        if let Some(head) = file.head.as_ref().filter(|head| !head.is_signature) {
            return problems
                .error(head.span, format!("`{segment}` in this module's path is not a Blech identifier"))
                .help("rename it, with ASCII letters, digits and `_`, so that it can be imported")
                .fail();
        }
        // Nothing imports a program, so any file name will do.
        *segment = segment.replace(|character: char| !character.is_ascii_alphanumeric(), "_");
    }
    Ok(name)
}

struct Compilation<'a> {
    unit: &'a Unit<'a>,
    text: &'a str,
    file: &'a File,
    name: ModuleName,
    options: Options,
}

impl Compilation<'_> {
    fn run(&self, problems: &mut Problems) -> Outcome<Compiled> {
        imports::check_paths(self.file, &self.name, problems)?;
        if self.options.stage == Stage::Parse {
            return Ok(Compiled::default());
        }
        self.check_extension(problems)?;
        let mut loaded = imports::load(self.unit, self.file, &self.name, &self.options, problems)?;
        let resolved = names::resolve(self.file, &loaded.modules, &mut loaded.symbols, problems);
        problems.clean()?;
        let mut compiled = self.interfaces(&resolved, &loaded);
        if self.options.stage == Stage::Names {
            return Ok(compiled);
        }
        let (name, text, file, word_size) = (&self.name, self.text, self.file, self.options.word_size);
        let symbols = &loaded.symbols;
        let input =
            check::Input { name, text, file, resolved: &resolved, symbols, word_size, shares_params: true };
        let module = check::check(input, &mut loaded.environment, problems);
        problems.clean()?;
        let opaque_types = self.opaque_types(&resolved);
        if !opaque_types.is_empty() {
            let (signature, kept) = self.printer(&resolved, &loaded).print(&Exports::public(file, &resolved));
            imports::check_signature(&signature, &kept, file, (name, word_size), &mut loaded, problems);
            problems.clean()?;
        }
        if self.options.stage == Stage::Types {
            return Ok(compiled);
        }
        self.generate(&module, &opaque_types, &loaded, &mut compiled, problems).map(|()| compiled)
    }

    fn generate(
        &self,
        module: &ir::Module,
        opaque_types: &[&str],
        loaded: &Loaded,
        compiled: &mut Compiled,
        problems: &mut Problems,
    ) -> Outcome<()> {
        let is_activity = |procedure: &ir::Procedure| procedure.prototype.kind == ProcedureKind::Activity;
        let schedules = all(module
            .procedures
            .iter()
            .map(|it| is_activity(it).then(|| flow::schedule(it, &loaded.symbols, problems)).transpose()))?;
        let (name, source, imports, options) =
            (&self.name, self.unit.source, &loaded.headers, self.options.c);
        let input =
            lower::Input { name, source, imports, module, opaque_types, schedules: &schedules, options };
        let headers = [module.public_headers.as_slice(), &module.private_headers].concat();
        let mut object =
            Object { name: name.clone(), headers, runner: lower::runner(&input), pauses: String::new() };
        if !self.file.is_signature() {
            let lower::Generated { header, source, pauses } = lower::generate(&input);
            compiled.outputs.extend([self.output("c", source), self.output("h", header)]);
            object.pauses = pauses;
        }
        compiled.object = pack(&object);
        Ok(())
    }

    /// The hidden types that its signature names.
    fn opaque_types(&self, resolved: &Resolved) -> Vec<&str> {
        let members = self.file.members.iter().zip(Exports::public(self.file, resolved).members);
        let opaque = members
            .filter(|(member, exposure)| matches!((member, exposure), (Member::Type(_), Exposure::Opaque)));
        opaque
            .filter(|_| !self.file.is_signature())
            .filter_map(|(member, _)| Some(member.name()?.text.as_str()))
            .collect()
    }

    fn printer<'p>(&'p self, resolved: &'p Resolved, loaded: &'p Loaded) -> signature::Printer<'p> {
        signature::Printer {
            text: self.text,
            file: self.file,
            resolved,
            symbols: &loaded.symbols,
            imports: &loaded.names,
        }
    }

    fn check_extension(&self, problems: &mut Problems) -> Outcome<()> {
        let message = match (self.unit.source.path().extension() == Some("blh"), self.file.is_signature()) {
            (true, false) => "a `.blh` file must hold a `signature`",
            (false, true) => "a `signature` belongs in a `.blh` file",
            _ => return Ok(()),
        };
        problems.error(self.file.head.as_ref().map_or(Span::default(), |head| head.span), message);
        Err(Failed)
    }

    fn output(&self, extension: &str, text: String) -> Output {
        Output { path: self.name.file(extension), bytes: text.into_bytes() }
    }

    fn interfaces(&self, resolved: &Resolved, loaded: &Loaded) -> Compiled {
        let mut compiled = Compiled::default();
        let interface = |(text, kept): (String, Vec<usize>)| {
            let is_precompiled = self.file.is_signature();
            pack(&Interface {
                name: (!is_precompiled || self.unit.package.is_some()).then(|| self.name.clone()),
                imports: kept.into_iter().map(|index| loaded.paths[index].clone()).collect(),
                is_precompiled,
                text,
            })
        };
        if self.file.is_signature() {
            compiled.interface = interface((self.text.to_owned(), (0..self.file.imports.len()).collect()));
        } else if self.file.head.is_some() {
            let (file, printer) = (self.file, self.printer(resolved, loaded));
            let public = printer.print(&Exports::public(file, resolved));
            compiled.outputs.push(self.output("blh", public.0.clone()));
            compiled.interface = interface(public);
            compiled.internal_interface = interface(printer.print(&Exports::internal(file, resolved)));
        }
        compiled
    }
}
