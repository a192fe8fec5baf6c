use gradtrack_numeric::random::{Address, Purpose, Random, RandomInternals};

use crate::rule::{Compression, Quantiser, Scaling};

const ROW: [f64; 4] = [3.0, -4.0, 0.0, 12.0];

fn compressed(compression: Compression, row: [f64; 4], random: &mut Random) -> [f64; 4] {
    let mut out = [f64::NAN; 4];
    compression.apply(&row, &mut out, random);
    out
}

pub fn qsgd(bits: u32) -> Compression {
    Compression::Qsgd(Quantiser { bits, is_by_largest: false, scaling: Scaling::Unbiased })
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
        let out = compressed(qsgd(3), ROW, &mut random);
        for ((sum, out), value) in sums.iter_mut().zip(out).zip(ROW) {
            assert!(out % 3.25 == 0.0 && (out - value).abs() < 3.25, "{value} became {out}");
            *sum += out;
        }
    }
    for (sum, value) in sums.into_iter().zip(ROW) {
        assert!((sum / 40_000.0 - value).abs() < 5.0 * 1.625 / 200.0, "{value}");
    }
    assert_eq!(compressed(qsgd(3), [0.0; 4], &mut random), [0.0; 4]);
}

/// With 3 bits there are 4 levels, so in 4 dimensions 1 + min(d/s², √d/s) is 1.25.
#[test]
fn scalings_and_the_largest_entry_change_only_what_they_should() {
    let quantised = |is_by_largest, scaling| {
        let quantiser = Quantiser { bits: 3, is_by_largest, scaling };
        compressed(Compression::Qsgd(quantiser), ROW, &mut random())
    };
    let [plain, shrunk] =
        [Scaling::Unbiased, Scaling::Contracting].map(|scaling| quantised(false, scaling));
    assert!(plain.iter().zip(shrunk).all(|(plain, shrunk)| (plain / 1.25 - shrunk).abs() < 1e-14));
    // The levels are now the multiples of 3, which three of the entries are already.
    assert!(matches!(quantised(true, Scaling::Unbiased), [3.0, -3.0 | -6.0, 0.0, 12.0]));

    let kept = |scaling| compressed(Compression::RandomK(2, scaling), ROW, &mut random());
    assert_eq!(kept(Scaling::Unbiased), kept(Scaling::Contracting).map(|value| 2.0 * value));
}

#[test]
fn the_stated_error_is_that_of_the_worst_row() {
    let (row, mut out, mut random) = ([1.0; 784], [0.0; 784], random());
    for compression in [qsgd(4), Compression::RandomK(98, Scaling::Unbiased)] {
        let mut squares = 0.0;
        for _ in 0..400 {
            compression.apply(&row, &mut out, &mut random);
            squares += out.iter().map(|value| (value - 1.0).powi(2)).sum::<f64>();
        }
        let stated = compression.unbiased_error(784).unwrap();
        assert!((squares / 400.0 / 784.0 / stated - 1.0).abs() < 0.01, "{compression:?}: {stated}");
    }
}
