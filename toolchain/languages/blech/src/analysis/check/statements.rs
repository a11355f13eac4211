//! Checks statements.

use graft_source::Span;

use super::{Checker, Entity};
use crate::ir::{
    Block, Branch, Expr, ExprKind, Receiver, Run, Stmt, StmtKind, Storage, Variable, VariableId,
};
use crate::problems::{Failed, Outcome, all};
use crate::syntax::ast::{self, Condition, Data, Logic, Name, ProcedureKind, Qualifier};
use crate::types::Type;

/// The first tick of a `cobegin` is compiled once for each `cobegin` around it.
const MAX_COBEGIN_DEPTH: usize = 100;

impl Checker<'_> {
    pub(super) fn variable(
        &mut self,
        name: &Name,
        ty: Type,
        storage: Storage,
        is_mutable: bool,
    ) -> VariableId {
        let id = self.frame.variables.len();
        let variable =
            Variable { name: name.text.clone(), span: name.span, ty, storage, is_mutable, has_prev: false };
        self.frame.variables.push(variable);
        self.define(name, Entity::Variable(id));
        id
    }

    pub(super) fn block(&mut self, block: &[ast::Stmt]) -> Outcome<Block> {
        let mut checked = Vec::with_capacity(block.len());
        self.append_block(block, &mut checked).map(|()| checked)
    }

    fn append_block(&mut self, block: &[ast::Stmt], checked: &mut Block) -> Outcome<()> {
        all(block.iter().map(|stmt| self.append(stmt, checked))).map(drop)
    }

    fn append(&mut self, stmt: &ast::Stmt, checked: &mut Block) -> Outcome<()> {
        let span = stmt.span;
        self.refuse_in_function(stmt)?;
        let kind = match &stmt.kind {
            ast::StmtKind::Do(body) => return self.append_block(body, checked),
            ast::StmtKind::Data(data) if data.qualifier.is_static() => return self.static_data(data),
            ast::StmtKind::Data(data) => self.local(data)?,
            ast::StmtKind::Assign(ast::Receiver::Path(path), value) => {
                let place = self.place(path)?;
                let value = self.expect(value, &place.ty)?;
                StmtKind::Assign(place, value)
            }
            ast::StmtKind::Assign(_, value) => StmtKind::Discard(self.typed(value)?),
            ast::StmtKind::Call(call) => self.call_statement(call)?,
            ast::StmtKind::Run(receiver, call) => self.run(receiver.as_ref(), call, checked)?,
            ast::StmtKind::Await(conditions) => StmtKind::Await(self.conditions(conditions)?),
            ast::StmtKind::If(arms, otherwise) => {
                let arms = all(arms.iter().map(|(conditions, body)| self.guarded(conditions, body)));
                let otherwise = self.block(otherwise);
                StmtKind::If(arms?, otherwise?)
            }
            ast::StmtKind::While(conditions, body) => {
                self.guarded(conditions, body).map(|(condition, body)| StmtKind::While(condition, body))?
            }
            ast::StmtKind::Repeat(body, conditions) => {
                let body = self.block(body);
                let until = (!conditions.is_empty()).then(|| self.conditions(conditions)).transpose();
                StmtKind::Repeat(body?, until?)
            }
            ast::StmtKind::When(conditions, how, body) => self
                .guarded(conditions, body)
                .map(|(condition, body)| StmtKind::When(condition, *how, body))?,
            ast::StmtKind::Cobegin(branches) => self.cobegin(span, branches)?,
            ast::StmtKind::Return(value) => self.return_statement(span, value.as_ref())?,
            ast::StmtKind::Reserved(what, _) => return self.reserved(span, what),
        };
        checked.push(Stmt { span, kind });
        Ok(())
    }

    fn refuse_in_function(&mut self, stmt: &ast::Stmt) -> Outcome<()> {
        let what = match &stmt.kind {
            _ if self.frame.is_activity => return Ok(()),
            ast::StmtKind::Await(_) => "`await`",
            ast::StmtKind::Run(..) => "`run`",
            ast::StmtKind::When(..) => "`when`",
            ast::StmtKind::Cobegin(_) => "`cobegin`",
            ast::StmtKind::Repeat(_, until) if until.is_empty() => "`repeat` without `until`",
            ast::StmtKind::Data(data) if data.is_extern && !data.qualifier.is_static() => {
                "an extern variable"
            }
            _ => return Ok(()),
        };
        self.only_in_activity(stmt.span, what)
    }

    pub(super) fn only_in_activity<T>(&mut self, span: Span, what: &str) -> Outcome<T> {
        self.problems
            .error(span, format!("{what} cannot be used in a function, which ends within its tick"))
            .help(format!("make `{}` an activity", self.frame.name))
            .fail()
    }

    fn local(&mut self, data: &Data) -> Outcome<StmtKind> {
        let is_mutable = data.qualifier == Qualifier::Var;
        if data.is_extern {
            let binding =
                self.binding(&data.name, &data.notes, if is_mutable { "COutput" } else { "CInput" });
            let (ty, binding) = (self.ty(data.ty.as_ref().ok_or(Failed)?)?, binding?);
            self.module.private_headers.extend(binding.header);
            let id = self.variable(&data.name, ty, Storage::Extern(binding.text), is_mutable);
            return Ok(StmtKind::Declare(id, None));
        }
        self.annotation(&data.notes, &[])?;
        let (ty, value) = self.type_and_value(data)?;
        Ok(StmtKind::Declare(self.variable(&data.name, ty, Storage::Local, is_mutable), Some(value)))
    }

    fn guarded(&mut self, conditions: &[Condition], body: &[ast::Stmt]) -> Outcome<(Expr, Block)> {
        let (condition, body) = (self.conditions(conditions), self.block(body));
        Ok((condition?, body?))
    }

    fn conditions(&mut self, conditions: &[Condition]) -> Outcome<Expr> {
        let each = all(conditions.iter().map(|condition| match condition {
            Condition::Expr(expr) => self.condition(expr),
            Condition::Binding(data) => self.reserved(data.span, "a declaration in a condition"),
        }))?;
        conjunction(&each).ok_or(Failed)
    }

    fn condition(&mut self, expr: &ast::Expr) -> Outcome<Expr> {
        let condition = self.expect(expr, &Type::BOOL)?;
        let has_effect = |part: &Expr| match &part.kind {
            ExprKind::Call(call) => !call.outputs.is_empty() || call.callee.singleton.is_some(),
            _ => false,
        };
        match condition.find(&has_effect) {
            None => Ok(condition),
            Some(call) => self
                .problems
                .error(call.span, "a condition cannot call a singleton, or a function that has outputs")
                .help("store the result in a variable first")
                .fail(),
        }
    }

    fn call_statement(&mut self, call: &ast::Call) -> Outcome<StmtKind> {
        let call = self.call(call, ProcedureKind::Function)?;
        if call.callee.result.is_none() {
            return Ok(StmtKind::Call(call));
        }
        self.problems
            .error(call.span, format!("the result of `{}` is not used", call.callee.name))
            .help("to drop it, put `_ =` before the call")
            .fail()
    }

    fn run(
        &mut self,
        receiver: Option<&ast::Receiver>,
        call: &ast::Call,
        checked: &mut Block,
    ) -> Outcome<StmtKind> {
        let call = self.call(call, ProcedureKind::Activity)?;
        let (span, name) = (call.span, &call.callee.name);
        let (receiver, result) = match (receiver, &call.callee.result) {
            (None, None) => return Ok(StmtKind::Run(Run { call, receiver: Receiver::Nothing })),
            (Some(receiver), Some(result)) => (receiver, result),
            (Some(_), None) => return self.problems.error(span, format!("`{name}` returns nothing")).fail(),
            (None, Some(_)) => {
                let help = format!("write `run x = {name}(…)`, or `run _ = {name}(…)` to drop it");
                return self
                    .problems
                    .error(span, format!("the result of `{name}` is not used"))
                    .help(help)
                    .fail();
            }
        };
        let (wanted, receiver) = match receiver {
            ast::Receiver::Discard => (result.clone(), Receiver::Nothing),
            ast::Receiver::Result => (self.result_type(span)?, Receiver::Result),
            ast::Receiver::Path(path) => {
                self.place(path).map(|place| (place.ty.clone(), Receiver::Place(place)))?
            }
            ast::Receiver::Fresh(data) => {
                let ty = data.ty.as_ref().map_or(Ok(result.clone()), |ty| self.ty(ty))?;
                let id =
                    self.variable(&data.name, ty.clone(), Storage::Local, data.qualifier == Qualifier::Var);
                let span = data.name.span;
                checked.push(Stmt { span, kind: StmtKind::Declare(id, Some(Expr::default_of(span, &ty))) });
                (ty.clone(), Receiver::Place(Expr { span, ty, kind: ExprKind::Variable(id) }))
            }
        };
        if !wanted.accepts(result) {
            return self.mismatch(span, &wanted, result);
        }
        Ok(StmtKind::Run(Run { call, receiver }))
    }

    fn cobegin(&mut self, span: Span, branches: &[ast::Branch]) -> Outcome<StmtKind> {
        if self.frame.cobegin_depth == MAX_COBEGIN_DEPTH {
            return self
                .problems
                .error(span, format!("`cobegin` is nested more than {MAX_COBEGIN_DEPTH} levels deep"))
                .help("move the inner ones into an activity of their own")
                .fail();
        }
        self.frame.cobegin_depth += 1;
        let branches =
            all(branches.iter().map(|it| Ok(Branch { is_weak: it.is_weak, body: self.block(&it.body)? })));
        self.frame.cobegin_depth -= 1;
        branches.map(StmtKind::Cobegin)
    }

    fn refuse_return_in_cobegin(&mut self, span: Span) -> Outcome<()> {
        if self.frame.cobegin_depth == 0 {
            return Ok(());
        }
        let help = "store the value in a variable, and return it after the `cobegin`";
        self.problems.error(span, "a branch of a `cobegin` cannot return").help(help).fail()
    }

    fn result_type(&mut self, span: Span) -> Outcome<Type> {
        self.refuse_return_in_cobegin(span)?;
        self.frame.result.clone().unwrap_or_else(|| {
            let message = format!("`{}` declares no result", self.frame.name);
            self.problems.error(span, message).help("add `returns` and a type after its parameters").fail()
        })
    }

    fn return_statement(&mut self, span: Span, value: Option<&ast::Expr>) -> Outcome<StmtKind> {
        match (value, self.frame.result.clone()) {
            (None, None) => self.refuse_return_in_cobegin(span).map(|()| StmtKind::Return(None)),
            (None, Some(ty)) => {
                self.problems.error(span, format!("this must return a value of type `{}`", ty?)).fail()
            }
            (Some(value), _) => {
                let ty = self.result_type(span)?;
                Ok(StmtKind::Return(Some(self.expect(value, &ty)?)))
            }
        }
    }
}

/// A balanced tree, since a list of conditions may be longer than the limit on nesting.
fn conjunction(conditions: &[Expr]) -> Option<Expr> {
    if conditions.len() < 2 {
        return conditions.first().cloned();
    }
    let (left, right) = conditions.split_at(conditions.len() / 2);
    Some(super::fold::logic(Logic::And, conjunction(left)?, conjunction(right)?))
}
