//! Checks that paths which run side by side give the same results as they do alone.

use gradtrack_base::monitor::Monitor;
use gradtrack_engine::method::built_in;

use super::{assert_same, finished, never, plan};
use crate::experiment::plan::{Experiment, Plan, resolve};
use crate::simulation::Outcome;
use crate::simulation::bundling::advance_together;
use crate::simulation::path::Path;

/// Runs the paths with these indices to their ends. With `in_bundle`, they go side by side for as
/// long as two are left.
fn outcomes(plan: &Plan, indices: &[u64], in_bundle: bool) -> Vec<Outcome> {
    let (monitor, run) = (Monitor::default(), &plan.runs[0]);
    let new = |&index| Path::new(plan, run, &monitor, index, None).unwrap();
    let mut paths: Vec<Path> = indices.iter().map(new).collect();
    if in_bundle {
        let mut lanes: Vec<_> = paths.iter_mut().collect();
        assert!(advance_together(&mut lanes, 2, &monitor, never()).unwrap());
        assert!(paths.iter().filter(|path| !path.has_ended()).count() < 2, "the bundle gave up");
    }
    paths.into_iter().map(finished).collect()
}

/// Asserts that the paths are the same alone and in a bundle, and returns how many of them
/// diverged.
#[track_caller]
fn assert_same_in_lanes(plan: &Plan, indices: &[u64], case: &str) -> usize {
    let alone = outcomes(plan, indices, false);
    for (alone, bundled) in alone.iter().zip(outcomes(plan, indices, true)) {
        assert_same(alone, &bundled, case);
    }
    alone.iter().filter(|outcome| outcome.has_diverged).count()
}

#[test]
fn every_method_has_the_same_bits_in_lanes() {
    let instances = [
        ("kind = 'ring', agents = 5", "kind = 'linear-regression', dimension = 3", "1"),
        ("kind = 'complete', agents = 9", "kind = 'linear-regression', dimension = 13", "1"),
        ("kind = 'line', agents = 3", "kind = 'ridge', rows = 60, dimension = 9, l1 = 0.01", "2"),
        ("kind = 'ring', agents = 4", "kind = 'logistic', rows = 60, dimension = 2, l2 = 1", "3"),
        (
            "kind = 'ring', agents = 4",
            "kind = 'huber', rows = 60, dimension = 9, gradient_noise = 1, test_fraction = 0.2",
            "2",
        ),
        ("kind = 'ring', agents = 3", "kind = 'softmax', rows = 30, dimension = 2, l2 = 1", "1"),
        ("kind = 'ring', agents = 4", "kind = 'quadratic', dimension = 3", "1"),
        ("kind = 'one-peer-exponential', agents = 5", "kind = 'quadratic', dimension = 3", "1"),
        ("kind = 'tree', agents = 5, matching = true", "kind = 'quadratic', dimension = 3", "1"),
        (
            "kind = 'ring', agents = 4, link_failure = 0.3",
            "kind = 'linear-regression', dimension = 9",
            "'1 + k % 11'",
        ),
        ("kind = 'ring', agents = 6, gossip = true", "kind = 'quadratic', dimension = 9", "2"),
        (
            "kind = 'exponential', agents = 7, directed = true, link_failure = 0.4",
            "kind = 'quadratic', dimension = 14, heterogeneity = 1",
            "'exact'",
        ),
        (
            "kind = 'star', agents = 5, link_failure = 0.5",
            "kind = 'linear-regression', dimension = 1",
            "'exact'",
        ),
    ];
    for definition in built_in() {
        let mut tried = 0;
        for (network, problem, batch) in instances {
            let step = if definition.uses_step() { ", step = 0.004" } else { "" };
            let batch = if definition.uses_batch() { batch } else { "1" };
            let algorithm = format!("kind = '{}', batch = {batch}{step}", definition.name);
            let Some(plan) = plan(network, problem, &algorithm) else { continue };
            assert_same_in_lanes(&plan, &[4, 0, 9], &format!("{algorithm} on {problem}"));
            tried += 1;
        }
        assert!(tried > 0, "{} ran on no instance", definition.name);
    }
}

#[test]
fn every_size_of_row_and_batch_has_the_same_bits_in_lanes() {
    for dimension in [1, 2, 4, 5, 7, 8, 9, 16, 17, 41] {
        let kinds = [
            "'linear-regression'",
            "'linear-regression', sampling = 'aggregate'",
            "'quadratic'",
            "'quadratic', sampling = 'aggregate'",
            "'quadratic', precision = 'single'",
        ];
        let with_kinds = |batch| kinds.map(|kind| (batch, kind));
        for (batch, kind) in [1, 2, 7, 8, 19].into_iter().flat_map(with_kinds) {
            let problem = format!("kind = {kind}, dimension = {dimension}");
            let algorithm = format!("kind = 'd-sgt', step = 0.001, batch = {batch}");
            let plan = plan("kind = 'ring', agents = 6", &problem, &algorithm).unwrap();
            assert_same_in_lanes(&plan, &[0, 1, 2, 3, 4, 5, 6, 7], &(problem + &algorithm));
        }
    }
}

#[test]
fn coins_that_lead_to_odd_numbers_give_the_same_bits_in_lanes() {
    let updates = [
        ("if coin(0.5) { x = mix(x) }; x = x - step*sqrt(20 - k)*grad(x)", 8),
        (
            "if coin(0.5) { s = 0 } else { s = -0 }; \
             x = mix(x) - step*grad(x) + step*min(1, max(-1, (1 + x*x) / s))",
            0,
        ),
    ];
    for (update, diverged) in updates {
        let text = format!(
            "network = {{ kind = 'ring', agents = 3 }}\nstop.iterations = 70\n\
             problem = {{ kind = 'linear-regression', dimension = 2 }}\n\
             method.own = {{ start = 's = 1', update = '{update}' }}\n\
             algorithm = [{{ kind = 'own', step = 0.01 }}]"
        );
        let plan = resolve(&Experiment::from_text(text)).unwrap();
        assert_eq!(assert_same_in_lanes(&plan, &[0, 1, 2, 3, 4, 5, 6, 7], update), diverged);
    }
}

#[test]
fn a_path_that_diverges_leaves_its_neighbours_as_they_are() {
    let problem = "kind = 'linear-regression', dimension = 2";
    let mut mixed = 0;
    for step in [0.3, 0.35, 0.4, 0.45, 0.5, 0.55, 0.6, 50.0] {
        let algorithm = format!("kind = 'd-sgd', step = {step}");
        let plan = plan("kind = 'ring', agents = 3", problem, &algorithm).unwrap();
        let diverged = assert_same_in_lanes(&plan, &[0, 1, 2, 3, 4, 5, 6, 7], &algorithm);
        mixed += usize::from((1..8).contains(&diverged));
    }
    assert!(mixed > 0, "no step made only some paths diverge");
}
