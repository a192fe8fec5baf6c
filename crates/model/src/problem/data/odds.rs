//! The logistic loss on rows whose stored values are all the same, computed without an exponential
//! for any row.
//!
//! The odds against a row's label, exp(−label · aᵀx), are the product of the odds of its
//! [`Patterns`], which are tabulated once. The sum of the losses is then the logarithm of the
//! product of 1 + odds over all rows.

use std::cell::RefCell;
use std::f64::consts::LN_2;
use std::ops::Range;

use gradtrack_numeric::kernel::functions::exp_of_minus_size;
use gradtrack_numeric::kernel::{Aligned, Job, Kernel, LANES, Lanes};

use super::Samples;
use super::parts::{PLANES, Sums, sum_over_parts};
use super::patterns::Patterns;
use crate::problem::model::MOST_POINTS;

/// Past this many features, the table of odds would not stay in the cache.
const MOST_FEATURES: usize = 4096;
/// The exponential of this, and its reciprocal, are normal numbers with room to spare.
const LARGEST_LOG: f64 = 690.0;

/// The odds of one pattern at all points.
type Entry = [Aligned; PLANES];

/// Rows as patterns, from which the logistic loss is summed by multiplying odds.
pub struct Odds {
    patterns: Patterns,
    /// The value that every stored entry has.
    value: f64,
    longest_row: usize,
}

impl Odds {
    /// Finds the patterns of the rows. It gives `None` unless all stored values are equal, and odds
    /// at least halve the number of operations. That margin is needed because an operation on odds
    /// reads a larger table, and so takes longer.
    pub fn of(samples: &Samples) -> Option<Self> {
        let Samples { rows, features, .. } = samples;
        let &value = rows.values.first()?;
        if *features > MOST_FEATURES || rows.values.iter().any(|&other| other != value) {
            return None;
        }
        let odds = Self { patterns: Patterns::of(samples), value, longest_row: rows.longest_row() };
        (2 * odds.work(samples) <= samples.scoring_work()).then_some(odds)
    }

    /// Roughly the number of operations needed to score one plane of eight points.
    pub fn work(&self, samples: &Samples) -> usize {
        let table = 30 * samples.features + 3 * self.patterns.unions.len();
        table + self.patterns.uses() + 2 * samples.labels.len()
    }

    /// The sum of the losses at each point. It is `None` at a point so far out that the odds might
    /// overflow.
    pub fn losses(&self, samples: &Samples, points: &[Aligned]) -> [Option<f64>; MOST_POINTS] {
        thread_local!(static TABLE: RefCell<Vec<Entry>> = const { RefCell::new(Vec::new()) });
        // Taken, not borrowed: a thread that waits for help may meanwhile come back here.
        let mut table = TABLE.take();
        table.resize(2 * samples.features + self.patterns.unions.len(), Entry::default());
        let largest = Kernel::active().run(Tabulate { odds: self, points, table: &mut table });
        let largest_losses = largest.map(|size| size * self.longest_row as f64 + LN_2);
        let fitting = largest_losses.into_iter().filter(|&loss| loss <= LARGEST_LOG);
        let sums = fitting.reduce(f64::max).map_or([0.0; MOST_POINTS], |largest_loss| {
            let (planes, patterns) = (points.len() / samples.features, &self.patterns);
            let rows_at_once = (LARGEST_LOG / largest_loss) as usize;
            sum_over_parts(samples.labels.len(), self.work(samples) * planes * LANES, |rows| {
                let table = &table;
                Kernel::active().run(Multiply { patterns, table, planes, rows, rows_at_once })
            })
        });
        TABLE.set(table);
        std::array::from_fn(|point| (largest_losses[point] <= LARGEST_LOG).then_some(sums[point]))
    }
}

/// Writes the odds of every pattern to `table`. For each point, it returns the largest size that a
/// term of a prediction can have. That is infinite for the points of planes that are not given.
struct Tabulate<'a> {
    odds: &'a Odds,
    points: &'a [Aligned],
    table: &'a mut [Entry],
}

impl Job for Tabulate<'_> {
    type Output = Sums;

    #[inline(always)]
    fn run<V: Lanes>(self) -> Sums {
        let Self { odds, points, table } = self;
        let singles = table.len() - odds.patterns.unions.len();
        let mut largest = [f64::INFINITY; MOST_POINTS];
        let planes = points.chunks(singles / 2);
        let given = planes.len().min(PLANES);
        for ((plane, largest), coordinates) in
            largest.as_chunks_mut().0.iter_mut().enumerate().zip(planes)
        {
            let mut size = V::splat(0.0);
            for ([positive, negative], x) in table.as_chunks_mut().0.iter_mut().zip(coordinates) {
                let term = V::load(&x.0) * V::splat(odds.value);
                let sign = term & V::splat(-0.0);
                // The exponential hides a NaN, so the size must keep it: 0 · NaN is NaN.
                size = term.mul_add(V::splat(0.0), (term ^ sign).max(size));
                let (small, unit) = (exp_of_minus_size(term), sign | V::splat(1.0));
                // One of these is 1 and the other `small`, and their ratio is exp(term).
                let (above, below) = (unit.max(small), (unit ^ V::splat(-0.0)).max(small));
                positive[plane].0 = (below / above).to_array();
                negative[plane].0 = (above / below).to_array();
            }
            *largest = size.to_array();
        }
        for (place, &[first, second]) in (singles..).zip(&odds.patterns.unions) {
            let (earlier, later) = table.split_at_mut(place);
            let factors = earlier[first as usize].iter().zip(&earlier[second as usize]);
            for (union, (first, second)) in later[0][..given].iter_mut().zip(factors) {
                union.0 = (V::load(&first.0) * V::load(&second.0)).to_array();
            }
        }
        largest
    }
}

/// Sums the losses of some rows at each point, by multiplying their odds.
struct Multiply<'a> {
    patterns: &'a Patterns,
    table: &'a [Entry],
    planes: usize,
    rows: Range<usize>,
    /// The number of rows whose factors can be multiplied without overflow, after which the
    /// product's exponent is taken out. Taking out a power of 2 is exact, so a point's result does
    /// not depend on how often that is done, and therefore not on the points beside it.
    rows_at_once: usize,
}

impl Job for Multiply<'_> {
    type Output = Sums;

    #[inline(always)]
    fn run<V: Lanes>(self) -> Sums {
        let mut sums = [0.0; MOST_POINTS];
        if self.planes == PLANES && V::REGISTERS >= 4 * PLANES {
            self.of_planes::<V, PLANES>(0, &mut sums);
            return sums;
        }
        for first in (0..self.planes).step_by(2) {
            match self.planes - first {
                1 => self.of_planes::<V, 1>(first, &mut sums[first * LANES..]),
                _ => self.of_planes::<V, 2>(first, &mut sums[first * LANES..]),
            }
        }
        sums
    }
}

impl Multiply<'_> {
    #[inline(always)]
    fn of_planes<V: Lanes, const P: usize>(&self, first: usize, sums: &mut [f64]) {
        let mut products = [V::splat(1.0); P];
        let mut exponents = [V::splat(0.0); P];
        for start in self.rows.clone().step_by(self.rows_at_once) {
            for row in start..self.rows.end.min(start + self.rows_at_once) {
                let mut odds = [V::splat(1.0); P];
                for &pattern in self.patterns.row(row) {
                    let factors = &self.table[pattern as usize][first..first + P];
                    for (odds, factor) in odds.iter_mut().zip(factors) {
                        *odds = *odds * V::load(&factor.0);
                    }
                }
                for (product, &odds) in products.iter_mut().zip(&odds) {
                    *product = product.mul_add(odds, *product);
                }
            }
            for (product, exponents) in products.iter_mut().zip(&mut exponents) {
                let (mantissa, exponent) = product.mantissa_and_exponent();
                *product = mantissa;
                *exponents = *exponents + exponent;
            }
        }
        for ((sums, product), exponents) in sums.chunks_mut(LANES).zip(products).zip(exponents) {
            let parts = product.to_array().into_iter().zip(exponents.to_array());
            for (sum, (mantissa, exponent)) in sums.iter_mut().zip(parts) {
                *sum = exponent * LN_2 + libm::log(mantissa);
            }
        }
    }
}
