//! Tuning a linear method's step and batch ratio on an experiment's instance.

use std::collections::BTreeMap;

use gradtrack_base::error::{Error, Result};
use gradtrack_base::phrase::{count, number, quoted, some_of};
use gradtrack_engine::clock::Clock;
use gradtrack_engine::iteration::{Batch, Growth, Step, Usage};
use gradtrack_engine::method::{Choices, Rule, default_method};
use gradtrack_engine::theory::{
    Objective, Quadratic, StableStep, Tuner, Work, natural_step, stable_step,
};
use gradtrack_input::config::canonical;
use serde::Serialize;

use super::linear_runs::linear_rule;
use crate::experiment::plan::{Plan, PlannedRun};

/// The output of `gradtrack tune --json`.
#[derive(Debug, Serialize)]
pub struct Tuning {
    pub kind: String,
    /// The method's own parameters, which are not tuned but kept as the file gives them.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub parameters: BTreeMap<String, f64>,
    /// The best step, or `None` if the method sets its own steps.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub step: Option<f64>,
    /// The best ratio of the geometrically growing batch. This and `initial` are `None` if the
    /// method sets the sizes of its batches itself.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ratio: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub initial: Option<f64>,
    pub iterations: u64,
    pub gradients_per_agent: f64,
    pub messages_per_agent: f64,
    pub cost: f64,
    /// The same as `cost`, but present only if time was minimised.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub seconds: Option<f64>,
    #[serde(skip)]
    pub message_cost: f64,
    /// The cost of the file's own settings, if they reach ε.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub own_cost: Option<f64>,
    /// The label of the run whose settings `own_cost` refers to.
    #[serde(skip)]
    pub own_label: Option<String>,
    /// The most iterations that were considered.
    #[serde(skip)]
    pub horizon: u64,
}

/// Finds the step and the batch ratio that reach `epsilon` most cheaply. `method` is the kind or
/// the label of one of the plan's runs. If no `message_cost` is given and the plan has a clock, the
/// simulated time is what is minimised.
pub fn tune(
    plan: &Plan,
    method: Option<&str>,
    epsilon: f64,
    message_cost: Option<f64>,
) -> Result<Tuning> {
    let clock = plan.clock.as_ref().filter(|_| message_cost.is_none());
    let message_cost = message_cost.unwrap_or(1.0);
    check_flags(epsilon, message_cost)?;
    if clock.is_some_and(Clock::draws_at_once) {
        return Err(Error::Input(format!(
            "{}: by this clock gradients take no time, so a larger batch is always better; set \
             `clock.gradient`, or give --message-cost",
            plan.origin
        )));
    }
    let objective = match clock {
        Some(clock) => Objective::Seconds { clock, seed: plan.seed },
        None => Objective::Work { message_cost },
    };
    let refuse = |cause: &dyn std::fmt::Display| {
        Error::Input(format!(
            "{}: tuning uses the exact moments, but {cause}; sweep lists of `step` and `ratio` \
             with `gradtrack run` instead",
            plan.origin
        ))
    };
    let chosen = chosen_runs(plan, method)?;
    if plan.problem.gradient_noise() > 0.0 {
        return Err(refuse(&"no batch lessens `gradient_noise`"));
    }
    let instance = Quadratic::new(plan.constants(), &plan.start, &plan.monitor);
    let given = chosen.as_ref().map(|runs| linear_rule(runs[0], &instance));
    let given = given.transpose().map_err(|cause| refuse(&cause))?;
    let instance = instance.map_err(|lack| refuse(&lack))?;
    let rule = sampled_rule(plan, given).map_err(|cause| refuse(&cause))?;

    let runs = chosen.unwrap_or_else(|| papers_runs(plan));
    // A formula of `k` cannot be priced, because pricing looks past the end of the run, where the
    // formula has not been checked.
    let is_comparable = |run: &&PlannedRun| run.batch != Batch::Exact && !run.has_formula_of_k();
    let own_run = runs.into_iter().find(is_comparable);
    let (own_setting, initial) = match own_run.map(|run| (&run.step, run.batch.growths())) {
        Some((&Step::Constant(step), &[Growth::Geometric { initial, ratio, .. }])) => {
            (Some((step, ratio)), initial)
        }
        _ => (None, 1.0),
    };
    let tuner = Tuner {
        instance: &instance,
        rule: &rule,
        stable_step: largest_step(&instance, &rule).map_err(|cause| refuse(&cause))?,
        seconds_per_iteration: seconds_per_iteration(&instance, &rule),
        epsilon,
        objective,
        initial,
    };
    let horizon = tuner.horizon();
    let price =
        |run: &PlannedRun| tuner.price(run.method.rule()?, &run.batch, 3 * horizon, f64::INFINITY);
    let (best, own_price) = rayon::join(|| tuner.search(own_setting), || own_run.and_then(price));
    let best = best.ok_or_else(|| {
        let cause = format!(
            "no step and ratio reach an error of {} within {} iterations and batches of 2^53",
            number(epsilon),
            count(horizon as f64)
        );
        Error::Input(format!("{}: {cause}; raise --epsilon", plan.origin))
    })?;
    let names = rule.definition.script.parameters.iter().cloned();
    Ok(Tuning {
        kind: rule.definition.name.clone(),
        parameters: names.zip(rule.choices.parameters.iter().copied()).collect(),
        step: tuner.stable_step.map(|_| best.step),
        ratio: rule.definition.uses_batch().then_some(best.ratio),
        initial: rule.definition.uses_batch().then_some(initial),
        iterations: best.price.iterations,
        gradients_per_agent: best.price.gradients,
        messages_per_agent: best.price.messages,
        cost: best.price.cost,
        seconds: clock.map(|_| best.price.cost),
        message_cost,
        own_cost: own_price.map(|price| price.cost),
        own_label: own_run.map(|run| run.label.clone()),
        horizon,
    })
}

fn check_flags(epsilon: f64, message_cost: f64) -> Result<()> {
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
    Ok(())
}

/// The runs of the method to tune, all with the same parameters. `None` stands for the paper's
/// method, which needs no run.
fn chosen_runs<'a>(plan: &'a Plan, method: Option<&str>) -> Result<Option<Vec<&'a PlannedRun>>> {
    let first = match method {
        None => plan.runs.iter().find(|run| !run.is_built_in),
        Some(name) => {
            if let Some(labelled) = plan.runs.iter().find(|run| run.label == name) {
                return Ok(Some(vec![labelled]));
            }
            let of_kind = plan.runs.iter().find(|run| canonical(&run.kind) == canonical(name));
            Some(of_kind.ok_or_else(|| {
                let mut kinds: Vec<_> = plan.runs.iter().map(|run| quoted(&run.kind)).collect();
                kinds.sort();
                kinds.dedup();
                Error::Input(format!(
                    "--method is {}, but {} has no run of that kind or label; it has {}",
                    quoted(name),
                    plan.origin,
                    some_of(kinds, 10)
                ))
            })?)
        }
    };
    let parameters = |run: &'a PlannedRun| run.method.rule().map(|rule| &rule.choices.parameters);
    Ok(first.map(|first| {
        let is_kin =
            |run: &&'a PlannedRun| run.kind == first.kind && parameters(run) == parameters(first);
        plan.runs.iter().filter(is_kin).collect()
    }))
}

/// The file's runs of the paper's method, those under its own name first.
fn papers_runs(plan: &Plan) -> Vec<&PlannedRun> {
    let mut runs: Vec<_> = plan.runs.iter().filter(|run| run.is_papers_tracking()).collect();
    runs.sort_by_key(|run| run.kind != default_method().name);
    runs
}

/// The `given` rule, compiled for sampled batches. If none is given, it is the rule of the paper's
/// method.
fn sampled_rule(plan: &Plan, given: Option<&Rule>) -> Result<Rule, String> {
    let (definition, parameters, step) = match given {
        Some(rule) => {
            (rule.definition.clone(), rule.choices.parameters.clone(), rule.program.step.at(0, 0))
        }
        None if !plan.network.is_doubly_stochastic() => {
            return Err(format!(
                "`{}` needs doubly stochastic weights, and --method names no other method",
                default_method().name
            ));
        }
        None => (default_method().clone(), Vec::new(), 1.0),
    };
    let choices = Choices { parameters, has_exact_batches: false, ..Choices::default() };
    Rule::new(definition, choices, &Step::Constant(step), plan.constants())
        .map_err(|fault| fault.cause)
}

/// The step that the search stays below, or `None` if the rule sets its own steps.
fn largest_step(instance: &Quadratic, rule: &Rule) -> Result<Option<f64>, &'static str> {
    if !rule.definition.uses_step() {
        return Ok(None);
    }
    let natural = || natural_step(instance, rule, 1000);
    match stable_step(instance, rule, 1000) {
        Ok(StableStep::At(step)) => Ok(Some(step)),
        Ok(StableStep::Unbounded) => Ok(Some(16.0 * natural())),
        Ok(StableStep::Lacking) => Err("they diverge at every step"),
        // Updates that never repeat have no stable step, so that of gradient descent is used.
        Err(_) => Ok(Some(2.0 * natural())),
    }
}

fn seconds_per_iteration(instance: &Quadratic, rule: &Rule) -> f64 {
    const SAMPLE: u64 = 200;
    let (mut spending, mut average) = (rule.ledger.spending(), Usage::default());
    for iteration in 0..SAMPLE {
        spending.of(iteration).iter().for_each(|usage| average.add(1.0 / SAMPLE as f64, usage));
    }
    let batch = Batch::Sampled(vec![Growth::Constant(1)]);
    Work::of(instance, &rule.program, &batch, &average).iteration
}
