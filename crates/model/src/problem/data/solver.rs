//! The reference solver for x*: Newton steps by conjugate gradients, kept within an orthant when
//! there is an ℓ1 term.

use gradtrack_base::monitor::{Monitor, MonitorInternals};
use gradtrack_base::notices::Notices;
use gradtrack_base::phrase::{counted, significant};
use gradtrack_numeric::linear::{conjugate_gradient, dot, extreme_eigenvalues, norm};

use super::{Penalty, Samples};

/// A Newton step this small relative to x ends the search, and leaves an error far smaller still.
/// An absolute test on the gradient could not be met on unscaled data.
const CONVERGED: f64 = 1e-10;
/// Below this relative size, steps that no longer shrink are put down to rounding.
const ACCEPTABLE: f64 = 1e-7;
/// Roughly the factor by which the gradient falls in a whole search. That fall is the only measure
/// of progress.
const LIKELY_SHRINKAGE: f64 = 1e-13;
/// Where x* is not unique, rounding in the gradient moves x among the optima by up to this much.
const DRIFT: f64 = 1e-4;
const BADLY_CONDITIONED: f64 = 1e5;

/// A matrix, as the function that multiplies a vector by it.
pub type Operator<'a> = Box<dyn Fn(&[f64]) -> Vec<f64> + 'a>;

/// The mean loss of all rows, as the solver needs it.
pub trait MeanLoss {
    fn samples(&self) -> &Samples;

    /// The length of x.
    fn dimension(&self) -> usize;

    /// Whether the loss can fall for ever, so that without a regulariser there may be no x*.
    fn may_lack_optimum(&self) -> bool;

    /// The value and the gradient at `x`, and the curvatures: the numbers from which the methods
    /// below work out the Hessian there.
    fn at(&self, x: &[f64]) -> (f64, Vec<f64>, Vec<f64>);

    fn hessian_times(&self, curvatures: &[f64], vector: &[f64]) -> Vec<f64>;

    /// The Hessian, for many products. They are needed only in the `free` coordinates, and with
    /// vectors that are zero in the others.
    fn hessian<'a>(&'a self, curvatures: &'a [f64], _free: &'a [usize]) -> Operator<'a> {
        Box::new(move |vector| self.hessian_times(curvatures, vector))
    }

    /// The Hessian's diagonal, or what serves as well to precondition it and has the same sum.
    fn diagonal(&self, curvatures: &[f64]) -> Vec<f64>;

    /// Removes from a vector its part along directions that are known to change no loss.
    fn drop_idle_part(&self, _vector: &mut [f64]) {}
}

struct Objective<'a> {
    loss: &'a dyn MeanLoss,
    penalty: Penalty,
}

struct Point {
    x: Vec<f64>,
    value: f64,
    /// The gradient or, where an ℓ1 term has a kink, the subgradient of least norm.
    gradient: Vec<f64>,
    curvatures: Vec<f64>,
}

/// Finds the minimiser of the loss plus the penalty. It gives `None` for a non-convex cost, and for
/// separable classes, where no minimiser exists. If the monitor is stopped, the answer is of no
/// use.
pub fn find_optimum(
    loss: &dyn MeanLoss,
    penalty: Penalty,
    monitor: &Monitor,
    notices: &mut Notices,
) -> Option<Vec<f64>> {
    if penalty.nonconvex > 0.0 {
        notices
            .notes
            .push("the cost is not convex, so runs are scored by the norm of the gradient".into());
        return None;
    }
    let objective = Objective { loss, penalty };
    let may_have_none = loss.may_lack_optimum() && penalty.l2 == 0.0 && penalty.l1 == 0.0;
    let mut point = objective.at(vec![0.0; loss.dimension()]);
    let first_size = norm(&point.gradient);
    let mut steps = 0;
    let mut change = if first_size == 0.0 { 0.0 } else { f64::INFINITY };
    let mut damping = 1.0f64;
    let mut settled = None;
    while change > CONVERGED && steps < if may_have_none { 40 } else { 500 } {
        steps += 1;
        let progress = (norm(&point.gradient) / first_size).min(1.0);
        if monitor.is_stopped() {
            return None;
        }
        monitor.show_solving(Some(libm::log(progress) / libm::log(LIKELY_SHRINKAGE)));
        if settled.is_none() && progress < LIKELY_SHRINKAGE && change < DRIFT {
            settled = Some((point.x.clone(), change));
        }
        // Damping copes with a singular Hessian, which a positive `l2` rules out.
        let least_damping = if penalty.l2 > 0.0 { 0.0 } else { 1e-10 };
        let damping_now =
            if penalty.l1 > 0.0 { (damping * progress).max(least_damping) } else { least_damping };
        let direction =
            objective.newton_direction(&point, damping_now, progress.sqrt().clamp(1e-4, 0.1));
        let previous = std::mem::replace(
            &mut change,
            norm(&direction) / norm(&point.x).max(norm(&direction)).max(f64::MIN_POSITIVE),
        );
        let Some((next, length)) = objective.line_search(&point, &direction) else { break };
        damping = (damping * if length == 1.0 { 0.25 } else { 8.0 }).clamp(1e-12, 1e6);
        let is_stagnant = change < ACCEPTABLE
            && change > previous / 2.0
            && norm(&next.gradient) > norm(&point.gradient) / 2.0;
        point = next;
        if is_stagnant {
            break;
        }
    }

    let mut has_converged = change <= ACCEPTABLE;
    if let Some((x, last_change)) = settled.filter(|_| !has_converged && may_have_none) {
        (point, change, has_converged) = (objective.at(x), last_change, true);
    }
    if !has_converged && may_have_none {
        let warning = "the classes are separable along some direction, so no x* exists and runs \
                       are scored by the norm of the gradient; set `l2` above 0 to get errors";
        notices.warnings.push(warning.into());
        return None;
    }
    let shrinkage = significant(norm(&point.gradient) / first_size.max(f64::MIN_POSITIVE), 2);
    let moved = significant(change, 2);
    let report = format!(
        "{}; the gradient is {shrinkage} of its first size, and the last step {moved} of x*",
        counted(steps, "Newton step")
    );
    if !has_converged {
        notices.warnings.push(format!(
            "the reference solver did not converge ({report}), so small errors are not to be \
             trusted; set `scale`, or raise `l2`"
        ));
    } else {
        notices.notes.push(format!("the reference solver converged in {report}"));
    }
    objective.warn_of_conditioning(&point, notices);
    Some(point.x)
}

impl Objective<'_> {
    fn at(&self, x: Vec<f64>) -> Point {
        let Penalty { l2, l1, .. } = self.penalty;
        let (loss, mut gradient, curvatures) = self.loss.at(&x);
        for (slope, &x) in gradient.iter_mut().zip(&x) {
            *slope += l2 * x;
            *slope += if x == 0.0 { -slope.clamp(-l1, l1) } else { l1.copysign(x) };
        }
        let value = loss + x.iter().map(|x| l2 / 2.0 * x * x + l1 * x.abs()).sum::<f64>();
        Point { x, value, gradient, curvatures }
    }

    /// The diagonal that preconditions the Newton step, which is usually the Hessian's. Where x*
    /// may not be unique and the features' scales allow it, it is a constant instead. That leads to
    /// the x* of least norm, which is the one that the methods reach from 0.
    fn preconditioner(&self, point: &Point) -> Vec<f64> {
        let mut diagonal = self.loss.diagonal(&point.curvatures);
        diagonal.iter_mut().for_each(|entry| *entry += self.penalty.l2);
        let positive = diagonal.iter().filter(|&&entry| entry > 0.0);
        let (least, greatest) = positive.fold((f64::MAX, 0.0f64), |(least, greatest), &entry| {
            (least.min(entry), greatest.max(entry))
        });
        if self.penalty.l2 == 0.0 && self.penalty.l1 == 0.0 && greatest < 1e6 * least {
            diagonal.fill(greatest);
        }
        diagonal
    }

    fn newton_direction(&self, point: &Point, damping: f64, tolerance: f64) -> Vec<f64> {
        let diagonal = self.preconditioner(point);
        let is_free = |j: usize| {
            diagonal[j] > 0.0
                && (self.penalty.l1 == 0.0 || point.x[j] != 0.0 || point.gradient[j] != 0.0)
        };
        let precondition = |residual: &[f64]| -> Vec<f64> {
            (0..residual.len())
                .map(|j| if is_free(j) { residual[j] / diagonal[j] } else { 0.0 })
                .collect()
        };
        let free: Vec<usize> = (0..diagonal.len()).filter(|&j| is_free(j)).collect();
        let hessian = self.loss.hessian(&point.curvatures, &free);
        let apply = |vector: &[f64]| {
            let mut image = hessian(vector);
            for &j in &free {
                image[j] += (self.penalty.l2 + damping * diagonal[j]) * vector[j];
            }
            image
        };
        let mut downhill: Vec<f64> = point.gradient.iter().map(|slope| -slope).collect();
        if self.penalty.l1 == 0.0 && self.penalty.l2 == 0.0 {
            self.loss.drop_idle_part(&mut downhill);
        }
        let most_steps =
            (10 * diagonal.len() + 20).min(30 * self.loss.samples().affordable_passes());
        conjugate_gradient(downhill, most_steps, tolerance * tolerance, precondition, apply)
    }

    /// Halves the step until it lowers the cost enough. It returns the point reached and the share
    /// of the step taken, or `None` if 40 lengths all fail.
    fn line_search(&self, from: &Point, direction: &[f64]) -> Option<(Point, f64)> {
        std::iter::successors(Some(1.0), |length| Some(length / 2.0)).take(40).find_map(|length| {
            let moved = |j: usize| {
                let next = from.x[j] + length * direction[j];
                let orthant = if from.x[j] == 0.0 { -from.gradient[j] } else { from.x[j] };
                if self.penalty.l1 > 0.0 && next * orthant <= 0.0 { 0.0 } else { next }
            };
            let next = self.at((0..direction.len()).map(moved).collect());
            let promised = dot(&from.gradient, &next.x) - dot(&from.gradient, &from.x);
            // Close to x*, the fall in cost is lost in its rounding.
            (next.value <= from.value + 1e-4 * promised.min(0.0) + 1e-13 * from.value)
                .then_some((next, length))
        })
    }

    fn warn_of_conditioning(&self, optimum: &Point, notices: &mut Notices) {
        // Coordinates that an ℓ1 term holds at zero play no part near x*.
        let free: Vec<usize> = (0..optimum.x.len())
            .filter(|&j| self.penalty.l1 == 0.0 || optimum.x[j] != 0.0)
            .collect();
        // No eigenvalue is below `l2`, and none is above that plus the trace of the loss's Hessian.
        let trace = || self.loss.diagonal(&optimum.curvatures).iter().sum::<f64>();
        if free.is_empty() || trace() < (BADLY_CONDITIONED - 1.0) * self.penalty.l2 {
            return;
        }
        let hessian = self.loss.hessian(&optimum.curvatures, &free);
        let mut whole = vec![0.0; optimum.x.len()];
        let ends = extreme_eigenvalues(
            free.len(),
            self.loss.samples().affordable_passes().min(300),
            |x, out| {
                free.iter().zip(x).for_each(|(&j, &value)| whole[j] = value);
                let image = hessian(&whole);
                free.iter()
                    .zip(out)
                    .for_each(|(&j, out)| *out = image[j] + self.penalty.l2 * whole[j]);
            },
        );
        let least = ends.least.max(self.penalty.l2);
        if self.penalty.l2 == 0.0 && least <= 1e-13 * ends.greatest {
            notices.warnings.push(
                "the features are dependent or very badly conditioned, or the loss is softmax, so \
                 x* may not be unique and errors may level off; set `l2` above 0, or `scale`"
                    .into(),
            );
        } else if ends.greatest > BADLY_CONDITIONED * least {
            let condition = significant(ends.greatest / least, 2);
            notices.warnings.push(format!(
                "the data are badly conditioned (condition number {condition} at x*), so gradient \
                 methods will crawl or diverge; set `scale = \"standard\"` or `\"max-abs\"`, or \
                 raise `l2`"
            ));
        }
    }
}
