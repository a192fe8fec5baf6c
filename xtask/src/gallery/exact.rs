//! The experiments with exact gradients.

use anyhow::Result;
use serde_json::json;

use super::exhibit::Exhibit;
use super::finding::Finding;
use super::outcome::{Outcome, best, fewest_iterations};
use super::reading::Reading;
use crate::published::Measured;

pub const EXTRA: Exhibit = Exhibit {
    name: "extra",
    source: "Shi, Ling, Wu and Yin, 2015",
    choices: "Five rows an agent in five dimensions, and one first step of 0.5/L for all.",
    claim: "EXTRA is linear; a fixed-step DGD stalls, and a decaying one is slow",
    judge: |outcome| {
        let error = |label| Reading::of(best(outcome.only(), &[label])?, "error");
        Ok(vec![
            Finding::is_linear("EXTRA", error("EXTRA")?),
            Finding::stalls("DGD with a fixed step", error("fixed")?),
            Finding::is_slow("DGD with a decaying step", error("decaying")?),
        ])
    },
};

pub const NIDS: Exhibit = Exhibit {
    name: "nids",
    source: "Li, Shi and Yan, 2019",
    choices: "Sixty rows an agent in fifty dimensions, a link probability of 0.35, and an ℓ1 \
              weight of 0.05 for the lasso.",
    claim: "NIDS converges at 1.9/L, where PG-EXTRA diverges",
    judge: |outcome| {
        let mut findings = Vec::new();
        for (l1, problem) in [(0.0, "least squares"), (0.05, "the lasso")] {
            let results = outcome.cell(json!({ "problem.l1": l1 }))?;
            let error = |label| Reading::of(best(results, &[label, "1.9/L"])?, "error");
            findings.push(Finding::converges(&format!("On {problem}, NIDS"), error("NIDS")?));
            findings.push(Finding::diverges(&format!("On {problem}, PG-EXTRA"), error("EXTRA")?));
        }
        Ok(findings)
    },
};

pub const DIGING: Exhibit = Exhibit {
    name: "diging",
    source: "Nedić, Olshevsky and Shi, 2017",
    choices: "Three sparse random digraphs in turn, ten rows an agent in three dimensions, and \
              each method's best step. That of gradient-push decays as 1/√k.",
    claim: "Push-DIGing is linear, and gradient-push is not",
    judge: |outcome| {
        let error = |label| Reading::of(best(outcome.only(), &[label])?, "error");
        Ok(vec![
            Finding::is_linear("Push-DIGing", error("Push-DIGing")?),
            Finding::is_slow("Gradient-push", error("Gradient-push")?),
        ])
    },
};

pub const ACCELERATION: Exhibit = Exhibit {
    name: "acceleration",
    source: "Qu and Li, 2020; Kovalev, Salim and Richtárik, 2020",
    choices: "A ring of 10 in ten dimensions, each method's best step, and a millisecond for a \
              gradient and for an exchange.",
    claim: "OPAPC's cost grows as the square root of the condition number, and that of NIDS in \
            proportion",
    judge: |outcome| {
        let what = |name| format!("The power of the condition number in the iterations of {name}");
        Ok(vec![
            Finding::between(&what("OPAPC"), power(outcome, "OPAPC")?, [0.4, 0.6]),
            Finding::between(&what("NIDS"), power(outcome, "NIDS")?, [0.9, 1.1]),
        ])
    },
};

/// The power p for which a method's iterations grow as the condition number to the p. It is
/// measured between the least condition number and the greatest, from the iterations that bring the
/// error to 1e-6 of its start.
fn power(outcome: &Outcome, label: &str) -> Result<Measured> {
    const LEAST: f64 = 1e2;
    const GREATEST: f64 = 1e4;
    let iterations = |condition: f64| {
        let results = outcome.cell(json!({ "problem.condition_number": condition }))?;
        fewest_iterations(results, &[label], "error", 1e-6)
    };
    let growth = iterations(GREATEST)? / iterations(LEAST)?;
    Ok(Measured::exact(libm::log(growth) / libm::log(GREATEST / LEAST)))
}
