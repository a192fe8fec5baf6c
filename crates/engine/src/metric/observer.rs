//! Computes the means and squared distances of a state, for one path or for eight that are
//! interleaved.
//!
//! The order of the sums is fixed. Each column is first summed over the agents. The coordinates are
//! cut into stretches, and within a stretch coordinate j is added to the partial sum, or *chain*, j
//! mod 8. So a path has the same bits alone as in a bundle, and on any number of threads.

use gradtrack_base::error::Result;
use gradtrack_model::agents::Agents;
use gradtrack_numeric::kernel::{Aligned, Job, Kernel, LANES, Lanes, sum_of_eight};
use gradtrack_numeric::linear::{Matrix, is_worth_sharing};
use rayon::prelude::*;

use super::descriptor::Squares;
use super::own::{Moment, Reader};

/// The number of vectors that a bundle's sightings may fill before its paths must take them.
const LOG_VECTORS: usize = 256;
/// The number of vectors that hold the three squared distances of a sighting, with a lane for each
/// path.
const SQUARES: usize = 3;
/// The number of coordinates in a stretch, which is summed on its own.
const STRETCH: usize = 1024;

/// Measures states, and keeps the results until they are scored. What it measures of one state is
/// called a *sighting*.
#[derive(Default)]
pub struct Observer<'a> {
    /// This is 8 if the matrices hold interleaved paths, and otherwise 1.
    lanes: usize,
    agents: f64,
    optimum: Option<&'a [f64]>,
    /// It is `None` if the run has no gauges.
    reader: Option<Box<Reader<'a>>>,
    /// The number of vectors in a sighting before its means.
    head: usize,
    /// The sightings, each of which is its squared distances, the readings of the gauges, and the
    /// mean of each column of X. Paths take several at once, so that their curves need not share
    /// the cache with the iterations.
    log: Vec<Aligned>,
    per_sighting: usize,
    used: usize,
}

impl<'a> Observer<'a> {
    pub(super) fn new(
        [agents, dimension]: [usize; 2],
        optimum: Option<&'a [f64]>,
        lanes: usize,
        reader: Option<Reader<'a>>,
    ) -> Self {
        let head = SQUARES + reader.as_ref().map_or(0, |reader| reader.gauges().len());
        let per_sighting = head + (dimension * lanes).div_ceil(LANES);
        let sightings = if lanes == 1 { 1 } else { LOG_VECTORS.div_ceil(per_sighting) };
        let log = vec![Aligned::default(); sightings * per_sighting];
        Self {
            lanes,
            agents: agents as f64,
            optimum,
            reader: reader.map(Box::new),
            head,
            log,
            per_sighting,
            used: 0,
        }
    }

    /// Adds a sighting, unless the problem fails at what a gauge asks of it.
    pub fn observe(&mut self, moment: &Moment) -> Result<()> {
        self.write_squares_and_means(
            moment.scale,
            &moment.matrices[..=usize::from(moment.has_tracker)],
        );
        if let Some(reader) = &mut self.reader {
            let (head, means) = self.log[self.used..][..self.per_sighting].split_at_mut(self.head);
            reader.read(moment, Aligned::flattened(means), &mut head[SQUARES..])?;
        }
        self.used += self.per_sighting;
        Ok(())
    }

    #[inline]
    fn write_squares_and_means(&mut self, scale: f64, matrices: &[Matrix]) {
        let Self { lanes, optimum, .. } = *self;
        let (head, means) = self.log[self.used..][..self.per_sighting].split_at_mut(self.head);
        let squares = &mut head[..SQUARES];
        let length = STRETCH / LANES * lanes;
        let of_stretch = |(stretch, means): (usize, &mut [Aligned])| {
            Kernel::active().run(Observe {
                lanes,
                optimum,
                scale,
                matrices,
                first: stretch * length,
                means,
            })
        };
        if means.len() <= length {
            return squares.copy_from_slice(&of_stretch((0, means)));
        }
        squares.fill(Aligned::default());
        let add = |part: [Aligned; SQUARES]| {
            for (sums, terms) in squares.iter_mut().zip(part) {
                sums.0.iter_mut().zip(terms.0).for_each(|(sum, term)| *sum += term);
            }
        };
        if is_worth_sharing(matrices.len() * matrices[0].values().len()) {
            let parts: Vec<_> = means.par_chunks_mut(length).enumerate().map(of_stretch).collect();
            parts.into_iter().for_each(add);
        } else {
            means.chunks_mut(length).enumerate().map(of_stretch).for_each(add);
        }
    }

    #[inline]
    pub(super) fn note_awake(&mut self, awake: Agents) {
        self.reader.iter_mut().for_each(|reader| reader.note_awake(awake));
    }

    #[inline]
    pub fn is_full(&self) -> bool {
        self.used == self.log.len()
    }

    #[inline]
    pub fn clear(&mut self) {
        self.used = 0;
    }

    #[inline]
    pub(super) fn lanes(&self) -> usize {
        self.lanes
    }

    /// The squares, the readings and x̄ of each sighting, for the path in this lane. The readings
    /// are those of all lanes, and the coordinates of x̄ lie [`lanes`](Self::lanes) apart.
    #[inline]
    pub(super) fn sightings(
        &self,
        lane: usize,
    ) -> impl Iterator<Item = (Squares, &[Aligned], &[f64])> {
        let Self { agents, per_sighting, .. } = *self;
        (0..self.used).step_by(per_sighting).map(move |start| {
            let (squares, means) = self.log[start..][..per_sighting].split_at(self.head);
            let [optimality, consensus, tracking] = [0, 1, 2].map(|place| squares[place].0[lane]);
            (
                Squares { optimality, consensus, tracking, agents },
                &squares[SQUARES..],
                &Aligned::flattened(means)[lane..],
            )
        })
    }
}

/// Writes the means of one stretch, and gives its part of the squares.
struct Observe<'a> {
    lanes: usize,
    optimum: Option<&'a [f64]>,
    scale: f64,
    matrices: &'a [Matrix],
    /// The index, within a row, of the vector at which the stretch begins.
    first: usize,
    means: &'a mut [Aligned],
}

impl Job for Observe<'_> {
    type Output = [Aligned; SQUARES];

    #[inline(always)]
    fn run<V: Lanes>(self) -> Self::Output {
        let Self { lanes, optimum, scale, matrices, first, means } = self;
        let mut squares = [Aligned::default(); SQUARES];
        let [optimality, spreads @ ..] = &mut squares;
        // Each matrix overwrites `means`, so X comes last.
        for (matrix, spread) in matrices.iter().zip(&mut *spreads).rev() {
            let mut chains = Chains::<V>::new(lanes);
            let whole = means.len().min(matrix.columns() / LANES - first);
            // Each vector of a group takes three of the processor's registers, which limits the
            // group's size.
            let done = if V::REGISTERS >= 16 {
                add_in_groups::<V, 4>(matrix, first, &mut means[..whole], &mut chains)
            } else {
                add_in_groups::<V, 2>(matrix, first, &mut means[..whole], &mut chains)
            };
            for (vector, mean) in means.iter_mut().enumerate().skip(done) {
                let mean = std::array::from_mut(mean);
                if vector < whole {
                    add_spreads(matrix, first + vector, LANES, mean, &mut chains);
                } else {
                    add_spreads(
                        matrix,
                        first + vector,
                        matrix.columns() % LANES,
                        mean,
                        &mut chains,
                    );
                }
            }
            spread.0 = chains.totals();
        }
        if scale != 1.0 {
            spreads[0].0 = (V::load(&spreads[0].0) * V::splat(scale * scale)).to_array();
            for mean in &mut *means {
                mean.0 = (V::load(&mean.0) * V::splat(scale)).to_array();
            }
        }
        let Some(optimum) = optimum else { return squares };
        let mut chains = Chains::<V>::new(lanes);
        for (vector, mean) in (first..).zip(&*means) {
            let best = match lanes {
                1 => V::load_padded(&optimum[vector * LANES..]),
                _ => V::splat(optimum[vector]),
            };
            let gap = V::load(&mean.0) - best;
            chains.add(vector, gap * gap);
        }
        optimality.0 = chains.totals();
        squares
    }
}

/// The eight partial sums of a sum over coordinates. For one path they are the lanes of one vector,
/// and for eight paths they are eight vectors.
struct Chains<V> {
    vectors: [V; LANES],
    is_one_path: bool,
}

impl<V: Lanes> Chains<V> {
    #[inline(always)]
    fn new(lanes: usize) -> Self {
        Self { vectors: [V::splat(0.0); LANES], is_one_path: lanes == 1 }
    }

    #[inline(always)]
    fn add(&mut self, vector: usize, terms: V) {
        let chain = &mut self.vectors[if self.is_one_path { 0 } else { vector % LANES }];
        *chain = *chain + terms;
    }

    #[inline(always)]
    fn totals(&self) -> [f64; LANES] {
        if self.is_one_path {
            [self.vectors[0].sum(); LANES]
        } else {
            sum_of_eight(self.vectors).to_array()
        }
    }
}

/// Calls [`add_spreads`] for every whole group of `N` vectors, and returns how many vectors that
/// covers.
#[inline(always)]
fn add_in_groups<V: Lanes, const N: usize>(
    matrix: &Matrix,
    first: usize,
    means: &mut [Aligned],
    chains: &mut Chains<V>,
) -> usize {
    let (groups, _) = means.as_chunks_mut::<N>();
    for (group, means) in groups.iter_mut().enumerate() {
        add_spreads(matrix, first + N * group, N * LANES, means, chains);
    }
    N * groups.len()
}

/// Writes to `out` the means of `length` columns from this `vector` on, and adds their squared
/// distances from those means to `chains`.
#[inline(always)]
fn add_spreads<V: Lanes, const N: usize>(
    matrix: &Matrix,
    vector: usize,
    length: usize,
    out: &mut [Aligned; N],
    chains: &mut Chains<V>,
) {
    // Measured from the first row, equal rows give exactly their value and a spread of 0. And one
    // pass will do, since the squares about any row are at most n + 1 times those about the mean.
    let start = vector * LANES;
    let first = load::<V, N>(&matrix.values()[start..][..length]);
    let (mut sums, mut squares) = ([V::splat(0.0); N], [V::splat(0.0); N]);
    for row in 1..matrix.rows() {
        let row = load::<V, N>(&matrix.values()[row * matrix.columns() + start..][..length]);
        for part in 0..N {
            let gap = row[part] - first[part];
            sums[part] = sums[part] + gap;
            squares[part] = gap.mul_add(gap, squares[part]);
        }
    }
    for part in 0..N {
        let shift = sums[part] * V::splat(1.0 / matrix.rows() as f64);
        out[part].0 = (first[part] + shift).to_array();
        // Among subnormal numbers, rounding can take the spread below 0. This `max` still lets a
        // NaN through.
        let spread = V::splat(0.0).max(shift.mul_sub_from(sums[part], squares[part]));
        chains.add(vector + part, spread);
    }
}

#[inline(always)]
fn load<V: Lanes, const N: usize>(values: &[f64]) -> [V; N] {
    if values.len() < LANES {
        return [V::load_padded(values); N];
    }
    let mut vectors = [V::splat(0.0); N];
    for (vector, values) in vectors.iter_mut().zip(values.as_chunks().0) {
        *vector = V::load(values);
    }
    vectors
}

#[cfg(test)]
mod tests {
    use gradtrack_numeric::linear::{MatrixInternals, interleave};

    use super::*;

    /// Agent i is at i·j in coordinate j, so the mean is j and the spread 2 Σ j².
    #[test]
    fn squares_have_their_closed_form_alone_and_in_lanes() {
        for d in [1, 5, 8, 37, 1024, 2500] {
            let x = Matrix::from_fn(3, d, |i, j| (i * j) as f64);
            let mut wide = Matrix::zeros(3, d * LANES);
            interleave([Some(x.values()); LANES], wide.values_mut());
            let (optimum, sum) = (vec![0.0; d], ((d - 1) * d * (2 * d - 1) / 6) as f64);
            for (lanes, x) in [(1, x), (LANES, wide)] {
                let mut y = x.clone();
                y.scale(3.0);
                let mut observer = Observer::new([3, d], Some(&optimum), lanes, None);
                let (matrices, own_numbers) = (&[x, y], &|_| &[][..]);
                let moment =
                    Moment { iteration: 0, scale: 1.0, matrices, has_tracker: true, own_numbers };
                observer.observe(&moment).unwrap();
                let (squares, _, mean) = observer.sightings(lanes - 1).next().unwrap();
                let found = [squares.optimality, squares.consensus, squares.tracking];
                assert_eq!(found, [sum, 2.0 * sum, 18.0 * sum], "d = {d} in {lanes}");
                assert!((0..d).all(|j| mean[j * lanes] == j as f64));
            }
        }
    }
}
