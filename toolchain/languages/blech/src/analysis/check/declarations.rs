//! Checks types, constants and procedures.

use std::rc::Rc;

use graft_source::{MAX_NESTING, Span};

use super::{Checker, Entity, Frame};
use crate::ir::{Expr, ExprKind, Global, GlobalSource, Procedure, Prototype, Storage};
use crate::problems::{Failed, Outcome, all};
use crate::syntax::ast::{self, Data, Definition, Member, ProcedureKind, Qualifier, TypeDecl, TypeKind};
use crate::types::{Field, Measure, Opaque, Passing, Struct, Type};

/// Code for a struct is written field by field, and nesting can double their number at each level.
const MAX_FIELDS: u64 = 1 << 18;
/// A `param` whose type has defaults other than zero is spelled out in C, cell by cell.
pub const MAX_PARAM_CELLS: u64 = 1 << 22;

impl Checker<'_> {
    pub(super) fn file(&mut self) {
        let file = self.input.file;
        if let Some(head) = &file.head {
            self.module.docs = self.docs(&head.notes);
            self.annotation(&head.notes, &[]).ok();
        }
        for member in &file.members {
            // The error is reported, and the next member is independent of it.
            self.member(member).ok();
        }
        self.check_entry_points();
    }

    fn member(&mut self, member: &Member) -> Outcome<()> {
        self.frame = Frame::default();
        match member {
            Member::Data(data) => self.static_data(data),
            Member::Procedure(procedure) => self.procedure(procedure),
            Member::Type(declared) => self.type_declaration(declared),
            Member::Pragma(pragma) => self.pragma(pragma),
            Member::Extension(span) => self.reserved(*span, "`extension`"),
            Member::Unit(name, _) => {
                self.define(name, Entity::Other);
                Ok(())
            }
        }
    }

    fn check_entry_points(&mut self) {
        let file = self.input.file;
        let procedures = file.members.iter().filter_map(|member| match member {
            Member::Procedure(procedure) => Some(procedure),
            _ => None,
        });
        let keys = procedures.flat_map(|it| &it.notes).filter_map(|note| Some(&note.attribute.as_ref()?.key));
        let marks: Vec<Span> = keys.filter(|key| key.text == "EntryPoint").map(|key| key.span).collect();
        let last_name = file.members.iter().rev().find_map(Member::name);
        match (&file.head, marks.as_slice()) {
            (None, [_]) | (Some(_), []) => return,
            (None, []) => self
                .problems
                .error(last_name.map(|name| name.span).unwrap_or_default(), "this program has no entry point")
                .help("put `@[EntryPoint]` before its main activity, or start the file with `module`"),
            (None, [first, second, ..]) => {
                self.problems.error(*second, "a program has only one entry point").label(*first, "the first")
            }
            (Some(head), [mark, ..]) => self
                .problems
                .error(*mark, "a module cannot have an entry point")
                .label(head.span, "this makes the file a module")
                .help("remove one of the two"),
        };
    }

    pub(super) fn ty(&mut self, ty: &ast::Type) -> Outcome<Type> {
        match &ty.kind {
            TypeKind::Scalar(scalar, _) => Ok(Type::Scalar(*scalar)),
            TypeKind::Named(path) => match self.entity(path)? {
                (Entity::Type(named), _) => Ok(named),
                _ => {
                    self.problems.error(path.span, format!("{} is not a type", self.quote(path.span))).fail()
                }
            },
            TypeKind::Array(length, element) => {
                let (count, element) = (self.constant_index(length), self.ty(element));
                if count? == 0 {
                    return self.problems.error(length.span, "an array needs at least one element").fail();
                }
                Ok(Type::Array(count?, Rc::new(element?)))
            }
            TypeKind::Missing => Err(Failed),
            TypeKind::Reserved(_) => self.reserved(ty.span, "a slice or signal type"),
        }
    }

    fn type_declaration(&mut self, declared: &TypeDecl) -> Outcome<()> {
        let (name, span) = (declared.name.text.clone(), declared.name.span);
        let c_name = self.input.name.c_name(&name);
        let ty = match &declared.definition {
            _ if declared.is_reference => return self.reserved(span, "a `ref` or `error` type"),
            _ if !declared.extension.is_empty() => return self.reserved(span, "`extension`"),
            Definition::Enum { .. } => return self.reserved(span, "`enum`"),
            Definition::Alias(_) => return self.reserved(span, "`typealias`"),
            Definition::Opaque => {
                let keys = [Passing::Struct, Passing::Array, Passing::Simple].map(Passing::annotation);
                let annotation = self.annotation(&declared.notes, &keys)?;
                let Some(passing) = annotation.and_then(|it| Passing::annotated(&it.key.text)) else {
                    return self
                        .problems
                        .error(span, "an opaque type needs an annotation such as `@[StructType]`")
                        .fail();
                };
                Type::Opaque(Rc::new(Opaque { name, c_name, passing }))
            }
            Definition::Struct(fields) => {
                let fields = all(fields.iter().map(|field| self.field(field)))?;
                let measure = self.measure_struct(span, &fields)?;
                let positions =
                    fields.iter().enumerate().map(|(at, field)| (field.name.clone(), at)).collect();
                let docs = self.docs(&declared.notes);
                let checked = Rc::new(Struct { name, c_name, docs, fields, positions, measure });
                self.module.structs.push(checked.clone());
                Type::Struct(checked)
            }
        };
        self.define(&declared.name, Entity::Type(ty));
        Ok(())
    }

    fn measure_struct(&mut self, span: Span, fields: &[Field]) -> Outcome<Measure> {
        let measure = Measure::of_struct(fields);
        let fault = if fields.is_empty() {
            "a struct needs at least one field".to_owned()
        } else if measure.depth > MAX_NESTING {
            format!("this struct is nested more than {MAX_NESTING} levels deep")
        } else if measure.fields > MAX_FIELDS {
            format!("this struct and those inside it have more than {MAX_FIELDS} fields; use arrays")
        } else {
            return Ok(measure);
        };
        self.problems.error(span, fault).fail()
    }

    fn field(&mut self, field: &Data) -> Outcome<Field> {
        self.annotation(&field.notes, &[])?;
        let (ty, default) = match (&field.ty, &field.value) {
            (Some(ty), None) => self.ty(ty).map(|ty| (ty.clone(), Expr::default_of(field.span, &ty)))?,
            _ => self.type_and_value(field)?,
        };
        self.require_static(&default, "the default of a field")?;
        let is_mutable = field.qualifier == Qualifier::Var;
        Ok(Field { name: field.name.text.clone(), docs: self.docs(&field.notes), ty, is_mutable, default })
    }

    /// The type and first value of a declaration that is not extern.
    pub(super) fn type_and_value(&mut self, data: &Data) -> Outcome<(Type, Expr)> {
        let ty = data.ty.as_ref().map(|ty| self.ty(ty)).transpose()?;
        self.reads_params = data.qualifier == Qualifier::Param;
        let value = match (&ty, &data.value) {
            (Some(ty), Some(value)) => self.expect(value, ty),
            (None, Some(value)) => self.typed(value),
            (Some(ty), None) => {
                self.require_default(data.name.span, ty).map(|()| Expr::default_of(data.span, ty))
            }
            (None, None) => Err(Failed),
        };
        self.reads_params = false;
        value.map(|value| (ty.unwrap_or_else(|| value.ty.clone()), value))
    }

    pub(super) fn require_default(&mut self, span: Span, ty: &Type) -> Outcome<()> {
        let Type::Opaque(opaque) = ty.innermost() else { return Ok(()) };
        self.problems
            .error(span, format!("`{}` is opaque here, so it has no default value", opaque.name))
            .help("get a value from a function of its module")
            .fail()
    }

    fn require_static(&mut self, value: &Expr, what: &str) -> Outcome<()> {
        let is_dynamic =
            |part: &Expr| matches!(part.kind, ExprKind::Variable(_) | ExprKind::Prev(_) | ExprKind::Call(_));
        let Some(part) = value.find(&is_dynamic) else { return Ok(()) };
        self.problems
            .error(part.span, format!("{what} must be known before the program runs"))
            .help("use only literals, constants and params here")
            .fail()
    }

    /// A `const` or a `param`, at the top level or in a procedure.
    pub(super) fn static_data(&mut self, data: &Data) -> Outcome<()> {
        let entity = if data.is_extern {
            Entity::Global(self.extern_constant(data)?)
        } else {
            self.annotation(&data.notes, &[])?;
            let (ty, value) = self.type_and_value(data)?;
            if data.qualifier == Qualifier::Param {
                Entity::Global(self.param(data, ty, value)?)
            } else {
                self.require_constant(&value)?;
                Entity::Constant(value)
            }
        };
        self.define(&data.name, entity);
        Ok(())
    }

    fn param(&mut self, data: &Data, ty: Type, value: Expr) -> Outcome<Rc<Global>> {
        self.require_static(&value, "the value of a `param`")?;
        let measure = ty.measure();
        if !measure.default_is_zero && measure.cells > MAX_PARAM_CELLS {
            let message = format!("this `param` would spell out more than {MAX_PARAM_CELLS} default values");
            return self.problems.error(data.name.span, message).fail();
        }
        let mut name = data.name.text.clone();
        if !self.frame.name.is_empty() {
            // No top-level name starts with a digit.
            self.frame.local_params += 1;
            name = format!("{}_{}_{name}", self.frame.local_params, self.frame.name);
        }
        let symbol = self.input.resolved.declared(&data.name).ok_or(Failed)?;
        let (c_name, docs) = (self.input.name.c_name(&name), self.docs(&data.notes));
        let is_listed = |head: &ast::Head| head.is_signature || head.exposes.iter().any(|it| it.text == name);
        let is_shared = self.input.shares_params && self.input.file.head.as_ref().is_some_and(is_listed);
        let global =
            Rc::new(Global { symbol, c_name, docs, ty, source: GlobalSource::Param(value), is_shared });
        self.module.shared_params.extend(is_shared.then(|| global.clone()));
        Ok(global)
    }

    fn extern_constant(&mut self, data: &Data) -> Outcome<Rc<Global>> {
        if data.qualifier == Qualifier::Param {
            let help = "write `extern const`, with `@[CConst (…)]`";
            return self.problems.error(data.name.span, "a `param` cannot be extern").help(help).fail();
        }
        let binding = self.binding(&data.name, &data.notes, "CConst");
        let (ty, binding) = (self.ty(data.ty.as_ref().ok_or(Failed)?)?, binding?);
        let symbol = self.input.resolved.declared(&data.name).ok_or(Failed)?;
        let (c_name, docs) = (self.input.name.c_name(&data.name.text), self.docs(&data.notes));
        let global = |source| Rc::new(Global { symbol, c_name, docs, ty, source, is_shared: false });
        if !self.frame.name.is_empty() {
            self.module.private_headers.extend(binding.header);
            return Ok(global(GlobalSource::Inline(binding.text)));
        }
        let global = global(GlobalSource::Macro(binding.text));
        self.module.public_headers.extend(binding.header);
        self.module.extern_constants.push(global.clone());
        Ok(global)
    }

    fn parameters(&mut self, parameters: &[ast::Parameter], is_output: bool) -> Outcome<Vec<(String, Type)>> {
        all(parameters.iter().map(|parameter| {
            let ty = self.ty(&parameter.ty)?;
            let storage = if is_output { Storage::Output } else { Storage::Input };
            self.variable(&parameter.name, ty.clone(), storage, is_output);
            Ok((parameter.name.text.clone(), ty))
        }))
    }

    fn procedure(&mut self, procedure: &ast::Procedure) -> Outcome<()> {
        self.frame.name.clone_from(&procedure.name.text);
        self.frame.is_activity = procedure.kind == ProcedureKind::Activity;
        let prototype = self.prototype(procedure).map(Rc::new);
        if let Ok(prototype) = &prototype {
            self.define(&procedure.name, Entity::Procedure(prototype.clone()));
        }
        let allowed: &[&str] = match procedure.kind {
            ProcedureKind::Activity => &["EntryPoint"],
            ProcedureKind::Function => &[],
            ProcedureKind::Extern | ProcedureKind::Singleton => &["CFunction"],
        };
        let Some(body) = &procedure.body else {
            if procedure.kind == ProcedureKind::Extern {
                self.module.extern_functions.push(prototype?);
            }
            return self.annotation(&procedure.notes, allowed).map(drop);
        };
        let annotation = self.annotation(&procedure.notes, allowed);
        let body = self.block(body)?;
        self.check_control(&procedure.name, &body);
        if annotation?.is_some() {
            self.module.entry = Some(self.module.procedures.len());
        }
        let variables = std::mem::take(&mut self.frame.variables);
        self.module.procedures.push(Procedure {
            prototype: prototype?,
            span: procedure.name.span,
            variables,
            body,
        });
        Ok(())
    }

    fn prototype(&mut self, procedure: &ast::Procedure) -> Outcome<Prototype> {
        let inputs = self.parameters(&procedure.inputs, false);
        let outputs = self.parameters(&procedure.outputs, true);
        self.frame.result = procedure.result.as_ref().map(|result| self.ty(&result.ty));
        let (inputs, outputs, result) = (inputs?, outputs?, self.frame.result.clone().transpose()?);
        let mut binding = None;
        if procedure.kind == ProcedureKind::Extern {
            let bound = self.binding(&procedure.name, &procedure.notes, "CFunction")?;
            let by_pointer = result.iter().filter(|ty| ty.passing() != Passing::Simple).count();
            self.check_placeholders(&bound, inputs.len() + outputs.len() + by_pointer)?;
            self.module.public_headers.extend(bound.header);
            binding = Some(bound.text);
        }
        let symbol = self.input.resolved.declared(&procedure.name).ok_or(Failed)?;
        let name = procedure.name.text.clone();
        Ok(Prototype {
            mangled: format!("{}_{name}", self.input.name.mangled()),
            name,
            docs: self.docs(&procedure.notes),
            kind: procedure.kind,
            inputs,
            outputs,
            result,
            binding,
            singleton: self.input.symbols[symbol].singleton_uses.is_some().then_some(symbol),
        })
    }
}
