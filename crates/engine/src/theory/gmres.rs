//! Solves a linear system whose matrix is known only by its products, and need not be symmetric.

use gradtrack_numeric::linear::{add_scaled, dot, norm};

/// Solves A z = `right` by GMRES, where `apply` multiplies a vector by A in place. It stops when
/// the residual is down to `tolerance`, or after `most` products. Returns z and the number of
/// products that it took.
pub fn gmres(
    mut apply: impl FnMut(&mut [f64]),
    right: &[f64],
    tolerance: f64,
    most: usize,
) -> (Vec<f64>, usize) {
    let (mut next, mut length) = (right.to_vec(), norm(right));
    let mut basis: Vec<Vec<f64>> = Vec::new();
    // Rotations keep Arnoldi's matrix triangular, and turn the right side along with it. The last
    // entry of that side is then the residual.
    let mut columns: Vec<Vec<f64>> = Vec::new();
    let mut rotations: Vec<(f64, f64)> = Vec::new();
    let mut side = vec![length];
    while basis.len() < most.min(right.len()) && side[basis.len()].abs() > tolerance {
        next.iter_mut().for_each(|entry| *entry /= length);
        basis.push(next.clone());
        apply(&mut next);
        let take_out = |vector: &Vec<f64>| {
            let share = dot(&next, vector);
            add_scaled(&mut next, -share, vector);
            share
        };
        let mut column: Vec<f64> = basis.iter().map(take_out).collect();
        length = norm(&next);
        for (place, &(cosine, sine)) in rotations.iter().enumerate() {
            let (upper, lower) = (column[place], column[place + 1]);
            column[place] = cosine * upper + sine * lower;
            column[place + 1] = cosine * lower - sine * upper;
        }
        let last = rotations.len();
        let diagonal = libm::hypot(column[last], length);
        let (cosine, sine) = (column[last] / diagonal, length / diagonal);
        column[last] = diagonal;
        side.push(-sine * side[last]);
        side[last] *= cosine;
        rotations.push((cosine, sine));
        columns.push(column);
    }
    let mut solution = vec![0.0; right.len()];
    for (place, column) in columns.iter().enumerate().rev() {
        let share = side[place] / column[place];
        add_scaled(&mut side[..place], -share, &column[..place]);
        add_scaled(&mut solution, share, &basis[place]);
    }
    (solution, basis.len())
}
