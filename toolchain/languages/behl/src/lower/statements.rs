//! Declarations, assignments and `if`.

use graft_vm::ir::{Constant, Expr, Place, Stmt, Values};

use super::Lowering;
use super::blocks::Role;
use super::expressions::{first_of, spread_last};
use crate::syntax::{Kind, Node};

impl<'a> Lowering<'a> {
    pub(super) fn statement(&mut self, node: Node<'a>, body: &mut Vec<Stmt>) {
        let statement = match node.kind() {
            Kind::Block => return body.push(Stmt::Block(self.block(Role::Plain, node.nodes()))),
            Kind::ExportStatement => return node.nodes().for_each(|exported| self.statement(exported, body)),
            Kind::DeferStatement => return self.defer(node),
            Kind::Declaration => self.declaration(node),
            Kind::FunctionDeclaration => self.function_declaration(node),
            Kind::Assignment => self.assignment(node),
            Kind::UpdateStatement => self.update(node),
            Kind::CallStatement => Stmt::Evaluate(self.operand(node.nodes().next())),
            Kind::IfStatement => self.if_statement(node),
            Kind::WhileLoop => self.while_loop(node),
            Kind::EachLoop => self.each_loop(node),
            Kind::CountingLoop => self.counting_loop(node),
            Kind::ForLoop => self.for_loop(node),
            Kind::ReturnStatement => self.return_statement(node),
            Kind::LoopExit => self.loop_exit(node),
            _ => return,
        };
        body.extend([Stmt::At(node.span()), statement]);
    }

    fn if_statement(&mut self, node: Node<'a>) -> Stmt {
        let [condition, then, otherwise] = node.parts();
        Stmt::If {
            condition: self.operand(condition),
            span: condition.unwrap_or(node).span(),
            then: self.body(Role::Plain, then),
            otherwise: self.body(Role::Plain, otherwise),
        }
    }

    fn declaration(&mut self, node: Node<'a>) -> Stmt {
        let names: Vec<_> = node.tokens_of(Kind::Identifier).collect();
        let mut values = node.nodes().next().map(|values| self.values(values)).unwrap_or_default();
        if let ([name], [Expr::Function(function)]) = (&names[..], &mut values.fixed[..]) {
            function.name = name.string();
        }
        // At the prompt they are globals.
        if names.iter().all(|name| self.builder.definition(name.span).is_none()) {
            let globals: Vec<_> = names.iter().map(|&name| self.name(name)).collect();
            let places = globals.into_iter().map(|global| self.builder.place(global)).collect();
            return self.assign_many(places, values);
        }
        let variables: Vec<_> = names.iter().map(|name| self.builder.declare(name.span)).collect();
        match (&variables[..], single(values)) {
            ([variable], Ok(value)) => Stmt::Declare(*variable, value),
            (_, Ok(value)) => Stmt::DeclareMany(variables, spread_last(vec![value])),
            (_, Err(values)) => Stmt::DeclareMany(variables, values),
        }
    }

    fn function_declaration(&mut self, node: Node<'a>) -> Stmt {
        let path = node.nodes().next();
        match path.filter(|name| self.builder.definition(name.span()).is_some()) {
            Some(name) => Stmt::Declare(self.builder.declare(name.span()), self.function(node, path)),
            None => Stmt::Assign(self.place(path), self.function(node, path)),
        }
    }

    fn place(&mut self, target: Option<Node<'a>>) -> Place {
        let target = self.operand(target);
        self.builder.place(target)
    }

    fn assignment(&mut self, node: Node<'a>) -> Stmt {
        let targets = node.nodes().filter(|part| part.kind() != Kind::Values);
        let mut places: Vec<Place> = targets.map(|target| self.place(Some(target))).collect();
        let values = node.node(Kind::Values).map(|values| self.values(values)).unwrap_or_default();
        if places.len() > 1 {
            return self.assign_many(places, values);
        }
        match single(values) {
            Ok(value) => Stmt::Assign(places.remove(0), value),
            Err(values) => self.assign_many(places, values),
        }
    }

    fn update(&mut self, node: Node<'a>) -> Stmt {
        let ([target, operand], mut statements) = (node.parts(), Vec::new());
        let place = self.place(target);
        let operand = operand.map_or(Expr::Constant(Constant::Int(1)), |operand| self.expression(operand));
        let place = self.builder.settle_place(place, &mut statements);
        if let Some(sign) = node.tokens().next()
            && let Kind::Update(operator) | Kind::Step(operator) = sign.kind
        {
            let value = Expr::binary(operator, place.clone().into_expr(), operand, sign.span);
            statements.push(Stmt::Assign(place, value));
        }
        Stmt::Block(statements)
    }

    /// Everything is evaluated before anything is assigned.
    fn assign_many(&mut self, places: Vec<Place>, values: Values) -> Stmt {
        let mut statements = Vec::new();
        let mut fix = |part| self.builder.copy(part, &mut statements);
        let fixed = |place| match place {
            Place::Field(object, name, span) => Place::Field(fix(object), name, span),
            Place::Index(object, key, span) => Place::Index(fix(object), fix(key), span),
            simple => simple,
        };
        let places = places.into_iter().map(fixed).collect();
        self.builder.assign_many(places, values, &mut statements);
        Stmt::Block(statements)
    }
}

/// The one expression that `values` is, if it is one.
fn single(mut values: Values) -> Result<Expr, Values> {
    match (values.fixed.len(), values.spread.take()) {
        (0, Some(spread)) => Ok(first_of(*spread)),
        (0 | 1, None) => Ok(values.fixed.pop().unwrap_or(Expr::NIL)),
        (_, spread) => Err(Values { spread, ..values }),
    }
}
