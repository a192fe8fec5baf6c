//! The metrics of one path at its recorded iterations.

use gradtrack_base::error::{Error, Result};
use gradtrack_model::agents::Agents;
use gradtrack_model::problem::{MOST_POINTS, Model};
use gradtrack_numeric::kernel::Aligned;
use gradtrack_numeric::linear::Matrix;

use super::descriptor::{Means, Measure};
use super::own::{Moment, Reader};
use super::waiting::Waiting;
use super::{Extras, METRICS, Observer, Scores, main_metric};
use crate::iteration::{State, Step};

/// A path has diverged once its main metric passes this many times its first value, or this many
/// times 1 if that is more.
const DIVERGED: f64 = 1e12;
/// Past this a metric counts as infinite, since its square would soon be.
const HUGE: f64 = 1e140;

/// What is measured of a run's paths, with all that measuring needs to know.
#[derive(Clone, Copy)]
pub struct Measured<'a> {
    pub problem: &'a dyn Model,
    pub step: &'a Step,
    pub extras: &'a Extras,
}

impl<'a> Measured<'a> {
    /// An observer of this many interleaved paths, which is 1 or 8.
    pub fn observer(self, lanes: usize) -> Observer<'a> {
        let Self { problem, step, extras: Extras { gauges, .. } } = self;
        let reader = (!gauges.is_empty()).then(|| Reader::new(gauges, problem, step, lanes));
        Observer::new([problem.agents(), problem.dimension()], problem.optimum(), lanes, reader)
    }
}

/// Builds the curve of one path, with a row of metrics for each recorded iteration, and notices
/// when the path diverges.
pub struct Scorer<'a> {
    problem: &'a dyn Model,
    curve: Scores,
    /// The number of rows in `curve`, which is kept here because every iteration asks for it.
    recorded: usize,
    /// Where the main metric is in a row.
    main: usize,
    /// The number of columns that can show divergence, which are all before the extras.
    judged: usize,
    diverged: bool,
    observer: Observer<'a>,
    /// The mean x̄ for each of the last rows of `curve`, which wait for the metrics that score
    /// several points at once.
    waiting: Waiting,
    points_at_once: usize,
    spare_lanes: Vec<Aligned>,
    /// Why the problem could not score the last row, if it could not.
    failure: Option<Error>,
}

impl<'a> Scorer<'a> {
    /// Creates a scorer for a path that starts from `state`, with room for `length` rows.
    pub fn new(measured: Measured<'a>, state: &State, length: usize) -> Self {
        let usual = METRICS.iter().filter(|metric| (metric.applies)(measured.problem, state));
        let metrics = usual.chain(measured.extras.columns()).collect();
        Self::resume(measured, state, Scores::new(metrics, Vec::new()), length)
    }

    /// Goes on from `curve`, which must have the run's extras. It loses any that are no longer
    /// asked for, and gains no usual metric that it began without.
    pub fn resume(measured: Measured<'a>, state: &State, mut curve: Scores, length: usize) -> Self {
        let Measured { problem, extras, .. } = measured;
        let mut metrics = curve.metrics().to_vec();
        metrics.retain(|metric| (metric.applies)(problem, state));
        let judged = metrics.len();
        metrics.extend(extras.columns());
        if metrics != curve.metrics() {
            curve = curve.only(&metrics);
        }
        curve.reserve(length);
        let main = curve.position(main_metric(problem.optimum().is_some()));
        // A problem that may fail scores each point at once, since a point that waited could fail
        // when its iteration can no longer be undone.
        let points_at_once = if problem.may_fail() { 1 } else { problem.points_at_once() };
        Self {
            problem,
            recorded: curve.rows(),
            curve,
            main: main.expect("every curve has its main metric, or its record counts as damaged"),
            judged,
            diverged: false,
            observer: measured.observer(1),
            waiting: Waiting::new(problem.dimension(), points_at_once),
            points_at_once,
            spare_lanes: Vec::new(),
            failure: None,
        }
    }

    /// The number of rows recorded so far. A row at which the path diverged is not kept.
    pub fn recorded(&self) -> usize {
        self.recorded
    }

    pub fn has_diverged(&self) -> bool {
        self.diverged
    }

    /// Learns who was `awake` in an iteration, so that own metrics can pass over the sleepers. A
    /// path that says so once must say so for every iteration.
    #[inline]
    pub fn note_awake(&mut self, awake: Agents) {
        self.observer.note_awake(awake);
    }

    /// Adds the metrics of the `state` at this `iteration` to the curve. If the problem fails,
    /// nothing is added.
    pub fn record(&mut self, iteration: u64, state: &State) -> Result<()> {
        let State { scale, has_tracker, parts: ref matrices } = *state;
        // A rule's state ends with its own numbers, and no gauge reads those of another method.
        let own_numbers = &|_| matrices.last().map_or(&[][..], Matrix::values);
        self.observer.observe(&Moment { iteration, scale, matrices, has_tracker, own_numbers })?;
        let mut observer = std::mem::take(&mut self.observer);
        self.record_lane(&observer, 0);
        observer.clear();
        self.observer = observer;
        self.failure.take().map_or(Ok(()), Err)
    }

    /// Records all that `observer` has seen of the path in this lane, up to any divergence.
    #[inline]
    pub fn record_lane(&mut self, observer: &Observer, lane: usize) {
        for (squares, readings, mean) in observer.sightings(lane) {
            if self.diverged {
                return;
            }
            let limit = Self::limit(&self.curve, self.main);
            let mut readings = readings.iter();
            let row = self.curve.push_row(|metric| match metric.measure {
                Measure::OfSquares(measure) => measure(&squares),
                Measure::OfMeans(_) => 0.0,
                Measure::ByGauge => readings.next().map_or(f64::NAN, |all| all.0[lane]),
            });
            if !is_sane(&row[..self.judged], self.main, limit) {
                return self.diverge_at(self.recorded);
            }
            self.recorded += 1;
            self.waiting.push(mean, observer.lanes());
            if self.waiting.count() == self.points_at_once {
                self.score_waiting();
            }
        }
    }

    /// The curve so far, with every metric scored.
    pub fn curve(&mut self) -> &Scores {
        if self.waiting.count() > 0 {
            self.score_waiting();
        }
        &self.curve
    }

    /// The whole curve, and whether the path diverged.
    pub fn finish(mut self) -> (Scores, bool) {
        self.curve();
        (self.curve, self.diverged)
    }

    fn score_waiting(&mut self) {
        let used = self.waiting.count();
        let first = self.recorded - used;
        let width = self.curve.metrics().len();
        let spare = &mut self.spare_lanes;
        let points = self.waiting.take();
        let mut means = Means { problem: self.problem, points, spare };
        let mut scores = [0.0; MOST_POINTS];
        for column in 0..width {
            if let Measure::OfMeans(measure) = self.curve.metrics()[column].measure {
                if let Err(cause) = measure(&mut means, &mut scores[..used]) {
                    assert!(self.problem.may_fail(), "a problem that fails must say that it may");
                    self.curve.truncate(first);
                    (self.recorded, self.failure) = (first, Some(cause));
                    return;
                }
                let rows = self.curve.values_mut()[first * width..].chunks_exact_mut(width);
                rows.zip(scores).for_each(|(row, value)| row[column] = value);
            }
        }
        let limit = Self::limit(&self.curve, self.main);
        let mut rows = self.curve.values()[first * width..].chunks_exact(width);
        if let Some(offset) = rows.position(|row| !is_sane(&row[..self.judged], self.main, limit)) {
            self.diverge_at(first + offset);
        }
    }

    /// The most that the main metric may reach.
    fn limit(curve: &Scores, main: usize) -> f64 {
        curve.values().get(main).map_or(f64::INFINITY, |start| DIVERGED * start.max(1.0))
    }

    fn diverge_at(&mut self, row: usize) {
        self.curve.truncate(row);
        self.recorded = row;
        self.diverged = true;
    }
}

#[inline]
fn is_sane(row: &[f64], main: usize, limit: f64) -> bool {
    row.iter().all(|&value| value < HUGE) && row[main] <= limit
}
