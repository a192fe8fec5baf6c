//! Softmax's gradients at several points, in one pass over the rows.

use gradtrack_numeric::kernel::functions::exp_of_minus_size;
use gradtrack_numeric::kernel::{Job, Kernel, Lanes};

use super::rows::{ClassRows, with_runs};
use super::tiles::RUN;
use crate::problem::data::passes::Rows;
use crate::problem::data::planes::{self, PerRow, Vector, WeightedRun};
use crate::problem::data::several::RowGradients;

impl RowGradients for ClassRows {
    fn data(&self) -> Rows<'_> {
        self.rows()
    }

    fn dimension(&self) -> usize {
        ClassRows::dimension(self)
    }

    fn rows_in_a_run(&self, _: bool) -> usize {
        RUN
    }

    fn add_at_point(&self, run: WeightedRun, x: &[f64], sum: &mut [f64]) {
        let weights = run.weights.first_chunk().expect("a run of classes is the shorter kind");
        with_runs(self.classes, |slopes| self.add_run((run.rows, weights), x, slopes, sum));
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
/// takes the same steps as [`ClassRows::add_run`], with points in the lanes where that has rows.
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
