//! Shares a large pass over rows among threads. No sum spans rows, so the bits stay the same.

use rayon::prelude::*;

use crate::kernel::LANES;

/// The fewest numbers that a pass must touch to be shared. Such a pass takes about ten times as
/// long as handing half of it to another thread.
const LEAST_SHARED: usize = 1 << 17;

#[inline]
pub fn is_worth_sharing(work: usize) -> bool {
    work >= LEAST_SHARED && rayon::current_num_threads() > 1
}

/// Splits `out` into runs of rows, on several threads if that is worth it, and calls `write` with
/// the number of each run's first row and the run itself. `work` is about how many numbers the
/// calls touch in all.
#[inline]
pub fn share_rows(
    out: &mut [f64],
    width: usize,
    work: usize,
    write: impl Fn(usize, &mut [f64]) + Sync,
) {
    if is_worth_sharing(work) { in_parts(out, width, work, &write) } else { write(0, out) }
}

#[inline(never)]
fn in_parts(
    out: &mut [f64],
    width: usize,
    work: usize,
    write: &(dyn Fn(usize, &mut [f64]) + Sync),
) {
    // There is at most one part for each thread, so that a thread tends to get the rows that its
    // cache already holds.
    let parts = rayon::current_num_threads().min(2 * work / LEAST_SHARED);
    let rows = (out.len() / width).div_ceil(parts);
    // Parts of narrow rows are rounded up, so that no two threads write to the same cache line.
    let rows = if width < LANES { rows.next_multiple_of(LANES) } else { rows };
    out.par_chunks_mut(rows * width).enumerate().for_each(|(part, out)| write(part * rows, out));
}
