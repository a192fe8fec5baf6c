//! How much memory and disk a plan will take, and whether the machine has them.

use std::path::Path;

use gradtrack_base::host::{LEEWAY, check_memory, free_disk, memory_limit};
use gradtrack_base::phrase::{bytes, counted};

use super::FigureLoad;
use super::linear_runs::LinearRuns;
use super::sizes::Sizes;
use crate::experiment::plan::Plan;
use crate::experiment::study::CELLS_FOLDER;
use crate::results::MOST_LINKS;
use crate::simulation::{paths_at_once, shared_normal_bytes};

/// The bytes of memory that the program, its fonts and its figures take.
const BASE_MEMORY: f64 = 9e6;
/// The bytes of disk that the report and the figures take, not counting their data points.
const BASE_DISK: f64 = 1.2e5;
/// The bytes of memory that a row of the table of costs takes while the reports are written.
const TARGET_MEMORY: f64 = 1500.0;
/// The bytes of memory that a recorded iteration takes in a path that is under way, and in its
/// block.
const HELD_ROW_MEMORY: f64 = 64.0;
/// The bytes that a row of the table of costs adds to all the files.
const TARGET_DISK: f64 = 450.0;
/// The bytes that one point of a curve adds to a figure's picture.
const POINT_PICTURE: f64 = 7.0;
/// The bytes of memory that such a point takes while the report is put together. The report holds
/// several copies of each picture, in texts that have room to grow.
const POINT_MEMORY: f64 = 75.0;
/// The bytes that a point adds to the figure's tables.
const POINT_TABLES: f64 = 80.0;
/// Writing this many bytes gets a warning, even if the disk has room for them.
const MUCH_DISK: f64 = 1e9;
/// A need past this share of a limit gets a warning.
const CLOSE: f64 = 0.75;

/// Where finished blocks are kept.
#[derive(Clone, Copy)]
pub enum Storage {
    Memory,
    /// A folder on the disk, which holds the work of one of this many `shards`.
    Folder {
        shards: usize,
    },
}

pub struct Space {
    /// The bytes of memory in use at the peak.
    pub memory: f64,
    pub disk: f64,
    /// The part of `disk` that a study writes a second time, into its own `curves.csv`.
    curves: f64,
    threads: usize,
    /// The part of the memory that more threads add.
    by_threads: f64,
}

impl Space {
    pub fn of(plan: &Plan, threads: usize, storage: Storage) -> Self {
        let sizes: Vec<Sizes> = Sizes::of(plan).map(|(_, sizes)| sizes).collect();
        let total = |size: fn(&Sizes) -> f64| sizes.iter().map(size).sum::<f64>();
        let largest = |size: fn(&Sizes) -> f64| sizes.iter().map(size).fold(0.0, f64::max);
        let weights = plan.network.stored_weights() as f64;
        let path_weights = if plan.network.links.are_fixed() { 0.0 } else { 18.0 * weights };
        let scoring = 200.0 * plan.problem.dimension() as f64;

        // To be saved, a path's state is copied and then encoded.
        let per_path =
            largest(|run| 8.0 * (run.working + 2.0 * run.state)) + path_weights + scoring;
        let paths_at_once = paths_at_once(plan);
        let paths_of =
            |threads: usize| ((paths_at_once * threads) as f64).min(total(|run| run.blocks));
        let normals = shared_normal_bytes(plan);
        let of_threads = |threads: usize| per_path * paths_of(threads) + normals * threads as f64;
        let (per_thread, simulating) = (of_threads(1), of_threads(threads));
        // The paths' curves are small allocations, which the process keeps after they are freed.
        let held_curves = largest(|run| HELD_ROW_MEMORY * run.rows) * paths_of(threads);
        // A summary holds each block's main curve and its square, and the resampled means.
        let per_summary = largest(|run| 8.0 * run.rows * (2.5 * run.blocks + 250.0));
        let summarising = per_summary * sizes.len().min(threads) as f64;
        let results = total(|run| 8.0 * run.results + TARGET_MEMORY * run.targets);
        // The outline of the results takes room too, since it is also written as a tree of JSON.
        let outline = total(|run| 300.0 * run.rows);
        let records = total(|run| run.record_bytes);
        let links = plan.network.graph.links.len() as f64;
        let drawing = if links <= MOST_LINKS as f64 { 200.0 * links } else { 0.0 };
        let report = BASE_DISK
            + drawing
            + 200.0 * total(|run| run.rows).min(2e4)
            + TARGET_DISK * total(|run| run.targets);
        let linear = (plan.exact == Some(true)).then(|| LinearRuns::of(plan).runs);
        let per_curve = linear.iter().flatten().flatten().map(|run| run.work.bytes);
        let moments = per_curve.fold(0.0, f64::max) * sizes.len().min(threads) as f64;
        let (held, disk) = match storage {
            Storage::Memory => (records, 0.0),
            Storage::Folder { shards: 1 } => (0.0, report + records + total(|run| run.text_bytes)),
            Storage::Folder { shards } => (0.0, records / shards as f64 + outline / 8.0),
        };
        let instance = plan.instance_bytes();
        let peak = simulating.max(summarising + results).max(outline).max(moments);
        let by_threads = (simulating - per_thread).max(summarising - per_summary);
        let is_reported = matches!(storage, Storage::Folder { shards: 1 });
        let curves = if is_reported { 1.15 * total(|run| run.csv_bytes) } else { 0.0 };
        let space = Self {
            memory: BASE_MEMORY + instance + held + held_curves + peak,
            disk,
            curves,
            threads,
            by_threads,
        };
        if is_reported {
            space.with_figures(FigureLoad::of_experiment(plan), threads)
        } else {
            space
        }
    }

    /// Adds the figures that are asked for. The report holds a few copies of every picture, while
    /// each thread holds the points and the tables of one figure.
    pub fn with_figures(self, figures: FigureLoad, threads: usize) -> Self {
        let FigureLoad { points, most_points } = figures;
        let at_once = points.min(threads as f64 * most_points);
        Self {
            memory: self.memory + POINT_MEMORY * points + 2.0 * POINT_TABLES * at_once,
            disk: self.disk + (2.0 * POINT_PICTURE + POINT_TABLES) * points,
            ..self
        }
    }

    /// The memory that the plan adds to a process which also runs other plans.
    pub fn own_memory(&self) -> f64 {
        self.memory - BASE_MEMORY
    }

    /// The space of a study. Its `cells` run in batches that take at most `batch_memory` bytes,
    /// while `kept` bytes hold their results.
    pub fn of_study<'s>(
        cells: impl Iterator<Item = &'s Self>,
        batch_memory: f64,
        kept: f64,
    ) -> Self {
        let mut all =
            Self { memory: 0.0, disk: BASE_DISK, curves: 0.0, threads: 1, by_threads: 0.0 };
        let mut together = 0.0;
        for cell in cells {
            together += cell.own_memory();
            all.memory = all.memory.max(cell.own_memory());
            all.disk += cell.disk + cell.curves;
        }
        Self { memory: BASE_MEMORY + kept + all.memory.max(together.min(batch_memory)), ..all }
    }

    /// Returns warnings about needs that are large or close to a limit. Fails with the reason if
    /// the work will not fit in memory, or on the disk of `folder`.
    pub fn check(&self, folder: Option<&Path>) -> Result<Vec<String>, String> {
        let way_out = if self.by_threads > 0.2 * self.memory {
            format!("use fewer than {} with --threads", counted(self.threads, "thread"))
        } else {
            "make the problem smaller, raise `record_every`, ask for fewer figures or \
             `epsilons`, or split the sweep"
                .into()
        };
        check_memory(self.memory).map_err(|cause| format!("this {cause}; {way_out}"))?;
        let mut warnings = Vec::new();
        if let Some(limit) = memory_limit().filter(|limit| self.memory > CLOSE * limit) {
            warnings.push(format!(
                "this needs about {} of memory, close to the {} that it may use; if it fails, \
                 {way_out}",
                bytes(self.memory),
                bytes(limit)
            ));
        }
        if let Some(folder) = folder {
            warnings.extend(self.check_disk(folder, free_disk(folder))?);
        }
        Ok(warnings)
    }

    fn check_disk(&self, folder: &Path, free: Option<f64>) -> Result<Option<String>, String> {
        const WAY_OUT: &str = "a larger `record_every`, or fewer runs or paths, would write less";
        let is_close = free.is_some_and(|free| self.disk > CLOSE * free);
        if self.disk < MUCH_DISK && !is_close {
            return Ok(None);
        }
        // What a resumed run has stored already takes no new room.
        let left =
            self.disk - size_under(&folder.join("store")) - size_under(&folder.join(CELLS_FOLDER));
        let writing = format!("this writes about {} to {}", bytes(self.disk), folder.display());
        match free {
            Some(free) if left > LEEWAY * free => Err(format!(
                "{writing}, but only {} are free there; make room, or choose another disk with \
                 --out; {WAY_OUT}",
                bytes(free)
            )),
            Some(free) => Ok(Some(format!("{writing}, where {} are free; {WAY_OUT}", bytes(free)))),
            None => Ok(Some(format!("{writing}; {WAY_OUT}"))),
        }
    }
}

/// The bytes of the files in a folder, at any depth.
fn size_under(folder: &Path) -> f64 {
    let size = |entry: std::fs::DirEntry| match entry.metadata() {
        Ok(found) if found.is_dir() => size_under(&entry.path()),
        found => found.map_or(0.0, |file| file.len() as f64),
    };
    std::fs::read_dir(folder).into_iter().flatten().flatten().map(size).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_disk_refuses_only_what_is_not_yet_stored() {
        let folder = tempfile::tempdir().unwrap();
        let space = Space { memory: 0.0, disk: 3e6, curves: 0.0, threads: 1, by_threads: 0.0 };
        let check = |free| space.check_disk(folder.path(), Some(free));
        assert_eq!(check(1e7), Ok(None));
        assert!(check(3.5e6).unwrap().unwrap().contains("3.5 MB are free"));
        assert!(check(1.5e6).unwrap_err().contains("only 1.5 MB are free"));
        std::fs::create_dir_all(folder.path().join("store/run")).unwrap();
        std::fs::write(folder.path().join("store/run/0.block"), vec![0; 2_000_000]).unwrap();
        assert!(check(1.5e6).is_ok());
    }
}
