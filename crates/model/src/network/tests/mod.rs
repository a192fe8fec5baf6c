mod in_time;

use std::f64::consts::TAU;

use gradtrack_base::notices::Notices;
use gradtrack_base::text::{Source, read_from_disk};
use gradtrack_input::config::{Files, Setting};
use gradtrack_numeric::linear::{Matrix, MatrixInternals};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::links::Links;
use super::*;

/// Xiao and Boyd's example, whose spectral radii are published.
const EIGHT_NODES: [[usize; 2]; 13] = [
    [0, 1],
    [1, 2],
    [2, 3],
    [0, 4],
    [1, 7],
    [1, 3],
    [4, 5],
    [4, 6],
    [2, 6],
    [3, 7],
    [5, 6],
    [6, 7],
    [1, 6],
];

fn network(graph: Graph, rule: Rule, links: Links) -> Result<Network, String> {
    let weights = Weights::by_rule(&graph, rule, &mut Notices::default())?;
    Network::new(vec![Phase::new(graph, weights, links)?], links)
}

fn sigma(graph: &Graph, rule: Rule) -> f64 {
    network(graph.clone(), rule, Links::default()).unwrap().spectrum.unwrap().sigma()
}

/// Reads an inline `[network]` table of this `kind`, with these further `keys`.
pub(super) fn read(kind: &str, keys: &str, seed: u64) -> Network {
    let source = Source::from_text("test", format!("network = {{ kind = '{kind}', {keys} }}"));
    let table = Setting::root(&source, &[]).unwrap().get("network").unwrap();
    let files = Files { folder: "".into(), fetch: &read_from_disk };
    read_network(&table, &files, &Default::default(), seed, &mut Notices::default())
        .unwrap()
        .network
}

fn drawn(kind: &str, keys: &str, seed: u64) -> Graph {
    (*read(kind, keys, seed).graph).clone()
}

fn generated(kind: &str, agents: usize) -> Graph {
    drawn(kind, &format!("agents = {agents}"), 1)
}

fn erdos_renyi(agents: usize, probability: f64, directed: bool, seed: u64) -> Graph {
    let keys = format!("agents = {agents}, probability = {probability}, directed = {directed}");
    drawn("erdos-renyi", &keys, seed)
}

/// The matrix that one mixing step applies.
fn applied(network: &Network, exchange: Exchange, path: u64, iteration: u64) -> Matrix {
    let (mut mixer, mut matrix) =
        (Mixer::new(network, 1, path), Matrix::identity(network.agents()));
    mixer.draw_links(iteration);
    mixer.exchange_in_place(exchange, &mut matrix);
    matrix
}

fn rows_sum_to_one(matrix: &Matrix) -> bool {
    matrix.iter_rows().all(|row| (row.iter().sum::<f64>() - 1.0).abs() < 1e-14)
}

fn k33() -> Graph {
    Graph::new(6, (0..9).map(|link| [link / 3, 3 + link % 3]), false)
}

#[test]
fn weight_rules_give_the_published_spectral_radii() {
    let graph = Graph::new(8, EIGHT_NODES, false);
    for (rule, published) in
        [(Rule::LocalDegree, 0.7743), (Rule::MaxDegree, 0.7793), (Rule::BestConstant, 0.7119)]
    {
        assert!((sigma(&graph, rule) - published).abs() < 5e-5, "{rule:?}");
    }
    assert!((sigma(&graph, Rule::Fastest) - 0.643_331).abs() < 1e-6);
}

#[test]
fn the_most_negative_eigenvalue_counts() {
    assert!((sigma(&k33(), Rule::Metropolis) - 0.5).abs() < 1e-14);
    assert!((sigma(&k33(), Rule::LazyMetropolis) - 0.625).abs() < 1e-14);
}

#[test]
fn weights_that_never_agree_are_refused() {
    for rule in [Rule::LocalDegree, Rule::MaxDegree] {
        for graph in [k33(), generated("ring", 2000)] {
            assert!(network(graph, rule, Links::default()).unwrap_err().contains("bipartite"));
        }
    }
}

#[test]
fn both_solvers_match_closed_forms() {
    for n in [7, 200, 201, 3000] {
        let ring = (1.0 + 2.0 * libm::cos(TAU / n as f64)) / 3.0;
        assert!(
            (sigma(&generated("ring", n), Rule::Metropolis) - ring).abs() < 1e-10,
            "ring of {n}"
        );
        assert!(
            (sigma(&generated("star", n), Rule::Metropolis) - (1.0 - 1.0 / n as f64)).abs() < 1e-10,
            "star of {n}"
        );
    }
    assert!(sigma(&generated("complete", 300), Rule::Metropolis) < 1e-12);
}

#[test]
fn families_have_their_numbers_of_links() {
    let expected = [
        ("ring", "agents = 2", 1),
        ("ring", "agents = 1", 0),
        ("ring", "agents = 9", 9),
        ("line", "agents = 9", 8),
        ("star", "agents = 9", 8),
        ("complete", "agents = 9", 36),
        ("grid", "agents = 12, columns = 4", 17),
        ("torus", "agents = 12, columns = 4", 24),
        ("torus", "agents = 4, columns = 2", 4),
        ("exponential", "agents = 16", 56),
        ("small-world", "agents = 50, degree = 4, probability = 0.5", 100),
        ("geometric", "agents = 9, radius = 1.5", 36),
    ];
    for (kind, keys, links) in expected {
        let network = network(drawn(kind, keys, 1), Rule::Metropolis, Links::default()).unwrap();
        let weights = applied(&network, Exchange::Mix, 0, 1);
        assert_eq!(network.graph.links.len(), links, "{kind}, {keys}");
        assert!(rows_sum_to_one(&weights) && weights == weights.transposed(), "{kind}, {keys}");
    }
    assert_eq!(drawn("regular", "agents = 40, degree = 3", 1).degrees(), [3; 40]);
}

#[test]
fn a_link_probability_is_the_density() {
    for (directed, pairs) in [(false, 400.0 * 399.0 / 2.0), (true, 400.0 * 399.0f64)] {
        let graph = erdos_renyi(400, 0.3, directed, 1);
        // The margin is four standard errors.
        assert!((graph.links.len() as f64 / pairs - 0.3).abs() < 4.0 * (0.21 / pairs).sqrt());
    }
}

#[test]
fn direction_decides_the_connected_parts() {
    let links = [[0, 1], [1, 2], [2, 0], [2, 3], [3, 4], [4, 3]];
    assert_eq!(Graph::new(6, links, true).parts(), [vec![0, 1, 2], vec![3, 4], vec![5]]);
    assert_eq!(Graph::new(6, links, false).parts(), [vec![0, 1, 2, 3, 4], vec![5]]);
}

#[test]
fn directed_weights_share_by_degree() {
    let network = network(
        Graph::new(3, [[0, 1], [0, 2], [1, 2], [2, 0]], true),
        Rule::Uniform,
        Links::default(),
    )
    .unwrap();
    let close = |exchange, expected: [f64; 9]| {
        gradtrack_numeric::linear::distance_squared(
            applied(&network, exchange, 0, 1).values(),
            &expected,
        ) < 1e-30
    };
    let third = 1.0 / 3.0;
    assert!(close(Exchange::Mix, [0.5, 0.0, 0.5, 0.5, 0.5, 0.0, third, third, third]));
    assert!(close(Exchange::Push, [third, 0.0, 0.5, third, 0.5, 0.0, third, 0.5, 0.5]));
}

#[test]
fn links_fail_at_their_rate_and_differently_on_each_path() {
    let network = network(
        generated("complete", 60),
        Rule::Metropolis,
        Links { failure: 0.25, ..Links::default() },
    )
    .unwrap();
    let weights = applied(&network, Exchange::Mix, 0, 1);
    let failed =
        weights.values().iter().filter(|&&weight| weight == 0.0).count() as f64 / (60.0 * 59.0);
    assert!((failed - 0.25).abs() < 4.0 * (0.1875f64 / 1770.0).sqrt());
    assert!(
        weights != applied(&network, Exchange::Mix, 1, 1)
            && weights != applied(&network, Exchange::Mix, 0, 2)
    );
}

#[test]
fn gossip_averages_the_ends_of_one_uniform_link() {
    let network = network(
        generated("line", 4),
        Rule::Metropolis,
        Links { tried: Tried::Gossip, ..Links::default() },
    )
    .unwrap();
    let mut chosen = [0.0f64; 3];
    for weights in (0..3000).map(|iteration| applied(&network, Exchange::Mix, 0, iteration)) {
        assert_eq!(weights.values().iter().filter(|&&weight| weight == 0.5).count(), 4);
        (0..3).for_each(|link| chosen[link] += 2.0 * weights.at(link, link + 1));
    }
    assert!(chosen.iter().all(|times| (times - 1000.0).abs() < 4.0 * 25.8), "{chosen:?}");
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    /// It follows that a constant vector stays constant, and the mean is kept, whichever links
    /// fail.
    #[test]
    fn weights_are_stochastic_on_both_sides(
        seed: u64,
        agents in 3..25usize,
        directed: bool,
        failure in prop::sample::select(vec![0.0, 0.4]),
        rule in prop::sample::select(vec![
            Rule::Metropolis,
            Rule::LazyMetropolis,
            Rule::LocalDegree,
            Rule::MaxDegree,
            Rule::BestConstant,
        ]),
    ) {
        let graph = erdos_renyi(agents, 0.5, directed, seed);
        prop_assume!(directed || !graph.is_bipartite());
        let rule = if directed { Rule::Uniform } else { rule };
        let network = network(graph, rule, Links { failure, ..Links::default() }).unwrap();
        let pull = applied(&network, Exchange::Mix, seed, 3);
        let push = applied(&network, Exchange::Push, seed, 3);
        prop_assert!(rows_sum_to_one(&pull) && rows_sum_to_one(&push.transposed()));
        prop_assert!(directed || (pull == push && pull == pull.transposed()));
    }
}

#[test]
fn an_infinity_reaches_only_neighbours_even_in_a_dense_product() {
    // Each of the 16 agents hears all but the one opposite.
    let pairs = (0..16).flat_map(|i| (i + 1..16).map(move |j| [i, j]));
    let graph = Graph::new(16, pairs.filter(|&[i, j]| j != i + 8), false);
    let network = network(graph, Rule::Metropolis, Links::default()).unwrap();
    let mut mixer = Mixer::new(&network, 1, 0);
    let [pulling, _] = &network.phases[0].tiled;
    assert!(pulling.is_some());
    let mut x = Matrix::from_fn(16, 3, |agent, _| if agent == 0 { f64::INFINITY } else { 0.0 });
    mixer.exchange_in_place(Exchange::Mix, &mut x);
    let count = |wanted: f64| x.values().iter().filter(|&&value| value == wanted).count();
    assert_eq!([count(f64::INFINITY), count(0.0)], [15 * 3, 3]);
}

/// Whether each of all `agents` sleeps.
pub(super) fn asleep(awake: crate::agents::Agents, agents: usize) -> Vec<bool> {
    awake.places_among(agents).map(|place| place.is_none()).collect()
}
