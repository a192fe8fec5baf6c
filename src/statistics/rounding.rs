//! Recognises errors that come from floating-point rounding, and not from the method. Each level is
//! relative to a scale, which is the size of the numbers whose difference is the error.

use crate::results::Run;

/// An error this small is mostly rounding.
pub const ROUNDING: f64 = 1e-14;
/// Methods that sum their corrections, such as EXTRA, pile rounding errors up to about this level.
pub const DRIFT: f64 = 1e-9;

/// Whether `error`, which was read from the run's curve, is so small that only rounding keeps it
/// above 0.
pub fn is_only_rounding(error: f64, run: &Run, scale: f64) -> bool {
    let has_stalled = || {
        let mean = &run.main_curve()?.mean;
        Some(*mean.last()? > 0.5 * mean[run.last_quarter().saturating_sub(1)])
    };
    error < 10.0 * ROUNDING * scale || (error < DRIFT * scale && has_stalled() == Some(true))
}
