//! Checks that the quicker ways to compute a path give the results of the plain way.

mod gauges;
mod lanes;
mod siblings;
mod sparse_steps;

use std::time::{Duration, Instant};

use super::path::Path;
use super::{End, Outcome};
use crate::experiment::plan::{Experiment, Plan, resolve};

/// The plan of an experiment with these keys in its tables, or `None` if it is refused.
fn plan(network: &str, problem: &str, algorithm: &str) -> Option<Plan> {
    let text = format!(
        "network = {{ {network} }}\nproblem = {{ {problem} }}\nstop.iterations = 70\n\
         algorithm = [{{ {algorithm} }}]"
    );
    resolve(&Experiment::from_text(text)).ok()
}

fn never() -> Instant {
    Instant::now() + Duration::from_secs(3600)
}

/// Takes a path on to its end alone.
fn finished(mut path: Path) -> Outcome {
    assert!(path.advance(never()).unwrap());
    path.outcome(|_| usize::MAX)
}

#[track_caller]
fn assert_same(alone: &Outcome, together: &Outcome, case: &str) {
    assert!(alone.curve == together.curve, "{case}");
    assert_eq!(alone.has_diverged, together.has_diverged, "{case}");
    if let (Some(End::Alive(first)), Some(End::Alive(second))) = (&alone.end, &together.end) {
        assert!(alone.last_iterates == together.last_iterates, "{case}");
        assert_eq!((first.draws, alone.one_by_one), (second.draws, together.one_by_one), "{case}");
    }
}

/// Writes 96 rows of LIBSVM text in which about one value in `spacing` is stored, and returns the
/// keys of a problem on them. With `are_ones`, every stored value is 1.
fn sparse_rows(
    folder: &std::path::Path,
    features: usize,
    spacing: usize,
    are_ones: bool,
) -> String {
    let line = |row: usize| {
        let stored =
            (0..features).filter(|column| (row * 7 + column * 3 + row / 5).is_multiple_of(spacing));
        let entry = |column: usize| {
            let value =
                if are_ones { 1.0 } else { libm::sin((row * features + column + 1) as f64) };
            format!(" {}:{value}", column + 1)
        };
        format!("{}{}\n", ["1", "-1", "1"][row % 3], stored.map(entry).collect::<String>())
    };
    let file = folder.join(format!("{features}-{spacing}-{are_ones}.svm"));
    std::fs::write(&file, (0..96).map(line).collect::<String>()).unwrap();
    format!("file = '{}', l2 = 0.1", file.display())
}
