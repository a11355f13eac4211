//! Writes values into memory: assignment, structs and arrays, and the definitions of params.

use super::expressions::Value;
use super::spelling::{declare, default_macro, size_of};
use super::statements::Writer;
use crate::ir::{Composite, Expr, ExprKind, GlobalSource};
use crate::types::{Passing, Type};

/// A longer run of zeros in a param is skipped with a designator, which only C has.
const MAX_SPELLED_ZEROS: u64 = 256;

impl Writer<'_> {
    pub fn copy(&mut self, target: &Value, source: &Value, ty: &Type) {
        let (to, from) = (target.plain(), source.plain());
        match ty.passing() {
            _ if to == from => self.code.line(format!("(void){};", target.address(ty))),
            Passing::Array => self.code.line(format!("memmove({to}, {from}, {});", size_of(ty))),
            _ => self.code.line(format!("{to} = {from};")),
        }
    }

    pub fn clear(&mut self, target: &Value, ty: &Type) {
        match ty.scalar() {
            Some(_) => self.code.line(format!("{} = 0;", target.plain())),
            None => self.code.line(format!("memset({}, 0, {});", target.address(ty), size_of(ty))),
        }
    }

    /// Stores `value` in memory that it may itself read.
    pub fn assign(&mut self, target: &Value, value: &Expr) {
        if value.is_constant() {
            return self.initialise(target, value);
        }
        let source = self.value(value);
        self.copy(target, &source, &value.ty);
    }

    /// Stores `value` in memory that it does not read, and whose expression has no effects.
    pub fn initialise(&mut self, target: &Value, value: &Expr) {
        match &value.kind {
            ExprKind::Composite(composite) => {
                self.clear(target, &value.ty);
                self.fill(target, &value.ty, composite);
            }
            ExprKind::Call(call) if value.ty.passing() != Passing::Simple => {
                let call = self.call(call, None, Some(target));
                self.code.line(format!("{call};"));
            }
            _ => {
                let source = self.value(value);
                self.copy(target, &source, &value.ty);
            }
        }
    }

    /// Writes the members of a composite over zeros.
    fn fill(&mut self, target: &Value, ty: &Type, composite: &Composite) {
        match ty {
            Type::Struct(declared) => {
                let mut given = composite.members.iter().peekable();
                for (position, field) in (0..).zip(&declared.fields) {
                    let value =
                        given.next_if(|(at, _)| *at == position).map_or(&field.default, |(_, value)| value);
                    self.over_zeros(&target.field(&field.name), value);
                }
            }
            Type::Array(length, element) => {
                let has_defaults =
                    !element.measure().default_is_zero && (composite.members.len() as u64) < *length;
                if has_defaults {
                    let index = self.fresh_name();
                    self.code.open(format!("for (size_t {index} = 0; {index} < {length}u; {index}++)"));
                    self.over_zeros(&target.element(&index), &Expr::default_of(self.procedure.span, element));
                    self.code.close();
                }
                for (position, value) in &composite.members {
                    let cell = target.element(&position.to_string());
                    if has_defaults { self.initialise(&cell, value) } else { self.over_zeros(&cell, value) }
                }
            }
            Type::Opaque(opaque) if opaque.passing == Passing::Struct => {
                let default = default_macro(&opaque.c_name);
                self.code.put(&format!("#ifdef {default}\n"));
                self.code.line(format!("{} = ({}){default};", target.plain(), opaque.c_name));
                self.code.put("#endif\n");
            }
            Type::Scalar(_) | Type::Opaque(_) => {}
        }
    }

    fn over_zeros(&mut self, target: &Value, value: &Expr) {
        match &value.kind {
            _ if value.is_zero() => {}
            ExprKind::Composite(composite) => self.fill(target, &value.ty, composite),
            _ => self.initialise(target, value),
        }
    }

    /// Defines the params that the code so far uses. Each `.c` has its own copies of those that are not shared.
    pub fn define_params(&mut self) {
        while let Some(param) = self.support.wanted_params.pop() {
            if let GlobalSource::Param(value) = &param.source
                && !self.support.params.contains_key(&param.symbol)
            {
                let declaration = declare(&param.ty, &param.c_name);
                let definition = format!("static const {declaration} = {};", self.initialiser(value));
                self.support.params.insert(param.symbol, (param, definition));
            }
        }
    }

    /// `value` as C writes it after the `=` of a definition.
    pub fn initialiser(&mut self, mut value: &Expr) -> String {
        while let ExprKind::Global(global) = &value.kind
            && let GlobalSource::Param(inner) = &global.source
        {
            value = inner;
        }
        match (&value.kind, &value.ty) {
            (ExprKind::Composite(_), Type::Struct(declared)) => {
                let fields = (0..declared.fields.len() as u64).filter_map(|position| value.member(position));
                format!("{{{}}}", fields.map(|field| self.initialiser(&field)).collect::<Vec<_>>().join(", "))
            }
            (ExprKind::Composite(composite), Type::Array(length, element)) => {
                self.array_initialiser(composite, *length, &Expr::default_of(value.span, element))
            }
            (ExprKind::Composite(_), Type::Opaque(opaque)) if opaque.passing == Passing::Struct => {
                self.support.opaque_defaults.insert(default_macro(&opaque.c_name));
                default_macro(&opaque.c_name)
            }
            (ExprKind::Composite(_), ty) => {
                if ty.passing() == Passing::Simple { "0" } else { "{0}" }.to_owned()
            }
            _ => self.value(value).plain(),
        }
    }

    fn array_initialiser(&mut self, composite: &Composite, length: u64, default: &Expr) -> String {
        let filler = self.initialiser(default);
        let mut cells = Vec::new();
        let mut following = 0;
        for (position, value) in &composite.members {
            let value = self.initialiser(value);
            if default.is_zero() && position - following > MAX_SPELLED_ZEROS {
                cells.push(format!("[{position}] = {value}"));
            } else {
                cells.extend((following..*position).map(|_| filler.clone()).chain([value]));
            }
            following = position + 1;
        }
        let spelled = if default.is_zero() { following.max(1) } else { length };
        cells.extend((following..spelled).map(|_| filler.clone()));
        let rows: Vec<String> = cells.chunks(8).map(|row| row.join(", ")).collect();
        format!("{{{}}}", rows.join(",\n    "))
    }
}
