//! Rows with numeric labels: from a file or generated, and scaled if asked.

use std::collections::HashMap;

use super::Loss;
use crate::error::Result;
use crate::input::{Dataset, Labels, Notices, Source};
use crate::linear::{Sparse, dot, norm};
use crate::phrase::{count, counted, quoted, some_of};
use crate::random::Random;

/// The most values in a data set that is generated or centred, and so dense.
const MAX_DENSE_VALUES: f64 = 1e8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scale {
    None,
    /// Each feature to mean 0 and variance 1. Rows become dense.
    Standard,
    /// Each feature divided by its largest size.
    MaxAbs,
    /// Each row to length 1.
    UnitRows,
}

#[derive(Clone, Debug)]
pub struct Samples {
    pub rows: Sparse,
    pub features: usize,
    pub labels: Vec<f64>,
}

impl Samples {
    pub fn from_file(
        source: &Source,
        dataset: Dataset,
        loss: Loss,
        notices: &mut Notices,
    ) -> Result<Self> {
        let Dataset { rows, features, labels, lines } = dataset;
        let labels = match (labels, loss) {
            (Labels::Numbers(values), Loss::Ridge) => values,
            (Labels::Words(words), Loss::Ridge) => {
                let (word, &line) = words
                    .iter()
                    .zip(&lines)
                    .find(|(word, _)| word.parse::<f64>().map_or(true, |value| !value.is_finite()))
                    .unwrap_or((&words[0], &lines[0]));
                let cause = format!(
                    "the label {} is not a finite number, which ridge needs; correct it, set `label_column`, or use `kind = \"logistic\"`",
                    quoted(word)
                );
                return Err(source.error_at(line, cause));
            }
            (Labels::Numbers(values), Loss::Logistic) => {
                // Adding zero makes −0 and 0 one class.
                let bits: Vec<u64> = values.iter().map(|value| (value + 0.0).to_bits()).collect();
                two_classes(
                    source,
                    &bits,
                    &lines,
                    |&bits| f64::from_bits(bits).to_string(),
                    |&a, &b| f64::from_bits(a) < f64::from_bits(b),
                    notices,
                )?
            }
            (Labels::Words(words), Loss::Logistic) => two_classes(
                source,
                &words,
                &lines,
                String::clone,
                |a, b| (a.to_lowercase(), a) < (b.to_lowercase(), b),
                notices,
            )?,
        };
        Ok(Self { rows, features, labels })
    }

    /// Standard normal features, and labels from a planted x of length about 1.
    pub fn generated(
        rows: usize,
        features: usize,
        loss: Loss,
        random: &mut Random,
    ) -> Result<Self, String> {
        check_dense_size(rows, features, "lower `rows` or `dimension`")?;
        let planted: Vec<f64> = random
            .normals(features)
            .iter()
            .map(|normal| normal / (features as f64).sqrt())
            .collect();
        let mut samples = Self { rows: Sparse::default(), features, labels: Vec::new() };
        for _ in 0..rows {
            let row = random.normals(features);
            let prediction = dot(row, &planted);
            samples.rows.push_row((0..).zip(row.iter().copied()));
            samples.labels.push(match loss {
                Loss::Ridge => prediction + 0.5 * random.normal(),
                Loss::Logistic if random.uniform() * (1.0 + libm::exp(-2.0 * prediction)) < 1.0 => {
                    1.0
                }
                Loss::Logistic => -1.0,
            });
        }
        Ok(samples)
    }

    pub fn select(&self, order: &[usize]) -> Self {
        let mut rows = Sparse::default();
        for (columns, values) in order.iter().map(|&row| self.rows.row(row)) {
            rows.push_row(columns.iter().copied().zip(values.iter().copied()));
        }
        Self {
            rows,
            features: self.features,
            labels: order.iter().map(|&row| self.labels[row]).collect(),
        }
    }

    /// How many passes an estimate of curvature may take: all it needs, except on large data.
    pub fn affordable_passes(&self) -> usize {
        (100_000_000 / (self.rows.values.len() + 8 * self.features)).clamp(10, 1000)
    }

    pub fn scale(&mut self, scale: Scale) -> Result<(), String> {
        let mut scaled = Sparse::default();
        match scale {
            Scale::None => return Ok(()),
            Scale::MaxAbs => {
                let largest = self.by_feature(|largest, _, value| largest.max(value.abs()));
                for row in 0..self.labels.len() {
                    scaled.push_row(
                        self.rows
                            .entries_of(row)
                            .map(|(column, value)| (column as u32, value / largest[column])),
                    );
                }
            }
            Scale::UnitRows => {
                for (columns, values) in (0..self.labels.len()).map(|row| self.rows.row(row)) {
                    let length = norm(values).max(f64::MIN_POSITIVE);
                    scaled.push_row(
                        columns.iter().zip(values).map(|(&column, value)| (column, value / length)),
                    );
                }
            }
            Scale::Standard => {
                check_dense_size(
                    self.labels.len(),
                    self.features,
                    "use `scale = \"max-abs\"`, which keeps rows sparse",
                )?;
                scaled = self.standardised();
            }
        }
        self.rows = scaled;
        Ok(())
    }

    /// Folds each feature's stored values, starting from 0.
    fn by_feature(&self, fold: impl Fn(f64, usize, f64) -> f64) -> Vec<f64> {
        let mut totals = vec![0.0; self.features];
        self.rows
            .entries()
            .for_each(|(_, column, value)| totals[column] = fold(totals[column], column, value));
        totals
    }

    fn standardised(&self) -> Sparse {
        let rows = self.labels.len() as f64;
        let means: Vec<f64> =
            self.by_feature(|sum, _, value| sum + value).iter().map(|sum| sum / rows).collect();
        let stored = self.by_feature(|stored, _, _| stored + 1.0);
        let squares = self.by_feature(|sum, column, value| {
            sum + (value - means[column]) * (value - means[column])
        });
        let deviation =
            |j: usize| ((squares[j] + (rows - stored[j]) * means[j] * means[j]) / rows).sqrt();
        let deviations: Vec<f64> = (0..self.features).map(deviation).collect();
        let (mut scaled, mut dense) = (Sparse::default(), vec![0.0; self.features]);
        for row in 0..self.labels.len() {
            dense.fill(0.0);
            self.rows.add_row(row, 1.0, &mut dense);
            // A constant feature has only rounding left to magnify.
            let varying = (0..self.features).filter(|&j| deviations[j] > 1e-12 * means[j].abs());
            scaled.push_row(varying.map(|j| (j as u32, (dense[j] - means[j]) / deviations[j])));
        }
        scaled
    }
}

fn check_dense_size(rows: usize, features: usize, way_out: &str) -> Result<(), String> {
    let values = rows as f64 * features as f64;
    if values > MAX_DENSE_VALUES {
        return Err(format!(
            "{} dense values are past the limit of {}; {way_out}",
            count(values),
            count(MAX_DENSE_VALUES)
        ));
    }
    Ok(())
}

/// Maps the lesser of two labels to −1 and the greater to +1.
fn two_classes<T: Eq + std::hash::Hash>(
    source: &Source,
    labels: &[T],
    lines: &[usize],
    name: impl Fn(&T) -> String,
    is_less: impl Fn(&T, &T) -> bool,
    notices: &mut Notices,
) -> Result<Vec<f64>> {
    let mut tally: HashMap<&T, (usize, usize)> = HashMap::new();
    labels
        .iter()
        .zip(lines)
        .for_each(|(label, &line)| tally.entry(label).or_insert((line, 0)).1 += 1);
    let mut classes: Vec<(&T, (usize, usize))> = tally.into_iter().collect();
    classes.sort_by_key(|&(_, (first_line, _))| first_line);
    let describe = |&(label, (_, rows)): &(&T, (usize, usize))| {
        format!("{} ({})", quoted(&name(label)), counted(rows, "row"))
    };
    let [first, second] = &classes[..] else {
        // Of three classes the rarest is the likely slip; of many, the third is where it shows.
        let odd = if classes.len() == 3 {
            classes.iter().rev().min_by_key(|class| class.1.1)
        } else {
            classes.get(2)
        };
        let found =
            if classes.len() == 1 { "only one".into() } else { count(classes.len() as f64) };
        let cause = format!(
            "logistic regression needs two classes, but the labels have {found}: {}; keep two, check `label_column`, or use `kind = \"ridge\"`",
            some_of(classes.iter().map(describe), 5)
        );
        return Err(source.error_at(odd.map_or(lines[0], |class| class.1.0), cause));
    };
    let (negative, positive) =
        if is_less(first.0, second.0) { (first, second) } else { (second, first) };
    source.note(
        notices,
        format!("label {} is -1, and {} is +1", describe(negative), describe(positive)),
    );
    Ok(labels.iter().map(|label| if label == positive.0 { 1.0 } else { -1.0 }).collect())
}
