//! Checks that a run has the same bits beside its siblings as it has alone.

use gradtrack_base::monitor::Monitor;
use gradtrack_engine::method::built_in;

use super::{assert_same, finished, never, plan, sparse_rows};
use crate::experiment::plan::{Experiment, Plan, resolve};
use crate::simulation::bundling::advance_together;
use crate::simulation::dealer::families;
use crate::simulation::path::Path;
use crate::simulation::siblings::advance_abreast;

const RING: &str = "kind = 'ring', agents = 4";
/// Eleven steps fill one plane of points and part of another. The last one diverges on most costs.
const STEPS: &str = "[0.001, 0.002, 0.003, 0.004, 0.005, 0.006, 0.007, 0.008, 0.009, 0.01, 90]";

/// Asserts that each run's paths with these `indices` are the same alone as after `advance` has
/// taken all of them together.
#[track_caller]
fn assert_same_after(
    plan: &Plan,
    indices: &[u64],
    case: &str,
    advance: impl Fn(&mut [&mut Path], &Monitor) -> bool,
) {
    let monitor = &Monitor::default();
    let paths = || {
        let of_run =
            |run| indices.iter().map(move |&index| Path::new(plan, run, monitor, index, None));
        plan.runs.iter().flat_map(of_run).map(Result::unwrap)
    };
    let mut together: Vec<Path> = paths().collect();
    assert!(advance(&mut together.iter_mut().collect::<Vec<_>>(), monitor), "{case}");
    let ended = together.iter().filter(|path| path.has_ended()).count();
    assert!(2 * ended >= together.len(), "they did not stay together: {case}");
    for (alone, together) in paths().zip(together) {
        assert_same(&finished(alone), &finished(together), case);
    }
}

#[track_caller]
fn assert_same_abreast(plan: &Plan, case: &str) {
    assert_same_after(plan, &[3], case, |paths, monitor| {
        advance_abreast(paths, monitor, never()).unwrap()
    });
}

#[test]
fn every_method_has_the_same_bits_abreast() {
    let instances = [
        (RING, "kind = 'logistic', rows = 60, dimension = 11, l2 = 0.1", "5"),
        (RING, "kind = 'softmax', rows = 60, dimension = 9, l2 = 0.1, gradient_noise = 1", "5"),
        (RING, "kind = 'linear-regression', dimension = 3", "700"),
        (RING, "kind = 'ridge', rows = 60, dimension = 9, l1 = 0.01", "'exact'"),
        ("kind = 'ring', agents = 5, awake = 0.5", "kind = 'quadratic', dimension = 3", "1"),
        (
            "kind = 'ring', agents = 4, gossip = true, awake = 'link'",
            "kind = 'huber', rows = 60, dimension = 3, gradient_noise = 1",
            "4",
        ),
    ];
    for definition in built_in().iter().filter(|definition| definition.uses_step()) {
        let mut tried = 0;
        for (network, problem, batch) in instances {
            let batch = if definition.uses_batch() { batch } else { "1" };
            let kind = &definition.name;
            let algorithm = format!("kind = '{kind}', batch = {batch}, step = [1e-3, 4e-3, 2e-3]");
            let Some(plan) = plan(network, problem, &algorithm) else { continue };
            assert_same_abreast(&plan, &format!("{algorithm} on {problem}"));
            tried += 1;
        }
        assert!(tried > 0, "{} ran on no instance", definition.name);
    }
}

#[test]
fn every_form_of_row_and_size_of_batch_has_the_same_bits_abreast() {
    let folder = tempfile::tempdir().unwrap();
    let on_file = |kind: &str, spacing, are_ones| {
        format!("kind = '{kind}', {}", sparse_rows(folder.path(), 45, spacing, are_ones))
    };
    let problems = [
        "kind = 'logistic', rows = 200, dimension = 3, l2 = 0.1".to_owned(),
        "kind = 'logistic', rows = 200, dimension = 8, l2 = 0.1, gradient_noise = 1".into(),
        "kind = 'logistic', rows = 200, dimension = 21, nonconvex = 0.1".into(),
        "kind = 'huber', rows = 200, dimension = 70".into(),
        "kind = 'ridge', rows = 200, dimension = 10".into(),
        "kind = 'quadratic', dimension = 13".into(),
        "kind = 'softmax', rows = 200, dimension = 9, l2 = 0.1".into(),
        "kind = 'softmax', rows = 200, dimension = 4, gradient_noise = 1".into(),
        // These rows are read in two stretches.
        "kind = 'softmax', rows = 100, dimension = 211, l2 = 0.1".into(),
        on_file("softmax", 4, true),
        on_file("softmax", 5, false),
        on_file("softmax", 19, false),
        "kind = 'linear-regression', dimension = 3".into(),
        "kind = 'linear-regression', dimension = 21".into(),
        "kind = 'linear-regression', dimension = 10, precision = 'single'".into(),
        "kind = 'quadratic', dimension = 10, sampling = 'aggregate'".into(),
        on_file("logistic", 4, true),
        // A nonconvex term keeps sparse rows from the way of their own, which is never shared.
        on_file("logistic", 19, false) + ", nonconvex = 0.1",
    ];
    for problem in problems {
        for batch in [
            "1",
            "4",
            "70",
            "3000",
            "'exact'",
            "'1 + 20000*floor(k/69)'",
            "{ kind = 'per-agent', values = [1, 5, 9, 700] }",
        ] {
            let algorithm = format!("kind = 'd-sgt', batch = {batch}, step = {STEPS}");
            let case = format!("{algorithm} on {problem}");
            assert_same_abreast(&plan(RING, &problem, &algorithm).expect(&case), &case);
        }
    }
}

#[test]
fn a_plane_of_softmax_that_is_partly_full_has_the_same_bits() {
    let folder = tempfile::tempdir().unwrap();
    let algorithm = "kind = 'd-sgt', batch = 'exact', step = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7]";
    for rows in [
        "rows = 200, dimension = 4".to_owned(),
        sparse_rows(folder.path(), 45, 5, true),
        sparse_rows(folder.path(), 45, 19, false),
    ] {
        let problem = format!("kind = 'softmax', {rows}");
        assert_same_abreast(&plan(RING, &problem, algorithm).unwrap(), &problem);
    }
}

#[test]
fn siblings_whose_tapes_differ_have_the_same_bits_abreast() {
    let problem = "kind = 'logistic', rows = 60, dimension = 11, l2 = 0.1";
    let algorithm = "kind = 'local-dsgd', batch = 4, step = [0.01, 0.1], period = [1, 3, 7]";
    assert_same_abreast(&plan(RING, problem, algorithm).unwrap(), algorithm);
}

#[test]
fn local_costs_have_the_same_bits_abreast() {
    let folder = tempfile::tempdir().unwrap();
    let problems = [
        "kind = 'logistic', rows = 600, dimension = 21, l2 = 0.1".to_owned(),
        "kind = 'huber', rows = 200, dimension = 3".into(),
        "kind = 'softmax', rows = 200, dimension = 9, l2 = 0.1".into(),
        "kind = 'quadratic', dimension = 13".into(),
        format!("kind = 'logistic', {}", sparse_rows(folder.path(), 45, 4, true)),
        format!("kind = 'ridge', {}", sparse_rows(folder.path(), 45, 19, false)),
    ];
    let method = "method.own.update = 'x = mix(x) - step*grad(x)/(1 + abs(value(x)))'";
    let algorithm = format!("kind = 'own', batch = 'exact', step = {STEPS}");
    for (problem, awake) in problems.iter().zip(["", ", awake = 0.6"].iter().cycle()) {
        let text = format!(
            "network = {{ {RING}{awake} }}\nproblem = {{ {problem} }}\nstop.iterations = 20\n\
             algorithm = [{{ {algorithm} }}]\n{method}"
        );
        assert_same_abreast(&resolve(&Experiment::from_text(text)).unwrap(), problem);
    }
}

#[test]
fn bundles_that_take_turns_have_the_same_bits() {
    for problem in [
        "'linear-regression', dimension = 3",
        "'linear-regression', dimension = 21",
        "'quadratic', dimension = 120",
    ] {
        let algorithm = "kind = 'd-sgt', step = [0.001, 90, 0.002]";
        let network = "kind = 'ring', agents = 4, link_failure = 0.2";
        let plan = plan(network, &format!("kind = {problem}"), algorithm).unwrap();
        assert_same_after(&plan, &[0, 5, 2], problem, |paths, monitor| {
            advance_together(paths, 2, monitor, never()).unwrap()
        });
    }
}

#[test]
fn a_family_is_the_runs_of_one_rule_with_one_batch() {
    let problem = "kind = 'logistic', rows = 600, dimension = 11, l2 = 0.1";
    let algorithms = "kind = 'd-sgt', step = [0.1, 0.2, 0.3], batch = [8, 16] }, \
                      { kind = 'extra', step = [0.1, 0.2], batch = 8";
    let plan = plan(RING, problem, algorithms).unwrap();
    assert!(families(&plan).iter().map(Vec::len).eq([3, 3, 2]));
}
