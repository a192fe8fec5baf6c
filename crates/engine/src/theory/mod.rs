//! What can be known without sampling. The certificate gives the bounds of the paper behind
//! gradtrack. For any linear rule on a quadratic cost, the other modules give the exact moments,
//! the rate, the stable step and the cheapest settings.

mod certificate;
mod covariance;
mod cycle;
mod linearity;
mod moments;
mod moves;
mod quadratic;
mod rate;
mod reach;
mod trace;
mod tuning;
mod work;

pub use certificate::{Bounds, Certificate};
pub use cycle::Cycle;
pub use linearity::obstacle;
pub use moments::{ExactCurve, Moments, is_steady_from};
pub use quadratic::{Lack, Quadratic};
pub use rate::{Rate, StableStep, exact_rate, is_stable, stable_step};
pub use tuning::{Objective, Tuner};
pub use work::Work;
