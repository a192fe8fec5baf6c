//! The library, used through its public interface alone.

mod answers;
mod clock;
mod conclusions;
mod determinism;
mod formulas;
mod methods;
mod networks;
mod precision;
mod problems;
mod public_api;
mod recursions;
mod refusals;
mod rules;
mod stops;
mod summaries;

use gradtrack::results::{Curve, Run};
use gradtrack::{Experiment, Options, Results};

/// An experiment made from the keys of each of its tables. `top` holds any further top-level lines.
fn experiment(
    network: &str,
    problem: &str,
    stop: &str,
    algorithms: &[&str],
    top: &str,
) -> Experiment {
    let algorithms: String =
        algorithms.iter().map(|algorithm| format!("{{ {algorithm} }}, ")).collect();
    Experiment::from_text(format!(
        "network = {{ {network} }}\nproblem = {{ {problem} }}\nstop = {{ {stop} }}\nalgorithm = \
         [{algorithms}]\n{top}"
    ))
}

#[track_caller]
fn run(experiment: Experiment) -> Results {
    experiment.run(&Options::default()).unwrap()
}

#[track_caller]
fn assert_refused(experiment: Experiment, words: &str) {
    let said = experiment.run(&Options::default()).unwrap_err().to_string();
    assert!(said.contains(words), "wanted {words:?}, got {said}");
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64]) {
    let is_close =
        |(found, expected): (&f64, &f64)| (found - expected).abs() <= 1e-11 * expected.abs();
    let agree = found.len() == expected.len() && found.iter().zip(expected).all(is_close);
    assert!(agree, "{found:?}, not {expected:?}");
}

fn error(run: &Run) -> &Curve {
    run.metrics.error.as_ref().unwrap()
}

fn last(values: &[f64]) -> f64 {
    *values.last().unwrap()
}

const RING: &str = "kind = 'ring', agents = 5";
const REGRESSION: &str = "kind = 'linear-regression', dimension = 3, heterogeneity = 0.5";
/// A ridge regression with eight rows for each agent of `RING`.
const RIDGE: &str = "kind = 'ridge', rows = 40, dimension = 3, l2 = 0.5, split = 'by-label'";
