//! The spectral radius of a large map that is known only by its products.

use super::{Matrix, MatrixInternals, add_scaled, dot, norm, spectral_radius};
use crate::random::{Address, Purpose, Random, RandomInternals};

/// The dimension of each Krylov space.
const SPACE: usize = 24;

/// A spectral radius, as far as a search has found it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Radius {
    pub value: f64,
    /// How far the last estimates lay apart if the search did not settle, and 0 if it did.
    pub doubt: f64,
}

impl Radius {
    pub fn settled(value: f64) -> Self {
        Self { value, doubt: 0.0 }
    }

    pub fn is_settled(self) -> bool {
        self.doubt == 0.0
    }

    /// Whether the distance from 1 is known to within this `share` of itself.
    pub fn is_within(self, share: f64) -> bool {
        self.doubt <= share * (self.value - 1.0).abs()
    }
}

/// Estimates the spectral radius of the map `apply`, by Arnoldi's method on ever higher powers of
/// the map, which pull its largest eigenvalues apart. The powers are odd, so that −1 stays far from
/// 1.
///
/// It ends when two successive estimates differ by at most a share of their distance from 1. That
/// share is the first of `tolerances` for a radius below 1, and the second for a radius above 1 or
/// while the power is still low. If this takes more than about `most` applications of the map, it
/// returns the last estimate with its doubt.
pub fn krylov_radius(
    size: usize,
    mut apply: impl FnMut(&mut [f64]),
    tolerances: [f64; 2],
    most: u64,
) -> Radius {
    let [tolerance_below, tolerance_above] = tolerances;
    let mut start = Random::new(Address::new(0, Purpose::Solver)).normals(size).to_vec();
    let (mut radius, mut power, mut spent) = (1.0, 1, 0);
    let mut earlier_change: f64 = 0.0;
    loop {
        // Dividing by the estimate keeps high powers within range.
        let scaled_power = |vector: &mut [f64]| {
            for _ in 0..power {
                apply(vector);
                vector.iter_mut().for_each(|value| *value /= radius);
            }
        };
        let Some((projection, basis)) = arnoldi(start, scaled_power) else {
            return Radius::settled(f64::INFINITY);
        };
        let earlier = radius;
        radius *= libm::pow(spectral_radius(&projection), 1.0 / power as f64);
        spent += power * basis.len() as u64;
        let tolerance = if radius > 1.0 || power < 15 { tolerance_above } else { tolerance_below };
        let change = (radius - earlier).abs();
        if radius < 1e-100 || (power > 3 && change <= 1e-13 + tolerance * (radius - 1.0).abs()) {
            return Radius::settled(radius);
        }
        if 2 * spent > most && power > 1 {
            // Two estimates may agree by chance, so three are compared.
            return Radius { value: radius, doubt: change.max(earlier_change) };
        }
        earlier_change = change;
        start = last_power(&projection, &basis);
        power = 2 * power + 1;
    }
}

/// Returns the map's projection on to the Krylov space of `next`, and an orthonormal basis of that
/// space. Returns `None` on overflow.
fn arnoldi(
    mut next: Vec<f64>,
    mut apply: impl FnMut(&mut [f64]),
) -> Option<(Matrix, Vec<Vec<f64>>)> {
    let mut entries = Matrix::zeros(SPACE + 1, SPACE);
    let mut basis: Vec<Vec<f64>> = Vec::new();
    let mut length = norm(&next).max(f64::MIN_POSITIVE);
    for column in 0..SPACE {
        next.iter_mut().for_each(|value| *value /= length);
        basis.push(next.clone());
        apply(&mut next);
        let before = Some(norm(&next)).filter(|before| before.is_finite())?;
        // The vector is orthogonalised twice, since one pass leaves rounding errors along the
        // basis.
        for (row, vector) in basis.iter().enumerate().chain(basis.iter().enumerate()) {
            let share = dot(vector, &next);
            entries.row_mut(row)[column] += share;
            add_scaled(&mut next, -share, vector);
        }
        length = norm(&next);
        entries.row_mut(column + 1)[column] = length;
        if length <= 1e-13 * before {
            break;
        }
    }
    Some((Matrix::from_fn(basis.len(), basis.len(), |i, j| entries.at(i, j)), basis))
}

/// Applies to the first basis vector the highest power of the map whose result the Krylov space
/// still holds. The result is right only up to its scale.
fn last_power(projection: &Matrix, basis: &[Vec<f64>]) -> Vec<f64> {
    let mut shares = vec![0.0; basis.len()];
    shares[0] = 1.0;
    for _ in 1..basis.len() {
        let length = norm(&shares).max(f64::MIN_POSITIVE);
        let scaled: Vec<f64> = shares.iter().map(|share| share / length).collect();
        projection.multiply(&scaled, &mut shares);
    }
    let mut vector = vec![0.0; basis[0].len()];
    basis.iter().zip(shares).for_each(|(part, share)| add_scaled(&mut vector, share, part));
    vector
}
