//! How the methods of one cell compare with the one that leads.

use super::drawing::{Pick, Scene};
use crate::experiment::figure_spec::Spec;
use crate::results::{Best, Estimate};
use crate::statistics::{Difference, at_budget, is_only_rounding};

pub struct Standing {
    pub method: usize,
    pub leader: Best,
    /// The other methods, with the one nearest to the leader first.
    pub rivals: Vec<Rival>,
}

pub struct Rival {
    pub method: usize,
    pub best: Best,
    /// The leader's error divided by this rival's, or `None` if either is 0.
    pub ratio: Option<Estimate>,
    pub is_clearly_behind: bool,
}

impl Standing {
    /// Ranks the methods from all the runs of a cell. Returns `None` if no run settles.
    pub fn of(scene: &Scene, picks: &[Pick]) -> Option<Self> {
        let results = picks.first()?.results;
        let leader = match &results.runs[..] {
            [only] => at_budget(results, only, results.gradients_allowed(only))?,
            _ => results.best.first().filter(|best| best.reason.is_none())?.clone(),
        };
        let method = scene.method_of(picks.iter().find(|pick| pick.run.label == leader.label)?);
        let rival = |other: usize| {
            let rival_picks: Vec<Pick> =
                picks.iter().filter(|pick| scene.method_of(pick) == other).copied().collect();
            let run = Pick::best_of(&rival_picks, &Spec::default())?.run;
            let best = at_budget(results, run, leader.gradients_per_agent)?;
            let mut pairs = results.comparisons.iter();
            let pair = pairs.find(|pair| pair.first == leader.label && pair.second == best.label);
            // The ranking pairs the paths of only one run of each kind. Any other run is judged by
            // whether its interval overlaps the leader's.
            let are_apart =
                leader.high.zip(best.low).is_some_and(|(high, low)| high < (1.0 - 1e-9) * low);
            let value = leader.error / best.error;
            let unpaired = value.is_normal().then_some(Estimate { value, low: None, high: None });
            Some(Rival {
                method: other,
                ratio: pair.map(|pair| pair.ratio).or(unpaired),
                is_clearly_behind: match pair {
                    Some(pair) => Difference::of(pair, results) == Difference::Clear,
                    None => are_apart && !is_only_rounding(best.error, run, results.scale()),
                },
                best,
            })
        };
        let others = (0..scene.subject.methods.all.len()).filter(|&other| other != method);
        let mut rivals: Vec<Rival> = others.filter_map(rival).collect();
        rivals.sort_by(|a, b| a.best.error.total_cmp(&b.best.error));
        Some(Self { method, leader, rivals })
    }

    /// Returns the leader, and then the methods that are not clearly behind it.
    pub fn in_front(&self) -> Vec<usize> {
        let close = self.rivals.iter().filter(|rival| !rival.is_clearly_behind);
        [self.method].into_iter().chain(close.map(|rival| rival.method)).collect()
    }
}
