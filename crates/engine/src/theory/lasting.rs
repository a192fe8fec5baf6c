//! The modes of a map that have the eigenvalue 1, and so last for ever.
//!
//! Some sums are conserved only because the same Hessian acts twice, as the sum of y − ∇f(x) is in
//! `y = mix(y) + grad(z) - grad(x)`. A cost that is flat in some direction leaves x alone along it.
//! Probes show neither, so these modes are found in the map's own matrix.

use gradtrack_numeric::linear::{
    Matrix, MatrixInternals, NullSpace, add_scaled, dot, norm, solve_square,
};

use super::probes::largest;

/// A mode lasts if one period changes it by less than this share.
const UNCHANGED: f64 = 1e-12;
/// A push on the sums counts if it is this many times what rounding could explain.
const CLEARLY: f64 = 1e4;

/// The lasting modes of a map M.
pub struct Lasting {
    /// The weights ℓ of the sums that M conserves: ℓᵀM = ℓᵀ.
    sums: NullSpace,
    /// The states r that M leaves as they are: M r = r.
    states: Vec<Vec<f64>>,
}

impl Lasting {
    /// Returns `None` if the map has no such modes.
    pub fn of(map: &Matrix) -> Option<Self> {
        let mut change = map.clone();
        change.add_scaled(-1.0, &Matrix::identity(map.rows()));
        let negligible = UNCHANGED * largest(map.values()).max(1.0);
        let sums = NullSpace::of(&change.transposed(), negligible);
        (!sums.basis.is_empty())
            .then(|| Self { sums, states: NullSpace::of(&change, negligible).basis })
    }

    /// Confines the map to the states whose conserved sums are 0. That turns each eigenvalue of 1
    /// into 0 and leaves all others as they are.
    pub fn remove_from(&self, map: &mut Matrix) {
        for weights in &self.sums.basis {
            for row in 0..map.rows() {
                let share = dot(map.row(row), weights);
                add_scaled(map.row_mut(row), -share, weights);
            }
            let mut sum = vec![0.0; map.columns()];
            map.iter_rows()
                .zip(weights)
                .for_each(|(row, &weight)| add_scaled(&mut sum, weight, row));
            for (row, &weight) in weights.iter().enumerate() {
                add_scaled(map.row_mut(row), -weight, &sum);
            }
        }
    }

    /// Whether adding `push` to the state moves for good the entries that `watched` picks. `size`
    /// is that of the numbers from which the push was computed.
    pub fn keeps(&self, push: &[f64], size: f64, watched: impl Fn(&[f64]) -> &[f64]) -> bool {
        let doubt = CLEARLY * self.sums.uncertainty.max(10.0 * f64::EPSILON);
        if norm(&self.sums_of(push)) <= doubt * norm(push) + CLEARLY * f64::EPSILON * size {
            return false;
        }
        // If the sums cannot be matched with states, nothing shows that the push is harmless.
        let Some(remainder) = self.remainder_of(push) else { return true };
        norm(watched(&remainder)) > doubt.max(1e-6) * norm(&remainder)
    }

    /// Leaves only the part of a `push` that decays.
    pub fn leave_out_of(&self, push: &mut [f64]) {
        self.remainder_of(push).inspect(|remainder| add_scaled(push, -1.0, remainder));
        self.confine(push);
    }

    /// Moves a state to the nearest one whose conserved sums are 0.
    pub fn confine(&self, state: &mut [f64]) {
        for weights in &self.sums.basis {
            add_scaled(state, -dot(state, weights), weights);
        }
    }

    fn sums_of(&self, state: &[f64]) -> Vec<f64> {
        self.sums.basis.iter().map(|weights| dot(weights, state)).collect()
    }

    /// What remains of a `push` for ever, or `None` if the sums cannot be matched with states.
    fn remainder_of(&self, push: &[f64]) -> Option<Vec<f64>> {
        let sums = Some(&self.sums.basis).filter(|sums| sums.len() == self.states.len())?;
        let overlap = |i: usize, j: usize| dot(&sums[i], &self.states[j]);
        let overlaps = Matrix::from_fn(sums.len(), sums.len(), overlap);
        let mut remainder = vec![0.0; push.len()];
        for (state, share) in self.states.iter().zip(solve_square(&overlaps, &self.sums_of(push))?)
        {
            add_scaled(&mut remainder, share, state);
        }
        Some(remainder)
    }
}
