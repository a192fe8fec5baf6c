//! An instance on which a linear rule has exact answers.

use gradtrack_base::monitor::Monitor;
use gradtrack_model::network::{Mixer, Network};
use gradtrack_model::problem::{Curvature, Model};
use gradtrack_numeric::linear::{
    Matrix, MatrixInternals, Sparse, add_scaled, dot, symmetric_eigen,
};

use crate::iteration::{Batch, Conditions, Mixing};
use crate::rule::{Constants, Program};

/// The largest n·d for which exact answers are computed.
const MAX_EXACT_SIZE: usize = 512;

/// A quadratic problem on a network whose links are not random, with the point that the agents
/// start from.
pub struct Quadratic<'a> {
    pub network: &'a Network,
    pub problem: &'a dyn Model,
    pub start: &'a Matrix,
    pub optimum: &'a [f64],
    /// The block-diagonal matrix H = diag(Hᵢ) of the agents' Hessians. Every entry of each block is
    /// stored, even a zero.
    hessians: Sparse,
    /// The job's monitor. Once it is stopped, every computation on this instance fails or gives a
    /// result of no use.
    pub(super) monitor: &'a Monitor,
}

/// Why an instance has no exact answers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Lack {
    NotQuadratic,
    RandomLinks,
    TooLarge,
}

impl std::fmt::Display for Lack {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::NotQuadratic => out.write_str(
                "they need a quadratic cost: `linear-regression`, `quadratic`, or smooth `ridge` \
                 in at most 256 dimensions",
            ),
            Self::RandomLinks => out.write_str(
                "they need links that never fail and are never drawn, and agents that never sleep",
            ),
            Self::TooLarge => {
                write!(out, "agents × dimension is past their limit of {MAX_EXACT_SIZE}")
            }
        }
    }
}

impl<'a> Quadratic<'a> {
    pub fn new(
        constants: Constants<'a>,
        start: &'a Matrix,
        monitor: &'a Monitor,
    ) -> Result<Self, Lack> {
        let Constants { network, problem } = constants;
        let cost = problem.as_quadratic().zip(problem.optimum());
        let (cost, optimum) = cost.ok_or(Lack::NotQuadratic)?;
        if !network.links.are_fixed() {
            return Err(Lack::RandomLinks);
        }
        if network.agents() * start.columns() > MAX_EXACT_SIZE {
            return Err(Lack::TooLarge);
        }
        let mut entries = Vec::new();
        for agent in 0..network.agents() {
            let (first, hessian) = ((agent * start.columns()) as u32, cost.hessian(agent));
            for (row, values) in (first..).zip(hessian.iter_rows()) {
                entries.extend((first..).zip(values).map(|(column, &value)| (row, column, value)));
            }
        }
        let hessians = Sparse::from_entries(network.agents() * start.columns(), entries);
        Ok(Self { network, problem, start, optimum, hessians, monitor })
    }

    pub fn constants(&self) -> Constants<'a> {
        Constants { network: self.network, problem: self.problem }
    }

    /// Returns the conditions of a run on this instance, assuming that the rule draws nothing at
    /// the start.
    pub(super) fn conditions<'c>(
        &'c self,
        program: &'c Program,
        batch: &'c Batch,
    ) -> Conditions<'c> {
        Conditions {
            seed: 0,
            network: self.network,
            problem: self.problem,
            start: self.start,
            draws_at_start: false,
            mixing: if program.is_centralized { Mixing::Centralized } else { Mixing::AnyGraph },
            needs_rows: false,
            step: &program.step,
            batch,
        }
    }

    pub fn agents(&self) -> usize {
        self.network.agents()
    }

    pub fn dimension(&self) -> usize {
        self.start.columns()
    }

    /// The number of entries of X, which is n·d.
    pub fn size(&self) -> usize {
        self.hessians.rows()
    }

    pub fn is_noisy(&self, program: &Program, batch: &Batch) -> bool {
        *batch != Batch::Exact || program.draws_normals() || self.problem.gradient_noise() > 0.0
    }

    /// The constants of strong convexity and of smoothness, η and L.
    pub fn curvature(&self) -> Curvature {
        self.problem.curvature().unwrap_or(Curvature { convexity: 0.0, smoothness: 1.0 })
    }

    pub(super) fn starts_apart(&self) -> bool {
        self.start.iter_rows().any(|row| row != self.start.row(0))
    }

    /// A lower bound on the curvature of the agents' mean cost, leaving out the directions in which
    /// it is flat. Whether one is flat does not depend on the units of the coordinates.
    pub(super) fn least_curvature(&self) -> f64 {
        let d = self.dimension();
        let mut sum = Matrix::zeros(d, d);
        for block in self.hessians.values.chunks_exact(d * d) {
            add_scaled(sum.values_mut(), 1.0 / self.agents() as f64, block);
        }
        let units: Vec<f64> = (0..d).map(|i| sum.at(i, i).sqrt()).collect();
        let entry = |i: usize, j: usize| match units[i] * units[j] {
            0.0 => 0.0,
            unit => sum.at(i, j) / unit,
        };
        let (curvatures, _) = symmetric_eigen(&Matrix::from_fn(d, d, entry));
        let least_above = |values: &[f64], floor: f64| {
            values.iter().copied().filter(|&value| value > floor).fold(f64::INFINITY, f64::min)
        };
        least_above(&curvatures, 1e-13) * least_above(&units, 0.0).powi(2)
    }

    /// A matrix whose columns span the directions that the noise of an agent's gradients can take.
    pub(super) fn noise_of(&self, agent: usize) -> Matrix {
        let identity = Matrix::identity(self.dimension());
        match self.problem.as_quadratic().filter(|_| self.problem.gradient_noise() == 0.0) {
            Some(cost) => cost.noise(agent, &identity, Some([self.optimum; 2])),
            None => identity,
        }
    }

    /// `out ← H point`, for any number of points side by side. Without a point, `out` becomes 0.
    pub(super) fn apply_hessians(&self, point: Option<&Matrix>, out: &mut Matrix) {
        let width = out.columns() / self.dimension();
        match point {
            // With a single point, the sparse product would leave the vector lanes empty, and each
            // sum would wait for the one before.
            Some(point) if width == 1 => {
                let rows = self.hessians.values.chunks_exact(self.dimension());
                let points = point.iter_rows().flat_map(|row| std::iter::repeat_n(row, row.len()));
                for (out, (row, point)) in out.values_mut().iter_mut().zip(rows.zip(points)) {
                    *out = dot(row, point);
                }
            }
            Some(point) => self.hessians.multiply(point.values(), width, out.values_mut()),
            None => out.values_mut().fill(0.0),
        }
    }

    pub(super) fn mixer(&self) -> Mixer<'a> {
        Mixer::new(self.network, 0, 0)
    }
}
