//! Maps an axis's values to positions, and chooses its ticks.

use gradtrack_base::phrase::{count, round_to, significant};

use super::model::Axis;
use super::tick_label::{Label, Notation};

/// The position at which a value of exactly 0 is drawn on a log axis.
const ZERO: f64 = 0.025;

/// A tick's position along the axis, from 0 to 1, and its label. A minor tick has no label.
pub type Tick = (f64, Option<Label>);

/// Whether at least two ticks have labels. With only one, no value can be read off the axis.
pub fn has_two_labels<'t>(ticks: impl IntoIterator<Item = &'t Tick>) -> bool {
    ticks.into_iter().filter(|(_, label)| label.is_some()).count() >= 2
}

/// The range of an axis, which maps values to positions along it.
#[derive(Clone, Copy)]
pub struct Scale {
    is_log: bool,
    /// The low end of the range. On a log axis, this and `high` are the log₁₀ of the values.
    low: f64,
    high: f64,
    /// Whether the low end of a log axis stands for exactly 0.
    has_zero: bool,
    /// The plainest notation that the labels may have.
    notation: Notation,
}

impl Scale {
    /// Makes a scale that holds `values`, or that spans the axis's limits if it has any. `headroom`
    /// is extra room to leave free at the high end, as a share of the range.
    pub fn over(axis: &Axis, values: impl Iterator<Item = f64>, headroom: f64) -> Self {
        let (is_log, notation) = (axis.is_log, Notation::Decimal);
        let placed = |value: f64| if is_log { libm::log10(value) } else { value };
        if let Some([low, high]) = axis.limits.map(|limits| limits.map(placed)) {
            return Self { is_log, low, high, has_zero: false, notation };
        }
        if axis.is_categorical {
            return Self {
                is_log,
                low: -0.5,
                high: axis.ticks.len() as f64 - 0.5,
                has_zero: false,
                notation,
            };
        }
        let (mut least, mut most, mut has_zero) = (f64::INFINITY, f64::NEG_INFINITY, false);
        for value in values.filter(|value| value.is_finite()) {
            if is_log && value <= 0.0 {
                has_zero = true;
            } else {
                (least, most) = (least.min(value), most.max(value));
            }
        }
        let (low, high) = if least <= most { (placed(least), placed(most)) } else { (0.0, 0.0) };
        let span = high - low;
        let [below, above] = match is_log {
            true => [(0.05 * span).max((0.7 - span) / 2.0); 2],
            // An axis that counts from 0 starts in the corner, with no margin below it.
            false if low == 0.0 && axis.ticks.is_empty() => {
                [0.0, if span > 0.0 { 0.03 * span } else { 1.0 }]
            }
            false if span > 1e-9 * high.abs() => [0.06 * span; 2],
            false => [if high == 0.0 { 1.0 } else { 0.1 * high.abs() }; 2],
        };
        let below = below + if has_zero { (0.15 * span).max(0.5) } else { 0.0 };
        let above = above + headroom * (span + below + above);
        Self { is_log, low: low - below, high: high + above, has_zero, notation }
    }

    /// The same scale, with labels that go with those of another panel.
    pub fn in_notation(self, notation: Notation) -> Self {
        Self { notation, ..self }
    }

    pub fn is_log(&self) -> bool {
        self.is_log
    }

    /// The value that lies at `position`.
    pub fn value_at(&self, position: f64) -> f64 {
        let placed = self.low + position * (self.high - self.low);
        if self.is_log { libm::exp10(placed) } else { placed }
    }

    /// The position of `value`, which is 0 at the low end and 1 at the high end. A value far beyond
    /// the ends is held to a bounded position, to be clipped when it is drawn.
    pub fn position(&self, value: f64) -> f64 {
        let share = match self.is_log {
            true if value <= 0.0 && self.has_zero => ZERO,
            true if value <= 0.0 => -1.0,
            true => (libm::log10(value) - self.low) / (self.high - self.low),
            false => (value - self.low) / (self.high - self.low),
        };
        share.clamp(-200.0, 200.0)
    }

    /// Whether this scale's range is at least half as long as that of the `wider` one.
    pub fn fills_half_of(&self, wider: &Self) -> bool {
        2.0 * (self.high - self.low) >= wider.high - wider.low
    }

    /// Chooses ticks with at most about `most` labels. If the axis lists its own ticks, those are
    /// used instead.
    pub fn ticks(&self, axis: &Axis, has_math: bool, most: f64) -> Vec<Tick> {
        let span = self.high - self.low;
        let mut ticks = if !axis.ticks.is_empty() {
            let listed = axis.ticks.iter().filter(|(value, _)| !self.is_log || *value > 0.0);
            listed
                .map(|(value, text)| (self.position(*value), Some(Label::listed(text, has_math))))
                .collect()
        } else if !self.is_log {
            self.even_ticks([self.low, self.high], most)
        } else if span < 0.69 {
            self.even_ticks([self.low, self.high].map(libm::exp10), most)
        } else {
            let has_two = |ticks: &Vec<Tick>| {
                has_two_labels(ticks.iter().filter(|(position, _)| self.shows(*position)))
            };
            let mut tries = [1.0, 1.5, 2.5].map(|finer| self.decades(finer * most)).into_iter();
            tries.find(has_two).unwrap_or_else(|| self.decades(most))
        };
        ticks.retain(|(position, _)| self.shows(*position));
        ticks.extend(self.has_zero.then(|| (ZERO, Some(Label::Number("0".into())))));
        ticks
    }

    /// Whether a tick at `position` is drawn. It must lie on the axis, and keep clear of the row
    /// for 0 if there is one.
    fn shows(&self, position: f64) -> bool {
        let lowest = if self.has_zero { 0.12 } else { -1e-9 };
        (lowest..=1.0 + 1e-9).contains(&position)
    }

    fn even_ticks(&self, [low, high]: [f64; 2], most: f64) -> Vec<Tick> {
        let stride = round_stride((high - low) / most);
        let tick = |value: f64| {
            let text = if self.notation > Notation::Decimal && value != 0.0 {
                format!("{:e}", round_to(value.abs(), 12))
            } else if stride >= 1.0 && high < 1e6 {
                count(value.abs())
            } else if stride >= 1e4 && value != 0.0 {
                format!("{:e}", value.abs())
            } else {
                significant(value.abs(), 12)
            };
            let sign = if value < 0.0 { "−" } else { "" };
            (self.position(value), Some(self.label(format!("{sign}{text}"))))
        };
        multiples(stride, [low, high]).map(tick).collect()
    }

    /// Labels a tick with a number, whose exponent is raised if the notation asks for that.
    fn label(&self, number: String) -> Label {
        let parts = number.split_once('e').filter(|_| self.notation == Notation::Power);
        let power =
            parts.and_then(|(factor, power)| Some(Label::power(factor, power.parse().ok()?)));
        power.unwrap_or(Label::Number(number))
    }

    fn decades(&self, most: f64) -> Vec<Tick> {
        let span = self.high - self.low;
        let stride = round_stride(span / most).max(1.0);
        let is_short = span < 1.5 || 3.0 * span <= most;
        let mut ticks = Vec::new();
        for power in multiples(stride, [self.low, self.high]) {
            for digit in 1..if stride == 1.0 { 10 } else { 2 } {
                let value = f64::from(digit) * libm::exp10(power);
                let label = match digit {
                    1 | 2 | 5 if is_short && self.notation == Notation::Decimal => {
                        Some(Label::Number(brief(value)))
                    }
                    1 | 2 | 5 if is_short => Some(self.label(format!("{digit}e{}", power as i32))),
                    1 => Some(Label::power("1", power as i32)),
                    _ => None,
                };
                ticks.extend((value > 0.0).then(|| (self.position(value), label)));
            }
        }
        ticks
    }
}

/// Formats `value` to one significant digit. From 1e-4 to below 1e6 it is written without an
/// exponent, to match the labels beside it.
fn brief(value: f64) -> String {
    let text = significant(value, 1);
    match text.parse::<f64>() {
        Ok(round @ 1e-4..1e-3) => round.to_string(),
        Ok(round @ 1e3..1e6) => count(round),
        _ => text,
    }
}

/// The multiples of `stride` that cover the range. Their number is capped, in case rounding has
/// closed the range and so left the stride near 0.
fn multiples(stride: f64, [low, high]: [f64; 2]) -> impl Iterator<Item = f64> {
    let first = (low / stride).floor();
    let further = ((high / stride).ceil() - first).min(50.0) as u32;
    (0..=further).map(move |step| (first + f64::from(step)) * stride)
}

/// The least of 1, 2 and 5 times a power of ten that is at least `rough`.
fn round_stride(rough: f64) -> f64 {
    let decade = libm::exp10(libm::log10(rough.max(1e-300)).floor());
    decade * [1.0, 2.0, 5.0].into_iter().find(|&digit| digit * decade >= rough).unwrap_or(10.0)
}
