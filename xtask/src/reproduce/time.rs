//! The time to reach an error as messages grow more costly, and where the paper's method starts to
//! win.
//!
//! A *ratio* here is the time of one exchange of messages divided by the time of one gradient.

use anyhow::Result;
use gradtrack::unstable::{Axis, Chart, Series, Style, count, significant};

use super::tuned::{self, EPSILON, Method};
use crate::published::{Measured, row};

/// The least ratio is ten to this power.
const LEAST_POWER: i32 = -2;
/// The greatest ratio is ten to this power.
const GREATEST_POWER: i32 = 4;

/// Ratios that are evenly spaced on a logarithmic scale, with `density` of them in each decade.
fn ratios(density: i32) -> impl Iterator<Item = f64> {
    let places = LEAST_POWER * density..=GREATEST_POWER * density;
    places.map(move |place| libm::exp10(f64::from(place) / f64::from(density)))
}

/// Describes in words the stretches of ratios at which `holds` is true.
fn stretches(holds: impl Fn(f64) -> bool) -> String {
    let all: Vec<f64> = ratios(100).collect();
    let show = |ratio: f64| count(significant(ratio, 2).parse().unwrap_or(ratio));
    let in_words = |stretch: &[f64]| {
        let (from, to) = (stretch[0], stretch[stretch.len() - 1]);
        match (from == all[0], to == all[all.len() - 1]) {
            (true, true) => "at every ratio".into(),
            (true, false) => format!("up to {}", show(to)),
            (false, true) => format!("from {} on", show(from)),
            (false, false) => format!("from {} to {}", show(from), show(to)),
        }
    };
    let alike = all.chunk_by(|&a, &b| holds(a) == holds(b));
    let words: Vec<String> = alike.filter(|stretch| holds(stretch[0])).map(in_words).collect();
    if words.is_empty() { "nowhere".into() } else { words.join(", and ") }
}

pub struct Race {
    own: Method,
    pub rivals: Vec<Method>,
}

impl Race {
    pub fn run() -> Result<Self> {
        eprintln!("tuning each method for the time to reach {EPSILON}");
        Ok(Self { own: tuned::papers_method()?, rivals: tuned::rivals()? })
    }

    fn methods(&self) -> impl Iterator<Item = &Method> {
        [&self.own].into_iter().chain(&self.rivals)
    }

    /// The ratios at which the paper's method is sooner than `rival`, and those at which it is so
    /// clearly sooner that their intervals do not overlap. Both are given in words.
    pub fn ratios_won(&self, rival: &Method) -> (String, String) {
        (
            stretches(|ratio| self.own.time(ratio).value < rival.time(ratio).value),
            stretches(|ratio| self.own.time(ratio).high < rival.time(ratio).low),
        )
    }

    pub fn ratios_won_against_single_samples(&self) -> String {
        let single = || self.rivals.iter().filter(|rival| rival.draws_singly());
        stretches(|ratio| {
            single().all(|rival| self.own.time(ratio).value < rival.time(ratio).value)
        })
    }

    pub fn verdicts(&self) -> String {
        let verdict = |rival: &Method| {
            let (sooner, clearly) = self.ratios_won(rival);
            row(&[rival.name, &sooner, &clearly])
        };
        self.rivals.iter().map(verdict).collect()
    }

    pub fn times(&self) -> String {
        let of_method = |method: &Method| {
            let [low, middle, high] = [1.0, 1e2, 1e4].map(|ratio| {
                let Measured { value, low, high } = method.time(ratio);
                let [time, low, high] = [value, low, high].map(|time| format!("{time:.1e}"));
                match high.as_str() {
                    "inf" => format!("{time} ({low} or more)"),
                    _ => format!("{time} ({low} to {high})"),
                }
            });
            row(&[method.name, method.tuned_by, &low, &middle, &high])
        };
        self.methods().map(of_method).collect()
    }

    pub fn chart(&self) -> Chart {
        let series = |(place, method): (usize, &Method)| {
            let points = ratios(8).map(|ratio| [ratio, method.time(ratio).value]);
            let band = ratios(8).map(|ratio| method.time(ratio)).map(|time| [time.low, time.high]);
            Series { band: band.collect(), ..Series::new(method.name, Style::Data(place), points) }
        };
        let x = Axis::new("time of an exchange, in gradients", true);
        let y = Axis::new(format!("time to an error of {EPSILON}"), true);
        let chart = Chart::new(x, y, self.methods().enumerate().map(series).collect());
        Chart { ceiling: Some(30.0 * self.own.time(1e4).value), ..chart }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stretch_is_named_by_its_ends() {
        assert_eq!(stretches(|ratio| ratio > 2.95), "from 3 on");
        assert_eq!(
            stretches(|ratio| !(0.101..99.0).contains(&ratio)),
            "up to 0.1, and from 100 on"
        );
        assert_eq!([true, false].map(|all| stretches(|_| all)), ["at every ratio", "nowhere"]);
    }
}
