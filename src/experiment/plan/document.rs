//! The experiment file, read and parsed once.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use gradtrack_base::error::{Error, Result};
use gradtrack_base::notices::Notices;
use gradtrack_base::phrase::plain;
use gradtrack_base::text::{Fetch, MEBIBYTE, Source, unpack};
use gradtrack_input::config::{Frozen, Node, Setting};
use gradtrack_numeric::kernel::Kernel;

use super::Experiment;
use super::experiment::Origin;
use super::own_metrics::add_tables_for;

const TOP_KEYS: &[&str] = &[
    "name",
    "seed",
    "paths",
    "keep_paths",
    "epsilons",
    "start",
    "fit_window",
    "record_every",
    "exact",
    "metrics",
    "metric",
    "rank_by",
    "network",
    "problem",
    "stop",
    "clock",
    "method",
    "algorithm",
    "sweep",
    "figure",
    "table",
];
/// The name of an experiment that does not come from a file.
const UNNAMED: &str = "experiment";
const FILE_LIMIT: u64 = 16 * MEBIBYTE;

pub struct Document {
    pub(super) experiment: Experiment,
    pub(super) source: Source,
    /// The folder in which the files that the experiment names are looked for.
    pub(super) folder: PathBuf,
    /// The parsed experiment, with any values that override the file's.
    pub(super) tree: Frozen,
    pub name: String,
    pub is_study: bool,
    pub(super) notices: Notices,
    /// Notes on how the file's encoding was guessed, which are added to any error about the input.
    /// TOML should be UTF-8, and a wrongly guessed code page can spoil syntax, names and file
    /// names.
    doubts: Vec<String>,
}

impl Document {
    pub fn read(experiment: &Experiment, fetch: Fetch) -> Result<Self> {
        let mut notices = Notices::default();
        notices.warnings.extend(Kernel::requested()?.warning());
        let (source, tree) = read_source(experiment, fetch, &mut notices)?;
        let path = match &experiment.origin {
            Origin::File(path) => path,
            _ => Path::new(UNNAMED),
        };
        let mut doubts = notices.all_notes();
        doubts.extend(tree.iter().flat_map(|tree| tree.lost_backslashes("", &source)).take(10));
        notices.readings.clear();
        notices.warnings.extend(doubts.iter().cloned());
        let root = tree.and_then(|tree| read_root(experiment, &source, tree));
        let root = root.map_err(|error| doubted(error, &doubts))?;
        Ok(Self {
            name: root.or("name", stem(path).as_str()).text()?,
            is_study: root.get("sweep").is_some(),
            tree: Frozen::of(&root.node),
            experiment: experiment.clone(),
            folder: path.parent().unwrap_or(Path::new("")).to_owned(),
            source,
            notices,
            doubts,
        })
    }

    /// The name of the experiment file, for messages.
    pub fn origin(&self) -> &str {
        &self.source.name
    }

    /// A fresh copy of the top level.
    pub(super) fn root(&self) -> Setting<'_> {
        Setting::of_tree(&self.source, TOP_KEYS, self.tree.thaw())
    }

    pub(super) fn with_doubts(&self, error: Error) -> Error {
        doubted(error, &self.doubts)
    }
}

fn doubted(error: Error, doubts: &[String]) -> Error {
    match error {
        Error::Input(cause) => Error::Input([&[cause], doubts].concat().join(". Also, ")),
        other => other,
    }
}

/// The experiment's text, and its tree unless the syntax is wrong.
fn read_source(
    experiment: &Experiment,
    fetch: Fetch,
    notices: &mut Notices,
) -> Result<(Source, Result<Rc<Node>>)> {
    let source = match &experiment.origin {
        Origin::Values(values) => {
            let (source, tree) = values.to_tree(UNNAMED);
            return Ok((source, Ok(tree)));
        }
        Origin::Text(text) => Source::from_text(UNNAMED, text.clone()),
        Origin::File(path) => {
            let name = plain(&path.display().to_string());
            let unreadable = |cause| Error::Input(format!("{name}: {cause}"));
            let bytes = fetch(path, FILE_LIMIT).and_then(|bytes| unpack(bytes, FILE_LIMIT));
            Source::decode(&name, bytes.map_err(unreadable)?, None, notices)?
        }
    };
    let tree = match source.lines().next() {
        Some(_) => Node::parse(&source),
        None => {
            Err(source.error("the experiment is empty; `gradtrack init` prints one to start from"))
        }
    };
    Ok((source, tree))
}

/// The top level, with any values that override the file's.
fn read_root<'a>(
    experiment: &Experiment,
    source: &'a Source,
    tree: Rc<Node>,
) -> Result<Setting<'a>> {
    let root = Setting::of_tree(source, TOP_KEYS, tree);
    root.allow(&[TOP_KEYS])?;
    for (key, value) in [("paths", experiment.paths), ("seed", experiment.seed)] {
        if let Some(value) = value {
            root.set(key, Node::new(0, value.into()));
        }
    }
    let problems = experiment.joint_problems.iter().map(|registered| &registered.problem);
    add_tables_for(&root, problems.flat_map(|problem| &problem.metrics));
    Ok(root)
}

/// The file's name without its extension, or without its last two extensions if it is compressed.
fn stem(path: &Path) -> String {
    let stem = Path::new(path.file_stem().unwrap_or_default());
    let is_compressed = path
        .extension()
        .is_some_and(|ending| ["gz", "bz2", "xz"].iter().any(|known| ending == *known));
    stem.file_stem()
        .filter(|_| is_compressed)
        .unwrap_or(stem.as_os_str())
        .to_string_lossy()
        .into_owned()
}
