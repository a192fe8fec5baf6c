//! What a store holds: enough to summarise its blocks without the experiment or its data files.

use std::path::Path;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};
use xxhash_rust::xxh3::xxh3_128;

use crate::error::{Error, Result};
use crate::phrase::{quoted, shortened};
use crate::plan::Plan;
use crate::random::STREAM_VERSION;
use crate::results::{Exact, FORMAT, Results, Run};
use crate::simulation::{BlockId, RunKey, Shard, Store, block_bounds};
use crate::statistics::{Analysis, best_settings, summarise};

/// More links than this are left out of the results, and so of the drawing.
const MOST_LINKS: usize = 20_000;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Manifest {
    pub shard: Option<Shard>,
    /// What decides the paths: that which the runs share, and each one's own.
    instance: Json,
    runs: Vec<Json>,
    analysis: Analysis,
    /// The results before any path: runs hold their labels, timelines and exact curves.
    pub outline: Results,
}

impl Manifest {
    pub fn of(plan: &Plan, shard: Option<Shard>) -> Self {
        let runs = plan.runs.iter().map(|run| Run {
            label: run.label.clone(),
            kind: run.kind.clone(),
            iteration: run.timeline.iteration.clone(),
            gradients_per_agent: run.timeline.gradients_per_agent.clone(),
            messages_per_agent: run.timeline.messages_per_agent.clone(),
            ..Run::default()
        });
        let (mut network, links) = (plan.network_facts(), &plan.network.graph.links);
        network.links = (links.len() <= MOST_LINKS).then(|| links.clone());
        let outline = Results {
            format: FORMAT,
            experiment: plan.settings.clone(),
            network,
            problem: plan.problem_facts(),
            runs: runs.collect(),
            best: Vec::new(),
        };
        let analysis = Analysis {
            seed: plan.seed,
            epsilons: plan.epsilons.clone(),
            fit_window: plan.fit_window,
        };
        Self {
            shard,
            instance: plan.identity.clone(),
            runs: plan.runs.iter().map(|run| run.identity.clone()).collect(),
            analysis,
            outline,
        }
    }

    pub fn set_exact_curves(&mut self, curves: impl Iterator<Item = Option<Vec<f64>>>) {
        for (run, curve) in self.outline.runs.iter_mut().zip(curves) {
            run.exact = curve.map(|error_rms| Exact { error_rms, agrees: None });
        }
    }

    pub fn keys(&self) -> Vec<RunKey> {
        self.runs.iter().map(|run| RunKey::new(&self.instance, run)).collect()
    }

    /// The results of the paths that `store` holds. Runs without any are left out.
    pub fn summarise(&self, store: &dyn Store) -> Results {
        let bounds = block_bounds(self.outline.paths());
        let summarise_run = |(outline, run): (&Run, RunKey)| {
            let blocks = bounds.iter().enumerate().map(|(index, paths)| {
                (store.load(BlockId { run, index }), paths.end - paths.start)
            });
            let blocks =
                blocks.filter(|(block, most)| block.paths <= *most).map(|(block, _)| block);
            summarise(outline.clone(), &self.outline.problem, blocks, &self.analysis)
        };
        let runs: Vec<Run> = self
            .outline
            .runs
            .par_iter()
            .zip(self.keys())
            .map(summarise_run)
            .filter(|run| run.paths > 0)
            .collect();
        Results { best: best_settings(&runs), runs, ..self.outline.clone() }
    }

    /// Why going on from `stored` would lose or mix work, if it would. More paths, more runs, and
    /// other labels or epsilons are no obstacle.
    pub fn conflict_with(&self, stored: &Self) -> Option<String> {
        let share = |shard: Option<Shard>| {
            shard.map_or("the whole experiment".into(), |shard| format!("shard {shard}"))
        };
        let other_shard = || {
            (stored.shard != self.shard).then(|| {
                format!("it holds {}, and this is {}", share(stored.shard), share(self.shard))
            })
        };
        difference("", &stored.instance, &self.instance)
            .or_else(|| lost_work(&stored.outline, &stored.runs, self))
            .or_else(other_shard)
    }

    /// As `conflict_with`, for results whose store is gone.
    pub fn conflict_with_results(&self, stored: &Results) -> Option<String> {
        let shared = |results: &Results| {
            let table = |key| (key, results.experiment[key].clone());
            Json::from_iter(
                ["seed", "start", "record_every", "stop", "network", "problem"].map(table),
            )
        };
        let mut runs = stored.experiment["algorithm"].as_array().cloned().unwrap_or_default();
        runs.iter_mut().filter_map(Json::as_object_mut).for_each(|run| drop(run.remove("label")));
        let other_contents = (stored.network != self.outline.network
            || stored.problem != self.outline.problem)
            .then(|| "the contents of a data or network file differ".into());
        let mut own = self.clone();
        own.runs
            .iter_mut()
            .filter_map(Json::as_object_mut)
            .for_each(|run| drop(run.remove("parameters")));
        difference("", &shared(stored), &shared(&self.outline))
            .or(other_contents)
            .or_else(|| lost_work(stored, &runs, &own))
    }

    /// How this differs from `other` in anything but the shard.
    pub fn difference_from(&self, other: &Self) -> Option<String> {
        difference("", &other.instance, &self.instance)
            .or_else(|| difference("", &other.outline.experiment, &self.outline.experiment))
            .or_else(|| {
                (self.runs != other.runs).then(|| "the parameters of an algorithm differ".into())
            })
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let content = json!(self);
        json!({ "format": FORMAT, "stream": STREAM_VERSION, "checksum": checksum(&content), "content": content }).to_string().into_bytes()
    }

    /// `None` if the file is missing or damaged.
    pub fn read(path: &Path) -> Result<Option<Self>> {
        let Some(mut file) = read_versioned(path)? else { return Ok(None) };
        let content = file["content"].take();
        Ok(Some(content)
            .filter(|content| file["checksum"] == checksum(content))
            .and_then(|content| serde_json::from_value(content).ok()))
    }
}

fn checksum(content: &Json) -> String {
    format!("{:032x}", xxh3_128(content.to_string().as_bytes()))
}

/// A JSON object, unless it is missing or damaged. One from a newer release is an error.
pub fn read_versioned(path: &Path) -> Result<Option<Json>> {
    let file = std::fs::read(path)
        .ok()
        .and_then(|bytes| serde_json::from_slice::<Json>(&bytes).ok())
        .filter(Json::is_object);
    for (key, what, known) in
        [("format", "format", FORMAT), ("stream", "random stream", STREAM_VERSION)]
    {
        if let Some(version) = file
            .as_ref()
            .and_then(|file| file[key].as_u64())
            .filter(|&version| version > known.into())
        {
            return Err(Error::Input(format!(
                "{}: its {what} version is {version}, newer than the {known} that this gradtrack knows; upgrade gradtrack, or use another folder",
                path.display()
            )));
        }
    }
    Ok(file)
}

fn lost_work(stored: &Results, stored_runs: &[Json], new: &Manifest) -> Option<String> {
    if stored.paths() > new.outline.paths() {
        return Some(format!(
            "`paths` was {}, and is now only {}",
            stored.paths(),
            new.outline.paths()
        ));
    }
    let (run, lost) =
        stored.runs.iter().zip(stored_runs).find(|(_, run)| !new.runs.contains(run))?;
    let changed =
        new.runs.iter().find(|run| run["kind"] == lost["kind"] && !stored_runs.contains(run));
    let change = changed
        .and_then(|changed| difference("", lost, changed))
        .unwrap_or("it is no longer in the experiment".into());
    Some(format!("of its run {}, {change}", quoted(&run.label)))
}

/// The first setting in which two trees differ.
fn difference(name: &str, old: &Json, new: &Json) -> Option<String> {
    let child = |key: &str| if name.is_empty() { key.to_owned() } else { format!("{name}.{key}") };
    let show = |value: &Json| {
        if value.is_null() { "not set".into() } else { shortened(&value.to_string(), 60) }
    };
    match (old, new) {
        _ if old == new => None,
        (Json::Object(first), Json::Object(second)) => {
            // The kind explains other differences, and a digest explains none.
            let keys = ["kind"]
                .into_iter()
                .chain(
                    first
                        .keys()
                        .chain(second.keys())
                        .map(String::as_str)
                        .filter(|&key| key != "contents"),
                )
                .chain(["contents"]);
            keys.into_iter().find_map(|key| difference(&child(key), &old[key], &new[key]))
        }
        (Json::Array(old), Json::Array(new)) if old.len() == new.len() => old
            .iter()
            .zip(new)
            .enumerate()
            .find_map(|(index, (old, new))| difference(&format!("{name}[{index}]"), old, new)),
        _ => Some(match name.strip_suffix(".contents") {
            Some("problem") => "the contents of the problem's data file differ".into(),
            Some(_) => "the contents of the network file differ".into(),
            None => format!("`{name}` was {}, and is now {}", show(old), show(new)),
        }),
    }
}
