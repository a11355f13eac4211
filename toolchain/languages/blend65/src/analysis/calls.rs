//! Checks calls: of functions, through callbacks, and of intrinsics.

use graft_c64_compiler::operators::{Arithmetic, Width};
use graft_c64_formats::isa::{Mnemonic, Mode};
use graft_source::Span;

use super::expressions::Kind;
use super::intrinsics::Intrinsic;
use super::types::{Entity, Signature, Type};
use super::{Checker, Checking};
use crate::analysis::checked::{Expr, Instruction, Scalar, StatementKind, Symbol};
use crate::syntax::ast::{self, ExprKind};

impl<'a> Checker<'a> {
    pub(super) fn call(
        &mut self,
        callee: &'a ast::Expr,
        arguments: &'a [ast::Expr],
        span: Span,
    ) -> Checking<(Expr, Kind)> {
        if let ExprKind::Name(name) = &callee.kind {
            match self.look_up(name)? {
                Entity::Function(symbol, signature) => {
                    self.require_body(name, &signature)?;
                    self.count_arguments(&name.text, signature.parameters.len(), arguments, span)?;
                    let pairs = arguments.iter().zip(&signature.parameters);
                    let values: Vec<_> =
                        pairs.map(|(argument, &scalar)| self.coerced(argument, scalar)).collect();
                    let values = values.into_iter().collect::<Checking<_>>()?;
                    return Ok((Expr::Call(symbol, values, name.span), Kind::of(signature.result)));
                }
                Entity::Intrinsic(intrinsic) => {
                    self.count_arguments(&name.text, intrinsic.parameter_count(), arguments, span)?;
                    return self.intrinsic(intrinsic, arguments, span);
                }
                _ => {}
            }
        }
        let typed = self.expression(callee)?;
        if typed.kind != Kind::Callback {
            return Err(self.error(
                callee.span,
                "this is not a function or a callback",
                "remove the `(...)`",
            ));
        }
        self.count_arguments("callback", 0, arguments, span)?;
        Ok((Expr::CallThrough(Box::new(typed.expr), callee.span), Kind::Nothing))
    }

    pub(super) fn function_value(
        &mut self,
        name: &ast::Name,
        symbol: Symbol,
        signature: &Signature,
    ) -> Checking<(Expr, Kind)> {
        self.require_body(name, signature)?;
        if !signature.parameters.is_empty() {
            let message = format!("`{}` has parameters, so it can only be called by name", name.text);
            return Err(self.error(name.span, message, "add its arguments in `(...)`"));
        }
        Ok((Expr::Callback(symbol), if signature.is_callback { Kind::Callback } else { Kind::PlainFunction }))
    }

    /// An expression on its own, which is the only place for an `asm_` call.
    pub(super) fn expression_statement(&mut self, syntax: &'a ast::Expr) -> Checking<StatementKind> {
        if let ExprKind::Call(callee, arguments) = &syntax.kind
            && let ExprKind::Name(name) = &callee.kind
            && let Entity::Intrinsic(intrinsic @ Intrinsic::Asm(mnemonic, mode)) = self.look_up(name)?
        {
            self.count_arguments(&name.text, intrinsic.parameter_count(), arguments, syntax.span)?;
            return self.instruction(mnemonic, mode, arguments.first());
        }
        Ok(StatementKind::Eval(self.expression(syntax)?.expr))
    }

    fn instruction(
        &mut self,
        mnemonic: Mnemonic,
        mode: Mode,
        operand: Option<&'a ast::Expr>,
    ) -> Checking<StatementKind> {
        let Some(syntax) = operand else {
            return Ok(StatementKind::Asm(Instruction { mnemonic, mode, operand: None }));
        };
        let typed = self.expression(syntax)?;
        if mnemonic == Mnemonic::Jsr && typed.inferred() == Scalar::Callback {
            return Err(self.error(syntax.span, "`asm_jsr` takes an address", "call the function with `()`"));
        }
        let operand = self.coerce(typed, if mode.size() == 2 { Scalar::Byte } else { Scalar::Word })?;
        if mode == Mode::Relative && operand.as_number().is_none() {
            return Err(self.error(
                syntax.span,
                "a branch's offset must be a constant",
                "use `if` or a loop",
            ));
        }
        Ok(StatementKind::Asm(Instruction { mnemonic, mode, operand: Some(operand) }))
    }

    fn require_body(&mut self, name: &ast::Name, signature: &Signature) -> Checking<()> {
        if signature.has_body {
            return Ok(());
        }
        Err(self.error(
            name.span,
            format!("`{}` is a stub that is never defined", name.text),
            "give it a body",
        ))
    }

    fn count_arguments(
        &mut self,
        name: &str,
        wanted: usize,
        given: &[ast::Expr],
        span: Span,
    ) -> Checking<()> {
        if given.len() == wanted {
            return Ok(());
        }
        let plural = if wanted == 1 { "" } else { "s" };
        let message = format!("`{name}` takes {wanted} argument{plural}, but this gives {}", given.len());
        Err(self.error(span, message, "pass one value for each parameter"))
    }

    fn intrinsic(
        &mut self,
        intrinsic: Intrinsic,
        arguments: &'a [ast::Expr],
        span: Span,
    ) -> Checking<(Expr, Kind)> {
        let scalar = |width| if width == Width::Byte { Scalar::Byte } else { Scalar::Word };
        let (expr, result) = match intrinsic {
            Intrinsic::Barrier => (Expr::Barrier, None),
            Intrinsic::Length => (Expr::Number(self.length(&arguments[0])?), Some(Scalar::Word)),
            Intrinsic::Low | Intrinsic::High => {
                let (op, by) = if matches!(intrinsic, Intrinsic::Low) {
                    (Arithmetic::And, 0xFF)
                } else {
                    (Arithmetic::Shr, 8)
                };
                (
                    Expr::arithmetic(op, self.coerced(&arguments[0], Scalar::Word)?, Expr::Number(by)),
                    Some(Scalar::Byte),
                )
            }
            Intrinsic::Peek(width) => {
                (Expr::Peek(width, Box::new(self.coerced(&arguments[0], Scalar::Word)?)), Some(scalar(width)))
            }
            Intrinsic::Poke(width) => {
                let (address, value) =
                    (self.coerced(&arguments[0], Scalar::Word), self.coerced(&arguments[1], scalar(width)));
                (Expr::Poke(width, Box::new(address?), Box::new(value?)), None)
            }
            Intrinsic::Asm(..) => {
                return Err(self.error(
                    span,
                    "an `asm_` call has no value",
                    "make it a statement of its own",
                ));
            }
        };
        Ok((expr, Kind::of(result)))
    }

    fn length(&mut self, argument: &'a ast::Expr) -> Checking<u16> {
        if let ExprKind::Text(text) = &argument.kind {
            return Ok(text.len() as u16);
        }
        let selected = self.select(argument)?;
        match (selected.declared.ty, selected.dimensions.first()) {
            (Type::Text(length), Some(_)) => Ok(length),
            (_, Some(&size)) => Ok(size),
            (_, None) => {
                Err(self.error(argument.span, "only arrays and strings have a length", "name one here"))
            }
        }
    }
}
