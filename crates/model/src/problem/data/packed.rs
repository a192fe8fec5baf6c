//! Rows that are full enough to be read eight features at a time, with no indices.

use gradtrack_base::host::large_vector;
use gradtrack_numeric::kernel::{Aligned, LANES, Lanes, prefetch, sum_of_eight};

use super::Samples;
use super::form::{Form, ShortRows};

/// Rows that are multiplied with several classes are stored densely once more than this share of
/// their values is non-zero.
const DENSE_FOR_CLASSES: f64 = 0.1;

/// Roughly the bytes that the last level of cache holds for one core.
const CACHED_BYTES: usize = 16 << 20;

/// Rows stored as whole vectors of eight features. A row's last vector overlaps the one before it,
/// so that it does not pass the end of x, and holds zeros in the overlap.
pub struct Packed<T> {
    vectors: Vec<T>,
    per_row: usize,
}

/// Eight features of a row.
pub trait Features {
    fn lanes<V: Lanes>(&self) -> V;
}

impl Features for u8 {
    #[inline(always)]
    fn lanes<V: Lanes>(&self) -> V {
        V::ones_at(*self)
    }
}

impl Features for Aligned {
    #[inline(always)]
    fn lanes<V: Lanes>(&self) -> V {
        V::load(&self.0)
    }
}

/// The form in which gradients read the rows. It must follow from the data alone, because the forms
/// add in different orders and so round differently.
pub enum Layout {
    /// The rows are read from the sparse matrix. The flag says whether every stored value is 1.
    Sparse(bool),
    /// The rows hold only zeros and ones, with a bit for each feature.
    Binary(Packed<u8>),
    Dense(Packed<Aligned>),
    /// The rows have fewer than eight features.
    Short(ShortRows),
}

impl Layout {
    pub fn of(samples: &Samples) -> Self {
        Self::with_dense_from(samples, 0.22)
    }

    /// The layout for softmax. Each row is multiplied with a block of x for every class, so dense
    /// rows gain more, and pay at a lower density.
    pub fn for_classes(samples: &Samples) -> Self {
        Self::with_dense_from(samples, DENSE_FOR_CLASSES)
    }

    /// The most memory that the layout for softmax takes beyond what [`Samples::peak_bytes`] allows
    /// for packed rows.
    pub fn further_bytes_for_classes(samples: &Samples) -> f64 {
        let places = samples.labels.len() as f64 * samples.features as f64;
        let values = samples.rows.values.len() as f64;
        if values < DENSE_FOR_CLASSES * places { 0.0 } else { 8.0 * (places - values) }
    }

    fn with_dense_from(samples: &Samples, share: f64) -> Self {
        let values = &samples.rows.values;
        if samples.features < LANES {
            return Self::Short(ShortRows::of(&samples.rows));
        }
        let entries = samples.labels.len() as f64 * samples.features as f64;
        let is_fuller_than = |share: f64| values.len() as f64 > share * entries;
        let is_binary = values.iter().all(|&value| value == 1.0);
        if is_fuller_than(1.0 / 16.0) && is_binary {
            Self::Binary(Packed::new(samples, |byte: &mut u8, lane, _| *byte |= 1 << lane))
        } else if is_fuller_than(share) {
            Self::Dense(Packed::new(samples, |vector: &mut Aligned, lane, value| {
                vector.0[lane] = value
            }))
        } else {
            Self::Sparse(is_binary)
        }
    }
}

/// The column at which this vector of a packed row starts.
#[inline(always)]
pub fn first_column(vector: usize, features: usize) -> usize {
    (vector * LANES).min(features - LANES)
}

impl<T: Features + Clone + Default> Packed<T> {
    fn new(samples: &Samples, set: impl Fn(&mut T, usize, f64)) -> Self {
        let per_row = samples.features.div_ceil(LANES);
        let mut vectors = large_vector(samples.labels.len() * per_row);
        for row in 0..samples.labels.len() {
            vectors.resize((row + 1) * per_row, T::default());
            let packed = &mut vectors[row * per_row..];
            for (column, value) in samples.rows.entries_of(row) {
                let vector = column / LANES;
                set(&mut packed[vector], column - first_column(vector, samples.features), value);
            }
        }
        Self { vectors, per_row }
    }

    #[inline(always)]
    pub fn outgrows_caches(&self) -> bool {
        size_of_val(&self.vectors[..]) > CACHED_BYTES
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> &[T] {
        &self.vectors[row * self.per_row..][..self.per_row]
    }

    #[inline(always)]
    pub fn rows<const N: usize>(&self, rows: [usize; N]) -> [&[T]; N] {
        let mut slices = [&self.vectors[..self.per_row]; N];
        for (slice, row) in slices.iter_mut().zip(rows) {
            *slice = self.row(row);
        }
        slices
    }

    /// The products of eight rows with `x`, each still to be summed across its lanes.
    #[inline(always)]
    fn chains<V: Lanes>(&self, rows: [usize; LANES], x: &[f64]) -> [V; LANES] {
        let mut sums = [V::splat(0.0); LANES];
        // A pass over a large set waits for memory, which is fetched ahead if it is read in order.
        if self.outgrows_caches() && rows[1] == rows[0] + 1 {
            for (sum, row) in sums.iter_mut().zip(rows) {
                [*sum] = self.chains_in_registers([row], x);
            }
            return sums;
        }
        if V::REGISTERS >= 2 * LANES {
            return self.chains_in_registers(rows, x);
        }
        for (sums, &rows) in sums.as_chunks_mut::<4>().0.iter_mut().zip(rows.as_chunks().0) {
            *sums = self.chains_in_registers(rows, x);
        }
        sums
    }

    #[inline(always)]
    fn chains_in_registers<V: Lanes, const N: usize>(&self, rows: [usize; N], x: &[f64]) -> [V; N] {
        let (rows, last) = (self.rows(rows), self.per_row - 1);
        let mut sums = [V::splat(0.0); N];
        let (whole, mut starts) = (&x.as_chunks::<LANES>().0[..last], rows);
        for start in &mut starts {
            *start = &start[..last];
        }
        for (vector, x) in whole.iter().enumerate() {
            for (sum, row) in sums.iter_mut().zip(&starts) {
                *sum = row[vector].lanes::<V>().mul_add(V::load(x), *sum);
            }
        }
        let x = V::load(x.last_chunk().expect("a packed row fills a vector"));
        for (sum, row) in sums.iter_mut().zip(&rows) {
            *sum = row[last].lanes::<V>().mul_add(x, *sum);
        }
        sums
    }
}

impl<T: Features + Clone + Default> Form for Packed<T> {
    #[inline(always)]
    fn dot<V: Lanes>(&self, row: usize, x: &[f64]) -> f64 {
        self.chains_in_registers::<V, 1>([row], x)[0].sum()
    }

    #[inline(always)]
    fn add_one<V: Lanes>(&self, row: usize, factor: f64, out: &mut [f64]) {
        let (last, whole) = self.row(row).split_last().expect("a packed row fills a vector");
        for (features, out) in whole.iter().zip(out.as_chunks_mut::<LANES>().0) {
            *out = features.lanes::<V>().mul_add(V::splat(factor), V::load(out)).to_array();
        }
        let out = out.last_chunk_mut().expect("a packed row fills a vector");
        *out = last.lanes::<V>().mul_add(V::splat(factor), V::load(out)).to_array();
    }

    #[inline(always)]
    fn dot_each<V: Lanes>(&self, rows: [usize; 4], points: &[f64]) -> [f64; 4] {
        let (rows, last, d) = (self.rows(rows), self.per_row - 1, points.len() / 4);
        let mut pairs = [(&rows[0][..last], &points.as_chunks::<LANES>().0[..last]); 4];
        for (place, pair) in pairs.iter_mut().enumerate() {
            *pair = (&rows[place][..last], &points[place * d..].as_chunks().0[..last]);
        }
        let mut sums = [V::splat(0.0); 4];
        for vector in 0..last {
            for (sum, (row, x)) in sums.iter_mut().zip(&pairs) {
                *sum = row[vector].lanes::<V>().mul_add(V::load(&x[vector]), *sum);
            }
        }
        let mut dots = [0.0; 4];
        for (place, dot) in dots.iter_mut().enumerate() {
            let x = points[..(place + 1) * d].last_chunk().expect("a packed row fills a vector");
            *dot = rows[place][last].lanes::<V>().mul_add(V::load(x), sums[place]).sum();
        }
        dots
    }

    #[inline(always)]
    fn write_one<V: Lanes>(
        &self,
        row: usize,
        [factor, scale]: [f64; 2],
        x: &[f64],
        out: &mut [f64],
    ) {
        let (last, whole) = self.row(row).split_last().expect("a packed row fills a vector");
        let (factor, scale) = (V::splat(factor), V::splat(scale));
        // The last vector first, since the one before has the features that both hold.
        if let (Some(out), Some(x)) = (out.last_chunk_mut(), x.last_chunk()) {
            *out = last.lanes::<V>().mul_add(factor, V::load(x) * scale).to_array();
        }
        let vectors = out.as_chunks_mut::<LANES>().0.iter_mut().zip(x.as_chunks::<LANES>().0);
        for ((out, x), features) in vectors.zip(whole) {
            *out = features.lanes::<V>().mul_add(factor, V::load(x) * scale).to_array();
        }
    }

    #[inline(always)]
    fn dots<V: Lanes>(&self, rows: &[usize], x: &[f64], out: &mut [f64]) {
        let ((eights, rest), (out_eights, out_rest)) = (rows.as_chunks(), out.as_chunks_mut());
        for (&rows, out) in eights.iter().zip(out_eights) {
            *out = sum_of_eight(V::transpose(self.chains::<V>(rows, x))).to_array();
        }
        for (&row, out) in rest.iter().zip(out_rest) {
            *out = self.dot::<V>(row, x);
        }
    }

    #[inline(always)]
    fn add<V: Lanes>(&self, rows: &[usize], factors: &[f64], out: &mut [f64]) {
        // The last vector stays in a register. In memory, each load of it would wait for the store
        // that it overlaps.
        let mut end = V::load(out.last_chunk().expect("a packed row fills a vector"));
        let whole = &mut out.as_chunks_mut().0[..self.per_row - 1];
        let ((fours, rest), (factor_fours, factor_rest)) = (rows.as_chunks(), factors.as_chunks());
        for (&rows, factors) in fours.iter().zip(factor_fours) {
            end = add_group::<V, T, 4>(self.rows(rows), factors, whole, end);
        }
        let ((pairs, rest), (factor_pairs, factor_rest)) =
            (rest.as_chunks(), factor_rest[..rest.len()].as_chunks());
        if let ([rows], [factors]) = (pairs, factor_pairs) {
            end = add_group::<V, T, 2>(self.rows(*rows), factors, whole, end);
        }
        if let ([row], [factor]) = (rest, factor_rest) {
            end = add_group::<V, T, 1>([self.row(*row)], &[*factor], whole, end);
        }
        // The vector before the last has the features that both hold, so it is stored again.
        let before_last = whole.last().copied();
        *out.last_chunk_mut().expect("a packed row fills a vector") = end.to_array();
        if let Some(vector) = before_last {
            out.as_chunks_mut().0[self.per_row - 2] = vector;
        }
    }
}

/// Adds rows times their factors to `whole` and to the last vector, `end`, which it returns.
#[inline(always)]
fn add_group<V: Lanes, T: Features, const N: usize>(
    mut rows: [&[T]; N],
    factors: &[f64; N],
    whole: &mut [[f64; LANES]],
    mut end: V,
) -> V {
    for (row, &factor) in rows.iter_mut().zip(factors) {
        end = row[whole.len()].lanes::<V>().mul_add(V::splat(factor), end);
        *row = &row[..whole.len()];
    }
    for (vector, out) in whole.iter_mut().enumerate() {
        let mut sum = V::load(out);
        for (row, &factor) in rows.iter().zip(factors) {
            sum = row[vector].lanes::<V>().mul_add(V::splat(factor), sum);
        }
        *out = sum.to_array();
    }
    end
}

impl Packed<Aligned> {
    /// The product of each row with each point of each plane. A plane holds eight points, as one
    /// vector for each coordinate. The rows are expected to go on in order in later calls.
    #[inline(always)]
    pub fn predictions<V: Lanes, const R: usize, const P: usize>(
        &self,
        rows: [usize; R],
        planes: &[&[Aligned]; P],
    ) -> [[V; P]; R] {
        let later = &self.vectors[self.vectors.len().min((rows[0] + 2 * R) * self.per_row)..];
        let (rows, mut later) = (self.rows(rows), later.as_chunks::<R>().0.iter());
        let mut sums = [[V::splat(0.0); P]; R];
        for vector in 0..self.per_row {
            later.next().into_iter().flatten().for_each(prefetch);
            let first = first_column(vector, planes[0].len());
            let mut points = [&planes[0][..LANES]; P];
            for (points, plane) in points.iter_mut().zip(planes) {
                *points = &plane[first..][..LANES];
            }
            for lane in vector * LANES - first..LANES {
                for (sums, row) in sums.iter_mut().zip(&rows) {
                    let feature = V::splat(row[vector].0[lane]);
                    for (sum, points) in sums.iter_mut().zip(&points) {
                        *sum = V::load(&points[lane].0).mul_add(feature, *sum);
                    }
                }
            }
        }
        sums
    }
}
