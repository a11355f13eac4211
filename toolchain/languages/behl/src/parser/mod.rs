//! Parses Behl straight to the VM's IR. This file has the module as a whole, names and functions.

mod blocks;
mod expression;
mod loops;
mod statement;

use graft_script::Lowered;
use graft_script::front::{Builder, Descent, Tokens};
use graft_source::{Diagnostic, Nesting, SourceFile, Span};
use graft_vm::TableKind;
use graft_vm::ir::{Constant, Expr, Function, Name, Signature, Space, Stmt, Variable};

use crate::lexer::{Kind, tokenize};
use crate::library::CORE;
use blocks::Block;

type Parsed<T> = Result<T, Diagnostic>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Script,
    /// After `module;`: there are no globals but the core functions.
    Module,
    /// At the prompt, top-level variables are globals.
    PromptStatements,
    PromptExpression,
}

struct Parser<'a> {
    tokens: Tokens<'a, Kind>,
    builder: Builder,
    nesting: Nesting,
    mode: Mode,
    function: Enclosing,
    /// Whether a `:` could end the first branch of a `?:`.
    awaits_colon: bool,
    exports: Vec<(Name, Span)>,
    /// The variables that were declared as functions, which may be exported like constants.
    functions: Vec<Variable>,
    /// Roughly how much source text has been repeated for `defer`.
    deferred_bytes: usize,
}

/// The function that is being parsed.
#[derive(Default)]
struct Enclosing {
    /// Calling this name means calling the function itself.
    own_name: Option<Name>,
    /// The depth of its outermost scope.
    depth: usize,
    rest: Option<Variable>,
    blocks: Vec<Block>,
}

pub fn lower(source: &SourceFile, mode: Mode) -> Result<Lowered, Vec<Diagnostic>> {
    let mut builder = Builder::default();
    let tokens = tokenize(source.text(), &mut builder).map_err(|error| vec![error])?;
    let mut parser = Parser {
        tokens,
        builder,
        nesting: Nesting::default(),
        mode,
        function: Enclosing::default(),
        awaits_colon: false,
        exports: Vec::new(),
        functions: Vec::new(),
        deferred_bytes: 0,
    };
    let main = parser.module();
    parser.builder.finish(main)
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
    fn module(&mut self) -> Parsed<Function> {
        if self.tokens.eat(Kind::Module) {
            self.tokens.expect(Kind::Semicolon, "`;` after `module`")?;
            self.mode = Mode::Module;
        }
        self.open_block();
        let mut body = if self.mode == Mode::PromptExpression {
            let values = self.values()?;
            self.tokens.eat(Kind::Semicolon);
            vec![Stmt::Return(values)]
        } else {
            self.statements()?
        };
        let end = self.tokens.expect(Kind::End, "a statement")?;
        let exports = (self.mode == Mode::Module).then(|| self.export_table(end));
        self.close_block(&mut body);
        body.extend(exports.map(|table| Stmt::Return(table.into())));
        Ok(Function { body, ..Function::default() })
    }

    fn export_table(&mut self, span: Span) -> Expr {
        let mut entries = Vec::new();
        for (name, span) in std::mem::take(&mut self.exports) {
            let binding = self.builder.find(name);
            let is_function =
                |variable: Variable| self.functions.binary_search_by_key(&variable.0, |it| it.0).is_ok();
            match binding {
                Some(binding) if binding.is_constant || is_function(binding.variable) => {
                    entries.push((Expr::Constant(Constant::Str(name)), Expr::Variable(binding.variable)));
                }
                Some(binding) => self.builder.error(|builder| {
                    Diagnostic::error(format!(
                        "cannot export `{}`, which is declared with `let`",
                        builder.text(name)
                    ))
                    .at(span)
                    .label(binding.span, "declared here")
                    .help("declare it with `const`, or export a function that returns it")
                }),
                None => self.undeclared(name, span),
            }
        }
        Expr::Table { kind: TableKind::Table, entries, rest: None, span }
    }

    fn identifier(&mut self, what: &str) -> Parsed<(Name, Span)> {
        match self.tokens.peek() {
            Kind::Identifier(name) => Ok((name, self.tokens.advance().span)),
            _ => Err(self.tokens.expected(what)),
        }
    }

    fn identifiers(&mut self) -> Parsed<Vec<(Name, Span)>> {
        let mut names = vec![self.identifier("a name")?];
        while self.tokens.eat(Kind::Comma) {
            names.push(self.identifier("a name")?);
        }
        Ok(names)
    }

    fn variable(&mut self, name: Name, span: Span) -> Expr {
        if let Some(binding) = self.builder.find(name) {
            return Expr::Variable(binding.variable);
        }
        let text = self.builder.strings.text(name);
        if self.mode == Mode::Module && !CORE.iter().any(|function| function.name.as_bytes() == text) {
            self.undeclared(name, span);
        }
        Expr::Global(Space::Language, name)
    }

    fn undeclared(&mut self, name: Name, span: Span) {
        self.builder.error(|builder| {
            let text = builder.text(name);
            let help = match builder.near_name(name, CORE.iter().map(|function| function.name)) {
                _ if crate::LAYOUT.builtin_modules.contains(&text.as_str()) => {
                    format!("a module must import it: `const {text} = import(\"{text}\");`")
                }
                Some(near) => format!("did you mean `{near}`?"),
                None => "a module has no globals: declare it with `let` or `const` before this".to_owned(),
            };
            Diagnostic::error(format!("variable `{text}` is not declared")).at(span).help(help)
        });
    }

    /// From the parameters to the closing brace.
    fn function(&mut self, name: String, own_name: Option<Name>, is_method: bool) -> Parsed<Expr> {
        let enclosing = Enclosing { own_name, depth: self.builder.depth() + 1, ..Enclosing::default() };
        let outer =
            (std::mem::replace(&mut self.function, enclosing), std::mem::take(&mut self.awaits_colon));
        let span = self.tokens.span();
        self.open_block();
        let (parameters, signature) = self.parameters(is_method)?;
        self.tokens.expect(Kind::OpenBrace, "`{` to start the function's body")?;
        let mut body = self.uncertain(Self::statements)?;
        self.tokens.expect(Kind::CloseBrace, "`}` to end the function")?;
        self.close_block(&mut body);
        (self.function, self.awaits_colon) = outer;
        Ok(Expr::Function(Box::new(Function { name, signature, parameters, body, span })))
    }

    fn parameters(&mut self, has_self: bool) -> Parsed<(Vec<Variable>, Signature)> {
        let open = self.tokens.expect(Kind::OpenParen, "`(` before the parameters")?;
        let receiver = self.builder.name(b"self");
        // Other languages pass the receiver of `t.f()` only to a function that asks for one.
        let is_method = has_self || self.tokens.peek() == Kind::Identifier(receiver);
        let mut parameters = Vec::from_iter(has_self.then(|| self.builder.declare(receiver, open, false)));
        while self.tokens.peek() != Kind::CloseParen {
            if self.tokens.eat(Kind::Ellipsis) {
                self.function.rest = Some(self.builder.temporary());
                break;
            }
            let (name, span) = self.identifier("a parameter's name or `...`")?;
            parameters.push(self.builder.declare(name, span, false));
            if !self.tokens.eat(Kind::Comma) {
                break;
            }
        }
        self.tokens.expect(Kind::CloseParen, "`)` after the parameters")?;
        let has_rest = self.function.rest.is_some();
        let signature = Signature { parameters: parameters.len() as u32, optional: 0, has_rest, is_method };
        parameters.extend(self.function.rest);
        Ok((parameters, signature))
    }
}
