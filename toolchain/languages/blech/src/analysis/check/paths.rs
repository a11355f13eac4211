//! Checks paths, as values and as places to write, and calls.

use std::rc::Rc;

use graft_source::{Span, nearest};

use super::expressions::Operand;
use super::{Checker, Entity};
use crate::ir::{Call, Expr, ExprKind, GlobalSource, Prototype, Storage, VariableId};
use crate::problems::{Failed, Outcome, all};
use crate::syntax::ast::{self, Moment, Name, Number, Path, ProcedureKind, Selector};
use crate::types::{Family, Scalar, Type};

impl Checker<'_> {
    /// What a path starts from, and the selectors that remain.
    pub(super) fn entity<'p>(&self, path: &'p Path) -> Outcome<(Entity, &'p [Selector])> {
        let (symbol, taken) = self.input.resolved.path(path).ok_or(Failed)?;
        Ok((self.environment.entities.get(&symbol).ok_or(Failed)?.clone(), &path.selectors[taken..]))
    }

    pub(super) fn path(&mut self, path: &Path) -> Outcome<Expr> {
        let span = path.span;
        let (entity, selectors) = self.entity(path)?;
        let mut value = match (entity, path.moment) {
            (_, Moment::Next) => return self.reserved(span, "`next`"),
            (Entity::Variable(id), Moment::Prev) => self.prev(span, id)?,
            (_, Moment::Prev) => return self.refuse_prev(span),
            (Entity::Variable(id), _) => {
                Expr { span, ty: self.frame.variables[id].ty.clone(), kind: ExprKind::Variable(id) }
            }
            (Entity::Constant(value), _) => Expr { span, ..value },
            (Entity::Global(global), _) => match &global.source {
                GlobalSource::Param(value) if self.reads_params && value.is_constant() => {
                    Expr { span, ..value.clone() }
                }
                _ => Expr { span, ty: global.ty.clone(), kind: ExprKind::Global(global) },
            },
            _ => return self.problems.error(span, format!("{} is not a value", self.quote(span))).fail(),
        };
        for selector in selectors {
            value = match selector {
                Selector::Name(name) => self.select_field(value, name)?,
                Selector::Index(index) => self.select_element(value, index)?,
            };
        }
        Ok(value)
    }

    fn prev(&mut self, span: Span, id: VariableId) -> Outcome<Expr> {
        if !self.frame.is_activity {
            return self.only_in_activity(span, "`prev`");
        }
        let variable = &mut self.frame.variables[id];
        if !variable.is_mutable || variable.storage == Storage::Output {
            return self.refuse_prev(span);
        }
        variable.has_prev = true;
        Ok(Expr { span, ty: variable.ty.clone(), kind: ExprKind::Prev(id) })
    }

    fn refuse_prev<T>(&mut self, span: Span) -> Outcome<T> {
        let help = "copy the value into a `var` of this activity, and apply `prev` to that";
        self.problems.error(span, "`prev` applies only to a local `var`").help(help).fail()
    }

    /// The position of a field of `ty`, and the field's type.
    pub(super) fn field_of(&mut self, ty: &Type, name: &Name) -> Outcome<(usize, Type)> {
        let help = match ty {
            Type::Struct(declared) => {
                if let Some(&position) = declared.positions.get(&name.text) {
                    return Ok((position, declared.fields[position].ty.clone()));
                }
                let fields = declared.fields.iter().map(|field| field.name.as_str());
                let near = (!self.problems.is_full()).then(|| nearest(&name.text, fields)).flatten();
                near.map_or("check the struct's declaration".into(), |near| format!("did you mean `{near}`?"))
            }
            Type::Opaque(_) => {
                format!("`{ty}` is opaque here: use its module's functions, or expose it there")
            }
            _ => "only a struct has fields".into(),
        };
        self.problems.error(name.span, format!("`{ty}` has no field `{}`", name.text)).help(help).fail()
    }

    fn select_field(&mut self, owner: Expr, name: &Name) -> Outcome<Expr> {
        let span = owner.span;
        let (position, ty) = self.field_of(&owner.ty, name)?;
        Ok(match owner.member(position as u64).filter(|member| member.ty == ty) {
            Some(member) => Expr { span, ..member },
            None => Expr { span, ty, kind: ExprKind::Field(Rc::new(owner), position) },
        })
    }

    fn select_element(&mut self, array: Expr, index: &ast::Expr) -> Outcome<Expr> {
        let span = array.span;
        let Type::Array(length, element) = array.ty.clone() else {
            return self
                .problems
                .error(index.span, format!("only an array has elements, but this is `{}`", array.ty))
                .fail();
        };
        let index = self.whole_number(index)?;
        match index.integer() {
            Some(at) if !(0..i128::from(length)).contains(&at) => {
                let message = format!("index {at} is outside this array, whose last index is {}", length - 1);
                self.problems.error(index.span, message).fail()
            }
            None if array.is_constant() => self
                .problems
                .error(index.span, "a `const` array needs a constant index")
                .help("declare the array as a `param`")
                .fail(),
            at => Ok(match at.and_then(|at| array.member(at as u64)) {
                Some(member) => Expr { span, ..member },
                None => Expr {
                    span,
                    ty: Type::clone(&element),
                    kind: ExprKind::Index(array.into(), index.into()),
                },
            }),
        }
    }

    /// An index, a length or a shift: any integer type will do.
    pub(super) fn whole_number(&mut self, expr: &ast::Expr) -> Outcome<Expr> {
        match self.infer(expr)? {
            Operand::Typed(value) if value.ty.scalar().is_some_and(Scalar::is_integer) => {
                // A shift counts modulo a power of two, and an index below zero is refused either way.
                Ok(value.stored_as(&Type::Scalar(Scalar { family: Family::Nat, width: 32 })))
            }
            Operand::Literal(number @ (Number::Decimal(value) | Number::Bits(value))) => {
                let family = if value < 0 { Family::Int } else { Family::Nat };
                self.literal(expr.span, number, &Type::Scalar(Scalar { family, width: 64 }))
            }
            _ => self.problems.error(expr.span, "expected a whole number").fail(),
        }
    }

    pub(super) fn constant_index(&mut self, expr: &ast::Expr) -> Outcome<u64> {
        let index = self.whole_number(expr)?;
        self.require_constant(&index)?;
        let bits = self.input.word_size;
        match index.integer().filter(|value| (0..1 << bits).contains(value)) {
            Some(value) => Ok(value as u64),
            None => {
                let message =
                    format!("a length or an index must not be negative, and must fit a word of {bits} bits");
                self.problems.error(expr.span, message).fail()
            }
        }
    }

    /// A path that is written to.
    pub(super) fn place(&mut self, path: &Path) -> Outcome<Expr> {
        let place = self.path(path)?;
        match self.why_read_only(&place) {
            None => Ok(place),
            Some(why) => self
                .problems
                .error(path.span, format!("{} cannot be written", self.quote(path.span)))
                .help(why)
                .fail(),
        }
    }

    fn why_read_only(&self, place: &Expr) -> Option<String> {
        match &place.kind {
            ExprKind::Index(array, _) => self.why_read_only(array),
            ExprKind::Field(owner, position) => self.why_read_only(owner).or_else(|| {
                let Type::Struct(declared) = &owner.ty else { return None };
                let field = &declared.fields[*position];
                (!field.is_mutable).then(|| format!("the field `{}` is declared with `let`", field.name))
            }),
            ExprKind::Variable(id) => match &self.frame.variables[*id] {
                variable if variable.is_mutable => None,
                variable if variable.storage == Storage::Input => {
                    Some(format!("`{}` is an input; move it to the second list of parameters", variable.name))
                }
                variable => Some(format!("declare `{}` with `var`", variable.name)),
            },
            _ => Some("only a `var` or an output can be written, and only in the present tick".into()),
        }
    }

    fn callee(&mut self, path: &Path, wanted: ProcedureKind) -> Outcome<Rc<Prototype>> {
        let name = self.quote(path.span);
        let (Entity::Procedure(callee), [], Moment::Now) =
            self.entity(path).map(|(it, rest)| (it, rest, path.moment))?
        else {
            return self.problems.error(path.span, format!("{name} is not a function or an activity")).fail();
        };
        let (fault, help) = match (callee.kind, wanted == ProcedureKind::Activity) {
            (ProcedureKind::Singleton, _) => {
                ("only the name of a singleton", "expose the procedure in its module")
            }
            (ProcedureKind::Activity, false) => ("an activity", "start it with `run`"),
            (ProcedureKind::Function | ProcedureKind::Extern, true) => {
                ("a function", "call it without `run`")
            }
            _ => return Ok(callee),
        };
        self.problems.error(path.span, format!("{name} is {fault}")).help(help).fail()
    }

    pub(super) fn call(&mut self, call: &ast::Call, wanted: ProcedureKind) -> Outcome<Call> {
        let callee = self.callee(&call.callee, wanted)?;
        let counts = [
            ("inputs", callee.inputs.len(), call.inputs.len()),
            ("outputs", callee.outputs.len(), call.outputs.len()),
        ];
        if let Some((list, declared, given)) =
            counts.into_iter().find(|(_, declared, given)| declared != given)
        {
            let message = format!("`{}` takes {declared} {list}, but this call gives {given}", callee.name);
            return self
                .problems
                .error(call.span, message)
                .help("inputs go in the first list, outputs in the second")
                .fail();
        }
        let inputs =
            all(call.inputs.iter().zip(&callee.inputs).map(|(input, (_, ty))| self.expect(input, ty)));
        let outputs = all(call.outputs.iter().zip(&callee.outputs).map(|(output, (name, ty))| {
            let place = self.place(output)?;
            if place.ty == *ty {
                return Ok(place);
            }
            let message =
                format!("the output `{name}` needs exactly the type `{ty}`, but this is `{}`", place.ty);
            self.problems.error(output.span, message).fail()
        }));
        Ok(Call { span: call.span, callee, inputs: inputs?, outputs: outputs? })
    }
}
