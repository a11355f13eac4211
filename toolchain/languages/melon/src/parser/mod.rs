//! Parses Melon straight to the VM's IR. This file has the module as a whole, names and functions.

mod expression;
mod statement;

use foldhash::HashSet;
use graft_script::Lowered;
use graft_script::front::{Builder, Descent, Tokens};
use graft_source::{Diagnostic, Nesting, SourceFile, Span};
use graft_vm::ir::{Expr, Function, Name, Signature, Space, Stmt, Variable};
use graft_vm::{Gc, Table};

use crate::import_log::ImportLog;
use crate::lexer::{Kind, PIPE, tokenize};
use crate::tree::{self, MAIN, Usage};

type Parsed<T> = Result<T, Diagnostic>;

struct Parser<'a> {
    tokens: Tokens<'a, Kind>,
    builder: Builder,
    nesting: Nesting,
    function: Enclosing,
    imports: ImportLog,
    /// One for each variable.
    usages: Vec<Usage>,
    /// At the prompt, the top-level variables, which live in the module's space.
    prompt_names: Option<HashSet<Name>>,
}

/// The function that is being parsed.
#[derive(Default)]
struct Enclosing {
    /// How many functions enclose it, itself among them.
    depth: usize,
    /// Only a method has one.
    this: Option<Variable>,
    loops: usize,
}

/// Also gives what the bytecode emitter needs to know of each variable.
pub fn lower(source: &SourceFile) -> Result<(Lowered, Vec<Usage>), Vec<Diagnostic>> {
    Parser::new(source)?.module(Parser::statements)
}

/// What was typed at the prompt: an expression, or else statements.
pub fn lower_entry(source: &SourceFile, scope: Gc<Table>) -> Result<Lowered, Vec<Diagnostic>> {
    let attempt = |body: fn(&mut Parser) -> Parsed<Vec<Stmt>>| {
        let mut parser = Parser::new(source)?;
        let names = scope.entries().filter_map(|(name, _)| Some(parser.builder.name(name.as_str()?.bytes())));
        parser.prompt_names = Some(names.collect());
        parser.module(body).map(|(lowered, _)| lowered)
    };
    let statements = || attempt(|parser| parser.statements());
    if source.text().trim_ascii_start().starts_with(b"func ") {
        return statements();
    }
    let expression = attempt(|parser| {
        let value = parser.expression()?;
        parser.tokens.eat(Kind::Semicolon);
        Ok(vec![Stmt::Return(value.into())])
    });
    // The reading that got further has the more telling error.
    let reach =
        |errors: &[Diagnostic]| errors.last().and_then(|error| error.labels.first()).map(|it| it.span.end);
    expression.or_else(|first| {
        statements().map_err(|second| if reach(&first) > reach(&second) { first } else { second })
    })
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

impl<'a> Parser<'a> {
    fn new(source: &'a SourceFile) -> Result<Self, Vec<Diagnostic>> {
        let mut builder = Builder::default();
        Ok(Self {
            tokens: tokenize(source.text(), &mut builder).map_err(|error| vec![error])?,
            imports: ImportLog::new(&mut builder.strings),
            builder,
            nesting: Nesting::default(),
            function: Enclosing { depth: 1, ..Enclosing::default() },
            usages: Vec::new(),
            prompt_names: None,
        })
    }

    /// A file is a method, whose `this` describes it.
    fn module(
        mut self,
        body: impl FnOnce(&mut Self) -> Parsed<Vec<Stmt>>,
    ) -> Result<(Lowered, Vec<Usage>), Vec<Diagnostic>> {
        self.builder.open_scope();
        let parameters = vec![self.declare_this()];
        let main = body(&mut self).and_then(|body| {
            self.tokens.expect(Kind::End, "a statement")?;
            let signature = Signature { parameters: 1, is_method: true, ..Signature::default() };
            Ok(Function { name: MAIN.to_owned(), signature, parameters, body, span: Span::default() })
        });
        let lowered = self.builder.finish(main)?;
        Ok((Lowered { imports: self.imports.found, ..lowered }, self.usages))
    }

    fn identifier(&mut self, what: &str) -> Parsed<(Name, Span)> {
        match self.tokens.peek() {
            Kind::Identifier(name) => Ok((name, self.tokens.advance().span)),
            _ => Err(self.tokens.expected(what)),
        }
    }

    fn add_usage(&mut self) {
        let Enclosing { depth, loops, .. } = self.function;
        self.usages.push(Usage { depth, is_in_loop: loops > 0, ..Usage::default() });
    }

    fn declare_this(&mut self) -> Variable {
        self.add_usage();
        *self.function.this.insert(self.builder.temporary())
    }

    fn declare(&mut self, name: Name, span: Span) -> Variable {
        if let Some(earlier) = self.builder.find(name).filter(|earlier| earlier.depth == self.builder.depth())
        {
            self.builder.error(|builder| {
                Diagnostic::error(format!(
                    "variable `{}` is already declared in this block",
                    builder.text(name)
                ))
                .at(span)
                .label(earlier.span, "first declared here")
                .help("give it another name, or assign to it without declaring it")
            });
        }
        self.add_usage();
        self.builder.declare(name, span, false)
    }

    fn variable(&mut self, name: Name) -> Expr {
        if let Some(binding) = self.builder.find(name) {
            let usage = &mut self.usages[binding.variable.0 as usize];
            usage.is_captured |= usage.depth != self.function.depth;
            usage.is_used = true;
            return Expr::Variable(binding.variable);
        }
        if self.prompt_names.as_ref().is_some_and(|names| names.contains(&name)) {
            return Expr::Global(Space::Module, name);
        }
        self.imports.note_global(name);
        Expr::Global(Space::Language, name)
    }

    /// `func name |parameters| => { body }`, where all before the arrow is optional.
    fn function(&mut self) -> Parsed<Expr> {
        let inner = Enclosing { depth: self.function.depth + 1, ..Enclosing::default() };
        let outer = std::mem::replace(&mut self.function, inner);
        let function = self.uncertain(|this| this.scoped(Self::function_parts));
        self.function = outer;
        Ok(Expr::Function(Box::new(function?)))
    }

    fn function_parts(&mut self) -> Parsed<Function> {
        let mut function = Function { span: self.tokens.span(), ..Function::default() };
        let mut own_name = None;
        if self.tokens.eat(Kind::Func)
            && let Kind::Identifier(name) = self.tokens.peek()
        {
            let span = self.tokens.advance().span;
            (function.name, own_name) = (self.builder.text(name), Some(self.declare(name, span)));
        }
        self.scoped(|this| {
            this.parameters(&mut function)?;
            this.tokens.expect(Kind::OpenBrace, "`{` to start the function's body")?;
            function.body = this.statements()?;
            this.tokens.expect(Kind::CloseBrace, "`}` to end the function")
        })?;
        tree::pad_rest(&mut function);
        if let Some(variable) = own_name.filter(|variable| self.usages[variable.0 as usize].is_used) {
            function.body.insert(0, Stmt::Declare(variable, Expr::Callee));
        }
        Ok(function)
    }

    /// Up to and with the arrow.
    fn parameters(&mut self, Function { parameters, signature, .. }: &mut Function) -> Parsed<()> {
        if self.tokens.eat(PIPE) {
            while self.tokens.peek() != PIPE {
                signature.has_rest = self.tokens.eat(Kind::Ellipsis);
                let (name, span) = self.identifier("a parameter's name")?;
                parameters.push(self.declare(name, span));
                if signature.has_rest || !self.tokens.eat(Kind::Comma) {
                    break;
                }
            }
            let what =
                if signature.has_rest { "`|` after the rest parameter" } else { "`|` after the parameters" };
            self.tokens.expect(PIPE, what)?;
        }
        signature.is_method = self.tokens.eat(Kind::Arrow);
        if signature.is_method {
            parameters.insert(0, self.declare_this());
        } else if !self.tokens.eat(Kind::FatArrow) {
            let error = self.tokens.expected("`=>`, or `->` for a method");
            return Err(error.help("a function is written `func name |a, b| => { … }`"));
        }
        signature.parameters = parameters.len() as u32 - u32::from(signature.has_rest);
        Ok(())
    }
}
