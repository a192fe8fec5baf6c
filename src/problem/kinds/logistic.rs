//! Logistic regression: ln(1 + exp(−y aᵀx)), with y = ±1.

use std::collections::HashMap;

use super::data_set;
use super::kind::ProblemKind;
use crate::error::Result;
use crate::input::data::Labels;
use crate::kernel::Lanes;
use crate::kernel::functions::{exp_of_minus_size, sigmoid};
use crate::notices::Notices;
use crate::phrase::{count, counted, quoted, some_of};
use crate::problem::data::{Loss, Total};
use crate::random::Random;
use crate::text::Source;

pub const KIND: ProblemKind = ProblemKind {
    name: "logistic",
    keys: data_set::keys,
    about: "logistic regression on a LIBSVM or CSV file, or on a generated set",
    build: |request, notices| data_set::build(Logistic, request, notices),
};

#[derive(Clone, Copy, Debug)]
pub struct Logistic;

impl Loss for Logistic {
    const GREATEST_CURVATURE: f64 = 0.25;
    const GREATEST_SLOPE: Option<f64> = Some(1.0);
    const IS_QUADRATIC: bool = false;
    const MAY_LACK_OPTIMUM: bool = true;
    const IS_LOGISTIC: bool = true;

    #[inline(always)]
    fn slopes<V: Lanes>(self, prediction: V, label: V) -> V {
        let opposite = label ^ V::splat(-0.0);
        opposite * sigmoid(opposite * prediction)
    }

    #[inline(always)]
    fn add_value<V: Lanes>(self, prediction: V, label: f64, total: &mut Total<V>) {
        // ln(1 + exp(−m)) = max(−m, 0) + ln(1 + exp(−|m|))
        total.sum = total.sum + V::splat(0.0).max(prediction * V::splat(-label));
        total.product = total.product.mul_add(exp_of_minus_size(prediction), total.product);
    }

    fn with_derivatives(self, prediction: f64, label: f64) -> [f64; 3] {
        let margin = label * prediction;
        let small = libm::exp(-margin.abs());
        let wrong = if margin > 0.0 { small } else { 1.0 } / (1.0 + small);
        [
            (-margin).max(0.0) + libm::log1p(small),
            -label * wrong,
            small / ((1.0 + small) * (1.0 + small)),
        ]
    }

    fn read_labels(
        self,
        source: &Source,
        labels: Labels,
        lines: &[usize],
        notices: &mut Notices,
    ) -> Result<Vec<f64>> {
        match labels {
            Labels::Numbers(values) => {
                // Adding zero makes −0 and 0 one class.
                let bits: Vec<u64> = values.iter().map(|value| (value + 0.0).to_bits()).collect();
                let name = |&bits: &u64| f64::from_bits(bits).to_string();
                let is_less = |&a: &u64, &b: &u64| f64::from_bits(a) < f64::from_bits(b);
                two_classes(source, &bits, lines, name, is_less, notices)
            }
            Labels::Words(words) => {
                let is_less =
                    |a: &String, b: &String| (a.to_lowercase(), a) < (b.to_lowercase(), b);
                two_classes(source, &words, lines, String::clone, is_less, notices)
            }
        }
    }

    fn draw_label(self, prediction: f64, random: &mut Random) -> f64 {
        let is_positive = random.uniform() * (1.0 + libm::exp(-2.0 * prediction)) < 1.0;
        if is_positive { 1.0 } else { -1.0 }
    }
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
            "logistic regression needs two classes, but the labels have {found}: {}; keep two, \
             check `label_column`, or use `kind = \"ridge\"`",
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
