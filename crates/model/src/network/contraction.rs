//! How fast agents agree on a network that changes: the most that one period of mixing can leave of
//! their disagreement, in root mean square.
//!
//! Let Φ be the product of a period's weights, and P = I − 11ᵀ/n. The square of this factor is the
//! largest eigenvalue of E[Φᵀ P Φ]. On a fixed undirected graph, the factor is σ.

use gradtrack_numeric::linear::{
    Matrix, MatrixInternals, add_scaled, eigenvalue_range, extreme_eigenvalues, norm, product,
};
use gradtrack_numeric::random::{Address, Purpose, Random, RandomInternals};

use super::links::{Links, Tried};
use super::{Exchange, Mixer, Network, Phase, matching};

/// The multiplications allowed to the eigenvalue solver, and to an estimate from drawn links. Each
/// then takes about a second.
const WORK_LIMIT: usize = 1_000_000_000;
const MOST_DRAWS: usize = 20_000;
/// An estimate from fewer than `FEWEST_DRAWS` periods, or for more than `MOST_DRAWN_AGENTS` agents,
/// would be far too high.
const FEWEST_DRAWS: usize = 100;
const MOST_DRAWN_AGENTS: usize = 200;

/// The most that one period of mixing can leave of the agents' disagreement.
#[derive(Clone, Copy, Debug)]
pub struct Contraction {
    /// The share of the disagreement that is left, in root mean square.
    pub factor: f64,
    /// Whether `factor` is only an estimate. Either it rests on drawn links, and then errs on the
    /// high side, or the search for the eigenvalue was cut short.
    pub is_estimate: bool,
}

impl Contraction {
    /// The contraction of `network`. It is `None` if there is no formula for it, and the network is
    /// too large for an estimate.
    pub fn of(network: &Network) -> Option<Self> {
        match &network.phases[..] {
            phases if network.links.are_fixed() => Some(Self::without_chance(phases)),
            [only] if !only.graph.directed => Self::in_expectation(only, network.links),
            _ => Self::from_draws(network),
        }
    }

    /// The contraction over one period when every link works.
    pub(super) fn without_chance(phases: &[Phase]) -> Self {
        let weights = || phases.iter().map(|phase| &phase.weights.row_stochastic);
        let agents = phases[0].graph.agents;
        let mut spare = vec![0.0; agents];
        let work = weights().map(|matrix| 2 * matrix.values.len()).sum();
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

    /// The contraction of a single undirected graph whose links are random, by formula.
    ///
    /// With Lₑ the Laplacian of one link, W = I − Σ wₑ Lₑ, summed over the links that work. Now Lₑ²
    /// = 2 Lₑ, and Lₑ L_f = 0 unless the two links share an agent. So E[W²] needs only the chance
    /// that one link works, and the chance that two adjacent links both do. Under gossip or a
    /// matching, adjacent links never work together.
    fn in_expectation(phase: &Phase, links: Links) -> Option<Self> {
        let Phase { graph, weights, chances, .. } = phase;
        let (end, works) = (links.chance_of_an_end(), 1.0 - links.failure);
        let one_works = works * end * end;
        let two_work = if links.average_pairs() { 0.0 } else { one_works * works * end };
        let on_links: Vec<f64> =
            graph.pairs().map(|[i, j]| weights.row_stochastic.at(i, j)).collect();
        let linear: Vec<f64> = match links.average_pairs() {
            true => chances.iter().map(|chance| one_works * chance / 2.0).collect(),
            false => on_links
                .iter()
                .map(|w| 2.0 * (one_works * w - (one_works - two_work) * w * w))
                .collect(),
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
            add_scaled(x, two_work, &twice);
        });
        let is_drawn = links.tried == Tried::Matching && matching::standard_error(graph) > 0.0;
        found.is_estimate |= is_drawn;
        // Too few matchings may leave out the only link between two parts.
        Some(found).filter(|found| !is_drawn || found.factor < 1.0 - 1e-12)
    }

    /// Estimates the contraction from the mean of Φᵀ P Φ over many drawn periods.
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
        let (_, greatest) = eigenvalue_range(&mean);
        Some(Self { factor: greatest.max(0.0).sqrt(), is_estimate: true })
    }

    /// Finds the contraction from `apply`, which multiplies a vector by E[Φᵀ P Φ] in about `work`
    /// operations.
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
