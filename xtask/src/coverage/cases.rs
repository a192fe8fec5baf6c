//! The experiments, each with what is known of it from theory.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::checks::*;

pub struct Case {
    pub name: &'static str,
    pub experiment: String,
    pub checks: Vec<Check>,
}

/// Writes a data set for logistic regression whose classes overlap, and returns its path.
pub fn write_data(folder: &Path) -> Result<PathBuf> {
    let row = |row: u32| {
        let feature =
            |column: u32| 1.4 * libm::sin(f64::from((row + 1) * (row + 7 * column) + column));
        let label = if feature(1) + feature(2) + feature(9) > 0.0 { 1 } else { -1 };
        let features: String =
            (1..=5).map(|column| format!(" {column}:{}", feature(column))).collect();
        format!("{label}{features}\n")
    };
    let path = folder.join("set.svm");
    std::fs::write(&path, (0..2000).map(row).collect::<String>())?;
    Ok(path)
}

/// An experiment of streaming regression on a ring of 8. Every covariance is 3I, so the problem
/// does not depend on the seed.
fn streaming(top: &str, problem: &str, iterations: u64, algorithms: &str) -> String {
    let covariances = "eigenvalue_range = [3, 3]";
    format!(
        "{top}
        network = {{ kind = 'ring', agents = 8 }}
        problem = {{ kind = 'linear-regression', dimension = 5, {covariances}{problem} }}
        stop.iterations = {iterations}
        algorithm = [{algorithms}]"
    )
}

pub fn cases(data: &Path) -> Vec<Case> {
    const GEOMETRIC: Check = wrong_law::<true, false, false>();
    const POWER: Check = wrong_law::<false, true, false>();
    const BOTH: Check = wrong_law::<true, true, false>();
    const FLOOR: Check = wrong_law::<false, false, true>();
    let case = |name, experiment, checks| Case { name, experiment, checks };
    let close =
        "{ kind = 'd-sgd', step = 0.004 }, { kind = 'diffusion-atc', step = [0.0058, 0.006] }";
    let decaying = "{ kind = 'd-sgd', step = { kind = 'decaying', initial = 0.05, offset = 10 } }";
    let saga = format!(
        "network = {{ kind = 'ring', agents = 4 }}
        problem = {{ kind = 'logistic', file = '{}', l2 = 0.1, split = 'contiguous' }}
        stop.iterations = 400
        record_every = 4
        algorithm = [{{ kind = 'gt-saga', step = 0.02 }}]",
        data.display()
    );
    let constant = |step: f64| format!("{{ kind = 'd-sgt', step = {step} }}");
    vec![
        case(
            "Two close methods",
            streaming("exact = false", "", 400, close),
            vec![BEST, RATIO, FLIPPED, WRONG_WINNER, UNCLEAR],
        ),
        case(
            "Growing batches",
            streaming(
                "epsilons = [0.01]",
                ", sampling = 'aggregate'",
                400,
                "{ kind = 'd-vss-sgt', step = 0.01 }",
            ),
            vec![CURVE, COST, RATE, EXPONENT, BOTH, NO_LAW, FALSE_ALARM],
        ),
        case(
            "A step of 1/k",
            streaming("exact = false\nepsilons = [0.04]", "", 2000, decaying),
            vec![COST, EXPONENT, POWER, NO_LAW],
        ),
        case("GT-SAGA", saga, vec![RATE, GEOMETRIC, NO_LAW]),
        case(
            "A floor",
            streaming("epsilons = [0.2]", "", 400, &constant(0.01)),
            vec![CURVE, COST, FLOOR, NO_LAW, FALSE_ALARM, UNTOLD],
        ),
        case("Meeting the floor", streaming("exact = false", "", 80, &constant(0.01)), vec![FLOOR]),
        case(
            "Near the stable step",
            streaming("", "", 300, &constant(0.057)),
            vec![CURVE, FALSE_ALARM, UNTOLD],
        ),
        // The variance is about to be infinite, so Student's interval promises nothing.
        case(
            "On the edge of blowing up",
            streaming("", "", 300, &constant(0.06)),
            vec![Check { is_interval: false, ..CURVE }, FALSE_ALARM, UNTOLD],
        ),
    ]
}
