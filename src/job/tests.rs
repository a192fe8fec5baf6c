//! A problem that fails ends the job with its own error, and spoils no stored work.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use gradtrack_base::error::{Error, Result};
use gradtrack_input::config::Value;
use gradtrack_model::problem::{JointOracle, JointProblem};

use crate::{Experiment, Options};

const AGENTS: usize = 3;

/// The cost ½(x − 1)², with noise that its seed decides. One call fails, and only that one.
struct Flaky {
    calls: Arc<AtomicU64>,
    failing_call: u64,
}

impl Flaky {
    fn count_call(&self) -> Result<()> {
        let call = self.calls.fetch_add(1, Relaxed);
        if call == self.failing_call { Err(Error::Input(format!("call {call}"))) } else { Ok(()) }
    }
}

impl JointOracle for Flaky {
    fn gradients(&self, x: &[f64], batch: Option<u64>, seed: u128) -> Result<Vec<f64>> {
        self.count_call()?;
        let noise = batch.map_or(0.0, |_| (seed % 101) as f64 / 101.0 - 0.5);
        Ok(x.iter().map(|x| x - 1.0 + noise).collect())
    }

    fn value(&self, x: &[f64]) -> Result<f64> {
        self.count_call()?;
        Ok(0.5 * (x[0] - 1.0) * (x[0] - 1.0))
    }

    fn metric(&self, _: usize, x: &[f64]) -> Result<f64> {
        self.count_call()?;
        Ok(x[0])
    }
}

/// Returns the experiment, and the count of its oracle's calls.
fn experiment(failing_call: u64) -> (Experiment, Arc<AtomicU64>) {
    let text = |text: &str| Value::Text(text.into());
    let table = |entries: Vec<(&str, Value)>| {
        Value::Table(entries.into_iter().map(|(key, value)| (key.into(), value)).collect())
    };
    let tree = table(vec![
        ("paths", Value::Whole(2)),
        ("network", table(vec![("kind", text("ring")), ("agents", Value::Whole(AGENTS as u64))])),
        ("problem", table(vec![("kind", text("python")), ("version", text("1"))])),
        ("stop", table(vec![("iterations", Value::Whole(4))])),
        ("algorithm", table(vec![("kind", text("d-sgt")), ("step", Value::Number(0.1))])),
    ]);
    let calls = Arc::new(AtomicU64::new(0));
    let problem = JointProblem {
        rows: None,
        agents: AGENTS,
        dimension: 1,
        optimum: None,
        has_value: true,
        metrics: vec!["mean".into()],
        version: Some("1".into()),
        oracle: Box::new(Flaky { calls: calls.clone(), failing_call }),
    };
    (Experiment::from_values(tree, Default::default(), vec![problem]), calls)
}

/// Each of the 5 iterations of a path makes four calls: a batch, the problem's own metric, the
/// gradient's norm, and F.
#[test]
fn a_failure_at_any_call_gives_its_error_and_costs_only_that_iteration() {
    let (sound, _) = experiment(u64::MAX);
    let whole = sound.run(&Options::default()).unwrap();
    for failing_call in 0..40 {
        let folder = tempfile::tempdir().unwrap();
        let options = || Options::default().threads(1).out(folder.path());
        let (flaky, _) = experiment(failing_call);
        let error = flaky.run(&options()).unwrap_err();
        assert_eq!(error.to_string(), format!("call {failing_call}"));

        let (mended, calls) = experiment(u64::MAX);
        assert_eq!(mended.run(&options()).unwrap(), whole, "after call {failing_call}");
        assert_eq!(calls.load(Relaxed), 40 - failing_call / 4 * 4, "after call {failing_call}");
    }
}
