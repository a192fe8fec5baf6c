use gradtrack_engine::metric::Scores;
use gradtrack_engine::metric::kinds::error;
use gradtrack_numeric::random::{Address, Purpose, Random, RandomInternals};

use super::student::t_quantile;
use super::summary::curve;
use super::*;
use crate::results::{Exact, Fits, NetworkFacts, ProblemFacts, Reached, Run, Shape};
use crate::simulation::Block;

fn add_errors(block: &mut Block, errors: Vec<f64>) {
    block.add_path(&Scores::new(vec![&error::METRIC], errors), false, None);
}

/// Summarises paths whose error is `mean(k)` times slowly varying noise of mean 1.
fn synthetic(
    seed: u64,
    paths: u64,
    noise: f64,
    gradients: impl Fn(f64) -> f64,
    mean: impl Fn(f64) -> f64,
    exact: Option<f64>,
) -> Run {
    let path = |index| {
        let (mut random, mut block) =
            (Random::new(Address::new(seed, Purpose::Chunk).at(index)), Block::default());
        let mut wander = random.normal();
        let mut error = |k| {
            wander = 0.9 * wander + 0.19f64.sqrt() * random.normal();
            mean(f64::from(k)) * (noise * wander - noise * noise / 2.0).exp()
        };
        add_errors(&mut block, (0..=600).map(&mut error).collect());
        block
    };
    let along =
        |value: &dyn Fn(f64) -> f64| (0..=600).map(|k| value(f64::from(k))).collect::<Vec<_>>();
    let exact = exact.map(|factor| Exact {
        error_rms: along(&|k| factor * mean(k) * (noise * noise / 2.0).exp()),
        agrees: None,
    });
    let run = Run {
        iteration: (0..=600).collect(),
        gradients_per_agent: along(&gradients),
        messages_per_agent: along(&|k| 2.0 * k),
        exact,
        ..Run::default()
    };
    let problem = ProblemFacts {
        dimension: 1,
        rows: None,
        rows_per_agent: None,
        test_rows: None,
        optimum: Some(vec![0.0]),
        optimal_value: None,
        strong_convexity: None,
        smoothness: None,
    };
    let network = NetworkFacts {
        agents: 1,
        edges: 0,
        sigma: None,
        period: None,
        directed: false,
        links: None,
    };
    summarise(
        run,
        &network,
        &problem,
        (0..paths).map(path),
        &Analysis { seed, ..Analysis::default() },
        Sources::default(),
    )
    .0
}

fn fits(
    seed: u64,
    paths: u64,
    noise: f64,
    gradients: impl Fn(f64) -> f64,
    mean: impl Fn(f64) -> f64,
) -> Fits {
    synthetic(seed, paths, noise, gradients, mean, None).fits.unwrap()
}

fn geometric(k: f64) -> f64 {
    0.98f64.powf(-k)
}

#[test]
fn fits_recover_known_exponents() {
    for exponent in [1.0, 2.0, 3.5] {
        let fits = fits(1, 1, 0.0, geometric, |k| 0.7 * geometric(k).powf(-1.0 / exponent));
        assert_eq!((fits.shape, fits.window), (Shape::Straight, [300, 600]));
        assert!((fits.oracle_exponent.unwrap().value - exponent).abs() < 1e-10);
        assert!((fits.rate.unwrap().value - 0.98f64.powf(1.0 / exponent)).abs() < 1e-12);
    }
}

#[test]
fn the_quadratic_fit_recovers_its_coefficients() {
    let quadratic = fits(
        1,
        1,
        0.0,
        |k| 3.0 * geometric(k) + 5.0 * geometric(k).sqrt() + 7.0,
        |k| geometric(k).powf(-0.5),
    )
    .quadratic
    .unwrap();
    assert!(
        [quadratic.a - 3.0, quadratic.b - 5.0, quadratic.c - 7.0]
            .iter()
            .all(|miss| miss.abs() < 1e-6),
        "{quadratic:?}"
    );
}

#[test]
fn the_interval_of_the_exponent_covers_the_truth_95_times_in_100() {
    let covers = |&seed: &u64| {
        let exponent =
            fits(seed, 20, 0.3, geometric, |k| geometric(k).powf(-0.5)).oracle_exponent.unwrap();
        (exponent.low.unwrap()..exponent.high.unwrap()).contains(&2.0)
    };
    // The expected count is 380, and the range allows 3.5 standard deviations on either side.
    assert!((365..=395).contains(&(0..400).filter(covers).count()));
}

#[test]
fn a_plateau_gets_no_exponent_with_any_number_of_paths() {
    for (seed, paths, noise) in
        (0..20).flat_map(|seed| [(seed, 1, 0.0), (seed, 1, 0.3), (seed, 3, 0.3), (seed, 50, 0.3)])
    {
        let fits = fits(seed, paths, noise, |k| k + 1.0, |k| 0.2 + 0.9f64.powf(k));
        assert_eq!(
            (fits.shape, fits.rate, fits.oracle_exponent),
            (Shape::Flat, None, None),
            "seed {seed}, {paths} paths"
        );
    }
}

#[test]
fn a_curve_that_meets_its_floor_in_the_window_bends() {
    for (paths, noise) in [(1, 0.0), (50, 0.3)] {
        let fits = fits(1, paths, noise, geometric, |k| 0.01 + 0.99f64.powf(k));
        assert_eq!((fits.shape, fits.rate, fits.oracle_exponent), (Shape::Bending, None, None));
    }
}

#[test]
fn a_power_law_has_an_exponent_but_no_rate_and_a_linear_rate_the_reverse() {
    let power_law = fits(1, 1, 0.0, |k| k + 1.0, |k| (k + 1.0).powf(-0.5));
    assert!(
        power_law.rate.is_none() && (power_law.oracle_exponent.unwrap().value - 2.0).abs() < 1e-10
    );
    let linear = fits(1, 1, 0.0, |k| k + 1.0, |k| 0.97f64.powf(k));
    assert!(linear.oracle_exponent.is_none() && (linear.rate.unwrap().value - 0.97).abs() < 1e-12);
}

#[test]
fn an_epsilon_is_reached_only_when_the_error_stays_below_it() {
    let dipping = |k: f64| if k == 5.0 || k >= 40.0 { 0.05 } else { 0.5 };
    let cost = synthetic(1, 1, 0.0, |k| 3.0 * k, dipping, None).cost;
    assert_eq!(
        cost,
        [Reached {
            epsilon: 0.1,
            iteration: 40,
            gradients_per_agent: 120.0,
            low: None,
            high: None,
            messages_per_agent: 80.0,
            seconds: None,
        }]
    );
}

#[test]
fn intervals_use_students_t() {
    assert!(
        [(1, 12.706_204_736), (49, 2.009_575_237), (3999, 1.960_557_377)]
            .iter()
            .all(|&(freedom, tabled)| (t_quantile(0.975, freedom) - tabled).abs() < 1e-8)
    );
    let mut block = Block::default();
    [1.0, 3.0].iter().for_each(|&value| add_errors(&mut block, vec![value]));
    let curve = curve(&block.moments, &error::METRIC);
    assert!(
        (curve.rms[0] - 5f64.sqrt()).abs() < 1e-15
            && (curve.high.unwrap()[0] - 14.706_204_736).abs() < 1e-8
    );
}

#[test]
fn agreement_accepts_the_right_curve_and_rejects_one_a_tenth_off() {
    let agrees = |seed, paths, factor| {
        synthetic(seed, paths, 0.3, geometric, |k| 0.99f64.powf(k), Some(factor))
            .exact
            .unwrap()
            .agrees
    };
    for seed in 0..20 {
        assert_eq!(
            [
                agrees(seed, 50, 1.0),
                agrees(seed, 50, 1.1),
                agrees(seed, 50, 0.9),
                agrees(seed, 2, 1.0)
            ],
            [Some(true), Some(false), Some(false), None]
        );
    }
}

#[test]
fn a_curve_that_swings_beyond_its_noise_is_not_flat() {
    for (seed, paths) in (0..10).flat_map(|seed| [(seed, 3), (seed, 50)]) {
        let fits = fits(seed, paths, 0.1, |k| k + 1.0, |k| 1.2 + (k / 5.0).cos());
        assert_eq!((fits.shape, fits.rate), (Shape::Bending, None), "seed {seed}, {paths} paths");
    }
}
