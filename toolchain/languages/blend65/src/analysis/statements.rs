//! Checks statements.

use std::collections::HashMap;
use std::mem;

use graft_c64_compiler::ir::Storage;
use graft_c64_formats::isa::Mnemonic;
use graft_model::Access;
use graft_source::{Diagnostic, Span};

use super::types::{Declared, Type, Written, describe};
use super::{Checker, Checking, Reported};
use crate::analysis::checked::{Arm, Count, Expr, Loop, Scalar, Statement, StatementKind, VariableRef};
use crate::syntax::ast::{self, StatementKind as Syntax};

/// The optimiser's time grows with the cube of this.
const MAX_LOOP_NESTING: usize = 32;

impl<'a> Checker<'a> {
    pub(super) fn statements(&mut self, body: &'a [ast::Statement]) -> Vec<Statement> {
        let mut out = Vec::new();
        for statement in body {
            // An error is noted, and the next statement is still worth checking.
            self.scope.is_incomplete |= self.statement(statement, &mut out).is_err();
        }
        out
    }

    fn in_block<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        let outer = mem::take(&mut self.scope.block);
        let result = check(self);
        self.scope.block = outer;
        result
    }

    fn block(&mut self, body: &'a [ast::Statement]) -> Vec<Statement> {
        self.in_block(|checker| checker.statements(body))
    }

    fn loop_body(&mut self, body: &'a [ast::Statement]) -> Vec<Statement> {
        let could_break = mem::replace(&mut self.scope.can_break, true);
        self.scope.loops += 1;
        let body = self.block(body);
        self.scope.loops -= 1;
        self.scope.can_break = could_break;
        body
    }

    fn statement(&mut self, statement: &'a ast::Statement, out: &mut Vec<Statement>) -> Checking<()> {
        let span = statement.span;
        let looped = |tests_first, condition, body, update| {
            StatementKind::Loop(Box::new(Loop { tests_first, condition, body, update }))
        };
        self.note_all(leading_values(&statement.kind));
        let kind = match &statement.kind {
            Syntax::While(..) | Syntax::DoWhile(..) | Syntax::For(_) | Syntax::Count(_)
                if self.scope.loops == MAX_LOOP_NESTING =>
            {
                let message = format!("loops are nested more than {MAX_LOOP_NESTING} levels deep");
                return Err(self.error(span, message, "move the inner loops into a function"));
            }
            Syntax::Let(declaration) => return self.local(declaration, span, out),
            Syntax::Block(body) => {
                out.extend(self.block(body));
                return Ok(());
            }
            Syntax::Expr(expr) => self.expression_statement(expr)?,
            Syntax::If(condition, then, otherwise) => {
                let (condition, then, otherwise) =
                    (self.condition(condition), self.block(then), self.block(otherwise));
                StatementKind::If(condition?, then, otherwise)
            }
            Syntax::While(condition, body) => {
                let (condition, body) = (self.condition(condition), self.loop_body(body));
                looped(true, condition?, body, None)
            }
            Syntax::DoWhile(body, condition) => {
                let body = self.loop_body(body);
                self.note_all([condition]);
                looped(false, self.condition(condition)?, body, None)
            }
            Syntax::For(it) => {
                out.extend(self.block(it.start.as_slice()));
                self.note_all(it.condition.iter().chain(&it.update));
                let condition = it.condition.as_ref().map_or(Ok(Expr::Number(1)), |it| self.condition(it));
                let update = it.update.as_ref().map(|update| self.expression(update).map(|it| it.expr));
                let body = self.loop_body(&it.body);
                looped(true, condition?, body, update.transpose()?)
            }
            Syntax::Count(count) => self.count(count)?,
            Syntax::Switch(value, cases) => self.switch(value, cases)?,
            Syntax::Break if self.scope.can_break => StatementKind::Break,
            Syntax::Continue if self.scope.loops > 0 => StatementKind::Continue,
            Syntax::Break => {
                return Err(self.error(
                    span,
                    "`break` is outside any loop or switch",
                    "use `return` to leave a function",
                ));
            }
            Syntax::Continue => return Err(self.error(span, "`continue` is outside any loop", "remove it")),
            Syntax::Return(value) => StatementKind::Return(self.returned(value.as_ref(), span)?),
        };
        out.push(Statement { kind, span });
        Ok(())
    }

    fn returned(&mut self, value: Option<&'a ast::Expr>, span: Span) -> Checking<Option<Expr>> {
        let name = &self.scope.function.name;
        match (value, self.scope.function.result) {
            _ if !self.scope.has_signature => Err(Reported),
            (None, None) => Ok(None),
            (Some(value), Some(scalar)) => self.coerced(value, scalar).map(Some),
            (None, Some(scalar)) => {
                Err(self.error(span, format!("`{name}` must return {}", describe(scalar)), "add a value"))
            }
            (Some(value), None) => Err(self.error(
                value.span,
                format!("`{name}` returns nothing"),
                "remove the value, or declare a result type",
            )),
        }
    }

    fn count(&mut self, count: &'a ast::Count) -> Checking<StatementKind> {
        let (first, last) = (self.number(&count.first), self.number(&count.last));
        let step = count.step.as_ref().map_or(Ok(Expr::Number(1)), |step| self.step(step));
        let is_wide = [&first, &last].into_iter().flatten().any(|bound| bound.is_wide_or_large());
        let counter = self.counter(count, if is_wide { Scalar::Word } else { Scalar::Byte });
        if counter.is_err() && self.binder.model.binding(count.counter.span).is_none() {
            self.declare_local(&count.counter, Err(Reported));
        }
        self.describe_local(&count.counter, count.ty.as_ref(), count.counter.span);
        let body = self.loop_body(&count.body);
        let (counter, scalar) = counter?;
        let (first, last) = (self.coerce(first?, scalar)?, self.coerce(last?, scalar)?);
        Ok(StatementKind::Count(Box::new(Count {
            counter,
            first,
            last,
            step: step?,
            direction: count.direction,
            body,
        })))
    }

    fn step(&mut self, syntax: &'a ast::Expr) -> Checking<Expr> {
        match self.number(syntax)?.expr {
            Expr::Number(0) => {
                Err(self.error(syntax.span, "a step of 0 never ends", "use a step of 1 or more"))
            }
            step => Ok(step),
        }
    }

    fn counter(&mut self, count: &'a ast::Count, inferred: Scalar) -> Checking<(VariableRef, Scalar)> {
        let name = &count.counter;
        let mut ty = Type::Scalar(inferred);
        let mut existing = None;
        if let Some(written) = &count.ty {
            self.note_type(written);
            ty = match self.written(written)? {
                Written::Of(scalar, dimensions) if dimensions.is_empty() => Type::Scalar(scalar),
                _ => Type::Text(0),
            };
        } else if !count.has_let && self.find(name).is_some() {
            self.binder.refer(name.span, Access::Write);
            let (variable, declared) = self.variable(name)?;
            if declared.is_const {
                return Err(self.read_only(&name.text, &declared, name.span));
            }
            // A counter that only an earlier loop declared is declared afresh.
            if !self.scope.implicit_counters.contains(&variable) {
                (ty, existing) = (declared.ty, Some(variable));
            }
        }
        let Type::Scalar(scalar @ (Scalar::Byte | Scalar::Word)) = ty else {
            return Err(self.error(
                name.span,
                "a loop's counter must be a byte or a word",
                "use another variable",
            ));
        };
        let declared = Declared { ty, is_const: false, value: None };
        let variable = existing.unwrap_or_else(|| self.bind_local(name, declared, Storage::Anywhere));
        if existing.is_none() && !count.has_let && !self.scope.implicit_counters.contains(&variable) {
            self.scope.implicit_counters.push(variable);
        }
        Ok((variable, scalar))
    }

    fn switch(&mut self, value: &'a ast::Expr, cases: &'a [ast::Case]) -> Checking<StatementKind> {
        let value = self.condition(value);
        let could_break = mem::replace(&mut self.scope.can_break, true);
        let (mut arms, mut arm, mut seen) = (Vec::new(), Arm::default(), HashMap::new());
        for (index, case) in cases.iter().enumerate() {
            self.note_all(&case.label);
            if let Ok(label) =
                case.label.as_ref().map(|label| self.constant(label, "a case's label")).transpose()
            {
                let span = case.label.as_ref().map_or(case.span, |label| label.span);
                if let Some(first) = seen.insert(label, span) {
                    let error = Diagnostic::error("this switch has the same label twice").at(span);
                    self.report(error.label(first, "first here").help("remove one of them"));
                }
                arm.is_default |= label.is_none();
                arm.labels.extend(label);
            }
            if !case.body.is_empty() || index + 1 == cases.len() {
                arm.body = self.block(&case.body);
                arms.push(mem::take(&mut arm));
            }
        }
        self.scope.can_break = could_break;
        Ok(StatementKind::Switch(value?, arms))
    }
}

/// What a statement evaluates before it can declare anything.
fn leading_values(statement: &Syntax) -> Vec<&ast::Expr> {
    match statement {
        Syntax::Expr(value)
        | Syntax::If(value, ..)
        | Syntax::While(value, _)
        | Syntax::Switch(value, _)
        | Syntax::Return(Some(value)) => vec![value],
        Syntax::Count(count) => [&count.first, &count.last].into_iter().chain(&count.step).collect(),
        _ => Vec::new(),
    }
}

/// Whether control can reach the end of `body`.
pub fn can_finish(body: &[Statement]) -> bool {
    body.iter().all(|statement| match &statement.kind {
        StatementKind::Return(_) | StatementKind::Break | StatementKind::Continue => false,
        StatementKind::Asm(asm) => !matches!(asm.mnemonic, Mnemonic::Rts | Mnemonic::Rti | Mnemonic::Jmp),
        StatementKind::If(_, then, otherwise) => can_finish(then) || can_finish(otherwise),
        StatementKind::Loop(it) => {
            it.condition.as_number().is_none_or(|truth| truth == 0) || breaks(&it.body)
        }
        StatementKind::Switch(_, arms) => {
            !arms.iter().any(|arm| arm.is_default)
                || arms.iter().any(|arm| can_finish(&arm.body) || breaks(&arm.body))
        }
        _ => true,
    })
}

fn breaks(body: &[Statement]) -> bool {
    body.iter().any(|statement| match &statement.kind {
        StatementKind::Break => true,
        StatementKind::If(_, then, otherwise) => breaks(then) || breaks(otherwise),
        _ => false,
    })
}
