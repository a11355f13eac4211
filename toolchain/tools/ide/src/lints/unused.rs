//! Variables, imports and dependencies that nothing uses.

use foldhash::HashSet;
use graft_model::{
    Definition, DefinitionId, DefinitionKind, Exports, Fix, ImportId, Lint, LintKind, Model, Target, Value,
};
use graft_source::{Diagnostic, Span};

use super::levels::at_key;
use crate::{ImportTarget, Module, Program};

pub(super) fn definitions(program: &Program, module: &Module) -> Vec<Lint> {
    let (model, project) = (&module.model, &program.session.project);
    let target =
        |it: &graft_model::Reference| if let Target::Definition(id) = it.target { Some(id) } else { None };
    let mut used: HashSet<DefinitionId> = model.references.iter().filter_map(target).collect();
    let is_program = project.has_manifest && project.package.main.as_ref() == Some(module.path())
        || project.is_test(module.path()) && module.path().parent().as_str() == "tests";
    if let Exports::Declared(exports) = &model.exports {
        // Nothing imports a program, or means to pass a built-in module on, by not writing `export`.
        let is_meant = |id: &DefinitionId| {
            !model.exports_are_implied || !is_program && !is_builtin_module(module, &model[*id])
        };
        used.extend(exports.iter().map(|export| export.definition).filter(is_meant));
    }
    // In `let a, b = f()`, the first may be there only to get at the second. So with an import's alias.
    let partly_used: HashSet<Span> = used.iter().map(|&id| model[id].extent).collect();
    let is_unused = |id: &DefinitionId| {
        let is_needed_for_others = partly_used.contains(&model[*id].extent)
            && !matches!(model[*id].value, Some(Value::Reference(_)));
        !used.contains(id)
            && model[*id].owner.is_none()
            && !model.name_of(*id).starts_with('_')
            && !is_needed_for_others
    };
    let lint = |id| match import_of(model, &model[id]) {
        Some(import) => Some(unused_import(module, id, import, &used)),
        None => unused_variable(module, id),
    };
    model.definition_ids().filter(is_unused).filter_map(lint).collect()
}

/// The import that a definition names, or takes a name from.
fn import_of(model: &Model, definition: &Definition) -> Option<ImportId> {
    match definition.value? {
        Value::Module(import) if definition.kind != DefinitionKind::Global => Some(import),
        Value::Reference(id) if definition.kind == DefinitionKind::Import => match model[id].target {
            Target::Member(Some(Value::Module(import))) => Some(import),
            _ => None,
        },
        _ => None,
    }
}

fn is_builtin_module(module: &Module, definition: &Definition) -> bool {
    matches!(definition.value, Some(Value::Module(import)) if matches!(module.targets[import.0 as usize], ImportTarget::Builtin))
}

fn unused_variable(module: &Module, id: DefinitionId) -> Option<Lint> {
    let (definition, name) = (&module.model[id], module.model.name_of(id));
    // A parameter or a loop's variable must be there. With types, C or a test may use what is at the top level.
    let is_declared = definition.extent != definition.span;
    let is_private = module.language.is_interpreted() || module.model[definition.scope].function_depth > 0;
    if !matches!(definition.kind, DefinitionKind::Variable | DefinitionKind::Function)
        || !is_declared
        || !is_private
    {
        return None;
    }
    let warning = Diagnostic::warning(format!("`{name}` is never used"))
        .at(definition.span)
        .help(format!("remove it, or call it `_{name}` to say that this is meant"));
    let replacement = format!("_{name}");
    // A function's name shows in traces, and can be asked for.
    let is_safe = definition.kind == DefinitionKind::Variable && !module.model.exports_are_implied
        || module.model[definition.scope].function_depth > 0;
    let is_free = module.model.definition_ids().all(|other| module.model.name_of(other) != replacement)
        && module.model.references.iter().all(|it| module.model[it.name] != replacement);
    let fix = is_free.then(|| Fix {
        title: format!("Rename to `{replacement}`"),
        span: definition.span,
        replacement,
        is_safe,
    });
    Some(Lint { fixes: Vec::from_iter(fix), ..Lint::new(LintKind::UnusedVariable, warning) })
}

fn unused_import(module: &Module, id: DefinitionId, import: ImportId, used: &HashSet<DefinitionId>) -> Lint {
    let (model, name) = (&module.model, module.model.name_of(id));
    // Loading a module may be the point of importing it.
    let stays_loaded = used.iter().any(|&other| import_of(model, &model[other]) == Some(import));
    let is_safe = stays_loaded || matches!(module.targets[import.0 as usize], ImportTarget::Builtin);
    let warning = Diagnostic::warning(format!("`{name}` is imported, but never used"))
        .at(model[id].span)
        .help("remove it");
    let fix = removal(module, id).map(|span| Fix {
        title: format!("Remove the import of `{name}`"),
        span,
        replacement: String::new(),
        is_safe,
    });
    Lint { fixes: Vec::from_iter(fix), ..Lint::new(LintKind::UnusedImport, warning) }
}

/// What to delete: an item of a list with its comma, or the line that holds nothing else.
fn removal(module: &Module, id: DefinitionId) -> Option<Span> {
    let (model, source, definition) = (&module.model, &module.source, &module.model[id]);
    let shares_extent =
        model.definition_ids().any(|other| other != id && model[other].extent == definition.extent);
    let item = if shares_extent { definition.span } else { definition.extent };
    let (before, after) = (&source.text()[..item.start as usize], &source.text()[item.end as usize..]);
    if definition.kind == DefinitionKind::Import {
        if let Some(rest) = after.trim_ascii_start().strip_prefix(b",") {
            return Some(Span::new(before.len(), source.text().len() - rest.trim_ascii_start().len()));
        }
        if let Some(kept) = before.trim_ascii_end().strip_suffix(b",") {
            return Some(Span::new(kept.len(), item.end as usize));
        }
    }
    let line = source.line_span(source.line_of(item.start));
    let is_in_line = |span: Span| line.start <= span.start && span.end <= line.end;
    let is_foreign = |span: Span| is_in_line(span) && !(item.start <= span.start && span.end <= item.end);
    let mut others =
        model.definitions.iter().map(|it| it.span).chain(model.references.iter().map(|it| it.span));
    let has_comment = source.slice(line).windows(2).any(|pair| pair == b"//" || pair == b"/*");
    let imports = model.imports.iter().filter(|import| is_in_line(import.span)).count();
    let is_alone = is_in_line(item) && imports == 1 && !has_comment && !others.any(is_foreign);
    is_alone.then(|| Span::new(line.start as usize, (line.end as usize + 1).min(source.text().len())))
}

pub(super) fn dependencies(program: &Program) -> Vec<Lint> {
    let project = &program.session.project;
    let declared = || project.package.dependencies.iter().chain(&project.package.dev_dependencies);
    if declared().next().is_none() {
        return Vec::new();
    }
    let modules = program.reachable(program.own_files());
    let is_forwarder = |module: &Module| module.path().parent() == project.packages_folder();
    let own = || {
        modules
            .iter()
            .filter(|module| project.installed_owner(module.path()).is_none() || is_forwarder(module))
    };
    let is_missing = |target: &ImportTarget| matches!(target, ImportTarget::Missing(_));
    let is_in_doubt = |it: &Module| {
        it.model.has_dynamic_imports || it.model.has_syntax_errors || it.targets.iter().any(is_missing)
    };
    if own().any(|module| is_in_doubt(module) || module.language.is_binary(module.path())) {
        return Vec::new();
    }
    let files = own().flat_map(|module| module.imported_files());
    let imported: HashSet<&str> =
        files.filter_map(|file| Some(project.installed_owner(file)?.name.as_str())).collect();
    let lint = |name: &String| {
        let warning = Diagnostic::warning(format!("nothing imports the dependency `{name}`"))
            .help(format!("run `graft remove {name}`"));
        Lint::new(LintKind::UnusedDependency, at_key(warning, &program.session, name))
    };
    declared().filter(|name| !imported.contains(name.as_str())).map(lint).collect()
}
