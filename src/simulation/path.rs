//! One sample path, which can pause between any two iterations and go on elsewhere.

use std::time::Instant;

use gradtrack_base::error::{Error, Result};
use gradtrack_base::monitor::{Monitor, MonitorInternals};
use gradtrack_base::phrase::quoted;
use gradtrack_engine::iteration::{Round, RoundInternals, Sleepers, State, StateInternals};
use gradtrack_engine::method::Stepper;
use gradtrack_engine::metric::{Scorer, Scores};
use gradtrack_engine::rule::Lane;
use gradtrack_model::problem::Workload;

use super::pace::Pace;
use super::{End, Outcome, Snapshot};
use crate::experiment::plan::{Plan, PlannedRun};

/// The state is backed up before an iteration with more work than this, so that the iteration can
/// be abandoned.
const LONG_WORK: u64 = 1 << 24;

pub struct Path<'a> {
    pub plan: &'a Plan,
    pub run: &'a PlannedRun,
    /// The path's number in its run.
    pub index: u64,
    monitor: &'a Monitor,
    round: Round<'a>,
    stepper: Stepper<'a>,
    workload: Workload,
    may_fail: bool,
    /// The state and the scores so far, or `None` before the path has started.
    progress: Option<Progress<'a>>,
    iteration: u64,
    backup: Option<Backup>,
    sleepers: Sleepers,
    /// The gradients that the iteration under way will draw.
    drawing: u128,
    /// The number of gradients that have been drawn but not yet reported to the monitor.
    unreported: u128,
    /// The error with which the problem has paused the path, kept until the worker takes it.
    failure: Option<Error>,
}

struct Progress<'a> {
    state: State,
    scorer: Scorer<'a>,
}

/// A copy of everything that an iteration changes, from which the iteration can be undone.
struct Backup {
    state: State,
    draws: u64,
    normals: Vec<f64>,
}

impl<'a> Path<'a> {
    pub fn new(
        plan: &'a Plan,
        run: &'a PlannedRun,
        monitor: &'a Monitor,
        index: u64,
        earlier: Option<Snapshot>,
    ) -> Result<Self> {
        let mut path = Self {
            plan,
            run,
            index,
            monitor,
            round: Round::new(plan.conditions(run), monitor, index),
            stepper: run.method.stepper(plan.seed, index),
            workload: plan.problem.workload(),
            may_fail: plan.problem.may_fail(),
            progress: None,
            iteration: 0,
            backup: None,
            sleepers: Sleepers::default(),
            drawing: 0,
            unreported: 0,
            failure: None,
        };
        if let Some(Snapshot { iteration, state, draws, normals, curve }) = earlier {
            let cause = "a stored path does not fit it; start afresh with --overwrite";
            let state = path.stepper.resume(state, &path.round).ok_or_else(|| path.blame(cause))?;
            let scorer =
                Scorer::resume(plan.measured(run), &state, curve, run.timeline.iteration.len());
            path.round.sampler_mut().restore(draws, &normals);
            path.iteration = iteration;
            path.progress = Some(Progress { state, scorer });
        }
        Ok(path)
    }

    /// Runs the path until it ends, or until `deadline`, a request to stop or a
    /// [failure](Self::take_failure) pauses it. Returns whether it has ended.
    pub fn advance(&mut self, deadline: Instant) -> Result<bool> {
        self.make_start()?;
        let mut pace = Pace::new(self.plan, self.monitor, deadline);
        while self.iteration().is_some() && pace.may_go_on(|| self.report_progress()) {
            let is_long = self.begin_iteration(1)?;
            self.allow_undoing(is_long);
            let Self { progress, stepper, round, sleepers, .. } = self;
            let state = &mut progress.as_mut().expect("the path has started").state;
            if round.has_sleepers() {
                stepper.step_the_awake(state, round, sleepers);
            } else {
                stepper.step(state, round);
            }
            if !self.end_iteration(&mut pace)? {
                break;
            }
        }
        self.report_progress();
        Ok(self.has_ended())
    }

    /// Computes the state at iteration 0, unless the path has started already. A request to stop or
    /// a failure leaves the path unstarted.
    pub fn make_start(&mut self) -> Result<()> {
        if self.progress.is_none() {
            self.progress = self.start()?;
        }
        Ok(())
    }

    #[inline]
    pub fn has_ended(&self) -> bool {
        self.progress.as_ref().is_some_and(|Progress { scorer, .. }| {
            scorer.recorded() == self.run.timeline.iteration.len() || scorer.has_diverged()
        })
    }

    /// Takes the problem's error, if the problem has failed. The path is then as it was before the
    /// failed iteration, and can be stored.
    pub fn take_failure(&mut self) -> Option<Error> {
        self.failure.take()
    }

    /// The iteration that the path has reached, or `None` before its start and after its end.
    #[inline]
    pub fn iteration(&self) -> Option<u64> {
        (self.progress.is_some() && !self.has_ended()).then_some(self.iteration)
    }

    /// The parts that are needed to advance the path beside others. Returns `None` before the
    /// start, and for a method written in Rust.
    #[inline]
    pub fn as_lane(&mut self) -> Option<(Lane<'_, 'a>, &mut Scorer<'a>)> {
        let Progress { state, scorer } = self.progress.as_mut()?;
        let Stepper::Rule(_, machine) = &mut self.stepper else { return None };
        Some((Lane { machine, state, round: &mut self.round }, scorer))
    }

    /// Records that a bundle has taken the path to `iteration`, and reports the `unreported`
    /// gradients that it drew to the monitor.
    pub fn arrive_at(&mut self, iteration: u64, unreported: u128) {
        self.unreported += unreported;
        self.iteration = iteration;
        self.report_progress();
    }

    /// Begins the next iteration, which so many `paths` take together. Returns whether it must be
    /// possible to undo it.
    #[inline]
    pub fn begin_iteration(&mut self, paths: usize) -> Result<bool> {
        self.drawing = self.begin(self.iteration + 1)?;
        let is_long = is_long(self.plan, &self.workload, self.drawing * paths as u128);
        if self.round.has_sleepers() {
            // This only feeds the progress bar, and 128-bit numbers are slow to convert.
            let of_everyone = u64::try_from(self.drawing).unwrap_or(u64::MAX) as f64;
            let share = self.round.awake().count() as f64 / self.round.agents() as f64;
            self.drawing = u128::from((of_everyone * share) as u64);
        }
        Ok(self.may_fail || is_long)
    }

    /// Says whether the iteration that has begun may be abandoned, and if so backs the path up.
    #[inline]
    pub fn allow_undoing(&mut self, is_allowed: bool) {
        self.round.sampler_mut().may_stop = is_allowed;
        if is_allowed {
            self.back_up();
        }
    }

    /// Scores and counts the iteration whose step has been taken. Returns false if it had to be
    /// undone instead, for a request to stop or a failure.
    #[inline]
    pub fn end_iteration(&mut self, pace: &mut Pace) -> Result<bool> {
        let Progress { state, scorer } = self.progress.as_mut().expect("the path has started");
        if self.round.has_sleepers() {
            scorer.note_awake(self.round.awake());
        }
        let mut outcome = self.round.sampler_mut().take_outcome();
        if outcome.is_ok() && self.iteration + 1 == self.run.timeline.iteration[scorer.recorded()] {
            outcome = scorer.record(self.iteration + 1, state);
        }
        if let Err(cause) = outcome {
            self.undo_iteration();
            self.pause_for(cause);
            return Ok(false);
        }
        self.stepper.check_cost(&self.round).map_err(|cause| self.blame(&cause))?;
        self.iteration += 1;
        self.unreported += self.drawing;
        pace.count(self.drawing, self.stepper.operations());
        Ok(true)
    }

    #[inline]
    fn begin(&mut self, iteration: u64) -> Result<u128> {
        self.stepper.begin(iteration, &mut self.round).map_err(|cause| self.blame(&cause))
    }

    /// Computes and scores the state at iteration 0. Returns `None` if a request to stop or a
    /// failure came first.
    fn start(&mut self) -> Result<Option<Progress<'a>>> {
        self.unreported = self.begin(0)?;
        self.round.sampler_mut().may_stop = true;
        let state = self.stepper.start(&mut self.round);
        if let Err(cause) = self.round.sampler_mut().take_outcome() {
            self.pause_for(cause);
            return Ok(None);
        }
        self.stepper.check_cost(&self.round).map_err(|cause| self.blame(&cause))?;
        let shape = (self.round.agents(), self.round.dimension());
        let scored = &state.matrices()[..=usize::from(state.has_tracker())];
        if scored.iter().any(|part| (part.rows(), part.columns()) != shape) {
            let cause = "X, and Y if there is one, must be n × d; make them with `Round::start` \
                         or `Round::zeros`";
            return Err(self.blame(cause));
        }
        let length = self.run.timeline.iteration.len();
        let mut scorer = Scorer::new(self.plan.measured(self.run), &state, length);
        if let Err(cause) = scorer.record(0, &state) {
            self.pause_for(cause);
            return Ok(None);
        }
        Ok(Some(Progress { state, scorer }))
    }

    /// Keeps the reason for which an iteration was given up, unless that is only the job's stop.
    fn pause_for(&mut self, cause: Error) {
        let is_stop = matches!(cause, Error::Interrupted) && self.monitor.is_stopped();
        self.failure = (!is_stop).then_some(cause);
    }

    fn undo_iteration(&mut self) {
        assert!(self.round.sampler().may_stop, "a problem that fails must say that it may");
        let backup = self.backup.take().expect("an iteration that may stop is backed up");
        self.round.sampler_mut().restore(backup.draws, &backup.normals);
        self.progress.as_mut().expect("the path has started").state = backup.state;
    }

    fn blame(&self, cause: &str) -> Error {
        blame(self.run, cause)
    }

    fn back_up(&mut self) {
        let state = &self.progress.as_ref().expect("the path has started").state;
        let fresh = || Backup { state: state.clone(), draws: 0, normals: Vec::new() };
        let backup = self.backup.get_or_insert_with(fresh);
        backup.state.copy_from(state);
        backup.draws = self.round.sampler().save(&mut backup.normals);
    }

    pub fn report_progress(&mut self) {
        let drawn = std::mem::take(&mut self.unreported) as f64;
        let heard = std::mem::take(&mut self.round.sampler_mut().reported);
        self.monitor.advance((drawn - heard).max(0.0));
    }

    /// Scores the recorded rows that are still waiting to be scored, which may show that the path
    /// has diverged.
    pub fn score_all(&mut self) {
        self.progress.iter_mut().for_each(|progress| _ = progress.scorer.curve());
    }

    /// Takes a snapshot from which the path can go on, or returns `None` if it has not started.
    /// Call [`score_all`](Self::score_all) first, and call this only if the path has not ended by
    /// then.
    pub fn snapshot(&mut self) -> Option<Snapshot> {
        let Progress { state, scorer } = self.progress.as_mut()?;
        let state = self.stepper.at_rest(state);
        let curve = scorer.curve().clone();
        Some(self.snapshot_with(state, curve))
    }

    fn snapshot_with(&self, state: State, curve: Scores) -> Snapshot {
        let mut normals = Vec::new();
        let draws = self.round.sampler().save(&mut normals);
        Snapshot { iteration: self.iteration, state, draws, normals, curve }
    }

    /// Turns a path that has ended into its outcome. Given the bytes of the path's curve, `room`
    /// returns the bytes that its last state may take.
    pub fn outcome(mut self, room: impl Fn(usize) -> usize) -> Outcome {
        let Progress { state, scorer } = self.progress.take().expect("the path has ended");
        let timeline = &self.run.timeline;
        let skipped = timeline.gradients_by(u64::MAX) - timeline.gradients_by(self.iteration);
        self.monitor.advance(skipped * self.plan.network.agents() as f64);
        self.report_progress();
        let (curve, has_diverged) = scorer.finish();
        let end_bytes = Snapshot::bytes_with(self.stepper.values_at_rest(&state));
        let end = if has_diverged {
            Some(End::Diverged { rows: curve.rows() })
        } else {
            let at_rest = || self.snapshot_with(self.stepper.at_rest(&state), curve.first_row(1));
            (end_bytes <= room(size_of_val(curve.values()))).then(|| End::Alive(at_rest().into()))
        };
        let last_iterates = state.into_iterates();
        let one_by_one = self.round.sampler().one_by_one;
        Outcome { curve, has_diverged, end, end_bytes, last_iterates, one_by_one }
    }
}

pub fn blame(run: &PlannedRun, cause: &str) -> Error {
    Error::Failure(format!("algorithm {}: {cause}", quoted(&run.kind)))
}

/// Whether an iteration that draws this many gradients takes so long that it must be possible to
/// abandon it.
#[inline]
pub fn is_long(plan: &Plan, workload: &Workload, gradients: u128) -> bool {
    let agents = plan.network.agents() as u64;
    let work_per_agent = || workload.batch((gradients / u128::from(agents)) as u64);
    gradients > 4096 && work_per_agent().saturating_mul(agents) > LONG_WORK
}
