//! Parallel work that may fail.

use gradtrack_base::error::Result;
use rayon::prelude::*;

/// The first error in the order of the items, whichever thread met it first.
pub fn in_order<T: Send>(
    outcomes: impl IndexedParallelIterator<Item = Result<T>>,
) -> Result<Vec<T>> {
    outcomes.with_max_len(1).collect::<Vec<_>>().into_iter().collect()
}
