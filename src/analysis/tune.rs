//! Tuning D-VSS-SGT on an experiment's instance.

use serde::Serialize;

use super::allowance::fixed_symmetric_weights;
use crate::algorithm::{Growth, Step};
use crate::error::{Error, Result};
use crate::phrase::{count, number};
use crate::plan::Plan;
use crate::problem::Regression;
use crate::theory::{MAX_EXACT_SIZE, Moments, Tuner};

/// The output of `gradtrack tune --json`.
#[derive(Debug, Serialize)]
pub struct Tuning {
    pub step: f64,
    pub ratio: f64,
    pub initial: f64,
    pub iterations: u64,
    pub gradients_per_agent: f64,
    pub messages_per_agent: f64,
    pub cost: f64,
    /// The cost of the file's own settings, if they reach ε.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub own_cost: Option<f64>,
    /// The run whose settings those are.
    #[serde(skip)]
    pub own_label: Option<String>,
    /// The most iterations that were considered.
    #[serde(skip)]
    pub horizon: u64,
}

pub fn tune(plan: &Plan, epsilon: f64, message_cost: f64) -> Result<Tuning> {
    if !(epsilon.is_finite() && epsilon > 0.0) {
        return Err(Error::Input(format!(
            "--epsilon is {}, but must be a finite number above 0, such as 1e-3",
            number(epsilon)
        )));
    }
    if !(0.0..=1e30).contains(&message_cost) {
        return Err(Error::Input(format!(
            "--message-cost is {}, but must be from 0 to 1e30: the gradients that one message is \
             worth",
            number(message_cost)
        )));
    }
    let refuse = |cause: &str| {
        Error::Input(format!(
            "{}: tuning uses the exact moments, {cause}; sweep lists of `step` and `ratio` with \
             `gradtrack run` instead",
            plan.origin
        ))
    };
    let problem = Regression::of(&*plan.problem)
        .ok_or_else(|| refuse("which only `linear-regression` has"))?;
    let weights = fixed_symmetric_weights(plan)
        .ok_or_else(|| refuse("which need an undirected graph whose links never fail"))?;
    let start = Moments::new(problem, weights, &plan.start, true).ok_or_else(|| {
        refuse(&format!("which are limited to agents × dimension of {MAX_EXACT_SIZE}"))
    })?;

    // Pricing looks past the end of a run, where a formula has not been checked.
    let tracking = || {
        let sampled = plan.runs.iter().filter(|run| !run.batch.growths().is_empty());
        sampled.filter(|run| run.is_papers_tracking() && !run.has_formula_of_k())
    };
    let own = tracking().find(|run| run.kind == "d-vss-sgt").or_else(|| tracking().next());
    let (own_setting, initial) = match own.map(|run| (&run.step, run.batch.growths())) {
        Some((&Step::Constant(step), &[Growth::Geometric { initial, ratio, .. }])) => {
            (Some((step, ratio)), initial)
        }
        _ => (None, 1.0),
    };
    let tuner = Tuner {
        start,
        epsilon,
        messages_per_iteration: plan.network.messages(2.0),
        message_cost,
        initial,
    };
    let horizon = tuner.horizon();
    let (best, own_price) = rayon::join(
        || tuner.search(own_setting),
        || own.and_then(|run| tuner.price(&run.step, &run.batch, 3 * horizon, f64::INFINITY)),
    );
    let best = best.ok_or_else(|| {
        let cause = format!(
            "no step and ratio reach an error of {} within {} iterations and batches of 2^53",
            number(epsilon),
            count(horizon as f64)
        );
        Error::Input(format!("{}: {cause}; raise --epsilon", plan.origin))
    })?;
    Ok(Tuning {
        step: best.step,
        ratio: best.ratio,
        initial,
        iterations: best.price.iterations,
        gradients_per_agent: best.price.gradients,
        messages_per_agent: best.price.messages,
        cost: best.price.cost,
        own_cost: own_price.map(|price| price.cost),
        own_label: own.map(|run| run.label.clone()),
        horizon,
    })
}
