//! Results checked against values that were computed independently in NumPy, and against the
//! paper's own.

use gradtrack::results::Shape;
use serde_json::Value as Json;

use super::*;

fn answer(name: &str) -> (Results, Json) {
    let path = format!("{}/tests/answers/{name}", env!("CARGO_MANIFEST_DIR"));
    (
        run(Experiment::from_file(format!("{path}.toml"))),
        serde_json::from_slice(&std::fs::read(format!("{path}.json")).unwrap()).unwrap(),
    )
}

#[test]
fn nine_methods_match_their_reference_iterates() {
    let (results, answer) = answer("iterates");
    assert_eq!(results.runs.len(), 9);
    results.runs.iter().for_each(|run| assert_has_iterates(run, &answer));
}

fn assert_has_iterates(run: &Run, answer: &Json) {
    let expected = answer["final_iterates"][&run.kind].clone();
    let expected: Vec<Vec<f64>> = serde_json::from_value(expected).unwrap();
    let found = run.final_iterates.as_ref().unwrap().concat();
    let mut misses = found.iter().zip(expected.concat()).map(|(a, b)| (a - b).abs());
    assert!(misses.all(|miss| miss < 1e-12), "{}", run.kind);
}

#[test]
fn eighteen_more_match_theirs() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/answers");
    let read = |name| std::fs::read_to_string(format!("{folder}/{name}")).unwrap();
    let answer: Json = serde_json::from_str(&read("rules.json")).unwrap();
    let mut text: String = read("iterates.toml").replace("\nalgorithm =", "\n#");
    for kind in answer["final_iterates"].as_object().unwrap().keys() {
        text += &format!("[[algorithm]]\nkind = '{kind}'\nstep = 0.02\nbatch = 'exact'\n");
        text += match kind.as_str() {
            "lead" | "beer" => "compression = { kind = 'top-k', k = 2 }\n",
            "scaffnew" => "probability = 1\n",
            _ => "",
        };
    }
    let runs = run(Experiment::from_text(text)).runs;
    assert_eq!(runs.len(), 18);
    runs.iter().for_each(|run| assert_has_iterates(run, &answer));
}

#[test]
#[ignore = "slow"]
fn exact_and_simulated_errors_match_the_reference_moments() {
    let (results, answer) = answer("moments");
    let facts = [
        (results.network.sigma, &answer["sigma"]),
        (results.problem.strong_convexity, &answer["strong_convexity"]),
        (results.problem.smoothness, &answer["smoothness"]),
    ];
    let optimum = results
        .problem
        .optimum
        .iter()
        .flatten()
        .copied()
        .map(Some)
        .zip(answer["optimum"].as_array().unwrap());
    assert!(
        facts
            .into_iter()
            .chain(optimum)
            .all(|(found, expected)| (found.unwrap() - expected.as_f64().unwrap()).abs() < 1e-12)
    );
    for (place, k) in [0, 1, 2, 10, 50, 100, 200].into_iter().enumerate() {
        assert_eq!(
            results.runs[0].gradients_per_agent[k],
            answer["d-vss-sgt gradients_per_agent"][place]
        );
        for run in &results.runs {
            let (expected, curve) =
                (answer["exact_error_rms"][&run.kind][place].as_f64().unwrap(), error(run));
            assert!(
                (run.exact.as_ref().unwrap().error_rms[k] / expected - 1.0).abs() < 1e-9,
                "{} at {k}",
                run.kind
            );
            // Over 4,000 paths the RMS has a standard error of at most 0.6%.
            assert!((curve.rms[k] / expected - 1.0).abs() < 0.025, "{} at {k}", run.kind);
        }
    }
    assert!(results.runs.iter().all(|run| run.exact.as_ref().unwrap().agrees == Some(true)));
}

fn assert_shows_the_papers_rate(run: &Run) {
    let fits = run.fits.as_ref().unwrap();
    assert_eq!(fits.shape, Shape::Straight);
    assert!(
        (fits.rate.unwrap().value - 0.98995).abs() < 3e-4
            && (fits.oracle_exponent.unwrap().value - 2.0).abs() < 0.05,
        "{fits:?}"
    );
}

#[test]
#[ignore = "slow"]
fn the_papers_run_has_its_rate_exponent_and_count() {
    let results =
        run(Experiment::from_file(concat!(env!("CARGO_MANIFEST_DIR"), "/experiments/paper.toml")));
    assert_shows_the_papers_rate(&results.runs[0]);
    assert_eq!(last(&results.runs[0].gradients_per_agent), 9_190_454.0);
}

fn paper(problem: &str, stop: &str) -> Experiment {
    let problem = format!("kind = 'linear-regression', dimension = 5, {problem}");
    experiment(
        "kind = 'erdos-renyi', agents = 10, probability = 0.3",
        &problem,
        stop,
        &["kind = 'd-vss-sgt', step = 0.01"],
        "",
    )
}

#[test]
#[ignore = "slow"]
fn the_papers_run_is_straight_from_500_iterations_whatever_the_seed() {
    for seed in 0..40 {
        let results = run(paper("sampling = 'aggregate'", "iterations = 500").seed(seed));
        assert_shows_the_papers_rate(&results.runs[0]);
        assert_eq!(results.runs[0].exact.as_ref().unwrap().agrees, Some(true), "seed {seed}");
    }
}

#[test]
fn budgets_end_at_the_last_iteration_that_fits() {
    let ending = |stop| {
        run(paper("", stop).paths(1))
            .runs
            .pop()
            .map(|run| (*run.iteration.last().unwrap(), last(&run.gradients_per_agent)))
            .unwrap()
    };
    assert_eq!(ending("gradients_per_agent = 3e3"), (201, 2956.0));
    assert_eq!(ending("gradients_per_agent = 2956"), (201, 2956.0));
    assert_eq!(ending("gradients = 3000.0, gradients_per_agent = 3000").0, 88);
    assert_eq!(ending("gradients = 3000, iterations = 2"), (2, 5.0));
    assert_eq!(ending("gradients_per_agent = 2"), (0, 1.0));
}
