//! `peers`: the same work in other tools, interleaved with ours, on one core.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, bail, ensure};
use gradtrack::unstable::Prepared;
use gradtrack::{Experiment, Options};
use serde_json::{Value as Json, json};

use crate::ratios::Pairs;
use crate::workloads::{BATCH_OF_1, GROWING, logistic, mushroom_shaped, plain_loop};
use crate::workspace::{cache, output_of, root, timed_run};

const PAIRS: usize = 9;
const AGENTS: usize = 10;
const DIMENSION: usize = 5;
/// The paper's graph at seed 1 has as many links.
const LINKS: [[usize; 2]; 13] = [
    [0, 1],
    [1, 2],
    [2, 3],
    [3, 4],
    [4, 5],
    [5, 6],
    [6, 7],
    [7, 8],
    [8, 9],
    [0, 9],
    [0, 5],
    [2, 7],
    [3, 6],
];

/// From a seed to gradients a second, and numbers that show whether the work was right.
type Trial<'a> = Box<dyn FnMut(u64) -> Result<(f64, Vec<f64>)> + 'a>;

/// What a trial's numbers must be: in each half, their mean ratio to `values` is within
/// `tolerance` of 1.
#[derive(Clone)]
struct Answer {
    values: Vec<f64>,
    tolerance: f64,
}

impl Answer {
    fn check(&self, who: &str, given: &[f64]) -> Result<()> {
        ensure!(
            given.len() == self.values.len(),
            "{who} gave {} numbers, not {}",
            given.len(),
            self.values.len()
        );
        let ratios: Vec<f64> =
            given.iter().zip(&self.values).map(|(given, right)| given / right).collect();
        for half in ratios.chunks(ratios.len().div_ceil(2)) {
            let mean = half.iter().sum::<f64>() / half.len() as f64;
            ensure!(
                (mean - 1.0).abs() < self.tolerance,
                "{who} does not compute the same thing: it gives {mean:.3} times the exact answer"
            );
        }
        Ok(())
    }
}

/// A whole simulation, as our experiment and as a file for the peers.
struct Tracking {
    experiment: Experiment,
    file: PathBuf,
    exact_error: Answer,
}

impl Tracking {
    fn new(
        file: PathBuf,
        algorithm: &str,
        iterations: usize,
        paths: u64,
        tolerance: f64,
    ) -> Result<Self> {
        let entry = |agent: usize, i: usize, j: usize| {
            if i == j {
                2.6 + 0.2 * ((agent + i) % 5) as f64
            } else {
                0.05 * ((agent + i + j) % 5) as f64 - 0.1
            }
        };
        let table = |size, entry: &dyn Fn(usize, usize) -> f64| {
            (0..size).map(|i| (0..size).map(|j| entry(i, j)).collect()).collect::<Vec<Vec<f64>>>()
        };
        let covariances: Vec<_> =
            (0..AGENTS).map(|agent| table(DIMENSION, &|i, j| entry(agent, i, j))).collect();
        let experiment = Experiment::from_text(format!(
            "paths = {paths}\n[network]\nkind = \"edges\"\nedges = {LINKS:?}\n[problem]\nkind = \
             \"linear-regression\"\ncovariances = {covariances:?}\n[stop]\niterations = \
             {iterations}\n[[algorithm]]\n{algorithm}\n"
        ));
        let results = experiment.clone().paths(1).run(&Options::default())?;
        let run = &results.runs[0];
        let degree = |agent| LINKS.as_flattened().iter().filter(|&&end| end == agent).count();
        let on_link = |i: usize, j: usize| {
            if LINKS.contains(&[i.min(j), i.max(j)]) {
                1.0 / (1 + degree(i).max(degree(j))) as f64
            } else {
                0.0
            }
        };
        let weights = table(AGENTS, &|i, j| {
            if i == j {
                1.0 - (0..AGENTS).map(|other| on_link(i, other)).sum::<f64>()
            } else {
                on_link(i, j)
            }
        });
        let batches: Vec<f64> = (0..=iterations)
            .map(|k| if algorithm == GROWING { 0.98f64.powi(-(k as i32)).ceil() } else { 1.0 })
            .collect();
        ensure!(
            run.gradients_per_agent.last() == Some(&batches.iter().sum()),
            "the peers would draw another number of gradients"
        );
        let work = json!({
            "weights": weights, "covariances": covariances,
        "optimum": results.problem.optimum, "step": 0.01,
            "batches": batches, "recorded": run.iteration, "paths": paths,
        });
        fs::write(&file, work.to_string())?;
        let values =
            run.exact.as_ref().context("the instance has no exact moments")?.error_rms.clone();
        Ok(Self { experiment, file, exact_error: Answer { values, tolerance } })
    }

    fn ours(&self) -> (Trial<'_>, Answer) {
        let trial = |seed| {
            let (speed, results) = timed_run(&self.experiment.clone().seed(seed), 1)?;
            Ok((
                speed,
                results.runs[0].metrics.error.as_ref().context("the run has no error")?.rms.clone(),
            ))
        };
        (Box::new(trial), self.exact_error.clone())
    }
}

/// A peer's Python process.
struct Server(Child, BufReader<ChildStdout>);

impl Server {
    fn reply(&mut self) -> Result<Json> {
        let mut line = String::new();
        self.1.read_line(&mut line)?;
        serde_json::from_str(&line).context("its process ended")
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        // It ends with its input; how it ends no longer matters.
        drop(self.0.stdin.take());
        let _ = self.0.wait();
    }
}

/// Installs the package into an environment under `target/`, and starts its trials.
fn python_peer(packages: &[&str], function: &str, file: &Path) -> Result<Trial<'static>> {
    let environment = cache("peers")?;
    let python = environment.join("bin/python");
    if !python.exists() {
        output_of(Command::new("python3").args(["-m", "venv"]).arg(&environment))?;
    }
    output_of(
        Command::new(&python)
            .args(["-m", "pip", "install", "--quiet", "--disable-pip-version-check", "numpy"])
            .args(packages),
    )?;
    let mut serve = Command::new(python);
    serve
        .arg("-B")
        .arg(root().join("xtask/peers/serve.py"))
        .args([&format!("with_{}", packages[0]), function])
        .arg(file);
    // A forced OpenBLAS kernel would slow NumPy unfairly.
    let mut child = serve
        .env_remove("OPENBLAS_CORETYPE")
        .env_remove("OPENBLAS_L2_SIZE")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()?;
    let output = BufReader::new(child.stdout.take().context("it has no output")?);
    let mut server = Server(child, output);
    if let Some(cause) = server.reply()?["skipped"].as_str() {
        bail!("{cause}");
    }
    Ok(Box::new(move |seed| {
        writeln!(server.0.stdin.as_mut().context("it has no input")?, "{seed}")?;
        let mut reply = server.reply()?;
        Ok((
            reply["speed"].as_f64().context("it gave no speed")?,
            serde_json::from_value(reply["answer"].take())?,
        ))
    }))
}

fn plain_rust() -> Trial<'static> {
    const SAMPLES: u64 = 1 << 23;
    Box::new(|seed| {
        let began = Instant::now();
        let mean = plain_loop(seed, std::hint::black_box([0.5; DIMENSION]), SAMPLES);
        Ok((SAMPLES as f64 / began.elapsed().as_secs_f64(), mean.into()))
    })
}

/// Our sampling alone, at x = 0.1.
fn logistic_oracle(prepared: &Prepared, batch: u64) -> Result<Trial<'_>> {
    let (pool, mut draw) =
        (rayon::ThreadPoolBuilder::new().num_threads(1).build()?, prepared.oracle(batch));
    let repeats = 640_000 / batch;
    Ok(Box::new(move |_| {
        let began = Instant::now();
        let total: f64 = pool.install(|| (0..repeats).map(|_| draw()).sum());
        Ok((
            (repeats * batch) as f64 * AGENTS as f64 / began.elapsed().as_secs_f64(),
            vec![total / repeats as f64],
        ))
    }))
}

/// The first entry of agent 0's gradient at x = 0.1, where every prediction is 2.1.
fn exact_logistic_slope(data: &str) -> f64 {
    let rows: Vec<&str> = data.lines().take(data.lines().count() / AGENTS).collect();
    let slope = |row: &&str| {
        if row.starts_with('-') {
            1.0 / (1.0 + (-2.1f64).exp())
        } else {
            -1.0 / (1.0 + 2.1f64.exp())
        }
    };
    rows.iter().filter(|row| row.contains(" 1:1")).map(slope).sum::<f64>() / rows.len() as f64
        + 0.01 * 0.1
}

pub fn run(only: &str) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let growing = Tracking::new(folder.path().join("growing.json"), GROWING, 500, 2, 0.15)?;
    let batch_of_1 =
        Tracking::new(folder.path().join("batch-of-1.json"), BATCH_OF_1, 3000, 500, 0.01)?;
    let (data, data_file) = (mushroom_shaped(), folder.path().join("mushroom-shaped.svm"));
    fs::write(&data_file, &data)?;
    let prepared = Prepared::new(&Experiment::from_text(format!(
        "start = 0.1\n{}",
        logistic(&data_file, BATCH_OF_1, 1, 1)
    )))?;

    println!(
        "Million sampled gradients a second on one core; median ratio of {PAIRS} pairs, with \
         quartiles."
    );
    println!("{:44} {:>6} {:>9}  ratio", "", "peer", "gradtrack");
    let compare = |name: &str,
                   ours: (Trial, Answer),
                   peer: &dyn Fn() -> Result<Trial<'static>>,
                   answer: &Answer| {
        if !name.to_lowercase().contains(&only.to_lowercase()) {
            return Ok(());
        }
        let (mut sides, mut pairs) = match peer() {
            Ok(trial) => ([ours, (trial, answer.clone())], Pairs::default()),
            Err(cause) => {
                println!("{name:44} skipped: {cause:#}");
                return Ok(());
            }
        };
        pairs.extend(PAIRS, |side, seed| {
            let (speed, given) = sides[side].0(seed)?;
            sides[side].1.check(["gradtrack", name][side], &given).map(|()| speed)
        })?;
        println!(
            "{name:44} {:6.1} {:9.1}  {}",
            pairs.median_speed(1) / 1e6,
            pairs.median_speed(0) / 1e6,
            pairs.describe(1.0)
        );
        anyhow::Ok(())
    };

    let mean_of_loop = Answer { values: vec![0.5; DIMENSION], tolerance: 0.01 };
    compare(
        "growing batches: MKL, inner loop",
        growing.ours(),
        &|| python_peer(&["mkl", "mkl-include"], "inner_loop", folder.path()),
        &mean_of_loop,
    )?;
    compare(
        "growing batches: plain Rust, inner loop",
        growing.ours(),
        &|| Ok(plain_rust()),
        &mean_of_loop,
    )?;
    for (work_name, work) in [("growing batches", &growing), ("batch of 1", &batch_of_1)] {
        for name in ["Numba", "NumPy", "JAX"] {
            compare(
                &format!("{work_name}: {name}"),
                work.ours(),
                &|| python_peer(&[&name.to_lowercase()], "tracking", &work.file),
                &work.exact_error,
            )?;
        }
    }
    let slope = Answer { values: vec![exact_logistic_slope(&data)], tolerance: 0.06 };
    for batch in [1, 64] {
        let ours = (logistic_oracle(&prepared, batch)?, slope.clone());
        compare(
            &format!("logistic sampling, batch {batch}: NumPy"),
            ours,
            &|| python_peer(&["numpy"], &format!("logistic_{batch}"), &data_file),
            &slope,
        )?;
    }
    Ok(())
}
