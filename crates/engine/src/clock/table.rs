//! The `[clock]` table.

use gradtrack_base::error::Result;
use gradtrack_input::config::{Range, Setting};

/// The largest jitter. Beyond it, the mean time rests on slow batches so rare that no path ever
/// meets them.
const MAX_JITTER: f64 = 3.0;

/// How long gradients and messages take, as the `[clock]` table says.
#[derive(Clone, Debug)]
pub struct Clock {
    /// The seconds that one sampled gradient takes at each agent.
    pub(super) gradient: Vec<f64>,
    /// The seconds that each exchange takes, whatever its size.
    pub(super) latency: f64,
    /// The bits that are sent in a second. It is infinite if the table sets no limit.
    pub(super) bandwidth: f64,
    /// The σ of the log-normal factor, with mean 1, that multiplies the time of each draw.
    pub(super) jitter: f64,
}

impl Clock {
    pub fn read(table: &Setting, agents: usize) -> Result<Self> {
        table.allow(&[&["gradient", "latency", "bandwidth", "jitter"]])?;
        let mut gradient = table.or("gradient", 0.0);
        if gradient.is_table() {
            gradient.kind("per-agent")?.choice(&[("per-agent", ())])?;
            gradient.allow(&[&["kind", "values"]])?;
            gradient = gradient.require("values", "[1e-4, 2e-4]")?;
        }
        let bandwidth = table.optional("bandwidth", |setting| setting.number(Range::Positive))?;
        let jitter = table.or("jitter", 0.0);
        let clock = Self {
            gradient: gradient.numbers(agents, "agent", Range::NonNegative)?,
            latency: table.or("latency", 0.0).number(Range::NonNegative)?,
            bandwidth: bandwidth.unwrap_or(f64::INFINITY),
            jitter: jitter.number(Range::NonNegative)?,
        };
        if clock.jitter > MAX_JITTER {
            return Err(jitter.refuse(format!(
                "the limit is {MAX_JITTER}; it is the σ of a log-normal factor, so 1 already makes \
                 one batch in a hundred six times as slow as the mean"
            )));
        }
        if clock.draws_at_once() && clock.latency == 0.0 && bandwidth.is_none() {
            return Err(table.error(
                "nothing in [clock] takes any time; set `gradient` or `latency` in seconds, or \
                 `bandwidth` in bits a second",
            ));
        }
        Ok(clock)
    }

    /// Whether gradients take no time at any agent.
    pub fn draws_at_once(&self) -> bool {
        self.gradient.iter().all(|&seconds| seconds == 0.0)
    }
}
