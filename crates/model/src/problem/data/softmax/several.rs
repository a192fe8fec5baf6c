//! Softmax's gradients at several points, in one pass over the rows.

use gradtrack_numeric::kernel::functions::exp_of_minus_size;
use gradtrack_numeric::kernel::{Job, Kernel, LANES, Lanes};

use super::rows::ClassRows;
use super::tiles::RUN;
use crate::problem::data::packed::Layout;
use crate::problem::data::planes::{self, PerRow, Vector, WeightedRun};
use crate::problem::data::several::{
    PlaneGradients, add_gradients_in_planes, count_in_planes, least_on_binary_rows,
};

/// A larger plane waits so long for memory that its points are quicker one by one.
const MOST_PLANE_BYTES: usize = 2 << 20;
/// With more classes than this, one point already keeps the processor busy on a full row.
const MOST_CLASSES: usize = 8;

impl ClassRows {
    /// Does what [`add_gradients`](Self::add_gradients) does for each of the `points`, which lie
    /// one after another, as their `sums` do.
    pub fn add_gradients_at_several(
        &self,
        weighted: impl Iterator<Item = (usize, f64)> + Clone,
        points: &[f64],
        sums: &mut [f64],
    ) {
        let d = self.dimension();
        let count = self.least_in_a_plane().map_or(0, |least| count_in_planes(points, d, least));
        let ((together, apart), (sums_together, sums_apart)) =
            (points.split_at(count * d), sums.split_at_mut(count * d));
        if count > 0 {
            add_gradients_in_planes(self, (weighted.clone(), RUN), together, sums_together, |_| {});
        }
        for (x, sum) in apart.chunks(d).zip(sums_apart.chunks_mut(d)) {
            self.add_gradients(weighted.clone(), x, sum);
        }
    }

    /// Whether the points are so large that even copying them takes longer than sharing saves.
    pub fn are_points_too_wide(&self) -> bool {
        self.dimension() * size_of::<Vector>() > MOST_PLANE_BYTES
    }

    /// The fewest points that are quicker in a plane than one by one, if any number is.
    fn least_in_a_plane(&self) -> Option<usize> {
        match self.layout {
            _ if self.are_points_too_wide() => None,
            Layout::Sparse(_) => Some(5),
            Layout::Binary(_) => Some(least_on_binary_rows(&self.samples)),
            Layout::Dense(_) if planes::skips_zeros(self.rows()) => Some(LANES),
            _ if self.classes > MOST_CLASSES => None,
            Layout::Short(_) => Some(7),
            Layout::Dense(_) => Some(LANES),
        }
    }
}

impl PlaneGradients for ClassRows {
    fn dimension(&self) -> usize {
        ClassRows::dimension(self)
    }

    fn add_at_plane(&self, mut run: WeightedRun, points: &[Vector], sums: &mut [Vector]) {
        let (d, labels) = (self.samples.features, &self.samples.labels);
        planes::with_room(self.classes, |classes| {
            for (block, predictions) in points.chunks(d).zip(&mut *classes) {
                planes::predict(self.rows(), run.rows, block, predictions);
            }
            Kernel::active().run(PlaneSlopes { labels, run, classes });
            for (block, slopes) in sums.chunks_mut(d).zip(&*classes) {
                planes::add(self.rows(), run, slopes, block);
                run.upcoming = &[];
            }
        });
    }
}

/// Turns each class's predictions into the derivatives of the rows' losses, times their weights. It
/// takes the same steps as [`ClassRows::add_gradients`], with points in the lanes where that
/// has rows.
struct PlaneSlopes<'a> {
    /// The labels of the whole data set.
    labels: &'a [f64],
    run: WeightedRun<'a>,
    classes: &'a mut [PerRow],
}

impl Job for PlaneSlopes<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { labels, run, classes } = self;
        for (place, (&row, &weight)) in run.rows.iter().zip(run.weights).enumerate() {
            let mut largest = V::splat(f64::NEG_INFINITY);
            for class in classes.iter() {
                largest = largest.max(V::load(&class[place].0));
            }
            let mut total = V::splat(0.0);
            for class in classes.iter_mut() {
                let odds = exp_of_minus_size(V::load(&class[place].0) - largest);
                (class[place].0, total) = (odds.to_array(), total + odds);
            }
            let factor = V::splat(weight) / total;
            for class in classes.iter_mut() {
                class[place].0 = (V::load(&class[place].0) * factor).to_array();
            }
            let of_label = &mut classes[labels[row] as usize][place].0;
            *of_label = (V::load(of_label) - V::splat(weight)).to_array();
        }
    }
}
