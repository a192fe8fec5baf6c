//! D-VSS-SGT and its rivals on the paper's instance, each at the settings that may be its quickest.

use anyhow::{Context, Result, ensure};
use gradtrack::results::Run;
use gradtrack::unstable::Prepared;
use gradtrack::{Experiment, Options};

pub const EPSILON: f64 = 0.003;
/// The ratios of an exchange's time to a gradient's at which `tune` is asked.
const TUNED_AT: [f64; 10] = [0.1, 1.0, 3.0, 10.0, 30.0, 100.0, 300.0, 1e3, 3e3, 1e4];
/// From this batch on, drawing its sum is quicker than drawing its samples.
const LARGE_BATCH: u64 = 20;

/// What one setting takes to reach ε: as measured, and at the two ends of its interval.
#[derive(Clone, Copy)]
pub struct Setting {
    gradients: [f64; 3],
    exchanges: [f64; 3],
    has_batch_of_1: bool,
}

impl Setting {
    /// Of a run whose clock counts only the exchanges. `None` if it does not reach ε.
    fn of(run: &Run) -> Option<Self> {
        let reached = run.cost.first()?;
        let seconds = reached.seconds?;
        let open = |end: Option<f64>| end.unwrap_or(f64::INFINITY);
        Some(Self {
            gradients: [reached.gradients_per_agent, reached.low?, open(reached.high)],
            exchanges: [seconds.value, seconds.low?, open(seconds.high)],
            has_batch_of_1: reached.gradients_per_agent <= (reached.iteration + 1) as f64,
        })
    }

    /// The agents are in lockstep, so the two times add up.
    pub fn time(&self, ratio: f64) -> [f64; 3] {
        [0, 1, 2].map(|place| self.gradients[place] + ratio * self.exchanges[place])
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

    /// That of its quickest setting, and the ends of an interval that holds whichever is quickest.
    pub fn time(&self, ratio: f64) -> [f64; 3] {
        let times = || self.settings.iter().map(|setting| setting.time(ratio));
        [0, 1, 2].map(|place| times().map(|time| time[place]).fold(f64::INFINITY, f64::min))
    }
}

/// `algorithm` is the inside of its table.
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

/// The quickest of a grid, which must not lie at its edge.
fn best_of(algorithm: &str, iterations: u64, is_aggregate: bool) -> Result<Setting> {
    let grid = measure(algorithm, iterations, is_aggregate)?;
    let reaching = grid.iter().enumerate().filter_map(|(place, own)| Some((place, (*own)?)));
    let best = reaching.min_by(|(_, a), (_, b)| a.exchanges[0].total_cmp(&b.exchanges[0]));
    let inside = best.filter(|(place, _)| (1..grid.len() - 1).contains(place));
    Ok(inside.with_context(|| format!("the grid of `{algorithm}` does not hold its best value"))?.1)
}

fn with_fixed_batch(kind: &str, batch: u64) -> Result<Setting> {
    // The floor of the error limits the step: by the mean's noise, and then by the agents' spread.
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
