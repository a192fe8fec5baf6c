//! Holds the stages to sums worked out by hand, and every fast path to the stages.

use gradtrack_numeric::linear::{Addends, Matrix, MatrixInternals};

use super::stages::exchange_in_stages;
use super::*;
use crate::network::tests::{asleep, read};

fn in_stages(mixer: &mut Mixer, exchange: Exchange, x: &Matrix) -> Matrix {
    mixer.prepare(exchange, x);
    let mut out = Matrix::from_fn(x.rows(), x.columns(), |_, _| f64::NAN);
    exchange_in_stages(exchange, &mixer.live, x, &mut out);
    out
}

/// Every NaN counts as the same, since processors differ in which one they give.
fn bits(matrix: &Matrix) -> Vec<u64> {
    matrix.values().iter().map(|value| if value.is_nan() { 1 } else { value.to_bits() }).collect()
}

/// Agent 0 sends to 1 and 2, agent 1 to 2, and agent 2 to 0.
#[test]
fn the_stages_give_each_exchange_its_definition() {
    let keys = "agents = 3, directed = true, edges = [[0, 1], [0, 2], [1, 2], [2, 0]]";
    let network = read("edges", keys, 1);
    let mut mixer = Mixer::new(&network, 1, 0);
    let by_hand = [
        (Exchange::Mix, [33.0, 9.0, 26.0]),
        (Exchange::Push, [32.0, 8.0, 38.0]),
        (Exchange::Laplacian, [-54.0, 6.0, 102.0]),
        (Exchange::Average, [26.0; 3]),
    ];
    // Rows of 11 have both a whole vector and a rest.
    let x = Matrix::from_fn(3, 11, |agent, _| [6.0, 12.0, 60.0][agent]);
    for (exchange, expected) in by_hand {
        for (row, expected) in in_stages(&mut mixer, exchange, &x).iter_rows().zip(expected) {
            assert!(row.iter().all(|value| (value - expected).abs() < 1e-12), "{exchange:?}");
        }
    }
}

#[test]
fn every_fast_path_has_the_bits_of_the_stages() {
    let networks = [
        ("ring", "agents = 40"),
        ("line", "agents = 40"),
        ("complete", "agents = 24"),
        ("star", "agents = 12"),
        ("erdos-renyi", "agents = 15, probability = 0.3, directed = true"),
        ("erdos-renyi", "agents = 15, probability = 0.3, directed = true, link_failure = 0.3"),
        ("ring", "agents = 9, link_failure = 0.4"),
        ("ring", "agents = 9, gossip = true"),
        ("complete", "agents = 9, awake = 0.8, link_failure = 0.4"),
        ("erdos-renyi", "agents = 15, probability = 0.3, directed = true, awake = 0.6"),
        ("complete", "agents = 9, matching = true, awake = 0.7"),
        ("one-peer-exponential", "agents = 8"),
    ];
    let mut fused_forms = [0; 3];
    for (kind, keys) in networks {
        let network = read(kind, keys, 1);
        let mut mixer = Mixer::new(&network, 1, 0);
        for (iteration, width) in (1..).zip([1, 3, 8, 13, 40, 64, 200]) {
            mixer.draw_links(iteration);
            let entry = |i: usize, j: usize| match (i, j) {
                (2, 1) => f64::INFINITY,
                (5, 2) => f64::NAN,
                (0, 4) => -0.0,
                _ => libm::sin((31 * i + j * j + 1) as f64),
            };
            let x = Matrix::from_fn(mixer.awake().count(), width, entry);
            for exchange in [Exchange::Mix, Exchange::Push] {
                let case = format!("{exchange:?} of {width} on {kind}, {keys}");
                assert!(mixer.live.shortcut(exchange).is_some(), "{case}");
                let mut expected = in_stages(&mut mixer, exchange, &x);
                let (mut apart, mut in_place) = (x.clone(), x.clone());
                mixer.exchange(exchange, &x, &mut apart);
                mixer.exchange_in_place(exchange, &mut in_place);
                assert!(bits(&apart) == bits(&expected), "{case}");
                assert!(bits(&in_place) == bits(&expected), "{case}");

                expected.add_scaled(0.3, &x);
                let sum = SumAfter { width, addends: 1, is_scaled: false, may_overwrite: true };
                let Some(product) = mixer.fused_product(exchange, &x, sum) else { continue };
                let (addends, mut out) = (&Addends::of([(0.3, x.values())]), x.clone());
                match product {
                    FusedProduct::Cyclic(weights) => {
                        fused_forms[0] += 1;
                        weights.multiply_and_add(out.values_mut(), width, addends);
                    }
                    FusedProduct::Banded(weights) => {
                        fused_forms[1] += 1;
                        weights.multiply_and_add(
                            x.values(),
                            width,
                            None,
                            addends,
                            out.values_mut(),
                        );
                    }
                    FusedProduct::Sparse(weights) => {
                        fused_forms[2] += 1;
                        weights.multiply_and_add(x.values(), width, 1.0, addends, out.values_mut());
                    }
                }
                assert!(bits(&out) == bits(&expected), "{case}");
            }
        }
    }
    assert!(!fused_forms.contains(&0), "a form of product was never tried: {fused_forms:?}");
}

#[test]
fn what_a_sleeper_holds_reaches_nobody_on_either_path() {
    for awake in [0.2, 0.6] {
        let network = read("complete", &format!("agents = 30, awake = {awake}"), 1);
        let mut mixer = Mixer::new(&network, 1, 0);
        mixer.draw_links(1);
        let asleep = asleep(mixer.awake(), 30);
        assert!(asleep.contains(&true) && asleep.contains(&false));
        let mut x = Matrix::from_fn(30, 2, |agent, _| if asleep[agent] { f64::NAN } else { 3.0 });
        mixer.exchange_in_place(Exchange::Mix, &mut x);
        for (row, sleeps) in x.iter_rows().zip(asleep) {
            assert!(if sleeps { row[0].is_nan() } else { (row[0] - 3.0).abs() < 1e-14 }, "{awake}");
        }
    }
}
