//! SAGA's estimate of the gradient, and its table of stored gradients.

use gradtrack_model::problem::{HeldRow, RowVisitor};
use gradtrack_numeric::kernel::{Job, Kernel, LANES, Lanes, prefetch_start};
use gradtrack_numeric::linear::{Matrix, add_scaled};

use crate::iteration::Round;

/// Computes SAGA's estimate Gᵢ = ∇fᵢₛ(x) − Tᵢₛ + mean Tᵢ, where T is the table of stored gradients
/// and s a sampled row, and then stores Tᵢₛ ← ∇fᵢₛ(x). All rows of a batch see the table as it was
/// before the batch. A call that `fills` the table visits every row instead, and gives their mean.
pub fn saga([out, x, mean, table]: [&mut Matrix; 4], fills: bool, round: &mut Round) {
    let Round { sampler, meter, row_starts, .. } = round;
    if fills {
        mean.values_mut().fill(0.0);
        sampler.all_rows(x, &mut |rows: &[HeldRow], gradients: &[f64]| {
            for (held, gradient) in rows.iter().zip(gradients.chunks(x.columns())) {
                table.row_mut(row_starts[held.agent] + held.row).copy_from_slice(gradient);
                add_scaled(mean.row_mut(held.place), held.share, gradient);
            }
        });
        return out.copy_from(mean);
    }
    out.copy_from(mean);
    sampler.sample_rows(x, &meter.sizes, &mut Memory { row_starts, out, mean, table });
}

/// The stored gradients with their mean, and the estimate that is being made.
struct Memory<'a> {
    row_starts: &'a [usize],
    out: &'a mut Matrix,
    mean: &'a mut Matrix,
    table: &'a mut Matrix,
}

impl RowVisitor for Memory<'_> {
    fn expect(&mut self, rows: &[HeldRow]) {
        for held in rows {
            prefetch_start(self.table.row(self.row_starts[held.agent] + held.row));
        }
    }

    fn visit(&mut self, rows: &[HeldRow], gradients: &[f64]) {
        Kernel::active().run(Renew { rows, gradients, memory: self });
    }
}

/// Replaces the stored gradients of some rows, and adds each change to the estimate and the mean.
struct Renew<'a, 'm> {
    rows: &'a [HeldRow],
    gradients: &'a [f64],
    memory: &'a mut Memory<'m>,
}

impl Job for Renew<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { rows, gradients, memory: Memory { row_starts, out, mean, table } } = self;
        let d = table.columns();
        for (held, gradient) in rows.iter().zip(gradients.chunks_exact(d)) {
            let (first, end) = (row_starts[held.agent], row_starts[held.agent + 1]);
            let shares = [-held.share, -1.0 / (end - first) as f64];
            let (stored, stored_rest) = table.row_mut(first + held.row).as_chunks_mut::<LANES>();
            let (new, new_rest) = gradient.as_chunks::<LANES>();
            let (out, out_rest) = out.row_mut(held.place).as_chunks_mut::<LANES>();
            let (mean, mean_rest) = mean.row_mut(held.place).as_chunks_mut::<LANES>();
            for ((stored, new), (out, mean)) in
                stored.iter_mut().zip(new).zip(out.iter_mut().zip(mean))
            {
                let fall = V::load(stored) - V::load(new);
                *out = fall.mul_add(V::splat(shares[0]), V::load(out)).to_array();
                *mean = fall.mul_add(V::splat(shares[1]), V::load(mean)).to_array();
                *stored = *new;
            }
            let sums = out_rest.iter_mut().zip(mean_rest);
            for ((stored, &new), (out, mean)) in stored_rest.iter_mut().zip(new_rest).zip(sums) {
                let fall = std::mem::replace(stored, new) - new;
                (*out, *mean) = (fall.mul_add(shares[0], *out), fall.mul_add(shares[1], *mean));
            }
        }
    }
}
