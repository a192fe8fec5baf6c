//! Gamma and binomial variates.
//!
//! They are implemented here because a seed must always give the same numbers. `rand_distr` may
//! change its algorithms, and it uses the platform's logarithm as soon as any crate in the build
//! asks for `std`.

use super::Random;

impl Random {
    /// Draws a binomial variate by inversion, which suits a small mean.
    fn rare_successes(&mut self, trials: u64, chance: f64) -> u64 {
        let odds = chance / (1.0 - chance);
        let mut mass = libm::exp(trials as f64 * libm::log1p(-chance));
        let mut left = self.uniform();
        let mut successes = 0;
        while left >= mass && successes < trials && mass > 0.0 {
            left -= mass;
            mass *= odds * (trials - successes) as f64 / (successes + 1) as f64;
            successes += 1;
        }
        successes
    }
}

/// Draws from the gamma and binomial distributions.
///
/// These methods are a trait so that they stay out of gradtrack's public interface.
#[doc(hidden)]
pub trait Variates {
    /// Draws a gamma variate with unit scale, by Marsaglia and Tsang's method.
    fn gamma(&mut self, shape: f64) -> f64;

    /// Draws the number of successes in `trials` trials that each succeed with probability
    /// `chance`.
    fn binomial(&mut self, trials: u64, chance: f64) -> u64;
}

impl Variates for Random {
    fn gamma(&mut self, shape: f64) -> f64 {
        if shape < 1.0 {
            return self.gamma(shape + 1.0) * libm::pow(1.0 - self.uniform(), 1.0 / shape);
        }
        let d = shape - 1.0 / 3.0;
        let c = 1.0 / (9.0 * d).sqrt();
        loop {
            let x = self.normal();
            let t = c * x;
            if t <= -1.0 {
                continue;
            }
            let u = self.uniform();
            let cube_less_one = t * (3.0 + t * (3.0 + t));
            if u < 1.0 - 0.0331 * (x * x) * (x * x) || libm::log(u) < 3.0 * d * log_past_cubic(t) {
                return d + d * cube_less_one;
            }
        }
    }

    fn binomial(&mut self, mut trials: u64, mut chance: f64) -> u64 {
        let mut successes = 0;
        // Each trial is a uniform that succeeds if it is below `chance`. An order statistic of
        // those uniforms is a beta variate, and drawing it settles all the trials on one side of
        // it.
        while trials as f64 * chance.min(1.0 - chance) > 24.0 {
            let rank = (trials as f64 * chance) as u64;
            let below = self.gamma(rank as f64);
            let cut = below / (below + self.gamma((trials + 1 - rank) as f64));
            if cut <= chance {
                successes += rank;
                trials -= rank;
                chance = (chance - cut) / (1.0 - cut);
            } else {
                trials = rank - 1;
                chance /= cut;
            }
        }
        if chance > 0.5 {
            successes + trials - self.rare_successes(trials, 1.0 - chance)
        } else {
            successes + self.rare_successes(trials, chance)
        }
    }
}

/// ln(1 + t) − t + t²/2 − t³/3. The series avoids a cancellation that huge shapes would magnify.
fn log_past_cubic(t: f64) -> f64 {
    if t.abs() < 1e-3 {
        (t * t) * (t * t) * (-1.0 / 4.0 + t * (1.0 / 5.0 - t / 6.0))
    } else {
        libm::log1p(t) - t * (1.0 - t * (1.0 / 2.0 - t / 3.0))
    }
}
