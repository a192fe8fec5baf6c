use gradtrack_numeric::random::{Address, Purpose, Random, RandomInternals};

use crate::rule::Compression;

const ROW: [f64; 4] = [3.0, -4.0, 0.0, 12.0];

fn compressed(compression: Compression, row: [f64; 4], random: &mut Random) -> [f64; 4] {
    let mut out = [f64::NAN; 4];
    compression.apply(&row, &mut out, random);
    out
}

fn random() -> Random {
    Random::new(Address::new(1, Purpose::Algorithm))
}

#[test]
fn sign_and_top_k_keep_what_they_should() {
    assert_eq!(compressed(Compression::Sign, ROW, &mut random()), [4.75, -4.75, 0.0, 4.75]);
    assert_eq!(compressed(Compression::TopK(2), ROW, &mut random()), [0.0, -4.0, 0.0, 12.0]);
    let ties = [1.0, -1.0, 2.0, 1.0];
    assert_eq!(compressed(Compression::TopK(2), ties, &mut random()), [1.0, 0.0, 2.0, 0.0]);
}

/// The row's length is 13, so with 3 bits its entries go to a neighbouring multiple of 13/4. A draw
/// deviates by at most 13/8, and the bound on the mean is 5 standard errors.
#[test]
fn qsgd_rounds_to_neighbouring_levels_without_bias() {
    let (mut random, mut sums) = (random(), [0.0; 4]);
    for _ in 0..40_000 {
        let out = compressed(Compression::Qsgd(3), ROW, &mut random);
        for ((sum, out), value) in sums.iter_mut().zip(out).zip(ROW) {
            assert!(out % 3.25 == 0.0 && (out - value).abs() < 3.25, "{value} became {out}");
            *sum += out;
        }
    }
    for (sum, value) in sums.into_iter().zip(ROW) {
        assert!((sum / 40_000.0 - value).abs() < 5.0 * 1.625 / 200.0, "{value}");
    }
    assert_eq!(compressed(Compression::Qsgd(3), [0.0; 4], &mut random), [0.0; 4]);
}
