//! The distribution, or law, of one agent's measurements.

use std::sync::OnceLock;

use gradtrack_numeric::linear::{
    Matrix, MatrixInternals, Tiled, add_scaled, cholesky, eigenvalue_range, product,
    random_rotation,
};
use gradtrack_numeric::random::{Random, multiply_or_copy};

/// From this dimension on, a product with C takes longer than copying its result.
const SHARED_DIMENSION: usize = 20;

/// One agent of streaming regression, which sees features u ~ N(0, R) and measurements uᵀc + noise.
#[derive(Clone)]
pub struct RegressionAgent {
    /// The covariance R of the features.
    pub covariance: Matrix,
    /// The standard deviation s of the measurement noise.
    pub noise: f64,
    /// The agent's own optimum c.
    pub centre: Vec<f64>,
    /// The factor C for which R = C Cᵀ.
    pub(super) factor: Tiled,
    /// Cᵀ and the covariance, made only for the runs that multiply by them.
    transposed_factor: OnceLock<Tiled>,
    tiled_covariance: OnceLock<Tiled>,
    pub(super) eigenvalue_range: (f64, f64),
}

impl RegressionAgent {
    pub fn with_covariance(
        covariance: &Matrix,
        noise: f64,
        centre: Vec<f64>,
    ) -> Result<Self, String> {
        let d = covariance.rows();
        let is_lopsided = |&(i, j): &(usize, usize)| {
            (covariance.at(i, j) - covariance.at(j, i)).abs()
                > 1e-9 * (covariance.at(i, i) * covariance.at(j, j)).abs().sqrt()
        };
        if let Some((i, j)) = (0..d).flat_map(|i| (0..i).map(move |j| (i, j))).find(is_lopsided) {
            let lower = covariance.at(i, j);
            let upper = covariance.at(j, i);
            return Err(format!(
                "is not symmetric: [{i}][{j}] is {lower}, but [{j}][{i}] is {upper}; make them \
                 equal"
            ));
        }
        let covariance = Matrix::from_fn(d, d, |i, j| covariance.at(i.max(j), i.min(j)));
        let eigenvalue_range @ (least, greatest) = eigenvalue_range(&covariance);
        let factor =
            cholesky(&covariance).filter(|_| least > 1e-15 * greatest).ok_or_else(|| {
                format!(
                    "is not positive definite: its least eigenvalue is {}; raise its diagonal",
                    gradtrack_base::phrase::significant(least, 3)
                )
            })?;
        Ok(Self::new(covariance, &factor, noise, centre, eigenvalue_range))
    }

    /// Draws an agent whose covariance has eigenvalues that are uniform from `least` to `greatest`,
    /// and a uniformly random rotation for its eigenvectors.
    pub fn drawn(
        [least, greatest]: [f64; 2],
        noise: f64,
        centre: Vec<f64>,
        random: &mut Random,
    ) -> Self {
        let d = centre.len();
        let eigenvalues: Vec<f64> =
            (0..d).map(|_| least + (greatest - least) * random.uniform()).collect();
        let rotation =
            if least == greatest { Matrix::identity(d) } else { random_rotation(d, random) };
        Self::rotated(&eigenvalues, &rotation, noise, centre)
    }

    /// Returns a function that makes an agent from its noise and its centre. All such agents have
    /// the same covariance. Its eigenvalues form a geometric sequence from 1/`condition` to 1, and
    /// its eigenvectors are a uniformly random rotation.
    pub fn conditioned(
        condition: f64,
        d: usize,
        random: &mut Random,
    ) -> impl Fn(f64, Vec<f64>) -> Self + use<> {
        let eigenvalue =
            |place: usize| libm::pow(condition, -(place as f64) / (d - 1).max(1) as f64);
        let eigenvalues: Vec<f64> = (0..d).map(eigenvalue).collect();
        let rotation = random_rotation(d, random);
        let first = Self::rotated(&eigenvalues, &rotation, 0.0, vec![0.0; d]);
        move |noise, centre| Self { noise, centre, ..first.clone() }
    }

    fn rotated(eigenvalues: &[f64], rotation: &Matrix, noise: f64, centre: Vec<f64>) -> Self {
        let d = centre.len();
        let factor = Matrix::from_fn(d, d, |i, j| rotation.at(i, j) * eigenvalues[j].sqrt());
        let eigenvalue_range = eigenvalues
            .iter()
            .fold((f64::MAX, 0.0f64), |(low, high), &value| (low.min(value), high.max(value)));
        Self::new(product(&factor, &factor.transposed()), &factor, noise, centre, eigenvalue_range)
    }

    fn new(
        covariance: Matrix,
        factor: &Matrix,
        noise: f64,
        centre: Vec<f64>,
        eigenvalue_range: (f64, f64),
    ) -> Self {
        Self {
            covariance,
            noise,
            centre,
            factor: Tiled::of(factor),
            transposed_factor: OnceLock::new(),
            tiled_covariance: OnceLock::new(),
            eigenvalue_range,
        }
    }

    #[inline]
    pub(super) fn transposed_factor(&self) -> &Tiled {
        self.transposed_factor.get_or_init(|| self.factor.transposed())
    }

    #[inline]
    pub(super) fn tiled_covariance(&self) -> &Tiled {
        self.tiled_covariance.get_or_init(|| Tiled::of(&self.covariance))
    }

    /// Writes the features u = C z for `normals` z of this `width`. Siblings need the same ones, so
    /// only the first of them computes those, if that takes longer than copying.
    #[inline]
    pub(super) fn write_features(&self, normals: &[f64], width: usize, out: &mut [f64]) {
        let multiply = |out: &mut [f64]| self.factor.multiply(normals, width, out);
        match self.centre.len() {
            ..SHARED_DIMENSION => multiply(out),
            _ => multiply_or_copy(&self.factor, normals, out, multiply),
        }
    }

    pub(super) fn add_gradient(&self, weight: f64, x: &[f64], out: &mut [f64]) {
        for ((row, x), centre) in self.covariance.iter_rows().zip(x).zip(&self.centre) {
            add_scaled(out, weight * (x - centre), row);
        }
    }
}
