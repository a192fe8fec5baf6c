//! A block of consecutive paths: the unit of work, of storage and of resampling.

use std::ops::Range;

use super::path::Snapshot;
use super::scorer::Scores;

/// Up to here each path is its own block.
const SINGLE_PATHS: u64 = 256;

/// The paths of each block. Later blocks hold about √index paths, so that memory grows slowly.
/// Bounds depend on the index alone, so more paths only extend the last block and add others.
pub fn block_bounds(paths: u64) -> Vec<Range<u64>> {
    let end_of = |start: u64| start + if start < SINGLE_PATHS { 1 } else { start.isqrt() };
    let starts = std::iter::successors(Some(0), |&start| Some(end_of(start)))
        .take_while(|&start| start < paths);
    starts.map(|start| start..end_of(start).min(paths)).collect()
}

/// Running moments of paths' curves, which end where the first of them diverged.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Block {
    /// Finished paths.
    pub paths: u64,
    pub diverged: u64,
    pub has_tracker: bool,
    pub mean: Vec<Scores>,
    /// Sums of squared deviations from the mean; empty for a single path.
    pub deviations: Vec<Scores>,
    /// X at the end of path 0, if that is in this block.
    pub final_iterates: Vec<f64>,
    /// The next path, if it has begun.
    pub unfinished: Option<Snapshot>,
}

impl Block {
    pub fn add_path(&mut self, curve: &[Scores], diverged: bool) {
        self.add(1, curve, &[]);
        self.diverged += u64::from(diverged);
    }

    /// Adds the finished paths of a later block.
    pub fn absorb(&mut self, later: &Self) {
        self.add(later.paths, &later.mean, &later.deviations);
        self.diverged += later.diverged;
        self.has_tracker |= later.has_tracker;
    }

    /// Chan's update. Unlike sums of squares, it gives equal paths a spread of exactly 0.
    fn add(&mut self, paths: u64, mean: &[Scores], deviations: &[Scores]) {
        if self.paths == 0 || paths == 0 {
            self.paths += paths;
            self.mean.extend_from_slice(mean);
            self.deviations.extend_from_slice(deviations);
            return;
        }
        self.mean.truncate(mean.len());
        self.deviations.resize(self.mean.len(), Scores::default());
        let share = paths as f64 / (self.paths + paths) as f64;
        let own = self.mean.as_flattened_mut().iter_mut().zip(self.deviations.as_flattened_mut());
        for ((own_mean, own_deviations), other_mean) in own.zip(mean.as_flattened()) {
            let gap = other_mean - *own_mean;
            *own_mean += share * gap;
            *own_deviations += gap * gap * (share * self.paths as f64);
        }
        self.deviations
            .as_flattened_mut()
            .iter_mut()
            .zip(deviations.as_flattened())
            .for_each(|(own, other)| *own += other);
        self.paths += paths;
    }

    /// The sum of squared deviations of one metric at one recorded iteration.
    pub fn deviation(&self, row: usize, metric: usize) -> f64 {
        self.deviations.get(row).map_or(0.0, |deviations| deviations[metric])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_tile_the_paths_whatever_their_number() {
        let (few, many) = (block_bounds(1000), block_bounds(100_000));
        assert_eq!(few[..few.len() - 1], many[..few.len() - 1]);
        assert!(many.windows(2).all(|pair| pair[0].end == pair[1].start));
        assert_eq!(
            (many[255].clone(), many[256].clone(), many.last().unwrap().end),
            (255..256, 256..272, 100_000)
        );
    }

    #[test]
    fn merged_moments_are_those_of_all_values() {
        let (mut first, mut second) = (Block::default(), Block::default());
        [2.0, 4.0, 4.0].iter().for_each(|&value| first.add_path(&[[value; 5]; 3], false));
        [4.0, 5.0, 5.0, 7.0].iter().for_each(|&value| second.add_path(&[[value; 5]; 3], false));
        second.add_path(&[[9.0; 5]; 2], true);
        first.absorb(&second);
        assert_eq!((first.paths, first.diverged, first.mean.len()), (8, 1, 2));
        assert!(
            (first.mean[1][3] - 5.0).abs() < 1e-14 && (first.deviation(1, 3) - 32.0).abs() < 1e-13
        );
    }
}
