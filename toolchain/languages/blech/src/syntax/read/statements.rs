//! Reads statements.

use graft_syntax::Element;

use super::{Reader, of_kind};
use crate::syntax::ast::*;
use crate::syntax::{Kind, Node};

impl Reader {
    pub(super) fn block(&mut self, block: Option<Node>) -> Block {
        let statement = |node: Node| Some(Stmt { span: node.span(), kind: self.statement(node)? });
        block.into_iter().flat_map(Node::nodes).filter_map(statement).collect()
    }

    /// The block after the keyword `marker`, or none.
    fn block_after(&mut self, node: Node, marker: Kind) -> Block {
        self.block(node.node_after(marker).filter(|block| block.kind() == Kind::Block))
    }

    fn statement(&mut self, node: Node) -> Option<StmtKind> {
        let ([first, second], span) = (node.parts(), node.span());
        let reserved = |what, part: StmtKind| StmtKind::Reserved(what, vec![Stmt { span, kind: part }]);
        let (conditions, body) = (node.node(Kind::Conditions), node.node(Kind::Block));
        Some(match node.kind() {
            Kind::Data => StmtKind::Data(self.data(node)?.into()),
            Kind::Assignment => StmtKind::Assign(self.receiver(first?)?, self.expr(second, span)),
            Kind::Call => StmtKind::Call(self.call(node)?),
            Kind::RunStatement => self.run(node)?,
            Kind::AwaitStatement if !node.has(Kind::Past) => StmtKind::Await(self.conditions(conditions)),
            Kind::ReturnStatement if node.has(Kind::Return) => {
                StmtKind::Return(first.map(|_| self.expr(first, span)))
            }
            Kind::IfStatement => {
                let arms = of_kind(node, Kind::Conditions).zip(of_kind(node, Kind::Block));
                let arms = arms
                    .map(|(guard, body)| (self.conditions(Some(guard)), self.block(Some(body))))
                    .collect();
                StmtKind::If(arms, self.block_after(node, Kind::Else))
            }
            Kind::WhileLoop => StmtKind::While(self.conditions(conditions), self.block(body)),
            Kind::RepeatLoop => StmtKind::Repeat(self.block(body), self.conditions(conditions)),
            Kind::WhenStatement => {
                let how = if node.has(Kind::Reset) { Preemption::Reset } else { Preemption::Abort };
                match StmtKind::When(self.conditions(conditions), how, self.block(body)) {
                    plain if node.has(Kind::Then) => reserved("`then` after a preemption", plain),
                    plain if node.has(Kind::Suspend) => reserved("`suspend`", plain),
                    plain => plain,
                }
            }
            Kind::CobeginStatement => StmtKind::Cobegin(self.branches(node)),
            Kind::DoStatement => StmtKind::Do(self.block(body)),
            Kind::ForLoop => reserved("`for`", StmtKind::Do(self.for_loop(node)?)),
            Kind::AwaitStatement => reserved("`await past`", StmtKind::Await(self.conditions(conditions))),
            Kind::AssertStatement => {
                reserved("`assert` or `assume`", StmtKind::Await(self.conditions(conditions)))
            }
            Kind::EmitStatement => {
                let value =
                    second.map_or(Expr { span, kind: ExprKind::Bool(true) }, |_| self.expr(second, span));
                reserved("`emit`", StmtKind::Assign(self.receiver(first?)?, value))
            }
            Kind::TryStatement => StmtKind::Reserved("`try`", Vec::new()),
            Kind::ReturnStatement => StmtKind::Reserved("`throw`", Vec::new()),
            Kind::Annotation if node.has(Kind::AtAt) => {
                StmtKind::Reserved("a pragma among statements", Vec::new())
            }
            // A statement that ends too soon, such as `motor.`, still uses its names.
            Kind::Path => StmtKind::Assign(Receiver::Discard, self.expr(Some(node), span)),
            _ => return None,
        })
    }

    fn conditions(&mut self, list: Option<Node>) -> Vec<Condition> {
        let condition = |node: Node| match node.kind() {
            Kind::Data => self.data(node).map(|data| Condition::Binding(data.into())),
            _ => Some(Condition::Expr(self.expr(Some(node), node.span()))),
        };
        list.into_iter().flat_map(Node::nodes).filter_map(condition).collect()
    }

    fn receiver(&mut self, node: Node) -> Option<Receiver> {
        match node.kind() {
            Kind::Data => self.data_head(node).map(|data| Receiver::Fresh(data.into())),
            Kind::Discard => Some(Receiver::Discard),
            _ => self.path(node).map(Receiver::Path),
        }
    }

    fn run(&mut self, node: Node) -> Option<StmtKind> {
        let (first, keyword) = (node.nodes().next()?, node.token(Kind::Run)?);
        if first.span() < keyword.span {
            self.0
                .warning(first.span().to(keyword.span), "`x = run A()` is an old form")
                .help("write `run x = A()`");
        }
        let Some(call) = node.node(Kind::Call) else { return self.statement(first) };
        let receiver = match () {
            () if node.has(Kind::Return) => Some(Receiver::Result),
            () if node.has(Kind::Assign) => Some(self.receiver(first)?),
            () => None,
        };
        Some(StmtKind::Run(receiver, self.call(call)?))
    }

    fn branches(&mut self, node: Node) -> Vec<Branch> {
        let (mut branches, mut is_weak) = (Vec::new(), false);
        for child in node.children() {
            match child {
                Element::Token(keyword) => is_weak = keyword.kind == Kind::Weak,
                Element::Node(body) => branches.push(Branch { is_weak, body: self.block(Some(body)) }),
            }
        }
        branches
    }

    /// Its parts, in the order in which their names come into scope.
    fn for_loop(&mut self, node: Node) -> Option<Block> {
        let variable = self.data_head(node.node(Kind::Data)?)?;
        let span = variable.span;
        let limits = Stmt { span, kind: StmtKind::Await(self.conditions(node.node(Kind::Conditions))) };
        let head = [limits, Stmt { span, kind: StmtKind::Data(variable.into()) }];
        Some(head.into_iter().chain(self.block(node.node(Kind::Block))).collect())
    }
}
