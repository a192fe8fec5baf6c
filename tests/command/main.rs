//! The real binary, run as a user runs it.

mod basics;
mod compression;
mod documentation;
mod figures;
mod folders;
mod in_time;
mod inputs;
mod kept_paths;
mod launchers;
mod layers;
mod limits;
mod linear_rules;
mod misreadings;
#[cfg(feature = "mpi")]
mod mpi;
mod non_finite;
mod own_metrics;
mod paper;
mod precision;
mod proportion;
mod raised_stop;
mod released;
mod reports;
mod rules;
#[cfg(unix)]
mod signals;
mod studies;
mod theory;
mod traces;
mod trackers;
mod verdicts;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value as Json;

const BINARY: &str = env!("CARGO_BIN_EXE_gradtrack");

/// An experiment whose batches start small and grow until they are split into chunks. It has so
/// many paths that some of them share a block.
const SMALL: &str = "paths = 300
network = { kind = 'erdos-renyi', agents = 4, probability = 0.7 }
problem = { kind = 'linear-regression', dimension = 3, heterogeneity = 0.2 }
stop.iterations = 24
[[algorithm]]
kind = 'd-vss-sgt'
step = 0.05
batch = { kind = 'geometric', ratio = 0.7 }
";

/// A temporary working directory that holds `e.toml`.
struct Place(tempfile::TempDir);

struct Outcome {
    status: Option<i32>,
    stdout: String,
    stderr: String,
}

impl From<std::process::Output> for Outcome {
    fn from(output: std::process::Output) -> Self {
        Self {
            status: output.status.code(),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }
}

impl Outcome {
    #[track_caller]
    fn assert(self, status: i32, words: &[&str]) -> Self {
        assert!(
            self.status == Some(status) && words.iter().all(|word| self.stderr.contains(word)),
            "wanted {status} and {words:?}, got {:?} and {}",
            self.status,
            self.stderr
        );
        self
    }
}

impl Place {
    fn with(experiment: &str) -> Self {
        let place = Self(tempfile::tempdir().unwrap());
        place.write("e.toml", experiment);
        place
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    #[track_caller]
    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    #[track_caller]
    fn json(&self, name: &str) -> Json {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    /// A gradtrack command that runs in this place, with `arguments` split at spaces.
    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(BINARY);
        command.current_dir(&self.0).args(arguments.split(' '));
        command
    }

    fn try_to(&self, arguments: &str) -> Outcome {
        self.command(arguments).output().unwrap().into()
    }

    #[track_caller]
    fn run(&self, arguments: &str) -> Outcome {
        self.try_to(arguments).assert(0, &[])
    }

    /// The gradients that the last run in `folder` drew.
    fn sampled(&self, folder: &str) -> u64 {
        self.json(&format!("{folder}/timing.json"))["sampled_gradients"].as_u64().unwrap()
    }

    /// Asserts that the `results.json` in `folder` has the same bytes as that of an undisturbed run
    /// of `e.toml`.
    #[track_caller]
    fn assert_as_single_run(&self, folder: &str) {
        self.run("run e.toml --out single --overwrite");
        assert!(
            self.read("single/results.json") == self.read(&format!("{folder}/results.json")),
            "{folder} differs from a single run"
        );
    }

    fn records(&self, folder: &str) -> Vec<PathBuf> {
        files_under(&self.path(folder))
            .into_iter()
            .filter(|path| path.extension().is_some_and(|ending| ending == "block"))
            .collect()
    }
}

fn files_under(path: &Path) -> Vec<PathBuf> {
    let Ok(entries) = fs::read_dir(path) else { return vec![path.to_owned()] };
    let mut files: Vec<PathBuf> =
        entries.flatten().flat_map(|entry| files_under(&entry.path())).collect();
    files.sort();
    files
}

fn checkout() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}
