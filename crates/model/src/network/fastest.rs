//! The symmetric weights with the least σ (Xiao and Boyd), by ADMM.
//!
//! With P = I − 11ᵀ/n and L(w) the weighted Laplacian, this minimises ‖Z‖₂ subject to Z = P − L(w).
//! Any Y with L*(Y) = 0 proves that σ ≥ ⟨Y, P⟩ / ‖Y‖_*, and that lower bound gives the duality gap.

use gradtrack_base::notices::Notices;
use gradtrack_base::phrase::significant;
use gradtrack_numeric::linear::{
    Matrix, MatrixInternals, conjugate_gradient, distance_squared, dot, eigenvalue_range, norm,
    product, symmetric_eigen,
};

use super::Graph;

const MAX_AGENTS: usize = 128;
const TARGET_GAP: f64 = 1e-7;
/// The limit on iterations × agents³, which comes to several seconds.
const WORK_LIMIT: usize = 3_000_000_000;
const CHECK_EVERY: usize = 25;

/// The weight of each link, found by a search that begins at the weights `start`.
pub fn link_weights(
    graph: &Graph,
    start: Vec<f64>,
    notices: &mut Notices,
) -> Result<Vec<f64>, String> {
    let n = graph.agents;
    if n > MAX_AGENTS {
        return Err(format!(
            "`fastest` weights are limited to {MAX_AGENTS} agents, and this graph has {n}; use \
             `weights = \"best-constant\"`"
        ));
    }
    let centring = Matrix::from_fn(n, n, |i, j| f64::from(i == j) - 1.0 / n as f64);
    let residual_of = |weights: &[f64]| minus_laplacian(graph, centring.clone(), weights);
    let sigma_of = |weights: &[f64]| {
        let (least, greatest) = eigenvalue_range(&residual_of(weights));
        greatest.max(-least)
    };
    let (mut best_sigma, mut best_weights) = (sigma_of(&start), start.clone());
    let mut lower_bound = 0.0f64;
    let mut z = residual_of(&start);
    let mut dual = Matrix::zeros(n, n);
    let mut penalty = 1.0;
    for iteration in 1..=(WORK_LIMIT / n.pow(3)).min(20_000) {
        let mut target = centring.clone();
        target.add_scaled(-1.0, &z);
        target.add_scaled(1.0, &dual);
        let weights = nearest_laplacian(graph, &target);
        let mixing = residual_of(&weights);
        dual.add_scaled(1.0, &mixing);
        let previous = std::mem::replace(&mut z, shrink_spectral_norm(&dual, 1.0 / penalty));
        dual.add_scaled(-1.0, &z);
        if iteration % CHECK_EVERY != 0 {
            continue;
        }

        let sigma = sigma_of(&weights);
        if sigma < best_sigma {
            (best_sigma, best_weights) = (sigma, weights);
        }
        let witness = minus_laplacian(graph, dual.clone(), &nearest_laplacian(graph, &dual));
        let (eigenvalues, _) = symmetric_eigen(&witness);
        let nuclear_norm: f64 = eigenvalues.iter().map(|value| value.abs()).sum();
        if nuclear_norm > 1e-6 * norm(dual.values()) {
            lower_bound = lower_bound.max(dot(witness.values(), centring.values()) / nuclear_norm);
        }
        if best_sigma - lower_bound <= TARGET_GAP {
            break;
        }
        // The penalty is adjusted to keep the primal and the dual residual in balance.
        let ratio = (distance_squared(mixing.values(), z.values())
            / distance_squared(z.values(), previous.values()))
        .sqrt()
            / penalty;
        let change = if ratio > 5.0 {
            2.0
        } else if ratio < 0.2 {
            0.5
        } else {
            1.0
        };
        if (1e-6..1e6).contains(&(penalty * change)) {
            penalty *= change;
            dual.scale(1.0 / change);
        }
    }
    let gap = significant((best_sigma - lower_bound).max(0.0), 2);
    notices.notes.push(format!(
        "fastest weights: σ = {:.7}, with a duality gap of {gap} to the least possible",
        best_sigma
    ));
    Ok(best_weights)
}

fn minus_laplacian(graph: &Graph, mut matrix: Matrix, weights: &[f64]) -> Matrix {
    for ([i, j], weight) in graph.pairs().zip(weights) {
        for (agent, neighbour) in [(i, j), (j, i)] {
            matrix.row_mut(agent)[agent] -= weight;
            matrix.row_mut(agent)[neighbour] += weight;
        }
    }
    matrix
}

/// The w that brings L(w) closest to `target`, by conjugate gradients on the normal equations.
fn nearest_laplacian(graph: &Graph, target: &Matrix) -> Vec<f64> {
    let on_link =
        |[i, j]: [usize; 2]| target.at(i, i) + target.at(j, j) - target.at(i, j) - target.at(j, i);
    let apply = |weights: &[f64]| {
        let mut at_agents = vec![0.0; graph.agents];
        for ([i, j], weight) in graph.pairs().zip(weights) {
            at_agents[i] += weight;
            at_agents[j] += weight;
        }
        let links = graph.pairs().zip(weights);
        links.map(|([i, j], weight)| 2.0 * weight + at_agents[i] + at_agents[j]).collect()
    };
    let right = graph.pairs().map(on_link).collect();
    conjugate_gradient(right, 4 * graph.agents, 1e-28, <[f64]>::to_vec, apply)
}

/// The proximal map of `amount` · ‖·‖₂. It cuts the eigenvalues of the greatest size down to one
/// level, chosen so that they lose `amount` in all.
fn shrink_spectral_norm(matrix: &Matrix, amount: f64) -> Matrix {
    let (values, vectors) = symmetric_eigen(matrix);
    let mut sizes: Vec<f64> = values.iter().map(|value| value.abs()).collect();
    sizes.sort_by(|a, b| b.total_cmp(a));
    let mut sum = 0.0;
    let mut level = 0.0f64;
    for (rank, size) in sizes.iter().enumerate() {
        sum += size;
        level = level.max((sum - amount) / (rank + 1) as f64);
    }
    let n = matrix.rows();
    let excess = Matrix::from_fn(n, n, |i, k| {
        vectors.at(k, i) * (values[k] - values[k].clamp(-level, level))
    });
    let mut shrunk = matrix.clone();
    shrunk.add_scaled(-1.0, &product(&excess, &vectors));
    // Rounding must not build up an unsymmetric part, which the eigensolver would not see.
    Matrix::from_fn(n, n, |i, j| shrunk.at(i.max(j), i.min(j)))
}
