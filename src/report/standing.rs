//! How the methods of one cell compare with the one that leads.

use super::drawing::{Pick, Scene};
use super::ranking::{ALL_DIVERGED, digits};
use crate::results::{Best, Comparison};
use crate::statistics::{Difference, at_budget, blur_of_value, may_be_zero, sure_lead};

pub struct Standing {
    pub method: usize,
    pub leader: Best,
    /// The digits with which the errors of this cell are shown.
    pub digits: usize,
    /// The other ranked methods, with the one nearest to the leader first.
    pub rivals: Vec<Rival>,
    /// The methods that could not be ranked, in their order, each with the reason.
    pub unranked: Vec<(usize, String)>,
}

pub struct Rival {
    pub method: usize,
    pub best: Best,
    /// The leader's comparison with this rival, or `None` if their errors have no ratio.
    pub comparison: Option<Comparison>,
    pub is_clearly_behind: bool,
}

impl Standing {
    /// Reads the ranking of a cell, given all its runs. Returns `None` if no run settles.
    pub fn of(scene: &Scene, picks: &[Pick]) -> Option<Self> {
        let results = picks.first()?.results;
        let leader = match &results.runs[..] {
            [only] => at_budget(results, only, results.gradients_allowed(only))?,
            _ => results.best.first().filter(|best| best.reason.is_none())?.clone(),
        };
        let pick_of = |best: &Best| picks.iter().find(|pick| pick.run.label == best.label);
        let method = scene.method_of(pick_of(&leader)?);
        let mut reasons = vec![Some(ALL_DIVERGED.to_owned()); scene.subject.methods.all.len()];
        for pick in picks.iter().filter(|pick| pick.lacks_ranking()) {
            reasons[scene.method_of(pick)] =
                Some(format!("it has no {}", results.ranking_metric()));
        }
        reasons[method] = None;
        let mut rivals = Vec::new();
        for best in results.best.iter().skip(1) {
            let pick = pick_of(best)?;
            reasons[scene.method_of(pick)].clone_from(&best.reason);
            let mut pairs = results.comparisons.iter();
            let pair = pairs.find(|pair| pair.first == leader.label && pair.second == best.label);
            let is_clearly_behind = match pair.map(|pair| Difference::of(pair, results)) {
                Some(difference) => matches!(difference, Difference::Clear | Difference::Exact),
                // One of the two is exactly 0, so their own intervals decide.
                None => {
                    let lead = sure_lead(pick.run, &leader, best);
                    if results.ranks_by_difference() {
                        let blurs =
                            [pick_of(&leader)?, pick].map(|pick| blur_of_value(pick.run, 0.0));
                        lead > blurs[0].max(blurs[1])
                    } else {
                        lead > 0.0 && !may_be_zero(pick.run, best.error)
                    }
                }
            };
            rivals.extend(best.reason.is_none().then(|| Rival {
                method: scene.method_of(pick),
                best: best.clone(),
                comparison: pair.cloned(),
                is_clearly_behind,
            }));
        }
        let unranked = (0..).zip(reasons).filter_map(|(method, reason)| Some((method, reason?)));
        Some(Self { method, leader, digits: digits(results), rivals, unranked: unranked.collect() })
    }

    /// Returns the leader, and then the methods that are not clearly behind it.
    pub fn in_front(&self) -> Vec<usize> {
        let close = self.rivals.iter().filter(|rival| !rival.is_clearly_behind);
        [self.method].into_iter().chain(close.map(|rival| rival.method)).collect()
    }
}
