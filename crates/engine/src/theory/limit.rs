//! Where a linear rule settles without noise.
//!
//! One period takes the state s to F(s) = M s + b. If it changes a state by δ, then all later
//! periods together change it by the z for which (I − M) z = δ. That z keeps every sum that the
//! rule conserves, so the limit is the one that belongs to the run's own start.

use gradtrack_model::problem::gradients_at;
use gradtrack_numeric::linear::{Matrix, MatrixInternals, add_scaled, distance_squared, norm};

use super::gmres::gmres;
use super::lasting::Lasting;
use super::period_map::PeriodMap;
use super::rate::{Rate, map_of, rate_of};
use super::trace::Tracer;
use super::{NoCycle, Quadratic};
use crate::iteration::Batch;
use crate::method::Rule;

/// The most times that the system is solved, each time for what the last one left.
const MOST_SOLVES: u32 = 5;
/// The most periods that one solve may play. Its basis holds a state for each.
const MOST_PRODUCTS: usize = 640;
/// The most periods that all solves together may play.
const MOST_PRODUCTS_IN_ALL: usize = 1500;
/// A distance counts as real if it is this many times the estimate of the rounding in it.
/// The limits of the exact built-in methods were seen to lie up to five times that from x*.
const CLEARLY: f64 = 32.0;
/// An error below this many times the first estimate of rounding gets a second estimate.
const SLIGHT: f64 = 1e6;

/// How far from x* the agents settle. If they go round a cycle, the distances are those at its
/// furthest point. All are 0 if rounding can explain them.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Limit {
    /// The distance of the agents' mean from x*.
    pub optimality: f64,
    /// The agents' disagreement.
    pub consensus: f64,
    /// The error at the nearest point of the cycle, if that is clearly less than at the furthest.
    pub least_error: Option<f64>,
    /// The error up to which a limit cannot be told from x*.
    pub rounding: f64,
    /// Whether the limit is x*. It is `None` if rounding is large enough to hide a usual bias.
    pub is_exact: Option<bool>,
}

impl Limit {
    pub fn error(&self) -> f64 {
        libm::hypot(self.optimality, self.consensus)
    }
}

/// Computes the exact rate of a linear rule in a run of `last` iterations, and its limit if it
/// converges and the limit can be found.
pub fn rate_and_limit(
    instance: &Quadratic,
    rule: &Rule,
    last: u64,
) -> Result<(Rate, Option<Limit>), NoCycle> {
    let map = map_of(instance, rule, last)?;
    let (rate, lasting) = rate_of(&map, instance);
    let limit =
        rate.below_1().and_then(|rate| Search { instance, rule, map: &map, lasting, rate }.limit());
    Ok((rate, limit))
}

struct Search<'a> {
    instance: &'a Quadratic<'a>,
    rule: &'a Rule,
    map: &'a PeriodMap<'a>,
    lasting: Option<Lasting>,
    /// The exact rate, which is below 1.
    rate: f64,
}

impl Search<'_> {
    fn limit(&self) -> Option<Limit> {
        let Self { instance, rule, map, .. } = *self;
        let period = map.period.iterations;
        let mut tracer = Tracer::new(instance, &rule.program, &Batch::Exact);
        while tracer.iteration < map.period.begins_at {
            tracer.advance()?;
        }
        let descent = 1.0 - libm::pow(self.rate, period as f64);
        let (mut size, mut products_left) = (0.0f64, MOST_PRODUCTS_IN_ALL);
        let mut jump = vec![0.0; map.size()];
        for solves in 0..=MOST_SOLVES {
            let mut state = map.state_of(tracer.means());
            let pass = |_| tracer.advance().map(|_| self.distances(tracer.mean()));
            let cycle: Vec<[f64; 2]> = (0..period).map(pass).collect::<Option<_>>()?;
            let mut change = map.state_of(tracer.means());
            size = size.max(norm(&state)).max(norm(&change));
            add_scaled(&mut change, -1.0, &state);
            self.lasting.iter().for_each(|lasting| lasting.leave_out_of(&mut change));
            map.confine(&mut change);
            let (left, unit) = (norm(&change), f64::EPSILON * size);
            let noise = unit * (period as f64).sqrt();
            // A rule of many operations rounds off more, which further solves would not change.
            if left <= noise * f64::from(1 << (2 * solves)) {
                // The conserved sums keep what all earlier iterations rounded off.
                let kept = unit * (map.period.begins_at as f64).sqrt();
                let slip = left + noise + kept;
                let limit = self.judge(&cycle, slip);
                // The jump may have changed those sums too, which takes long to find out.
                let is_slight = limit.error() < SLIGHT * limit.rounding;
                return Some(match limit.is_exact {
                    Some(false) if is_slight => self.judge(&cycle, slip + map.doubt_about(&jump)),
                    _ => limit,
                });
            }
            let tolerance = (0.25 * noise).max(4.0 * f64::EPSILON * left / descent);
            let most = products_left.min(MOST_PRODUCTS);
            let (mut rest, products) = self.solve(&change, tolerance, most);
            products_left -= products;
            map.confine(&mut rest);
            add_scaled(&mut jump, 1.0, &rest);
            add_scaled(&mut state, 1.0, &rest);
            map.load(&state, tracer.means_mut());
        }
        None
    }

    /// By how many times an error that comes back in every period moves the limit. Momentum makes
    /// the rate quick, but the gradients must still balance such an error by themselves.
    fn piling_up(&self) -> f64 {
        let by_gradients = self.map.period.effective_step() * self.instance.least_curvature();
        let slowest = if by_gradients > 0.0 { by_gradients } else { 1.0 };
        1.0 / slowest.min(1.0 - self.rate)
    }

    /// Finds the sum of all the changes that follow from this `change`, itself included.
    fn solve(&self, change: &[f64], tolerance: f64, most: usize) -> (Vec<f64>, usize) {
        let (mut play, mut played) = (self.map.applier(1), vec![0.0; change.len()]);
        let apply = |state: &mut [f64]| {
            played.copy_from_slice(state);
            play(&mut played);
            self.lasting.iter().for_each(|lasting| lasting.confine(&mut played));
            add_scaled(state, -1.0, &played);
        };
        gmres(apply, change, tolerance, most)
    }

    /// The optimality and the consensus error of X.
    fn distances(&self, x: &Matrix) -> [f64; 2] {
        let (mean, spread) = x.mean_and_spread();
        [distance_squared(&mean, self.instance.optimum).sqrt(), spread.sqrt()]
    }

    /// Makes the limit from the distances over one period, where each period may be off by `slip`.
    fn judge(&self, cycle: &[[f64; 2]], slip: f64) -> Limit {
        let instance = self.instance;
        let optimum = Matrix::from_values(1, instance.dimension(), instance.optimum.to_vec());
        let gradients = gradients_at(instance.problem, &optimum);
        let (mean_gradient, _) = gradients.mean_and_spread();
        // x* was itself computed, and is only as good as the gradient there is small.
        let rounding =
            CLEARLY * (slip * self.piling_up() + norm(&mean_gradient) / instance.least_curvature());
        let errors = || cycle.iter().map(|distances| norm(distances));
        let most = errors().fold(0.0, f64::max);
        if most > rounding {
            let furthest = errors().position(|error| error == most).unwrap_or(0);
            let [optimality, consensus] = cycle[furthest];
            let least = errors().fold(most, f64::min);
            let least_error = (least < 0.999 * most - rounding).then_some(least);
            return Limit { optimality, consensus, least_error, rounding, is_exact: Some(false) };
        }
        // A biased method usually settles about one step along the agents' own gradients from x*.
        let pull = norm(gradients.values());
        let size = norm(instance.optimum) * (instance.agents() as f64).sqrt();
        let have_one_optimum = pull <= 64.0 * f64::EPSILON * instance.curvature().smoothness * size;
        let usual_bias = self.map.period.effective_step() * pull;
        let is_clear = have_one_optimum || rounding < 0.1 * usual_bias;
        Limit { rounding, is_exact: is_clear.then_some(true), ..Limit::default() }
    }
}
