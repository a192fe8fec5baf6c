//! The clock's seconds, checked against times that are worked out from its definition.

use super::*;

const STREAM: &str = "kind = 'quadratic', dimension = 4";

fn timed(
    network: &str,
    problem: &str,
    method: &str,
    clock: &str,
    iterations: u64,
    paths: u64,
) -> Run {
    let (stop, method) = (format!("iterations = {iterations}"), format!("{method}, step = 0.01"));
    let top = format!("paths = {paths}\nexact = false\nclock = {{ {clock} }}");
    run(experiment(network, problem, &stop, &[&method], &top)).runs.remove(0)
}

#[test]
fn gradients_latency_and_bits_add_up() {
    let seconds = |problem, method| {
        timed(RING, problem, method, "gradient = 1, latency = 100, bandwidth = 32e3", 2, 1).seconds
    };
    let growing = "kind = 'd-vss-sgt', batch = { kind = 'geometric', ratio = 0.5 }";
    assert_close(&seconds(STREAM, growing), &[1.0, 203.008, 407.016]);
    assert_close(&seconds(STREAM, "kind = 'sgp'"), &[0.0, 201.005, 402.01]);
    assert_close(&seconds(STREAM, "kind = 'local-dsgd', period = 2"), &[0.0, 1.0, 102.004]);
    assert_close(&seconds(STREAM, "kind = 'near-dgd', growth = 1"), &[0.0, 201.008, 502.02]);
    // Each message holds one value of 32 bits, and 2 more bits for its position.
    assert_close(&seconds(STREAM, "kind = 'choco-sgd'"), &[0.0, 101.0010625, 202.002125]);
    // An all-reduce sends 2(n − 1)/n vectors.
    assert_close(&seconds(STREAM, "kind = 'centralized-sgd'"), &[0.0, 101.0064, 202.0128]);
    assert_close(&seconds(RIDGE, "kind = 'gt-svrg', batch = 3"), &[8.0, 214.006, 420.012]);
}

#[test]
fn a_straggler_holds_up_only_those_that_hear_it() {
    let seconds = |network: &str, method, top| {
        run(experiment(network, STREAM, "iterations = 3", &[method], top)).runs.remove(0).seconds
    };
    // Agent 0 takes 3 seconds to start and then 8 for each batch. Agent 2 takes 9 and then 3.
    let apart = "kind = 'sequence', agents = 3, graphs = [{ kind = 'edges', edges = [[0, 1]] },
        { kind = 'edges', edges = [[1, 2]] }]";
    let top = "clock = { gradient = [1, 0, 3], latency = 1 }\npaths = 1
        method.own = { start = 'x = x - step*grad(x, 3)', update = 'x = mix(x - step*grad(x))' }";
    let method = "kind = 'own', step = 0.01, batch = { kind = 'per-agent', values = [8, 1, 1] }";
    assert_close(&seconds(apart, method, top), &[9.0, 13.0, 21.0, 30.0]);
}

#[test]
fn a_delay_travels_along_directed_links_only() {
    // The first batches take 5 and 9, and the second ones 5 and 3.
    let top = "clock = { gradient = [5, 3] }\npaths = 1
        [method.own]
        needs = 'any'
        update = 'if k == 0 { x = mix(x - step*grad(x)) } else { x = mix(x) - step*grad(x, 1) }'";
    let method = ["kind = 'own', step = 0.01, batch = { kind = 'per-agent', values = [1, 3] }"];
    let seconds = |first: [u8; 2], second: [u8; 2]| {
        let network = format!(
            "kind = 'sequence', agents = 2, directed = true, graphs = [{{ kind = 'edges', edges = \
             [{first:?}] }}, {{ kind = 'edges', edges = [] }},
            {{ kind = 'edges', edges = [{second:?}] }}]"
        );
        run(experiment(&network, STREAM, "iterations = 2", &method, top)).runs.remove(0).seconds
    };
    assert_close(&seconds([0, 1], [1, 0]), &[0.0, 9.0, 12.0]);
    assert_close(&seconds([1, 0], [0, 1]), &[0.0, 9.0, 14.0]);
}

#[test]
fn jitter_has_mean_1_and_the_slower_of_two_is_waited_for() {
    let mean = |network| {
        let clock = "gradient = 1, jitter = 0.5";
        last(&timed(network, STREAM, "kind = 'diffusion-atc'", clock, 400, 100).seconds) / 400.0
    };
    // One random factor has a standard deviation of 0.533, so 0.011 is four standard errors. The
    // larger of two factors has the mean 2Φ(σ/√2).
    assert!((mean("kind = 'ring', agents = 1") - 1.0).abs() < 0.011);
    assert!((mean("kind = 'ring', agents = 2") - 1.276326).abs() < 0.012);
}

#[test]
fn coins_and_sleep_are_timed_as_they_fall() {
    let skipping = timed(RING, STREAM, "kind = 'scaffnew'", "latency = 1", 400, 100);
    assert!((last(&skipping.seconds) - 100.0).abs() < 4.0 * 0.867);
    let alone = "kind = 'ring', agents = 1, awake = 0.25";
    let dozing = timed(alone, STREAM, "kind = 'd-sgd'", "gradient = 1", 400, 100);
    assert!((last(&dozing.seconds) - 100.0).abs() < 4.0 * 0.867);
    // Pairs that share no agent talk at the same time.
    let gossip = "kind = 'complete', agents = 20, gossip = true, awake = 'link'";
    let seconds = last(&timed(gossip, STREAM, "kind = 'd-sgd'", "latency = 1", 400, 20).seconds);
    assert!((40.0..200.0).contains(&seconds), "{seconds}");
}

#[test]
fn the_clock_changes_no_iterate_and_prices_each_epsilon() {
    let network = format!("{RING}, link_failure = 0.2, awake = 0.9");
    let with = |top| {
        let method = ["kind = 'd-sgt', step = 0.02, batch = 20"];
        run(experiment(&network, REGRESSION, "iterations = 200", &method, top)).runs.remove(0)
    };
    let (plain, clocked) = (with(""), with("clock = { gradient = 1e-3, latency = 1, jitter = 1 }"));
    assert!(
        plain.metrics == clocked.metrics && plain.seconds.is_empty() && !clocked.cost.is_empty()
    );
    for reached in &clocked.cost {
        assert_eq!(reached.seconds.unwrap().value, clocked.seconds[reached.iteration as usize]);
    }
}

#[test]
fn bad_clocks_are_refused() {
    let cases = [
        ("", "nothing in [clock] takes any time"),
        ("gradient = [1, 2]", "needs 5: one for each agent"),
        ("latency = -1", "must be 0 or more"),
        ("bandwidth = 0", "must be above 0"),
        ("gradient = 1, jitter = 10", "the limit is 3"),
        ("latncy = 1", "did you mean `latency`"),
    ];
    for (clock, words) in cases {
        let (method, top) = (["kind = 'd-sgd', step = 0.01"], format!("clock = {{ {clock} }}"));
        assert_refused(experiment(RING, STREAM, "iterations = 1", &method, &top), words);
    }
}
