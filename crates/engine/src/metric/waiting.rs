//! The points that wait to be scored together.

use gradtrack_base::host::large_vector;
use gradtrack_numeric::kernel::{Aligned, LANES};
use gradtrack_numeric::linear::{Matrix, MatrixInternals, interleave};

/// From this dimension on, a plane does not stay in the cache while its eight points arrive.
const STAGED_DIMENSION: usize = 2048;

/// Collects points in *planes*, each of which has a vector for each coordinate and a point in each
/// lane.
pub struct Waiting {
    planes: Vec<Aligned>,
    dimension: usize,
    count: usize,
    /// Where planes are large, the points of the last plane, with a row for each. Writing each
    /// point to its lane would read and write the whole plane eight times.
    staged: Matrix,
}

impl Waiting {
    pub fn new(dimension: usize, most_points: usize) -> Self {
        let length = dimension * most_points.div_ceil(LANES);
        let mut planes = large_vector(length);
        planes.resize(length, Aligned::default());
        let is_staged = dimension >= STAGED_DIMENSION && most_points > LANES;
        let staged = Matrix::zeros(if is_staged { LANES } else { 0 }, dimension);
        Self { planes, dimension, count: 0, staged }
    }

    #[inline]
    pub fn count(&self) -> usize {
        self.count
    }

    /// Adds the point whose coordinates are every `stride`th of the `values`.
    #[inline]
    pub fn push(&mut self, values: &[f64], stride: usize) {
        let (plane, lane) = (self.count / LANES, self.count % LANES);
        self.count += 1;
        if self.staged.rows() > 0 {
            return self.stage(values, stride, lane);
        }
        let plane = &mut self.planes[plane * self.dimension..][..self.dimension];
        for (coordinate, lanes) in plane.iter_mut().enumerate() {
            lanes.0[lane] = values[coordinate * stride];
        }
    }

    #[inline(never)]
    fn stage(&mut self, values: &[f64], stride: usize, lane: usize) {
        let row = self.staged.row_mut(lane);
        match stride {
            1 => row.copy_from_slice(&values[..row.len()]),
            _ => {
                row.iter_mut().zip(values.iter().step_by(stride)).for_each(|(to, from)| *to = *from)
            }
        }
        if lane == LANES - 1 {
            self.fill_last_plane();
        }
    }

    fn fill_last_plane(&mut self) {
        let plane = (self.count - 1) / LANES;
        let mut points = self.staged.iter_rows().take(self.count - plane * LANES);
        let plane = &mut self.planes[plane * self.dimension..][..self.dimension];
        interleave(std::array::from_fn(|_| points.next()), Aligned::flattened_mut(plane));
    }

    /// The planes that hold points. No point waits afterwards.
    #[inline]
    pub fn take(&mut self) -> &[Aligned] {
        if self.staged.rows() > 0 && !self.count.is_multiple_of(LANES) {
            self.fill_last_plane();
        }
        &self.planes[..std::mem::take(&mut self.count).div_ceil(LANES) * self.dimension]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_point_lands_in_its_lane_at_any_dimension() {
        for (dimension, stride) in [(3, 1), (3, 8), (2051, 1), (2051, 8)] {
            let mut waiting = Waiting::new(dimension, 32);
            for count in [32, 13, 8, 1] {
                for point in 0..count {
                    let value = |place: usize| (100 * (place / stride) + point + count) as f64;
                    waiting.push(&Vec::from_iter((0..dimension * stride).map(value)), stride);
                }
                let planes = waiting.take();
                for (point, coordinate) in
                    (0..count).flat_map(|point| [(point, 0), (point, dimension - 1)])
                {
                    let found = planes[point / LANES * dimension + coordinate].0[point % LANES];
                    assert_eq!(found, (100 * coordinate + point + count) as f64);
                }
            }
        }
    }
}
