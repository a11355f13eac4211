//! `import` and `from ... import`.

use graft_source::Span;
use graft_vm::ir::{Constant, Expr, Name, Stmt};

use super::{Parsed, Parser, keyword};
use crate::cycles::Event;
use crate::intrinsics::Intrinsic;
use crate::lexer::{Kind, Word};
use crate::modules::bare_name;

/// A module that is named in an import.
struct Source {
    /// The expression that loads it.
    module: Expr,
    /// Its name, if that has no quotes.
    bare: Option<(Name, Span)>,
    /// Its place among the module's literal imports.
    number: Option<usize>,
}

impl Parser<'_> {
    fn import_source(&mut self) -> Parsed<Source> {
        let token = self.tokens.ahead(0);
        let (literal, bare) = match token.kind {
            Kind::Identifier(name) => (bare_name(&self.builder.text(name)), Some((name, token.span))),
            Kind::Literal(Constant::Str(name)) => (self.builder.text(name), None),
            Kind::StringPart(_) => {
                let path = self.primary()?;
                return Ok(Source {
                    module: Intrinsic::Import.of(vec![path], token.span),
                    bare: None,
                    number: None,
                });
            }
            _ => return Err(self.tokens.expected("a module's name, or its path in quotes")),
        };
        self.tokens.advance();
        let module = Intrinsic::Import.of(vec![self.builder.string(literal.as_bytes())], token.span);
        self.builder.import(literal, token.span);
        self.import_count += 1;
        let number = Some(self.import_count - 1).filter(|_| self.builder.uncertainty == 0);
        self.events.extend(number.map(Event::Load));
        Ok(Source { module, bare, number })
    }

    fn alias(&mut self) -> Parsed<Option<(Name, Span)>> {
        self.tokens.eat(keyword(Word::As)).then(|| self.identifier("a name after `as`")).transpose()
    }

    pub(super) fn import(&mut self, body: &mut Vec<Stmt>) -> Parsed<()> {
        self.tokens.advance();
        let imports = self.separated(|this| {
            let source = this.import_source()?;
            let Some((name, span)) = this.alias()?.or(source.bare) else {
                return Ok(Stmt::Evaluate(source.module));
            };
            let variable = this.declare(name, span, false);
            Ok(this.define(variable, source.module))
        });
        imports.map(|imports| body.extend(imports))
    }

    pub(super) fn import_names(&mut self, body: &mut Vec<Stmt>) -> Parsed<()> {
        self.tokens.advance();
        let Source { module, number, .. } = self.import_source()?;
        let module = self.builder.copy(module, body);
        self.tokens.expect(keyword(Word::Import), "`import` after the module")?;
        let bindings = self.separated(|this| {
            let (name, span) = this.identifier("a name to import")?;
            this.events.extend(number.map(|import| Event::Bind {
                import,
                name: this.builder.text(name),
                span,
            }));
            let (local, local_span) = this.alias()?.unwrap_or((name, span));
            let variable = this.declare(local, local_span, false);
            Ok(this.define(
                variable,
                Intrinsic::ImportName.of(vec![module.clone(), Expr::Constant(Constant::Str(name))], span),
            ))
        });
        bindings.map(|bindings| body.extend(bindings))
    }
}
