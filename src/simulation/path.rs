//! One sample path, which can pause between any two iterations and go on elsewhere.

use std::time::Instant;

use super::scorer::{Scorer, Scores};
use crate::algorithm::{Round, State};
use crate::error::{Error, Result};
use crate::monitor::Monitor;
use crate::phrase::quoted;
use crate::plan::{Plan, PlannedRun};

/// An iteration with this much work is backed up first, so that it can be abandoned.
const LONG_WORK: u64 = 1 << 24;
/// Work between two looks at the clock.
const WORK_PER_CHECK: u128 = 1 << 17;

/// A path between two iterations.
#[derive(Clone, Debug, PartialEq)]
pub struct Snapshot {
    pub iteration: u64,
    pub state: State,
    pub draws: u64,
    pub normals: Vec<f64>,
    pub curve: Vec<Scores>,
}

pub struct Path<'a> {
    plan: &'a Plan,
    run: &'a PlannedRun,
    monitor: &'a Monitor,
    round: Round<'a>,
    scorer: Scorer<'a>,
    /// `None` before the start.
    state: Option<State>,
    iteration: u64,
    backup: Option<Snapshot>,
    /// Gradients that the monitor has not heard of.
    unreported: u128,
}

impl<'a> Path<'a> {
    pub fn new(
        plan: &'a Plan,
        run: &'a PlannedRun,
        monitor: &'a Monitor,
        index: u64,
        earlier: Option<Snapshot>,
    ) -> Self {
        let mut round = Round::new(plan.conditions(run), monitor, index);
        let (iteration, state, curve) = earlier.map_or((0, None, Vec::new()), |snapshot| {
            round.sampler.restore(snapshot.draws, &snapshot.normals);
            (snapshot.iteration, Some(snapshot.state), snapshot.curve)
        });
        let scorer = Scorer::new(&*plan.problem, curve, run.timeline.iteration.len());
        Self { plan, run, monitor, round, scorer, state, iteration, backup: None, unreported: 0 }
    }

    /// Runs until the path ends, which gives `true`, or until `deadline` or a stop.
    pub fn advance(&mut self, deadline: Instant) -> Result<bool> {
        let Some(mut state) =
            self.state.take().map_or_else(|| self.start(), |state| Ok(Some(state)))?
        else {
            return Ok(false);
        };
        let (recorded, state_size) =
            (&self.run.timeline.iteration, state.parts[0].values().len() as u128);
        let mut work = 0;
        while let Some(&next_recorded) =
            recorded.get(self.scorer.recorded()).filter(|_| !self.scorer.has_diverged())
        {
            if work > WORK_PER_CHECK {
                work = 0;
                self.report_progress();
                if self.monitor.is_stopped() || Instant::now() > deadline {
                    break;
                }
            }
            let gradients =
                self.round.begin(self.iteration + 1, self.run.algorithm.cost(self.iteration + 1));
            self.round.sampler.may_stop = self.is_long(gradients);
            if self.round.sampler.may_stop {
                self.back_up(&state);
            }
            self.run.algorithm.step(&mut state, &mut self.round);
            if self.round.sampler.was_stopped
                && let Some(backup) = self.backup.take()
            {
                self.round.sampler.restore(backup.draws, &backup.normals);
                state = backup.state;
                break;
            }
            self.round.check_cost().map_err(|cause| self.blame(&cause))?;
            self.iteration += 1;
            self.unreported += gradients;
            work += gradients + state_size;
            if self.iteration == next_recorded {
                self.scorer.record(&state);
            }
        }
        self.state = Some(state);
        let has_ended = self.scorer.curve().len() == recorded.len() || self.scorer.has_diverged();
        if has_ended {
            let skipped = self.run.timeline.gradients_by(u64::MAX)
                - self.run.timeline.gradients_by(self.iteration);
            self.monitor.advance(skipped * self.plan.network.agents() as f64);
        }
        self.report_progress();
        Ok(has_ended)
    }

    /// `None` if stopped meanwhile.
    fn start(&mut self) -> Result<Option<State>> {
        self.unreported = self.round.begin(0, self.run.algorithm.cost(0));
        self.round.sampler.may_stop = true;
        let state = self.run.algorithm.start(&mut self.round);
        if self.round.sampler.was_stopped {
            return Ok(None);
        }
        self.round.check_cost().map_err(|cause| self.blame(&cause))?;
        let shape = (self.round.agents(), self.round.dimension());
        if state.parts[..=usize::from(state.has_tracker)]
            .iter()
            .any(|part| (part.rows(), part.columns()) != shape)
        {
            return Err(self.blame("X, and Y if there is one, must be n × d; make them with `Round::start` or `Round::zeros`"));
        }
        self.scorer.record(&state);
        Ok(Some(state))
    }

    fn blame(&self, cause: &str) -> Error {
        Error::Failure(format!("algorithm {}: {cause}", quoted(&self.run.kind)))
    }

    #[inline]
    fn is_long(&self, gradients: u128) -> bool {
        let (problem, agents) = (&self.plan.problem, self.plan.network.agents());
        let work = |_| problem.workload().batch((gradients / agents as u128) as u64);
        gradients > 4096 && work(0).saturating_mul(agents as u64) > LONG_WORK
    }

    fn back_up(&mut self, state: &State) {
        let fresh = || Snapshot {
            iteration: 0,
            state: state.clone(),
            draws: 0,
            normals: Vec::new(),
            curve: Vec::new(),
        };
        let backup = self.backup.get_or_insert_with(fresh);
        backup
            .state
            .parts
            .iter_mut()
            .zip(&state.parts)
            .for_each(|(copy, part)| copy.copy_from(part));
        backup.draws = self.round.sampler.save(&mut backup.normals);
    }

    fn report_progress(&mut self) {
        let unheard = std::mem::take(&mut self.unreported) as f64
            - std::mem::take(&mut self.round.sampler.reported);
        self.monitor.advance(unheard.max(0.0));
    }

    /// `None` if the path has not started.
    pub fn snapshot(&mut self) -> Option<Snapshot> {
        let mut normals = Vec::new();
        let draws = self.round.sampler.save(&mut normals);
        Some(Snapshot {
            iteration: self.iteration,
            state: self.state.clone()?,
            draws,
            normals,
            curve: self.scorer.curve().to_vec(),
        })
    }

    /// The curve of a path that has ended, whether it diverged, and its last state.
    pub fn outcome(&mut self) -> (bool, &[Scores], Option<&State>) {
        (self.scorer.has_diverged(), self.scorer.curve(), self.state.as_ref())
    }

    pub fn take_one_by_one(&mut self) -> u64 {
        std::mem::take(&mut self.round.sampler.one_by_one)
    }
}
