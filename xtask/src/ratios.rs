//! Speeds compared in randomly ordered pairs, so that a busy machine slows both sides alike.

use anyhow::Result;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use statrs::distribution::{Binomial, DiscreteCDF};

/// The two speeds of each pair, or its two times.
#[derive(Default)]
pub struct Pairs(Vec<[f64; 2]>);

impl Pairs {
    /// Adds `count` pairs. `speed` is given the side, 0 or 1, and the number of the pair.
    pub fn extend(
        &mut self,
        count: usize,
        mut speed: impl FnMut(usize, u64) -> Result<f64>,
    ) -> Result<()> {
        let mut random = Pcg64::seed_from_u64(std::time::UNIX_EPOCH.elapsed()?.as_nanos() as u64);
        for _ in 0..count {
            let (mut pair, first) = ([0.0; 2], random.random_range(0..2usize));
            for side in [first, 1 - first] {
                pair[side] = speed(side, self.0.len() as u64 + 1)?;
            }
            self.0.push(pair);
        }
        Ok(())
    }

    fn sorted(&self, value: impl Fn(&[f64; 2]) -> f64) -> Vec<f64> {
        let mut values: Vec<f64> = self.0.iter().map(value).collect();
        values.sort_by(f64::total_cmp);
        values
    }

    /// Each pair's ratio of side 0 to side 1, in ascending order.
    pub fn ratios(&self) -> Vec<f64> {
        self.sorted(|[first, second]| first / second)
    }

    pub fn median_of(&self, side: usize) -> f64 {
        median(&self.sorted(|pair| pair[side]))
    }

    /// The median ratio with its quartiles.
    pub fn describe(&self) -> String {
        let ratios = self.ratios();
        let quarter = ratios.len() / 4;
        format!(
            "{:.2} ({:.2} to {:.2})",
            median(&ratios),
            ratios[quarter],
            ratios[ratios.len() - 1 - quarter]
        )
    }
}

pub fn median(sorted: &[f64]) -> f64 {
    (sorted[sorted.len() / 2] + sorted[(sorted.len() - 1) / 2]) / 2.0
}

/// An interval that holds the true median with at least the given confidence, whatever the
/// distribution of the noise. `None` if there are too few values.
pub fn median_interval(sorted: &[f64], confidence: f64) -> Option<(f64, f64)> {
    let below = Binomial::new(0.5, sorted.len() as u64).ok()?;
    let dropped = (0..sorted.len() / 2)
        .take_while(|&rank| below.cdf(rank as u64) <= (1.0 - confidence) / 2.0)
        .last()?;
    Some((sorted[dropped], sorted[sorted.len() - 1 - dropped]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_interval_takes_the_ranks_of_the_sign_test_table() {
        let ranks = |count: u32| (1..=count).map(f64::from).collect::<Vec<_>>();
        assert_eq!(median_interval(&ranks(20), 0.95), Some((6.0, 15.0)));
        assert_eq!(median_interval(&ranks(20), 0.99), Some((4.0, 17.0)));
        assert_eq!(median_interval(&ranks(5), 0.95), None);
    }
}
