//! The paper's claims, each with a measurement and the rule that turns it into a verdict.

use anyhow::{Context, Result};
use gradtrack::Results;
use gradtrack::results::{Estimate, Fits, Run, Shape};
use gradtrack::unstable::{
    Axis, Chart, Prepared, Series, Style, count, estimate, rate, significant,
};
use serde_json::Value as Json;

use super::comparisons::last_error;
use super::{evidence, experiment};

pub struct Claim {
    pub statement: String,
    pub measured: String,
    pub rule: String,
    holds: bool,
}

impl Claim {
    fn new(
        statement: impl Into<String>,
        measured: String,
        rule: impl Into<String>,
        holds: bool,
    ) -> Self {
        Self { statement: statement.into(), measured, rule: rule.into(), holds }
    }

    pub fn verdict(&self) -> &'static str {
        if self.holds { "holds" } else { "does not hold" }
    }
}

fn fitted(run: &Run, pick: fn(&Fits) -> Option<Estimate>) -> Result<Estimate> {
    run.fits.as_ref().and_then(pick).with_context(|| {
        format!("the curve of {} is not straight, so its claim cannot be measured", run.label)
    })
}

/// Whether the whole interval lies within `tolerance` of `target`.
fn is_within(estimate: Estimate, target: f64, tolerance: f64) -> bool {
    [estimate.low, estimate.high]
        .iter()
        .all(|end| end.is_some_and(|end| (end - target).abs() <= tolerance))
}

/// The theory of each run of an experiment.
fn theories(name: &str) -> Result<Vec<Json>> {
    let forecast = Prepared::new(&experiment(name))?.forecast();
    Ok(forecast["runs"].as_array().into_iter().flatten().map(|run| run["theory"].clone()).collect())
}

fn number(theory: &Json, key: &str) -> Result<f64> {
    theory[key].as_f64().with_context(|| format!("the theory lacks `{key}`"))
}

/// The claims, and the figure of the oracle exponent against q.
pub fn judge(paper: &Results, comparison: &Results) -> Result<(Vec<Claim>, Chart)> {
    let (theory, long) = (&theories("paper")?[0], evidence("six-decades")?);
    let (q, paper_rate, long) =
        (number(theory, "q")?, fitted(&paper.runs[0], |fits| fits.rate)?, &long.runs[0]);
    let (paper_exponent, long_exponent) = (
        fitted(&paper.runs[0], |fits| fits.oracle_exponent)?,
        fitted(long, |fits| fits.oracle_exponent)?,
    );
    let (other_regime, figure) = other_regime()?;
    let mut claims = vec![
        Claim::new(
            "The error converges linearly",
            format!("rate {}", rate(paper_rate)),
            format!("within 0.0003 of q = {q:.5}"),
            is_within(paper_rate, q, 3e-4),
        ),
        logarithmic_cost(long, q)?,
        Claim::new(
            "O(1/ε²) gradients, in the paper's run",
            format!("exponent {}", estimate(paper_exponent, 3)),
            "within 0.05 of 2",
            is_within(paper_exponent, 2.0, 0.05),
        ),
        Claim::new(
            "O(1/ε²) gradients, over six decades of ε (aggregate sampling)",
            format!(
                "exponent {}; {} decades",
                estimate(long_exponent, 3),
                long.cost.len().saturating_sub(1)
            ),
            "within 0.05 of 2",
            is_within(long_exponent, 2.0, 0.05) && long.cost.len() > 6,
        ),
        other_regime,
    ];
    for rival in &comparison.runs[1..] {
        claims.push(plateau(rival)?);
    }
    claims.push(same_order_as_centralized(long, long_exponent)?);
    claims.push(Claim::new(
        "Theorem 1 covers the paper's own step of 0.01",
        format!(
            "ρ(J) = {:.3}; certified step {}",
            number(theory, "rho")?,
            significant(number(theory, "certified_step")?, 3)
        ),
        "ρ(J) < 1",
        theory["certified"] == true,
    ));
    claims.push(certified_instance()?);
    Ok((claims, figure))
}

fn plateau(run: &Run) -> Result<Claim> {
    let mut measured = format!("error {}", last_error(run)?);
    let mut rule = String::from("flat over the last half");
    let mut holds = run.fits.as_ref().is_some_and(|fits| fits.shape == Shape::Flat);
    if let Some(exact) = &run.exact {
        let level = exact.error_rms.last().context("the exact curve is empty")?;
        measured += &format!("; exact RMS {}", significant(*level, 3));
        rule += ", at the exact level";
        holds &= exact.agrees == Some(true);
    }
    Ok(Claim::new(format!("{} stops at a plateau", run.label), measured, rule, holds))
}

fn logarithmic_cost(run: &Run, q: f64) -> Result<Claim> {
    let per_decade = |rate: f64| -std::f64::consts::LN_10 / libm::log(rate);
    let mut iterations = fitted(run, |fits| fits.rate)?;
    (iterations.value, iterations.low, iterations.high) = (
        per_decade(iterations.value),
        iterations.low.map(per_decade),
        iterations.high.map(per_decade),
    );
    let last = run.cost.last().context("no ε was reached")?;
    let per_iteration = last.messages_per_agent / last.iteration as f64;
    let is_steady = |added: f64, each: f64| (added / (each * per_decade(q)) - 1.0).abs() <= 0.15;
    let holds = run.cost.len() > 2
        && run.cost.windows(2).all(|pair| {
            let (earlier, later) = (&pair[0], &pair[1]);
            is_steady((later.iteration - earlier.iteration) as f64, 1.0)
                && is_steady(later.messages_per_agent - earlier.messages_per_agent, per_iteration)
        });
    let measured = format!(
        "a decade of ε takes {} iterations and {} messages per agent",
        estimate(iterations, 1),
        count((iterations.value * per_iteration).round())
    );
    Ok(Claim::new(
        "O(ln 1/ε) iterations and messages (aggregate sampling)",
        measured,
        format!("every decade within 15% of {:.1} iterations", per_decade(q)),
        holds,
    ))
}

fn other_regime() -> Result<(Claim, Chart)> {
    let (results, theories) = (evidence("other-regime")?, theories("claims/other-regime")?);
    let noise_free_rate = number(&theories[0], "exact_rate")?;
    let predicted = |q: f64| 2.0 * libm::log(q) / libm::log(q.max(noise_free_rate));
    let (mut measured, mut holds) = (Series::new("measured", Style::Data(0), []), true);
    for (run, theory) in results.runs.iter().zip(&theories) {
        let (q, exponent) = (number(theory, "q")?, fitted(run, |fits| fits.oracle_exponent)?);
        holds &= is_within(exponent, predicted(q), 0.1 * predicted(q));
        measured.points.push([q, exponent.value]);
    }
    let ([first, _], [last, _]) = (measured.points[0], measured.points[measured.points.len() - 1]);
    let steepest = estimate(fitted(&results.runs[0], |fits| fits.oracle_exponent)?, 3);
    let claim = Claim::new(
        "Faster batch growth raises the exponent to 2 ln q / ln ρ (aggregate sampling)",
        format!(
            "exponent {steepest} at q = {first:.3}, where ρ(M) = {noise_free_rate:.4} predicts \
             {:.3}",
            predicted(first)
        ),
        format!("within 10% at each of {} values of q", results.runs.len()),
        holds,
    );
    let curve = (0..=200)
        .map(|step| first + (last - first) * f64::from(step) / 200.0)
        .map(|q| [q, predicted(q)]);
    let series = vec![
        Series { is_joined: false, ..measured },
        Series::new("2 ln q / ln max(q, ρ(M))", Style::Fit, curve),
    ];
    let [x, y] = [Axis::new("q = √ratio", false), Axis::new("oracle exponent", false)];
    Ok((claim, Chart { notes: vec!["Aggregate sampling.".into()], ..Chart::new(x, y, series) }))
}

fn same_order_as_centralized(decentralized: &Run, papers_exponent: Estimate) -> Result<Claim> {
    let centralized = &evidence("centralized")?.runs[0];
    let exponent = fitted(centralized, |fits| fits.oracle_exponent)?;
    // If reaching an error of ε takes C/ε² gradients, this is the constant C.
    let constant = |run: &Run| {
        run.final_error()
            .zip(run.gradients_per_agent.last())
            .map(|(error, gradients)| gradients * error * error)
            .context("it diverged")
    };
    let factor = significant(constant(decentralized)? / constant(centralized)?, 2);
    let measured = format!(
        "its exponent is {}; D-VSS-SGT draws {factor} times as many gradients for the same ε",
        estimate(exponent, 3)
    );
    Ok(Claim::new(
        "The same order as centralised SGD",
        measured,
        format!("within 0.1 of {:.3}", papers_exponent.value),
        is_within(exponent, papers_exponent.value, 0.1),
    ))
}

fn certified_instance() -> Result<Claim> {
    let (run, theory) = (&evidence("certified")?.runs[0], &theories("claims/certified")?[0]);
    let (reached, bound, measured_rate) = (
        run.cost.first().context("ε was not reached")?,
        &theory["bounds"][0],
        fitted(run, |fits| fits.rate)?,
    );
    let (iterations, gradients) =
        (number(bound, "iteration")?, number(bound, "gradients_per_agent")?);
    let promised_rate = number(theory, "rho")?.max(number(theory, "q")?);
    let measured = format!(
        "ρ(J) = {:.3}; rate {} against {promised_rate:.5}; ε = {} takes {} iterations and {} \
         gradients, against bounds of {} and {}",
        number(theory, "rho")?,
        rate(measured_rate),
        reached.epsilon,
        reached.iteration,
        count(reached.gradients_per_agent),
        count(iterations),
        count(gradients),
    );
    let is_fast_enough = measured_rate.low.is_some_and(|low| low <= promised_rate + 3e-4);
    let holds = theory["certified"] == true
        && is_fast_enough
        && reached.iteration as f64 <= iterations
        && reached.gradients_per_agent <= gradients;
    Ok(Claim::new(
        "Theorems 1 and 2, corrected, on a ring of 4 that they cover",
        measured,
        "certified, and within every bound",
        holds,
    ))
}
