//! The softmax loss in the form that the reference solver needs. It uses libm, so that x* does not
//! rest on the polynomials of the methods that it judges.

use gradtrack_numeric::linear::dot;
use rayon::prelude::*;

use super::rows::with_runs;
use super::tiles::{self, RUN};
use crate::problem::data::Samples;
use crate::problem::data::packed::Layout;
use crate::problem::data::passes::{Rows, each_run};
use crate::problem::data::solver::MeanLoss;

/// The mean of the softmax loss over all rows.
pub struct ClassLosses<'a> {
    samples: &'a Samples,
    layout: Layout,
    classes: usize,
}

impl<'a> ClassLosses<'a> {
    pub fn new(samples: &'a Samples, classes: usize) -> Self {
        Self { samples, layout: Layout::for_classes(samples), classes }
    }

    fn rows(&self) -> Rows<'_> {
        Rows { samples: self.samples, layout: &self.layout }
    }

    fn share(&self) -> f64 {
        1.0 / self.samples.labels.len() as f64
    }

    fn of_row<'p>(&self, probabilities: &'p [f64], row: usize) -> &'p [f64] {
        &probabilities[row * self.classes..][..self.classes]
    }

    /// Writes the class probabilities of the run of rows from `first` on, and returns the sum of
    /// their losses.
    fn write_probabilities(&self, x: &[f64], first: usize, out: &mut [f64]) -> f64 {
        let mut loss = 0.0;
        with_runs(self.classes, |predictions| {
            each_run(first..first + out.len() / self.classes, RUN, |run| {
                tiles::predict(self.rows(), run, x, predictions)
            });
            for (place, out) in out.chunks_mut(self.classes).enumerate() {
                let of_classes = || predictions.iter().map(|class| class[place]);
                let largest = of_classes().fold(f64::NEG_INFINITY, f64::max);
                out.iter_mut()
                    .zip(of_classes())
                    .for_each(|(odds, value)| *odds = libm::exp(value - largest));
                let total: f64 = out.iter().sum();
                out.iter_mut().for_each(|odds| *odds /= total);
                let label = self.samples.labels[first + place] as usize;
                loss += largest - predictions[label][place] + libm::log(total);
            }
        });
        loss
    }
}

/// The curvatures here are each row's class probabilities.
impl MeanLoss for ClassLosses<'_> {
    fn samples(&self) -> &Samples {
        self.samples
    }

    fn dimension(&self) -> usize {
        self.classes * self.samples.features
    }

    fn may_lack_optimum(&self) -> bool {
        true
    }

    fn at(&self, x: &[f64]) -> (f64, Vec<f64>, Vec<f64>) {
        let labels = &self.samples.labels;
        let mut probabilities = vec![0.0; labels.len() * self.classes];
        let runs = probabilities.par_chunks_mut(RUN * self.classes).enumerate();
        let losses: Vec<f64> =
            runs.map(|(run, out)| self.write_probabilities(x, run * RUN, out)).collect();
        let gradient = self.samples.sum_over_rows(x.len(), |block, sum| {
            with_runs(self.classes, |slopes| {
                each_run(block, RUN, |run| {
                    for (place, &row) in run.iter().enumerate() {
                        for (class, probability) in
                            self.of_row(&probabilities, row).iter().enumerate()
                        {
                            slopes[class][place] = self.share()
                                * (probability - f64::from(class == labels[row] as usize));
                        }
                    }
                    tiles::add(self.rows(), run, slopes, sum);
                });
            });
        });
        (self.share() * losses.iter().sum::<f64>(), gradient, probabilities)
    }

    /// With respect to its predictions, a row with the probabilities p has the Hessian diag(p) − p
    /// pᵀ.
    fn hessian_times(&self, probabilities: &[f64], vector: &[f64]) -> Vec<f64> {
        self.samples.sum_over_rows(vector.len(), |block, sum| {
            with_runs(self.classes, |changes| {
                each_run(block, RUN, |run| {
                    tiles::predict(self.rows(), run, vector, changes);
                    for (place, &row) in run.iter().enumerate() {
                        let of_row = self.of_row(probabilities, row);
                        let mean: f64 = of_row
                            .iter()
                            .zip(&*changes)
                            .map(|(share, class)| share * class[place])
                            .sum();
                        for (probability, class) in of_row.iter().zip(&mut *changes) {
                            class[place] = self.share() * probability * (class[place] - mean);
                        }
                    }
                    tiles::add(self.rows(), run, changes, sum);
                });
            });
        })
    }

    /// Gives the Hessian's diagonal averaged over the classes. Shifting all blocks of x alike
    /// changes no loss, and a diagonal that differed among the blocks would lead the search along
    /// such shifts.
    fn diagonal(&self, probabilities: &[f64]) -> Vec<f64> {
        let weight = |row| {
            let of_row = self.of_row(probabilities, row);
            self.share() * (1.0 - dot(of_row, of_row)).max(0.0) / self.classes as f64
        };
        self.samples.squares_by_feature(weight).repeat(self.classes)
    }

    fn drop_idle_part(&self, vector: &mut [f64]) {
        let d = self.samples.features;
        for feature in 0..d {
            let mean = vector[feature..].iter().step_by(d).sum::<f64>() / self.classes as f64;
            vector[feature..].iter_mut().step_by(d).for_each(|entry| *entry -= mean);
        }
    }
}
