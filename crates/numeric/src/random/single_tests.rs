//! Tests of the random stream of single precision. Each statistical test has a significance level
//! of about 1e-4 or less.

use statrs::distribution::{ContinuousCDF, Normal};

use super::single_normals::{SINGLE_GROUP, fill_widened};
use super::tests::{assert_distributed_as, assert_unrelated, xoshiro256_plus};
use super::*;
use crate::kernel::Kernel;
use crate::kernel::single::{AlignedSingles, SINGLE_LANES};

fn address(path: u64) -> Address {
    Address::new(1, Purpose::PathNormals).at(path)
}

fn stream(path: u64) -> Random {
    let mut random = Random::new(address(path));
    random.draw_in(Precision::Single);
    random
}

fn values(vectors: &[AlignedSingles]) -> Vec<f64> {
    vectors.iter().flat_map(|vector| vector.0).map(f64::from).collect()
}

#[test]
fn normals_follow_the_normal_law() {
    let cdf = |x| Normal::standard().cdf(x);
    assert_distributed_as(values(stream(0).single_vectors(125_000)), cdf);
    assert_distributed_as(stream(0).normals(2_000_000).to_vec(), cdf);
}

/// Asserts that so many normals pass each of the `edges`, on either side, as often as they should.
fn assert_tails_have_their_mass(normals: u64, edges: &[f64]) {
    let (mut random, mut far_out) = (stream(1), Vec::new());
    for _ in 0..normals / (250 * SINGLE_LANES as u64) {
        for vector in random.single_vectors(250) {
            if vector.0.iter().fold(false, |is_far, x| is_far | (x.abs() > 4.0)) {
                far_out.extend(vector.0.map(f64::from));
            }
        }
    }
    for edge in edges.iter().flat_map(|&edge| [edge, -edge]) {
        let expected = normals as f64 * Normal::standard().sf(edge.abs());
        let seen = far_out.iter().filter(|&x| x / edge > 1.0).count() as f64;
        assert!((seen - expected).abs() < 4.2 * expected.sqrt(), "{seen} past {edge}: {expected}");
    }
}

#[test]
fn both_tails_beyond_four_and_five_sigma_have_their_mass() {
    assert_tails_have_their_mass(400_000_000, &[4.0, 5.0]);
}

/// A uniform number of 23 bits would give no normal beyond 5.8.
#[test]
#[ignore = "slow"]
fn both_tails_beyond_the_reach_of_a_mantissa_have_their_mass() {
    assert_tails_have_their_mass(10_000_000_000, &[4.5, 5.5, 5.8]);
}

/// Neighbouring lanes take the two halves of one output of a generator.
#[test]
fn lanes_and_successive_groups_are_unrelated() {
    let draws = values(stream(2).single_vectors(200_000));
    for a in 0..SINGLE_GROUP {
        for b in a + 1..2 * SINGLE_GROUP {
            assert_unrelated(draws.chunks_exact(2 * SINGLE_GROUP).map(|two| (two[a], two[b])));
        }
    }
}

#[test]
fn the_three_sequences_at_an_address_have_generators_of_their_own() {
    let double = Random::new(address(3)).normals(320_000).to_vec();
    let widened = stream(3).normals(320_000).to_vec();
    let vectors = values(stream(3).single_vectors(20_000));
    // Sequences with one seed would be related where they take the top bits of the same output.
    let at = |draws: &[f64], group: usize, place: usize| -> Vec<f64> {
        draws.iter().skip(place).step_by(group).copied().collect()
    };
    let [double, widened, vectors] = [at(&double, 16, 0), at(&widened, 32, 8), at(&vectors, 32, 1)];
    for (first, second) in [(&double, &widened), (&double, &vectors), (&widened, &vectors)] {
        assert_unrelated(first.iter().copied().zip(second.iter().copied()));
    }
}

/// The normals of these generators, which every kernel must give to the bit, in both layouts.
fn on_every_kernel(generators: Normals, groups: usize) -> Vec<f64> {
    let filled = |kernel: Kernel| {
        let mut vectors = vec![AlignedSingles::default(); 2 * groups];
        fill_singles(kernel, &mut { generators }, &mut vectors);
        let (normals, mut widened) = (values(&vectors), vec![0.0; groups * SINGLE_GROUP]);
        fill_widened(kernel, &mut [generators], &mut widened);
        for (vector, widened) in normals.chunks(SINGLE_LANES).zip(widened.chunks(SINGLE_LANES)) {
            let evens_first = vector.iter().step_by(2).chain(vector[1..].iter().step_by(2));
            assert!(evens_first.eq(widened), "{kernel:?}");
        }
        Vec::from_iter(normals.into_iter().map(f64::to_bits))
    };
    let bits = filled(Kernel::available()[0]);
    assert!(Kernel::available().into_iter().all(|kernel| filled(kernel) == bits));
    bits.into_iter().map(f64::from_bits).collect()
}

/// Asserts that `normals` are Box–Muller's of these bits, to within a few units in the last place.
fn assert_box_muller(normals: [f64; 2], radius_bits: u32, angle_bits: u32) {
    let u = f64::from((radius_bits >> 1) as f32 + 0.5) / 2f64.powi(31);
    let turn = f64::from(angle_bits >> 8) / 2f64.powi(24) - 0.25;
    let (sine, cosine) = libm::sincos(std::f64::consts::TAU * turn);
    let radius = (-2.0 * libm::log(u)).sqrt();
    for (found, expected) in normals.into_iter().zip([radius * cosine, radius * sine]) {
        assert!((found - expected).abs() <= 6e-7 * radius, "{found}, not {expected}");
    }
}

#[test]
fn every_kernel_is_box_muller_on_both_halves_of_the_published_xoshiro() {
    let seeded = Normals::seeded(&mut Address::new(7, Purpose::Chunk).generator());
    let words: Vec<u64> = seeded.words().map(f64::to_bits).collect();
    let normals = on_every_kernel(seeded, 20_001);
    for generator in 0..8 {
        let [mut radii, mut angles] =
            [0, 32].map(|start| [0, 8, 16, 24].map(|word| words[start + word + generator]));
        for group in normals.chunks(SINGLE_GROUP) {
            let [radius, angle] = [xoshiro256_plus(&mut radii), xoshiro256_plus(&mut angles)];
            for (lane, shift) in [(2 * generator, 0), (2 * generator + 1, 32)] {
                let pair = [group[lane], group[SINGLE_LANES + lane]];
                assert_box_muller(pair, (radius >> shift) as u32, (angle >> shift) as u32);
            }
        }
    }
}

#[test]
fn the_most_extreme_bits_give_sound_normals() {
    let extremes = (0..32).flat_map(|bit| [1 << bit, (1 << bit) - 1, u32::MAX << bit]);
    let mut largest = 0.0f64;
    for (radius, angle) in extremes.clone().flat_map(|a| extremes.clone().map(move |b| (a, b))) {
        // If only its first word is not zero, a generator's first output is that word.
        let state = |bits: u32| (0..32).map(move |word| if word < 8 { bits.into() } else { 0 });
        let words = state(radius).chain(state(angle)).map(f64::from_bits);
        let normals = on_every_kernel(Normals::from_words(words), 1);
        assert_box_muller([normals[0], normals[SINGLE_LANES]], radius, angle);
        largest = largest.max(normals[0].abs());
    }
    assert!((largest - (64.0 * std::f64::consts::LN_2).sqrt()).abs() < 1e-5);
}

#[test]
fn widened_normals_ignore_how_they_are_read_and_survive_saving() {
    let whole = stream(4).normals(20_000).to_vec();
    let (mut random, mut pieces, mut saved) = (stream(4), Vec::new(), Vec::new());
    for length in [1, 5, 383, 7, 2000, 16, 1, 900].into_iter().cycle().take(40) {
        random.save_normals(&mut saved);
        if length % 2 == 1 {
            random = stream(4);
            random.restore_normals(&saved);
        }
        random.single_vectors(3);
        pieces.extend_from_slice(random.normals(length));
    }
    assert_eq!(pieces, whole[..pieces.len()]);
}

#[test]
fn vectors_ignore_how_they_are_read_and_start_again_with_the_general_draws() {
    let whole = stream(5).single_vectors(1000).to_vec();
    let mut random = stream(6);
    random.single_vectors(3);
    random.restart_general(address(5));
    let lengths = [1, 1, 5, 0, 2, 301, 6, 3, 1, 200];
    let pieces = lengths.map(|length| random.single_vectors(length).to_vec()).concat();
    assert_eq!(pieces, whole[..520]);
}

/// A thread keeps one stream for all chunks, which in a study may belong to different problems.
#[test]
fn a_restarted_stream_is_in_double_precision() {
    let mut random = stream(7);
    random.normal();
    random.restart(address(8));
    assert_eq!(random.normals(50), Random::new(address(8)).normals(50));
}

/// If these values change, so do the results of every run in single precision. Do not simply update
/// them: `STREAM_VERSION` must be raised.
#[test]
fn the_stream_is_pinned() {
    let mut random = stream(0);
    let widened = [random.normal(), random.normals(999)[998]];
    let in_vectors = [random.single_vectors(1)[0].0[0], random.single_vectors(99)[98].0[15]];
    assert_eq!(widened, [-0.10772465169429779, 0.01916852593421936]);
    assert_eq!(in_vectors, [-0.57191324, 1.2498169]);
}
