//! The arithmetic of gauges, on the values of `L` interleaved paths.
//!
//! Every sum is taken in an order that does not depend on `L`, so a path has the same bits alone
//! as in a bundle. All of this is inlined into the reader's kernel.

use std::ops::{Mul, Sub};

use gradtrack_base::formula::{Binary, Unary};
use gradtrack_numeric::kernel::{LANES, Lanes, sum_of_eight};
use gradtrack_numeric::linear::Matrix;

use super::formula::OverAgents;
use crate::rule::{Rows, each_entry};

#[inline(always)]
pub fn unary(function: Unary, values: &[f64], out: &mut [f64]) {
    // These two are so quick that the kernel's wide vectors matter.
    if function == Unary::Sqrt {
        out.iter_mut().zip(values).for_each(|(out, value)| *out = value.sqrt());
    } else if function == Unary::Abs {
        out.iter_mut().zip(values).for_each(|(out, value)| *out = value.abs());
    } else {
        function.apply_to_each(values, out);
    }
}

#[inline(always)]
pub fn binary<const L: usize>(operator: Binary, sides: [Rows; 2], out: &mut Matrix) {
    match operator {
        Binary::Add => each_entry(sides, L, out, |[a, b]| a + b),
        Binary::Subtract => each_entry(sides, L, out, |[a, b]| a - b),
        Binary::Multiply => each_entry(sides, L, out, |[a, b]| a * b),
        Binary::Divide => each_entry(sides, L, out, |[a, b]| a / b),
        Binary::Power if sides[1].values == [2.0; L] => each_entry(sides, L, out, |[a, _]| a * a),
        Binary::Min => each_entry(sides, L, out, |[a, b]| Binary::Min.apply(a, b)),
        Binary::Max => each_entry(sides, L, out, |[a, b]| Binary::Max.apply(a, b)),
        Binary::Above => each_entry(sides, L, out, |[a, b]| f64::from(a > b)),
        Binary::Below => each_entry(sides, L, out, |[a, b]| f64::from(a < b)),
        Binary::Power
        | Binary::Remainder
        | Binary::Equal
        | Binary::Unequal
        | Binary::AtMost
        | Binary::AtLeast => each_entry(sides, L, out, |[a, b]| operator.apply(a, b)),
    }
}

/// What is added up along a row, given the entries of two sides.
#[derive(Clone, Copy)]
pub enum Term {
    Left,
    LeftSquared,
    DifferenceSquared,
}

impl Term {
    #[inline(always)]
    fn of<T: Copy + Mul<Output = T> + Sub<Output = T>>(self, left: T, right: T) -> T {
        match self {
            Self::Left => left,
            Self::LeftSquared => left * left,
            Self::DifferenceSquared => (left - right) * (left - right),
        }
    }
}

/// Writes the sum of the `term` along each row.
#[inline(always)]
pub fn row_sums<V: Lanes, const L: usize>([left, right]: [Rows; 2], term: Term, out: &mut [f64]) {
    for (row, out) in out.as_chunks_mut::<L>().0.iter_mut().enumerate() {
        *out = add_up::<V, L>(left.of(row), right.of(row), term);
    }
}

/// Whole groups of eight coordinates are added in eight chains, which are the lanes of one vector
/// for one path, and eight vectors for eight paths. The other coordinates follow one by one.
#[inline(always)]
fn add_up<V: Lanes, const L: usize>(left: &[f64], right: &[f64], term: Term) -> [f64; L] {
    let in_chains = left.len() / (L * LANES) * L;
    let (left_vectors, right_vectors) = (left.as_chunks::<LANES>().0, right.as_chunks::<LANES>().0);
    let mut chains = [V::splat(0.0); L];
    let left_groups = left_vectors[..in_chains].as_chunks::<L>().0;
    for (left, right) in left_groups.iter().zip(right_vectors.as_chunks::<L>().0) {
        for chain in 0..L {
            chains[chain] = chains[chain] + term.of(V::load(&left[chain]), V::load(&right[chain]));
        }
    }
    let Some(&chains) = chains.as_array::<LANES>() else {
        let mut total = if in_chains > 0 { chains[0].sum() } else { 0.0 };
        for (&left, &right) in left[in_chains * LANES..].iter().zip(&right[in_chains * LANES..]) {
            total += term.of(left, right);
        }
        return [total; L];
    };
    let mut total = if in_chains > 0 { sum_of_eight(chains) } else { V::splat(0.0) };
    for (left, right) in left_vectors[in_chains..].iter().zip(&right_vectors[in_chains..]) {
        total = total + term.of(V::load(left), V::load(right));
    }
    *total.to_array().first_chunk().expect("there are eight lanes")
}

/// Writes the mean of the rows. It is measured from the first, so that equal rows give exactly
/// their value, unless that row is not finite.
#[inline(always)]
pub fn average(rows: Rows, agents: usize, out: &mut [f64]) {
    let origin = |first: f64| if first.is_finite() { first } else { 0.0 };
    out.fill(0.0);
    for agent in 0..agents {
        for ((sum, value), &first) in out.iter_mut().zip(rows.of(agent)).zip(rows.of(0)) {
            *sum += value - origin(first);
        }
    }
    for (sum, &first) in out.iter_mut().zip(rows.of(0)) {
        *sum = origin(first) + *sum / agents as f64;
    }
}

/// Reduces a column to one number in each lane. An undefined value is never hidden.
#[inline(always)]
pub fn reduce<V: Lanes, const L: usize>(over_agents: OverAgents, column: &[f64]) -> [f64; L] {
    let mut reduced = add_up::<V, L>(column, column, Term::Left);
    let sign = match over_agents {
        OverAgents::Mean => return reduced.map(|sum| sum / (column.len() / L) as f64),
        OverAgents::Max => 1.0,
        OverAgents::Min => -1.0,
    };
    let mut most = V::splat(f64::NEG_INFINITY);
    for row in column.as_chunks::<L>().0 {
        let row = match row.as_array::<LANES>() {
            Some(lanes) => V::load(lanes),
            None => V::splat(row[0]),
        };
        most = most.max(row * V::splat(sign));
    }
    // The sum is undefined wherever an agent's value is.
    for (reduced, most) in reduced.iter_mut().zip(most.to_array()) {
        *reduced = if reduced.is_nan() { f64::NAN } else { sign * most };
    }
    reduced
}
