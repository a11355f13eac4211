//! Chooses each op's handler. Handlers are generic over their operator and operands, and these
//! macros turn a value that is known at link time into the constant or type that selects one.

use crate::bytecode::{CallStyle, Op, Operand};
use crate::interpreter::fused::{ThenCall, ThenLoop, ThenReturn};
use crate::interpreter::known::{self, Known};
use crate::interpreter::{
    AnyConstant, Dispatch, FloatConstant, Handler, InRegister, IntConstant, Source, StrConstant,
};
use crate::interpreter::{arithmetic, branch, call, construct, fields, index, iterate, variables};
use crate::ir::{Binary, Comparison, Constant, Unary};
use crate::object::Closure;
use crate::{Numbers, Rules, Truth};

/// `$body`, with `$name` a constant equal to `$value`.
macro_rules! constant {
    ($name:ident: bool = $value:expr => $body:expr) => {
        if $value {
            const $name: bool = true;
            $body
        } else {
            const $name: bool = false;
            $body
        }
    };
}

/// `$body`, with `$name` the [`Known`] type of `$value`. For a variant that is not listed, `$otherwise`.
macro_rules! known {
    ($name:ident in $type:ident::{$($variant:ident),*} = $value:expr => $body:expr $(, else $otherwise:expr)?) => {
        match $value {
            $($type::$variant => {
                type $name = known::$variant;
                $body
            })*
            $(_ => $otherwise,)?
        }
    };
}

/// `$body`, with `$name` the [`Source`] that reads `$operand`, a register or a number.
macro_rules! numeric_source {
    ($name:ident = $operand:expr => $body:expr) => {
        match $operand {
            Operand::Constant(Constant::Int(_)) => {
                type $name = IntConstant;
                $body
            }
            Operand::Constant(_) => {
                type $name = FloatConstant;
                $body
            }
            Operand::Register(_) => {
                type $name = InRegister;
                $body
            }
        }
    };
}

/// `$body`, with `$name` the [`Next`] that goes on to the op `$next`.
macro_rules! followed_by {
    ($name:ident = $next:expr => $body:expr) => {
        match $next {
            Some(Op::Call { style: CallStyle { is_open: false, is_tail: false, .. }, .. }) => {
                type $name = ThenCall;
                $body
            }
            Some(Op::Return { .. }) => {
                type $name = ThenReturn;
                $body
            }
            _ => {
                type $name = Dispatch;
                $body
            }
        }
    };
}

/// What is the same for every op of a function.
pub(super) struct Context {
    rules: Rules,
    floats: bool,
    inline_captures: bool,
}

impl Context {
    pub fn new(rules: Rules, captures: usize) -> Self {
        Self {
            rules,
            floats: rules.numbers == Numbers::Floats,
            inline_captures: Closure::holds_inline(captures),
        }
    }

    pub fn handler(&self, op: &Op, next: Option<&Op>) -> Handler {
        let inline = self.inline_captures;
        match *op {
            Op::Load { value: Operand::Register(_), .. } => {
                followed_by!(N = next => variables::load::<InRegister, N>)
            }
            Op::Load { .. } => followed_by!(N = next => variables::load::<AnyConstant, N>),
            Op::GetGlobal { .. } => followed_by!(N = next => variables::get_global::<N>),
            Op::SetGlobal { .. } => variables::set_global,
            Op::GetCapture { .. } => {
                constant!(I: bool = inline => followed_by!(N = next => variables::get_capture::<I, N>))
            }
            Op::GetCapturedCell { .. } => {
                constant!(I: bool = inline => followed_by!(N = next => variables::get_captured_cell::<I, N>))
            }
            Op::SetCapturedCell { .. } => constant!(I: bool = inline => variables::set_captured_cell::<I>),
            Op::NewCell { .. } => variables::new_cell,
            Op::GetCell { .. } => followed_by!(N = next => variables::get_cell::<N>),
            Op::SetCell { .. } => variables::set_cell,
            Op::Binary { operator, left, right, .. } => {
                constant!(F: bool = self.floats => binary::<F>(operator, left, right, next))
            }
            Op::Unary { operator, .. } => {
                constant!(F: bool = self.floats => unary::<F>(operator))
            }
            Op::Compare { comparison, .. } => {
                known!(C in Comparison::{Equal, Less, LessOrEqual, Greater, GreaterOrEqual} = comparison
                    => branch::compare::<C>)
            }
            Op::Jump { .. } => branch::jump,
            Op::BranchIfTrue { when, .. } => {
                constant!(W: bool = when => testing::<W>(self.rules.truth))
            }
            Op::BranchIfNil { when, .. } => constant!(W: bool = when => branch::if_nil::<W>),
            Op::BranchIfOmitted { when, .. } => constant!(W: bool = when => branch::if_omitted::<W>),
            Op::BranchIfCompares { comparison, right, when, .. } => {
                constant!(W: bool = when => comparing::<W>(comparison, right))
            }
            Op::Call { style: CallStyle { is_tail: true, .. }, .. } => call::tail_call,
            Op::Call { style, .. } => constant!(OPEN: bool = style.is_open => call::call::<OPEN>),
            Op::Intrinsic { .. } => call::intrinsic,
            Op::Spread { .. } => call::spread,
            Op::Unpack { .. } => call::unpack,
            Op::TakeResults { .. } => call::take_results,
            Op::Return { .. } => call::return_one,
            Op::ReturnMany { values } if values.count == 0 => call::return_nothing,
            Op::ReturnMany { .. } => call::return_many,
            Op::StartLoop { .. } => iterate::start_loop,
            Op::Iterate { variables, .. } if variables.count == 1 => iterate::iterate,
            Op::Iterate { .. } => iterate::iterate_many,
            Op::TakeStep { .. } => iterate::take_step,
            Op::GetField { .. } => followed_by!(N = next => fields::get_field::<N>),
            Op::SetField { .. } => fields::set_field,
            Op::GetMethod { .. } => followed_by!(N = next => fields::get_method::<N>),
            Op::Construct { .. } => fields::construct,
            Op::GetIndex { key: Operand::Constant(Constant::Str(_)), .. } => index::get_hashed::<StrConstant>,
            Op::SetIndex { key: Operand::Constant(Constant::Str(_)), .. } => {
                index::set_hashed::<StrConstant, InRegister>
            }
            Op::GetIndex { key, .. } => {
                numeric_source!(K = key => index::get_index::<K>)
            }
            Op::SetIndex { value: Operand::Constant(_), .. } => index::set_index::<InRegister, AnyConstant>,
            Op::SetIndex { key, .. } => {
                numeric_source!(K = key => index::set_index::<K, InRegister>)
            }
            Op::Push { .. } => index::push,
            Op::NewList { .. } => construct::new_list,
            Op::NewSequence { .. } => construct::new_sequence,
            Op::NewRecord { ref names, .. } => record(names.len()),
            Op::Extend { .. } => construct::extend,
            Op::InitEntry { .. } => construct::init_entry,
            Op::NewClosure { .. } => construct::new_closure,
        }
    }
}

fn binary<const FLOATS: bool>(operator: Binary, left: Operand, right: Operand, next: Option<&Op>) -> Handler {
    if let Operand::Constant(_) = left {
        return numeric_source!(L = left => any_operator::<FLOATS, L, InRegister>(operator));
    }
    known!(O in Binary::{Add, Subtract} = operator => sum::<O, FLOATS>(right, next),
        else numeric_source!(R = right => any_operator::<FLOATS, InRegister, R>(operator)))
}

/// A sum or a difference, which may be fused with what follows.
fn sum<O: Known<Binary>, const FLOATS: bool>(right: Operand, next: Option<&Op>) -> Handler {
    let alone: Handler = numeric_source!(R = right => followed_by!(N = next => arithmetic::binary::<O, FLOATS, InRegister, R, N>));
    let (
        Operand::Constant(Constant::Int(_)),
        Some(&Op::BranchIfCompares { comparison, right: limit, when: true, .. }),
    ) = (right, next)
    else {
        return alone;
    };
    // The step of a counting loop.
    known!(C in Comparison::{Less, LessOrEqual, Greater, GreaterOrEqual} = comparison
        => numeric_source!(L = limit => arithmetic::binary::<O, FLOATS, InRegister, IntConstant, ThenLoop<C, L>>),
        else alone)
}

fn any_operator<const FLOATS: bool, L: Source, R: Source>(operator: Binary) -> Handler {
    if operator == Binary::Power {
        return arithmetic::power::<L, R>;
    }
    known!(O in Binary::{
        Add, Subtract, Multiply, Divide, Quotient, Remainder, BitAnd, BitOr, BitXor, ShiftLeft, ShiftRight
    } = operator => arithmetic::binary::<O, FLOATS, L, R, Dispatch>, else arithmetic::binary_slowly::<L, R>)
}

fn unary<const FLOATS: bool>(operator: Unary) -> Handler {
    known!(O in Unary::{Negate, BitNot, Length} = operator => arithmetic::unary::<O, FLOATS>)
}

fn testing<const WHEN: bool>(truth: Truth) -> Handler {
    known!(T in Truth::{NilIsFalse, EmptyIsFalse, BooleansOnly} = truth => branch::if_true::<T, WHEN>)
}

fn record(fields: usize) -> Handler {
    match fields {
        0 => construct::new_small_record::<0>,
        1 => construct::new_small_record::<1>,
        2 => construct::new_small_record::<2>,
        3 => construct::new_small_record::<3>,
        4 => construct::new_small_record::<4>,
        _ => construct::new_record,
    }
}

fn comparing<const WHEN: bool>(comparison: Comparison, right: Operand) -> Handler {
    match right {
        Operand::Constant(Constant::Nil) => branch::if_equals_nil::<WHEN>,
        Operand::Constant(Constant::Bool(_)) => branch::if_compares::<known::Equal, WHEN, AnyConstant>,
        Operand::Constant(Constant::Str(_)) => branch::if_compares::<known::Equal, WHEN, StrConstant>,
        _ => {
            known!(C in Comparison::{Equal, Less, LessOrEqual, Greater, GreaterOrEqual} = comparison
                => numeric_source!(R = right => branch::if_compares::<C, WHEN, R>))
        }
    }
}
