//! The workloads that `cargo bench` and the xtask commands share.

pub mod catalogue;
pub mod data;
pub mod field;

use std::fmt::Write;

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::{Pcg64, Pcg64Mcg};

/// The `[[algorithm]]` keys of D-VSS-SGT, whose batches grow, at the paper's step.
pub const GROWING: &str = "kind = \"d-vss-sgt\"\nstep = 0.01";
/// The `[[algorithm]]` keys of D-SGT with a batch of 1, at the paper's step.
pub const BATCH_OF_1: &str = "kind = \"d-sgt\"\nstep = 0.01";

/// An experiment on the paper's regression problem. With 10 agents it has the paper's network, and
/// otherwise a sparse one.
pub fn regression(
    agents: usize,
    dimension: usize,
    algorithm: &str,
    iterations: u64,
    paths: u64,
) -> String {
    let network = if agents == 10 {
        "kind = \"erdos-renyi\"\nprobability = 0.3"
    } else {
        "kind = \"small-world\""
    };
    format!(
        "paths = {paths}\n[network]\n{network}\nagents = {agents}\n[problem]\nkind = \
         \"linear-regression\"\ndimension = {dimension}\n[stop]\niterations = {iterations}\n\
         [[algorithm]]\n{algorithm}\n"
    )
}

/// An experiment that [`regression`] made, in single precision.
pub fn in_single(experiment: &str) -> String {
    experiment.replace("[problem]\n", "[problem]\nprecision = \"single\"\n")
}

/// Logistic regression over 10 agents on a LIBSVM file.
pub fn logistic(file: &std::path::Path, algorithm: &str, iterations: u64, paths: u64) -> String {
    format!(
        "paths = {paths}\n[network]\nkind = \"ring\"\nagents = 10\n[problem]\nkind = \
         \"logistic\"\nfile = '{}'\nl2 = 0.01\nsplit = \"contiguous\"\n[stop]\niterations = \
         {iterations}\n[[algorithm]]\n{algorithm}\n",
        file.display()
    )
}

/// Made-up LIBSVM text in the shape of `mushrooms`: 8,124 rows, each with 21 ones among 112
/// features.
pub fn mushroom_shaped() -> String {
    let mut random = Pcg64::seed_from_u64(1);
    let mut text = String::new();
    for _ in 0..8124 {
        let features: Vec<usize> = (0..21)
            .map(|group| random.random_range(group * 112 / 21..(group + 1) * 112 / 21))
            .collect();
        let score = features.iter().map(|feature| (feature % 3) as f64 - 1.0).sum::<f64>()
            + random.sample::<f64, _>(StandardNormal);
        text += if score > 0.0 { "1" } else { "-1" };
        features.iter().for_each(|feature| {
            write!(text, " {}:1", feature + 1).expect("a string takes every write")
        });
        text += "\n";
    }
    text
}

/// The sampling loop at d = 5, as one would first write it. It returns the mean of z (zᵀv − ζ) over
/// standard normal z and ζ, whose expectation is v.
pub fn plain_loop(seed: u64, v: [f64; 5], samples: u64) -> [f64; 5] {
    let mut random = Pcg64Mcg::seed_from_u64(seed);
    let mut sum = [0.0; 5];
    for _ in 0..samples {
        let z: [f64; 5] = std::array::from_fn(|_| random.sample(StandardNormal));
        let residual = z.iter().zip(v).map(|(z, v)| z * v).sum::<f64>()
            - random.sample::<f64, _>(StandardNormal);
        sum.iter_mut().zip(z).for_each(|(sum, z)| *sum += z * residual);
    }
    sum.map(|sum| sum / samples as f64)
}
