//! An experiment with its instance built and its runs resolved.

use std::path::Path;
use std::sync::Arc;

use serde_json::{Value as Json, json};

use super::files::Files;
use super::runs::{Entry, read_entries};
use super::setting::{Range, Setting};
use super::timeline::{MAX_ITERATIONS, Stop, Timeline};
use super::tree::Node;
use super::{Experiment, Origin, network, problem};
use crate::algorithm::{self, Algorithm, Batch, Step};
use crate::error::{Error, Result};
use crate::input::{Fetch, MEBIBYTE, Notices, Source, read_from_disk};
use crate::kernel::Kernel;
use crate::network::Network;
use crate::phrase::plain;
use crate::problem::{Model, total_rows};
use crate::results::{NetworkFacts, ProblemFacts};

pub const TOP_KEYS: &[&str] = &[
    "name",
    "seed",
    "paths",
    "epsilons",
    "start",
    "fit_window",
    "record_every",
    "network",
    "problem",
    "stop",
    "algorithm",
];
const FILE_LIMIT: u64 = 16 * MEBIBYTE;
const MAX_PATHS: u64 = 10_000_000;

pub struct Plan {
    /// The experiment file, for messages.
    pub origin: String,
    pub name: String,
    pub seed: u64,
    pub paths: u64,
    pub epsilons: Option<Vec<f64>>,
    pub fit_window: Option<[u64; 2]>,
    pub network: Network,
    pub problem: Box<dyn Model>,
    pub start: Vec<f64>,
    pub runs: Vec<PlannedRun>,
    pub notices: Notices,
    /// The experiment with every default filled in.
    pub settings: Json,
    /// All that the runs share and that decides their paths.
    pub identity: Json,
}

pub struct PlannedRun {
    pub label: String,
    pub kind: String,
    pub is_built_in: bool,
    pub algorithm: Arc<dyn Algorithm>,
    pub step: Step,
    pub batch: Batch,
    pub timeline: Timeline,
    /// All else that decides its paths.
    pub identity: Json,
}

impl PlannedRun {
    /// Whether it is the method that the paper's theory covers, under either of its names.
    pub fn is_papers_tracking(&self) -> bool {
        self.is_built_in && matches!(self.kind.as_str(), "d-vss-sgt" | "d-sgt")
    }
}

impl Plan {
    pub fn of(experiment: &Experiment) -> Result<Self> {
        Self::fetching(experiment, &read_from_disk)
    }

    pub fn fetching(experiment: &Experiment, fetch: Fetch) -> Result<Self> {
        Kernel::requested()?;
        let mut notices = Notices::default();
        let (source, path) = match &experiment.origin {
            Origin::Text(text) => {
                (Source::from_text("experiment", text.clone()), Path::new("experiment"))
            }
            Origin::File(path) => {
                let name = plain(&path.display().to_string());
                let bytes = fetch(path, FILE_LIMIT)
                    .map_err(|cause| Error::Input(format!("{name}: {cause}")))?;
                (Source::decode(&name, bytes, FILE_LIMIT, None, &mut notices)?, path.as_path())
            }
        };
        // A misread code page can be the cause of a syntax error.
        let root = Setting::root(&source).map_err(|error| {
            Error::Input(
                [error.to_string()]
                    .iter()
                    .chain(&notices.notes)
                    .cloned()
                    .collect::<Vec<_>>()
                    .join("; "),
            )
        })?;
        if source.lines().next().is_none() {
            return Err(
                source.error("the experiment is empty; `gradtrack init` prints one to start from")
            );
        }
        root.allow(&[TOP_KEYS])?;
        for (key, value) in [("paths", experiment.paths), ("seed", experiment.seed)] {
            if let Some(value) = value {
                root.set(key, Node::new(0, value.into()));
            }
        }

        // Whatever can be checked without the instance comes first, so that slips are named at once.
        let name = root.or("name", stem(path).as_str()).text()?;
        let (seed, paths) =
            (root.or("seed", 1).whole(0, u64::MAX)?, root.or("paths", 50).whole(1, MAX_PATHS)?);
        let epsilons = root.optional("epsilons", |all| {
            all.list()?.iter().map(|epsilon| epsilon.number(Range::Positive)).collect()
        })?;
        let fit_window = root.optional("fit_window", read_window)?;
        let network_table = root.require("network", "{ kind = \"ring\", agents = 10 }")?;
        let problem_table =
            root.require("problem", "{ kind = \"linear-regression\", dimension = 5 }")?;
        let problem_kind = problem::Kind::of(&problem_table, &experiment.problems)?;
        let stop = Stop::read(&root)?;
        let entries = read_entries(&root, &experiment.algorithms)?;

        let files = Files { folder: path.parent().unwrap_or(Path::new("")).to_owned(), fetch };
        let (network, network_contents) =
            network::read(&network_table, &files, seed, &mut notices)?;
        let (problem, problem_contents) =
            problem_kind.build(&problem_table, network.agents(), &files, seed, &mut notices)?;
        let start = root.or("start", 0.0).numbers(problem.dimension(), "dimension", Range::Any)?;
        let origin = source.name.clone();
        let (runs, settings, identity) = (Vec::new(), Json::Null, Json::Null);
        let mut plan = Self {
            origin,
            name,
            seed,
            paths,
            epsilons,
            fit_window,
            network,
            problem,
            start,
            runs,
            notices,
            settings,
            identity,
        };
        for entry in &entries {
            plan.add_run(entry, &stop)?;
        }
        if let Some([first, _]) = fit_window
            && plan.runs.iter().all(|run| run.timeline.last_iteration() <= first)
        {
            return Err(root
                .or("fit_window", 0)
                .error("`fit_window` starts after every run has ended; lower it, or run longer"));
        }

        plan.settings = root.node.to_json();
        plan.identity =
            without(&plan.settings, &["name", "paths", "epsilons", "fit_window", "algorithm"]);
        for (table, contents) in [("network", network_contents), ("problem", problem_contents)] {
            if let Some(contents) = contents {
                plan.identity[table] = without(&plan.identity[table], &["file"]);
                plan.identity[table]["contents"] = json!(contents);
            }
        }
        Ok(plan)
    }

    fn add_run(&mut self, entry: &Entry, stop: &Stop) -> Result<()> {
        let (step, batch) = entry.schedules(Some(self.network.agents()))?;
        let algorithm =
            entry.algorithm(&self.network, &*self.problem, (&step, &batch), &mut self.notices)?;
        let mut identity = without(&entry.table.node.to_json(), &["label"]);
        if !entry.is_built_in() {
            identity["parameters"] = json!(format!("{algorithm:?}"));
        }
        let (label, kind, is_built_in) =
            (entry.label.clone(), entry.kind.clone(), entry.is_built_in());
        let mut run = PlannedRun {
            label,
            kind,
            is_built_in,
            algorithm,
            step,
            batch,
            timeline: Timeline::default(),
            identity,
        };
        run.timeline = stop.timeline(self.setting(&run), &entry.table)?;
        self.runs.push(run);
        Ok(())
    }

    pub fn setting<'a>(&'a self, run: &'a PlannedRun) -> algorithm::Setting<'a> {
        let (algorithm, step, batch) = (&*run.algorithm, &run.step, &run.batch);
        algorithm::Setting {
            seed: self.seed,
            network: &self.network,
            problem: &*self.problem,
            start: &self.start,
            algorithm,
            step,
            batch,
        }
    }

    /// Without the list of links.
    pub fn network_facts(&self) -> NetworkFacts {
        let sigma = self.network.spectrum.map(|spectrum| spectrum.sigma());
        NetworkFacts {
            agents: self.network.agents(),
            edges: self.network.graph.links.len(),
            sigma,
            links: None,
        }
    }

    pub fn problem_facts(&self) -> ProblemFacts {
        let problem = &*self.problem;
        ProblemFacts {
            dimension: problem.dimension(),
            rows: total_rows(problem),
            optimum: problem.optimum().map(<[f64]>::to_vec),
            optimal_value: problem.optimal_value(),
            strong_convexity: problem.curvature().map(|(eta, _)| eta.max(0.0)),
            smoothness: problem.curvature().map(|(_, smoothness)| smoothness),
        }
    }
}

/// The file's name without its extension, or two if it is compressed.
fn stem(path: &Path) -> String {
    let stem = Path::new(path.file_stem().unwrap_or_default());
    let is_compressed = path.extension().is_some_and(|ending| ending == "gz" || ending == "bz2");
    stem.file_stem()
        .filter(|_| is_compressed)
        .unwrap_or(stem.as_os_str())
        .to_string_lossy()
        .into_owned()
}

fn read_window(setting: &Setting) -> Result<[u64; 2]> {
    let ends = setting.list_of(2, "end of the window")?;
    let first = ends[0].whole(0, MAX_ITERATIONS)?;
    Ok([first, ends[1].whole(first + 1, MAX_ITERATIONS)?])
}

fn without(table: &Json, keys: &[&str]) -> Json {
    let entries =
        table.as_object().into_iter().flatten().filter(|(key, _)| !keys.contains(&key.as_str()));
    Json::Object(entries.map(|(key, value)| (key.clone(), value.clone())).collect())
}
