//! Quantiles of Student's t.

use gradtrack_base::phrase::round_to;
use statrs::distribution::{ContinuousCDF, Normal, StudentsT};

/// The quantile of Student's t with `freedom` degrees of freedom. It is rounded to 12 digits,
/// because statrs uses the platform's logarithm, whose last bits may differ between machines.
pub fn t_quantile(probability: f64, freedom: usize) -> f64 {
    if freedom > 1000 {
        // With so many degrees of freedom ν, the series in 1/ν is accurate to 1e-9, and inverting
        // the distribution is not.
        let z = Normal::standard().inverse_cdf(probability);
        let inverse = 1.0 / freedom as f64;
        let first = (z * z + 1.0) / 4.0;
        let second = inverse * ((5.0 * z * z + 16.0) * z * z + 3.0) / 96.0;
        return round_to(z * (1.0 + inverse * (first + second)), 12);
    }
    let law = StudentsT::new(0.0, 1.0, freedom as f64);
    law.map_or(f64::INFINITY, |law| round_to(law.inverse_cdf(probability), 12))
}
