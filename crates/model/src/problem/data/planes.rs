//! The gradients of the same rows at eight points, which lie in a *plane*: one vector for each
//! coordinate, with a point in each lane.
//!
//! Every sum has the order that it has for one point in `packed.rs` and `form.rs`, so a point's
//! gradient has the same bits here and there.

use std::cell::RefCell;
use std::iter::repeat;

use gradtrack_numeric::kernel::{Aligned, Job, Kernel, LANES, Lanes, prefetch, sum_of_eight};
use gradtrack_numeric::linear::Sparse;

use super::form::ShortRows;
use super::packed::{Layout, Packed, first_column};
use super::passes::{RUN, Rows};

/// One coordinate of the eight points of a plane.
pub type Vector = [f64; LANES];
/// A vector for each row of a run, with its prediction or its slope at each point.
pub type PerRow = [Aligned; RUN];

/// Up to [`RUN`] rows, each with its weight in a sum of gradients.
#[derive(Clone, Copy)]
pub struct WeightedRun<'a> {
    pub rows: &'a [usize],
    pub weights: &'a [f64; RUN],
    /// Rows that will be wanted next, which may be fetched meanwhile.
    pub upcoming: &'a [usize],
}

/// Calls `work` with room for this `count` of predictions on each row of a run.
pub fn with_room(count: usize, work: impl FnOnce(&mut [PerRow])) {
    thread_local!(static ROOM: RefCell<Vec<PerRow>> = const { RefCell::new(Vec::new()) });
    ROOM.with_borrow_mut(|room| {
        room.resize(count, [Aligned::default(); RUN]);
        work(room);
    });
}

/// Writes the product of each row with the `points`, which must be finite.
pub fn predict(data: Rows, rows: &[usize], points: &[Vector], out: &mut PerRow) {
    Kernel::active().run(Predict { data, rows, points, out: &mut out[..rows.len()] });
}

/// Adds each row of the `run`, times its slopes, to the `sums`.
pub fn add(data: Rows, run: WeightedRun, slopes: &PerRow, sums: &mut [Vector]) {
    let WeightedRun { rows, upcoming, .. } = run;
    Kernel::active().run(Add { data, rows, upcoming, slopes: &slopes[..rows.len()], sums });
}

/// Whether packed rows are quicker to read from the sparse matrix, without their zeros.
pub fn skips_zeros(Rows { samples, layout }: Rows) -> bool {
    matches!(layout, Layout::Binary(_))
        || 4 * samples.rows.values.len() < samples.labels.len() * samples.features
}

struct Predict<'a> {
    data: Rows<'a>,
    rows: &'a [usize],
    points: &'a [Vector],
    out: &'a mut [Aligned],
}

impl Job for Predict<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { data: data @ Rows { samples, layout }, rows, points, out } = self;
        if let Layout::Dense(packed) = layout
            && !skips_zeros(data)
        {
            return predict_dense::<V>(packed, rows, points, out);
        }
        for (out, &row) in out.iter_mut().zip(rows) {
            let prediction: V = match layout {
                Layout::Short(short) => predict_short(short, row, points),
                Layout::Binary(_) => predict_stored(samples.rows.row(row).0, repeat(1.0), points),
                Layout::Dense(_) => {
                    let (columns, values) = samples.rows.row(row);
                    predict_stored(columns, values.iter().copied(), points)
                }
                Layout::Sparse(_) => predict_sparse(&samples.rows, row, points),
            };
            out.0 = prediction.to_array();
        }
    }
}

/// The rows in a tile of predictions. Their sums take twelve of AVX2's sixteen registers.
const TILE: usize = 6;
/// The vectors of a row that are read at a time. Each is read once for each of its lanes, so that
/// stretch of a tile and of the plane must stay in the first-level cache.
const STRETCH: usize = 24;

#[inline(always)]
fn predict_dense<V: Lanes>(
    packed: &Packed<Aligned>,
    rows: &[usize],
    points: &[Vector],
    out: &mut [Aligned],
) {
    let last = packed.row(0).len() - 1;
    let whole = &points.as_chunks::<LANES>().0[..last];
    let end: &[Vector; LANES] = points.last_chunk().expect("a packed row fills a vector");
    let mut chains = [[V::splat(0.0); LANES]; TILE];
    for (rows, out) in rows.chunks(TILE).zip(out.chunks_mut(TILE)) {
        // A tile that is not full repeats its last row.
        let mut tile = [&packed.row(0)[..=last]; TILE];
        for (place, row) in tile.iter_mut().enumerate() {
            *row = &packed.row(rows[place.min(rows.len() - 1)])[..=last];
        }
        for first in (0..last.max(1)).step_by(STRETCH) {
            let stretch = &whole[first..last.min(first + STRETCH)];
            let mut parts = tile;
            for part in &mut parts {
                *part = &part[first..][..stretch.len()];
            }
            for lane in 0..LANES {
                let mut sums = [V::splat(0.0); TILE];
                if first > 0 {
                    for (sum, chains) in sums.iter_mut().zip(&chains) {
                        *sum = chains[lane];
                    }
                }
                for (vector, x) in stretch.iter().enumerate() {
                    let x = V::load(&x[lane]);
                    for (sum, row) in sums.iter_mut().zip(&parts) {
                        *sum = V::splat(row[vector].0[lane]).mul_add(x, *sum);
                    }
                }
                if first + STRETCH >= last {
                    let x = V::load(&end[lane]);
                    for (sum, row) in sums.iter_mut().zip(&tile) {
                        *sum = V::splat(row[last].0[lane]).mul_add(x, *sum);
                    }
                }
                for (chains, sum) in chains.iter_mut().zip(sums) {
                    chains[lane] = sum;
                }
            }
        }
        for (out, chains) in out.iter_mut().zip(&chains) {
            out.0 = sum_of_eight(*chains).to_array();
        }
    }
}

#[inline(always)]
fn predict_short<V: Lanes>(rows: &ShortRows, row: usize, points: &[Vector]) -> V {
    let mut terms = [V::splat(0.0); LANES];
    for ((term, &feature), x) in terms.iter_mut().zip(rows.row(row)).zip(points) {
        *term = V::splat(feature) * V::load(x);
    }
    sum_of_eight(terms)
}

/// The zeros of a row add nothing to a sum that began as 0, so only its other values are read.
#[inline(always)]
fn predict_stored<V: Lanes>(
    columns: &[u32],
    values: impl Iterator<Item = f64>,
    points: &[Vector],
) -> V {
    let mut chains = [V::splat(0.0); LANES];
    for (&column, value) in columns.iter().zip(values) {
        let column = column as usize;
        let chain = &mut chains[(column - first_column(column / LANES, points.len())) % LANES];
        *chain = V::splat(value).mul_add(V::load(&points[column]), *chain);
    }
    sum_of_eight(chains)
}

#[inline(always)]
fn predict_sparse<V: Lanes>(rows: &Sparse, row: usize, points: &[Vector]) -> V {
    let (columns, values) = rows.row(row);
    let ((column_fours, column_rest), (value_fours, value_rest)) =
        (columns.as_chunks::<4>(), values.as_chunks::<4>());
    let mut sums = [V::splat(0.0); 4];
    for (columns, values) in column_fours.iter().zip(value_fours) {
        for ((sum, &column), &value) in sums.iter_mut().zip(columns).zip(values) {
            *sum = *sum + V::splat(value) * V::load(&points[column as usize]);
        }
    }
    for (&column, &value) in column_rest.iter().zip(value_rest) {
        sums[0] = sums[0] + V::splat(value) * V::load(&points[column as usize]);
    }
    (sums[0] + sums[2]) + (sums[1] + sums[3])
}

struct Add<'a> {
    data: Rows<'a>,
    rows: &'a [usize],
    upcoming: &'a [usize],
    slopes: &'a [Aligned],
    sums: &'a mut [Vector],
}

impl Job for Add<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { data: data @ Rows { samples, layout }, rows, upcoming, slopes, sums } = self;
        match layout {
            Layout::Dense(_) if skips_zeros(data) => {
                add_stored::<V, false>(&samples.rows, rows, slopes, sums);
            }
            Layout::Dense(packed) if V::REGISTERS >= 16 => {
                add_dense::<V, LANES>(packed, [rows, upcoming], slopes, sums);
            }
            Layout::Dense(packed) => add_dense::<V, 4>(packed, [rows, upcoming], slopes, sums),
            Layout::Short(short) => {
                for (column, sum) in sums.iter_mut().enumerate() {
                    let mut total = V::load(sum);
                    for (&row, slope) in rows.iter().zip(slopes) {
                        let feature = V::splat(short.row(row)[column]);
                        total = feature.mul_add(V::load(&slope.0), total);
                    }
                    *sum = total.to_array();
                }
            }
            Layout::Binary(_) => add_stored::<V, true>(&samples.rows, rows, slopes, sums),
            Layout::Sparse(_) => {
                for (&row, slope) in rows.iter().zip(slopes) {
                    for (column, value) in samples.rows.entries_of(row) {
                        let term = V::load(&slope.0) * V::splat(value);
                        sums[column] = (V::load(&sums[column]) + term).to_array();
                    }
                }
            }
        }
    }
}

/// The processor foresees the rest of a row that is longer than this many vectors.
const MOST_FETCHED: usize = 32;

/// Adds all the rows to `N` columns at a time, whose sums stay in registers meanwhile.
#[inline(always)]
fn add_dense<V: Lanes, const N: usize>(
    packed: &Packed<Aligned>,
    [rows, upcoming]: [&[usize]; 2],
    slopes: &[Aligned],
    sums: &mut [Vector],
) {
    let (d, vectors) = (sums.len(), packed.row(0).len());
    let mut starts = [packed.row(0); RUN];
    starts.iter_mut().zip(rows).for_each(|(start, &row)| *start = packed.row(row));
    let mut fetched = upcoming.chunks(upcoming.len().div_ceil(vectors).max(1));
    for vector in 0..vectors {
        for &row in fetched.next().unwrap_or_default() {
            packed.row(row).iter().take(MOST_FETCHED).for_each(prefetch);
        }
        let first = first_column(vector, d);
        for part in 0..LANES / N {
            let sums = &mut sums[first + part * N..][..N];
            let mut totals = [V::splat(0.0); N];
            for (total, sum) in totals.iter_mut().zip(&*sums) {
                *total = V::load(sum);
            }
            for (row, slope) in starts.iter().zip(slopes) {
                let (features, slope) =
                    (&row[vector].0.as_chunks::<N>().0[part], V::load(&slope.0));
                for (total, &feature) in totals.iter_mut().zip(features) {
                    *total = V::splat(feature).mul_add(slope, *total);
                }
            }
            // The last vector overlaps the one before, whose columns are complete already.
            for (column, (sum, total)) in (first + part * N..).zip(sums.iter_mut().zip(totals)) {
                if column >= vector * LANES {
                    *sum = total.to_array();
                }
            }
        }
    }
}

#[inline(always)]
fn add_stored<V: Lanes, const ARE_ONES: bool>(
    all: &Sparse,
    rows: &[usize],
    slopes: &[Aligned],
    sums: &mut [Vector],
) {
    // For one point, the zeros of the rows are added too, which can change the sign of a zero.
    let mut zeros = V::splat(-0.0);
    for (&row, slope) in rows.iter().zip(slopes) {
        let slope = V::load(&slope.0);
        zeros = V::splat(0.0).mul_add(slope, zeros);
        let (columns, values) = all.row(row);
        for (&column, &value) in columns.iter().zip(values) {
            let (sum, value) = (&mut sums[column as usize], if ARE_ONES { 1.0 } else { value });
            *sum = V::splat(value).mul_add(slope, V::load(sum)).to_array();
        }
    }
    for sum in sums {
        *sum = (V::load(sum) + zeros).to_array();
    }
}
