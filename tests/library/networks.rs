//! Networks that change, and agents that sleep.

use gradtrack::{Algorithm, Cost, Matrix, Mixing, Round, State};

use super::*;

const PAIRS: &str = "kind = 'sequence', agents = 6, graphs = [
    { kind = 'edges', edges = [[0, 1], [2, 3], [4, 5]] },
    { kind = 'edges', edges = [[1, 2], [3, 4]] }]";
const ARCS: &str = "kind = 'sequence', agents = 4, directed = true, graphs = [
    { kind = 'edges', edges = [[0, 1], [0, 2]] },
    { kind = 'edges', edges = [[1, 3], [2, 3], [3, 0]] }]";
const ONE_PEER: &str = "kind = 'one-peer-exponential', agents = 6";
const QUADRATIC: &str = "kind = 'quadratic', dimension = 2, heterogeneity = 1";

fn keeping_the_mean() -> Vec<String> {
    let single = [
        "kind = 'tree', agents = 7",
        "kind = 'hypercube', agents = 8",
        "kind = 'barbell', agents = 6",
        "kind = 'star', agents = 5, matching = true",
        "kind = 'ring', agents = 5, awake = 0.5",
        "kind = 'star', agents = 4, gossip = true, awake = 'link'",
        "kind = 'line', agents = 5, matching = true, awake = 'link', link_failure = 0.2",
        PAIRS,
        ONE_PEER,
    ];
    single.map(String::from).into_iter().chain([format!("{PAIRS}, awake = 0.8")]).collect()
}

fn directed() -> Vec<String> {
    vec![ARCS.into(), format!("{ARCS}, awake = 0.8"), format!("{ONE_PEER}, link_failure = 0.2")]
}

/// Push-pull, which checks before each step that its trackers have the same sum as its gradients.
#[derive(Debug)]
struct CheckedTracking;

impl Algorithm for CheckedTracking {
    fn cost(&self, iteration: u64) -> Cost {
        Cost::default().batches(1).vectors(if iteration == 0 { 0 } else { 2 })
    }

    fn start(&self, round: &mut Round) -> State {
        let (x, mut g) = (round.start(), round.zeros());
        round.gradients(&x, &mut g);
        State::with_tracker([x, g.clone(), g])
    }

    fn step(&self, state: &mut State, round: &mut Round) {
        let [x, y, g] = state.parts();
        let sum = |all: &Matrix| (0..all.rows()).map(|agent| all.row(agent)[0]).sum::<f64>();
        assert!((sum(y) - sum(g)).abs() < 1e-11, "at iteration {}", round.iteration());
        round.mix(x);
        round.descend(x, y);
        round.push(y);
        y.add_scaled(-1.0, g);
        round.gradients(x, g);
        y.add_scaled(1.0, g);
    }

    fn mixing(&self) -> Mixing {
        Mixing::AnyGraph
    }
}

#[test]
fn tracking_keeps_its_invariant_in_rust_and_as_a_rule() {
    for network in [keeping_the_mean(), directed()].concat() {
        let methods = ["kind = ['checked', 'push-pull'], step = 0.01"];
        let both = experiment(&network, QUADRATIC, "iterations = 200", &methods, "paths = 9");
        let runs = run(both.with_algorithm("checked", CheckedTracking)).runs;
        assert_close(&error(&runs[0]).mean, &error(&runs[1]).mean);
    }
}

#[test]
#[ignore = "slow"]
fn tracking_reaches_the_optimum_on_every_network() {
    let any = ["kind = ['push-pull', 'push-diging'], batch = 'exact'", "kind = 'push-saga'"];
    let balanced = [
        "kind = ['d-sgt', 'atc-tracking', 'aug-dgm', 'k-gt'], batch = 'exact'",
        "kind = 'momentum-tracking', beta = 0.3, batch = 'exact'",
        "kind = ['gt-saga', 'gt-svrg', 'gt-sarah']",
    ];
    let cases =
        keeping_the_mean().into_iter().map(|network| (network, [&any[..], &balanced].concat()));
    for (network, methods) in
        cases.chain(directed().into_iter().map(|network| (network, any.to_vec())))
    {
        let methods: Vec<_> = methods.iter().map(|keys| format!("{keys}, step = 0.004")).collect();
        let methods: Vec<_> = methods.iter().map(String::as_str).collect();
        let top = "paths = 1\nexact = false\nrecord_every = 1000";
        for run in run(experiment(&network, RIDGE, "iterations = 20000", &methods, top)).runs {
            let end = run.final_error();
            assert!(end.is_some_and(|end| end < 1e-9), "{} on {network}: {end:?}", run.label);
        }
    }
}

#[test]
fn a_sleeper_keeps_all_of_its_state_and_draws_nothing() {
    // Each agent counts its steps twice, in the units and in the thousands of x. A gradient of 0
    // would turn x into NaN.
    let rule = "paths = 1
        [method.count]
        start = 'x = 0; c = x'
        update = 'c = c + 1; g = grad(x + 100); x = x + 1000*norm(g/norm(g)) + c - x % 1000'";
    let network = "kind = 'ring', agents = 40, awake = 0.25";
    let folder = tempfile::tempdir().unwrap();
    let problem = "kind = 'quadratic', dimension = 1";
    let counting = experiment(network, problem, "iterations = 200", &["kind = 'count'"], rule);
    let results = counting.run(&Options::default().out(&folder)).unwrap();
    let ends = results.runs[0].final_iterates.as_ref().unwrap().concat();
    assert!(ends.iter().all(|end| end % 1001.0 == 0.0), "{ends:?}");
    let steps = ends.iter().sum::<f64>() / 1001.0;
    assert!((steps - 2000.0).abs() < 4.0 * 38.8, "{steps}");
    let timing = std::fs::read(folder.path().join("timing.json")).unwrap();
    let timing: serde_json::Value = serde_json::from_slice(&timing).unwrap();
    assert_eq!(timing["sampled_gradients"].as_f64(), Some(steps));
}

#[test]
fn costs_count_at_their_expectation() {
    let assert_costs = |network: &str, method: &str, iterations: u64, expected: [f64; 2]| {
        let (stop, method) =
            (format!("iterations = {iterations}"), format!("{method}, step = 0.01"));
        let top = "paths = 1\nrecord_every = 7";
        let run = run(experiment(network, QUADRATIC, &stop, &[&method], top)).runs.remove(0);
        assert_close(&[last(&run.gradients_per_agent), last(&run.messages_per_agent)], &expected);
    };
    assert_costs(PAIRS, "kind = 'd-sgd'", 11, [11.0, (6.0 * 6.0 + 5.0 * 4.0) / 6.0]);
    assert_costs(ARCS, "kind = 'push-pull'", 3, [4.0, 2.0 * (2.0 + 3.0 + 2.0) / 4.0]);
    assert_costs(ONE_PEER, "kind = 'd-sgd'", 10, [10.0, 10.0]);
    let dozing = "kind = 'ring', agents = 5, awake = 0.5, link_failure = 0.2";
    assert_costs(dozing, "kind = 'd-sgt'", 10, [1.0 + 5.0, 10.0 * 2.0 * 2.0 * 0.25 * 0.8]);
    assert_costs(dozing, "kind = 'centralized-sgd'", 10, [10.0, 0.0]);
    assert_costs("kind = 'line', agents = 4, matching = true", "kind = 'd-sgd'", 12, [12.0, 10.0]);
    // The centre is always awake, and each leaf a third of the time.
    let uneven = "kind = 'd-sgd', batch = { kind = 'per-agent', values = [10, 1, 2, 3] }";
    assert_costs(
        "kind = 'star', agents = 4, gossip = true, awake = 'link'",
        uneven,
        9,
        [27.0, 4.5],
    );
}

#[test]
fn periodic_sequences_have_exact_curves() {
    let any = ["kind = ['push-pull', 'sgp', 'push-diging'], step = 0.02"];
    let local = ["kind = ['d-sgt', 'local-dsgd'], period = 5, step = 0.02"];
    for (network, methods) in [(PAIRS, local), (ONE_PEER, local), (ARCS, any)] {
        let top = "paths = 2000\nexact = true";
        for run in run(experiment(network, REGRESSION, "iterations = 60", &methods, top)).runs {
            assert_eq!(run.exact.unwrap().agrees, Some(true), "{} on {network}", run.label);
        }
    }
}

#[test]
fn a_method_that_cannot_be_right_is_refused_with_the_reason() {
    let cases = [
        (PAIRS.into(), "kind = 'extra'", "the graph here changes; methods that would do: d-vss"),
        (format!("{RING}, matching = true"), "kind = 'nids'", "draws a matching"),
        (format!("{RING}, awake = 0.5"), "kind = 'choco-sgd'", "agents here sleep"),
        (format!("{RING}, awake = 0.5"), "kind = 'gossip-pga'", "those that sleep send nothing"),
        (ARCS.into(), "kind = 'd-sgt'", "needs doubly stochastic weights"),
        (format!("{ONE_PEER}, awake = 0.9"), "kind = 'd-sgd'", "when links fail or agents sleep"),
        (
            format!("{PAIRS}, matching = true, awake = 'link'"),
            "kind = 'gt-svrg', epoch = 8",
            "agent 0 always sleeps",
        ),
        (PAIRS.into(), "kind = 'local-dsgd'", "mixes only where `k % 2` is among [1]"),
        (PAIRS.into(), "kind = 'd-sgd', batch = '1/(1 - sigma)'", "on a sequence of graphs"),
    ];
    for (network, method, words) in cases {
        let method = format!("{method}, step = 0.01");
        assert_refused(experiment(&network, RIDGE, "iterations = 1", &[&method], ""), words);
    }
}

#[test]
fn bad_networks_in_time_are_refused() {
    let sequence = |graphs: &str| format!("kind = 'sequence', graphs = [{graphs}]");
    let cases = [
        ("kind = 'hypercube', agents = 12".into(), "a power of 2, such as 8 or 16"),
        (sequence(""), "needs from 1 to 1,000 graphs"),
        (sequence("{ kind = 'edges', edges = [[0, 1], [2, 3]] }"), "union of the graphs is disc"),
        (sequence("{ kind = 'ring', agents = 4 }, { kind = 'star', agents = 5 }"), "another has 5"),
        (sequence("{ kind = 'ring', agents = 4 }") + ", agents = 5", "the graphs have 4 agents"),
        (format!("{PAIRS}, weights = 'max-degree'"), "need not bring the agents any nearer"),
        (format!("{PAIRS}, weights = 'fastest'"), "needs a connected graph"),
        (format!("{ONE_PEER}, matching = true"), "needs undirected links"),
        (format!("{RING}, matching = true, gossip = true"), "keep one of the two"),
        (format!("{RING}, awake = 'link'"), "no link is drawn here"),
        (format!("{RING}, awake = 0"), "a probability above 0"),
    ];
    for (network, words) in cases {
        let method = ["kind = 'd-sgd', step = 0.01"];
        assert_refused(experiment(&network, QUADRATIC, "iterations = 1", &method, ""), words);
    }
}

#[test]
fn a_centralised_rule_shares_no_costs_with_one_that_sleeps() {
    let rules = "method.alone = { update = 'x = x - 0.1*grad(x)' }
        method.central = { update = 'x = x - 0.1*grad(x)', needs = 'centralized' }";
    let network = "kind = 'ring', agents = 5, awake = 0.5";
    let kinds = ["kind = ['alone', 'central']"];
    let runs = run(experiment(network, QUADRATIC, "iterations = 10", &kinds, rules)).runs;
    assert_close(&[0, 1].map(|run| last(&runs[run].gradients_per_agent)), &[5.0, 10.0]);
}
