//! The arithmetic of gauges, on the values of `L` interleaved paths.
//!
//! Every sum is taken in an order that does not depend on `L`, so a path has the same bits alone
//! as in a bundle. All of this runs inside kernels.

use gradtrack_base::formula::{Binary, Unary};
use gradtrack_numeric::kernel::{Job, LANES, Lanes};

use super::formula::OverAgents;
use super::gauge::Function;
use crate::rule::{Cursor, Rows, choose, each_entry};

/// The job of writing a function's value at each entry to `out`, or else the sum of its values
/// along each row if it `SUMS`.
pub struct Apply<'a, const L: usize, const SUMS: bool> {
    pub function: Function,
    /// The rows of its arguments. Any further rows are ignored.
    pub arguments: &'a [Rows<'a>; 4],
    /// The numbers in a row of the function's values.
    pub width: usize,
    pub out: &'a mut [f64],
}

impl<const L: usize, const SUMS: bool> Job for Apply<'_, L, SUMS> {
    type Output = ();

    /// Each function that is [quick](Function::is_quick) has a loop of its own.
    #[inline(always)]
    fn run<V: Lanes>(self) {
        let [a, b, c, d] = *self.arguments;
        match self.function {
            Function::Identity => self.each::<V, 1>([a], |[a]| a),
            Function::Square => self.each::<V, 1>([a], |[a]| a * a),
            Function::Unary(Unary::Sqrt) => self.each::<V, 1>([a], |[a]| a.sqrt()),
            Function::Unary(Unary::Abs) => self.each::<V, 1>([a], |[a]| a.abs()),
            Function::SquaredDifference => self.each::<V, 2>([a, b], |[a, b]| (a - b) * (a - b)),
            Function::AbsoluteDifference => self.each::<V, 2>([a, b], |[a, b]| (a - b).abs()),
            Function::Binary(Binary::Add) => self.each::<V, 2>([a, b], |[a, b]| a + b),
            Function::Binary(Binary::Subtract) => self.each::<V, 2>([a, b], |[a, b]| a - b),
            Function::Binary(Binary::Multiply) => self.each::<V, 2>([a, b], |[a, b]| a * b),
            Function::Binary(Binary::Divide) => self.each::<V, 2>([a, b], |[a, b]| a / b),
            Function::Binary(Binary::Min) => {
                self.each::<V, 2>([a, b], |[a, b]| Binary::Min.apply(a, b))
            }
            Function::Binary(Binary::Max) => {
                self.each::<V, 2>([a, b], |[a, b]| Binary::Max.apply(a, b))
            }
            Function::Where => self.each::<V, 3>([a, b, c], choose),
            Function::WhereBelow => {
                self.each::<V, 4>([a, b, c, d], |[a, b, yes, no]| if a < b { yes } else { no })
            }
            Function::WhereAtMost => {
                self.each::<V, 4>([a, b, c, d], |[a, b, yes, no]| if a <= b { yes } else { no })
            }
            Function::WhereEqual => {
                self.each::<V, 4>([a, b, c, d], |[a, b, yes, no]| if a == b { yes } else { no })
            }
            Function::Unary(_) | Function::Binary(_) if SUMS => {
                unreachable!("a slow function is written out before it is summed")
            }
            Function::Unary(function) => function.apply_to_each(a.values, self.out),
            Function::Binary(Binary::Above) => self.each::<V, 2>([a, b], |[a, b]| f64::from(a > b)),
            Function::Binary(Binary::Below) => self.each::<V, 2>([a, b], |[a, b]| f64::from(a < b)),
            Function::Binary(operator) => self.each::<V, 2>([a, b], |[a, b]| operator.apply(a, b)),
        }
    }
}

impl<const L: usize, const SUMS: bool> Apply<'_, L, SUMS> {
    #[inline(always)]
    fn each<V: Lanes, const N: usize>(self, parts: [Rows; N], function: impl Fn([f64; N]) -> f64) {
        if !SUMS {
            return each_entry(parts, L, (self.out, self.width), function);
        }
        let mut cursor = Cursor::new(parts, L);
        for out in self.out.as_chunks_mut().0 {
            *out = cursor.sum::<V, L>(self.width, &function);
            cursor.next_row();
        }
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
pub fn reduce<V: Lanes, const L: usize>(over_agents: OverAgents, column: &[f64]) -> [f64; L] {
    let as_row = Rows { values: column, width: column.len(), stride: 0 };
    let mut reduced = Cursor::new([as_row], L).sum::<V, L>(column.len(), &|[value]| value);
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
