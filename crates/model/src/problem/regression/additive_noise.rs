//! The noise that the problem `quadratic` adds to a batch of gradients.

use std::cell::RefCell;

use gradtrack_numeric::kernel::{Aligned, Job, Kernel, LANES, Lanes};
use gradtrack_numeric::linear::add_scaled;
use gradtrack_numeric::random::{Random, RandomInternals};

use super::Regression;
use super::single_sums::sum_normals;
use crate::problem::Problem;

/// The standard deviation of the noise in one coordinate of one sample.
pub fn deviation(cost: &Regression, agent: usize) -> f64 {
    cost.laws()[agent].noise / (cost.dimension() as f64).sqrt()
}

/// Adds `weight` × the noises of `count` samples.
pub fn add_noise(
    cost: &Regression,
    agent: usize,
    count: u64,
    weight: f64,
    random: &mut Random,
    out: &mut [f64],
) {
    thread_local!(static SUMS: RefCell<Vec<Aligned>> = const { RefCell::new(Vec::new()) });
    let weight = weight * deviation(cost, agent);
    if cost.is_aggregate() {
        return add_scaled(out, weight * (count as f64).sqrt(), random.normals(out.len()));
    }
    let oracle = cost.oracle();
    SUMS.with_borrow_mut(|sums| {
        if oracle.sums_in_single(count) {
            sums.resize(out.len().div_ceil(LANES), Aligned::default());
            let sum = &mut Aligned::flattened_mut(sums)[..out.len()];
            sum_normals(count, random, sum);
            add_scaled(out, weight, sum);
        } else {
            random.draw_in(oracle.precision);
            Kernel::active().run(AddNormals { count, weight, random, sums, out });
        }
    });
}

/// Adds `weight` × the sum of `count` standard normal vectors.
struct AddNormals<'a> {
    count: u64,
    weight: f64,
    random: &'a mut Random,
    sums: &'a mut Vec<Aligned>,
    out: &'a mut [f64],
}

impl Job for AddNormals<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { count, weight, random, sums, out } = self;
        let d = out.len();
        if let groups @ 1.. = count / LANES as u64 {
            // Eight samples fill the lanes, however short a row is.
            sums.clear();
            sums.resize(d, Aligned::default());
            for _ in 0..groups {
                for (sum, normals) in sums.iter_mut().zip(random.normals(LANES * d).as_chunks().0) {
                    sum.0 = (V::load(&sum.0) + V::load(normals)).to_array();
                }
            }
            for (out, sum) in out.iter_mut().zip(&*sums) {
                *out = V::load(&sum.0).sum().mul_add(weight, *out);
            }
        }
        for normals in random.normals(count as usize % LANES * d).chunks_exact(d) {
            for (out, normal) in out.iter_mut().zip(normals) {
                *out = normal.mul_add(weight, *out);
            }
        }
    }
}
