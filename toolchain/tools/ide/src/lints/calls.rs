//! Calls with the wrong number of arguments.

use std::sync::Arc;

use graft_model::{Access, DefinitionKind, Lint, LintKind, Parameter, ReferenceId, Target, Value};
use graft_source::Diagnostic;

use crate::{Meaning, Module, Program, Symbol};

pub(super) fn argument_counts(program: &Program, module: &Arc<Module>) -> Vec<Lint> {
    module.model.reference_ids().filter_map(|id| call(program, module, id)).collect()
}

fn call(program: &Program, module: &Arc<Module>, id: ReferenceId) -> Option<Lint> {
    let used = &module.model[id];
    let Access::Call { arguments: Some(given) } = used.access else { return None };
    let callee = program.origin(Meaning::Symbol(program.target_of(module, id)?)).symbol()?;
    let (parameters, given) = (&callee.data().signature.as_ref()?.parameters, given as usize);
    let is_checked = callee.module.analyser.checks_argument_counts();
    // Where the receiver is one more argument, it can be passed in two ways.
    let takes_receiver = callee.data().kind == DefinitionKind::Method
        || parameters.first().is_some_and(|it| &*it.name == "self");
    if callee.module.is_reassigned(callee.definition)
        || takes_receiver && (!is_checked || callee.module.is_builtins)
    {
        return None;
    }
    let is_needed = |it: &&Parameter| {
        !it.is_optional
            && !it.is_rest
            && (is_checked || callee.module.is_builtins || is_used_untested(&callee, &it.name))
    };
    let most = parameters.len();
    let help = match parameters.iter().skip(given).find(is_needed) {
        Some(missing) => format!("give it `{}`", missing.name),
        None if given > most && !parameters.iter().any(|it| it.is_rest) => {
            "remove what it does not take".to_owned()
        }
        None => return None,
    };
    let list: Vec<String> =
        parameters.iter().map(|it| format!("{}{}", if it.is_rest { "..." } else { "" }, it.name)).collect();
    let noun = if given == 1 { "argument" } else { "arguments" };
    let name = &module.model[used.name];
    let warning = Diagnostic::warning(format!("`{name}({})` is called with {given} {noun}", list.join(", ")));
    Some(Lint::new(LintKind::ArgumentCount, warning.at(used.span).help(help)))
}

/// Where a missing argument is nil, leaving one out is a mistake only if the function fails on it: the
/// first that it does with the parameter, outside any branch, is to compute with it, call it or index it.
fn is_used_untested(function: &Symbol, parameter: &str) -> bool {
    let (model, extent) = (&function.module.model, function.data().extent);
    let following = model.definition_ids().skip(function.definition.0 as usize + 1);
    let mut inside = following.take_while(|&id| model[id].span.start < extent.end);
    let Some(parameter) =
        inside.find(|&id| model[id].kind == DefinitionKind::Parameter && model.name_of(id) == parameter)
    else {
        return false;
    };
    let Some(first) = model.reference_ids().find(|&id| model[id].target == Target::Definition(parameter))
    else {
        return false;
    };
    let is_indexed = model
        .references
        .get(first.0 as usize + 1)
        .is_some_and(|next| next.target == Target::Member(Some(Value::Reference(first))));
    let fails_on_nil =
        is_indexed || matches!(model[first].access, Access::Operand | Access::Call { .. } | Access::Update);
    fails_on_nil && model[first].scope == model[parameter].scope
}
