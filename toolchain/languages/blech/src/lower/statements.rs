//! Writes functions, and the statements that take no time.

use graft_source::{SourceFile, Span};

use super::code::Code;
use super::expressions::Value;
use super::helpers::Support;
use super::layout::Layout;
use super::spelling::{RESULT, declare};
use super::usage;
use crate::analysis::flow::Schedule;
use crate::ir::{Block, Expr, ExprKind, Procedure, Stmt, StmtKind, Storage, VariableId};
use crate::types::Passing;

/// Writes one procedure.
pub struct Writer<'a> {
    pub code: &'a mut Code,
    pub support: &'a mut Support,
    pub source: &'a SourceFile,
    pub procedure: &'a Procedure,
    pub layout: &'a Layout,
    pub temporaries: usize,
    commented_line: u32,
    is_read: Vec<bool>,
}

impl<'a> Writer<'a> {
    pub fn new(
        code: &'a mut Code,
        support: &'a mut Support,
        source: &'a SourceFile,
        procedure: &'a Procedure,
        layout: &'a Layout,
        schedule: Option<&Schedule>,
    ) -> Self {
        let is_read = usage::certain_reads(procedure, schedule);
        Self { code, support, source, procedure, layout, temporaries: 0, commented_line: 0, is_read }
    }

    /// A comment with the Blech line that the next code comes from.
    pub fn point_at(&mut self, span: Span) {
        let line = self.source.line_of(span.start);
        if std::mem::replace(&mut self.commented_line, line) == line {
            return;
        }
        let text = self.source.slice(self.source.line_span(line)).trim_ascii();
        let text = String::from_utf8_lossy(&text[..text.len().min(100)]);
        let code = text.split("//").next().unwrap_or_default().trim_end();
        self.code.comment(&[format!("{}:{line}: {code}", self.source.path().file_name())]);
    }

    pub fn forget_line(&mut self) {
        self.commented_line = 0;
    }

    /// Opens the definition, and marks the parameters that may go unused.
    pub fn open_procedure(&mut self) {
        let prototype = &self.procedure.prototype;
        self.point_at(self.procedure.span);
        self.code.open(prototype.c_signature());
        let declared = prototype.inputs.len() + prototype.outputs.len();
        for (position, parameter) in prototype.c_parameters().iter().enumerate() {
            if position == declared || !self.is_read[position] {
                self.code.line(format!("(void){};", parameter.name));
            }
        }
    }

    pub fn function(&mut self) {
        self.open_procedure();
        self.block(&self.procedure.body);
        self.code.close();
        self.code.blank();
    }

    fn block(&mut self, block: &[Stmt]) {
        block.iter().for_each(|stmt| self.statement(stmt));
    }

    pub fn statement(&mut self, stmt: &Stmt) {
        self.point_at(stmt.span);
        match &stmt.kind {
            StmtKind::Declare(id, value) => self.declaration(*id, value.as_ref()),
            StmtKind::Assign(place, value) => {
                let target = self.value(place);
                if place.find(&|part| matches!(part.kind, ExprKind::Call(_))).is_none() {
                    return self.assign(&target, value);
                }
                let source = self.value(value);
                self.copy(&target, &source, &value.ty);
            }
            StmtKind::Discard(value) => {
                let value = self.value(value);
                self.code.line(format!("(void){};", value.operand()));
            }
            StmtKind::Call(call) => {
                let call = self.call(call, None, None);
                self.code.line(format!("{call};"));
            }
            StmtKind::If(arms, otherwise) => self.choice(arms, otherwise),
            StmtKind::While(condition, body) => self.while_loop(condition, body),
            StmtKind::Repeat(body, Some(until)) => self.repeat_loop(body, until),
            StmtKind::Return(Some(value)) if value.ty.passing() == Passing::Simple => {
                let value = self.value(value);
                self.code.line(format!("return {};", value.plain()));
            }
            StmtKind::Return(value) => {
                value.iter().for_each(|value| self.assign(&Value::behind(RESULT, &value.ty), value));
                self.code.line("return;");
            }
            _ => unreachable!("a statement that takes time is written by its activity's schedule"),
        }
    }

    fn declaration(&mut self, id: VariableId, value: Option<&Expr>) {
        let (variable, target) = (&self.procedure.variables[id], self.variable(id));
        let is_on_stack = self.layout.threads == 0 && variable.storage == Storage::Local;
        match value {
            Some(value) if is_on_stack && variable.ty.scalar().is_some() => {
                let value = self.value(value);
                self.code.line(format!("{} = {};", declare(&variable.ty, &target.plain()), value.plain()));
            }
            Some(value) => {
                if is_on_stack {
                    self.code.line(format!("{};", declare(&variable.ty, &target.plain())));
                }
                self.initialise(&target, value);
            }
            None => {}
        }
        if variable.has_prev {
            self.copy(&self.prev(id), &target, &variable.ty);
        }
        if is_on_stack && !self.is_read[id] {
            self.code.line(format!("(void){};", target.plain()));
        }
    }

    /// A condition's text, and the statements that must run before each test of it.
    fn condition(&mut self, condition: &Expr) -> (String, Value) {
        let mark = self.code.mark();
        let value = self.value(condition);
        (self.code.take_since(mark), value)
    }

    fn choice(&mut self, arms: &[(Expr, Block)], otherwise: &[Stmt]) {
        let mut depth = 0;
        for (condition, body) in arms {
            let (preparation, test) = self.condition(condition);
            if depth > 0 && preparation.is_empty() {
                self.code.reopen(format!("else if ({})", test.plain()));
            } else {
                if depth > 0 {
                    self.code.reopen("else");
                }
                self.code.put(&preparation);
                self.code.open(format!("if ({})", test.plain()));
                depth += 1;
            }
            self.block(body);
        }
        if !otherwise.is_empty() {
            self.code.reopen("else");
            self.block(otherwise);
        }
        (0..depth).for_each(|_| self.code.close());
    }

    fn while_loop(&mut self, condition: &Expr, body: &[Stmt]) {
        let (preparation, test) = self.condition(condition);
        if preparation.is_empty() {
            self.code.open(format!("while ({})", test.plain()));
        } else {
            self.code.open("for (;;)");
            self.code.put(&preparation);
            self.code.line(format!("if (!{}) break;", test.operand()));
        }
        self.block(body);
        self.code.close();
    }

    /// The condition may use the body's variables, which C's `do … while` does not allow.
    fn repeat_loop(&mut self, body: &[Stmt], until: &Expr) {
        self.code.open("for (;;)");
        self.block(body);
        self.point_at(until.span);
        let test = self.value(until);
        self.code.line(format!("if ({}) break;", test.plain()));
        self.code.close();
    }
}
