//! Finds how each variable must be stored, before any code is made.

use crate::ir::{Call, Constant, Expr, Function, Module, Place, Spread, Stmt, Target, Values, Variable};

#[derive(Clone, Copy, Default)]
pub(super) struct Usage {
    /// How many functions enclose its declaration.
    depth: u32,
    is_assigned: bool,
    is_captured: bool,
    /// Its own initialiser uses it, other than by being a function that calls itself.
    pub is_used_early: bool,
    is_initialising: bool,
    constant: Option<Constant>,
    /// An expression, and not only a statement, assigns to it.
    pub changes_in_expressions: bool,
    /// How many expression blocks enclose its declaration.
    block_depth: u32,
}

impl Usage {
    /// Closures copy the variables that never change. The others are shared through a cell.
    pub fn needs_cell(self) -> bool {
        self.is_captured && (self.is_assigned || self.is_used_early)
    }

    /// Its value, if that is always the same literal.
    pub fn constant(self) -> Option<Constant> {
        self.constant.filter(|_| !self.is_assigned)
    }

    pub fn is_assigned(self) -> bool {
        self.is_assigned
    }
}

pub(super) fn analyse(module: &Module) -> Vec<Usage> {
    let mut analysis =
        Analysis { usages: vec![Usage::default(); module.variable_count as usize], depth: 0, block_depth: 0 };
    analysis.function(&module.main);
    analysis.usages
}

struct Analysis {
    usages: Vec<Usage>,
    depth: u32,
    block_depth: u32,
}

impl Analysis {
    fn function(&mut self, function: &Function) {
        self.depth += 1;
        function.parameters.iter().for_each(|&parameter| _ = self.declare(parameter));
        self.statements(&function.body);
        self.depth -= 1;
    }

    fn declare(&mut self, variable: Variable) -> &mut Usage {
        let usage = &mut self.usages[variable.0 as usize];
        (usage.depth, usage.block_depth) = (self.depth, self.block_depth);
        usage
    }

    fn mention(&mut self, variable: Variable) -> &mut Usage {
        let usage = &mut self.usages[variable.0 as usize];
        usage.is_captured |= usage.depth != self.depth;
        usage.is_used_early |= usage.is_initialising;
        usage
    }

    fn statements(&mut self, statements: &[Stmt]) {
        statements.iter().for_each(|statement| self.statement(statement));
    }

    fn statement(&mut self, statement: &Stmt) {
        match statement {
            Stmt::Evaluate(value) => self.expr(value),
            Stmt::Declare(variable, value) => {
                let usage = self.declare(*variable);
                usage.is_initialising = !matches!(value, Expr::Function(_));
                usage.constant = match value {
                    // Using nil is often a mistake, whose message should name the variable.
                    Expr::Constant(constant) if *constant != Constant::Nil => Some(*constant),
                    _ => None,
                };
                self.expr(value);
                self.usages[variable.0 as usize].is_initialising = false;
            }
            Stmt::DeclareMany(variables, values) => {
                self.values(values);
                variables.iter().for_each(|&variable| _ = self.declare(variable));
            }
            Stmt::Assign(place, value) => {
                self.place(place);
                self.expr(value);
            }
            Stmt::Push(list, value, _) => [list, value].into_iter().for_each(|operand| self.expr(operand)),
            Stmt::Block(body) => self.statements(body),
            Stmt::If { condition, then, otherwise, .. } => {
                self.expr(condition);
                self.statements(then);
                self.statements(otherwise);
            }
            Stmt::Loop(repeated) => {
                self.expr(&repeated.condition);
                self.statements(&repeated.body);
                self.statements(&repeated.step);
            }
            Stmt::ForEach(each) => {
                self.values(&each.subject);
                each.variables.iter().for_each(|&variable| _ = self.declare(variable));
                self.statements(&each.body);
            }
            Stmt::Return(values) => self.values(values),
            Stmt::TailCall(call) => self.call(call),
            Stmt::At(_) | Stmt::Renew(_) | Stmt::Break | Stmt::Continue | Stmt::Label(_) | Stmt::Goto(_) => {}
        }
    }

    fn place(&mut self, place: &Place) {
        match place {
            Place::Variable(variable) => {
                let block_depth = self.block_depth;
                let usage = self.mention(*variable);
                usage.is_assigned = true;
                usage.changes_in_expressions |= block_depth > usage.block_depth;
            }
            Place::Global(..) => {}
            Place::Field(object, ..) => self.expr(object),
            Place::Index(object, key, _) => [object, key].into_iter().for_each(|operand| self.expr(operand)),
        }
    }

    fn exprs(&mut self, operands: &[Expr]) {
        operands.iter().for_each(|operand| self.expr(operand));
    }

    fn expr(&mut self, expr: &Expr) {
        match expr {
            Expr::Constant(_) | Expr::Global(..) | Expr::Callee => {}
            Expr::Variable(variable) | Expr::IsOmitted(variable) => _ = self.mention(*variable),
            Expr::Unary(_, operand, _) | Expr::Not(operand, _) | Expr::Field(operand, ..) => {
                self.expr(operand)
            }
            Expr::Binary(_, operands, _)
            | Expr::Compare(_, operands, _)
            | Expr::And(operands, _)
            | Expr::Or(operands, _)
            | Expr::Coalesce(operands)
            | Expr::Index(operands, _) => self.exprs(&operands[..]),
            Expr::Conditional(operands, _) => self.exprs(&operands[..]),
            Expr::Call(call) => self.call(call),
            Expr::Intrinsic(_, arguments, _) => self.exprs(arguments),
            Expr::Function(function) => self.function(function),
            Expr::List(values) | Expr::Sequence(values) => self.values(values),
            Expr::Table { entries, rest, .. } => {
                entries.iter().flat_map(|(key, value)| [key, value]).for_each(|operand| self.expr(operand));
                rest.iter().for_each(|(_, spread)| self.spread(spread));
            }
            Expr::Block(body, value) => {
                self.block_depth += 1;
                self.statements(body);
                self.expr(value);
                self.block_depth -= 1;
            }
        }
    }

    fn values(&mut self, values: &Values) {
        self.exprs(&values.fixed);
        values.spread.iter().for_each(|spread| self.spread(spread));
    }

    fn spread(&mut self, spread: &Spread) {
        match spread {
            Spread::Results(call) => self.call(call),
            Spread::Items(list, _) => self.expr(list),
        }
    }

    fn call(&mut self, call: &Call) {
        if let Target::Function(Expr::Variable(callee)) | Target::FunctionWithSlot(Expr::Variable(callee)) =
            call.target
        {
            // No constant can be called, and the message should name the variable.
            self.mention(callee).constant = None;
        }
        match &call.target {
            Target::Function(only)
            | Target::FunctionWithSlot(only)
            | Target::Method(only, _)
            | Target::Constructor(only, _) => {
                self.expr(only);
            }
            Target::WithReceiver(function, receiver) => {
                [function, receiver].into_iter().for_each(|it| self.expr(it))
            }
        }
        self.values(&call.arguments);
    }
}
