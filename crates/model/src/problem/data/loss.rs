//! The loss of one row as a function of its prediction aᵀx: all that tells one kind of problem on
//! a data set from another.

use gradtrack_numeric::kernel::Lanes;
use gradtrack_numeric::random::Random;

use super::Target;

/// The methods over lanes run inside kernels, so they must be `#[inline(always)]`.
pub trait Loss: Copy + std::fmt::Debug + Send + Sync + 'static {
    /// A bound on the second derivative.
    const GREATEST_CURVATURE: f64;
    /// What it makes of a file's labels.
    const TARGET: Target;
    /// Whether the second derivative is 1 everywhere.
    const IS_QUADRATIC: bool;
    /// Whether it can fall for ever, so that without a regulariser there may be no x*.
    const MAY_LACK_OPTIMUM: bool;
    /// Whether it is ln(1 + exp(−label · prediction)) with labels of ±1, which has a quicker sum.
    const IS_LOGISTIC: bool = false;

    /// The derivative with respect to the prediction, in each lane.
    fn slopes<V: Lanes>(self, prediction: V, label: V) -> V;

    /// Adds one row's loss to `total`, in each lane.
    fn add_value<V: Lanes>(self, prediction: V, label: f64, total: &mut Total<V>);

    /// The value and its first two derivatives, for the reference solver. It uses libm, so that
    /// x* does not rest on the polynomials of the methods that it judges.
    fn with_derivatives(self, prediction: f64, label: f64) -> [f64; 3];

    /// A bound on the size of the first derivative, if there is one.
    fn greatest_slope(self) -> Option<f64>;

    /// A label for a generated row.
    fn draw_label(self, prediction: f64, random: &mut Random) -> f64;
}

/// `sum + ln(product)`, so that many rows share one logarithm. A row's factor is at most 2.
#[derive(Clone, Copy)]
pub struct Total<V> {
    pub sum: V,
    pub product: V,
}
