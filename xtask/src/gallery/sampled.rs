//! The experiments with sampled gradients and uncompressed messages.

use anyhow::Result;
use serde_json::{Value as Json, json};

use super::exhibit::Exhibit;
use super::finding::Finding;
use super::outcome::{Outcome, best, fewest_iterations, lowest};
use super::reading::Reading;
use crate::published::Measured;

/// The lowest last squared error among the runs whose labels contain `words`, in the cell that has
/// `values`.
fn squared_error(outcome: &Outcome, values: Json, words: &[&str]) -> Result<Measured> {
    lowest(outcome.cell(values)?, words, "squared_error").map(Reading::last)
}

pub const DSGT: Exhibit = Exhibit {
    name: "dsgt",
    source: "Pu and Nedić, 2018",
    choices: "Ten dimensions, a link probability of 0.4, a step of 0.002, and 1,500 gradients an \
              agent. Under gossip only the two agents that talk take a step.",
    claim: "`atc-tracking` stays near centralised SGD, and improves with n",
    judge: |outcome| {
        let mut findings = Vec::new();
        for (gossip, how) in [(false, "In lockstep"), (true, "By gossip")] {
            let error = |agents: u64, label| {
                let values = json!({ "network.agents": agents, "network": { "gossip": gossip } });
                squared_error(outcome, values, &[label])
            };
            for agents in [10, 100] {
                let what =
                    format!("{how}, its last squared error over centralised SGD's at n = {agents}");
                let ratio = error(agents, "ATC")?.over(error(agents, "Centralised")?);
                findings.push(Finding::at_most(&what, ratio, 2.0));
            }
            let what = format!("{how}, its own at n = 100 over that at n = 10");
            findings.push(Finding::at_most(&what, error(100, "ATC")?.over(error(10, "ATC")?), 1.0));
        }
        Ok(findings)
    },
};

pub const PUSH_SAGA: Exhibit = Exhibit {
    name: "push-saga",
    source: "Qureshi, Xin, Kar and Khan, 2022",
    choices: "100 rows an agent in 20 dimensions, batches of 1, and one step of 0.5 for all.",
    claim: "Push-SAGA is linear; SGP and sampled Push-DIGing stall",
    judge: |outcome| {
        let gap = |label| Reading::of(best(outcome.only(), &[label])?, "suboptimality");
        Ok(vec![
            Finding::is_linear("Push-SAGA", gap("Push-SAGA")?),
            Finding::stalls("SGP", gap("SGP")?),
            Finding::stalls("Push-DIGing", gap("Push-DIGing")?),
        ])
    },
};

pub const HETEROGENEITY: Exhibit = Exhibit {
    name: "heterogeneity",
    source: "Koloskova, Loizou, Boreiri, Jaggi and Stich, 2020",
    choices: "25 agents in ten dimensions, and in each cell the constant step that ends lowest \
              after 1,000 iterations. The squared error is that of each agent, and not of their \
              mean.",
    claim: "Topology matters little under high noise, and much under heterogeneity",
    judge: |outcome| {
        let ratio = |noise: f64, heterogeneity: f64| -> Result<Measured> {
            let on = |kind: &str| {
                let values = json!({
                    "network.kind": kind,
                    "problem.noise": noise,
                    "problem.heterogeneity": heterogeneity,
                });
                squared_error(outcome, values, &[])
            };
            Ok(on("ring")?.over(on("complete")?))
        };
        let noisy =
            "At noise 10 on like data, the ring's last squared error over the complete graph's";
        Ok(vec![
            Finding::at_most(noisy, ratio(10.0, 0.0)?, 2.0),
            Finding::at_least("The same at noise 0.1 and heterogeneity 1", ratio(0.1, 1.0)?, 10.0),
        ])
    },
};

pub const LOCAL_STEPS: Exhibit = Exhibit {
    name: "local-steps",
    source: "Liu, Lin, Koloskova and Stich, 2023",
    choices: "A ring of 10 in ten dimensions, one step of 0.002 for all, and 4,000 messages \
              an agent.",
    claim: "K-GT is unaffected by heterogeneity, and local D-SGD is not",
    judge: |outcome| {
        let ratio = |label| -> Result<Measured> {
            let at = |heterogeneity: f64| {
                squared_error(
                    outcome,
                    json!({ "problem.heterogeneity": heterogeneity }),
                    &[label, " 10)"],
                )
            };
            Ok(at(10.0)?.over(at(0.0)?))
        };
        let what =
            "With 10 local steps, K-GT's last squared error at heterogeneity 10 over that at 0";
        Ok(vec![
            Finding::at_most(what, ratio("K-GT")?, 2.0),
            Finding::at_least("The same for local D-SGD", ratio("Local")?, 10.0),
        ])
    },
};

pub const TOPOLOGIES: Exhibit = Exhibit {
    name: "topologies",
    source: "Ying, Yuan, Chen, Hu, Pan and Yin, 2021; Song, Li, Jin, Shi, Yan, Yin and Yuan, 2022",
    choices: "Five dimensions with some heterogeneity, and the best constant step for each network \
              and each figure.",
    claim: "One peer an iteration does nearly as well as the whole exponential graph",
    judge: |outcome| {
        let cell = |kind: &str| json!({ "network.agents": 256, "network": { "kind": kind } });
        let error = |kind| squared_error(outcome, cell(kind), &[]);
        let iterations = |kind| {
            fewest_iterations(outcome.cell(cell(kind))?, &[], "squared_error", 1e-2)
                .map(Measured::exact)
        };
        let (one, whole) = ("one-peer-exponential", "exponential");
        let what = "At n = 256, one peer's last squared error over the whole graph's";
        let speed = "The same for the iterations to 0.01 of the start";
        Ok(vec![
            Finding::at_most(what, error(one)?.over(error(whole)?), 2.0),
            Finding::at_most(speed, iterations(one)?.over(iterations(whole)?), 2.0),
        ])
    },
};
