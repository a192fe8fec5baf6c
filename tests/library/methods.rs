//! One table of tests for the methods of the first release, and the claims of the others.

use super::*;

struct Method {
    kind: &'static str,
    /// Whether it reaches x* with exact gradients, or on a finite sum with a batch of 1.
    is_exact: bool,
    /// The gradients that an agent draws in 10 iterations with batches of k + 1, when it has 8 rows
    /// in 3 dimensions.
    gradients: f64,
    /// The vectors that are sent over each link in those 10 iterations.
    vectors: f64,
    /// The number of links that an agent's first gradient travels along in 2 iterations.
    hops: usize,
}

const fn method(
    kind: &'static str,
    is_exact: bool,
    gradients: f64,
    vectors: f64,
    hops: usize,
) -> Method {
    Method { kind, is_exact, gradients, vectors, hops }
}

const METHODS: [Method; 17] = [
    method("d-sgd", false, 55.0, 10.0, 1),
    method("diffusion-cta", false, 55.0, 10.0, 1),
    method("diffusion-atc", false, 55.0, 10.0, 2),
    method("d-sgt", true, 66.0, 20.0, 1),
    method("d-vss-sgt", true, 66.0, 20.0, 1),
    method("atc-tracking", true, 66.0, 20.0, 2),
    method("aug-dgm", true, 66.0, 20.0, 3),
    method("extra", true, 55.0, 10.0, 1),
    method("nids", true, 55.0, 9.0, 1),
    method("exact-diffusion", true, 55.0, 10.0, 2),
    method("centralized-sgd", true, 55.0, 0.0, 6),
    method("push-pull", true, 66.0, 20.0, 1),
    method("sgp", false, 55.0, 10.0 + 10.0 / 3.0, 2),
    method("push-diging", true, 66.0, 20.0 + 10.0 / 3.0, 2),
    method("gt-saga", true, 8.0 + 65.0, 20.0, 1),
    method("gt-svrg", true, 2.0 * 8.0 + 2.0 * 65.0, 20.0, 1),
    method("choco-sgd", false, 55.0, 10.0 / 3.0, 2),
];

fn noiseless(kind: &str, step: &str) -> String {
    format!(
        "kind = '{kind}', step = {step}, batch = {}",
        if kind.starts_with("gt-") { "1" } else { "'exact'" }
    )
}

fn final_error(network: &str, problem: &str, algorithm: &str) -> f64 {
    run(experiment(network, problem, "iterations = 6000", &[algorithm], "paths = 2")).runs[0]
        .final_error()
        .unwrap()
}

#[test]
#[ignore = "slow"]
fn exact_methods_reach_the_optimum_and_the_others_keep_a_bias() {
    for Method { kind, is_exact, .. } in METHODS {
        let error = final_error(RING, RIDGE, &noiseless(kind, "0.02"));
        assert!(
            if is_exact { error < 1e-10 } else { (1e-3..1.0).contains(&error) },
            "{kind}: {error}"
        );
    }
}

#[test]
fn exact_methods_stay_exact_on_the_networks_and_steps_that_they_accept() {
    let directed = "kind = 'edges', edges = [[0, 1], [1, 2], [2, 3], [3, 4], [4, 0], [0, 2], [0, \
                    3]], directed = true";
    let unequal = "{ kind = 'per-agent', values = [0.01, 0.03, 0.02, 0.01, 0.025] }";
    let cases: [(&str, &str, &[&str]); 7] = [
        (directed, "0.02", &["push-pull", "push-diging"]),
        (&format!("{directed}, link_failure = 0.3"), "0.02", &["push-pull", "push-diging"]),
        ("kind = 'exponential', agents = 5, directed = true", "0.02", &["d-sgt"]),
        ("kind = 'ring', agents = 5, link_failure = 0.4", "0.02", &["d-sgt", "aug-dgm", "gt-saga"]),
        ("kind = 'ring', agents = 5, gossip = true", "0.01", &["d-sgt", "push-diging"]),
        (RING, unequal, &["d-sgt", "aug-dgm", "nids", "exact-diffusion", "push-diging"]),
        (
            RING,
            "{ kind = 'decaying', initial = 0.05, offset = 100, power = 0.3 }",
            &["d-sgt", "extra", "nids"],
        ),
    ];
    for (network, step, kinds) in cases {
        kinds.iter().for_each(|kind| {
            assert!(
                final_error(network, RIDGE, &noiseless(kind, step)) < 1e-9,
                "{kind} on {network} at {step}"
            )
        });
    }
}

#[test]
fn growing_batches_carry_every_exact_method_to_the_optimum() {
    for Method { kind, .. } in METHODS.iter().filter(|method| method.is_exact) {
        let algorithm =
            format!("kind = '{kind}', step = 0.05, batch = {{ kind = 'geometric', ratio = 0.95 }}");
        let results = run(experiment(RING, RIDGE, "iterations = 600", &[&algorithm], "paths = 2"));
        assert!(results.runs[0].final_error().unwrap() < 1e-6, "{kind}");
    }
}

#[test]
fn saga_and_svrg_converge_linearly_with_a_batch_of_1() {
    let problem = "kind = 'logistic', rows = 100, dimension = 10, l2 = 0.1";
    for run in run(experiment(
        RING,
        problem,
        "iterations = 2000",
        &["kind = ['gt-saga', 'gt-svrg'], step = 0.05"],
        "paths = 8",
    ))
    .runs
    {
        // They converge at least as fast as the l2 term alone would make them.
        assert!(run.fits.unwrap().rate.unwrap().value < 1.0 - 0.05 * 0.1, "{}", run.kind);
    }
}

#[test]
fn proximal_methods_reach_the_sparse_optimum() {
    for (loss, kind) in
        ["ridge", "logistic"].into_iter().flat_map(|loss| [(loss, "extra"), (loss, "nids")])
    {
        let problem = format!("kind = '{loss}', rows = 60, dimension = 8, l1 = 0.08, l2 = 0.01");
        let results = run(experiment(
            RING,
            &problem,
            "iterations = 4000",
            &[&noiseless(kind, "0.1")],
            "paths = 1",
        ));
        assert!(
            results.problem.optimum.unwrap().contains(&0.0)
                && results.runs[0].final_error().unwrap() < 1e-9,
            "{kind} on {loss}"
        );
    }
}

#[test]
fn gradients_and_messages_are_counted_exactly() {
    for Method { kind, gradients, vectors, .. } in METHODS {
        let algorithm =
            format!("kind = '{kind}', step = 0.01, batch = {{ kind = 'polynomial', power = 1 }}");
        let run =
            &run(experiment(RING, RIDGE, "iterations = 10", &[&algorithm], "paths = 1")).runs[0];
        assert_eq!(last(&run.gradients_per_agent), gradients, "{kind}");
        assert!(
            (last(&run.messages_per_agent) - 2.0 * vectors).abs() < 1e-12
                && run.messages_per_agent[0] == 0.0,
            "{kind}"
        );
    }
}

#[test]
fn unusual_batches_and_links_are_counted_exactly() {
    let counts = |network: &str, problem, batch: &str| {
        let run = &run(experiment(
            network,
            problem,
            "iterations = 4",
            &[&format!("kind = 'd-sgd', step = 0.01, batch = {batch}")],
            "paths = 1",
        ))
        .runs[0];
        [last(&run.gradients_per_agent), last(&run.messages_per_agent)]
    };
    assert_eq!(
        [counts(RING, REGRESSION, "'exact'"), counts(RING, RIDGE, "'exact'")],
        [[4.0, 8.0], [32.0, 8.0]]
    );
    assert_eq!(
        counts(
            "kind = 'ring', agents = 5, link_failure = 0.25",
            REGRESSION,
            "{ kind = 'per-agent', values = [1, 2, 3, 4, 5000] }"
        ),
        [4008.0, 6.0]
    );
    assert_eq!(
        counts(
            "kind = 'ring', agents = 5, gossip = true",
            REGRESSION,
            "{ kind = 'geometric', ratio = 0.1, cap = 150 }"
        ),
        [261.0, 1.6]
    );
    let ratios =
        "{ kind = 'geometric', initial = 2, ratio = { kind = 'per-agent', values = [0.5, 0.1] } }";
    assert_eq!(
        counts("kind = 'ring', agents = 2, directed = true", REGRESSION, ratios),
        [15.0 + 1111.0, 4.0]
    );
}

#[test]
fn a_change_in_one_agents_data_travels_one_hop_an_exchange() {
    let folder = tempfile::tempdir().unwrap();
    for Method { kind, hops, .. } in METHODS {
        let [before, after] = [1, 2].map(|first_label| {
            let (file, others) = (
                folder.path().join("data.svm"),
                (1..7).map(|agent| format!("{agent} 1:1\n")).collect::<String>(),
            );
            std::fs::write(&file, format!("{first_label} 1:1\n{others}")).unwrap();
            let problem =
                format!("kind = 'ridge', file = '{}', split = 'contiguous'", file.display());
            let results = run(experiment(
                "kind = 'line', agents = 7",
                &problem,
                "iterations = 2",
                &[&format!("kind = '{kind}', step = 0.1")],
                "paths = 1",
            ));
            results.runs[0].final_iterates.clone().unwrap()
        });
        assert_eq!((0..7).rfind(|&agent| before[agent] != after[agent]), Some(hops), "{kind}");
    }
}

#[test]
fn compression_that_keeps_everything_is_plain_diffusion() {
    let choco = "kind = 'choco-sgd', step = 0.02, batch = 'exact', compression = { kind = \
                 ['top-k', 'random-k'], k = [3, 1] }, gamma = 1";
    let runs = run(experiment(
        RING,
        REGRESSION,
        "iterations = 30",
        &[&noiseless("diffusion-atc", "0.02"), choco],
        "paths = 1",
    ))
    .runs;
    let is_the_same =
        |run: &Run| (last(&error(run).mean) - last(&error(&runs[0]).mean)).abs() < 1e-12;
    assert_eq!(runs[1..].iter().map(is_the_same).collect::<Vec<_>>(), [true, false, true, false]);
}

/// The methods that came after the first release. Each has its kind, further keys, and whether it
/// claims to reach x* when the agents' data differ. Those from `gt-sarah` on sample rows.
const LATER_METHODS: [(&str, &str, bool); 22] = [
    ("d-sgd-momentum", "", false),
    ("qg-dsgdm", "", false),
    ("decentlam", "", false),
    ("momentum-tracking", "", true),
    ("acc-dngd", "", true),
    ("opapc", "", true),
    ("near-dgd", "", false),
    ("near-dgd", ", growth = 1", true),
    ("local-dsgd", "", false),
    ("gossip-pga", "", false),
    ("k-gt", "", true),
    ("scaffnew", "", true),
    ("gt-hsgd", "", true),
    ("dlm", "", true),
    ("lead", ", compression = { kind = 'top-k', k = 2 }", true),
    ("lead", ", compression = { kind = 'qsgd', bits = 2 }", true),
    ("beer", ", compression = { kind = 'sign' }", true),
    ("beer", ", compression = { kind = 'random-k', k = 2 }", true),
    ("dadam", "", false),
    ("atc-push-pull", "", true),
    ("gt-sarah", ", batch = 1", true),
    ("push-saga", ", batch = 1", true),
];

#[test]
#[ignore = "slow"]
fn the_later_methods_are_exact_or_biased_as_they_claim() {
    for (kind, keys, is_exact) in LATER_METHODS {
        let batch = if keys.contains("batch") { "" } else { ", batch = 'exact'" };
        let algorithm = format!("kind = '{kind}', step = 0.02{keys}{batch}");
        let claimed = experiment(RING, RIDGE, "iterations = 2500", &[&algorithm], "paths = 2");
        let error = run(claimed).runs[0].final_error().unwrap();
        let holds = if is_exact { error < 1e-10 } else { (1e-4..1.0).contains(&error) };
        assert!(holds, "{algorithm}: {error}");
    }
}

#[test]
fn the_later_exact_methods_stay_exact_where_they_are_accepted() {
    let directed = "kind = 'edges', edges = [[0, 1], [1, 2], [2, 3], [3, 4], [4, 0], [0, 2]], \
                    directed = true";
    let unequal = "{ kind = 'per-agent', values = [0.01, 0.03, 0.02, 0.01, 0.025] }";
    let failing = "kind = 'ring', agents = 5, link_failure = 0.3";
    let doubly_stochastic = ["momentum-tracking", "acc-dngd", "k-gt", "gt-hsgd", "gt-sarah"];
    let cases: [(&str, &str, &[&str]); 6] = [
        (directed, "0.02", &["atc-push-pull", "push-saga"]),
        (failing, "0.02", &doubly_stochastic),
        (RING, unequal, &doubly_stochastic),
        (RING, unequal, &["dlm", "beer", "atc-push-pull", "push-saga"]),
        ("kind = 'complete', agents = 5", "1", &["opapc"]),
        ("kind = 'line', agents = 20", "1", &["opapc"]),
    ];
    for (network, step, kinds) in cases {
        for kind in kinds {
            let batch = if *kind == "push-saga" { "1" } else { "'exact'" };
            let algorithm = format!("kind = '{kind}', step = {step}, batch = {batch}");
            assert!(final_error(network, RIDGE, &algorithm) < 1e-9, "{algorithm} on {network}");
        }
    }
}

#[test]
fn lead_without_compression_is_nids_one_iteration_ahead() {
    let kinds = ["kind = 'lead', gamma = 1", "kind = 'nids'"];
    let algorithms = kinds.map(|kind| format!("{kind}, step = 0.05, batch = 'exact'"));
    let algorithms = algorithms.each_ref().map(String::as_str);
    let runs = run(experiment(RING, RIDGE, "iterations = 30", &algorithms, "paths = 1")).runs;
    let mut pairs = error(&runs[0]).mean.iter().zip(&error(&runs[1]).mean[1..]);
    assert!(pairs.all(|(lead, nids)| (lead - nids).abs() < 1e-12));
}
