//! Steps α(k) and batch sizes N(k).

use std::sync::Arc;

use gradtrack_base::formula::Formula;

/// The largest batch size. Beyond it, a float no longer counts exactly.
pub const MAX_BATCH: u64 = 1 << 53;

/// The schedule of steps α(k). A step may change with the iteration or differ between agents, but
/// not both.
#[derive(Clone, Debug, PartialEq)]
pub enum Step {
    Constant(f64),
    Decaying { initial: f64, offset: f64, power: f64 },
    PerAgent(Vec<f64>),
    Formula(Arc<Formula>),
}

impl Step {
    /// Makes a schedule with a step for each agent, or a constant one if they are all equal.
    pub fn per_agent(steps: Vec<f64>) -> Self {
        match steps[..] {
            [first, ..] if steps.iter().all(|&step| step == first) => Self::Constant(first),
            _ => Self::PerAgent(steps),
        }
    }

    /// Returns α(k), or `None` if each agent has a step of its own.
    #[inline]
    pub fn common(&self, k: u64) -> Option<f64> {
        match *self {
            Self::Constant(step) => Some(step),
            Self::Decaying { initial, offset, power } => {
                Some(initial / libm::pow(1.0 + k as f64 / offset, power))
            }
            Self::Formula(ref formula) => Some(formula.at(k)),
            Self::PerAgent(_) => None,
        }
    }

    pub fn changes(&self) -> bool {
        matches!(self, Self::Decaying { .. } | Self::Formula(_))
    }

    pub fn at(&self, k: u64, agent: usize) -> f64 {
        match self {
            Self::PerAgent(steps) => steps[agent],
            Self::Constant(_) | Self::Decaying { .. } | Self::Formula(_) => {
                self.common(k).unwrap_or_default()
            }
        }
    }
}

/// Rounds `size` up to a whole number, saturating at `u64::MAX`.
pub fn whole_batch(size: f64) -> u64 {
    // 0.1^-2 comes out a hair above 100, which must not become 101.
    let nearest = libm::round(size);
    (if (size - nearest).abs() <= 1e-12 * size { nearest } else { libm::ceil(size) }) as u64
}

/// The schedule of one batch size N(k). Only a formula can make the size shrink.
#[derive(Clone, Debug, PartialEq)]
pub enum Growth {
    Constant(u64),
    Geometric { initial: f64, ratio: f64, cap: Option<u64> },
    Polynomial { initial: f64, power: f64, cap: Option<u64> },
    Formula(Arc<Formula>),
}

impl Growth {
    /// Returns N(k), saturating at `u64::MAX`.
    pub fn at(&self, k: u64) -> u64 {
        let (size, cap) = match *self {
            Self::Constant(size) => return size,
            Self::Geometric { initial, ratio, cap } => {
                (initial * libm::pow(ratio, -(k as f64)), cap)
            }
            Self::Polynomial { initial, power, cap } => {
                (initial * libm::pow(k as f64 + 1.0, power), cap)
            }
            // Planning refuses a size that is not above 0, once it knows where the run ends.
            Self::Formula(ref formula) => return whole_batch(formula.at(k)).max(1),
        };
        whole_batch(size).min(cap.unwrap_or(u64::MAX))
    }

    /// The size at which it stays in the end, if it is known to stop changing.
    pub fn limit(&self) -> Option<u64> {
        match *self {
            Self::Constant(size) => Some(size),
            Self::Geometric { cap, .. } | Self::Polynomial { cap, .. } => cap,
            Self::Formula(_) => None,
        }
    }

    /// Returns an iteration after `k` before which N is sure to stay at `size`. The search doubles
    /// its stride, so a long flat stretch costs few evaluations of N.
    pub fn steady_until(&self, k: u64, size: u64) -> u64 {
        if matches!(self, Self::Formula(_)) {
            return k + 1;
        }
        if self.limit() == Some(size) {
            return u64::MAX;
        }
        let mut stride = 1;
        while stride < 1 << 40 && self.at(k + stride) == size {
            stride *= 2;
        }
        k + stride / 2 + 1
    }
}

/// How a run's gradients are drawn: exactly, or in batches whose size follows a schedule.
#[derive(Clone, Debug, PartialEq)]
pub enum Batch {
    /// True gradients.
    Exact,
    /// Sampled gradients, with one schedule of sizes for all agents, or one for each.
    Sampled(Vec<Growth>),
}

impl Batch {
    pub fn growths(&self) -> &[Growth] {
        match self {
            Self::Exact => &[],
            Self::Sampled(growths) => growths,
        }
    }

    /// The formula, if the batch is one that changes with the iteration.
    pub fn formula(&self) -> Option<&Formula> {
        match self.growths() {
            [Growth::Formula(formula)] => Some(formula),
            _ => None,
        }
    }

    /// Returns 1/N(k), the factor by which a batch scales the variance of one sample. It is 0 for
    /// exact gradients.
    pub fn variance_share(&self, k: u64, agent: usize) -> f64 {
        match self {
            Self::Exact => 0.0,
            Self::Sampled(growths) => 1.0 / growths[agent % growths.len()].at(k) as f64,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn geometric(ratio: f64) -> Growth {
        Growth::Geometric { initial: 1.0, ratio, cap: None }
    }

    #[test]
    fn powers_of_ten_stay_whole() {
        assert_eq!([0, 1, 2, 9].map(|k| geometric(0.1).at(k)), [1, 10, 100, 1_000_000_000]);
    }

    #[test]
    fn the_papers_batches_sum_to_the_published_count() {
        assert_eq!((0..=600).map(|k| geometric(0.98).at(k)).sum::<u64>(), 9_190_454);
    }

    #[test]
    fn polynomial_batches_and_decaying_steps_follow_their_formulas() {
        let capped = Growth::Polynomial { initial: 1.5, power: 2.0, cap: Some(20) };
        assert_eq!([0, 1, 2, 3].map(|k| capped.at(k)), [2, 6, 14, 20]);
        assert_eq!(
            Step::Decaying { initial: 0.5, offset: 10.0, power: 0.5 }.common(30),
            Some(0.25)
        );
    }

    #[test]
    fn a_steady_stretch_hides_no_change() {
        let growth = geometric(0.999);
        for k in 0..4000 {
            assert_eq!(growth.at(growth.steady_until(k, growth.at(k)) - 1), growth.at(k));
        }
    }
}
