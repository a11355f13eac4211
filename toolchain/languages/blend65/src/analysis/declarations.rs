//! Checks `let` and `const`: their types, their initialisers, and where their values live.

use graft_c64_compiler::ir::Storage;
use graft_model::{Access, DefinitionKind};
use graft_source::Span;

use super::types::{Declared, Entity, Type, Written};
use super::{Checker, Checking, Meaning, Reported};
use crate::analysis::checked::{
    self, Constant, Direction, Expr, Place, Scalar, Statement, StatementKind, VariableRef,
};
use crate::syntax::ast::{self, BaseType, ExprKind};

/// A local array with more constants than this is filled by a loop.
const MAX_UNROLLED_FILL: u16 = 8;
const MAX_DIMENSIONS: usize = 16;

/// A variable's type and, if it has an initialiser, the values of its first elements.
struct Initialised {
    ty: Type,
    values: Option<Vec<Expr>>,
}

impl Initialised {
    fn constants(&self) -> Option<Vec<Constant>> {
        self.values.as_ref()?.iter().map(Expr::as_constant).collect()
    }

    fn declared(&self, is_const: bool) -> Declared {
        let value = match (&self.ty, self.values.as_deref()) {
            (Type::Scalar(_), Some([value])) if is_const => value.as_number(),
            _ => None,
        };
        Declared { ty: self.ty.clone(), is_const: is_const || matches!(self.ty, Type::Text(_)), value }
    }
}

impl<'a> Checker<'a> {
    pub(super) fn written(&mut self, ty: &'a ast::Type) -> Checking<Written> {
        let base = match &ty.base {
            BaseType::Scalar(scalar) => Written::Of(*scalar, Vec::new()),
            BaseType::Missing => return Err(Reported),
            BaseType::Void => Written::Void,
            BaseType::Text => Written::Text,
            BaseType::Named(name) => match self.look_up(name)? {
                Entity::Alias(written) => written,
                Entity::Enum(_) => Written::Of(Scalar::Byte, Vec::new()),
                _ => {
                    return Err(self.error(
                        name.span,
                        format!("`{}` is not a type", name.text),
                        "name a type here",
                    ));
                }
            },
        };
        if ty.dimensions.is_empty() {
            return Ok(base);
        }
        let Written::Of(scalar, inner) = base else {
            return Err(self.error(
                ty.span,
                "there are no arrays of this type",
                "for strings, use an array of addresses",
            ));
        };
        let mut dimensions = Vec::new();
        for size in &ty.dimensions {
            dimensions.push(size.as_ref().map(|size| self.array_size(size)).transpose()?);
        }
        dimensions.extend(inner);
        self.limit_dimensions(dimensions.len(), ty.span)?;
        Ok(Written::Of(scalar, dimensions))
    }

    fn limit_dimensions(&mut self, count: usize, span: Span) -> Checking<()> {
        if count <= MAX_DIMENSIONS {
            return Ok(());
        }
        Err(self.error(span, format!("an array has at most {MAX_DIMENSIONS} dimensions"), "use fewer"))
    }

    fn array_size(&mut self, size: &'a ast::Expr) -> Checking<u16> {
        if matches!(size.kind, ExprKind::Unary(ast::Unary::Minus, _)) {
            return Err(self.error(size.span, "an array's size cannot be negative", "remove the `-`"));
        }
        self.constant(size, "an array's size")
    }

    pub(super) fn global(&mut self, declaration: &'a ast::Declaration, item: usize) -> Checking<Entity> {
        let initialised = self.initialised(declaration)?;
        let declared = initialised.declared(declaration.is_const);
        let values = initialised.values.unwrap_or_default();
        let content = values.iter().map(|value| value.as_constant().unwrap_or(Constant::Number(0))).collect();
        let name = &declaration.name;
        let global =
            self.new_global(name.text.clone(), name.span, &declared.ty, declaration.storage, content);
        let is_array = declared.ty.length().is_some();
        let mut statements = Vec::new();
        for (index, value) in values.into_iter().enumerate() {
            if value.as_constant().is_none() || !(is_array || declared.is_const) {
                statements.push(assignment(global, is_array.then_some(index as u16), value, name.span));
            }
        }
        self.initialisers.push((item, statements));
        Ok(Entity::Variable(global, declared))
    }

    pub(super) fn local(
        &mut self,
        declaration: &'a ast::Declaration,
        extent: Span,
        out: &mut Vec<Statement>,
    ) -> Checking<()> {
        self.note_declaration(declaration);
        let outcome = self.initialise_local(declaration, out);
        self.describe_local(&declaration.name, declaration.ty.as_ref(), extent);
        outcome
    }

    fn initialise_local(
        &mut self,
        declaration: &'a ast::Declaration,
        out: &mut Vec<Statement>,
    ) -> Checking<()> {
        let name = &declaration.name;
        let initialised = self.initialised(declaration);
        self.claim_in_block(name)?;
        let initialised = initialised.inspect_err(|&reported| self.declare_local(name, Err(reported)))?;
        let declared = initialised.declared(declaration.is_const);
        if let Some(content) = initialised.constants().filter(|_| declared.is_const) {
            let global = self.hidden_global(name, &declared.ty, declaration.storage, content);
            self.declare_local(name, Ok(Entity::Variable(global, declared)));
            return Ok(());
        }
        let local = self.bind_local(name, declared, declaration.storage);
        match initialised.ty.length() {
            Some(length) => self.fill(local, name, length, initialised, out),
            None => out.extend(
                initialised.values.into_iter().flatten().map(|it| assignment(local, None, it, name.span)),
            ),
        }
        Ok(())
    }

    pub(super) fn claim_in_block(&mut self, name: &'a ast::Name) -> Checking<()> {
        match self.scope.block.insert(&name.text, name.span) {
            Some(first) => Err(self.declared_twice(name, first)),
            None => Ok(()),
        }
    }

    /// Reuses the function's variable of that name, if it has the same type.
    pub(super) fn bind_local(
        &mut self,
        name: &'a ast::Name,
        declared: Declared,
        storage: Storage,
    ) -> VariableRef {
        if let Some(id) = self.find(name)
            && let Some(Meaning::Known(Ok(Entity::Variable(local @ VariableRef::Local(_), earlier)))) =
                self.meanings.get_mut(&id)
            && earlier.ty == declared.ty
        {
            *earlier = declared;
            if self.binder.model.binding(name.span).is_none() {
                self.binder.refer(name.span, Access::Write);
            }
            return *local;
        }
        let local = self.new_local(name, &declared.ty, storage);
        self.declare_local(name, Ok(Entity::Variable(local, declared)));
        local
    }

    pub(super) fn declare_local(&mut self, name: &ast::Name, entity: Checking<Entity>) {
        self.declare(name, DefinitionKind::Variable, Meaning::Known(entity));
    }

    /// Unless it only reuses an earlier variable.
    pub(super) fn describe_local(&mut self, name: &ast::Name, written: Option<&ast::Type>, extent: Span) {
        if let Some(id) =
            self.binder.model.binding(name.span).filter(|&id| self.binder.model[id].span == name.span)
        {
            self.document(id, extent);
            self.describe(id, written);
        }
    }

    pub(super) fn new_local(&mut self, name: &ast::Name, ty: &Type, storage: Storage) -> VariableRef {
        let locals = &mut self.scope.function.locals;
        locals.push(variable(name.text.clone(), name.span, ty, storage));
        VariableRef::Local(locals.len() as u32 - 1)
    }

    fn new_global(
        &mut self,
        name: String,
        span: Span,
        ty: &Type,
        storage: Storage,
        content: Vec<Constant>,
    ) -> VariableRef {
        let symbol = self.symbol(self.path, &name);
        self.module.globals.push(checked::Global { variable: variable(name, span, ty, storage), content });
        VariableRef::Global(symbol)
    }

    /// Holds a function's constant data. The dots keep its name apart from every declared one.
    fn hidden_global(
        &mut self,
        name: &ast::Name,
        ty: &Type,
        storage: Storage,
        content: Vec<Constant>,
    ) -> VariableRef {
        let unique = format!("{}.{}.{}", self.scope.function.name, name.text, self.module.globals.len());
        self.new_global(unique, name.span, ty, storage, content)
    }

    /// Sets every element of a local array.
    fn fill(
        &mut self,
        array: VariableRef,
        name: &ast::Name,
        length: u16,
        from: Initialised,
        out: &mut Vec<Statement>,
    ) {
        let constants = from.constants().filter(|it| it.len() > MAX_UNROLLED_FILL.into());
        let Some(values) = from.values else { return };
        let given = values.len() as u16;
        if let Some(content) = constants {
            let ty = Type::Array(from.ty.element(), vec![given]);
            let table = self.hidden_global(name, &ty, Storage::Anywhere, content);
            out.push(self.fill_loop(array, name, 0..given, |index| Expr::Read(Place::element(table, index))));
        } else {
            out.extend(
                (0..).zip(values).map(|(index, value)| assignment(array, Some(index), value, name.span)),
            );
        }
        if given < length {
            out.push(self.fill_loop(array, name, given..length, |_| Expr::Number(0)));
        }
    }

    fn fill_loop(
        &mut self,
        array: VariableRef,
        name: &ast::Name,
        indexes: std::ops::Range<u16>,
        value: impl Fn(Expr) -> Expr,
    ) -> Statement {
        let counter = self.new_local(name, &Type::Scalar(Scalar::Word), Storage::Anywhere);
        let index = || Expr::Read(Place::of(counter));
        let store = Expr::Assign(Place::element(array, index()), None, Box::new(value(index())));
        let count = checked::Count {
            counter,
            first: Expr::Number(indexes.start),
            last: Expr::Number(indexes.end - 1),
            step: Expr::Number(1),
            direction: Direction::Up,
            body: vec![Statement { kind: StatementKind::Eval(store), span: name.span }],
        };
        Statement { kind: StatementKind::Count(Box::new(count)), span: name.span }
    }

    fn initialised(&mut self, declaration: &'a ast::Declaration) -> Checking<Initialised> {
        let (name, span) = (&declaration.name.text, declaration.name.span);
        let written = declaration.ty.as_ref().map(|ty| self.written(ty)).transpose()?;
        let value = declaration.value.as_ref();
        if declaration.is_const && value.is_none() {
            return Err(self.error(span, format!("the constant `{name}` has no value"), "add `= VALUE`"));
        }
        match (written, value.map(|value| (value, &value.kind))) {
            (Some(Written::Void), _) => Err(self.void_value(span)),
            (None | Some(Written::Text), Some((value, ExprKind::Text(text)))) => self.text(text, value.span),
            (Some(Written::Text), _) => Err(self.error(
                span,
                format!("the string `{name}` needs a text in quotes"),
                "add `= \"TEXT\"`",
            )),
            (Some(Written::Of(scalar, dimensions)), _) if dimensions.is_empty() => {
                // The type is known, so a variable's faulty value need not hide the errors in later uses.
                let values = match value.map(|value| self.coerced(value, scalar)) {
                    Some(Err(reported)) if declaration.is_const => return Err(reported),
                    value => value.map(|value| vec![value.unwrap_or(Expr::Barrier)]),
                };
                Ok(Initialised { ty: Type::Scalar(scalar), values })
            }
            (Some(Written::Of(scalar, dimensions)), _) => self.array(declaration, Some(scalar), dimensions),
            (None, Some((value, ExprKind::Array(_)))) => {
                let dimensions = vec![None; rows(value).count()];
                self.limit_dimensions(dimensions.len(), span)?;
                self.array(declaration, None, dimensions)
            }
            (None, Some((value, _))) => {
                let typed = self.expression(value)?;
                let scalar = typed.inferred();
                Ok(Initialised { ty: Type::Scalar(scalar), values: Some(vec![self.coerce(typed, scalar)?]) })
            }
            (None, None) => Err(self.error(span, format!("`{name}` has no type"), "add a type or a value")),
        }
    }

    fn text(&mut self, text: &[u8], span: Span) -> Checking<Initialised> {
        self.limit_size(text.len() + 1, span)?;
        let values = text.iter().chain(&[0]).map(|&byte| Expr::Number(byte.into())).collect();
        Ok(Initialised { ty: Type::Text(text.len() as u16), values: Some(values) })
    }

    fn limit_size(&mut self, bytes: usize, span: Span) -> Checking<()> {
        if bytes <= u16::MAX.into() {
            return Ok(());
        }
        Err(self.error(span, "this takes more than 65535 bytes", "a C64 has 64 KiB; make it smaller"))
    }

    fn array(
        &mut self,
        declaration: &'a ast::Declaration,
        element: Option<Scalar>,
        written: Vec<Option<u16>>,
    ) -> Checking<Initialised> {
        let span = declaration.name.span;
        let mut firsts = declaration.value.iter().flat_map(rows);
        let mut sizes = Vec::new();
        for size in &written {
            let inferred = firsts.next().map(<[_]>::len).or(sizes.contains(&0).then_some(0));
            let Some(size) = size.map(usize::from).or(inferred) else {
                return Err(self.error(
                    span,
                    "the size of this array is unknown",
                    "give a size, or values in `[...]`",
                ));
            };
            sizes.push(size);
        }
        let count = sizes.iter().fold(1usize, |count, size| count.saturating_mul(*size.max(&1)));
        self.limit_size(count, span)?;
        let mut leaves = Vec::new();
        if let Some(value) = &declaration.value {
            self.flatten(value, &written, &sizes, 0, &mut leaves)?;
        }
        let typed: Vec<_> = leaves.iter().map(|(_, leaf)| self.expression(leaf)).collect();
        let kinds = || typed.iter().flatten().map(|it| it.inferred());
        let widest = kinds().find(|&it| it == Scalar::Word).or(kinds().next());
        let element = element.or(widest).unwrap_or(Scalar::Byte);
        self.limit_size(count * usize::from(element.width().bytes()), span)?;
        let mut values = Vec::new();
        for ((index, _), typed) in leaves.into_iter().zip(typed) {
            values.resize_with(index, || Expr::Number(0));
            values.push(typed.and_then(|it| self.coerce(it, element)).unwrap_or(Expr::Number(0)));
        }
        let ty = Type::Array(element, sizes.into_iter().map(|size| size as u16).collect());
        Ok(Initialised { ty, values: declaration.value.is_some().then_some(values) })
    }

    /// Lists the scalars of an array literal, each with its index.
    fn flatten(
        &mut self,
        value: &'a ast::Expr,
        written: &[Option<u16>],
        sizes: &[usize],
        start: usize,
        leaves: &mut Vec<(usize, &'a ast::Expr)>,
    ) -> Checking<()> {
        let Some((&size, inner)) = sizes.split_first() else {
            leaves.push((start, value));
            return Ok(());
        };
        let ExprKind::Array(items) = &value.kind else {
            return Err(self.error(
                value.span,
                "expected values in `[...]`",
                "an array is set only from a list",
            ));
        };
        if items.len() > size || written[0].is_none() && items.len() != size {
            let message = format!("this has {} elements, but the size is {size}", items.len());
            return Err(self.error(value.span, message, "change the size or the list"));
        }
        let stride: usize = inner.iter().product();
        for (index, item) in items.iter().enumerate() {
            self.flatten(item, &written[1..], inner, start + index * stride, leaves)?;
        }
        Ok(())
    }
}

/// The list, its first element if that is a list, and so on.
fn rows(value: &ast::Expr) -> impl Iterator<Item = &[ast::Expr]> {
    fn items(value: &ast::Expr) -> Option<&[ast::Expr]> {
        if let ExprKind::Array(items) = &value.kind { Some(items) } else { None }
    }
    std::iter::successors(items(value), |row| items(row.first()?))
}

fn variable(name: String, span: Span, ty: &Type, storage: Storage) -> checked::Variable {
    checked::Variable { name, span, element: ty.element(), length: ty.length(), storage }
}

fn assignment(variable: VariableRef, index: Option<u16>, value: Expr, span: Span) -> Statement {
    let place = Place { variable, index: index.map(|index| Box::new(Expr::Number(index))) };
    Statement { kind: StatementKind::Eval(Expr::Assign(place, None, Box::new(value))), span }
}
