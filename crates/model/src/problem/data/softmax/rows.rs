//! Gradients, losses and hits of rows that are labelled with classes.

use std::cell::RefCell;
use std::ops::Range;

use gradtrack_numeric::kernel::functions::exp_of_minus_size;
use gradtrack_numeric::kernel::{Aligned, Job, Kernel, LANES, Lanes};

use super::planes;
use super::tiles::{self, RUN, Run};
use crate::problem::abilities::TestSet;
use crate::problem::data::Samples;
use crate::problem::data::packed::Layout;
use crate::problem::data::parts::{Sums, sum_over_parts};
use crate::problem::data::passes::{Rows, each_run, fill_run};
use crate::problem::model::MOST_POINTS;

/// Rows whose labels are the numbers of their classes, from 0.
pub struct ClassRows {
    pub samples: Samples,
    pub layout: Layout,
    pub classes: usize,
}

/// Calls `work` with a scratch [`Run`] for each class.
pub fn with_runs<T>(classes: usize, work: impl FnOnce(&mut [Run]) -> T) -> T {
    thread_local!(static RUNS: RefCell<Vec<Run>> = const { RefCell::new(Vec::new()) });
    let mut runs = RUNS.take();
    runs.resize(classes, [0.0; RUN]);
    let outcome = work(&mut runs);
    RUNS.set(runs);
    outcome
}

/// Calls `work` with the first `count` points of a plane, copied out so that each point's
/// coordinates are contiguous.
pub fn with_points<T>(plane: &[Aligned], count: usize, work: impl FnOnce(&[f64]) -> T) -> T {
    thread_local!(static POINTS: RefCell<Vec<Aligned>> = const { RefCell::new(Vec::new()) });
    let (mut points, length) = (POINTS.take(), count * plane.len());
    points.resize(length.div_ceil(LANES), Aligned::default());
    let values = &mut Aligned::flattened_mut(&mut points)[..length];
    for (lane, point) in values.chunks_mut(plane.len()).enumerate() {
        point.iter_mut().zip(plane).for_each(|(value, coordinate)| *value = coordinate.0[lane]);
    }
    let outcome = work(values);
    POINTS.set(points);
    outcome
}

impl ClassRows {
    pub fn new(samples: Samples, classes: usize) -> Self {
        Self { layout: Layout::for_classes(&samples), samples, classes }
    }

    pub fn rows(&self) -> Rows<'_> {
        Rows { samples: &self.samples, layout: &self.layout }
    }

    /// The length of x.
    pub fn dimension(&self) -> usize {
        self.classes * self.samples.features
    }

    /// Multiplying one row with all classes takes about as long as touching this many numbers.
    pub fn row_work(&self) -> usize {
        let per_class = match self.layout {
            Layout::Sparse(_) => 2 * self.samples.rows.values.len() / self.samples.labels.len(),
            _ => self.samples.features / 4,
        };
        self.classes * (per_class + 8)
    }

    /// Adds the loss gradient of each `(row, weight)` at `x` to `sum`.
    pub fn add_gradients(
        &self,
        mut weighted: impl Iterator<Item = (usize, f64)>,
        x: &[f64],
        sum: &mut [f64],
    ) {
        let (mut rows, mut weights) = ([0; RUN], [0.0; RUN]);
        with_runs(self.classes, |slopes| {
            loop {
                let used = fill_run(&mut weighted, RUN, &mut rows, &mut weights);
                if used == 0 {
                    return;
                }
                tiles::predict(self.rows(), &rows[..used], x, slopes);
                Kernel::active().run(Normalise { predictions: slopes, used, weights: &weights });
                for (place, &row) in rows[..used].iter().enumerate() {
                    slopes[self.samples.labels[row] as usize][place] -= weights[place];
                }
                tiles::add(self.rows(), &rows[..used], slopes, sum);
            }
        });
    }

    /// The total loss of some rows at one point.
    pub fn loss_at(&self, rows: Range<usize>, x: &[f64]) -> f64 {
        let mut sum = 0.0;
        with_runs(self.classes, |predictions| {
            each_run(rows, RUN, |run| {
                tiles::predict(self.rows(), run, x, predictions);
                sum += total_loss(&self.samples.labels[run[0]..][..run.len()], predictions);
            });
        });
        sum
    }

    /// Writes the mean of a score over all rows, at each point of one plane. `score` gets the
    /// labels and the predictions of a run of rows, and returns their total.
    fn mean_over_rows(
        &self,
        plane: &[Aligned],
        out: &mut [f64],
        score: impl Fn(&[f64], &mut [Run]) -> f64 + Sync,
    ) {
        let (rows, count) = (self.samples.labels.len(), out.len());
        let in_planes = planes::pay(&self.samples);
        let add_run = |points: &[f64], run: &[usize], predictions: &mut [Run], sums: &mut [f64]| {
            let score = |predicted: &mut [Run]| {
                score(&self.samples.labels[run[0]..][..run.len()], predicted)
            };
            if in_planes {
                return planes::each_point((&self.samples, run), plane, predictions, sums, score);
            }
            for (x, sum) in points.chunks(self.dimension()).zip(sums) {
                tiles::predict(self.rows(), run, x, predictions);
                *sum += score(predictions);
            }
        };
        let copied_points = if in_planes { 0 } else { count };
        let sums = with_points(plane, copied_points, |points| {
            sum_over_parts(rows, rows * self.row_work() * count, |part| {
                let mut sums: Sums = [0.0; MOST_POINTS];
                with_runs(self.classes, |predictions| {
                    each_run(part, RUN, |run| {
                        add_run(points, run, predictions, &mut sums[..count])
                    });
                });
                sums
            })
        });
        out.iter_mut().zip(sums).for_each(|(mean, sum)| *mean = sum / rows as f64);
    }
}

impl TestSet for ClassRows {
    fn rows(&self) -> usize {
        self.samples.labels.len()
    }

    fn losses(&self, points: &[Aligned], losses: &mut [f64]) {
        self.mean_over_rows(points, losses, total_loss);
    }

    fn has_classes(&self) -> bool {
        true
    }

    fn accuracies(&self, points: &[Aligned], accuracies: &mut [f64]) {
        self.mean_over_rows(points, accuracies, |labels, predictions| {
            let is_hit = |&(place, &label): &(usize, &f64)| {
                let (earlier, rest) = predictions.split_at(label as usize);
                let of_label = rest[0][place];
                earlier.iter().all(|other| other[place] < of_label)
                    && rest.iter().all(|other| other[place] <= of_label)
            };
            labels.iter().enumerate().filter(is_hit).count() as f64
        });
    }
}

/// The total loss of a run of rows, with these labels and predictions.
fn total_loss(labels: &[f64], predictions: &mut [Run]) -> f64 {
    let of_label: Run = std::array::from_fn(|place| {
        labels.get(place).map_or(0.0, |&label| predictions[label as usize][place])
    });
    let used = labels.len();
    let [largest, totals] =
        Kernel::active().run(Normalise { predictions, used, weights: &[0.0; RUN] });
    // A total is at most the number of classes, so a run can share one logarithm.
    let gaps = (0..used).map(|place| largest[place] - of_label[place]);
    gaps.sum::<f64>() + libm::log(totals[..used].iter().product())
}

/// Turns the predictions of the first `used` rows into probabilities times the rows' weights. It
/// returns each row's largest prediction, and each row's total of exp(prediction − largest).
struct Normalise<'a> {
    predictions: &'a mut [Run],
    used: usize,
    weights: &'a Run,
}

impl Job for Normalise<'_> {
    type Output = [Run; 2];

    #[inline(always)]
    fn run<V: Lanes>(self) -> [Run; 2] {
        let Self { predictions, used, weights } = self;
        let [mut all_largest, mut totals] = [[0.0; RUN]; 2];
        for vector in 0..used.div_ceil(LANES) {
            let mut largest = V::splat(f64::NEG_INFINITY);
            for class in predictions.iter() {
                largest = largest.max(V::load(&class.as_chunks().0[vector]));
            }
            let mut total = V::splat(0.0);
            for class in predictions.iter_mut() {
                let values = &mut class.as_chunks_mut().0[vector];
                let odds = exp_of_minus_size(V::load(values) - largest);
                (*values, total) = (odds.to_array(), total + odds);
            }
            let factor = V::load(&weights.as_chunks().0[vector]) / total;
            for class in predictions.iter_mut() {
                let values = &mut class.as_chunks_mut().0[vector];
                *values = (V::load(values) * factor).to_array();
            }
            all_largest.as_chunks_mut().0[vector] = largest.to_array();
            totals.as_chunks_mut().0[vector] = total.to_array();
        }
        [all_largest, totals]
    }
}
