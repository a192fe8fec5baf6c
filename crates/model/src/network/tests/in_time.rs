//! Sequences, matchings and sleep.

use gradtrack_numeric::linear::MatrixInternals;
use nalgebra::DMatrix;

use super::*;

fn contraction(kind: &str, keys: &str) -> Contraction {
    Contraction::of(&read(kind, keys, 1)).unwrap()
}

#[test]
fn trees_hypercubes_and_barbells_have_their_links() {
    assert_eq!(generated("tree", 6).links, [[0, 1], [0, 2], [1, 3], [1, 4], [2, 5]]);
    assert_eq!(generated("barbell", 5).links, [[0, 1], [0, 2], [1, 2], [2, 3], [3, 4]]);
    assert_eq!(generated("barbell", 20).links.len(), 2 * 45 + 1);
    // In d dimensions the eigenvalues are 1 − 2k/(d + 1).
    let cube = generated("hypercube", 32);
    assert!(cube.links.len() == 80 && (sigma(&cube, Rule::Metropolis) - 4.0 / 6.0).abs() < 1e-12);
}

#[test]
fn one_peer_averaging_is_exact_after_a_period_if_the_agents_are_a_power_of_2() {
    let is_average_after = |agents: usize, steps: u64| {
        let network = read("one-peer-exponential", &format!("agents = {agents}"), 1);
        let (mut mixer, mut x) = (Mixer::new(&network, 1, 0), Matrix::identity(agents));
        for iteration in 1..=steps {
            mixer.draw_links(iteration);
            mixer.exchange_in_place(Exchange::Mix, &mut x);
        }
        x.values().iter().all(|&weight| weight == 1.0 / agents as f64)
    };
    for power in 1..=7u32 {
        let steps = u64::from(power);
        assert!(is_average_after(1 << power, steps) && !is_average_after(1 << power, steps - 1));
    }
    assert!(!is_average_after(6, 3));
    assert_eq!(contraction("one-peer-exponential", "agents = 64").factor, 0.0);

    let network = read("one-peer-exponential", "agents = 6", 1);
    let heard = [1, 2, 3, 4].map(|iteration| applied(&network, Exchange::Mix, 0, iteration));
    let peers = heard.map(|weights| weights.row(5).iter().position(|&weight| weight == 0.5));
    assert_eq!(peers, [4, 3, 1, 4].map(Some));
}

#[test]
fn matchings_are_maximal_and_have_their_chances() {
    // The middle link of three is taken only if it comes first.
    let chances = matching::chances(&generated("line", 4));
    assert!(
        gradtrack_numeric::linear::distance_squared(&chances, &[2.0 / 3.0, 1.0 / 3.0, 2.0 / 3.0])
            < 1e-30
    );
    // Flory showed that on a long ring a share of e⁻² of the agents stays unmatched.
    let pairs: f64 = matching::chances(&generated("ring", 200)).iter().sum();
    assert!((pairs / 100.0 - (1.0 - (-2f64).exp())).abs() < 1e-3, "{pairs}");

    let network = read("line", "agents = 4, matching = true", 1);
    let mut middles = 0.0f64;
    for weights in (1..=3000).map(|iteration| applied(&network, Exchange::Mix, 0, iteration)) {
        let taken = [0, 1, 2].map(|link| weights.at(link, link + 1));
        assert!(taken == [0.5, 0.0, 0.5] || taken == [0.0, 0.5, 0.0]);
        middles += 2.0 * taken[1];
    }
    assert!((middles - 1000.0).abs() < 4.0 * 25.8, "{middles}");
}

#[test]
fn sleepers_come_at_their_rate_and_are_not_heard() {
    let network = read("complete", "agents = 10, awake = 0.3", 1);
    let mut mixer = Mixer::new(&network, 1, 0);
    mixer.draw_links(0);
    assert_eq!(asleep(mixer.awake(), 10), [false; 10]);
    let mut awake = 0.0f64;
    for iteration in 1..=500 {
        mixer.draw_links(iteration);
        let asleep = asleep(mixer.awake(), 10);
        let mut x = Matrix::from_fn(10, 1, |agent, _| if asleep[agent] { f64::NAN } else { 2.0 });
        mixer.exchange_in_place(Exchange::Mix, &mut x);
        assert!((0..10).all(|agent| asleep[agent] || (x.at(agent, 0) - 2.0).abs() < 1e-14));
        awake += asleep.iter().filter(|&&sleeps| !sleeps).count() as f64;
    }
    assert!((awake - 1500.0).abs() < 4.0 * 32.4, "{awake}");
}

#[test]
fn contractions_have_their_closed_forms() {
    let assert_is = |kind, keys: &str, square: f64| {
        let found = contraction(kind, keys);
        assert!(!found.is_estimate && (found.factor.powi(2) - square).abs() < 1e-9, "{keys}");
    };
    assert_is("complete", "agents = 9, gossip = true", 1.0 - 1.0 / 8.0);
    assert_is("complete", "agents = 30, matching = true", 0.5 - 0.5 / 29.0);
    // The two steps are projections, whose spaces meet at an angle of 2π/n.
    let turns =
        "agents = 8, graphs = [{ kind = 'edges', edges = [[0, 1], [2, 3], [4, 5], [6, 7]] },
        { kind = 'edges', edges = [[1, 2], [3, 4], [5, 6], [7, 0]] }]";
    assert_is("sequence", turns, (TAU / 8.0).cos().powi(2));
}

/// E[Wᵀ S W] over every set of sleepers and of failed links, with Metropolis weights.
fn expected_form(graph: &Graph, form: &DMatrix<f64>, awake: f64, works: f64) -> DMatrix<f64> {
    let (n, links, degrees) = (graph.agents, graph.links.len(), graph.degrees());
    let mut sum = DMatrix::zeros(n, n);
    for outcome in 0..1 << (n + links) {
        let is_on = |place: usize| outcome >> place & 1 == 1;
        let chance_of = |place: usize| {
            let chance = if place < n { awake } else { works };
            if is_on(place) { chance } else { 1.0 - chance }
        };
        let mut weights = DMatrix::identity(n, n);
        for (link, [i, j]) in graph.pairs().enumerate() {
            if is_on(n + link) && is_on(i) && is_on(j) {
                let weight = 1.0 / (1 + degrees[i].max(degrees[j])) as f64;
                (weights[(i, j)], weights[(j, i)]) = (weight, weight);
                weights[(i, i)] -= weight;
                weights[(j, j)] -= weight;
            }
        }
        sum += (0..n + links).map(chance_of).product::<f64>() * &weights * form * &weights;
    }
    sum
}

#[test]
fn contractions_on_random_links_match_a_sum_over_all_outcomes() {
    const CHANCE: &str = "awake = 0.7, link_failure = 0.2";
    const KITE: &str = "edges = [[0, 1], [1, 2], [0, 2], [2, 3]]";
    let centring = DMatrix::identity(4, 4) - DMatrix::repeat(4, 4, 0.25);
    let factor = |form: &DMatrix<f64>| form.symmetric_eigenvalues().max().sqrt();
    let once = expected_form(&drawn("edges", KITE, 1), &centring, 0.7, 0.8);
    let found = contraction("edges", &format!("{KITE}, {CHANCE}"));
    assert!(!found.is_estimate && (found.factor - factor(&once)).abs() < 1e-9);

    let twice = expected_form(&generated("star", 4), &once, 0.7, 0.8);
    let graphs =
        format!("graphs = [{{ kind = 'star', agents = 4 }}, {{ kind = 'edges', {KITE} }}]");
    let found = contraction("sequence", &format!("{graphs}, {CHANCE}"));
    assert!(found.is_estimate && (found.factor - factor(&twice)).abs() < 0.01);
}

#[test]
fn the_random_graphs_of_a_sequence_differ_and_are_connected_only_together() {
    let sparse = "{ kind = 'erdos-renyi', probability = 0.05 }";
    let network =
        read("sequence", &format!("agents = 20, graphs = [{sparse}, {sparse}, {sparse}]"), 1);
    assert!(network.graph.is_connected() && network.phases[0].graph != network.phases[1].graph);
    assert!(network.phases.iter().all(|phase| !phase.graph.is_connected()));
}

/// Stored paths and budgets depend on these draws, so they must never change.
#[test]
fn the_draws_of_matchings_and_of_sleep_are_pinned() {
    let network = read("ring", "agents = 18, matching = true, awake = 0.8", 1);
    let mut live = LiveLinks::new(&network, 1, 2);
    live.begin(3);
    live.draw();
    let sleepers = Vec::from_iter((0..18).filter(|&agent| live.place_of(agent).is_none()));
    let found = format!("{:?} {sleepers:?} {}", live.pairs, network.phases[0].messages);
    assert_eq!(
        found,
        "[[7, 8], [14, 15], [11, 12], [0, 1], [16, 17], [2, 3]] [5, 9] 15.557037557037557"
    );
}
