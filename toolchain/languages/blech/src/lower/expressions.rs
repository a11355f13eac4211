//! Writes expressions and calls. What C cannot do within an expression goes before it, as statements.

use super::spelling::{self, CONTEXT, declare, string_literal};
use super::statements::Writer;
use crate::binding;
use crate::ir::{Call, Expr, ExprKind, GlobalSource, Storage, VariableId};
use crate::promotion::Bound;
use crate::types::{Passing, Type};

/// A C expression.
#[derive(Clone)]
pub struct Value {
    text: String,
    form: Form,
    /// Set for the result of an operator on 8- or 16-bit values, which has not been cut to their width.
    pub bound: Option<Bound>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    /// It needs no parentheses.
    Atom,
    Compound,
    /// The text is a pointer to the value.
    Pointee,
}

impl Value {
    pub fn atom(text: impl Into<String>) -> Self {
        Value { text: text.into(), form: Form::Atom, bound: None }
    }

    pub fn compound(text: String) -> Self {
        Value { text, form: Form::Compound, bound: None }
    }

    pub fn bounded(self, bound: Bound) -> Self {
        Value { bound: Some(bound), ..self }
    }

    /// What a parameter that is passed as an output refers to.
    pub fn behind(pointer: &str, ty: &Type) -> Self {
        let form = if ty.passing() == Passing::Array { Form::Atom } else { Form::Pointee };
        Value { text: pointer.to_owned(), form, bound: None }
    }

    /// For a place where any expression may stand.
    pub fn plain(&self) -> String {
        if self.form == Form::Pointee { format!("*{}", self.text) } else { self.text.clone() }
    }

    /// For a place next to a binary or prefix operator.
    pub fn operand(&self) -> String {
        if self.form == Form::Compound { format!("({})", self.text) } else { self.plain() }
    }

    pub fn cast(&self, ty: &Type) -> Value {
        Value::atom(format!("({}){}", declare(ty, ""), self.operand()))
    }

    pub fn field(&self, name: &str) -> Value {
        let arrow = if self.form == Form::Pointee { "->" } else { "." };
        Value::atom(format!("{}{arrow}{}", self.text, spelling::field(name)))
    }

    pub fn element(&self, index: &str) -> Value {
        Value::atom(format!("{}[{index}]", self.text))
    }

    /// How it is passed as an output.
    pub fn address(&self, ty: &Type) -> String {
        let is_pointer = self.form == Form::Pointee || ty.passing() == Passing::Array;
        if is_pointer { self.text.clone() } else { format!("&{}", self.text) }
    }
}

impl Writer<'_> {
    pub fn variable(&self, id: VariableId) -> Value {
        let (variable, name) = (&self.procedure.variables[id], &self.layout.names[id]);
        match variable.storage {
            Storage::Local if self.layout.threads > 0 => Value::atom(format!("{CONTEXT}->{name}")),
            Storage::Input if variable.ty.passing() == Passing::Simple => Value::atom(name),
            Storage::Input | Storage::Output => Value::behind(name, &variable.ty),
            Storage::Local | Storage::Extern(_) => Value::atom(name),
        }
    }

    pub fn prev(&self, id: VariableId) -> Value {
        let name = &self.layout.names[id];
        match self.procedure.variables[id].storage {
            Storage::Extern(_) => Value::atom(format!("{CONTEXT}->{name}")),
            _ => Value::atom(format!("prev_{name}")),
        }
    }

    pub fn value(&mut self, expr: &Expr) -> Value {
        let number =
            |text: String| if text.starts_with('-') { Value::compound(text) } else { Value::atom(text) };
        match (&expr.kind, &expr.ty) {
            (ExprKind::Integer(value), Type::Scalar(ty)) => number(spelling::integer(*value, *ty)),
            (ExprKind::Float(value), Type::Scalar(ty)) => number(spelling::float(*value, *ty)),
            (ExprKind::Promoted(it), Type::Scalar(ty)) if it.bound.has_wrapped() => {
                let wide = ty.with_width(32);
                Value::atom(spelling::integer(it.value, wide)).cast(&Type::Scalar(wide)).bounded(it.bound)
            }
            (ExprKind::Promoted(it), _) => number(it.value.to_string()).bounded(it.bound),
            (ExprKind::Variable(id), _) => self.variable(*id),
            (ExprKind::Prev(id), _) => self.prev(*id),
            (ExprKind::Global(global), _) => match &global.source {
                GlobalSource::Inline(text) => Value::atom(format!("({})", text.trim())),
                GlobalSource::Macro(_) => Value::atom(&global.c_name),
                GlobalSource::Param(_) if global.is_shared => Value::atom(&global.c_name),
                GlobalSource::Param(_) => {
                    self.support.wanted_params.push(global.clone());
                    Value::atom(&global.c_name)
                }
            },
            (ExprKind::Field(owner, position), _) => match &owner.ty {
                Type::Struct(declared) => self.value(owner).field(&declared.fields[*position].name),
                _ => unreachable!("the checker selects fields of structs only"),
            },
            (ExprKind::Index(array, index), _) => {
                let array = self.value(array);
                array.element(&index.integer().map_or_else(|| self.value(index).plain(), |at| at.to_string()))
            }
            (ExprKind::Call(call), ty) if ty.passing() == Passing::Simple => {
                let text = self.call(call, None, None);
                if call.callee.binding.is_some() { Value::compound(text) } else { Value::atom(text) }
            }
            (ExprKind::Unary(op, operand), _) => self.unary(*op, operand),
            (ExprKind::Binary(op, left, right), _) => self.binary(*op, left, right),
            (ExprKind::Cast(operand), ty) => self.value(operand).cast(ty),
            _ => self.copy_of(expr),
        }
    }

    /// A new temporary that holds the value.
    pub fn copy_of(&mut self, expr: &Expr) -> Value {
        let temporary = self.temporary(&expr.ty);
        self.initialise(&temporary, expr);
        temporary
    }

    pub fn fresh_name(&mut self) -> String {
        self.temporaries += 1;
        format!("blech_tmp{}", self.temporaries)
    }

    pub fn temporary(&mut self, ty: &Type) -> Value {
        let name = self.fresh_name();
        self.code.line(format!("{};", declare(ty, &name)));
        Value::atom(name)
    }

    /// The text of a call, with an activity's `context` and a `result` that goes by pointer.
    pub fn call(&mut self, call: &Call, context: Option<String>, result: Option<&Value>) -> String {
        let callee = &call.callee;
        let mut arguments: Vec<String> = context.into_iter().collect();
        for (input, (_, ty)) in call.inputs.iter().zip(&callee.inputs) {
            let argument =
                if callee.binding.is_some() { self.macro_input(input, ty) } else { self.input(input, ty) };
            arguments.push(argument);
        }
        for output in &call.outputs {
            arguments.push(self.value(output).address(&output.ty));
        }
        arguments.extend(result.zip(callee.result.as_ref()).map(|(result, ty)| result.address(ty)));
        if let Some(bound) = &callee.binding {
            // A binding may put anything around its arguments.
            for argument in arguments.iter_mut().filter(|argument| argument.starts_with(['&', '*'])) {
                *argument = format!("({argument})");
            }
            if bound.contains(binding::PLACE) {
                let line = self.source.line_of(call.span.start);
                arguments.push(string_literal(&format!("{}:{line}", self.source.path())));
            }
        }
        format!("{}({})", callee.c_name(), arguments.join(", "))
    }

    fn input(&mut self, input: &Expr, ty: &Type) -> String {
        let value = self.value(input);
        match ty {
            // Before C23, an array of arrays does not become const by itself.
            Type::Array(_, row) if row.passing() == Passing::Array => {
                format!("(const {}){}", declare(row, "(*)"), value.plain())
            }
            _ if ty.passing() == Passing::Simple => value.plain(),
            _ => value.address(ty),
        }
    }

    /// A macro has no parameter types, so the argument must already have the declared one.
    fn macro_input(&mut self, input: &Expr, ty: &Type) -> String {
        let value = self.value(input);
        match ty.scalar() {
            Some(scalar)
                if input.ty != *ty
                    || value.bound.is_some()
                    || (input.is_constant() && scalar.width >= 32) =>
            {
                format!("({})", value.cast(ty).plain())
            }
            _ if ty.passing() == Passing::Simple => value.operand(),
            // blechc's params are not const in C, and glue that was written for it may count on that.
            _ if let ExprKind::Global(global) = &input.root().kind
                && matches!(global.source, GlobalSource::Param(_)) =>
            {
                let pointer = match ty {
                    Type::Array(_, row) if row.passing() == Passing::Array => declare(row, "(*)"),
                    Type::Array(_, element) => declare(element, "*"),
                    _ if ty.passing() == Passing::Array => "void *".to_owned(),
                    _ => declare(ty, "*"),
                };
                format!("(({pointer}){})", value.address(ty))
            }
            _ => value.address(ty),
        }
    }
}
