//! An axis: from values to positions, and its ticks.

use gradtrack_base::phrase::{count, significant};

use super::model::Axis;
use super::text::{SMALL, width};
use crate::escape::markup;

const EXPONENT_SIZE: f64 = 8.5;
/// Where exactly 0 lies on a log axis.
const ZERO: f64 = 0.025;

#[derive(Clone)]
pub enum Label {
    Text(String),
    PowerOfTen(i32),
}

impl Label {
    pub fn width(&self) -> f64 {
        match self {
            Self::Text(text) => width(text, SMALL),
            Self::PowerOfTen(power) => width("10", SMALL) + width(&signed(power), EXPONENT_SIZE),
        }
    }

    pub fn to_svg(&self) -> String {
        match self {
            Self::Text(text) => markup(text),
            Self::PowerOfTen(power) => {
                format!(r#"10<tspan dy="-4" font-size="{EXPONENT_SIZE}">{}</tspan>"#, signed(power))
            }
        }
    }
}

fn signed(number: impl ToString) -> String {
    let text = number.to_string();
    text.strip_prefix('-').map_or(text.clone(), |size| format!("−{size}"))
}

/// A position from 0 to 1. A minor tick has no label.
pub type Tick = (f64, Option<Label>);

/// From one label alone, no value can be read.
pub fn has_two_labels<'t>(ticks: impl IntoIterator<Item = &'t Tick>) -> bool {
    ticks.into_iter().filter(|(_, label)| label.is_some()).count() >= 2
}

#[derive(Clone, Copy)]
pub struct Scale {
    is_log: bool,
    /// The ends, as log₁₀ on a log axis.
    low: f64,
    high: f64,
    /// Whether the low end of a log axis stands for exactly 0.
    has_zero: bool,
}

impl Scale {
    /// One that holds `values`, unless the axis has limits. `headroom` is a share to leave free at
    /// its high end.
    pub fn over(axis: &Axis, values: impl Iterator<Item = f64>, headroom: f64) -> Self {
        let is_log = axis.is_log;
        let placed = |value: f64| if is_log { libm::log10(value) } else { value };
        if let Some([low, high]) = axis.limits.map(|limits| limits.map(placed)) {
            return Self { is_log, low, high, has_zero: false };
        }
        if axis.is_categorical {
            return Self {
                is_log,
                low: -0.5,
                high: axis.ticks.len() as f64 - 0.5,
                has_zero: false,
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
            // A count starts in the corner.
            false if low == 0.0 && axis.ticks.is_empty() => {
                [0.0, if span > 0.0 { 0.03 * span } else { 1.0 }]
            }
            false if span > 1e-9 * high.abs() => [0.06 * span; 2],
            false => [if high == 0.0 { 1.0 } else { 0.1 * high.abs() }; 2],
        };
        let below = below + if has_zero { (0.15 * span).max(0.5) } else { 0.0 };
        let above = above + headroom * (span + below + above);
        Self { is_log, low: low - below, high: high + above, has_zero }
    }

    /// 0 at the low end and 1 at the high end. Values beyond them stay close, to be clipped.
    pub fn position(&self, value: f64) -> f64 {
        let share = match self.is_log {
            true if value <= 0.0 && self.has_zero => ZERO,
            true if value <= 0.0 => -1.0,
            true => (libm::log10(value) - self.low) / (self.high - self.low),
            false => (value - self.low) / (self.high - self.low),
        };
        share.clamp(-200.0, 200.0)
    }

    /// Whether its data would fill at least half of the `wider` one.
    pub fn fills_half_of(&self, wider: &Self) -> bool {
        2.0 * (self.high - self.low) >= wider.high - wider.low
    }

    /// With at most about `most` labels, unless the axis has its own.
    pub fn ticks(&self, axis: &Axis, most: f64) -> Vec<Tick> {
        let span = self.high - self.low;
        let mut ticks = if !axis.ticks.is_empty() {
            let own = axis.ticks.iter().filter(|(value, _)| !self.is_log || *value > 0.0);
            own.map(|(value, text)| (self.position(*value), Some(Label::Text(text.clone()))))
                .collect()
        } else if !self.is_log {
            self.even_ticks([self.low, self.high], most)
        } else if span < 0.69 {
            self.even_ticks([self.low, self.high].map(libm::exp10), most)
        } else {
            let has_two =
                |ticks: &Vec<Tick>| has_two_labels(ticks.iter().filter(|(at, _)| self.shows(*at)));
            let mut tries = [1.0, 1.5, 2.5].map(|finer| self.decades(finer * most)).into_iter();
            tries.find(has_two).unwrap_or_else(|| self.decades(most))
        };
        ticks.retain(|(position, _)| self.shows(*position));
        ticks.extend(self.has_zero.then(|| (ZERO, Some(Label::Text("0".into())))));
        ticks
    }

    /// A tick keeps clear of the row for 0.
    fn shows(&self, position: f64) -> bool {
        let lowest = if self.has_zero { 0.12 } else { -1e-9 };
        (lowest..=1.0 + 1e-9).contains(&position)
    }

    fn even_ticks(&self, [low, high]: [f64; 2], most: f64) -> Vec<Tick> {
        let stride = round_stride((high - low) / most);
        let tick = |at: f64| {
            let text = if stride >= 1.0 && high < 1e6 {
                count(at.abs())
            } else if stride >= 1e4 && at != 0.0 {
                format!("{:e}", at.abs())
            } else {
                significant(at.abs(), 12)
            };
            let sign = if at < 0.0 { "−" } else { "" };
            (self.position(at), Some(Label::Text(format!("{sign}{text}"))))
        };
        multiples(stride, [low, high]).map(tick).collect()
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
                    1 | 2 | 5 if is_short => Some(Label::Text(brief(value))),
                    1 => Some(Label::PowerOfTen(power as i32)),
                    _ => None,
                };
                ticks.extend((value > 0.0).then(|| (self.position(value), label)));
            }
        }
        ticks
    }
}

/// One digit, in full where its neighbours are.
fn brief(value: f64) -> String {
    let text = significant(value, 1);
    match text.parse::<f64>() {
        Ok(round @ 1e-4..1e-3) => round.to_string(),
        Ok(round @ 1e3..1e6) => count(round),
        _ => text,
    }
}

/// Those that cover the range; a few only, should rounding have closed it.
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
