//! The experiments with compressed messages.

use gradtrack::results::Run;

use super::exhibit::Exhibit;
use super::finding::Finding;
use super::outcome::{best, lowest};
use super::reading::Reading;
use crate::published::Measured;

pub const CHOCO: Exhibit = Exhibit {
    name: "choco",
    source: "Koloskova, Stich and Jaggi, 2019",
    choices: "1,000 unit rows an agent in 100 dimensions, of which top-k and random-k keep 5, and \
              QSGD with 4 bits, scaled to contract as the authors scale it. All share one decaying \
              step, and each has the best of seven values of `gamma`.",
    claim: "CHOCO-SGD has nearly plain SGD's curve, for far fewer bits",
    judge: |outcome| {
        let plain = best(outcome.only(), &["Plain"])?;
        let gap = |run| Reading::of(run, "suboptimality").map(Reading::last);
        let bits = |run: &Run| Measured::exact(run.bits_per_agent.last().copied().unwrap_or(0.0));
        let mut findings = Vec::new();
        for kind in ["top-k", "random-k", "qsgd"] {
            let compressed = lowest(outcome.only(), &[kind], "suboptimality")?.run;
            let what = format!("With {kind}, the last F − F* over plain SGD's");
            findings.push(Finding::at_most(&what, gap(compressed)?.over(gap(plain)?), 2.0));
            findings.push(Finding::at_most(
                "And its share of the bits",
                bits(compressed).over(bits(plain)),
                0.2,
            ));
        }
        Ok(findings)
    },
};

pub const BEER: Exhibit = Exhibit {
    name: "beer",
    source: "Zhao, Li, Li, Richtárik and Chi, 2022",
    choices: "400 rows an agent in 30 dimensions, batches of 100, QSGD with 5 bits, scaled to \
              contract as the authors scale it, and each \
              method's best step and `gamma` at a million bits an agent. The rows have no \
              preferred direction, so the first steps already bring nearly all the accuracy.",
    claim: "BEER beats CHOCO on unlike data",
    judge: |outcome| {
        let (beer, choco) = (best(outcome.only(), &["BEER"])?, best(outcome.only(), &["CHOCO"])?);
        let ratio = |metric| -> anyhow::Result<Measured> {
            Ok(Reading::of(beer, metric)?.last().over(Reading::of(choco, metric)?.last()))
        };
        Ok(vec![
            Finding::at_most(
                "BEER's last gradient norm over CHOCO's",
                ratio("gradient_norm")?,
                1.0,
            ),
            Finding::at_least("Its test accuracy over CHOCO's", ratio("test_accuracy")?, 1.0),
        ])
    },
};
