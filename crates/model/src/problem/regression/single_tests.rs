//! Tests of the batches that are computed in 32 bits.

use gradtrack_numeric::linear::{Matrix, MatrixInternals, distance_squared, dot, norm};
use gradtrack_numeric::random::{Address, Precision, Purpose, Random, RandomInternals};

use super::single_sums::{sum_normals, sum_whitened};
use super::{AdditiveNoise, Regression, RegressionAgent, Sampling};
use crate::agents::Agents;
use crate::problem::Model;

fn random() -> Random {
    Random::new(Address::new(1, Purpose::Chunk))
}

/// The first `count` samples of the stream, each as its `width` normals.
fn samples(count: u64, width: usize) -> Vec<Vec<f64>> {
    let (mut random, mut samples) = (random(), Vec::new());
    for _ in 0..count.div_ceil(16) {
        let group = random.single_vectors(width);
        samples.extend((0..16).map(|lane| group.iter().map(|z| z.0[lane].into()).collect()));
    }
    samples.truncate(count as usize);
    samples
}

#[track_caller]
fn assert_within(share: f64, found: &[f64], expected: &[f64]) {
    let miss = distance_squared(found, expected).sqrt();
    assert!(miss <= share * norm(expected), "{found:?}, not {expected:?}");
}

#[test]
fn sums_are_those_of_the_definition_in_64_bits_however_long() {
    let sizes = [1, 2, 3, 4, 5, 6, 7, 8, 9, 20, 200].into_iter();
    let cases = sizes.flat_map(|d| [64, 65, 79, 1024, 2051].map(|count| (d, count)));
    for (d, count) in cases.chain([(2, 2_000_000)]) {
        let v: Vec<f64> = (0..d).map(|a| 0.9 - 0.25 * (a % 7) as f64).collect();
        let (mut found, mut expected) = (vec![f64::NAN; d], vec![0.0; d]);
        sum_whitened(&v, 0.7, count, &mut random(), &mut found);
        for sample in samples(count, d + 1) {
            let residual = dot(&sample[..d], &v) - 0.7 * sample[d];
            expected.iter_mut().zip(&sample).for_each(|(sum, z)| *sum += z * residual);
        }
        assert_within(3e-7, &found, &expected);

        sum_normals(count, &mut random(), &mut found);
        let samples = samples(count, d);
        for (a, found) in found.iter().enumerate() {
            let expected: f64 = samples.iter().map(|sample| sample[a]).sum();
            assert!((found - expected).abs() < 1e-6 * (count as f64).sqrt(), "{d}, {count}");
        }
    }
}

/// The mean gradient of a batch from both kinds of problem, at `centre` + `offset` × (1, 2, 3).
fn gradients(centre: f64, offset: f64, noise: f64, count: u64) -> [Vec<f64>; 2] {
    let regression = || {
        let agent = RegressionAgent::drawn([1.0, 3.0], noise, vec![centre; 3], &mut random());
        Regression::new(vec![agent], Sampling::PerSample(Precision::Single)).unwrap()
    };
    let x = Matrix::from_fn(1, 3, |_, a| centre + offset * (a + 1) as f64);
    [&regression() as &dyn Model, &AdditiveNoise::new(regression())].map(|problem| {
        let mut out = Matrix::zeros(1, 3);
        problem.sample_all(Agents::All(x.rows()), &x, count, &mut random(), &mut out).unwrap();
        out.values().to_vec()
    })
}

#[test]
fn gradients_scale_with_the_units() {
    for count in [1, 9, 100, 3000] {
        for (offset, noise) in [(1.0, 1.0), (1.0, 0.0), (0.0, 1.0), (1e-60, 1.0), (1.0, 1e-60)] {
            for unit in [1e-200, 1e-60, 1e60, 1e200] {
                let scaled = gradients(0.0, offset * unit, noise * unit, count);
                for (scaled, plain) in scaled.iter().zip(gradients(0.0, offset, noise, count)) {
                    let scaled = Vec::from_iter(scaled.iter().map(|entry| entry / unit));
                    assert!(norm(&plain) > 1e-4);
                    assert_within(1e-6, &scaled, &plain);
                }
            }
        }
    }
}

/// In 32 bits, both x and c would be rounded to 1.
#[test]
fn the_offset_is_formed_before_it_is_rounded() {
    let offset = 0.5f64.powi(45);
    assert_eq!(gradients(1.0, offset, 0.0, 100), gradients(0.0, offset, 0.0, 100));
    assert!(gradients(1.0, offset, 0.0, 100).iter().all(|gradient| norm(gradient) > offset));
}

#[test]
fn zero_subnormal_and_diverged_points_give_gradients_of_their_kind() {
    let entries = |offset| gradients(0.0, offset, 0.0, 100).concat().into_iter();
    assert!(entries(0.0).all(|entry| entry == 0.0));
    assert!(entries(1e-315).all(|entry| entry != 0.0 && entry.abs() < 1e-313));
    assert!(entries(f64::NAN).chain(entries(f64::INFINITY)).all(|entry| !entry.is_finite()));
}
