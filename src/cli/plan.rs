//! `gradtrack plan`.

use std::path::Path;

use gradtrack_base::error::Result;
use gradtrack_base::monitor::{Monitor, MonitorInternals};
use gradtrack_base::phrase::{
    bytes, count, counted, duration, number, plain, short_label, shortened, significant, some_of,
};

use super::console::{print, print_messages};
use super::network::describe_network;
use super::watcher::watching;
use crate::experiment::plan::{Experiment, Plan};
use crate::experiment::study::Index;
use crate::job::study::StudyForecast;
use crate::job::{Alone, Crew, Foreseen, foresee, thread_pool};
use crate::prediction::{Forecast, Outlook, RunForecast, Settling, Theory};
use crate::report::tables::Table;
use crate::report::{terms_in, whereabouts};

/// The most cells that get a row in a study's table. The others are only counted.
const MOST_CELLS: usize = 60;

pub fn plan(experiment: &Path, json: bool) -> Result<()> {
    let monitor = Monitor::default();
    let (text, foreseen) = watching(&monitor, false, || {
        let crew = Alone(thread_pool(None)?);
        let foreseen = foresee(&Experiment::from_file(experiment), &crew, &monitor)?;
        let text = match &foreseen {
            _ if json => foreseen.to_json(),
            Foreseen::Experiment { plan, forecast } => describe(plan, forecast, crew.threads()),
            Foreseen::Study { index, forecast } => describe_study(index, forecast, crew.threads()),
        };
        Ok((text, foreseen))
    })?;
    foreseen.notes().iter().filter(|_| json).for_each(|note| monitor.note(note));
    foreseen.warnings().iter().for_each(|warning| monitor.warn(warning));
    let printed = print(&text);
    print_messages(&monitor, false);
    printed
}

fn describe_study(index: &Index, study: &StudyForecast, threads: usize) -> String {
    let (sweep, first) = (&index.sweep, &study.cells[0].forecast);
    let mut text = format!(
        "{}: {}, each with {} of {}\n\n",
        short_label(index.name()),
        counted(study.cells.len(), "cell"),
        counted(first.runs.len(), "run"),
        counted(first.paths as usize, "path")
    );
    text.extend(study.outlook.notes.iter().map(|note| format!("note     {}\n", plain(note))));
    text.extend((!study.outlook.notes.is_empty()).then_some('\n'));
    let show = |value: Option<f64>| value.map_or("-".into(), |value| significant(value, 5));
    let row = |position: usize| {
        let Forecast { network, problem, outlook, .. } = &study.cells[position].forecast;
        let facts = [network.facts.sigma, problem.strong_convexity, problem.smoothness].map(show);
        [sweep.labels(position), facts.into(), vec![duration(outlook.estimated_seconds)]].concat()
    };
    let keys = sweep.keys.iter().map(|swept| swept.key.as_str());
    let header: Vec<&str> = keys.chain(["σ", "η", "L", "time alone"]).collect();
    text += &Table::new(&header, (0..study.cells.len().min(MOST_CELLS)).map(row)).to_text();
    if let more @ 1.. = study.cells.len().saturating_sub(MOST_CELLS) {
        text += &format!("and {}\n", counted(more, "more cell"));
    }
    let in_single = |&position: &usize| study.cells[position].forecast.precision.is_some();
    let in_single: Vec<usize> = (0..study.cells.len()).filter(in_single).collect();
    if !in_single.is_empty() {
        text += &format!("Single precision is used {}.\n", whereabouts(sweep, &in_single));
    }
    text += "With --json, each cell has all that `plan` says of one experiment.\n";
    text += &terms_in(&text);
    text + &describe_estimates(&study.outlook, threads, study.one_by_one)
}

fn describe_estimates(outlook: &Outlook, threads: usize, one_by_one: f64) -> String {
    format!(
        "\nEstimated time: about {} on {}, for {} gradients drawn one by one.\n\
         Estimated room: about {} of memory, and {} of disk.\n",
        duration(outlook.estimated_seconds),
        counted(threads, "thread"),
        count(one_by_one.round()),
        bytes(outlook.estimated_memory_bytes as f64),
        bytes(outlook.estimated_disk_bytes as f64)
    )
}

fn describe(plan: &Plan, forecast: &Forecast, threads: usize) -> String {
    let setting =
        |table: &str, key: &str| plain(plan.settings[table][key].as_str().unwrap_or_default());
    let problem = &forecast.problem;
    let fact = |name: &str, value: Option<f64>| {
        value.map(|value| format!(", {name} = {}", significant(value, 7))).unwrap_or_default()
    };
    let mut text = format!(
        "{}: {}, seed {}\n\n",
        short_label(&plan.name),
        counted(plan.paths as usize, "path"),
        plan.seed
    );
    text += &describe_network(plan, &forecast.network);
    text += &format!(
        "problem  {}, dimension {}{}{}{}{}{}{}\n",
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
        if forecast.precision.is_some() { "; single precision" } else { "" },
    );
    text.extend(forecast.outlook.notes.iter().map(|note| format!("note     {}\n", plain(note))));
    let row = |run: &RunForecast| {
        vec![
            run.label.clone(),
            count(run.iterations as f64),
            count(run.gradients_per_agent),
            count(run.messages_per_agent),
        ]
    };
    let header = ["run", "iterations", "gradients/agent", "messages/agent"];
    let mut table = Table::new(&header, forecast.runs.iter().map(row));
    if plan.clock.is_some() {
        let seconds =
            |run: &RunForecast| run.seconds.map_or("-".into(), |seconds| significant(seconds, 3));
        table.add_column("seconds", forecast.runs.iter().map(seconds));
    }
    text += &format!("\n{}", table.to_text());
    text += &describe_limits(&forecast.runs);
    text.extend(
        forecast.runs.iter().filter_map(|run| Some(describe_theory(run, run.theory.as_ref()?))),
    );
    text += &terms_in(&text);
    text + &describe_estimates(&forecast.outlook, threads, plan.one_by_one())
}

/// A rate to six digits, or to as many more as show three digits of its distance from 1.
fn show_rate(rate: f64) -> String {
    let digits = 2.0 - libm::log10((1.0 - rate).abs()).floor();
    significant(rate, digits.clamp(6.0, 14.0) as usize)
}

/// Lists the exact rates, stable steps and limits of the runs that have no section of theory to
/// show them, and then the remarks on any run's exact answers.
fn describe_limits(runs: &[RunForecast]) -> String {
    let show = |value: Option<f64>| value.map_or("-".into(), |value| significant(value, 6));
    let mut rows = Vec::new();
    let mut remarks: Vec<(&str, Vec<String>)> = Vec::new();
    for RunForecast { label, limits, theory, .. } in runs {
        let has_answers =
            limits.exact_rate.or(limits.stable_step).is_some() || limits.settling.is_some();
        if theory.is_none() && has_answers {
            rows.push(vec![
                label.clone(),
                limits.exact_rate.map_or("-".into(), show_rate),
                show(limits.stable_step),
                limits.settling.as_ref().map_or("-".into(), Settling::in_words),
            ]);
        }
        let Some(remark) = limits.remark.as_deref() else { continue };
        match remarks.iter_mut().find(|(known, _)| *known == remark) {
            Some((_, labels)) => labels.push(shortened(label, 60)),
            None => remarks.push((remark, vec![shortened(label, 60)])),
        }
    }
    let mut text = String::new();
    if !rows.is_empty() {
        let table = Table::new(&["without noise", "exact rate", "stable step", "settles"], rows);
        text += &format!("\n{}", table.to_text());
    }
    text.extend((!remarks.is_empty()).then_some('\n'));
    for (remark, labels) in remarks {
        text += &format!("{}: {remark}\n", some_of(labels, 3));
    }
    text
}

fn describe_theory(run: &RunForecast, theory: &Theory) -> String {
    let show = |value| significant(value, 6);
    let covers = if theory.certified { "covers" } else { "does not cover" };
    let mut text = format!("\nTheory for {}\n", short_label(&run.label));
    text += &format!(
        "  ρ(J) = {}, q = {}: Theorem 1 {covers} this step; the certified step is {}\n",
        show_rate(theory.rho),
        show(theory.q),
        show(theory.certified_step)
    );
    if let (None, Some(stable_step)) = (theory.exact_rate, theory.stable_step) {
        text += &format!("  stable step {}\n", show(stable_step));
    }
    if let Some((rate, stable_step)) = theory.exact_rate.zip(theory.stable_step) {
        text += &format!(
            "  exact rate ρ(M) = {}; stable step {}\n",
            show_rate(rate),
            show(stable_step)
        );
        if rate < 1.0 && theory.q > 0.0 && theory.q < 1.0 {
            let observed = rate.max(theory.q);
            text += &format!(
                "  expect a rate of {} and an oracle exponent of {}\n",
                show_rate(observed),
                significant(2.0 * libm::log(theory.q) / libm::log(observed), 4)
            );
        }
    }
    if let Some(settling) = &run.limits.settling {
        text += &format!("  without noise it settles {}\n", settling.in_words());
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
