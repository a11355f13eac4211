//! The functions of C's `math.h` that take floats and give a float, under C's names.

use graft_vm::NativeDef;

macro_rules! functions {
    ($($name:literal: |$($operand:ident),+| $result:expr,)*) => {
        &[$(NativeDef::new($name, |_, args| {
            let mut positions = 0..;
            $(let $operand = args.number(positions.next().unwrap_or(0))?;)+
            Ok(f64::into($result))
        }),)*]
    };
}

const FUNCTIONS: &[NativeDef] = functions! {
    "sqrt": |x| x.sqrt(),
    "cbrt": |x| x.cbrt(),
    "exp": |x| x.exp(),
    "expm1": |x| x.exp_m1(),
    "log": |x| x.ln(),
    "log2": |x| x.log2(),
    "log10": |x| x.log10(),
    "log1p": |x| x.ln_1p(),
    "sin": |x| x.sin(),
    "cos": |x| x.cos(),
    "tan": |x| x.tan(),
    "asin": |x| x.asin(),
    "acos": |x| x.acos(),
    "atan": |x| x.atan(),
    "sinh": |x| x.sinh(),
    "cosh": |x| x.cosh(),
    "tanh": |x| x.tanh(),
    "asinh": |x| x.asinh(),
    "acosh": |x| x.acosh(),
    "atanh": |x| x.atanh(),
    "floor": |x| x.floor(),
    "ceil": |x| x.ceil(),
    "round": |x| x.round(),
    "trunc": |x| x.trunc(),
    "abs": |x| x.abs(),
    "deg": |x| x.to_degrees(),
    "rad": |x| x.to_radians(),
    "pow": |x, y| x.powf(y),
    "atan2": |y, x| y.atan2(x),
    "fmod": |x, y| x % y,
    "hypot": |x, y| x.hypot(y),
    "copysign": |x, y| x.copysign(y),
    "ldexp": |x, exponent| ldexp(x, exponent as i32),
};

/// Those of the functions that are in `names`, which is separated by spaces.
pub fn functions(names: &str) -> Vec<NativeDef> {
    FUNCTIONS.iter().copied().filter(|function| names.split(' ').any(|name| name == function.name)).collect()
}

/// `x` times 2 to the power of `exponent`.
pub fn ldexp(x: f64, exponent: i32) -> f64 {
    // In three steps, since the power itself may be out of range when the result is not.
    let exponent = exponent.clamp(-2_200, 2_200);
    [exponent / 3, exponent / 3, exponent - exponent / 3 * 2]
        .into_iter()
        .fold(x, |x, part| x * 2f64.powi(part))
}

/// A fraction from 0.5 up to 1, and the power of 2 that makes it `x`.
pub fn frexp(x: f64) -> (f64, i32) {
    if x == 0.0 || !x.is_finite() {
        return (x, 0);
    }
    let (normal, scale) = if x.is_subnormal() { (ldexp(x, 64), 64) } else { (x, 0) };
    let exponent = (normal.to_bits() >> 52 & 0x7FF) as i32 - 1022 - scale;
    (ldexp(x, -exponent), exponent)
}
