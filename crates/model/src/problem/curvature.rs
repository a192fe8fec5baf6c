//! Bounds on how strongly the agents' costs are curved.

/// Bounds on the eigenvalues of a cost's Hessian, which hold at every x.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Curvature {
    /// The lower bound η, or strong convexity. It is negative if the cost may not be convex.
    pub convexity: f64,
    /// The upper bound L.
    pub smoothness: f64,
}

impl Curvature {
    /// The bounds that hold for both costs.
    pub fn covering(self, other: Self) -> Self {
        Self {
            convexity: self.convexity.min(other.convexity),
            smoothness: self.smoothness.max(other.smoothness),
        }
    }
}
