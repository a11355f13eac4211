//! Help with calls: the signature of the one being typed, and hints that name arguments and inferred types.

use std::sync::Arc;

use graft_model::{DefinitionKind, Parameter, Value};
use graft_source::Span;

use super::Description;
use super::tokens::Tokens;
use crate::{Meaning, Module, Program, Symbol};

pub struct CallHelp {
    pub description: Description,
    /// The parameter that the cursor's argument is for. Past the last if there is none.
    pub active: usize,
}

pub struct Hint {
    pub offset: u32,
    pub text: String,
    pub kind: HintKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HintKind {
    Type,
    Parameter,
}

impl Program {
    pub fn call_help(&self, module: &Arc<Module>, offset: u32) -> Option<CallHelp> {
        let tokens = Tokens::of(module);
        let (mut depth, mut commas) = (0, 0);
        for index in (0..tokens.count_before(offset)).rev() {
            depth += tokens.nesting(index);
            match (depth, tokens.text(index)) {
                (0, b",") => commas += 1,
                (0, b";") => return None,
                (1, b"{") if matches!(tokens.before(index, 1), b")" | b"=>") => return None,
                (1, bracket) => {
                    let help = (bracket == b"(").then(|| self.help_at(&tokens, index, commas)).flatten();
                    if help.is_some() {
                        return help;
                    }
                    (depth, commas) = (0, 0);
                }
                _ => {}
            }
        }
        None
    }

    /// For the list of arguments that opens at `open`, which may be the second of a call `f(a)(b)`.
    fn help_at(&self, tokens: &Tokens, open: usize, commas: usize) -> Option<CallHelp> {
        let is_second = tokens.before(open, 1) == b")";
        let name = if is_second { tokens.opening(open - 1)? } else { open }.checked_sub(1)?;
        let named = tokens.meaning(self, name)?.symbol()?;
        let callee = self.callee(named.clone())?;
        let signature = callee.data().signature.as_ref()?;
        let parameters = &signature.parameters;
        let outputs = parameters.iter().position(|it| it.is_output);
        let first = if is_second { outputs? } else { implied(tokens, name, parameters) };
        let active = match (parameters.iter().position(|it| it.is_rest), outputs) {
            (Some(rest), _) => rest.min(first + commas),
            (_, Some(outputs)) if !is_second && commas >= outputs => parameters.len(),
            _ => first + commas,
        };
        let documentation = self.describe(&named).documentation;
        Some(CallHelp {
            description: Description { documentation, ..Description::of_call(named.name(), signature) },
            active,
        })
    }

    /// The function that runs when `symbol` is called: for a class, its constructor.
    fn callee(&self, symbol: Symbol) -> Option<Symbol> {
        let origin = self.origin(Meaning::Symbol(symbol)).symbol()?;
        if origin.data().signature.is_some() {
            return Some(origin);
        }
        let constructor = origin.module.analyser.conventions().constructor?;
        self.member(Meaning::Symbol(origin), constructor)
    }

    pub fn hints(&self, module: &Arc<Module>, within: Span) -> Vec<Hint> {
        let (tokens, model) = (Tokens::of(module), &module.model);
        let is_within = |span: Span| within.start <= span.end && span.start <= within.end;
        let mut hints = self.type_hints(&tokens);
        for id in model.reference_ids().filter(|&id| is_within(model[id].span)) {
            let name = tokens.count_before(model[id].span.start);
            let is_call = tokens.text(name + 1) == b"(" && model[id].access != graft_model::Access::Write;
            let callee = is_call.then(|| self.callee(self.target_of(module, id)?)).flatten();
            if let Some(signature) = callee.as_ref().and_then(|it| it.data().signature.as_ref()) {
                argument_hints(&tokens, name, &signature.parameters, &mut hints);
            }
        }
        hints.retain(|hint| is_within(Span { start: hint.offset, end: hint.offset }));
        hints.sort_by_key(|hint| hint.offset);
        hints
    }

    fn type_hints(&self, tokens: &Tokens) -> Vec<Hint> {
        let module = tokens.module;
        let checked = (!module.language.is_interpreted()).then(|| self.checked(module));
        let mut hints = Vec::new();
        for it in &checked.as_ref().unwrap_or(&module.model).definitions {
            let is_untyped =
                it.span.start < it.span.end && tokens.text(tokens.count_before(it.span.end)) != b":";
            if it.kind != DefinitionKind::Variable || it.owner.is_some() || !is_untyped {
                continue;
            }
            let instance = it.value.filter(|value| checked.is_none() && matches!(value, Value::Instance(_)));
            let name = match (&it.type_name, instance.and_then(|value| self.meaning_of(module, value))) {
                (Some(name), _) => name.to_string(),
                (_, Some(Meaning::Instance(class))) if class.data().kind == DefinitionKind::Type => {
                    class.name().to_owned()
                }
                _ => continue,
            };
            hints.push(Hint { offset: it.span.end, text: format!(": {name}"), kind: HintKind::Type });
        }
        hints
    }
}

/// How many parameters the call gives without an argument: `a:f(b)` passes `a` as the first.
fn implied(tokens: &Tokens, name: usize, parameters: &[Parameter]) -> usize {
    usize::from(tokens.before(name, 1) == b":" && parameters.first().is_some_and(|it| &*it.name == "self"))
}

/// A lone parameter, or an argument that has its parameter's name, needs no hint.
fn argument_hints(tokens: &Tokens, name: usize, parameters: &[Parameter], hints: &mut Vec<Hint>) {
    if parameters.len() < 2 {
        return;
    }
    let (mut depth, mut next) = (0, implied(tokens, name, parameters));
    let outputs = parameters.iter().position(|it| it.is_output);
    let mut is_second = false;
    for index in name + 1..tokens.list.len() {
        let starts_argument = depth == 1 && matches!(tokens.before(index, 1), b"(" | b",");
        if starts_argument && tokens.text(index) != b")" {
            let Some(parameter) = parameters.get(next).filter(|it| !it.is_rest) else { return };
            next += 1;
            if tokens.text(index) != parameter.name.as_bytes() {
                let text = format!("{}:", parameter.name);
                hints.push(Hint { offset: tokens.list[index].span.start, text, kind: HintKind::Parameter });
            }
        }
        // The commas between a lambda's `|a, b|` part no arguments.
        if starts_argument && tokens.text(index) == b"|" {
            return;
        }
        depth += tokens.nesting(index);
        if depth == 0 {
            let Some(first) = outputs.filter(|_| !is_second && tokens.text(index + 1) == b"(") else {
                return;
            };
            (next, is_second) = (first, true);
        }
    }
}
