//! D-VSS-SGT and its rivals on the paper's instance, each at the settings that may be its quickest.

use anyhow::{Context, Result, ensure};
use gradtrack::results::Run;
use gradtrack::unstable::Prepared;
use gradtrack::{Experiment, Options};

use crate::published::Measured;

pub const EPSILON: f64 = 0.003;
/// The ratios of an exchange's time to a gradient's time for which `gradtrack tune` is run.
const TUNED_AT: [f64; 10] = [0.1, 1.0, 3.0, 10.0, 30.0, 100.0, 300.0, 1e3, 3e3, 1e4];
/// From this batch size on, drawing a batch's sum at once is quicker than drawing its samples.
const LARGE_BATCH: u64 = 20;

/// The gradients and the exchanges of messages that one setting takes to reach ε.
#[derive(Clone, Copy)]
pub struct Setting {
    gradients: Measured,
    exchanges: Measured,
    has_batch_of_1: bool,
}

impl Setting {
    /// Reads the costs from a run whose clock counts only the exchanges. It returns `None` if the
    /// run does not reach ε.
    fn of(run: &Run) -> Option<Self> {
        let reached = run.cost.first()?;
        let seconds = reached.seconds?;
        let open = |end: Option<f64>| end.unwrap_or(f64::INFINITY);
        Some(Self {
            gradients: Measured {
                value: reached.gradients_per_agent,
                low: reached.low?,
                high: open(reached.high),
            },
            exchanges: Measured {
                value: seconds.value,
                low: seconds.low?,
                high: open(seconds.high),
            },
            has_batch_of_1: reached.gradients_per_agent <= (reached.iteration + 1) as f64,
        })
    }

    /// The time to reach ε if a gradient takes 1 and an exchange takes `ratio`. The agents are in
    /// lockstep, so the two times add up.
    pub fn time(&self, ratio: f64) -> Measured {
        let Self { gradients, exchanges, .. } = self;
        Measured {
            value: gradients.value + ratio * exchanges.value,
            low: gradients.low + ratio * exchanges.low,
            high: gradients.high + ratio * exchanges.high,
        }
    }
}

pub struct Method {
    pub name: &'static str,
    pub tuned_by: &'static str,
    settings: Vec<Setting>,
}

impl Method {
    fn new(name: &'static str, tuned_by: &'static str, settings: Vec<Setting>) -> Result<Self> {
        ensure!(!settings.is_empty(), "no setting of {name} reaches {EPSILON}");
        Ok(Self { name, tuned_by, settings })
    }

    pub fn draws_singly(&self) -> bool {
        self.settings.iter().all(|setting| setting.has_batch_of_1)
    }

    /// The time of the method's quickest setting. Each end of its interval is the least over the
    /// settings, so the interval holds whichever of them is really the quickest.
    pub fn time(&self, ratio: f64) -> Measured {
        let times = || self.settings.iter().map(|setting| setting.time(ratio));
        let least = |part: fn(Measured) -> f64| times().map(part).fold(f64::INFINITY, f64::min);
        Measured {
            value: least(|time| time.value),
            low: least(|time| time.low),
            high: least(|time| time.high),
        }
    }
}

/// An experiment on the paper's network and problem. `algorithm` and `clock` are the keys of those
/// two tables.
fn experiment(algorithm: &str, iterations: u64, is_aggregate: bool, clock: &str) -> Experiment {
    let sampling = if is_aggregate { "aggregate" } else { "per-sample" };
    Experiment::from_text(format!(
        "paths = 50
        exact = false
        epsilons = [{EPSILON}]
        record_every = {}
        network = {{ kind = 'erdos-renyi', agents = 10, probability = 0.3 }}
        problem = {{ kind = 'linear-regression', dimension = 5, sampling = '{sampling}' }}
        stop.iterations = {iterations}
        clock = {{ {clock} }}
        algorithm = [{{ {algorithm} }}]",
        iterations.div_ceil(1000)
    ))
}

fn measure(algorithm: &str, iterations: u64, is_aggregate: bool) -> Result<Vec<Option<Setting>>> {
    let counting_exchanges = experiment(algorithm, iterations, is_aggregate, "latency = 1");
    Ok(counting_exchanges.run(&Options::default())?.runs.iter().map(Setting::of).collect())
}

/// The setting of a grid that reaches ε in the fewest exchanges. It is an error if that setting
/// lies at the grid's edge.
fn best_of(algorithm: &str, iterations: u64, is_aggregate: bool) -> Result<Setting> {
    let grid = measure(algorithm, iterations, is_aggregate)?;
    let reaching =
        grid.iter().enumerate().filter_map(|(place, setting)| Some((place, (*setting)?)));
    let best = reaching.min_by(|(_, a), (_, b)| a.exchanges.value.total_cmp(&b.exchanges.value));
    let inside = best.filter(|(place, _)| (1..grid.len() - 1).contains(place));
    let (_, setting) = inside
        .with_context(|| format!("the grid of `{algorithm}` does not hold its best value"))?;
    Ok(setting)
}

fn with_fixed_batch(kind: &str, batch: u64) -> Result<Setting> {
    // The step must keep the error's floor below ε. With small batches the floor comes from the
    // noise in the agents' mean, and with large ones from the agents' spread.
    let largest = (6e-5 * batch as f64).min(5e-4 * (batch as f64).sqrt());
    let steps = format!("kind = 'log-grid', from = {}, to = {largest}, points = 9", largest / 5.0);
    let algorithm = format!("kind = '{kind}', batch = {batch}, step = {{ {steps} }}");
    best_of(&algorithm, (10.0 / largest) as u64, batch >= LARGE_BATCH)
}

fn with_growing_batches(kind: &str) -> Result<Vec<Setting>> {
    let mut settings = Vec::new();
    for ratio in TUNED_AT {
        let untuned = format!("kind = '{kind}', step = 0.01, batch = 'exact'");
        let clock = format!("gradient = 1, latency = {ratio}");
        let tuned = Prepared::new(&experiment(&untuned, 1, true, &clock))?.tuning(kind, EPSILON)?;
        let batch = format!("{{ kind = 'geometric', ratio = {} }}", tuned["ratio"]);
        let algorithm = format!("kind = '{kind}', step = {}, batch = {batch}", tuned["step"]);
        let iterations = tuned["iterations"].as_u64().context("`tune` gives no iterations")?;
        settings.extend(measure(&algorithm, 2 * iterations, true)?.into_iter().flatten());
    }
    Ok(settings)
}

const BY_TUNE: &str = "`gradtrack tune`, for the step and the batch's ratio";

pub fn papers_method() -> Result<Method> {
    Method::new("D-VSS-SGT", BY_TUNE, with_growing_batches("d-vss-sgt")?)
}

pub fn rivals() -> Result<Vec<Method>> {
    let batches = (0..=10).map(|power| with_fixed_batch("d-sgd", 3u64.pow(power)));
    let fixed: Vec<Setting> = batches.collect::<Result<_>>()?;
    let steps = "{ kind = 'decaying', initial = 0.05, offset = [4, 5, 6, 7, 8, 10, 14] }";
    let decaying = best_of(&format!("kind = 'd-sgd', step = {steps}"), 60_000, false)?;
    let by_step = "A grid of constant steps";
    Ok(vec![
        Method::new("D-SGT, batch of 1", by_step, vec![with_fixed_batch("d-sgt", 1)?])?,
        Method::new("D-SGD, batch of 1", by_step, vec![fixed[0]])?,
        Method::new("D-SGD, decaying step", "A grid of c in 0.05/(1 + k/c)", vec![decaying])?,
        Method::new("D-SGD, fixed batch", "A grid of steps for each batch of 3^j", fixed)?,
        Method::new("D-SGD, growing batch", BY_TUNE, with_growing_batches("d-sgd")?)?,
    ])
}
