//! Tests of the random streams. Each statistical test has a significance level of about 1e-4 or
//! less.

use rand::Rng;
use statrs::distribution::{Binomial, ChiSquared, ContinuousCDF, DiscreteCDF, Gamma, Normal};

use super::normals::GROUP;
use super::*;
use crate::kernel::Kernel;

fn stream(path: u64) -> Random {
    Random::new(Address::new(1, Purpose::PathNormals).at(path))
}

/// Applies the Kolmogorov–Smirnov test. For draws that follow `cdf`, its statistic passes 2.3 with
/// probability 5e-5.
pub(super) fn assert_distributed_as(mut draws: Vec<f64>, cdf: impl Fn(f64) -> f64) {
    draws.sort_by(f64::total_cmp);
    let n = draws.len() as f64;
    let gaps = draws.iter().enumerate().map(|(i, &x)| (cdf(x) - (i as f64 + 0.5) / n).abs());
    let statistic = gaps.fold(0.0, f64::max) * n.sqrt();
    assert!(statistic < 2.3, "statistic {statistic}");
}

#[test]
fn normals_follow_the_normal_law() {
    assert_distributed_as(stream(0).normals(2_000_000).to_vec(), |x| Normal::standard().cdf(x));
}

#[test]
fn both_tails_beyond_four_and_five_sigma_have_their_mass() {
    let (mut random, mut far_out) = (stream(1), Vec::new());
    for _ in 0..100_000 {
        far_out.extend(random.normals(4000).iter().filter(|x| x.abs() > 4.0));
    }
    for edge in [4.0, -4.0, 5.0, -5.0f64] {
        let expected = 4e8 * Normal::standard().sf(edge.abs());
        let seen = far_out.iter().filter(|&&x: &&f64| x / edge > 1.0).count() as f64;
        assert!(
            (seen - expected).abs() < 4.2 * expected.sqrt(),
            "{seen} past {edge}, not {expected}"
        );
    }
}

/// Asserts that the paired values are uncorrelated, and their squares too, to within 5 standard
/// errors.
pub(super) fn assert_unrelated(pairs: impl Iterator<Item = (f64, f64)>) {
    let (mut n, mut linear, mut quadratic) = (0.0f64, 0.0, 0.0);
    for (a, b) in pairs {
        n += 1.0;
        linear += a * b;
        quadratic += (a * a - 1.0) * (b * b - 1.0) / 2.0;
    }
    assert!(linear.abs().max(quadratic.abs()) < 5.0 * n.sqrt(), "{linear}, {quadratic} over {n}");
}

#[test]
fn lanes_and_successive_groups_are_unrelated() {
    let draws = stream(2).normals(3_200_000).to_vec();
    for a in 0..GROUP {
        for b in a + 1..2 * GROUP {
            assert_unrelated(draws.chunks_exact(2 * GROUP).map(|two| (two[a], two[b])));
        }
    }
}

#[test]
fn paths_purposes_and_seeds_are_unrelated() {
    let draws = |seed, purpose, path| {
        Random::new(Address::new(seed, purpose).at(path)).normals(200_000).to_vec()
    };
    let first = draws(1, Purpose::PathNormals, 0);
    for other in [
        draws(1, Purpose::PathNormals, 1),
        draws(2, Purpose::PathNormals, 0),
        draws(1, Purpose::Chunk, 0),
    ] {
        assert_unrelated(first.iter().copied().zip(other));
    }
    let openings: Vec<f64> = (0..100_000).map(|path| stream(path).normal()).collect();
    assert_unrelated(openings.windows(2).map(|pair| (pair[0], pair[1])));
    assert_distributed_as(openings, |x| Normal::standard().cdf(x));
}

pub(super) fn xoshiro256_plus(s: &mut [u64; 4]) -> u64 {
    let (output, shifted) = (s[0].wrapping_add(s[3]), s[1] << 17);
    s[2] ^= s[0];
    s[3] ^= s[1];
    s[1] ^= s[2];
    s[0] ^= s[3];
    s[2] ^= shifted;
    s[3] = s[3].rotate_left(45);
    output
}

#[test]
fn the_sampler_is_box_muller_on_the_published_xoshiro() {
    let mut reference = [1, 2, 3, 4];
    let published = [5, 211_106_232_532_999, 211_106_635_186_183, 9_223_759_065_350_669_058];
    assert_eq!(published.map(|_| xoshiro256_plus(&mut reference)), published);

    let seeded = Normals::seeded(&mut Address::new(7, Purpose::Chunk).generator());
    let words: Vec<u64> = seeded.words().map(f64::to_bits).collect();
    let filled = |kernel: Kernel| {
        let mut out = vec![0.0; 2000 * GROUP];
        kernel.run(Fill(&mut [seeded], &mut out));
        out
    };
    let out = filled(Kernel::available()[0]);
    assert!(Kernel::available().into_iter().all(|kernel| filled(kernel) == out));
    for lane in 0..8 {
        let [mut radii, mut angles] =
            [0, 32].map(|start| [0, 8, 16, 24].map(|word| words[start + word + lane]));
        for group in out.chunks(GROUP) {
            let u = ((xoshiro256_plus(&mut radii) >> 12) as f64 + 0.5) / 2f64.powi(52);
            let turn = (xoshiro256_plus(&mut angles) >> 11) as f64 / 2f64.powi(53) - 0.25;
            let (sine, cosine) = libm::sincos(std::f64::consts::TAU * turn);
            let radius = (-2.0 * libm::log(u)).sqrt();
            assert!((group[lane] - radius * cosine).abs() < 1e-12);
            assert!((group[8 + lane] - radius * sine).abs() < 1e-12);
        }
    }
}

#[test]
fn the_sequence_ignores_how_it_is_read_and_survives_saving() {
    let whole = stream(3).normals(20_000).to_vec();
    let (mut random, mut pieces, mut saved) = (stream(3), Vec::new(), Vec::new());
    for length in [1, 5, 383, 7, 2000, 16, 1, 900].into_iter().cycle().take(40) {
        random.save_normals(&mut saved);
        if length % 2 == 1 {
            random = stream(3);
            random.restore_normals(&saved);
        }
        pieces.extend_from_slice(random.normals(length));
    }
    assert_eq!(pieces, whole[..pieces.len()]);
}

/// If these values change, so do every user's results. Do not simply update them: `STREAM_VERSION`
/// must be raised.
#[test]
fn the_stream_is_pinned() {
    let mut random = stream(0);
    let floats = [random.normal(), random.normals(999)[998], random.uniform(), random.gamma(2.5)];
    let whole =
        [random.index(1000) as u64, random.binomial(1 << 40, 0.3), random.general().next_u64()];
    assert_eq!(
        (floats, whole),
        (
            [0.6712952877291839, 1.4710617619902397, 0.3516253481707292, 0.4862388147141985],
            [695, 329853693130, 10763809091896421045]
        )
    );
}

#[test]
fn gamma_variates_follow_their_law() {
    let mut random = stream(4);
    for shape in [0.5, 1.0, 25.0] {
        let law = Gamma::new(shape, 1.0).unwrap();
        assert_distributed_as((0..200_000).map(|_| random.gamma(shape)).collect(), |x| law.cdf(x));
    }
    let standardised = (0..200_000).map(|_| (random.gamma(4e15) - 4e15) / 4e15f64.sqrt());
    assert_distributed_as(standardised.collect(), |x| Normal::standard().cdf(x));
}

#[test]
fn binomial_variates_follow_their_law() {
    let mut random = stream(5);
    for (trials, chance) in [(40, 0.2), (40, 0.9), (300, 0.5), (100_000, 0.01), (5000, 0.97)] {
        let law = Binomial::new(chance, trials).unwrap();
        // Spreading each value over its step of the distribution function makes it uniform.
        let mut bins = [0.0f64; 20];
        for _ in 0..40_000 {
            let value = random.binomial(trials, chance);
            let below = value.checked_sub(1).map_or(0.0, |previous| law.cdf(previous));
            bins[(20.0 * (below + random.uniform() * (law.cdf(value) - below))) as usize] += 1.0;
        }
        let statistic: f64 = bins.iter().map(|seen| (seen - 2000.0).powi(2) / 2000.0).sum();
        assert!(
            ChiSquared::new(19.0).unwrap().sf(statistic) > 2e-5,
            "{trials}, {chance}: {statistic}"
        );
    }
    assert_eq!([random.binomial(1 << 53, 0.0), random.binomial(1 << 53, 1.0)], [0, 1 << 53]);
}
