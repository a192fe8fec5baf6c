use gradtrack_numeric::linear::{Matrix, MatrixInternals};

use super::descriptor::Measure;
use super::kinds::{consensus, error, tracking};
use super::*;
use crate::iteration::{State, Step};
use crate::testing::Instance;

const HALF_SPREAD: Metric = Metric {
    name: "half_spread",
    about: "",
    applies: |_, _| true,
    if_asked: |_| false,
    higher_is_better: false,
    measure: Measure::OfSquares(|squares| squares.consensus / 2.0),
};

#[test]
fn names_are_distinct() {
    for (position, metric) in METRICS.iter().enumerate() {
        assert!(!METRICS[..position].contains(metric), "{}", metric.name);
    }
}

#[test]
fn a_new_metric_needs_only_its_descriptor() {
    let problem = "kind = 'linear-regression', dimension = 1, optimum = 1";
    let instance = Instance::new(1, "kind = 'line', agents = 2", problem);
    let curve = Scores::new(vec![&HALF_SPREAD, &error::METRIC], Vec::new());
    let (step, extras) = (&Step::Constant(1.0), &Extras::default());
    let state = State::new([Matrix::from_values(2, 1, vec![4.0, 0.0])]);
    let mut scorer =
        Scorer::resume(Measured { problem: &*instance.problem, step, extras }, &state, curve, 1);
    scorer.record(0, &state).unwrap();
    // The mean is 1 from x*, and each agent 2 from the mean.
    assert_eq!(scorer.curve().values(), [4.0, 3.0]);
}

#[test]
fn columns_meet_by_name() {
    let mut first = Scores::new(vec![&error::METRIC, &tracking::METRIC], vec![1.0, 2.0]);
    let metrics = vec![&consensus::METRIC, &tracking::METRIC, &error::METRIC];
    first.append(&Scores::new(metrics, vec![3.0, 4.0, 5.0]));
    assert_eq!(first.column(&error::METRIC), [1.0, 5.0]);
    assert_eq!(first.column(&tracking::METRIC), [2.0, 4.0]);
    assert_eq!(first.position(&consensus::METRIC), None);
}
