//! Parses Teascript straight to the VM's IR. This file has the module as a whole, names and functions.
//!
//! A top-level variable that importers can see lives in the module's table. Any other variable is a
//! plain local.

mod class;
mod control;
mod declaration;
mod expression;
mod import;
mod primary;

use foldhash::{HashMap, HashSet};
use graft_script::Lowered;
use graft_script::front::{Builder, Descent, Tokens};
use graft_source::{Diagnostic, Nesting, SourceFile, Span};
use graft_vm::ir::{Expr, Function, Name, Place, Signature, Space, Stmt, Values, Variable};
use graft_vm::{Gc, Table};

use crate::cycles::Event;
use crate::lexer::{Kind, Word, tokenize};
use crate::library;

type Parsed<T> = Result<T, Diagnostic>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Statements,
    /// One expression, whose value is returned.
    Expression,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Role {
    #[default]
    Module,
    Function,
    Method,
    Constructor,
    /// A static method or an operator, which has no `self`.
    Static,
}

/// What encloses the parser. A function starts it afresh, apart from the class.
#[derive(Clone, Copy, Default)]
struct Context {
    role: Role,
    is_in_loop: bool,
    /// The first parameter, which in a method is `self`.
    receiver: Option<Variable>,
    class: Option<ClassContext>,
}

#[derive(Clone, Copy, Default)]
struct ClassContext {
    superclass: Option<Variable>,
    /// `None` in a static method.
    own_self: Option<Variable>,
}

struct Parser<'a> {
    tokens: Tokens<'a, Kind>,
    builder: Builder,
    nesting: Nesting,
    context: Context,
    /// The names that importers can see; `None` is all the top-level ones.
    visible: Option<HashSet<Name>>,
    /// The names in `export` statements; `None` if there has been none.
    exported: Option<HashSet<Name>>,
    in_module_table: HashMap<Variable, Name>,
    /// The top-level variable whose value is being parsed, which only functions in it can use.
    initialising: Option<Name>,
    /// At the prompt, a name may be declared again.
    is_prompt: bool,
    events: Vec<Event>,
    import_count: usize,
}

/// `known` has the variables of a prompt's earlier entries.
pub fn lower(source: &SourceFile, form: Form, known: Option<Gc<Table>>) -> Result<Lowered, Vec<Diagnostic>> {
    let (lowered, exported) = lower_with(source, form, known, None)?;
    match exported.filter(|_| known.is_none()) {
        // An `export` anywhere changes where the variables before it live. Names get the same
        // numbers the second time, since the lexer gives them out.
        Some(exported) => lower_with(source, form, known, Some(exported)).map(|(lowered, _)| lowered),
        None => Ok(lowered),
    }
}

fn lower_with(
    source: &SourceFile,
    form: Form,
    known: Option<Gc<Table>>,
    visible: Option<HashSet<Name>>,
) -> Result<(Lowered, Option<HashSet<Name>>), Vec<Diagnostic>> {
    let mut builder = Builder::default();
    let mut parser = Parser {
        tokens: tokenize(source.text(), &mut builder).map_err(|error| vec![error])?,
        builder,
        nesting: Nesting::default(),
        context: Context::default(),
        visible,
        exported: None,
        in_module_table: HashMap::default(),
        initialising: None,
        is_prompt: known.is_some(),
        events: Vec::new(),
        import_count: 0,
    };
    for name in known.iter().flat_map(|known| known.entries()).filter_map(|(name, _)| name.as_str()) {
        let name = parser.builder.name(name.bytes());
        parser.declare(name, Span::default(), false);
    }
    let main = parser.module(form);
    let interface = graft_build::pack(&parser.events);
    parser.builder.finish(main).map(|lowered| (Lowered { interface, ..lowered }, parser.exported))
}

fn keyword(word: Word) -> Kind {
    Kind::Keyword(word)
}

impl Descent for Parser<'_> {
    fn builder(&mut self) -> &mut Builder {
        &mut self.builder
    }

    fn nesting(&mut self) -> &mut Nesting {
        &mut self.nesting
    }

    fn here(&self) -> Span {
        self.tokens.span()
    }
}

impl Parser<'_> {
    fn module(&mut self, form: Form) -> Parsed<Function> {
        let mut body = Vec::new();
        if form == Form::Expression {
            let is_declaration =
                matches!(self.tokens.peek(), Kind::Keyword(Word::Function) if self.is_prompt);
            let is_assignment =
                self.is_prompt && matches!(self.tokens.ahead(1).kind, Kind::Assign | Kind::Update(_));
            if is_declaration || is_assignment {
                return Err(self.tokens.expected("an expression"));
            }
            body.push(Stmt::Return(self.expression()?.into()));
        } else {
            while !matches!(self.tokens.peek(), Kind::End | Kind::CloseBrace) {
                self.statement(&mut body)?;
            }
            body.push(Stmt::Return(Expr::NIL.into()));
        }
        self.tokens.expect(Kind::End, "a statement")?;
        Ok(Function {
            signature: Signature { parameters: 1, ..Signature::default() },
            body,
            ..Function::default()
        })
    }

    /// One or more of `parse`, with commas between them.
    fn separated<T>(&mut self, mut parse: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![parse(self)?];
        while self.tokens.eat(Kind::Comma) {
            items.push(parse(self)?);
        }
        Ok(items)
    }

    fn identifier(&mut self, what: &str) -> Parsed<(Name, Span)> {
        match self.tokens.peek() {
            Kind::Identifier(name) => Ok((name, self.tokens.advance().span)),
            _ => Err(self.tokens.expected(what)),
        }
    }

    fn declare(&mut self, name: Name, span: Span, is_constant: bool) -> Variable {
        let is_top_level = self.builder.depth() == 0;
        let earlier = self.builder.find(name).filter(|earlier| earlier.depth == self.builder.depth());
        if let Some(earlier) = earlier.filter(|_| !(self.is_prompt && is_top_level)) {
            self.builder.error(|builder| {
                Diagnostic::error(format!("`{}` is already declared in this scope", builder.text(name)))
                    .at(span)
                    .label(earlier.span, "first declared here")
                    .help("give one of them another name; an import takes `as`")
            });
        }
        let variable = self.builder.declare(name, span, is_constant);
        if is_top_level && self.visible.as_ref().is_none_or(|visible| visible.contains(&name)) {
            self.in_module_table.insert(variable, name);
        }
        variable
    }

    /// The statement that gives a declared variable its first value.
    fn define(&mut self, variable: Variable, value: Expr) -> Stmt {
        let Some(&name) = self.in_module_table.get(&variable) else { return Stmt::Declare(variable, value) };
        self.events.push(Event::Declare(self.builder.text(name)));
        Stmt::Assign(Place::Global(Space::Module, name), value)
    }

    fn read(&self, variable: Variable) -> Expr {
        self.in_module_table
            .get(&variable)
            .map_or(Expr::Variable(variable), |&name| Expr::Global(Space::Module, name))
    }

    fn variable(&mut self, name: Name, span: Span) -> Expr {
        let is_too_early =
            self.initialising == Some(name) && self.context.role == Role::Module && !self.is_prompt;
        if let Some(binding) = self.builder.find(name).filter(|_| !is_too_early) {
            return self.read(binding.variable);
        }
        if !library::global_names().any(|global| global.as_bytes() == self.builder.strings.text(name)) {
            self.builder.error(|builder| {
                let text = builder.text(name);
                let help =
                    match builder.near_name(name, library::global_names().map(|global| -> &str { global })) {
                        _ if crate::LAYOUT.builtin_modules.contains(&text.as_str()) => {
                            format!("write `import {text}` before this")
                        }
                        Some(near) => format!("did you mean `{near}`?"),
                        None => "declare or import it before this; functions are not hoisted".to_owned(),
                    };
                Diagnostic::error(format!("undefined variable `{text}`")).at(span).help(help)
            });
        }
        Expr::Global(Space::Language, name)
    }

    /// Parses a function with `parse`, which gives its parameters and then its body.
    fn function_with(
        &mut self,
        name: String,
        role: Role,
        parse: impl FnOnce(&mut Self, &mut Function) -> Parsed<()>,
    ) -> Parsed<Expr> {
        let (outer, receiver) = (self.context, self.builder.temporary());
        let is_method = matches!(role, Role::Method | Role::Constructor);
        let own_self = is_method.then_some(receiver);
        let class = if role == Role::Function {
            outer.class
        } else {
            Some(ClassContext { own_self, ..outer.class.unwrap_or_default() })
        };
        self.context = Context { role, is_in_loop: false, receiver: Some(receiver), class };
        let signature = Signature { parameters: 1, is_method, ..Signature::default() };
        let mut function = Function {
            name,
            signature,
            parameters: vec![receiver],
            body: Vec::new(),
            span: self.tokens.previous_span(),
        };
        self.uncertain(|this| this.scoped(|this| this.nested(|this| parse(this, &mut function))))?;
        if !matches!(function.body.last(), Some(Stmt::Return(_))) {
            function.body.push(self.bare_return());
        }
        function.body.shrink_to_fit();
        self.context = outer;
        Ok(Expr::Function(Box::new(function)))
    }

    /// From the parameters to the closing brace.
    fn function(&mut self, name: String, role: Role) -> Parsed<Expr> {
        self.function_with(name, role, |this, function| {
            this.parameters(function)?;
            this.braced(&mut function.body)
        })
    }

    fn bare_return(&self) -> Stmt {
        let instance = self.context.receiver.filter(|_| self.context.role == Role::Constructor);
        Stmt::Return(Values::from(instance.map_or(Expr::NIL, Expr::Variable)))
    }

    /// With their parentheses. Defaults become the first statements of the body.
    fn parameters(&mut self, function: &mut Function) -> Parsed<()> {
        self.tokens.expect(Kind::OpenParen, "`(` before the parameters")?;
        if self.tokens.peek() != Kind::CloseParen {
            self.separated(|this| this.parameter(function))?;
        }
        self.tokens.expect(Kind::CloseParen, "`)` after the parameters").map(drop)
    }

    fn parameter(&mut self, function: &mut Function) -> Parsed<()> {
        let is_rest = self.tokens.eat(Kind::Ellipsis);
        let (name, span) = self.identifier("a parameter's name")?;
        let default = if self.tokens.eat(Kind::Assign) { Some(self.expression()?) } else { None };
        let signature = &mut function.signature;
        let refuse = |message: &str, help: &str| Err(Diagnostic::error(message).at(span).help(help));
        match (&default, is_rest) {
            _ if signature.has_rest => {
                return refuse("no parameter may follow a `...` parameter", "move that one to the end");
            }
            (Some(_), true) => {
                return refuse("a `...` parameter cannot have a default", "remove the default");
            }
            (None, _) if signature.optional > 0 => {
                return refuse("this follows a parameter that has a default", "give it one too");
            }
            (_, true) => signature.has_rest = true,
            (_, false) => signature.parameters += 1,
        }
        let variable = self.declare(name, span, false);
        function.parameters.push(variable);
        if let Some(default) = default {
            signature.optional += 1;
            let then = vec![Stmt::Assign(Place::Variable(variable), default)];
            function.body.push(Stmt::If {
                condition: Expr::IsOmitted(variable),
                span,
                then,
                otherwise: Vec::new(),
            });
        }
        Ok(())
    }
}
