//! Names that nothing defines: globals, and members of modules and built-ins.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use graft_model::{
    Access, DefinitionKind, Exports, Fix, Lint, LintKind, Reference, ReferenceId, Target, Value,
};
use graft_source::{Diagnostic, nearest};

use crate::{ImportTarget, Meaning, Module, Program, Symbol};

/// Suggestions cost time, and after this many a file has some other trouble.
const MAX_UNKNOWN: usize = 100;

/// What a build says of `from "x" import missing`.
pub(super) fn missing_exports(program: &Program, module: &Module) -> Vec<Diagnostic> {
    let missing = |wanted: graft_build::ImportedName| {
        let ImportTarget::File(file) = &module.targets[wanted.import] else { return None };
        let exported =
            program.module(file).ok().filter(|it| !it.model.has_syntax_errors)?.model.exported_names()?;
        let import = &module.model.imports[wanted.import];
        (!exported.contains(&wanted.name))
            .then(|| wanted.missing_from(file, exported.iter().map(String::as_str), import))
    };
    module.model.imported_names().into_iter().filter_map(missing).collect()
}

pub(super) fn unknown(program: &Program, module: &Arc<Module>) -> Vec<Lint> {
    let mut is_closed = HashMap::default();
    let lint = |id: ReferenceId| match (module.model[id].target, module.model[id].access) {
        (Target::Definition(_) | Target::Member(None), _) | (Target::Member(_), Access::Write) => None,
        (Target::Global, Access::Write) => misspelt_assignment(program, module, &module.model[id]),
        _ if program.target_of(module, id).is_some() => None,
        (Target::Global, _) => undefined_global(program, module, &module.model[id]),
        (Target::Member(Some(holder)), _) => {
            let holder = program.origin(program.meaning_of(module, holder)?);
            unknown_member(program, module, &module.model[id], holder, &mut is_closed)
        }
    };
    module.model.reference_ids().filter_map(lint).take(MAX_UNKNOWN).collect()
}

/// With "did you mean", and the fix that says so.
fn with_suggestion(
    kind: LintKind,
    warning: Diagnostic,
    used: &Reference,
    near: Option<&str>,
    otherwise: &str,
) -> Lint {
    let help = near.map_or(otherwise.to_owned(), |near| format!("did you mean `{near}`?"));
    let fix = near.map(|near| Fix {
        title: format!("Change to `{near}`"),
        span: used.span,
        replacement: near.to_owned(),
        is_safe: false,
    });
    Lint { fixes: Vec::from_iter(fix), ..Lint::new(kind, warning.at(used.span).help(help)) }
}

/// The names of the variables in the scopes around a use.
fn variables_around<'m>(module: &'m Module, used: &Reference) -> impl Iterator<Item = &'m str> {
    let (model, scopes) = (&module.model, HashSet::from_iter(module.model.enclosing(used.scope)));
    let visible = model
        .definition_ids()
        .filter(move |&id| model[id].owner.is_none() && scopes.contains(&model[id].scope));
    visible.map(|id| model.name_of(id))
}

fn undefined_global(program: &Program, module: &Arc<Module>, used: &Reference) -> Option<Lint> {
    let name = &module.model[used.name];
    let alike = program.modules_that_assign_elsewhere(module);
    if alike.iter().any(|other| other.global(name).is_some() || other.model.has_dynamic_globals) {
        return None;
    }
    let builtins = program.builtins(module);
    let provided = builtins.globals().iter().map(|&id| builtins.model.name_of(id));
    let is_module =
        program.member(Meaning::Module(builtins.clone(), graft_modules::View::Public), name).is_some();
    let near = nearest(name, variables_around(module, used).chain(provided)).filter(|_| !is_module);
    let otherwise = match () {
        () if is_module => "import the module of that name first",
        () if variables_around(module, used).any(|it| it == name) => {
            "it is declared further down: move that above this"
        }
        () => "declare it, or assign to it somewhere",
    };
    let warning = Diagnostic::warning(format!("nothing defines `{name}`"));
    Some(with_suggestion(LintKind::UndefinedGlobal, warning, used, near, otherwise))
}

/// `countr = 1` makes a global that this module never reads, beside a variable `counter`.
fn misspelt_assignment(program: &Program, module: &Arc<Module>, used: &Reference) -> Option<Lint> {
    let (model, name) = (&module.model, &module.model[used.name]);
    let is_plain =
        module.global(name).is_some_and(|id| model[id].signature.is_none() && model[id].span == used.span);
    let is_read = |other: &Reference| other.name == used.name && other.access != Access::Write;
    if !is_plain
        || name.len() < 4
        || program.builtins(module).global(name).is_some()
        || model.references.iter().any(is_read)
    {
        return None;
    }
    // `total2` beside `total1` is no slip.
    let stem = |name: &str| name.trim_end_matches(|it: char| it.is_ascii_digit()).to_owned();
    let locals = variables_around(module, used)
        .filter(|other| module.global(other).is_none() && stem(other) != stem(name));
    let near = nearest(name, locals)?;
    let warning = Diagnostic::warning(format!("this makes a global `{name}`, which this file never reads"));
    Some(with_suggestion(LintKind::UndefinedGlobal, warning, used, Some(near), ""))
}

type Closedness = HashMap<graft_source::SourcePath, bool>;

fn unknown_member(
    program: &Program,
    module: &Arc<Module>,
    used: &Reference,
    holder: Meaning,
    known: &mut Closedness,
) -> Option<Lint> {
    let name = &module.model[used.name];
    let owner = match &holder {
        Meaning::Symbol(it) if it.module.is_builtins && it.data().kind == DefinitionKind::Table => {
            format!("`{}`", it.name())
        }
        // A build reports what is missing in an import statement.
        Meaning::Module(it, _) if matches!(it.model.exports, Exports::Declared(_)) => {
            (used.access != Access::Import && !it.model.has_syntax_errors).then(|| it.path().to_string())?
        }
        Meaning::Symbol(it) if it.module.path() != module.path() && is_returned_by(it) => {
            let is_closed =
                *known.entry(it.module.path().clone()).or_insert_with(|| has_only_written_members(it));
            is_closed.then(|| it.module.path().to_string())?
        }
        _ => return None,
    };
    if program.modules_that_assign_elsewhere(module).iter().any(|other| other.assigns_foreign_member(name)) {
        return None;
    }
    let members = program.members(holder);
    let near = nearest(name, members.iter().map(Symbol::name));
    // A read may only ask whether it is there, as `if (jit.on)` does.
    if near.is_none() && used.access == Access::Read && module.analyser.reads_missing_members() {
        return None;
    }
    let warning = Diagnostic::warning(format!("{owner} has no member `{name}`"));
    Some(with_suggestion(LintKind::UnknownMember, warning, used, near, "check the name, or export it there"))
}

fn is_returned_by(table: &Symbol) -> bool {
    match table.module.model.exports {
        Exports::Returned(Value::Definition(id)) => id == table.definition,
        Exports::Returned(Value::Reference(id)) => {
            table.module.model[id].target == Target::Definition(table.definition)
        }
        _ => false,
    }
}

/// Whether a table that a module returns was written out, and is only ever used as `table.name`.
fn has_only_written_members(table: &Symbol) -> bool {
    let model = &table.module.model;
    let holder = |it: &Reference| {
        if let Target::Member(Some(Value::Reference(id))) = it.target { Some(id) } else { None }
    };
    let mut harmless: HashSet<ReferenceId> = model.references.iter().filter_map(holder).collect();
    if let Exports::Returned(Value::Reference(returned)) = model.exports {
        harmless.insert(returned);
    }
    let mut uses =
        model.reference_ids().filter(|&id| model[id].target == Target::Definition(table.definition));
    table.data().has_all_members && !model.has_syntax_errors && uses.all(|id| harmless.contains(&id))
}
