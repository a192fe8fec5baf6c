//! The two passes over rows that all gradients are made of: the products of rows with a point, and
//! weighted sums of rows.

use std::ops::Range;

use gradtrack_numeric::kernel::{Job, Kernel, LANES, Lanes, prefetch_start};
use gradtrack_numeric::linear::greatest_eigenvalue;

use super::Samples;
use super::form::Form;
use super::packed::Layout;

/// The most rows in a run, which is a group of rows that go through both passes together.
pub const RUN: usize = 64;
/// The bytes of a run that should still be in the first-level cache for its second pass.
const RUN_BYTES: usize = 14 << 10;

/// A data set with fewer stored values than this stays in the second-level cache.
const CACHED_VALUES: usize = 1 << 16;

/// Moves up to `most` of the `(row, weight)` pairs into a run, and returns how many there were.
#[inline(always)]
pub fn fill_run<const N: usize>(
    weighted: &mut impl Iterator<Item = (usize, f64)>,
    most: usize,
    rows: &mut [usize; N],
    weights: &mut [f64; N],
) -> usize {
    let mut used = 0;
    for (row, weight) in weighted.take(most) {
        (rows[used], weights[used]) = (row, weight);
        used += 1;
    }
    used
}

/// Visits consecutive rows in runs of this `length`, which is at most [`RUN`].
pub fn each_run(rows: Range<usize>, length: usize, mut visit: impl FnMut(&[usize])) {
    for first in rows.clone().step_by(length) {
        let run: [usize; RUN] = std::array::from_fn(|place| first + place);
        visit(&run[..length.min(rows.end - first)]);
    }
}

/// Rows, in the form that is quickest to read.
#[derive(Clone, Copy)]
pub struct Rows<'a> {
    pub samples: &'a Samples,
    pub layout: &'a Layout,
}

impl Rows<'_> {
    /// How many rows are best taken together.
    #[inline]
    pub fn run_length(self) -> usize {
        match self.layout {
            Layout::Dense(_) => {
                (RUN_BYTES / 8 / self.samples.features / LANES * LANES).clamp(LANES, RUN)
            }
            _ => RUN,
        }
    }

    /// Whether all the rows stay in the second-level cache, so that fetching them gains nothing.
    #[inline]
    pub fn are_cached(self) -> bool {
        self.samples.rows.values.len() < CACHED_VALUES
    }

    /// Starts to fetch rows that lie at random places, so that the waits for them overlap.
    #[inline]
    pub fn fetch(self, rows: impl Iterator<Item = usize>) {
        if self.are_cached() {
            return;
        }
        match self.layout {
            Layout::Dense(packed) => rows.for_each(|row| prefetch_start(packed.row(row))),
            Layout::Sparse(_) => rows.for_each(|row| {
                let (columns, values) = self.samples.rows.row(row);
                prefetch_start(columns);
                prefetch_start(values);
            }),
            Layout::Binary(_) | Layout::Short(_) => {}
        }
    }

    /// Writes the product of each row with its point to `out`. `points` holds the points one after
    /// another, and each has `per_point` consecutive rows.
    #[inline]
    pub fn predict(self, rows: &[usize], per_point: usize, points: &[f64], out: &mut [f64]) {
        Kernel::active().run(Predict { data: self, rows, per_point, points, out });
    }

    /// Adds each row times its factor to its sum. `sums` holds the sums one after another, and each
    /// has `per_sum` consecutive rows.
    #[inline]
    pub fn add(self, rows: &[usize], per_sum: usize, factors: &[f64], sums: &mut [f64]) {
        Kernel::active().run(Add { data: self, rows, per_sum, factors, sums, start: None });
    }

    /// Does the same as [`add`](Self::add) with one row for each sum, but overwrites `sums`.
    /// `start` is a scale and the points, and each sum starts as its point times that scale.
    #[inline]
    pub fn write(self, rows: &[usize], factors: &[f64], start: (f64, &[f64]), sums: &mut [f64]) {
        let start = Some(start);
        Kernel::active().run(Add { data: self, rows, per_sum: 1, factors, sums, start });
    }

    /// The greatest eigenvalue of Σ a aᵀ over these rows a.
    pub fn greatest_gram_eigenvalue(self, rows: Range<usize>) -> f64 {
        let apply = |x: &[f64], out: &mut [f64]| {
            out.fill(0.0);
            self.add_gram_times(rows.clone(), None, x, out);
        };
        greatest_eigenvalue(self.samples.features, self.samples.affordable_passes(), apply)
    }

    /// Adds Σ w a aᵀ x over these rows a to `sum`. Each w is 1 unless `weights` is given, which
    /// then has an entry for every row of the data set.
    pub fn add_gram_times(
        self,
        rows: Range<usize>,
        weights: Option<&[f64]>,
        x: &[f64],
        sum: &mut [f64],
    ) {
        let weighted = |row: usize, product| weights.map_or(product, |all| product * all[row]);
        self.add_by_products(rows, x, weighted, sum);
    }

    /// Adds each of these rows to `sum`, times the `factor` for its number and its product with
    /// `x`.
    pub fn add_by_products(
        self,
        rows: Range<usize>,
        x: &[f64],
        mut factor: impl FnMut(usize, f64) -> f64,
        sum: &mut [f64],
    ) {
        each_run(rows, self.run_length(), |run| {
            let values = &mut [0.0; RUN][..run.len()];
            self.predict(run, run.len(), x, values);
            values.iter_mut().zip(run).for_each(|(value, &row)| *value = factor(row, *value));
            self.add(run, run.len(), values, sum);
        });
    }
}

struct Predict<'a> {
    data: Rows<'a>,
    rows: &'a [usize],
    per_point: usize,
    points: &'a [f64],
    out: &'a mut [f64],
}

impl Job for Predict<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Rows { samples, layout } = self.data;
        match layout {
            Layout::Binary(packed) => self.on::<V>(packed),
            Layout::Dense(packed) => self.on::<V>(packed),
            Layout::Short(rows) => self.on::<V>(rows),
            Layout::Sparse(_) => self.on::<V>(&samples.rows),
        }
    }
}

impl Predict<'_> {
    #[inline(always)]
    fn on<V: Lanes>(self, form: &impl Form) {
        let Self { data, rows, per_point, points, out } = self;
        let d = data.samples.features;
        if per_point == 1 {
            let ((fours, rest), (out_fours, out_rest)) = (rows.as_chunks(), out.as_chunks_mut());
            for ((&rows, points), out) in fours.iter().zip(points.chunks(4 * d)).zip(out_fours) {
                *out = form.dot_each::<V>(rows, points);
            }
            let points = points[4 * d * fours.len()..].chunks(d);
            for ((&row, x), out) in rest.iter().zip(points).zip(out_rest) {
                *out = form.dot::<V>(row, x);
            }
            return;
        }
        let points = points.chunks(d);
        for ((rows, x), out) in rows.chunks(per_point).zip(points).zip(out.chunks_mut(per_point)) {
            form.dots::<V>(rows, x, out);
        }
    }
}

struct Add<'a> {
    data: Rows<'a>,
    rows: &'a [usize],
    per_sum: usize,
    factors: &'a [f64],
    sums: &'a mut [f64],
    start: Option<(f64, &'a [f64])>,
}

impl Job for Add<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Rows { samples, layout } = self.data;
        match layout {
            Layout::Binary(packed) => self.on::<V>(packed),
            Layout::Dense(packed) => self.on::<V>(packed),
            Layout::Short(rows) => self.on::<V>(rows),
            Layout::Sparse(_) => self.on::<V>(&samples.rows),
        }
    }
}

impl Add<'_> {
    #[inline(always)]
    fn on<V: Lanes>(self, form: &impl Form) {
        let Self { data, rows, per_sum, factors, sums, start } = self;
        let sums = sums.chunks_mut(data.samples.features);
        if let Some((scale, points)) = start {
            let pairs = sums.zip(points.chunks(data.samples.features));
            for ((&row, &factor), (sum, x)) in rows.iter().zip(factors).zip(pairs) {
                form.write_one::<V>(row, [factor, scale], x, sum);
            }
            return;
        }
        for ((rows, factors), sum) in rows.chunks(per_sum).zip(factors.chunks(per_sum)).zip(sums) {
            form.add::<V>(rows, factors, sum);
        }
    }
}
