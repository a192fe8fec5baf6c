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

/// Reads several values, one row after another.
pub struct Cursor<'a, const N: usize> {
    parts: [Rows<'a>; N],
    /// Each part's entries from the current row on. A part with one number in a row has none.
    entries: [&'a [f64]; N],
    /// The number that such a part gives in their place.
    repeated: [Vector; N],
    /// Whether some part has one number in a row, and another in the next.
    has_column: bool,
    lanes: usize,
    row: usize,
}

impl<'a, const N: usize> Cursor<'a, N> {
    /// A cursor at the first row of `parts`, which interleave this many `lanes`.
    #[inline(always)]
    pub fn new(parts: [Rows<'a>; N], lanes: usize) -> Self {
        let (entries, repeated) = ([&[][..]; N], [[0.0; LANES]; N]);
        let mut cursor = Self { parts, entries, repeated, has_column: false, lanes, row: 0 };
        for (entries, part) in cursor.entries.iter_mut().zip(parts) {
            *entries = if part.width == lanes { &[] } else { part.values };
            cursor.has_column |= part.width == lanes && part.stride > 0;
        }
        cursor.repeat_numbers();
        cursor
    }

    #[inline(always)]
    pub fn next_row(&mut self) {
        self.row += 1;
        for (entries, part) in self.entries.iter_mut().zip(&self.parts) {
            *entries = entries.get(part.stride..).unwrap_or_default();
        }
        if self.has_column {
            self.repeat_numbers();
        }
    }

    #[inline(always)]
    fn repeat_numbers(&mut self) {
        for (repeated, part) in self.repeated.iter_mut().zip(&self.parts) {
            let row = part.values.get(self.row * part.stride..).unwrap_or_default();
            *repeated = match row.first_chunk() {
                Some(&lanes) if self.lanes == LANES => lanes,
                _ => [row.first().copied().unwrap_or(0.0); LANES],
            };
        }
    }

    /// The `function` at this `place` among the vectors of the row.
    #[inline(always)]
    fn at_vector(&self, place: usize, function: &impl Fn([f64; N]) -> f64) -> Vector {
        let mut vectors = self.repeated;
        for (vector, entries) in vectors.iter_mut().zip(self.entries) {
            *vector = entries.as_chunks().0.get(place).copied().unwrap_or(*vector);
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

    /// The `function` at one entry of the row, for a path that is not interleaved.
    #[inline(always)]
    fn at_entry(&self, place: usize, function: &impl Fn([f64; N]) -> f64) -> f64 {
        let mut arguments = [0.0; N];
        for (part, argument) in arguments.iter_mut().enumerate() {
            *argument = self.entries[part].get(place).copied().unwrap_or(self.repeated[part][0]);
        }
        function(arguments)
    }

    /// The sum of the `function` along the row, which has this `width`, for each of `L` paths. Its
    /// order does not depend on `L`, so a path has the same bits alone as in a bundle.
    ///
    /// Whole groups of eight coordinates are added in eight chains, which are the lanes of one
    /// vector for one path, and eight vectors for eight paths. The other coordinates follow one by
    /// one.
    #[inline(always)]
    pub fn sum<V: Lanes, const L: usize>(
        &self,
        width: usize,
        function: &impl Fn([f64; N]) -> f64,
    ) -> [f64; L] {
        let in_chains = width / (L * LANES) * L;
        let mut total = V::splat(0.0);
        if in_chains > 0 {
            let mut chains = [V::splat(0.0); L];
            for first in (0..in_chains).step_by(L) {
                for (place, chain) in (first..).zip(&mut chains) {
                    *chain = *chain + V::load(&self.at_vector(place, function));
                }
            }
            total = match chains.as_array() {
                Some(&chains) => sum_of_eight(chains),
                None => V::splat(chains[0].sum()),
            };
        }
        for place in in_chains..width / LANES {
            total = total + V::load(&self.at_vector(place, function));
        }
        let mut totals: [f64; L] = *total.to_array().first_chunk().expect("there are eight lanes");
        if L == 1 {
            for place in in_chains * LANES..width {
                totals[0] += self.at_entry(place, function);
            }
        }
        totals
    }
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
    let mut cursor = Cursor::new(parts, lanes);
    for out in out.chunks_mut(width) {
        let (vectors, rest) = out.as_chunks_mut();
        for (place, out) in vectors.iter_mut().enumerate() {
            *out = cursor.at_vector(place, &function);
        }
        for (place, out) in (vectors.len() * LANES..).zip(rest) {
            *out = cursor.at_entry(place, &function);
        }
        cursor.next_row();
    }
}

/// The second of three arguments where the first is not 0, and the third elsewhere.
#[inline(always)]
pub fn choose([test, then, otherwise]: [f64; 3]) -> f64 {
    if test != 0.0 { then } else { otherwise }
}
