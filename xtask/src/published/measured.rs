//! A measurement with its interval.

use gradtrack::unstable::significant;

/// A value with the ends of its interval, which are the value itself if nothing is random.
#[derive(Clone, Copy)]
pub struct Measured {
    pub value: f64,
    pub low: f64,
    pub high: f64,
}

impl Measured {
    pub fn exact(value: f64) -> Self {
        Self { value, low: value, high: value }
    }

    /// The ratio of this to `other`. Its interval spans every ratio that their two intervals allow.
    pub fn over(self, other: Self) -> Self {
        let high = if other.low > 0.0 { self.high / other.low } else { f64::INFINITY };
        Self { value: self.value / other.value, low: self.low.max(0.0) / other.high, high }
    }
}

impl std::fmt::Display for Measured {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let show = |value| significant(value, 3);
        match (show(self.value), show(self.low)) {
            (value, low) if self.high.is_infinite() => write!(out, "{value} ({low} or more)"),
            (value, low) if low == show(self.high) => write!(out, "{value}"),
            (value, low) => write!(out, "{value} ({low} to {})", show(self.high)),
        }
    }
}
