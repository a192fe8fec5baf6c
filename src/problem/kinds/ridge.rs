//! Least squares: ½ (aᵀx − y)².

use super::data_set;
use super::kind::ProblemKind;
use crate::error::Result;
use crate::input::data::Labels;
use crate::kernel::Lanes;
use crate::notices::Notices;
use crate::phrase::quoted;
use crate::problem::data::{Loss, Total};
use crate::random::Random;
use crate::text::Source;

pub const KIND: ProblemKind = ProblemKind {
    name: "ridge",
    keys: data_set::keys,
    about: "least squares on a LIBSVM or CSV file, or on a generated set",
    build: |request, notices| data_set::build(Ridge, request, notices),
};

#[derive(Clone, Copy, Debug)]
pub struct Ridge;

impl Loss for Ridge {
    const GREATEST_CURVATURE: f64 = 1.0;
    const GREATEST_SLOPE: Option<f64> = None;
    const IS_QUADRATIC: bool = true;
    const MAY_LACK_OPTIMUM: bool = false;

    #[inline(always)]
    fn slopes<V: Lanes>(self, prediction: V, label: V) -> V {
        prediction - label
    }

    #[inline(always)]
    fn add_value<V: Lanes>(self, prediction: V, label: f64, total: &mut Total<V>) {
        let residual = prediction - V::splat(label);
        total.sum = (residual * V::splat(0.5)).mul_add(residual, total.sum);
    }

    fn with_derivatives(self, prediction: f64, label: f64) -> [f64; 3] {
        let residual = prediction - label;
        [residual * residual / 2.0, residual, 1.0]
    }

    fn read_labels(
        self,
        source: &Source,
        labels: Labels,
        lines: &[usize],
        _: &mut Notices,
    ) -> Result<Vec<f64>> {
        let words = match labels {
            Labels::Numbers(values) => return Ok(values),
            Labels::Words(words) => words,
        };
        let is_number = |word: &String| word.parse::<f64>().is_ok_and(f64::is_finite);
        let row = words.iter().position(|word| !is_number(word)).unwrap_or(0);
        let cause = format!(
            "the label {} is not a finite number, which ridge needs; correct it, set \
             `label_column`, or use `kind = \"logistic\"`",
            quoted(&words[row])
        );
        Err(source.error_at(lines[row], cause))
    }

    fn draw_label(self, prediction: f64, random: &mut Random) -> f64 {
        prediction + 0.5 * random.normal()
    }
}
