//! Elementary functions on 32-bit lanes. The polynomials are Chebyshev fits, lowest power first.
//!
//! Their coefficients define the random stream of single precision, so they never change.

use std::f32::consts::{FRAC_1_SQRT_2, LN_2};

use super::Singles;

/// −2 ln(1 + r) / r for 1 + r from √½ to √2.
const LOG: [f32; 8] = [
    -1.9999999,
    1.0000075,
    -0.66669214,
    0.49937814,
    -0.39826697,
    0.34556413,
    -0.32252496,
    0.19790702,
];
/// √2 sin(πa/2) / a as a polynomial in a², for |a| ≤ ½.
const HALF_SINE: [f32; 4] = [2.2214415, -0.9135303, 0.112684846, -0.0065084216];
/// √2 cos(πa/2) as a polynomial in a², for |a| ≤ ½.
const HALF_COSINE: [f32; 4] = [std::f32::consts::SQRT_2, -1.744711, 0.35864255, -0.028861495];

const MANTISSA_BITS: u32 = f32::MANTISSA_DIGITS - 1;

#[inline(always)]
fn polynomial<S: Singles, const N: usize>(x: S, coefficients: &[f32; N]) -> S {
    let mut value = S::splat(coefficients[N - 1]);
    for power in (0..N - 1).rev() {
        value = value.mul_add(x, S::splat(coefficients[power]));
    }
    value
}

/// The first half of −2 ln(x / 2³¹), for a positive normal number x. It writes x / 2³¹ in the form
/// 2ᵉ (1 + r) with 1 + r from √½ to √2, and returns r and 2²³ e. Near x = 2³¹ the exponent e is 0,
/// so nothing cancels in a small logarithm.
#[inline(always)]
pub fn begin_log<S: Singles>(x: S) -> [S; 2] {
    const TWO_TO_31: f32 = (1u32 << 31) as f32;
    // The subtraction borrows from the exponent exactly where the mantissa is below that of √½.
    let lowered = x.wrapping_sub(S::splat(FRAC_1_SQRT_2 * TWO_TO_31));
    let exponent = lowered & S::splat_bits(u32::MAX << MANTISSA_BITS);
    let mantissa = x.wrapping_sub(exponent);
    [mantissa.mul_add(S::splat(1.0 / TWO_TO_31), S::splat(-1.0)), exponent.integers_as_floats()]
}

/// The second half of the logarithm that [`begin_log`] began.
#[inline(always)]
pub fn finish_log<S: Singles>([remainder, exponent]: [S; 2]) -> S {
    let per_exponent = S::splat(-2.0 * LN_2 / (1 << MANTISSA_BITS) as f32);
    exponent.mul_add(per_exponent, remainder * polynomial(remainder, &LOG))
}

/// `radius` · (cos πa, sin πa) for |a| ≤ ½, by doubling half the angle.
#[inline(always)]
pub fn point_on_circle<S: Singles>(radius: S, a: S) -> (S, S) {
    let square = a * a;
    let sine = a * polynomial(square, &HALF_SINE);
    let scaled_sine = radius * sine;
    (scaled_sine.mul_sub_from(sine, radius), scaled_sine * polynomial(square, &HALF_COSINE))
}
