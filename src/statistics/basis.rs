//! Least squares on three columns.

use gradtrack_numeric::linear::{add_scaled, dot, norm};

/// Three columns that have been made orthonormal, so that a fit takes only three dot products.
pub struct Basis {
    columns: [Vec<f64>; 3],
    /// Column j of the original is Σᵢ `triangle[j][i]` × orthonormal column i.
    triangle: [[f64; 3]; 3],
}

impl Basis {
    /// Makes the columns orthonormal. Returns `None` if they are linearly dependent.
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

    /// The basis of the columns 1, x and x², which fits parabolas.
    pub fn parabolas(x: &[f64]) -> Option<Self> {
        Self::new([vec![1.0; x.len()], x.to_vec(), x.iter().map(|x| x * x).collect()])
    }

    /// The coefficient of column `last` when `y` is fitted with the columns up to and including
    /// that one.
    pub fn leading_factor(&self, last: usize, y: &[f64]) -> f64 {
        dot(&self.columns[last], y) / self.triangle[last][last]
    }

    /// The root mean square of the residuals when `y` is fitted with the columns up to and
    /// including `last`.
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
        let projected = self.project(y);
        let triangle = &self.triangle;
        let third = projected[2] / triangle[2][2];
        let second = (projected[1] - triangle[2][1] * third) / triangle[1][1];
        let first =
            (projected[0] - triangle[1][0] * second - triangle[2][0] * third) / triangle[0][0];
        [first, second, third]
    }
}
