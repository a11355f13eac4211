//! Parses statements.

use graft_source::Span;

use super::Parser;
use super::ast::*;
use super::token::Kind;
use crate::problems::Outcome;

fn discard(value: Expr) -> Stmt {
    Stmt { span: value.span, kind: StmtKind::Assign(Receiver::Discard, value) }
}

impl Parser<'_> {
    fn is_at_block_end(&self) -> bool {
        use Kind::*;
        matches!(self.peek(), End | Else | ElseIf | Until | With | Then | EndOfFile | Function | Activity)
    }

    pub(super) fn block(&mut self) -> Outcome<Block> {
        let mut block = Vec::new();
        while !self.is_at_block_end() {
            if self.eat(Kind::Semicolon) {
                continue;
            }
            let start = self.here();
            let is_last = matches!(self.peek(), Kind::Return | Kind::Throw);
            let kind = self.nested(Self::statement)?;
            block.push(Stmt { span: self.since(start), kind });
            if is_last {
                self.eat(Kind::Semicolon);
                break;
            }
        }
        Ok(block)
    }

    fn block_after(&mut self, marker: Kind) -> Outcome<Block> {
        self.expect(marker)?;
        self.block()
    }

    fn statement(&mut self) -> Outcome<StmtKind> {
        let notes = self.notes()?;
        if matches!(self.peek(), Kind::Var | Kind::Let | Kind::Const | Kind::Param | Kind::Extern) {
            return Ok(StmtKind::Data(self.data(notes)?.into()));
        }
        self.refuse_notes(&notes)?;
        let opener = self.here();
        let compound = match (self.peek(), self.peek_at(1)) {
            (Kind::Run, _) | (Kind::Next, Kind::Run) => return self.run(),
            (Kind::Name | Kind::Prev | Kind::Next | Kind::Wildcard, _) => return self.assignment_or_call(),
            (Kind::Await, next) if next != Kind::Past => return self.conditions().map(StmtKind::Await),
            (Kind::Return, _) => return self.return_statement(),
            (Kind::If, _) => self.if_statement()?,
            (Kind::While, _) => StmtKind::While(self.conditions()?, self.block_after(Kind::Repeat)?),
            (Kind::Repeat, _) => {
                let body = self.block_after(Kind::Repeat)?;
                StmtKind::Repeat(
                    body,
                    if self.peek() == Kind::Until { self.conditions()? } else { Vec::new() },
                )
            }
            (Kind::When, _) => self.preemption()?,
            (Kind::Cobegin, _) => self.cobegin()?,
            (Kind::Do, _) => StmtKind::Do(self.block_after(Kind::Do)?),
            (Kind::For, _) => self.for_loop()?,
            (Kind::Try, _) => {
                self.block_after(Kind::Try)?;
                self.after(Kind::Else, Self::block)?;
                self.after(Kind::Then, Self::block)?;
                StmtKind::Reserved("`try`", Vec::new())
            }
            _ => return self.reserved_statement(opener),
        };
        self.close(opener).map(|()| compound)
    }

    /// A keyword, and the conditions that follow it.
    fn conditions(&mut self) -> Outcome<Vec<Condition>> {
        self.advance();
        self.commas(|parser| match parser.peek() {
            Kind::Let | Kind::Var => Ok(Condition::Binding(parser.data(Vec::new())?.into())),
            _ => parser.expression().map(Condition::Expr),
        })
    }

    fn receiver(&mut self) -> Outcome<Receiver> {
        match self.peek() {
            Kind::Let | Kind::Var => Ok(Receiver::Fresh(self.data_head(Vec::new())?.into())),
            _ if self.eat(Kind::Wildcard) => Ok(Receiver::Discard),
            _ => self.path().map(Receiver::Path),
        }
    }

    fn assignment_or_call(&mut self) -> Outcome<StmtKind> {
        let start = self.here();
        let receiver = match self.receiver()? {
            Receiver::Path(callee) if matches!(self.peek(), Kind::OpenParen | Kind::Question) => {
                return self.call(callee).map(StmtKind::Call);
            }
            receiver => receiver,
        };
        self.expect(Kind::Assign)?;
        if !self.eat(Kind::Run) {
            return Ok(StmtKind::Assign(receiver, self.expression()?));
        }
        let at = self.since(start);
        self.problems.warning(at, "`x = run A()` is an old form").help("write `run x = A()`");
        let callee = self.path()?;
        Ok(StmtKind::Run(Some(receiver), self.call(callee)?))
    }

    fn run(&mut self) -> Outcome<StmtKind> {
        self.eat(Kind::Next);
        self.expect(Kind::Run)?;
        match self.receiver()? {
            Receiver::Path(callee) if self.peek() != Kind::Assign => {
                Ok(StmtKind::Run(None, self.call(callee)?))
            }
            receiver => {
                self.expect(Kind::Assign)?;
                let callee = self.path()?;
                Ok(StmtKind::Run(Some(receiver), self.call(callee)?))
            }
        }
    }

    fn optional_value(&mut self) -> Outcome<Option<Expr>> {
        let is_absent = self.is_at_block_end() || self.peek() == Kind::Semicolon;
        (!is_absent).then(|| self.expression()).transpose()
    }

    fn return_statement(&mut self) -> Outcome<StmtKind> {
        self.advance();
        if self.peek_at(1) == Kind::Run {
            self.eat(Kind::Next);
        }
        if !self.eat(Kind::Run) {
            return self.optional_value().map(StmtKind::Return);
        }
        let callee = self.path()?;
        Ok(StmtKind::Run(Some(Receiver::Result), self.call(callee)?))
    }

    fn if_statement(&mut self) -> Outcome<StmtKind> {
        let mut arms = Vec::new();
        while arms.is_empty() || self.peek() == Kind::ElseIf {
            arms.push((self.conditions()?, self.block_after(Kind::Then)?));
        }
        Ok(StmtKind::If(arms, self.after(Kind::Else, Self::block)?.unwrap_or_default()))
    }

    fn preemption(&mut self) -> Outcome<StmtKind> {
        let start = self.here();
        let conditions = self.conditions()?;
        let keyword = self.peek();
        let preemption = match keyword {
            Kind::Abort | Kind::Suspend => Preemption::Abort,
            Kind::Reset => Preemption::Reset,
            _ => return self.unexpected("`abort` or `reset`"),
        };
        let kind = StmtKind::When(conditions, preemption, self.block_after(keyword)?);
        let what = match self.after(Kind::Then, Self::block)? {
            Some(_) => "`then` after a preemption",
            None if keyword == Kind::Suspend => "`suspend`",
            None => return Ok(kind),
        };
        Ok(StmtKind::Reserved(what, vec![Stmt { span: start, kind }]))
    }

    fn cobegin(&mut self) -> Outcome<StmtKind> {
        let mut branches = Vec::new();
        while branches.len() < 2 || self.peek() == Kind::With {
            self.expect(if branches.is_empty() { Kind::Cobegin } else { Kind::With })?;
            branches.push(Branch { is_weak: self.eat(Kind::Weak), body: self.block()? });
        }
        Ok(StmtKind::Cobegin(branches))
    }

    fn for_loop(&mut self) -> Outcome<StmtKind> {
        self.advance();
        let variable = self.data_head(Vec::new())?;
        if !self.eat(Kind::In) && !self.eat(Kind::Of) {
            self.expect(Kind::Assign)?;
        }
        let mut parts: Block = self.commas(Self::expression)?.into_iter().map(discard).collect();
        let span = variable.span;
        parts.push(Stmt { span, kind: StmtKind::Data(variable.into()) });
        parts.append(&mut self.block_after(Kind::Do)?);
        Ok(StmtKind::Reserved("`for`", vec![Stmt { span, kind: StmtKind::Do(parts) }]))
    }

    fn reserved_statement(&mut self, span: Span) -> Outcome<StmtKind> {
        let (what, part) = match self.peek() {
            Kind::Assert | Kind::Assume => {
                let conditions = self.conditions()?;
                self.eat(Kind::Text);
                ("`assert` or `assume`", Some(StmtKind::Await(conditions)))
            }
            Kind::Emit => {
                self.advance();
                let receiver = self.receiver()?;
                let value = self.after(Kind::Assign, Self::expression)?;
                let value = value.unwrap_or(Expr { span, kind: ExprKind::Bool(true) });
                ("`emit`", Some(StmtKind::Assign(receiver, value)))
            }
            Kind::Await => {
                self.advance();
                ("`await past`", Some(StmtKind::Await(self.conditions()?)))
            }
            Kind::Throw => {
                self.advance();
                self.optional_value().map(|_| ("`throw`", None))?
            }
            Kind::AtAt => self.annotation().map(|_| ("a pragma among statements", None))?,
            Kind::Ellipsis => {
                self.advance();
                return Ok(StmtKind::Do(Vec::new()));
            }
            _ => return self.unexpected("a statement"),
        };
        Ok(StmtKind::Reserved(what, part.map(|kind| Stmt { span, kind }).into_iter().collect()))
    }
}
