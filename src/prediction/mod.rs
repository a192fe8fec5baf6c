//! What can be said of a plan without sampling: its cost, exact curves, guarantees and tuning.

mod allowance;
mod exact_curves;
mod figure_load;
mod forecast;
mod guarantees;
mod linear_runs;
mod network;
mod outlook;
mod scoring;
mod settling;
mod sizes;
mod space;
mod stability;
#[cfg(test)]
mod tests;
mod time;
mod trackers;
mod tune;

pub use allowance::moments_seconds;
pub use exact_curves::{Examination, Examiner};
pub use figure_load::FigureLoad;
pub use forecast::{Forecast, RunForecast, estimated_seconds, forecast};
#[cfg(test)]
pub use guarantees::Guarantees;
pub use guarantees::Theory;
pub use network::NetworkForecast;
pub use outlook::Outlook;
pub use settling::Settling;
pub use space::{Space, Storage};
pub use stability::swept_steps;
pub use time::{seconds_without_moments, simulation_seconds};
pub use trackers::tracker_warnings;
pub use tune::{Tuning, tune};
