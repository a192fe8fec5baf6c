//! The loss of one row as a function of its prediction aᵀx. It is all that distinguishes one kind
//! of problem on a data set from another.

use gradtrack_numeric::kernel::Lanes;
use gradtrack_numeric::random::Random;

use super::Target;

/// The loss of one row, as a function of its prediction and its label. The methods that take lanes
/// run inside kernels, so they must be `#[inline(always)]`.
pub trait Loss: Copy + std::fmt::Debug + Send + Sync + 'static {
    /// A bound on the second derivative.
    const GREATEST_CURVATURE: f64;
    /// How the loss interprets a file's labels.
    const TARGET: Target;
    /// Whether the second derivative is 1 everywhere.
    const IS_QUADRATIC: bool;
    /// Whether the loss can fall for ever, so that without a regulariser there may be no x*.
    const MAY_LACK_OPTIMUM: bool;
    /// Whether the loss is ln(1 + exp(−label · prediction)) with labels of ±1, for which there is a
    /// quicker way to sum over the rows.
    const IS_LOGISTIC: bool = false;

    /// The derivative with respect to the prediction, in each lane.
    fn slopes<V: Lanes>(self, prediction: V, label: V) -> V;

    /// Adds one row's loss to `total`, in each lane.
    fn add_value<V: Lanes>(self, prediction: V, label: f64, total: &mut Total<V>);

    /// The value and its first two derivatives, for the reference solver. It uses libm, so that
    /// x* does not rest on the polynomials of the methods that it judges.
    fn with_derivatives(self, prediction: f64, label: f64) -> Expansion;

    /// A bound on the size of the first derivative, if there is one.
    fn greatest_slope(self) -> Option<f64>;

    /// Draws a label for a generated row with this prediction.
    fn draw_label(self, prediction: f64, random: &mut Random) -> f64;
}

/// The value of one row's loss, and its first two derivatives with respect to the prediction.
#[derive(Clone, Copy)]
pub struct Expansion {
    pub value: f64,
    pub slope: f64,
    pub curvature: f64,
}

/// A total of losses, held as `sum + ln(product)` so that many rows share one logarithm. Each row
/// multiplies `product` by at most 2.
#[derive(Clone, Copy)]
pub struct Total<V> {
    pub sum: V,
    pub product: V,
}
