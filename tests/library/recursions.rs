//! Methods that have no reference answer, checked against their published recursions, which are
//! written out plainly here.

use std::array::from_fn;

use super::*;

type Agents = [f64; 3];
type Weights = [Agents; 3];

const STEP: f64 = 0.1;
const ITERATIONS: usize = 12;
/// Agent i holds the one row aᵢ with label yᵢ.
const FEATURES: Agents = [1.0, 2.0, 1.5];
const LABELS: Agents = [3.0, -1.0, 0.2];

const DIRECTED: &str = "kind = 'edges', edges = [[0, 1], [0, 2], [1, 2], [2, 0]], directed = true";
const THIRD: f64 = 1.0 / 3.0;
const ROW_STOCHASTIC: Weights = [[0.5, 0.0, 0.5], [0.5, 0.5, 0.0], [THIRD, THIRD, THIRD]];
const COLUMN_STOCHASTIC: Weights = [[THIRD, 0.0, 0.5], [THIRD, 0.5, 0.0], [THIRD, 0.5, 0.5]];
const LINE: Weights = [[2.0 * THIRD, THIRD, 0.0], [THIRD; 3], [0.0, THIRD, 2.0 * THIRD]];

fn gradient(x: Agents) -> Agents {
    from_fn(|i| FEATURES[i] * (FEATURES[i] * x[i] - LABELS[i]))
}

fn mix(weights: Weights, x: Agents) -> Agents {
    weights.map(|row| (0..3).map(|j| row[j] * x[j]).sum())
}

fn sum<const N: usize>(terms: [(f64, Agents); N]) -> Agents {
    from_fn(|i| terms.iter().map(|(factor, values)| factor * values[i]).sum())
}

#[track_caller]
fn assert_ends_at(network: &str, l1: f64, kind: &str, expected: Agents) {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(
        &file,
        (0..3).map(|i| format!("{} 1:{}\n", LABELS[i], FEATURES[i])).collect::<String>(),
    )
    .unwrap();
    let problem = format!(
        "kind = 'ridge', file = '{}', split = 'contiguous', l1 = {l1}",
        file.path().display()
    );
    let results = run(experiment(
        network,
        &problem,
        &format!("iterations = {ITERATIONS}"),
        &[&format!("{kind}, step = {STEP}")],
        "paths = 1",
    ));
    let found = results.runs[0].final_iterates.as_ref().unwrap().concat();
    assert!(
        (0..3).all(|i| (found[i] - expected[i]).abs() < 1e-13),
        "{kind}: {found:?}, not {expected:?}"
    );
}

#[test]
fn push_pull_follows_its_rule() {
    let (mut x, mut y) = ([0.0; 3], gradient([0.0; 3]));
    for _ in 0..ITERATIONS {
        let next = sum([(1.0, mix(ROW_STOCHASTIC, x)), (-STEP, y)]);
        (x, y) = (
            next,
            sum([(1.0, mix(COLUMN_STOCHASTIC, y)), (1.0, gradient(next)), (-1.0, gradient(x))]),
        );
    }
    assert_ends_at(DIRECTED, 0.0, "kind = 'push-pull'", x);
}

#[test]
fn sgp_and_push_diging_follow_their_rules() {
    for (kind, tracks) in [("kind = 'sgp'", false), ("kind = 'push-diging'", true)] {
        let (mut x, mut u, mut w, mut y) = ([0.0; 3], [0.0; 3], [1.0; 3], gradient([0.0; 3]));
        for _ in 0..ITERATIONS {
            u = mix(
                COLUMN_STOCHASTIC,
                sum([(1.0, u), (-STEP, if tracks { y } else { gradient(x) })]),
            );
            w = mix(COLUMN_STOCHASTIC, w);
            let next = from_fn(|i| u[i] / w[i]);
            (x, y) = (
                next,
                sum([(1.0, mix(COLUMN_STOCHASTIC, y)), (1.0, gradient(next)), (-1.0, gradient(x))]),
            );
        }
        assert_ends_at(DIRECTED, 0.0, kind, x);
    }
}

#[test]
fn pg_extra_and_proximal_nids_follow_their_rules() {
    let prox = |z: Agents| z.map(|z| z.signum() * (z.abs() - STEP * 0.15).max(0.0));
    let lazy = |x: Agents| sum([(0.5, x), (0.5, mix(LINE, x))]);
    for kind in ["kind = 'extra'", "kind = 'nids'"] {
        let (mut earlier, mut z) = ([0.0; 3], sum([(-STEP, gradient([0.0; 3]))]));
        for _ in 1..ITERATIONS {
            let x = prox(z);
            let change = sum([(-STEP, gradient(x)), (STEP, gradient(earlier))]);
            z = match kind {
                "kind = 'extra'" => {
                    sum([(1.0, z), (1.0, mix(LINE, x)), (-1.0, lazy(earlier)), (1.0, change)])
                }
                _ => sum([
                    (1.0, z),
                    (-1.0, x),
                    (1.0, lazy(sum([(2.0, x), (-1.0, earlier), (1.0, change)]))),
                ]),
            };
            earlier = x;
        }
        assert_ends_at("kind = 'line', agents = 3", 0.15, kind, prox(z));
    }
}

#[test]
fn centralized_sgd_follows_the_mean_gradient() {
    let x = (0..ITERATIONS).fold(0.0, |x, _| x - STEP * gradient([x; 3]).iter().sum::<f64>() / 3.0);
    assert_ends_at(DIRECTED, 0.0, "kind = 'centralized-sgd'", [x; 3]);
}

#[test]
fn choco_with_top_1_follows_its_rule() {
    let centres = [[1.0, -0.3], [0.2, 2.0], [-1.1, 0.7]];
    // Both are indexed by coordinate, and then by agent.
    let (mut x, mut public) = ([[0.0; 3]; 2], [[0.0; 3]; 2]);
    for _ in 0..ITERATIONS {
        let z: [Agents; 2] = from_fn(|a| from_fn(|i| x[a][i] - STEP * (x[a][i] - centres[i][a])));
        for i in 0..3 {
            let a = usize::from((z[1][i] - public[1][i]).abs() > (z[0][i] - public[0][i]).abs());
            public[a][i] = z[a][i];
        }
        x = from_fn(|a| sum([(1.0, z[a]), (0.4, mix(LINE, public[a])), (-0.4, public[a])]));
    }
    let problem = format!(
        "kind = 'linear-regression', dimension = 2, eigenvalue_range = [1, 1], local_optima = \
         {centres:?}"
    );
    let choco = format!(
        "kind = 'choco-sgd', step = {STEP}, batch = 'exact', gamma = 0.4, compression = {{ kind = \
         'top-k', k = 1 }}"
    );
    let results = run(experiment(
        "kind = 'line', agents = 3",
        &problem,
        &format!("iterations = {ITERATIONS}"),
        &[&choco],
        "paths = 1",
    ));
    let found = results.runs[0].final_iterates.as_ref().unwrap();
    assert!(
        (0..3).all(|i| (0..2).all(|a| (found[i][a] - x[a][i]).abs() < 1e-13)),
        "{found:?}, not {x:?}"
    );
}

#[test]
fn update_k_of_a_sequence_has_graph_k_mod_their_number() {
    const FIRST_PAIR: Weights = [[0.5, 0.5, 0.0], [0.5, 0.5, 0.0], [0.0, 0.0, 1.0]];
    let network = format!(
        "kind = 'sequence', graphs = [{{ kind = 'edges', edges = [[0, 1]] }}, {{ {DIRECTED} }},
        {{ kind = 'line', agents = 3 }}]"
    );
    let turns = [[FIRST_PAIR; 2], [ROW_STOCHASTIC, COLUMN_STOCHASTIC], [LINE; 2]];
    let (mut x, mut y) = ([0.0; 3], gradient([0.0; 3]));
    for [pull, push] in turns.into_iter().cycle().take(ITERATIONS) {
        let next = sum([(1.0, mix(pull, x)), (-STEP, y)]);
        (x, y) = (next, sum([(1.0, mix(push, y)), (1.0, gradient(next)), (-1.0, gradient(x))]));
    }
    assert_ends_at(&network, 0.0, "kind = 'push-pull'", x);
}
