//! The type checker: from a resolved syntax tree to the [`crate::ir`].

mod annotations;
mod control;
mod declarations;
mod expressions;
mod fold;
mod operators;
mod paths;
mod statements;

use std::rc::Rc;

use foldhash::HashMap;
use graft_source::Span;

use crate::analysis::names::{Resolved, SymbolId, Symbols};
use crate::ir::{Expr, Global, Module, Prototype, Variable, VariableId};
use crate::module_name::ModuleName;
use crate::problems::{Outcome, Problems};
use crate::syntax::ast::{File, Name};
use crate::types::Type;
pub use declarations::MAX_PARAM_CELLS;

/// What the checker has learnt about the declarations of all the files so far.
#[derive(Default)]
pub struct Environment {
    /// A declaration that had an error is absent, and its uses fail without another.
    entities: HashMap<SymbolId, Entity>,
    has_c_include: bool,
}

#[derive(Clone)]
enum Entity {
    Type(Type),
    Constant(Expr),
    Global(Rc<Global>),
    Procedure(Rc<Prototype>),
    Variable(VariableId),
    /// A module or a unit.
    Other,
}

/// One file, ready for checking.
#[derive(Clone, Copy)]
pub struct Input<'a> {
    pub name: &'a ModuleName,
    pub text: &'a str,
    pub file: &'a File,
    pub resolved: &'a Resolved,
    pub symbols: &'a Symbols,
    /// In bits. It bounds the length of an array.
    pub word_size: u32,
    /// Whether its C is sure to define its exposed params. That of a box that came compiled may not.
    pub shares_params: bool,
}

pub fn check(input: Input, environment: &mut Environment, problems: &mut Problems) -> Module {
    environment.entities.insert(input.resolved.module, Entity::Other);
    let mut checker = Checker {
        input,
        environment,
        problems,
        module: Module::default(),
        frame: Frame::default(),
        reads_params: false,
    };
    checker.file();
    checker.module
}

struct Checker<'a> {
    input: Input<'a>,
    environment: &'a mut Environment,
    problems: &'a mut Problems,
    module: Module,
    frame: Frame,
    /// Set in the value of a `param`, where C cannot read another `param`, so its value stands in.
    reads_params: bool,
}

/// The procedure that is being checked.
#[derive(Default)]
struct Frame {
    name: String,
    is_activity: bool,
    result: Option<Outcome<Type>>,
    variables: Vec<Variable>,
    local_params: usize,
    cobegin_depth: usize,
}

impl Checker<'_> {
    fn define(&mut self, name: &Name, entity: Entity) {
        let ty = match &entity {
            Entity::Constant(value) => Some(&value.ty),
            Entity::Global(global) => Some(&global.ty),
            Entity::Variable(id) => Some(&self.frame.variables[*id].ty),
            _ => None,
        };
        self.module.declared_types.extend(ty.map(|ty| (name.span, ty.clone())));
        if let Some(symbol) = self.input.resolved.declared(name) {
            self.environment.entities.insert(symbol, entity);
        }
    }

    /// The source under `span`, cut to suit a message.
    fn quote(&self, span: Span) -> String {
        let text = self.input.text[span.range()].lines().next().unwrap_or_default();
        format!("`{text:.60}`")
    }

    fn reserved<T>(&mut self, span: Span, what: &str) -> Outcome<T> {
        self.problems
            .error(span, format!("{what} is reserved in Blech's grammar, but cannot be compiled"))
            .fail()
    }
}
