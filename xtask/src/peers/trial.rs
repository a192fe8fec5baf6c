//! One timed run of a peer or of gradtrack, and the check that it did the work.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};

use anyhow::{Context, Result, bail, ensure};
use serde_json::Value as Json;

use crate::workspace::{cache, output_of, root};

/// A timed run. It takes a seed, and returns its speed and numbers that show whether its work was
/// right. The speed is in gradients a second, or for a script in runs a second.
pub type Trial<'a> = Box<dyn FnMut(u64) -> Result<(f64, Vec<f64>)> + 'a>;

/// The numbers that a trial should return. They are the curves of `runs` runs, one after another.
/// Over each half of each curve, the mean ratio of the trial's numbers to `values` must be within
/// `tolerance` of 1.
#[derive(Clone)]
pub struct Answer {
    pub values: Vec<f64>,
    pub runs: usize,
    pub tolerance: f64,
}

impl Answer {
    pub fn check(&self, who: &str, given: &[f64]) -> Result<()> {
        ensure!(
            given.len() == self.values.len(),
            "{who} gave {} numbers, not {}",
            given.len(),
            self.values.len()
        );
        let ratios: Vec<f64> =
            given.iter().zip(&self.values).map(|(given, right)| given / right).collect();
        let curves = ratios.chunks(ratios.len() / self.runs);
        for half in curves.flat_map(|curve| curve.chunks(curve.len().div_ceil(2))) {
            let mean = half.iter().sum::<f64>() / half.len() as f64;
            ensure!(
                (mean - 1.0).abs() < self.tolerance,
                "{who} does not compute the same thing: it gives {mean:.3} times the right answer"
            );
        }
        Ok(())
    }
}

/// A peer's Python process.
struct Server {
    process: Child,
    output: BufReader<ChildStdout>,
}

impl Server {
    fn reply(&mut self) -> Result<Json> {
        let mut line = String::new();
        self.output.read_line(&mut line)?;
        serde_json::from_str(&line).context("its process ended")
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        // The process ends when its input is closed, and its exit status no longer matters.
        drop(self.process.stdin.take());
        let _ = self.process.wait();
    }
}

/// Installs the packages into an environment under `target/`, and starts the trials of a function,
/// given as its module and its name.
pub fn python_peer(packages: &[&str], function: [&str; 2], file: &Path) -> Result<Trial<'static>> {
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
    serve.arg("-B").arg(root().join("xtask/peers/serve.py")).args(function).arg(file);
    // A forced OpenBLAS kernel would slow NumPy unfairly.
    let mut child = serve
        .env_remove("OPENBLAS_CORETYPE")
        .env_remove("OPENBLAS_L2_SIZE")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()?;
    let output = BufReader::new(child.stdout.take().context("it has no output")?);
    let mut server = Server { process: child, output };
    if let Some(cause) = server.reply()?["skipped"].as_str() {
        bail!("{cause}");
    }
    Ok(Box::new(move |seed| {
        writeln!(server.process.stdin.as_mut().context("it has no input")?, "{seed}")?;
        let mut reply = server.reply()?;
        Ok((
            reply["speed"].as_f64().context("it gave no speed")?,
            serde_json::from_value(reply["answer"].take())?,
        ))
    }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn errors_in_two_runs_of_a_sweep_do_not_cancel() {
        let answer = Answer { values: vec![1.0; 8], runs: 4, tolerance: 0.1 };
        assert!(answer.check("a peer", &[1.05; 8]).is_ok());
        assert!(answer.check("a peer", &[1.2, 1.2, 0.8, 0.8, 1.0, 1.0, 1.0, 1.0]).is_err());
        assert!(answer.check("a peer", &[f64::NAN; 8]).is_err());
        assert!(answer.check("a peer", &[1.0; 4]).is_err());
    }
}
