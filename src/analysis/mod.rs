//! What can be said of a plan without sampling: its cost, exact curves, guarantees and tuning.

mod exact_curves;
mod forecast;
mod guarantees;
mod time;
mod tune;

pub use exact_curves::exact_curves;
pub use forecast::{Forecast, RunForecast, forecast};
pub use guarantees::Theory;
#[cfg(test)]
pub use guarantees::start_bound;
pub use time::estimated_seconds;
pub use tune::{Tuning, tune};
