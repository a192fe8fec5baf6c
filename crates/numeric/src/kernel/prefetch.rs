//! Hints that let the processor fetch memory while it still computes with something else. They
//! change no result.

/// The bytes in a line of the cache.
const LINE: usize = 64;

/// Starts to fetch the line of the cache that holds `value`.
#[inline(always)]
pub fn prefetch<T>(value: &T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has this instruction, and it reads nothing into the program.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(value).cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = value;
}

/// Starts to fetch the first lines of `values`. The processor foresees the rest of a longer slice
/// by itself.
#[inline(always)]
pub fn prefetch_start<T>(values: &[T]) {
    const MOST_LINES: usize = 16;
    values.iter().step_by(LINE / size_of::<T>()).take(MOST_LINES).for_each(prefetch);
    // A slice that starts inside a line reaches into one more.
    values.last().into_iter().for_each(prefetch);
}
