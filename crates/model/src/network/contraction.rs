//! How fast agents agree on a network that changes: the most that one period of mixing can leave
//! of their disagreement, in root mean square.
//!
//! With Φ the product of a period's weights and P = I − 11ᵀ/n, its square is the largest eigenvalue
//! of E[Φᵀ P Φ]. On a fixed undirected graph it is σ.

use gradtrack_numeric::linear::{
    Matrix, MatrixInternals, add_scaled, eigenvalue_range, extreme_eigenvalues, norm, product,
};
use gradtrack_numeric::random::{Address, Purpose, Random, RandomInternals};

use super::links::{Links, Tried};
use super::{Exchange, Mixer, Network, Phase, matching};

/// Multiplications allowed to the solver, and to an estimate: about a second each.
const WORK_LIMIT: usize = 1_000_000_000;
const MOST_DRAWS: usize = 20_000;
/// An estimate from fewer periods than the first, or for more agents than the second, would be far
/// too high.
const FEWEST_DRAWS: usize = 100;
const MOST_DRAWN_AGENTS: usize = 200;

#[derive(Clone, Copy, Debug)]
pub struct Contraction {
    pub factor: f64,
    /// Whether it rests on drawn links, and then errs on the high side; or on a search cut short.
    pub is_estimate: bool,
}

impl Contraction {
    /// `None` if it has no formula, and the network is too large for an estimate.
    pub fn of(network: &Network) -> Option<Self> {
        match &network.phases[..] {
            phases if network.links.are_fixed() => Some(Self::without_chance(phases)),
            [only] if !only.graph.directed => Self::in_expectation(only, network.links),
            _ => Self::from_draws(network),
        }
    }

    /// When every link works.
    pub(super) fn without_chance(phases: &[Phase]) -> Self {
        let weights = || phases.iter().map(|phase| &phase.weights.row_stochastic);
        let agents = phases[0].graph.agents;
        let mut spare = vec![0.0; agents];
        let work = weights().map(|own| 2 * own.values.len()).sum();
        Self::of_square(agents, work, |x| {
            for matrix in weights() {
                matrix.multiply(x, 1, &mut spare);
                x.copy_from_slice(&spare);
            }
            centre(x);
            for matrix in weights().rev() {
                spare.fill(0.0);
                (0..agents).for_each(|row| matrix.add_row(row, x[row], &mut spare));
                x.copy_from_slice(&spare);
            }
        })
    }

    /// With Lₑ the Laplacian of one link, W = I − Σ wₑ Lₑ over those that work. Lₑ² = 2 Lₑ, and
    /// Lₑ L_f = 0 unless the two meet, so E[W²] needs only the chances of one link and of two that
    /// meet. Links that average pairs never meet.
    fn in_expectation(phase: &Phase, links: Links) -> Option<Self> {
        let Phase { graph, weights, chances, .. } = phase;
        let (end, works) = (links.chance_of_an_end(), 1.0 - links.failure);
        let one = works * end * end;
        let two = if links.average_pairs() { 0.0 } else { one * works * end };
        let on_links: Vec<f64> =
            graph.pairs().map(|[i, j]| weights.row_stochastic.at(i, j)).collect();
        let linear: Vec<f64> = match links.average_pairs() {
            true => chances.iter().map(|chance| one * chance / 2.0).collect(),
            false => on_links.iter().map(|w| 2.0 * (one * w - (one - two) * w * w)).collect(),
        };
        let laplacian = |on_links: &[f64], x: &[f64]| {
            let mut out = vec![0.0; x.len()];
            for ([i, j], weight) in graph.pairs().zip(on_links) {
                out[i] += weight * (x[i] - x[j]);
                out[j] -= weight * (x[i] - x[j]);
            }
            out
        };
        let mut found = Self::of_square(graph.agents, 8 * graph.links.len(), |x| {
            centre(x);
            let twice = laplacian(&on_links, &laplacian(&on_links, x));
            let once = laplacian(&linear, x);
            add_scaled(x, -1.0, &once);
            add_scaled(x, two, &twice);
        });
        let is_drawn = links.tried == Tried::Matching && matching::standard_error(graph) > 0.0;
        found.is_estimate |= is_drawn;
        // Too few matchings may leave out the only link between two parts.
        Some(found).filter(|found| !is_drawn || found.factor < 1.0 - 1e-12)
    }

    fn from_draws(network: &Network) -> Option<Self> {
        let n = network.agents();
        let work = n.checked_pow(3)? + network.phases.len() * network.stored_weights() * (n + 40);
        let draws = (WORK_LIMIT / work).min(MOST_DRAWS);
        if n > MOST_DRAWN_AGENTS || draws < FEWEST_DRAWS {
            return None;
        }
        let mut mixer = Mixer::new(network, 0, 0);
        let mut mean = Matrix::zeros(n, n);
        for draw in 0..draws as u64 {
            let mut left = Matrix::identity(n);
            for turn in 1..=network.period() {
                mixer.draw_links(draw * network.period() + turn);
                mixer.exchange_in_place(Exchange::Mix, &mut left);
            }
            let mut agreed = left.clone();
            agreed.average_rows();
            left.add_scaled(-1.0, &agreed);
            mean.add_scaled(1.0 / draws as f64, &product(&left.transposed(), &left));
        }
        Some(Self { factor: eigenvalue_range(&mean).1.max(0.0).sqrt(), is_estimate: true })
    }

    /// `apply` multiplies by E[Φᵀ P Φ], in about `work` operations.
    fn of_square(agents: usize, work: usize, mut apply: impl FnMut(&mut [f64])) -> Self {
        let mut probe = Random::new(Address::new(0, Purpose::Solver)).normals(agents).to_vec();
        let length = norm(&probe);
        apply(&mut probe);
        let scale = norm(&probe) / length;
        if scale < 1e-15 {
            return Self { factor: 0.0, is_estimate: false };
        }
        // The solver needs eigenvalues of about the size of 1.
        let ends = extreme_eigenvalues(agents, WORK_LIMIT / (work + 8 * agents), |x, out| {
            out.copy_from_slice(x);
            apply(out);
            out.iter_mut().zip(x).for_each(|(out, x)| *out = *out / scale + x);
        });
        let factor = (scale * (ends.greatest - 1.0)).max(0.0).sqrt();
        Self { factor, is_estimate: !ends.converged }
    }
}

fn centre(x: &mut [f64]) {
    let mean = x.iter().sum::<f64>() / x.len() as f64;
    x.iter_mut().for_each(|value| *value -= mean);
}
