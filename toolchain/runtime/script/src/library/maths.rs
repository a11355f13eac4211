//! The functions of C's `math.h` that take floats and give a float, under C's names.

use graft_vm::{NativeDef, native};

macro_rules! functions {
    ($($constant:ident = $name:ident($first:ident $(, $second:ident)?) => $result:expr, $summary:literal;)*) => {$(
        pub const $constant: NativeDef = native(
            concat!(stringify!($name), "(", stringify!($first), $(", ", stringify!($second),)? ")"),
            $summary,
            |_, args| {
                let $first = args.number(0)?;
                $(let $second = args.number(1)?;)?
                Ok(f64::into($result))
            },
        );
    )*};
}

functions! {
    SQRT = sqrt(x) => x.sqrt(), "The square root.";
    CBRT = cbrt(x) => x.cbrt(), "The cube root.";
    EXP = exp(x) => x.exp(), "e to the power of `x`.";
    EXPM1 = expm1(x) => x.exp_m1(), "`exp(x) - 1`, exact even near 0.";
    LOG = log(x) => x.ln(), "The natural logarithm.";
    LOG2 = log2(x) => x.log2(), "The logarithm to base 2.";
    LOG10 = log10(x) => x.log10(), "The logarithm to base 10.";
    LOG1P = log1p(x) => x.ln_1p(), "`log(1 + x)`, exact even near 0.";
    SIN = sin(x) => x.sin(), "The sine of `x` radians.";
    COS = cos(x) => x.cos(), "The cosine of `x` radians.";
    TAN = tan(x) => x.tan(), "The tangent of `x` radians.";
    ASIN = asin(x) => x.asin(), "The arc sine, in radians.";
    ACOS = acos(x) => x.acos(), "The arc cosine, in radians.";
    ATAN = atan(x) => x.atan(), "The arc tangent, in radians.";
    SINH = sinh(x) => x.sinh(), "The hyperbolic sine.";
    COSH = cosh(x) => x.cosh(), "The hyperbolic cosine.";
    TANH = tanh(x) => x.tanh(), "The hyperbolic tangent.";
    ASINH = asinh(x) => x.asinh(), "The inverse hyperbolic sine.";
    ACOSH = acosh(x) => x.acosh(), "The inverse hyperbolic cosine.";
    ATANH = atanh(x) => x.atanh(), "The inverse hyperbolic tangent.";
    ABS = abs(x) => x.abs(), "The magnitude, as a float.";
    DEG = deg(x) => x.to_degrees(), "`x` radians in degrees.";
    RAD = rad(x) => x.to_radians(), "`x` degrees in radians.";
    POW = pow(x, y) => x.powf(y), "`x` to the power of `y`, as a float.";
    ATAN2 = atan2(y, x) => y.atan2(x), "The angle of the point (`x`, `y`), in radians from -pi to pi.";
    FMOD = fmod(x, y) => x % y, "The remainder of `x / y`, with the sign of `x`.";
    HYPOT = hypot(x, y) => x.hypot(y), "The distance from the origin to (`x`, `y`).";
    LDEXP = ldexp(x, exponent) => ldexp(x, exponent as i32), "`x` times 2 to the power of `exponent`.";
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
