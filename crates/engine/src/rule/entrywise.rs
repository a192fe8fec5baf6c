//! Arithmetic entry by entry, on slices.
//!
//! A shorter operand is broadcast: each of its values stands for a stretch of the longer one. That
//! is how a column meets a matrix, or a number meets either. Where the paths of a bundle are
//! interleaved, a column has a value for each of the `lanes` in every row.

use gradtrack_base::formula::Binary;
use gradtrack_numeric::kernel::{Job, Kernel, LANES, Lanes, sum_of_eight};
use gradtrack_numeric::linear::share_rows;

use super::program::MOST_TERMS;

/// The terms of a sum, by their places.
pub trait Terms<'a> {
    /// Returns the values of one term. This runs inside kernels, so it must be `#[inline(always)]`.
    fn at(&self, place: usize) -> &'a [f64];
}

impl<'a> Terms<'a> for [&'a [f64]] {
    #[inline(always)]
    fn at(&self, place: usize) -> &'a [f64] {
        self[place]
    }
}

/// `out ← Σ factors[i] · terms[i]`, from the left, with one rounding for each term.
pub struct Sum<'a, T: ?Sized> {
    pub out: &'a mut [f64],
    /// Whether the first term is `out` itself.
    pub in_place: bool,
    pub factors: &'a [f64],
    pub terms: &'a T,
}

impl<'a, T: Terms<'a> + ?Sized> Job for Sum<'a, T> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        match self.factors.len() {
            1 => self.with_rest::<V, 0>(),
            2 => self.with_rest::<V, 1>(),
            3 => self.with_rest::<V, 2>(),
            4 => self.with_rest::<V, 3>(),
            _ => unreachable!("lowering splits longer sums"),
        }
    }
}

impl<'a, T: Terms<'a> + ?Sized> Sum<'a, T> {
    #[inline(always)]
    fn with_rest<V: Lanes, const REST: usize>(self) {
        let Self { out, in_place, factors, terms } = self;
        let (length, scale) = (out.len(), factors[0]);
        let mut rest: [(f64, &[f64]); REST] = [(0.0, &[]); REST];
        let mut others: [(V, &[[f64; LANES]]); REST] = [(V::splat(0.0), &[]); REST];
        for place in 0..REST {
            rest[place] = (factors[place + 1], &terms.at(place + 1)[..length]);
            others[place] = (V::splat(factors[place + 1]), rest[place].1.as_chunks().0);
        }
        let first = if in_place { None } else { Some(&terms.at(0)[..length]) };
        let (vectors, tail) = out.as_chunks_mut::<LANES>();
        if let Some(first) = first {
            for (place, (out, first)) in vectors.iter_mut().zip(first.as_chunks().0).enumerate() {
                *out = added(V::load(first) * V::splat(scale), &others, place);
            }
        } else {
            for (place, out) in vectors.iter_mut().enumerate() {
                *out = added(V::load(out) * V::splat(scale), &others, place);
            }
        }
        for (out, place) in tail.iter_mut().zip(length / LANES * LANES..length) {
            *out = scale * if let Some(first) = first { first[place] } else { *out };
            for (factor, values) in rest {
                *out = values[place].mul_add(factor, *out);
            }
        }
    }
}

#[inline(always)]
fn added<V: Lanes>(mut sum: V, others: &[(V, &[[f64; LANES]])], place: usize) -> [f64; LANES] {
    for (factor, values) in others {
        sum = V::load(&values[place]).mul_add(*factor, sum);
    }
    sum.to_array()
}

/// Computes the same as [`Sum`], with the help of other threads. `out` has rows of this `width`.
pub fn shared_sum(out: &mut [f64], width: usize, in_place: bool, terms: &[(f64, &[f64])]) {
    share_rows(out, width, (terms.len() + 1) * out.len(), |first, out| {
        let (mut factors, mut parts) = ([0.0; MOST_TERMS], [&[][..]; MOST_TERMS]);
        for (place, &(factor, values)) in terms.iter().enumerate() {
            (factors[place], parts[place]) = (factor, values.get(first * width..).unwrap_or(&[]));
        }
        let factors = &factors[..terms.len()];
        Kernel::active().run(Sum { out, in_place, factors, terms: &parts[..] });
    });
}

/// Copies `values` to `out`, broadcasting them if they are fewer.
pub fn spread(out: &mut [f64], values: &[f64], lanes: usize) {
    if values.len() == out.len() {
        return out.copy_from_slice(values);
    }
    let (stretch, unit) = (out.len() / values.len(), lanes.min(values.len()));
    for (out, values) in out.chunks_exact_mut(stretch * unit).zip(values.chunks_exact(unit)) {
        match values.as_array::<LANES>() {
            Some(&vector) => out.as_chunks_mut().0.fill(vector),
            None => out.fill(values[0]),
        }
    }
}

pub fn binary(operation: Binary, out: &mut [f64], sides: [&[f64]; 2], lanes: usize) {
    match operation {
        Binary::Add => with_each(out, sides, lanes, |a, b| a + b),
        Binary::Subtract => with_each(out, sides, lanes, |a, b| a - b),
        Binary::Multiply => with_each(out, sides, lanes, |a, b| a * b),
        Binary::Divide => with_each(out, sides, lanes, |a, b| a / b),
        Binary::Min => with_each(out, sides, lanes, |a, b| Binary::Min.apply(a, b)),
        Binary::Max => with_each(out, sides, lanes, |a, b| Binary::Max.apply(a, b)),
        Binary::Power if sides[1] == [2.0] => with_each(out, sides, lanes, |a, _| a * a),
        Binary::Below => with_each(out, sides, lanes, |a, b| f64::from(a < b)),
        Binary::Above => with_each(out, sides, lanes, |a, b| f64::from(a > b)),
        Binary::Power
        | Binary::Remainder
        | Binary::Equal
        | Binary::Unequal
        | Binary::AtMost
        | Binary::AtLeast => {
            with_each(out, sides, lanes, |a, b| operation.apply(a, b));
        }
    }
}

/// The sum of a row, in eight chains, so that no addition waits for the one before.
pub fn row_sum(row: &[f64]) -> f64 {
    let (groups, rest) = row.as_chunks::<LANES>();
    let add = |chains: [f64; LANES], group: &[f64; LANES]| {
        std::array::from_fn(|lane| chains[lane] + group[lane])
    };
    rest.iter().fold(sum_of_eight(groups.iter().fold([0.0; LANES], add)), |sum, entry| sum + entry)
}

/// Writes `apply(left, right)` to each entry of `out`. One of the sides must be as long as `out`,
/// and the other is broadcast if it is shorter.
#[inline]
pub fn with_each(
    out: &mut [f64],
    [left, right]: [&[f64]; 2],
    lanes: usize,
    apply: impl Fn(f64, f64) -> f64,
) {
    if left.len() == right.len() {
        out.iter_mut().zip(left).zip(right).for_each(|((out, &a), &b)| *out = apply(a, b));
    } else if left.len() > right.len() {
        by_stretches(out, [left, right], lanes, apply);
    } else {
        by_stretches(out, [right, left], lanes, |b, a| apply(a, b));
    }
}

#[inline]
fn by_stretches(
    out: &mut [f64],
    [long, short]: [&[f64]; 2],
    lanes: usize,
    apply: impl Fn(f64, f64) -> f64,
) {
    let stretch = long.len() / short.len();
    if lanes.min(short.len()) == 1 {
        for ((out, long), &b) in out.chunks_mut(stretch).zip(long.chunks(stretch)).zip(short) {
            out.iter_mut().zip(long).for_each(|(out, &a)| *out = apply(a, b));
        }
        return;
    }
    let (out, long) = (out.as_chunks_mut::<LANES>().0, long.as_chunks::<LANES>().0);
    let rows = out.chunks_mut(stretch).zip(long.chunks(stretch));
    for ((out, long), b) in rows.zip(short.as_chunks::<LANES>().0) {
        for (out, a) in out.iter_mut().zip(long) {
            *out = std::array::from_fn(|lane| apply(a[lane], b[lane]));
        }
    }
}
