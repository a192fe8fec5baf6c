//! Lemma 1 and Theorems 1 and 2 of the paper, corrected as `docs/theory.md` explains.

use crate::linear::{Matrix, spectral_radius};
use crate::network::Spectrum;

/// The bound is followed for at most this many iterations.
const HORIZON: u64 = 20_000_000;

/// The constants of an instance that the theory uses.
#[derive(Clone, Copy, Debug)]
pub struct Certificate {
    agents: f64,
    sigma: f64,
    /// ‖A − I‖.
    spread: f64,
    eta: f64,
    smoothness: f64,
}

impl Certificate {
    pub fn new(agents: usize, spectrum: Spectrum, (eta, smoothness): (f64, f64)) -> Self {
        let spread = if agents == 1 { 0.0 } else { 1.0 - spectrum.least };
        Self { agents: agents as f64, sigma: spectrum.sigma(), spread, eta, smoothness }
    }

    /// J, which bounds one step of (optimality, consensus, tracking).
    pub fn contraction(&self, step: f64) -> Matrix {
        let (root_n, l) = (self.agents.sqrt(), self.smoothness);
        let rows = [
            [1.0 - step * self.eta, step * l / root_n, 0.0],
            [0.0, self.sigma, step],
            [step * root_n * l * l, l * self.spread + step * l * l, self.sigma + step * l],
        ];
        Matrix::from_values(3, 3, rows.concat())
    }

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

    /// b(0), b(1), …: bounds on the mean of (optimality, consensus, tracking), if each batch has a
    /// variance of at most (ν qᵏ)².
    pub fn bounds(
        &self,
        step: f64,
        q: f64,
        nu: f64,
        start: [f64; 3],
    ) -> impl Iterator<Item = [f64; 3]> {
        let contraction = self.contraction(step);
        let inflow = [step, 0.0, self.agents.sqrt() * (1.0 + q + step * self.smoothness)];
        let next = move |&(bound, noise): &([f64; 3], f64)| {
            let mut next = [0.0; 3];
            contraction.multiply(&bound, &mut next);
            // A subnormal noise term would change nothing, slowly.
            Some((
                std::array::from_fn(|i| next[i] + noise * inflow[i]),
                if noise < 1e-200 { 0.0 } else { noise * q },
            ))
        };
        std::iter::successors(Some((start, nu)), next).map(|(bound, _)| bound)
    }

    /// For each ε, the iteration from which the bound on E‖z‖ stays at or below it.
    pub fn iterations_to(
        epsilons: &[f64],
        bounds: impl Iterator<Item = [f64; 3]>,
    ) -> Vec<Option<u64>> {
        let smallest = epsilons.iter().copied().fold(f64::MAX, f64::min);
        let mut reached = vec![None; epsilons.len()];
        for (k, bound) in (0..HORIZON).zip(bounds) {
            let total: f64 = bound.iter().sum();
            for (reached, &epsilon) in reached.iter_mut().zip(epsilons) {
                *reached = if total <= epsilon { reached.or(Some(k)) } else { None };
            }
            if k > 0 && total < 1e-3 * smallest {
                break;
            }
        }
        reached
    }
}
