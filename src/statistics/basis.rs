//! Least squares on three columns.

use gradtrack_numeric::linear::{add_scaled, dot, norm};

/// The columns made orthonormal, so that a fit is three dot products.
pub struct Basis {
    columns: [Vec<f64>; 3],
    /// Column j of the original is Σᵢ `triangle[j][i]` × orthonormal column i.
    triangle: [[f64; 3]; 3],
}

impl Basis {
    /// `None` if the columns are dependent.
    pub fn new(mut columns: [Vec<f64>; 3]) -> Option<Self> {
        let mut triangle = [[0.0; 3]; 3];
        for (j, parts) in triangle.iter_mut().enumerate() {
            let (earlier, column) = columns.split_at_mut(j);
            let length = norm(&column[0]);
            let column = &mut column[0];
            for (i, unit) in earlier.iter().enumerate() {
                parts[i] = dot(unit, column);
                add_scaled(column, -parts[i], unit);
            }
            parts[j] =
                Some(norm(column)).filter(|&left| left > 1e-9 * length && left.is_finite())?;
            column.iter_mut().for_each(|value| *value /= parts[j]);
        }
        Some(Self { columns, triangle })
    }

    /// 1, x and x².
    pub fn parabolas(x: &[f64]) -> Option<Self> {
        Self::new([vec![1.0; x.len()], x.to_vec(), x.iter().map(|x| x * x).collect()])
    }

    /// The factor of column `last` in a fit of the columns up to it.
    pub fn leading_factor(&self, last: usize, y: &[f64]) -> f64 {
        dot(&self.columns[last], y) / self.triangle[last][last]
    }

    /// The root mean square of what a fit of the columns up to `last` misses.
    pub fn miss(&self, last: usize, y: &[f64]) -> f64 {
        let mut residuals = y.to_vec();
        for column in &self.columns[..=last] {
            add_scaled(&mut residuals, -dot(column, y), column);
        }
        norm(&residuals) / (y.len() as f64).sqrt()
    }

    fn project(&self, y: &[f64]) -> [f64; 3] {
        self.columns.each_ref().map(|column| dot(column, y))
    }

    pub fn coefficients(&self, y: &[f64]) -> [f64; 3] {
        let p = self.project(y);
        let t = &self.triangle;
        let third = p[2] / t[2][2];
        let second = (p[1] - t[2][1] * third) / t[1][1];
        [(p[0] - t[1][0] * second - t[2][0] * third) / t[0][0], second, third]
    }
}
