//! Parallel work that may fail.

use gradtrack_base::error::Result;
use rayon::prelude::*;

/// Collects the outcomes. If several fail, it returns the error of the earliest item, whichever
/// thread failed first.
pub fn in_order<T: Send>(
    outcomes: impl IndexedParallelIterator<Item = Result<T>>,
) -> Result<Vec<T>> {
    outcomes.with_max_len(1).collect::<Vec<_>>().into_iter().collect()
}
