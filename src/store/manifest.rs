//! The manifest describes a store well enough to summarise its blocks without the experiment or its
//! data files.

use std::path::Path;

use gradtrack_base::error::Result;
use gradtrack_input::config::without;
use gradtrack_numeric::random::STREAM_VERSION;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};
use xxhash_rust::xxh3::xxh3_128;

use super::Shard;
use super::record::Records;
use super::versions::{STORE_FORMAT, read_versioned};
use crate::experiment::plan::{Plan, PlannedRun};
use crate::prediction::Examination;
use crate::results::{Exact, FORMAT, MOST_LINKS, Results, Run, is_higher_better};
use crate::simulation::{Block, BlockId, RunKey, block_bounds};
use crate::statistics::{Analysis, Contenders, Sources, rank, summarise};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Manifest {
    pub shard: Option<Shard>,
    /// The settings that decide the paths and that all runs share.
    pub(super) instance: Json,
    /// For each run, the settings of its own that decide its paths.
    pub(super) runs: Vec<Json>,
    analysis: Analysis,
    /// For each run, what can give it a floor. The list is empty if an earlier release stored it.
    #[serde(default)]
    sources: Vec<Sources>,
    /// For each run, the columns that its paths record because the experiment asks for them.
    #[serde(default)]
    extras: Vec<Vec<String>>,
    /// The results as they are before any path is run. Each run holds its label, timeline and exact
    /// curve.
    pub outline: Results,
    /// For each run, its deal: the number that decides which shard gets each of its blocks. It is
    /// the run's key at the first stop that it had in this folder, so that a raised stop finds its
    /// paths in the same shard. If the list is empty, the keys of this stop are used.
    #[serde(default)]
    deals: Vec<u64>,
    /// What the exact moments gave for each run. The list is empty in format 1.
    #[serde(default)]
    examinations: Vec<Examination>,
    /// The same work under other stops, whose blocks are still in the store.
    #[serde(default)]
    pub other_stops: Vec<Self>,
}

impl Manifest {
    pub fn of(plan: &Plan, shard: Option<Shard>) -> Self {
        let runs = plan.runs.iter().map(|run| Run {
            label: run.label.clone(),
            kind: run.kind.clone(),
            settings: run.settings.clone(),
            iteration: run.timeline.iteration.clone(),
            gradients_per_agent: run.timeline.gradients_per_agent.clone(),
            messages_per_agent: run.timeline.messages_per_agent.clone(),
            bits_per_agent: run.timeline.bits_per_agent.clone(),
            deterministic: plan.has_no_chance(run),
            rank_by: plan.rank_by.clone(),
            higher_is_better: plan
                .rank_by
                .as_ref()
                .is_some_and(|name| is_higher_better(&plan.settings, name)),
            ..Run::default()
        });
        let mut network = plan.network_facts();
        let links = &plan.network.graph.links;
        network.links = (links.len() <= MOST_LINKS).then(|| links.clone());
        let outline = Results {
            format: FORMAT,
            experiment: plan.settings.clone(),
            inputs: plan.notices.inputs(),
            network,
            problem: plan.problem_facts(),
            runs: runs.collect(),
            best: Vec::new(),
            comparisons: Vec::new(),
            steps: Vec::new(),
        };
        let analysis = Analysis {
            seed: plan.seed,
            epsilons: plan.epsilons.clone(),
            fit_window: plan.fit_window,
            requested: plan.metrics.iter().map(|metric| metric.name.into()).collect(),
            keep_paths: plan.keep_paths,
            unasked: plan.unasked_metrics.iter().map(|metric| metric.name.into()).collect(),
            own: Vec::from_iter(
                plan.own_metrics.iter().map(|(name, column)| (name.clone(), column.name.into())),
            ),
            local_offset: plan.local_offset(),
        };
        let columns = |run: &PlannedRun| run.extras.columns().map(|it| it.name.into()).collect();
        Self {
            shard,
            instance: plan.identity.clone(),
            runs: plan.runs.iter().map(|run| run.identity.clone()).collect(),
            analysis,
            sources: Sources::of_runs(plan),
            extras: plan.runs.iter().map(columns).collect(),
            outline,
            deals: Vec::new(),
            examinations: Vec::new(),
            other_stops: Vec::new(),
        }
    }

    /// What this manifest knows of the exact moments of each run of `later`.
    pub(super) fn examinations_for(&self, later: &Self) -> Vec<Examination> {
        let mut stops = std::iter::once(self).chain(self.other_stops.iter().rev());
        let same = stops.find(|stop| stop.instance == later.instance);
        let known = |run: &Json| same.and_then(|same| Some(same.examination(same.position(run)?)));
        later.runs.iter().map(|run| known(run).unwrap_or_default()).collect()
    }

    fn examination(&self, run: usize) -> Examination {
        let mut examination = self.examinations.get(run).cloned().unwrap_or_default();
        let exact = self.outline.runs[run].exact.as_ref();
        examination.error_rms = exact.map(|exact| exact.error_rms.clone());
        examination
    }

    pub fn set_examinations(&mut self, mut examinations: Vec<Examination>) {
        for (run, examination) in self.outline.runs.iter_mut().zip(&mut examinations) {
            run.unstable = std::mem::take(&mut examination.is_unstable);
            let curve = examination.error_rms.take();
            run.exact = curve.map(|error_rms| Exact { error_rms, agrees: None });
        }
        self.examinations = examinations;
    }

    pub fn keys(&self) -> Vec<RunKey> {
        (0..self.runs.len()).map(|run| self.key(run)).collect()
    }

    pub fn key(&self, run: usize) -> RunKey {
        RunKey::new(&self.instance, &self.runs[run])
    }

    /// The columns that a stored path of this run must have, beyond the usual ones.
    pub fn extras(&self, run: usize) -> &[String] {
        self.extras.get(run).map_or(&[], Vec::as_slice)
    }

    pub fn deal(&self, run: usize) -> u64 {
        self.deals.get(run).copied().unwrap_or_else(|| self.key(run).0)
    }

    pub fn records(&self) -> Records {
        Records::new(self.outline.network.agents, &self.outline.problem)
    }

    /// The whole experiment that this is a shard of.
    pub fn whole(self) -> Self {
        Self { shard: None, deals: Vec::new(), other_stops: Vec::new(), ..self }
    }

    /// Whether the settings that all runs share are the same in both manifests, apart from the
    /// stop.
    pub(super) fn has_instance_of(&self, other: &Self) -> bool {
        without(&self.instance, &["stop"]) == without(&other.instance, &["stop"])
    }

    fn position(&self, run: &Json) -> Option<usize> {
        self.runs.iter().position(|identity| identity == run)
    }

    /// Takes over what the folder's manifest knew.
    pub(super) fn inherit(&mut self, mut stored: Self) {
        if self.shard.is_some() {
            let deal = |run: usize| match stored.position(&self.runs[run]) {
                Some(position) => stored.deal(position),
                None => self.key(run).0,
            };
            self.deals = (0..self.runs.len()).map(deal).collect();
        }
        self.keep_seconds_of(&stored);
        self.other_stops = std::mem::take(&mut stored.other_stops);
        self.other_stops.push(stored);
        self.other_stops.retain(|other| other.instance != self.instance);
    }

    fn keep_seconds_of(&mut self, stored: &Self) {
        let is_same = |key: &&str| self.outline.experiment[key] == stored.outline.experiment[key];
        if self.instance != stored.instance || !["clock", "paths"].iter().all(is_same) {
            return;
        }
        for (run, identity) in self.outline.runs.iter_mut().zip(&self.runs) {
            if let Some(position) = stored.position(identity) {
                run.seconds.clone_from(&stored.outline.runs[position].seconds);
            }
        }
    }

    /// Whether each run of `other` is here too, and goes at least as far.
    pub(super) fn reaches(&self, other_runs: &[Json], other: &Results) -> bool {
        other_runs.iter().zip(&other.runs).all(|(identity, other)| {
            let run = self.position(identity).map(|position| &self.outline.runs[position]);
            run.is_some_and(|run| run.iteration.last() >= other.iteration.last())
        })
    }

    /// Finds the stored stops from which a run can go on, furthest first. For each, it returns the
    /// run's key under that stop and the iterations that were recorded.
    pub fn shorter(&self, run: usize) -> Vec<(RunKey, &[u64])> {
        let wanted = &self.outline.runs[run].iteration;
        let mut shorter = Vec::new();
        for other in &self.other_stops {
            let Some(position) = other.position(&self.runs[run]) else { continue };
            let recorded = &other.outline.runs[position].iteration[..];
            // The last iteration is recorded only because the run ends there.
            let Some((last, before)) = recorded.split_last() else { continue };
            if wanted.starts_with(before)
                && wanted.get(before.len()).is_some_and(|next| next >= last)
            {
                shorter.push((other.key(position), recorded));
            }
        }
        shorter.sort_by_key(|(_, recorded)| std::cmp::Reverse(recorded.last()));
        shorter
    }

    /// Summarises one run from the blocks that `load` gives.
    pub fn summarise_run(
        &self,
        position: usize,
        contenders: &Contenders,
        load: impl Fn(BlockId) -> Block,
    ) -> Run {
        let key = self.key(position);
        let bounds = block_bounds(self.outline.paths());
        let blocks = bounds.iter().enumerate().map(|(index, paths)| {
            let block = load(BlockId { run: key, index });
            let fits = block.moments.paths <= paths.end - paths.start;
            if fits && block.has_columns(self.extras(position)) { block } else { Block::default() }
        });
        let Results { network, problem, runs, .. } = &self.outline;
        let outline = runs[position].clone();
        let sources = self.sources.get(position).copied().unwrap_or_default();
        let (run, samples) = summarise(outline, network, problem, blocks, &self.analysis, sources);
        contenders.offer(position, &run, samples);
        run
    }

    /// Assembles and ranks the results, from the `summary` of each run. Runs without any path are
    /// left out.
    pub fn results(
        &self,
        contenders: &Contenders,
        summary: impl Fn(usize) -> Run + Send + Sync,
    ) -> Results {
        let runs = (0..self.runs.len()).into_par_iter().map(summary);
        let runs: Vec<Run> = runs.filter(|run| run.paths > 0).collect();
        let Results { format, experiment, inputs, network, problem, steps, .. } = &self.outline;
        let mut results = Results {
            format: *format,
            experiment: experiment.clone(),
            inputs: inputs.clone(),
            network: network.clone(),
            problem: problem.clone(),
            runs,
            best: Vec::new(),
            comparisons: Vec::new(),
            steps: steps.clone(),
        };
        (results.best, results.comparisons) = rank(&results, contenders);
        results
    }

    /// Summarises every run. `load` is given a run's position and a block's id, and returns that
    /// block.
    pub fn summarise(&self, load: impl Fn(usize, BlockId) -> Block + Send + Sync) -> Results {
        let contenders = Contenders::of(&self.outline);
        self.results(&contenders, |run| self.summarise_run(run, &contenders, |id| load(run, id)))
    }

    pub(super) fn to_bytes(&self) -> Vec<u8> {
        // The parts are joined as text, since a long sweep's tree is too large to copy.
        let content = json!(self).to_string();
        let checksum = checksum(&content);
        let head =
            format!(r#""format":{STORE_FORMAT},"stream":{STREAM_VERSION},"checksum":"{checksum}""#);
        format!(r#"{{{head},"content":{content}}}"#).into_bytes()
    }

    /// Reads a manifest, or returns `None` if the file is missing or damaged. Format 1 is read in
    /// the same way, since it lacks only fields that have defaults.
    pub(super) fn read(path: &Path) -> Result<Option<Self>> {
        let Some(Json::Object(mut file)) = read_versioned(path, STORE_FORMAT)? else {
            return Ok(None);
        };
        let content = file.remove("content").unwrap_or_default();
        if file.get("checksum").is_none_or(|stored| *stored != checksum(&content.to_string())) {
            return Ok(None);
        }
        let mut manifest: Option<Self> = serde_json::from_value(content).ok();
        manifest.iter_mut().for_each(|manifest| manifest.outline.fill_in_settings());
        Ok(manifest)
    }
}

pub(super) fn checksum(content: &str) -> String {
    format!("{:032x}", xxh3_128(content.as_bytes()))
}
