//! What can be known without sampling. The certificate gives the bounds of the paper behind
//! gradtrack. For any linear rule on a quadratic cost, the other modules give the exact moments,
//! the rate, the limit, the stable step and the cheapest settings. Of any rule at all, `arithmetic`
//! tells whether its rounding errors can pile up, and `tracker` whether its tracker strays.

mod arithmetic;
mod certificate;
mod covariance;
mod cycle;
mod gmres;
mod lasting;
mod limit;
mod linearity;
mod moments;
mod moves;
mod period_map;
mod probes;
mod quadratic;
mod rate;
mod reach;
mod stable_step;
#[cfg(test)]
mod tests;
mod trace;
mod tracker;
mod tuning;
mod work;

pub use arithmetic::Arithmetic;
pub use certificate::{Bounds, Certificate};
pub use cycle::{Cycle, NoCycle};
pub use limit::{Limit, rate_and_limit};
pub use linearity::obstacle;
pub use moments::{ExactCurve, Moments, is_steady_from};
pub use quadratic::{Lack, Quadratic};
pub use rate::{Rate, diverges, exact_rate};
pub use stable_step::{StableStep, natural_step, stable_step};
pub use tracker::{Straying, straying};
pub use tuning::{Objective, Tuner};
pub use work::Work;
