//! Functions of several values, entry by entry, where each value may be narrower than the result.

use gradtrack_numeric::kernel::LANES;
use gradtrack_numeric::linear::Matrix;

/// The entries that are worked out at a time.
const TILE: usize = 8 * LANES;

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

/// Writes `apply` of the `parts` to each entry of `out`, which interleaves this many `lanes`.
///
/// A part with one number in a row is first repeated along a short tile. The inner loop then reads
/// plain slices, which the compiler turns into vector code.
#[inline(always)]
pub fn each_entry<const N: usize>(
    parts: [Rows; N],
    lanes: usize,
    out: &mut Matrix,
    apply: impl Fn([f64; N]) -> f64,
) {
    // Where each part is either whole or a single number, all rows are one long row.
    let is_flat = parts.iter().all(|part| [lanes, out.values().len()].contains(&part.values.len()));
    let mut tiles = [[[0.0; LANES]; TILE / LANES]; N];
    for row in 0..if is_flat { 1 } else { out.rows() } {
        let out = if is_flat { out.values_mut() } else { out.row_mut(row) };
        let mut rows = [&[][..]; N];
        for (place, part) in parts.iter().enumerate() {
            rows[place] = if is_flat { part.values } else { part.of(row) };
            if rows[place].len() < out.len() {
                let vector = rows[place].as_array().copied().unwrap_or([rows[place][0]; LANES]);
                tiles[place][..out.len().min(TILE).div_ceil(LANES)].fill(vector);
            }
        }
        let length = out.len();
        for (start, out) in (0..).step_by(TILE).zip(out.chunks_mut(TILE)) {
            let mut sources = rows;
            for (source, tile) in sources.iter_mut().zip(&tiles) {
                let rest =
                    if source.len() < length { tile.as_flattened() } else { &source[start..] };
                *source = &rest[..out.len()];
            }
            apply_to_slices(sources, out, &apply);
        }
    }
}

#[inline(always)]
fn apply_to_slices<const N: usize>(
    sources: [&[f64]; N],
    out: &mut [f64],
    apply: impl Fn([f64; N]) -> f64,
) {
    for (place, out) in out.iter_mut().enumerate() {
        let mut entries = [0.0; N];
        for (entry, source) in entries.iter_mut().zip(sources) {
            *entry = source[place];
        }
        *out = apply(entries);
    }
}

/// Writes the second of the `parts` to `out` where the first is not 0, and the third elsewhere.
#[inline(always)]
pub fn choose(parts: [Rows; 3], lanes: usize, out: &mut Matrix) {
    each_entry(
        parts,
        lanes,
        out,
        |[test, then, otherwise]| if test != 0.0 { then } else { otherwise },
    );
}
