//! Elementary functions on lanes. The polynomials are Chebyshev fits, lowest power first.
//!
//! Their coefficients define the random stream, so they never change.

use std::f64::consts::{LN_2, LOG2_E};

use super::Lanes;

/// Values close to 1/m, for a mantissa m in the middle of each eighth of [1, 2). The last is
/// exactly ½, so that nothing cancels in the logarithm of a number just below 1. Their low 32 bits
/// are zero, which saves AVX2 a permutation.
const RECIPROCALS: [f64; 8] = [
    0.941162109375,
    0.84210205078125,
    0.76190185546875,
    0.695648193359375,
    0.6399993896484375,
    0.59259033203125,
    0.551727294921875,
    0.5,
];
/// Twice the natural logarithm of each of `RECIPROCALS`.
const TWICE_THEIR_LOGS: [f64; 8] = [
    -0.1212797614438277,
    -0.3437081432624016,
    -0.5438750603763667,
    -0.7258224315032757,
    -0.8925761126063814,
    -1.046503916938179,
    -1.1894027714343305,
    -2.0 * LN_2,
];
/// −2 ln(1 + r) / r on [−1/16, 1/17].
const LOG: [f64; 8] = [
    -1.999999999999685,
    0.9999999999894355,
    -0.6666666694019627,
    0.5000000304522174,
    -0.39999627700189666,
    0.33331167091013436,
    -0.2873406768725781,
    0.2547955649231143,
];
/// √2 sin(πa/2) / a as a polynomial in a², for |a| ≤ ½.
const HALF_SINE: [f64; 6] = [
    2.2214414690791737,
    -0.9135311874966903,
    0.1127023927305849,
    -0.006620998010515583,
    0.0002268812424281249,
    -5.029489682926044e-06,
];
/// √2 cos(πa/2) as a polynomial in a², for |a| ≤ ½.
const HALF_COSINE: [f64; 6] = [
    1.4142135623730165,
    -1.7447160498870775,
    0.3587428573772675,
    -0.02950539940691148,
    0.0012998909944146977,
    -3.5144569418656874e-05,
];
/// exp(r) for |r| ≤ ½ ln 2.
const EXP: [f64; 12] = [
    1.0,
    1.0,
    0.5000000000000019,
    0.1666666666666668,
    0.0416666666664881,
    0.008333333333319601,
    0.0013888888952314775,
    0.00019841269890047113,
    2.4801485482328494e-05,
    2.755724091857897e-06,
    2.763263963904103e-07,
    2.5110037605963777e-08,
];

#[inline(always)]
fn polynomial<V: Lanes, const N: usize>(x: V, coefficients: &[f64; N]) -> V {
    let mut value = V::splat(coefficients[N - 1]);
    for power in (0..N - 1).rev() {
        value = value.mul_add(x, V::splat(coefficients[power]));
    }
    value
}

/// −2 ln u for u in (0, 1), with a relative error of at most 3e-13.
#[inline(always)]
pub fn minus_two_log<V: Lanes>(u: V) -> V {
    finish_log(begin_log(u))
}

/// The first half of [`minus_two_log`]. It returns a small remainder, and a coarse value of the
/// result from the tables.
#[inline(always)]
pub fn begin_log<V: Lanes>(u: V) -> [V; 2] {
    let (mantissa, exponent) = u.mantissa_and_exponent();
    let eighth = u.shift_right(49);
    let remainder = mantissa.mul_add(eighth.look_up(&RECIPROCALS), V::splat(-1.0));
    [remainder, exponent.mul_add(V::splat(-2.0 * LN_2), eighth.look_up(&TWICE_THEIR_LOGS))]
}

/// The second half of [`minus_two_log`], which corrects the coarse value by the remainder.
#[inline(always)]
pub fn finish_log<V: Lanes>([remainder, coarse]: [V; 2]) -> V {
    remainder.mul_add(polynomial(remainder, &LOG), coarse)
}

/// `radius` · (cos πa, sin πa) for |a| ≤ ½, by doubling half the angle.
#[inline(always)]
pub fn point_on_circle<V: Lanes>(radius: V, a: V) -> (V, V) {
    let square = a * a;
    let sine = a * polynomial(square, &HALF_SINE);
    let scaled_sine = radius * sine;
    (scaled_sine.mul_sub_from(sine, radius), scaled_sine * polynomial(square, &HALF_COSINE))
}

/// exp(−|x|), but no less than exp(−700), so that the result is never subnormal.
#[inline(always)]
pub fn exp_of_minus_size<V: Lanes>(x: V) -> V {
    // Adding this leaves a rounded integer in the low bits.
    const ROUNDER: f64 = (3u64 << 51) as f64;
    const REST_OF_LN_2: f64 = 2.3190468138462996e-17;
    let x = (x | V::splat(-0.0)).max(V::splat(-700.0));
    let shifted = x.mul_add(V::splat(LOG2_E), V::splat(ROUNDER));
    let power = shifted - V::splat(ROUNDER);
    let r = power.mul_sub_from(V::splat(REST_OF_LN_2), power.mul_sub_from(V::splat(LN_2), x));
    polynomial(r, &EXP).wrapping_add(shifted.shift_left(52))
}

/// 1 / (1 + exp(−x)).
#[inline(always)]
pub fn sigmoid<V: Lanes>(x: V) -> V {
    let small = exp_of_minus_size(x);
    let one = V::splat(1.0);
    let sign_of_x = (x & V::splat(-0.0)) | one;
    // The numerator is 1 for positive x, and `small` for negative x.
    sign_of_x.max(small) / (one + small)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::{Job, Kernel};

    /// Evaluates every function at one point of (0, 1).
    struct Evaluate(f64);

    impl Job for Evaluate {
        type Output = [f64; 4];
        #[inline(always)]
        fn run<V: Lanes>(self) -> [f64; 4] {
            let (cosine, sine) = point_on_circle(V::splat(1.0), V::splat(self.0 - 0.5));
            let log = minus_two_log(V::splat(self.0));
            let sigmoid = sigmoid(V::splat(1200.0 * (self.0 - 0.5).powi(3)));
            [log.to_array()[0], cosine.to_array()[3], sine.to_array()[4], sigmoid.to_array()[7]]
        }
    }

    #[test]
    fn polynomials_match_libm_on_every_kernel() {
        let even = (1..200_000).map(|i| f64::from(i) / 200_000.0);
        let extreme = (1..=53).flat_map(|power| [0.5f64.powi(power), 1.0 - 0.5f64.powi(power)]);
        let kernels = Kernel::available();
        for u in even.chain(extreme) {
            let values @ [log, cosine, sine, sigmoid] = kernels[0].run(Evaluate(u));
            let angle = std::f64::consts::PI * (u - 0.5);
            assert!((log / (-2.0 * libm::log(u)) - 1.0).abs() < 3e-13, "log at {u}");
            assert!((cosine - libm::cos(angle)).abs() < 1e-13, "cosine at {u}");
            assert!((sine - libm::sin(angle)).abs() < 1e-13, "sine at {u}");
            let reciprocal = 1.0 + libm::exp(-(1200.0 * (u - 0.5).powi(3)));
            assert!((sigmoid * reciprocal - 1.0).abs() < 1e-15, "sigmoid at {u}");
            for kernel in &kernels[1..] {
                assert_eq!(kernel.run(Evaluate(u)), values, "{kernel:?} at {u}");
            }
        }
    }
}
