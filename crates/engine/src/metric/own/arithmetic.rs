//! The arithmetic of gauges, on the values of `L` interleaved paths.
//!
//! Every sum is taken in an order that does not depend on `L`, so a path has the same bits alone
//! as in a bundle. All of this is inlined into the reader's kernel.

use gradtrack_base::formula::{Binary, Unary};
use gradtrack_numeric::linear::Matrix;

use super::formula::OverAgents;
use crate::rule::add_up;

/// The rows of a value. If all agents share it, the one row stands for each of them.
#[derive(Clone, Copy)]
pub struct Rows<'a> {
    pub values: &'a [f64],
    /// The numbers in a row, for all lanes together.
    pub width: usize,
    /// How far one agent's row lies from the next, which is 0 if they share it.
    pub stride: usize,
}

impl<'a> Rows<'a> {
    #[inline(always)]
    pub fn of(self, agent: usize) -> &'a [f64] {
        &self.values[agent * self.stride..][..self.width]
    }
}

#[inline(always)]
pub fn unary(function: Unary, values: &[f64], out: &mut [f64]) {
    // Every `norm` ends in a root, which is worth the kernel's wide vectors.
    if function == Unary::Sqrt {
        for (out, value) in out.iter_mut().zip(values) {
            *out = value.sqrt();
        }
    } else {
        function.apply_to_each(values, out);
    }
}

#[inline(always)]
pub fn binary<const L: usize>(operator: Binary, sides: [Rows; 2], out: &mut Matrix) {
    match operator {
        Binary::Add => combine::<L>(sides, out, |a, b| a + b),
        Binary::Subtract => combine::<L>(sides, out, |a, b| a - b),
        Binary::Multiply => combine::<L>(sides, out, |a, b| a * b),
        Binary::Divide => combine::<L>(sides, out, |a, b| a / b),
        Binary::Power if sides[1].values == [2.0; L] => combine::<L>(sides, out, |a, _| a * a),
        Binary::Above => combine::<L>(sides, out, |a, b| f64::from(a > b)),
        Binary::Below => combine::<L>(sides, out, |a, b| f64::from(a < b)),
        Binary::Power
        | Binary::Remainder
        | Binary::Min
        | Binary::Max
        | Binary::Equal
        | Binary::Unequal
        | Binary::AtMost
        | Binary::AtLeast => combine::<L>(sides, out, |a, b| operator.apply(a, b)),
    }
}

#[inline(always)]
fn combine<const L: usize>(sides: [Rows; 2], out: &mut Matrix, apply: impl Fn(f64, f64) -> f64) {
    let [left, right] = sides;
    // Where each side is either whole or a single number, all rows are one long row.
    let is_flat = sides.iter().all(|side| [L, out.values().len()].contains(&side.values.len()));
    for row in 0..if is_flat { 1 } else { out.rows() } {
        let (out, left, right) = match is_flat {
            true => (out.values_mut(), left.values, right.values),
            false => (out.row_mut(row), left.of(row), right.of(row)),
        };
        if left.len() == right.len() {
            for ((out, &a), &b) in out.iter_mut().zip(left).zip(right) {
                *out = apply(a, b);
            }
        } else if left.len() > right.len() {
            against_number::<L>(out, left, right, &apply);
        } else {
            against_number::<L>(out, right, left, |b, a| apply(a, b));
        }
    }
}

#[inline(always)]
fn against_number<const L: usize>(
    out: &mut [f64],
    long: &[f64],
    number: &[f64],
    apply: impl Fn(f64, f64) -> f64,
) {
    let number: [f64; L] = *number.first_chunk().expect("a number has a value in each lane");
    for (out, long) in out.as_chunks_mut::<L>().0.iter_mut().zip(long.as_chunks::<L>().0) {
        for lane in 0..L {
            out[lane] = apply(long[lane], number[lane]);
        }
    }
}

/// Writes, for each row, the sum of `term` over the entries of the two sides.
#[inline(always)]
pub fn row_sums<const L: usize>(
    [left, right]: [Rows; 2],
    out: &mut [f64],
    term: impl Fn(f64, f64) -> f64 + Copy,
) {
    for (row, out) in out.as_chunks_mut::<L>().0.iter_mut().enumerate() {
        *out = add_up([left.of(row), right.of(row)], term);
    }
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
pub fn reduce<const L: usize>(over_agents: OverAgents, column: &[f64]) -> [f64; L] {
    let rows = column.as_chunks::<L>().0;
    match over_agents {
        OverAgents::Mean => {
            add_up([column, column], |value, _| value).map(|sum| sum / rows.len() as f64)
        }
        OverAgents::Max => {
            fold(rows, |most, next| if next > most || next.is_nan() { next } else { most })
        }
        OverAgents::Min => {
            fold(rows, |least, next| if next < least || next.is_nan() { next } else { least })
        }
    }
}

#[inline(always)]
fn fold<const L: usize>(rows: &[[f64; L]], join: impl Fn(f64, f64) -> f64) -> [f64; L] {
    let mut joined = rows[0];
    for row in rows {
        for lane in 0..L {
            joined[lane] = join(joined[lane], row[lane]);
        }
    }
    joined
}
