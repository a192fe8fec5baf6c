//! The scaling of features, which is learnt from the training set and applied to any set.

use gradtrack_numeric::linear::{Sparse, norm};

use super::samples::{Samples, check_dense_size};

/// The kind of scaling that the key `scale` asks for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scale {
    None,
    /// Each feature is brought to mean 0 and variance 1, which makes the rows dense.
    Standard,
    /// Each feature is divided by its largest absolute value.
    MaxAbs,
    /// Each row is brought to length 1.
    UnitRows,
}

/// A [`Scale`] with the numbers that it has learnt from the training set.
pub enum Scaling {
    None,
    /// What each feature is divided by.
    Divisors(Vec<f64>),
    UnitRows,
    Standard(Vec<Standardised>),
}

/// What standard scaling does to one feature.
#[derive(Clone, Copy, PartialEq)]
pub enum Standardised {
    Varying {
        mean: f64,
        deviation: f64,
    },
    /// The feature is all ones. It is the user's own intercept, so it stays as it is.
    Ones,
    /// The feature is any other constant. Scaling would only magnify rounding errors, so it becomes
    /// 0.
    Constant,
}

impl Scaling {
    pub fn of(scale: Scale, samples: &Samples) -> Self {
        match scale {
            Scale::None => Self::None,
            Scale::MaxAbs => {
                let largest = by_feature(samples, |largest, _, value| largest.max(value.abs()));
                Self::Divisors(
                    largest.into_iter().map(|size| if size > 0.0 { size } else { 1.0 }).collect(),
                )
            }
            Scale::UnitRows => Self::UnitRows,
            Scale::Standard => Self::Standard(standardised(samples)),
        }
    }

    /// The number of features that standard scaling leaves as columns of ones.
    pub fn columns_of_ones(&self) -> usize {
        let Self::Standard(features) = self else { return 0 };
        features.iter().filter(|&&feature| feature == Standardised::Ones).count()
    }

    pub fn apply(&self, samples: &mut Samples) -> Result<(), String> {
        let rows = samples.labels.len();
        match self {
            Self::None => {}
            Self::Divisors(divisors) => samples.rows.divide(|_, column| divisors[column]),
            Self::UnitRows => {
                let length = |row| {
                    let (_, values) = samples.rows.row(row);
                    norm(values).max(f64::MIN_POSITIVE)
                };
                let lengths: Vec<f64> = (0..rows).map(length).collect();
                samples.rows.divide(|row, _| lengths[row]);
            }
            Self::Standard(features) => {
                let way_out = "use `scale = \"max-abs\"`, which keeps rows sparse";
                check_dense_size(rows, features.len(), way_out)?;
                samples.rows = standardise(&samples.rows, features);
            }
        }
        Ok(())
    }
}

/// Folds each feature's stored values, starting from 0.
fn by_feature(samples: &Samples, fold: impl Fn(f64, usize, f64) -> f64) -> Vec<f64> {
    let mut totals = vec![0.0; samples.features];
    for (_, column, value) in samples.rows.entries() {
        totals[column] = fold(totals[column], column, value);
    }
    totals
}

fn standardised(samples: &Samples) -> Vec<Standardised> {
    let rows = samples.labels.len() as f64;
    let means: Vec<f64> =
        by_feature(samples, |sum, _, value| sum + value).iter().map(|sum| sum / rows).collect();
    let stored = by_feature(samples, |stored, _, _| stored + 1.0);
    let squares = by_feature(samples, |sum, column, value| {
        sum + (value - means[column]) * (value - means[column])
    });
    let of_feature = |j: usize| {
        let mean = means[j];
        match ((squares[j] + (rows - stored[j]) * mean * mean) / rows).sqrt() {
            deviation if deviation > 1e-12 * mean.abs() => {
                Standardised::Varying { mean, deviation }
            }
            _ if mean == 1.0 => Standardised::Ones,
            _ => Standardised::Constant,
        }
    };
    (0..samples.features).map(of_feature).collect()
}

fn standardise(rows: &Sparse, features: &[Standardised]) -> Sparse {
    let mut scaled = Sparse::with_capacity(rows.rows(), rows.rows() * features.len());
    let mut dense = vec![0.0; features.len()];
    for row in 0..rows.rows() {
        dense.fill(0.0);
        rows.add_row(row, 1.0, &mut dense);
        let values = features.iter().zip(&dense).map(|(feature, &value)| match *feature {
            Standardised::Varying { mean, deviation } => (value - mean) / deviation,
            Standardised::Ones => value,
            Standardised::Constant => 0.0,
        });
        scaled.push_row((0..).zip(values));
    }
    scaled
}
