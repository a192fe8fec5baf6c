//! Functions of several values, entry by entry, where each value may be narrower than the result.

use gradtrack_numeric::kernel::{LANES, Lanes, sum_of_eight};
use gradtrack_numeric::linear::Matrix;

type Vector = [f64; LANES];

/// The rows of a value. If all agents share it, the one row stands for each of them.
#[derive(Clone, Copy)]
pub struct Rows<'a> {
    pub values: &'a [f64],
    /// The numbers in a row, for all lanes together.
    pub width: usize,
    /// How far one agent's row lies from the next, which is 0 if they share it.
    pub stride: usize,
}

impl<'a> Rows<'a> {
    pub fn in_matrix(matrix: &'a Matrix) -> Self {
        Self { values: matrix.values(), width: matrix.columns(), stride: matrix.columns() }
    }

    #[inline(always)]
    pub fn of(self, agent: usize) -> &'a [f64] {
        &self.values[agent * self.stride..][..self.width]
    }
}

/// The entries of one row, in whole vectors and then one by one. A row with one number has none of
/// either, and gives that number in their place.
#[derive(Clone, Copy)]
struct Entries<'a> {
    vectors: &'a [Vector],
    rest: &'a [f64],
    repeated: Vector,
}

/// The same row of several values, whose numbers are those of this many `lanes`.
#[inline(always)]
fn entries_of<const N: usize>(parts: [Rows; N], row: usize, lanes: usize) -> [Entries; N] {
    let mut all = [Entries { vectors: &[], rest: &[], repeated: [0.0; LANES] }; N];
    for (entries, part) in all.iter_mut().zip(parts) {
        let row = part.of(row);
        if part.width == lanes {
            entries.repeated = row.as_array().copied().unwrap_or([row[0]; LANES]);
        } else {
            (entries.vectors, entries.rest) = row.as_chunks();
        }
    }
    all
}

/// The `function` at this `place` among the vectors of the `parts`.
#[inline(always)]
fn at_vector<const N: usize>(
    parts: &[Entries; N],
    place: usize,
    function: &impl Fn([f64; N]) -> f64,
) -> Vector {
    let mut vectors = [[0.0; LANES]; N];
    for (vector, part) in vectors.iter_mut().zip(parts) {
        *vector = part.vectors.get(place).copied().unwrap_or(part.repeated);
    }
    let mut results = [0.0; LANES];
    for (lane, result) in results.iter_mut().enumerate() {
        let mut arguments = [0.0; N];
        for (argument, vector) in arguments.iter_mut().zip(&vectors) {
            *argument = vector[lane];
        }
        *result = function(arguments);
    }
    results
}

/// The `function` at this `place` among the entries that follow the vectors.
#[inline(always)]
fn at_rest<const N: usize>(
    parts: &[Entries; N],
    place: usize,
    function: &impl Fn([f64; N]) -> f64,
) -> f64 {
    let mut arguments = [0.0; N];
    for (argument, part) in arguments.iter_mut().zip(parts) {
        *argument = part.rest.get(place).copied().unwrap_or(part.repeated[0]);
    }
    function(arguments)
}

/// Writes the `function` of the `parts` to each entry of `out`. They interleave this many `lanes`,
/// and `out` has rows of this `width`.
#[inline(always)]
pub fn each_entry<const N: usize>(
    mut parts: [Rows; N],
    lanes: usize,
    (out, mut width): (&mut [f64], usize),
    function: impl Fn([f64; N]) -> f64,
) {
    // Where each part is either whole or a single number, all rows are one long row.
    if parts.iter().all(|part| part.values.len() == lanes || part.values.len() == out.len()) {
        parts.iter_mut().for_each(|part| part.width = part.values.len());
        width = out.len().max(1);
    }
    for (row, out) in out.chunks_mut(width).enumerate() {
        let (parts, (vectors, rest)) = (entries_of(parts, row, lanes), out.as_chunks_mut());
        for (place, out) in vectors.iter_mut().enumerate() {
            *out = at_vector(&parts, place, &function);
        }
        for (place, out) in rest.iter_mut().enumerate() {
            *out = at_rest(&parts, place, &function);
        }
    }
}

/// Gives the sum of the `function` along one `row` of this `width`, for each of `L` interleaved
/// paths. Its order does not depend on `L`, so a path has the same bits alone as in a bundle.
///
/// Whole groups of eight coordinates are added in eight chains, which are the lanes of one vector
/// for one path, and eight vectors for eight paths. The other coordinates follow one by one.
#[inline(always)]
pub fn sum_along<V: Lanes, const L: usize, const N: usize>(
    parts: [Rows; N],
    (row, width): (usize, usize),
    function: &impl Fn([f64; N]) -> f64,
) -> [f64; L] {
    let (parts, in_chains) = (entries_of(parts, row, L), width / (L * LANES) * L);
    let mut total = V::splat(0.0);
    if in_chains > 0 {
        let mut chains = [V::splat(0.0); L];
        for first in (0..in_chains).step_by(L) {
            for (place, chain) in (first..).zip(&mut chains) {
                *chain = *chain + V::load(&at_vector(&parts, place, function));
            }
        }
        total = match chains.as_array() {
            Some(&chains) => sum_of_eight(chains),
            None => V::splat(chains[0].sum()),
        };
    }
    for place in in_chains..width / LANES {
        total = total + V::load(&at_vector(&parts, place, function));
    }
    let mut totals: [f64; L] = *total.to_array().first_chunk().expect("there are eight lanes");
    if L == 1 {
        (0..width % LANES).for_each(|place| totals[0] += at_rest(&parts, place, function));
    }
    totals
}

/// The second of three arguments where the first is not 0, and the third elsewhere.
#[inline(always)]
pub fn choose([test, then, otherwise]: [f64; 3]) -> f64 {
    if test != 0.0 { then } else { otherwise }
}
