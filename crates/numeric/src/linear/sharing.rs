//! Shares a large pass over rows among threads. No sum spans rows, so the bits stay the same.

use rayon::prelude::*;

use crate::kernel::LANES;

/// Numbers touched by a pass that takes some ten times as long as it takes to hand half of it over.
const LEAST_SHARED: usize = 1 << 17;

#[inline]
pub fn is_worth_sharing(work: usize) -> bool {
    work >= LEAST_SHARED && rayon::current_num_threads() > 1
}

/// Calls `write` with the number of a first row and those rows of `out`, until all are written.
/// Together the calls touch about `work` numbers.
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
    // One part a thread, so that each tends to meet the rows that its cache holds.
    let parts = rayon::current_num_threads().min(2 * work / LEAST_SHARED);
    let rows = (out.len() / width).div_ceil(parts);
    // Threads should not write to one cache line.
    let rows = if width < LANES { rows.next_multiple_of(LANES) } else { rows };
    out.par_chunks_mut(rows * width).enumerate().for_each(|(part, out)| write(part * rows, out));
}
