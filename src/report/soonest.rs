//! Finds the method that reaches a target error first, by the simulated clock.

use gradtrack_base::phrase::{number, short_label};

use super::drawing::{Pick, Scene};
use super::tables::time;
use crate::results::{Estimate, Results};

pub struct Soonest {
    pub method: usize,
    label: String,
    /// The hardest ε of the cost table that two methods reach. If there is none, it is the hardest
    /// that one method reaches.
    epsilon: f64,
    seconds: Estimate,
    pub lead: Lead,
}

/// How the soonest method stands to the others.
#[derive(Clone, Copy, PartialEq)]
pub enum Lead {
    /// Its interval lies below that of every run of another method.
    Clear,
    /// Another method takes exactly as long, and neither time is in any doubt.
    Tie,
    Unclear,
}

impl Lead {
    /// The words that qualify "soonest".
    pub fn reservation(self) -> Option<&'static str> {
        match self {
            Self::Clear => None,
            Self::Tie => Some("in a tie with another method"),
            Self::Unclear => Some("but not clearly"),
        }
    }
}

impl Soonest {
    /// Finds the soonest among the runs of one cell. It is `None` until all the cell's paths are
    /// done.
    pub fn of(scene: &Scene, picks: &[Pick]) -> Option<Self> {
        let mut arrivals: Vec<Self> = Vec::new();
        for pick in picks.iter().filter(|pick| pick.results.is_whole() && pick.settles()) {
            let (method, label) =
                (scene.method_of(pick), &scene.subject.methods.shown[pick.position]);
            arrivals.extend(pick.run.cost.iter().filter_map(|reached| {
                let (epsilon, mut seconds) = (reached.epsilon, reached.seconds?);
                let jitter = pick.results.experiment["clock"]["jitter"].as_f64();
                // A time that owes nothing to chance needs no second path to be sure.
                if pick.run.deterministic && jitter.is_none_or(|jitter| jitter == 0.0) {
                    seconds.low = seconds.low.or(Some(seconds.value));
                    seconds.high = seconds.high.or(Some(seconds.value));
                }
                Some(Self { method, label: label.clone(), epsilon, seconds, lead: Lead::Unclear })
            }));
        }
        let any_run = picks.first()?.run;
        let hardness = |arrival: &Self| any_run.as_loss(arrival.epsilon);
        arrivals.sort_by(|a, b| {
            hardness(a).total_cmp(&hardness(b)).then(a.seconds.value.total_cmp(&b.seconds.value))
        });
        let mut races = arrivals.chunk_by(|a, b| a.epsilon == b.epsilon);
        let least = races.clone().next();
        let race = races
            .find(|race| race.iter().any(|arrival| arrival.method != race[0].method))
            .or(least)?;
        let first = &race[0];
        let latest = first.seconds.high.unwrap_or(f64::INFINITY);
        let is_behind = |rival: &Self| rival.seconds.low.is_some_and(|earliest| earliest > latest);
        let is_level = |rival: &Self| {
            rival.seconds == first.seconds && first.seconds.low.is_some_and(|low| low == latest)
        };
        let rivals = race.iter().filter(|arrival| arrival.method != first.method);
        let mut close = rivals.filter(|rival| !is_behind(rival)).peekable();
        let lead = match close.peek().is_none() {
            true => Lead::Clear,
            false if close.all(is_level) => Lead::Tie,
            false => Lead::Unclear,
        };
        Some(Self { lead, label: first.label.clone(), ..*first })
    }

    pub fn in_words(&self) -> String {
        let (label, epsilon) = (short_label(&self.label), number(self.epsilon));
        format!("{label}, to {epsilon} in {} s", time(self.seconds))
    }
}

/// Names the soonest method of a single experiment, if it has a clock and several methods.
pub fn sentence(results: &Results) -> Option<String> {
    let scene = &results.has_clock().then(|| Scene::of_experiment(results))?;
    let soonest =
        Soonest::of(scene, &scene.picks).filter(|_| scene.subject.methods.all.len() > 1)?;
    let doubt = soonest.lead.reservation().map_or(String::new(), |words| format!(", {words}"));
    Some(format!("By the clock, the soonest is {}{doubt}.", soonest.in_words()))
}
