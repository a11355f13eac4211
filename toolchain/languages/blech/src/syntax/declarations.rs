//! Parses a file's head, its declarations and their annotations.

use graft_source::Span;

use super::Parser;
use super::ast::*;
use super::token::Kind;
use crate::problems::Outcome;

impl Parser<'_> {
    pub(super) fn file(&mut self) -> File {
        let mut file = File::default();
        let errors_before = self.problems.error_count();
        while self.peek() != Kind::EndOfFile && !self.problems.is_full() {
            let start = self.position;
            if !self.eat(Kind::Semicolon) && self.top_level(&mut file).is_err() {
                self.recover(start);
            }
        }
        if file.head.is_none() && file.members.is_empty() && self.problems.error_count() == errors_before {
            let at = self.here();
            self.problems
                .error(at, "this file declares nothing")
                .help("start a module with `module`, or give a program an `@[EntryPoint]` activity");
        }
        file
    }

    fn top_level(&mut self, file: &mut File) -> Outcome<()> {
        let is_at_start = file.head.is_none() && file.members.is_empty();
        let notes = self.notes()?;
        let at = self.here();
        match self.peek() {
            Kind::Import if !is_at_start => {
                return self.problems.error(at, "imports come first, before the `module` line").fail();
            }
            Kind::Import => {
                self.refuse_notes(&notes)?;
                file.imports.push(self.import()?);
            }
            Kind::Module | Kind::Signature | Kind::Internal if !is_at_start => {
                let message = "a file holds one module, whose `module` line follows the imports";
                return self.problems.error(at, message).fail();
            }
            Kind::Module | Kind::Signature | Kind::Internal => file.head = Some(self.head(notes)?),
            _ => file.members.push(self.member(notes)?),
        }
        Ok(())
    }

    pub(super) fn import(&mut self) -> Outcome<Import> {
        self.expect(Kind::Import)?;
        let is_internal = self.eat(Kind::Internal);
        let alias = if self.eat(Kind::Wildcard) { None } else { Some(self.name()?) };
        let path_span = self.here();
        let path = self.string()?;
        Ok(Import { is_internal, alias, path, path_span, exposes: self.names_after(Kind::Exposes)? })
    }

    fn names_after(&mut self, marker: Kind) -> Outcome<Vec<Name>> {
        Ok(self.after(marker, |parser| parser.commas(Self::name))?.unwrap_or_default())
    }

    fn head(&mut self, notes: Vec<Note>) -> Outcome<Head> {
        let start = self.here();
        let is_internal = self.eat(Kind::Internal);
        self.in_signature = self.eat(Kind::Signature);
        if !self.in_signature {
            self.expect(Kind::Module)?;
        }
        let span = self.since(start);
        let exposes = if self.in_signature { Vec::new() } else { self.names_after(Kind::Exposes)? };
        Ok(Head { span, notes, is_signature: self.in_signature, is_internal, exposes })
    }

    fn member(&mut self, notes: Vec<Note>) -> Outcome<Member> {
        let start = self.here();
        match (self.peek(), self.peek_at(1)) {
            (Kind::Let | Kind::Var, _) | (Kind::Extern, Kind::Let | Kind::Var) => self
                .problems
                .error(start, "Blech has no global variables")
                .help("declare it in an activity, or use `const` or `param`")
                .fail(),
            (Kind::Const | Kind::Param, _) | (Kind::Extern, Kind::Const | Kind::Param) => {
                self.data(notes).map(Member::Data)
            }
            (Kind::Extern | Kind::Singleton | Kind::Function | Kind::Activity, _) => {
                self.procedure(notes).map(Member::Procedure)
            }
            (Kind::Struct | Kind::Enum | Kind::TypeAlias | Kind::Type | Kind::Ref | Kind::Error, _) => {
                self.type_declaration(notes).map(Member::Type)
            }
            (Kind::Unit, _) => {
                self.advance();
                let name = self.name()?;
                self.after(Kind::Assign, |parser| parser.unit_product(&mut Vec::new()))?;
                Ok(Member::Unit(name, self.since(start)))
            }
            (Kind::AtAt, _) => {
                self.refuse_notes(&notes)?;
                self.annotation().map(Member::Pragma)
            }
            (Kind::Extension, _) => {
                self.advance();
                self.name()?;
                self.extension(start).map(|_| Member::Extension(start))
            }
            _ => self.unexpected("a declaration"),
        }
    }

    /// The members of an extension, and its `end`.
    fn extension(&mut self, opener: Span) -> Outcome<Vec<Member>> {
        let mut members = Vec::new();
        while !matches!(self.peek(), Kind::End | Kind::EndOfFile) {
            if !self.eat(Kind::Semicolon) {
                let notes = self.notes()?;
                members.push(self.nested(|parser| parser.member(notes))?);
            }
        }
        self.close(opener).map(|()| members)
    }

    /// `[extern] QUALIFIER NAME [: TYPE]`
    pub(super) fn data_head(&mut self, notes: Vec<Note>) -> Outcome<Data> {
        let start = self.here();
        let is_extern = self.eat(Kind::Extern);
        let qualifier = match self.peek() {
            Kind::Const => Qualifier::Const,
            Kind::Param => Qualifier::Param,
            Kind::Let => Qualifier::Let,
            Kind::Var => Qualifier::Var,
            _ => return self.unexpected("`var`, `let`, `const` or `param`"),
        };
        self.advance();
        self.eat(Kind::Ref);
        let name = self.name()?;
        let ty = self.after(Kind::Colon, Self::any_type)?;
        Ok(Data { span: self.since(start), notes, is_extern, qualifier, name, ty, value: None })
    }

    pub(super) fn data(&mut self, notes: Vec<Note>) -> Outcome<Data> {
        let mut data = self.data_head(notes)?;
        data.value = self.after(Kind::Assign, Self::expression)?;
        data.span = self.since(data.span);
        let fault = match (data.is_extern, &data.ty, &data.value) {
            (true, None, _) => "is extern, so it needs a type",
            (true, _, Some(_)) => "is extern, so its value comes from C: remove the `=`",
            (false, _, None) if data.qualifier.is_static() => "needs a value",
            (false, None, None) => "needs a type or a value",
            _ => return Ok(data),
        };
        self.problems.error(data.name.span, format!("`{}` {fault}", data.name.text)).fail()
    }

    fn procedure(&mut self, notes: Vec<Note>) -> Outcome<Procedure> {
        let is_extern = self.eat(Kind::Extern);
        let is_singleton = self.eat(Kind::Singleton);
        let mut singletons = Vec::new();
        if is_singleton && self.eat(Kind::OpenBracket) {
            singletons = self.commas(Self::dotted_name)?;
            self.expect(Kind::CloseBracket)?;
        }
        let opener = self.here();
        let kind = match self.peek() {
            Kind::Function if is_extern => ProcedureKind::Extern,
            _ if is_extern => return self.unexpected("`function`"),
            Kind::Function => ProcedureKind::Function,
            Kind::Activity => ProcedureKind::Activity,
            _ => ProcedureKind::Singleton,
        };
        if kind != ProcedureKind::Singleton {
            self.advance();
        }
        let name = self.name()?;
        let (inputs, outputs, result, body) = (Vec::new(), Vec::new(), None, None);
        let mut procedure =
            Procedure { notes, kind, is_singleton, singletons, name, inputs, outputs, result, body };
        if kind != ProcedureKind::Singleton {
            self.parameter_lists(&mut procedure)?;
            if !is_extern && !self.in_signature {
                self.after(Kind::Throws, Self::any_type)?;
                procedure.body = Some(self.block()?);
                self.close(opener)?;
            }
        }
        Ok(procedure)
    }

    fn parameter_lists(&mut self, procedure: &mut Procedure) -> Outcome<()> {
        self.eat(Kind::Question);
        procedure.inputs = self.parenthesised(Self::parameter)?;
        if self.peek() == Kind::OpenParen {
            procedure.outputs = self.parenthesised(Self::parameter)?;
        }
        let span = self.here();
        if self.eat(Kind::Returns) {
            self.eat(Kind::Ref);
            let name = Name { text: "returns".into(), span };
            procedure.result =
                Some(Parameter { name, shares: self.names_after(Kind::Shares)?, ty: self.any_type()? });
        }
        Ok(())
    }

    fn parameter(&mut self) -> Outcome<Parameter> {
        self.eat(Kind::Ref);
        let name = self.name()?;
        let shares = self.names_after(Kind::Shares)?;
        self.expect(Kind::Colon)?;
        Ok(Parameter { name, shares, ty: self.any_type()? })
    }

    fn type_declaration(&mut self, notes: Vec<Note>) -> Outcome<TypeDecl> {
        let start = self.here();
        let is_reference = self.eat(Kind::Ref) || self.eat(Kind::Error);
        let keyword = self.peek();
        match keyword {
            Kind::Struct | Kind::Enum | Kind::TypeAlias => self.advance(),
            Kind::Type if self.in_signature => self.advance(),
            _ => return self.unexpected("`struct`"),
        };
        let name = self.name()?;
        let definition = match keyword {
            Kind::Struct => Definition::Struct(self.fields()?),
            Kind::Enum => self.tags()?,
            Kind::TypeAlias => Definition::Alias(self.expect(Kind::Assign).and_then(|()| self.any_type())?),
            _ => Definition::Opaque,
        };
        let span = self.since(start);
        let extension = match keyword {
            Kind::Struct | Kind::Enum if self.eat(Kind::Extension) => self.extension(start)?,
            Kind::Struct | Kind::Enum => self.close(start).map(|()| Vec::new())?,
            _ => Vec::new(),
        };
        Ok(TypeDecl { span, notes, is_reference, name, definition, extension })
    }

    fn fields(&mut self) -> Outcome<Vec<Data>> {
        let mut fields = Vec::new();
        loop {
            let notes = self.notes()?;
            match self.peek() {
                Kind::Var | Kind::Let => fields.push(self.data(notes)?),
                _ if !notes.is_empty() => return self.unexpected("a field"),
                Kind::Semicolon => drop(self.advance()),
                Kind::AtAt => drop(self.annotation()?),
                _ => return Ok(fields),
            }
        }
    }

    fn tags(&mut self) -> Outcome<Definition> {
        let raw = self.after(Kind::Colon, Self::data_type)?;
        let mut tags = Vec::new();
        while tags.is_empty() || self.peek() == Kind::Name {
            tags.push((self.name()?, self.after(Kind::Assign, Self::expression)?));
            self.eat(Kind::Default);
            self.eat(Kind::Semicolon);
        }
        Ok(Definition::Enum { raw, tags })
    }

    pub(super) fn notes(&mut self) -> Outcome<Vec<Note>> {
        let mut notes = Vec::new();
        loop {
            let span = self.here();
            if self.eat(Kind::Doc) {
                notes.push(Note { span, attribute: None });
            } else if self.peek() == Kind::At {
                notes.push(self.annotation()?);
            } else {
                return Ok(notes);
            }
        }
    }

    pub(super) fn refuse_notes(&mut self, notes: &[Note]) -> Outcome<()> {
        let Some(note) = notes.first() else { return Ok(()) };
        self.problems
            .error(note.span, "a doc comment or an annotation must stand before a declaration")
            .help("for a plain comment, write `//` or `/*`")
            .fail()
    }

    /// `@[…]` or `@@[…]`
    pub(super) fn annotation(&mut self) -> Outcome<Note> {
        let start = self.here();
        self.advance();
        self.expect(Kind::OpenBracket)?;
        let attribute = self.attribute()?;
        self.expect(Kind::CloseBracket)?;
        Ok(Note { span: self.since(start), attribute: Some(attribute) })
    }

    fn attribute(&mut self) -> Outcome<Attribute> {
        let span = self.here();
        let key = if self.peek() == Kind::Text { Name { text: self.string()?, span } } else { self.name()? };
        let mut attribute = Attribute { key, text: None, arguments: Vec::new() };
        if self.peek() == Kind::OpenParen {
            attribute.arguments = self.nested(|parser| parser.parenthesised(Self::attribute))?;
        } else if self.eat(Kind::Assign) {
            self.eat(Kind::Minus);
            match self.peek() {
                Kind::True | Kind::False | Kind::Decimal | Kind::Bits | Kind::Float => drop(self.advance()),
                _ => attribute.text = Some(self.string()?),
            }
        }
        Ok(attribute)
    }
}
