//! Visits every name of a file, in the order in which names come into scope.

use foldhash::{HashMap, HashSet};

use super::SymbolId;
use super::scope::{Context, Found, Resolver};
use crate::syntax::ast::*;
use crate::types::Passing;

impl Resolver<'_> {
    pub(super) fn member(&mut self, member: &Member) {
        match member {
            Member::Data(data) => {
                self.within(Context::Value, |resolver| resolver.type_and_value(data));
                self.declare_member(&data.name);
            }
            Member::Procedure(procedure) => self.procedure(procedure),
            Member::Type(declared) => self.type_declaration(declared),
            Member::Unit(name, _) => drop(self.declare_member(name)),
            Member::Pragma(_) | Member::Extension(_) => {}
        }
    }

    fn type_and_value(&mut self, data: &Data) {
        data.ty.iter().for_each(|ty| self.ty(ty));
        data.value.iter().for_each(|value| self.expr(value));
    }

    fn type_declaration(&mut self, declared: &TypeDecl) {
        let passing = match &declared.definition {
            Definition::Struct(fields) => {
                self.fields(fields);
                Passing::Struct
            }
            Definition::Enum { raw, .. } => {
                self.within(Context::Value, |resolver| raw.iter().for_each(|raw| resolver.ty(raw)));
                Passing::Simple
            }
            Definition::Alias(ty) => self.alias(ty),
            Definition::Opaque => {
                let keys = declared.notes.iter().filter_map(|note| note.attribute.as_ref());
                keys.filter_map(|attribute| Passing::annotated(&attribute.key.text))
                    .next_back()
                    .unwrap_or(Passing::Struct)
            }
        };
        let symbol = self.declare_member(&declared.name);
        self.symbols[symbol].passing = Some(passing);
        let outer = self.enclosing_type.replace(symbol);
        if let Definition::Enum { tags, .. } = &declared.definition {
            for (tag, value) in tags {
                self.within(Context::Value, |resolver| value.iter().for_each(|value| resolver.expr(value)));
                self.declare_member(tag);
            }
        }
        declared.extension.iter().for_each(|member| self.member(member));
        self.enclosing_type = outer;
    }

    fn fields(&mut self, fields: &[Data]) {
        let mut seen = HashMap::default();
        for field in fields {
            let context = if field.value.is_some() { Context::Value } else { Context::Interface };
            self.within(context, |resolver| resolver.type_and_value(field));
            if let Some(earlier) = seen.insert(&field.name.text, field.name.span) {
                self.duplicate(&field.name, earlier);
            }
        }
    }

    fn alias(&mut self, ty: &Type) -> Passing {
        self.ty(ty);
        match &ty.kind {
            TypeKind::Scalar(..) => Passing::Simple,
            TypeKind::Array(..) => Passing::Array,
            TypeKind::Reserved(_) | TypeKind::Missing => Passing::Struct,
            TypeKind::Named(path) => {
                let passing = self.resolved.path(path).map(|(symbol, _)| self.symbols[symbol].passing);
                if passing == Some(None) {
                    self.problems.error(path.span, "an alias must name a type, and this is not one");
                }
                passing.flatten().unwrap_or(Passing::Struct)
            }
        }
    }

    fn procedure(&mut self, procedure: &Procedure) {
        self.singleton_uses.clear();
        self.has_extern_var = false;
        for path in &procedure.singletons {
            match self.static_path(path) {
                Some(found) if self.symbols[found.symbol].is_unknown => {}
                Some(found) if self.symbols[found.symbol].singleton_uses.is_none() => {
                    self.problems.error(path.span, "this is not a singleton").help("take it off this list");
                }
                Some(found) => self.use_singleton(&found, path),
                None => {}
            }
        }
        self.scoped(|resolver| {
            for parameter in procedure.inputs.iter().chain(&procedure.outputs).chain(&procedure.result) {
                parameter.shares.iter().for_each(|name| resolver.check_parameter(name));
                resolver.ty(&parameter.ty);
                resolver.declare_local(&parameter.name);
            }
            let body = procedure.body.iter().flatten();
            resolver.within(Context::Body, |resolver| body.for_each(|stmt| resolver.stmt(stmt)));
        });
        let symbol = self.declare_member(&procedure.name);
        if procedure.is_singleton || self.has_extern_var || !self.singleton_uses.is_empty() {
            self.make_singleton(symbol);
        }
    }

    fn make_singleton(&mut self, symbol: SymbolId) {
        let mut uses = std::mem::take(&mut self.singleton_uses);
        let mut seen = HashSet::default();
        uses.retain(|(used, _)| seen.insert(*used));
        let (used, written) = uses.into_iter().unzip();
        self.symbols[symbol].singleton_uses = Some(used);
        self.resolved.singleton_lists.insert(symbol, written);
    }

    /// A path that must end at a declaration.
    fn static_path(&mut self, path: &Path) -> Option<Found> {
        let found = self.find(path)?;
        if let Some(Selector::Name(name)) = path.selectors.get(found.taken) {
            let owner = &self.symbols[found.symbol].name;
            return self
                .problems
                .error(name.span, format!("`{owner}` has no member `{}`", name.text))
                .fail()
                .ok();
        }
        Some(found)
    }

    fn type_names(&mut self, paths: &[Path]) {
        for path in paths {
            if let Some(found) = self.static_path(path) {
                self.need(&found, path.span);
            }
        }
    }

    fn ty(&mut self, ty: &Type) {
        match &ty.kind {
            TypeKind::Scalar(_, units) => self.type_names(units),
            TypeKind::Named(path) => self.type_names(std::slice::from_ref(path)),
            TypeKind::Array(length, element) => {
                self.within(Context::Value, |resolver| resolver.expr(length));
                self.ty(element);
            }
            TypeKind::Missing => {}
            TypeKind::Reserved(payload) => payload.iter().for_each(|payload| self.ty(payload)),
        }
    }

    fn path(&mut self, path: &Path) {
        if let Some(found) = self.find(path) {
            self.need(&found, path.span);
            if self.context == Context::Body && self.symbols[found.symbol].singleton_uses.is_some() {
                self.use_singleton(&found, path);
            }
        }
        for selector in &path.selectors {
            if let Selector::Index(index) = selector {
                self.expr(index);
            }
        }
    }

    fn call(&mut self, call: &Call) {
        self.path(&call.callee);
        call.inputs.iter().for_each(|input| self.expr(input));
        call.outputs.iter().for_each(|output| self.path(output));
    }

    fn expr(&mut self, expr: &Expr) {
        match &expr.kind {
            ExprKind::Bool(_) | ExprKind::Missing => {}
            ExprKind::Number(_, units) => self.type_names(units),
            ExprKind::Path(path) => self.path(path),
            ExprKind::Call(call) => self.call(call),
            ExprKind::Unary(_, operand) => self.expr(operand),
            ExprKind::Binary(_, left, right) => {
                self.expr(left);
                self.expr(right);
            }
            ExprKind::Convert(_, operand, ty) => {
                self.expr(operand);
                self.ty(ty);
            }
            ExprKind::Braces(items) => {
                for (key, value) in items {
                    if let Key::Index(index) = key {
                        self.expr(index);
                    }
                    self.expr(value);
                }
            }
            ExprKind::Reserved(_, parts) => parts.iter().for_each(|part| self.expr(part)),
        }
    }

    fn local(&mut self, data: &Data) {
        self.has_extern_var |= data.is_extern && data.qualifier == Qualifier::Var;
        self.type_and_value(data);
        self.declare_local(&data.name);
    }

    fn receiver(&mut self, receiver: &Receiver) {
        match receiver {
            Receiver::Path(path) => self.path(path),
            Receiver::Fresh(data) => self.local(data),
            Receiver::Discard | Receiver::Result => {}
        }
    }

    fn conditions(&mut self, conditions: &[Condition]) {
        for condition in conditions {
            match condition {
                Condition::Expr(expr) => self.expr(expr),
                Condition::Binding(data) => self.local(data),
            }
        }
    }

    /// A scope of conditions, statements, and more conditions.
    fn block(&mut self, before: &[Condition], body: &[Stmt], after: &[Condition]) {
        self.scoped(|resolver| {
            resolver.conditions(before);
            body.iter().for_each(|stmt| resolver.stmt(stmt));
            resolver.conditions(after);
        });
    }

    fn stmt(&mut self, stmt: &Stmt) {
        match &stmt.kind {
            StmtKind::Data(data) => self.local(data),
            StmtKind::Assign(receiver, value) => {
                self.expr(value);
                self.receiver(receiver);
            }
            StmtKind::Call(call) => self.call(call),
            StmtKind::Run(receiver, call) => {
                self.call(call);
                receiver.iter().for_each(|receiver| self.receiver(receiver));
            }
            StmtKind::Await(conditions) => self.conditions(conditions),
            StmtKind::If(arms, otherwise) => {
                arms.iter().for_each(|(conditions, body)| self.block(conditions, body, &[]));
                self.block(&[], otherwise, &[]);
            }
            StmtKind::While(conditions, body) => self.block(conditions, body, &[]),
            StmtKind::Repeat(body, conditions) => self.block(&[], body, conditions),
            StmtKind::When(conditions, _, body) => {
                self.conditions(conditions);
                self.block(&[], body, &[]);
            }
            StmtKind::Cobegin(branches) => {
                branches.iter().for_each(|branch| self.block(&[], &branch.body, &[]))
            }
            StmtKind::Do(body) => self.block(&[], body, &[]),
            StmtKind::Return(value) => value.iter().for_each(|value| self.expr(value)),
            StmtKind::Reserved(_, parts) => parts.iter().for_each(|part| self.stmt(part)),
        }
    }
}
