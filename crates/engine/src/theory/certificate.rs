//! Lemma 1 and Theorems 1 and 2 of the paper by Lei, Yi, Chen and Hong, corrected as
//! `docs/theory.md` explains.

use gradtrack_model::network::Spectrum;
use gradtrack_model::problem::Curvature;
use gradtrack_numeric::linear::{Matrix, MatrixInternals, product, spectral_radius};

/// The bound is followed for at most this many iterations.
const HORIZON: u64 = 20_000_000;

/// The constants of an instance that the theory uses.
#[derive(Clone, Copy, Debug)]
pub struct Certificate {
    agents: f64,
    sigma: f64,
    /// The norm ‖A − I‖, where A holds the mixing weights.
    spread: f64,
    /// The constant of strong convexity, η.
    eta: f64,
    smoothness: f64,
}

impl Certificate {
    pub fn new(agents: usize, spectrum: Spectrum, curvature: Curvature) -> Self {
        let Curvature { convexity: eta, smoothness } = curvature;
        let spread = if agents == 1 { 0.0 } else { 1.0 - spectrum.least };
        Self { agents: agents as f64, sigma: spectrum.sigma(), spread, eta, smoothness }
    }

    /// Returns the matrix J, which bounds one step of the errors (optimality, consensus, tracking).
    pub fn contraction(&self, step: f64) -> Matrix {
        let (root_n, l) = (self.agents.sqrt(), self.smoothness);
        let rows = [
            [1.0 - step * self.eta, step * l / root_n, 0.0],
            [0.0, self.sigma, step],
            [step * root_n * l * l, l * self.spread + step * l * l, self.sigma + step * l],
        ];
        Matrix::from_values(3, 3, rows.concat())
    }

    /// The spectral radius ρ(J) at this step.
    pub fn rho(&self, step: f64) -> f64 {
        spectral_radius(&self.contraction(step))
    }

    /// The step at which ρ(J) reaches 1: the positive root of det(I − J) / α.
    pub fn certified_step(&self) -> f64 {
        let (eta, l, gap) = (self.eta, self.smoothness, 1.0 - self.sigma);
        if eta <= 0.0 {
            return 0.0;
        }
        let (a, b, c) = (l * l * (eta + l), eta * l * (gap + self.spread), eta * gap * gap);
        (2.0 * c / (b + (b * b + 4.0 * a * c).sqrt())).min(2.0 / (eta + l))
    }

    /// Returns the bounds b(k) on the mean of (optimality, consensus, tracking), with b(0) =
    /// `start`. They hold if the batch of each iteration k has a variance of at most (ν qᵏ)².
    pub fn bounds(&self, step: f64, q: f64, nu: f64, start: [f64; 3]) -> Bounds {
        let contraction = self.contraction(step);
        let inflow = [step, 0.0, self.agents.sqrt() * (1.0 + q + step * self.smoothness)];
        let one_step = Matrix::from_fn(4, 4, |i, j| match (i, j) {
            (3, 3) => q,
            (3, _) => 0.0,
            (_, 3) => inflow[i],
            _ => contraction.at(i, j),
        });
        let squares = std::iter::successors(Some(one_step), |power| Some(product(power, power)));
        let leaps = squares.take(HORIZON.ilog2() as usize + 1).collect();
        let [optimality, consensus, tracking] = start;
        Bounds { start: [optimality, consensus, tracking, nu], leaps }
    }
}

/// The sequence of bounds b(k). With ν qᵏ as a fourth entry its recursion is linear, so powers of
/// one matrix can leap to any k.
pub struct Bounds {
    start: [f64; 4],
    /// The matrices that advance the bounds by 1, 2, 4, … iterations.
    leaps: Vec<Matrix>,
}

impl Bounds {
    /// Returns b(k), for a `k` of at most `HORIZON`.
    pub fn at(&self, k: u64) -> [f64; 3] {
        let mut state = self.start;
        for (_, leap) in self.leaps.iter().enumerate().filter(|(bit, _)| k >> bit & 1 == 1) {
            leap.multiply(&state.clone(), &mut state);
        }
        let [optimality, consensus, tracking, _noise] = state;
        [optimality, consensus, tracking]
    }

    /// The iteration from which the bound on E‖z‖ stays at or below ε.
    pub fn iterations_to(&self, epsilon: f64) -> Option<u64> {
        let is_above = |k: u64| self.at(k).iter().sum::<f64>() > epsilon;
        // The search can step back by a sixteenth of k, since a sum of a few decaying modes cannot
        // rise and fall again within that.
        let mut within = Some(HORIZON).filter(|&k| !is_above(k))?;
        let mut above = loop {
            let Some(earlier) = within.checked_sub(1 + within / 16) else { return Some(0) };
            if is_above(earlier) {
                break earlier;
            }
            within = earlier;
        };
        while within - above > 1 {
            let middle = above.midpoint(within);
            *(if is_above(middle) { &mut above } else { &mut within }) = middle;
        }
        Some(within)
    }
}
