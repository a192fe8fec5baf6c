//! The text of `gradtrack plan` and `gradtrack tune`.

use serde_json::Value as Json;

use crate::analysis::{Forecast, RunForecast, Theory, Tuning};
use crate::phrase::{
    bytes, count, counted, duration, number, plain, shortened, significant, some_of,
};
use crate::plan::Plan;
use crate::report::tables::Table;

pub fn describe(plan: &Plan, forecast: &Forecast, threads: usize) -> String {
    let setting =
        |table: &str, key: &str| plain(plan.settings[table][key].as_str().unwrap_or_default());
    let network = &forecast.network;
    let problem = &forecast.problem;
    let fact = |name: &str, value: Option<f64>| {
        value.map(|value| format!(", {name} = {}", significant(value, 7))).unwrap_or_default()
    };
    let links = match plan.network.links {
        links if links.gossip => "; one link gossips in an iteration".into(),
        links if links.failure > 0.0 => format!("; links fail with probability {}", links.failure),
        _ => String::new(),
    };
    let mut text = format!(
        "{}: {}, seed {}\n\n",
        shortened(&plan.name, 80),
        counted(plan.paths as usize, "path"),
        plan.seed
    );
    text += &format!(
        "network  {}, {}, {}, {} weights{}{links}\n",
        setting("network", "kind"),
        counted(network.agents, "agent"),
        counted(network.edges, if plan.network.graph.directed { "directed link" } else { "link" }),
        setting("network", "weights"),
        fact("σ", network.sigma),
    );
    text += &format!(
        "problem  {}, dimension {}{}{}{}{}{}\n",
        setting("problem", "kind"),
        problem.dimension,
        [(problem.rows, "row"), (problem.test_rows, "test row")]
            .map(|(rows, noun)| rows
                .map(|rows| format!(", {}", counted(rows, noun)))
                .unwrap_or_default())
            .concat(),
        fact("η", problem.strong_convexity),
        fact("L", problem.smoothness),
        fact("F*", problem.optimal_value),
        if forecast.sampling == Some("aggregate") { "; aggregate sampling" } else { "" },
    );
    text.extend(forecast.notes.iter().map(|note| format!("note     {}\n", plain(note))));
    let row = |run: &RunForecast| {
        vec![
            run.label.clone(),
            count(run.iterations as f64),
            count(run.gradients_per_agent),
            count(run.messages_per_agent),
        ]
    };
    text += &format!(
        "\n{}",
        Table::new(
            &["run", "iterations", "gradients/agent", "messages/agent"],
            forecast.runs.iter().map(row)
        )
        .to_text()
    );
    text += &describe_limits(&forecast.runs);
    text.extend(
        forecast
            .runs
            .iter()
            .filter_map(|run| Some(describe_theory(&run.label, run.theory.as_ref()?))),
    );
    let drawn = count(plan.one_by_one().round());
    let time = duration(forecast.estimated_seconds);
    text + &format!(
        "\nEstimated time: about {time} on {}, for {drawn} gradients drawn one by one.\n\
         Estimated room: about {} of memory, and {} of disk.\n",
        counted(threads, "thread"),
        bytes(forecast.estimated_memory_bytes as f64),
        bytes(forecast.estimated_disk_bytes as f64)
    )
}

/// Of the runs whose theory does not show them.
fn describe_limits(runs: &[RunForecast]) -> String {
    let show = |value: Option<f64>| value.map_or("-".into(), |value| significant(value, 6));
    let mut rows = Vec::new();
    let mut remarks: Vec<(&str, Vec<String>)> = Vec::new();
    for RunForecast { label, limits, theory, .. } in runs {
        if theory.is_none() && limits.exact_rate.or(limits.stable_step).is_some() {
            rows.push(vec![label.clone(), show(limits.exact_rate), show(limits.stable_step)]);
        }
        let Some(remark) = limits.remark.as_deref() else { continue };
        match remarks.iter_mut().find(|(own, _)| *own == remark) {
            Some((_, labels)) => labels.push(shortened(label, 60)),
            None => remarks.push((remark, vec![shortened(label, 60)])),
        }
    }
    let mut text = String::new();
    if !rows.is_empty() {
        let table = Table::new(&["without noise", "exact rate", "stable step"], rows);
        text += &format!("\n{}", table.to_text());
    }
    text.extend((!remarks.is_empty()).then_some('\n'));
    for (remark, labels) in remarks {
        text += &format!("{}: {remark}\n", some_of(labels, 3));
    }
    text
}

fn describe_theory(label: &str, theory: &Theory) -> String {
    let show = |value| significant(value, 6);
    let covers = if theory.certified { "covers" } else { "does not cover" };
    let mut text = format!("\nTheory for {}\n", shortened(label, 80));
    text += &format!(
        "  ρ(J) = {}, q = {}: Theorem 1 {covers} this step; the certified step is {}\n",
        show(theory.rho),
        show(theory.q),
        show(theory.certified_step)
    );
    if let (None, Some(stable_step)) = (theory.exact_rate, theory.stable_step) {
        text += &format!("  stable step {}\n", show(stable_step));
    }
    if let Some((rate, stable_step)) = theory.exact_rate.zip(theory.stable_step) {
        text += &format!("  exact rate ρ(M) = {}; stable step {}\n", show(rate), show(stable_step));
        if rate < 1.0 && theory.q > 0.0 && theory.q < 1.0 {
            let observed = rate.max(theory.q);
            text += &format!(
                "  expect a rate of {} and an oracle exponent of {}\n",
                show(observed),
                significant(2.0 * libm::log(theory.q) / libm::log(observed), 4)
            );
        }
    }
    text += &match theory.nu {
        Some(nu) => format!("  ν = {}: {}\n", show(nu), theory.remark),
        None => format!("  {}\n", theory.remark),
    };
    if theory.nu.is_some() && theory.bounds.is_empty() {
        text += if theory.certified {
            "  Theorem 2's bounds lie beyond 20 million iterations\n"
        } else {
            "  Theorem 2 gives bounds only below the certified step\n"
        };
    }
    for bound in &theory.bounds {
        let gradients = bound.gradients_per_agent.map_or("over 1e308".into(), count);
        let iterations = count(bound.iteration as f64);
        let messages = count(bound.messages_per_agent);
        text += &format!(
            "  Theorem 2, ε = {}: at most {iterations} iterations, {messages} messages and \
             {gradients} gradients per agent\n",
            number(bound.epsilon)
        );
    }
    text
}

/// Everything but the lines to paste is a comment, so the whole can be appended to an experiment.
pub fn describe_tuning(tuning: &Tuning, epsilon: f64, message_cost: f64) -> String {
    let initial = tuning.initial.filter(|&initial| initial != 1.0);
    let initial = initial.map(|initial| format!(", initial = {}", number(initial)));
    let saving =
        match (tuning.own_label.as_deref().map(|label| shortened(label, 80)), tuning.own_cost) {
            (Some(label), Some(own)) if own >= tuning.cost => {
                format!(
                    "The file's {label} costs {}, so this saves {:.1}% (a factor of {}).",
                    count(own),
                    100.0 * (1.0 - tuning.cost / own),
                    significant(own / tuning.cost, 3)
                )
            }
            (Some(label), Some(own)) => {
                format!(
                    "There is no saving: the file's {label} costs only {}, so keep it.",
                    count(own)
                )
            }
            (Some(label), None) => format!(
                "The file's {label} does not reach it within {} iterations, so there is no saving \
                 to quote.",
                count(3.0 * tuning.horizon as f64)
            ),
            (None, _) => "The file has no sampled run of this method, without a formula of k, to \
                          compare with."
                .into(),
        };
    let at_limit = if 10 * tuning.iterations > 9 * tuning.horizon {
        format!(
            "# The search stops at {} iterations; a slower setting may cost less.\n",
            count(tuning.horizon as f64)
        )
    } else {
        String::new()
    };
    let mut keys = format!("kind = {}\n", Json::from(tuning.kind.as_str()));
    keys.extend(
        tuning.parameters.iter().map(|(name, &value)| format!("{name} = {}\n", number(value))),
    );
    keys.extend(tuning.step.map(|step| format!("step = {}\n", number(step))));
    keys.extend(tuning.ratio.map(|ratio| {
        let (ratio, initial) = (number(ratio), initial.unwrap_or_default());
        format!("batch = {{ kind = \"geometric\", ratio = {ratio}{initial} }}\n")
    }));
    format!(
        "[[algorithm]]\n{keys}\n# The RMS error reaches {} in {} iterations, with {} gradients and \
         {} messages per agent.\n# Cost, as gradients + {} × messages: {}.\n# {saving}\n{at_limit}",
        number(epsilon),
        count(tuning.iterations as f64),
        count(tuning.gradients_per_agent),
        count(tuning.messages_per_agent),
        number(message_cost),
        count(tuning.cost),
    )
}
