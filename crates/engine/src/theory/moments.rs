//! The exact mean and covariance of a linear rule on a quadratic cost.
//!
//! Given the past, a batch's noise has mean 0, and a covariance that is quadratic in the point. So
//! the two moments obey a closed recursion.

use std::ops::Range;

use gradtrack_base::monitor::{Monitor, MonitorInternals};
use gradtrack_numeric::linear::{Matrix, MatrixInternals, distance_squared, norm};

use super::covariance::{Covariance, Noise};
use super::moves::{carried_matrices, live_before};
use super::probes::{Count, Inputs, Probes};
use super::reach::Reach;
use super::trace::{Draw, Tracer};
use super::{Cycle, Quadratic};
use crate::iteration::Batch;
use crate::rule::{Program, Register};

/// Rounding errors are cleared from conserved sums whenever the variances have fallen by this
/// factor.
const FALL: f64 = 1e-4;
/// The number of iterations between two checks of whether the moments still change.
const STRETCH: u64 = 100;
/// The least number of iterations in which the test for blowing up feeds in a *kick*: an artificial
/// noise of unit variance.
const KICKS: u64 = 10;

/// The exact root mean square error of a run, and the variances of its samples.
pub struct ExactCurve {
    /// `√E[error²]` at the iterations asked for, as far as it stays finite.
    pub error_rms: Vec<f64>,
    /// The variance of one sample for each agent in the first batch.
    pub first_variances: Vec<f64>,
    /// The largest variance of one sample over all agents and iterations, which is ν².
    pub largest_variance: f64,
}

/// Whether the batch stays as it is from iteration `k` on.
pub fn is_steady_from(k: u64, batch: &Batch) -> bool {
    batch.growths().iter().all(|growth| growth.limit() == Some(growth.at(k)))
}

/// Which noises are fed into the covariance.
#[derive(Clone, Copy, PartialEq)]
enum Feed {
    /// All the noise of the real run.
    Whole,
    /// A few first kicks, and then only the noise that the variance of the point causes. That is
    /// the part which matters far from x*.
    Itself,
    /// The kicks alone.
    Kicks,
}

/// What is compared between two iterations to tell whether the moments have settled.
struct Snapshot {
    mean: Vec<f64>,
    variances: Vec<f64>,
}

/// Follows the exact mean and covariance of a rule's matrices, one iteration at a time.
pub struct Moments<'a> {
    instance: &'a Quadratic<'a>,
    program: &'a Program,
    batch: &'a Batch,
    carried: Vec<Register>,
    tracer: Tracer<'a>,
    covariance: Covariance<'a>,
    /// The probes that reveal which sums the rule conserves. It is `None` if nothing is ever noisy.
    probes: Option<Probes<'a>>,
    reach: Option<Reach>,
    /// The largest variance since rounding was last cleared.
    peak: f64,
    feed: Feed,
    /// The iterations that get kicks. No noise is fed in before them.
    kicks: Range<u64>,
    first_variances: Vec<f64>,
    largest_variance: f64,
}

/// Probes that only noise drives, since nothing else adds to the covariance.
fn probes_of_noise<'a>(instance: &'a Quadratic<'a>, program: &'a Program) -> Probes<'a> {
    let mut tracer = Tracer::new(instance, program, &Batch::Exact);
    let traces: Vec<_> = std::iter::from_fn(|| tracer.advance()).take(4).collect();
    let stretches: Vec<_> = traces.iter().map(|trace| &trace.moves[..]).collect();
    let sizes = Inputs::balanced(Inputs::gains(instance, program, &stretches), instance);
    Probes::new(instance, program, Inputs { start: 0.0, constants: 0.0, ..sizes }, Count::ToFind)
        .with_curvature(instance.curvature().convexity)
}

impl<'a> Moments<'a> {
    /// Creates the moments as they are before the rule's start has run. The program must be linear.
    pub fn new(instance: &'a Quadratic<'a>, program: &'a Program, batch: &'a Batch) -> Self {
        let is_noisy = instance.is_noisy(program, batch);
        Self {
            instance,
            program,
            batch,
            carried: carried_matrices(program),
            tracer: Tracer::new(instance, program, batch).with_added_noise(),
            covariance: Covariance::new(instance, program),
            probes: is_noisy.then(|| probes_of_noise(instance, program)),
            reach: None,
            peak: 0.0,
            feed: Feed::Whole,
            kicks: 0..0,
            first_variances: Vec::new(),
            largest_variance: 0.0,
        }
    }

    /// Runs the start on the first call, and the next iteration on each later one. Returns `None`
    /// if the rule fails there, or if the job is stopped.
    pub fn advance(&mut self) -> Option<()> {
        let mut trace = self.tracer.advance()?;
        let is_quiet = self.tracer.iteration < self.kicks.start;
        let Some(probes) = self.probes.as_mut().filter(|_| !is_quiet) else { return Some(()) };
        probes.advance(&trace.moves);
        trace.hasten(&self.carried);
        let mut done = 0;
        for draw in &trace.draws {
            self.covariance.push_moves(&trace.moves[done..draw.at]);
            done = draw.at;
            let is_stale = draw.points.iter().any(|&(point, _)| self.covariance.is_stale(point));
            if is_stale || self.covariance.is_crowded() {
                self.covariance.sweep(&live_before(&trace.moves[done..], &self.carried), None);
            }
            let noise = self.noise_of(draw);
            self.covariance.push_noise(noise);
        }
        self.covariance.push_moves(&trace.moves[done..]);
        let size = self.covariance.variances().fold(0.0, f64::max);
        self.peak = self.peak.max(size);
        if size < FALL * self.peak {
            self.clear_rounding();
        } else if self.covariance.is_crowded() {
            self.covariance.sweep(&self.carried, None);
        }
        Some(())
    }

    fn clear_rounding(&mut self) {
        let Some(probes) = &self.probes else { return };
        let states = probes.states();
        let holds = |reach: &Reach| reach.holds_for(&states);
        let reach = self.reach.take().filter(holds);
        let reach = self.reach.insert(reach.unwrap_or_else(|| Reach::of(&states)));
        self.covariance.sweep(&self.carried, holds(reach).then_some(reach));
        self.peak = 0.0;
    }

    fn noise_of(&mut self, draw: &Draw) -> Noise {
        let (agents, d) = (self.instance.agents(), self.instance.dimension());
        let count = draw.points.len().max(1);
        let mut blocks = vec![Matrix::zeros(count * d, count * d); agents];
        let is_kicked = self.kicks.contains(&self.tracer.iteration);
        if is_kicked || (draw.points.is_empty() && self.feed == Feed::Whole) {
            blocks.fill(Matrix::identity(count * d));
        } else if !draw.points.is_empty() && !draw.sizes.is_empty() && self.feed != Feed::Kicks {
            let mut variances = Vec::new();
            for (agent, block) in blocks.iter_mut().enumerate() {
                self.write_one_sample(draw, agent, block);
                variances.push((0..d).map(|a| block.at(a, a)).sum());
                block.scale(1.0 / draw.sizes[agent % draw.sizes.len()] as f64);
            }
            self.largest_variance = variances.iter().copied().fold(self.largest_variance, f64::max);
            if self.first_variances.is_empty() {
                self.first_variances = variances;
            }
        }
        let added = self.instance.problem.gradient_noise().powi(2) / d as f64;
        if added > 0.0 && !draw.points.is_empty() && self.feed == Feed::Whole {
            // The two gradients of a pair get the same noise.
            let shared = Matrix::from_fn(count * d, count * d, |a, b| f64::from(a % d == b % d));
            blocks.iter_mut().for_each(|block| block.add_scaled(added, &shared));
        }
        Noise { count, blocks }
    }

    /// Writes to `block` the joint covariance of one sample's noises at the draw's points.
    fn write_one_sample(&self, draw: &Draw, agent: usize, block: &mut Matrix) {
        let Some(cost) = self.instance.problem.as_quadratic() else { return };
        let d = self.instance.dimension();
        for (i, (first, first_mean)) in draw.points.iter().enumerate() {
            for (j, (second, second_mean)) in draw.points.iter().enumerate() {
                let between = self.covariance.between(*first, *second);
                let cross = Matrix::from_fn(d, d, |a, b| between(agent * d + a, agent * d + b));
                let means = [first_mean.row(agent), second_mean.row(agent)];
                let part = cost.noise(agent, &cross, (self.feed == Feed::Whole).then_some(means));
                for (a, row) in part.iter_rows().enumerate() {
                    block.row_mut(i * d + a)[j * d..][..d].copy_from_slice(row);
                }
            }
        }
    }

    /// The root mean square error at the current iteration, √E[‖x̄ − x*‖² + ‖X − 1x̄ᵀ‖²].
    pub fn error_rms(&mut self) -> f64 {
        let (centre, spread) = self.tracer.mean().mean_and_spread();
        (distance_squared(&centre, self.instance.optimum) + spread + self.variance()).abs().sqrt()
    }

    /// What the covariance adds to the mean square error.
    fn variance(&mut self) -> f64 {
        if self.covariance.is_stale(0) {
            self.covariance.sweep(&self.carried, None);
        }
        if self.covariance.is_zero() {
            return 0.0;
        }
        let (n, d) = (self.instance.agents(), self.instance.dimension());
        let between = self.covariance.between(0, 0);
        let of_coordinate = |a: usize| {
            let entries = || (a..n * d).step_by(d);
            let trace: f64 = entries().map(|i| between(i, i)).sum();
            let of_sum: f64 =
                entries().map(|i| entries().map(|j| between(i, j)).sum::<f64>()).sum();
            trace - of_sum * (n - 1) as f64 / (n * n) as f64
        };
        (0..d).map(of_coordinate).sum()
    }

    /// Computes the curve at the ascending `iterations`. If `repeats_from` is given, every update
    /// from that iteration on is the same. Returns `None` if the curve has neither ended nor
    /// settled within the `allowed` number of iterations, or if the monitor is stopped.
    pub fn curve(
        mut self,
        iterations: &[u64],
        repeats_from: Option<u64>,
        allowed: u64,
        monitor: &Monitor,
    ) -> Option<ExactCurve> {
        let mut error_rms = Vec::new();
        let mut earlier = None;
        let mut has_blown_up = false;
        for k in (0..=allowed.min(*iterations.last()?)).take_while(|_| !monitor.is_stopped()) {
            self.advance()?;
            if iterations[error_rms.len()] == k {
                let error = self.error_rms();
                has_blown_up = error.is_nan() || error > 1e100;
                if has_blown_up {
                    break;
                }
                error_rms.push(error);
            }
            let is_steady =
                |since| repeats_from <= Some(since) && is_steady_from(since, self.batch);
            if k % STRETCH == STRETCH - 1
                && repeats_from.is_some()
                && is_steady(k)
                && self.has_settled_since(&mut earlier)
            {
                error_rms.resize(iterations.len(), self.error_rms());
                break;
            }
        }
        let Self { first_variances, largest_variance, .. } = self;
        (has_blown_up || error_rms.len() == iterations.len()).then_some(ExactCurve {
            error_rms,
            first_variances,
            largest_variance,
        })
    }

    /// Whether nothing but rounding has changed since `earlier`, which is then brought up to date.
    fn has_settled_since(&mut self, earlier: &mut Option<Snapshot>) -> bool {
        self.clear_rounding();
        let error = self.error_rms();
        let now = Snapshot {
            mean: self.tracer.mean().values().to_vec(),
            variances: self.covariance.variances().collect(),
        };
        let is_within = |now: &[f64], then: &[f64], bound: f64| {
            then.len() == now.len() && distance_squared(now, then).sqrt() <= bound
        };
        // The variables have different units, so each is compared with its own past. One that
        // should be 0 holds only rounding, which `clear_rounding` has just removed.
        let is_steady = |(now, then): (&[f64], &[f64])| is_within(now, then, 1e-12 * norm(now));
        let size = self.instance.size();
        let has_settled = earlier.as_ref().is_some_and(|then| {
            is_within(&now.mean, &then.mean, 1e-12 * error + 1e-15 * norm(&now.mean))
                && now.variances.len() == then.variances.len()
                && now.variances.chunks(size).zip(then.variances.chunks(size)).all(is_steady)
        });
        *earlier = Some(now);
        has_settled || error < 1e-140
    }

    /// Whether the mean square grows without bound in the `cycle`. That depends on neither the
    /// start nor the additive noise, so a few kicks of noise stand for both.
    pub fn blows_up(mut self, cycle: Cycle, horizon: u64) -> Option<bool> {
        let mut echo = Self::new(self.instance, self.program, self.batch);
        (self.feed, echo.feed) = (Feed::Itself, Feed::Kicks);
        self.kicks = cycle.from + 1..cycle.from + 1 + KICKS.max(cycle.period);
        echo.kicks = self.kicks.clone();
        if !self.grows(horizon)? {
            return Some(false);
        }
        // Momentum can carry a kick for a long time, which looks like growth. Growth lasts only if
        // noise causes more noise than itself, so the variance is compared with that of the kicks
        // alone.
        (0..self.tracer.iteration).try_for_each(|_| echo.advance())?;
        let variance = self.variance();
        Some(variance.is_nan() || variance > 2.0 * echo.variance())
    }

    fn grows(&mut self, horizon: u64) -> Option<bool> {
        (0..self.kicks.end).try_for_each(|_| self.advance())?;
        let first = self.variance();
        // A periodic rule's variance goes up and down, so the peaks of each quarter of the horizon
        // are compared.
        let mut peaks = [0.0f64; 4];
        for k in 0..horizon {
            self.advance()?;
            let variance = self.variance();
            if first > 0.0 && !(1e-6..1e12).contains(&(variance / first)) {
                return Some(variance.is_nan() || variance > first);
            }
            let peak = &mut peaks[(4 * k / horizon) as usize];
            *peak = peak.max(variance);
        }
        let [_, second_quarter, _, last_quarter] = peaks;
        Some(last_quarter > 1.1 * second_quarter)
    }
}
