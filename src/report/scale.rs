//! An axis: from values to positions, and its ticks.

use crate::phrase::{count, significant};

pub enum Tick {
    Text(String),
    PowerOfTen(i32),
    Minor,
}

pub struct Scale {
    is_log: bool,
    /// The ends, as log₁₀ on a log axis.
    low: f64,
    high: f64,
    /// Whether the low end of a log axis stands for exactly 0.
    has_zero: bool,
    /// The distance between labelled ticks, in the units of the ends.
    stride: f64,
}

impl Scale {
    /// An axis that holds `values`, with at most about `most_ticks` labels.
    pub fn over(values: impl Iterator<Item = f64> + Clone, is_log: bool, most_ticks: f64) -> Self {
        let finite = values.filter(|value| value.is_finite());
        let has_zero = is_log && finite.clone().any(|value| value <= 0.0);
        let placed = finite
            .filter(|&value| !is_log || value > 0.0)
            .map(|value| if is_log { libm::log10(value) } else { value });
        let (low, high) = placed
            .map(|value| (value, value))
            .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
            .unwrap_or((0.0, 0.0));
        if !is_log {
            // A count starts in the corner; other values get room around them.
            let margin = if low == 0.0 { 0.0 } else { 0.06 * (high - low) };
            let (low, high) = (low - margin, if high > low { high + margin } else { low + 1.0 });
            return Self {
                is_log,
                low,
                high,
                has_zero,
                stride: round_stride((high - low) / most_ticks),
            };
        }
        let margin = (0.04 * (high - low)).max((0.7 - (high - low)) / 2.0);
        let stride = round_stride((high - low) / most_ticks).max(1.0);
        let below = if has_zero { (0.1 * (high - low)).max(0.5) } else { 0.0 };
        Self { is_log, low: low - margin - below, high: high + margin, has_zero, stride }
    }

    /// 0 at the low end and 1 at the high end. Values beyond them stay close, to be clipped.
    pub fn position(&self, value: f64) -> f64 {
        const ZERO: f64 = 0.02;
        let share = match self.is_log {
            true if value <= 0.0 => {
                if self.has_zero {
                    ZERO
                } else {
                    -1.0
                }
            }
            true => (libm::log10(value) - self.low) / (self.high - self.low),
            false => (value - self.low) / (self.high - self.low),
        };
        share.clamp(-20.0, 20.0)
    }

    /// Each tick with its position.
    pub fn ticks(&self) -> Vec<(f64, Tick)> {
        let multiples =
            (self.low / self.stride).floor() as i64..=(self.high / self.stride).ceil() as i64;
        let mut ticks: Vec<(f64, Tick)> = Vec::new();
        for at in multiples.map(|multiple| multiple as f64 * self.stride) {
            if !self.is_log {
                let text = if self.stride >= 1.0 && self.high < 1e6 {
                    count(at)
                } else {
                    significant(at, 6)
                };
                ticks.push((self.position(at), Tick::Text(text)));
                continue;
            }
            let decade = libm::exp10(at);
            let is_short = self.high - self.low < 2.2;
            for digit in 1..if self.stride == 1.0 { 10 } else { 2 } {
                let value = f64::from(digit) * decade;
                let tick = match digit {
                    1 | 2 | 5 if is_short => Tick::Text(significant(value, 1)),
                    1 => Tick::PowerOfTen(at as i32),
                    _ => Tick::Minor,
                };
                ticks.extend((value > 0.0).then(|| (self.position(value), tick)));
            }
        }
        let lowest = if self.has_zero { 0.09 } else { -1e-9 };
        ticks.retain(|(position, _)| (lowest..=1.0 + 1e-9).contains(position));
        ticks.extend(self.has_zero.then(|| (self.position(0.0), Tick::Text("0".into()))));
        ticks
    }
}

/// The least of 1, 2 and 5 times a power of ten that is at least `rough`.
fn round_stride(rough: f64) -> f64 {
    let decade = libm::exp10(libm::log10(rough.max(1e-300)).floor());
    decade * [1.0, 2.0, 5.0].into_iter().find(|&digit| digit * decade >= rough).unwrap_or(10.0)
}
