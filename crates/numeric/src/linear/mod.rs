//! Linear algebra that gives the same bits on every processor.
//!
//! nalgebra does the decompositions. Its large products pick a kernel by processor, so products
//! are done here.

mod banded;
mod conjugate_gradient;
mod cyclic;
mod dense;
mod interleave;
mod krylov;
mod lanczos;
mod matrix;
mod null_space;
mod rotation;
mod sharing;
mod sparse;
mod sparse_product;
mod symmetric;
mod tiled;
mod triangle;

pub use banded::Banded;
pub use conjugate_gradient::conjugate_gradient;
pub use cyclic::Cyclic;
pub use dense::{cholesky, product, solve, spectral_radius};
pub use interleave::{interleave, keep_lanes, separate};
pub use krylov::{Radius, krylov_radius};
pub use lanczos::{extreme_eigenvalues, greatest_eigenvalue};
pub use matrix::{
    Matrix, MatrixInternals, add_scaled, are_finite, distance_squared, dot, dot_in_lanes, norm,
};
pub use null_space::{NullSpace, solve_square};
pub use rotation::random_rotation;
pub use sharing::{is_worth_sharing, share_rows};
pub use sparse::Sparse;
pub use sparse_product::Addends;
pub use symmetric::{eigenvalue_range, symmetric_eigen};
pub use tiled::Tiled;
pub use triangle::Triangle;
