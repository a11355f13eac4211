//! What a lowering keeps while it turns a tree and its model into the VM's IR: strings and variables.

use graft_build::Names;
use graft_model::{DefinitionId, Model};
use graft_source::{Diagnostic, Span};
use graft_syntax::{Node, SyntaxKind};
use graft_vm::ir::{Constant, Expr, Function, Module, Name, Place, Stmt, Strings, Values, Variable};
use graft_vm::{Gc, Table};

use crate::Lowered;

/// A definition's variable has its number, and temporaries come after those.
pub struct Builder<'m> {
    pub model: &'m Model,
    pub strings: Strings,
    variable_count: u32,
}

/// Lowers a module with `lower` if its model has no error, so no part of its tree is missing.
pub fn lower_checked(
    model: Model,
    lower: impl FnOnce(&Model) -> Result<Module, Diagnostic>,
) -> Result<Lowered, Vec<Diagnostic>> {
    if model.has_errors() {
        return Err(model.diagnostics);
    }
    let module = lower(&model).map_err(|error| vec![error])?;
    let interface =
        Names { exported: model.exported_names(), imported: model.imported_names() }.to_interface();
    Ok(Lowered { interface, warnings: model.diagnostics, ..Lowered::new(module, model.imports) })
}

impl<'m> Builder<'m> {
    pub fn new(model: &'m Model) -> Self {
        Self { model, strings: Strings::default(), variable_count: model.definitions.len() as u32 }
    }

    pub fn finish(self, main: Function) -> Module {
        Module { main, strings: self.strings, variable_count: self.variable_count }
    }

    pub fn name(&mut self, text: &[u8]) -> Name {
        self.strings.name(text)
    }

    pub fn string(&mut self, text: &[u8]) -> Expr {
        Expr::Constant(Constant::Str(self.name(text)))
    }

    pub fn text(&self, name: Name) -> String {
        String::from_utf8_lossy(self.strings.text(name)).into_owned()
    }

    /// The variable that the name at `span` means, if it is one.
    pub fn variable(&self, span: Span) -> Option<Variable> {
        self.model.binding(span).map(|definition| Variable(definition.0))
    }

    /// The definition that the name at `span` makes, if it makes one.
    pub fn definition(&self, span: Span) -> Option<DefinitionId> {
        self.model.binding(span).filter(|&definition| self.model[definition].span.start == span.start)
    }

    /// The variable that is declared at `span`. Its name is recorded, for traces and debuggers.
    pub fn declare(&mut self, span: Span) -> Variable {
        let Some(definition) = self.model.binding(span) else { return self.temporary() };
        let name = self.strings.name(self.model.name_of(definition).as_bytes());
        self.strings.name_variable(Variable(definition.0), name);
        Variable(definition.0)
    }

    /// A variable that has no name.
    pub fn temporary(&mut self) -> Variable {
        self.variable_count += 1;
        Variable(self.variable_count - 1)
    }

    /// A variable that the model does not list, such as a method's receiver.
    pub fn named_temporary(&mut self, name: &[u8]) -> Variable {
        let (variable, name) = (self.temporary(), self.name(name));
        self.strings.name_variable(variable, name);
        variable
    }

    /// An expression that can be read several times. Unless `value` is one already, a statement
    /// that evaluates it is added to `before`.
    pub fn settle(&mut self, value: Expr, before: &mut Vec<Stmt>) -> Expr {
        if matches!(value, Expr::Constant(_) | Expr::Variable(_)) { value } else { self.copy(value, before) }
    }

    /// Like `settle`, but the result keeps its value even if a variable is then assigned to.
    pub fn copy(&mut self, value: Expr, before: &mut Vec<Stmt>) -> Expr {
        let variable = self.temporary();
        before.push(Stmt::Declare(variable, value));
        Expr::Variable(variable)
    }

    /// A place whose parts are evaluated only once, however often it is then read or written.
    pub fn settle_place(&mut self, place: Place, before: &mut Vec<Stmt>) -> Place {
        match place {
            Place::Field(object, name, span) => Place::Field(self.settle(object, before), name, span),
            Place::Index(object, key, span) => {
                Place::Index(self.settle(object, before), self.settle(key, before), span)
            }
            simple => simple,
        }
    }

    /// Evaluates all the values, and only then assigns them.
    pub fn assign_many(&mut self, places: Vec<Place>, values: Values, statements: &mut Vec<Stmt>) {
        let temporaries: Vec<_> = places.iter().map(|_| self.temporary()).collect();
        statements.push(Stmt::DeclareMany(temporaries.clone(), values));
        let pairs = places.into_iter().zip(temporaries);
        statements.extend(pairs.map(|(place, value)| Stmt::Assign(place, Expr::Variable(value))));
    }

    /// The place that `target` reads. The parser and the analysis have refused any other target.
    pub fn place(&mut self, target: Expr) -> Place {
        target.into_place().unwrap_or_else(|| Place::Variable(self.temporary()))
    }
}

/// The variables that a prompt's earlier entries have left in `scope`.
pub fn names_in(scope: Gc<Table>) -> Vec<Vec<u8>> {
    scope.entries().filter_map(|(name, _)| Some(name.as_str()?.bytes().to_vec())).collect()
}

/// `node`, or what is inside it if it is of the kind `parentheses`.
pub fn unwrapped<K: SyntaxKind>(mut node: Node<K>, parentheses: K) -> Node<K> {
    while let Some(inner) = node.nodes().next().filter(|_| node.kind() == parentheses) {
        node = inner;
    }
    node
}

/// What a letter means after a backslash, as in C. Any other stands for itself.
pub fn escaped(letter: u8) -> u8 {
    match letter {
        b'a' => 0x07,
        b'b' => 0x08,
        b'f' => 0x0C,
        b'n' => b'\n',
        b'r' => b'\r',
        b't' => b'\t',
        b'v' => 0x0B,
        other => other,
    }
}

/// Of the errors from two readings of one entry at the prompt, those of the one that got further.
pub fn further(first: Vec<Diagnostic>, second: Vec<Diagnostic>) -> Vec<Diagnostic> {
    let reach = |errors: &[Diagnostic]| errors.first()?.labels.first().map(|label| label.span.end);
    if reach(&first) > reach(&second) { first } else { second }
}
