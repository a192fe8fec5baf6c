//! A `[problem]` table of kind `softmax`.

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;
use gradtrack_input::config::Setting;
use gradtrack_numeric::random::Random;

use super::data_set::{self, Read};
use super::kind::{Built, ProblemKind, Request};
use super::preparation::{Labelling, origin_of};
use crate::problem::data::{ClassLosses, MAX_CLASSES, Softmax, Target};

pub const KIND: ProblemKind = ProblemKind {
    name: "softmax",
    keys,
    about: "logistic regression with any number of classes, on the same data",
    build,
};

fn keys(table: &Setting) -> Vec<&'static str> {
    let mut keys = data_set::keys(table);
    keys.extend(origin_of(table).is_none().then_some("classes"));
    keys
}

fn build(request: &Request, notices: &mut Notices) -> Result<Built> {
    let table = request.table;
    let planted_points = match origin_of(table) {
        Some(_) => 0,
        None => table.or("classes", 3).size(2, MAX_CLASSES)?,
    };
    let labelling = Labelling { target: Target::Classes, planted_points, draw: &draw_class };
    let Read { instance, blocks, contents } = data_set::read(&labelling, request, notices)?;
    let losses = ClassLosses::new(&instance.samples, blocks);
    let (optimum, solved) = request.solver.solve(&losses, KIND.name, instance.penalty, notices)?;
    drop(losses);
    Ok(Built { problem: Box::new(Softmax::new(instance, blocks, optimum)), contents, solved })
}

/// Draws a class with a probability in proportion to exp(2 × its prediction). A generated set for
/// `logistic` has the same factor of 2.
fn draw_class(predictions: &[f64], random: &mut Random) -> f64 {
    let odds = || predictions.iter().map(|prediction| libm::exp(2.0 * prediction));
    let mut left = random.uniform() * odds().sum::<f64>();
    let is_reached = |odds: f64| {
        left -= odds;
        left < 0.0
    };
    odds().position(is_reached).unwrap_or(0) as f64
}
