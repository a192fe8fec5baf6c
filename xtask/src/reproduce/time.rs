//! The time to reach an error as messages grow dearer, and where the paper's method starts to win.

use anyhow::Result;
use gradtrack::unstable::{Axis, Chart, Series, Style, count, significant};

use super::tuned::{self, EPSILON, Method};
use crate::published::row;

/// The powers of ten between which an exchange's time lies, in gradients.
const POWERS: [i32; 2] = [-2, 4];

/// So many in each decade.
fn ratios(density: i32) -> impl Iterator<Item = f64> {
    let places = POWERS[0] * density..=POWERS[1] * density;
    places.map(move |place| libm::exp10(f64::from(place) / f64::from(density)))
}

/// Where `holds` does, in words.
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

    /// Where the paper's method is sooner, and where it is clearly so.
    pub fn ratios_won(&self, rival: &Method) -> (String, String) {
        (
            stretches(|ratio| self.own.time(ratio)[0] < rival.time(ratio)[0]),
            stretches(|ratio| self.own.time(ratio)[2] < rival.time(ratio)[1]),
        )
    }

    pub fn ratios_won_against_single_samples(&self) -> String {
        let single = || self.rivals.iter().filter(|rival| rival.draws_singly());
        stretches(|ratio| single().all(|rival| self.own.time(ratio)[0] < rival.time(ratio)[0]))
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
                let [time, low, high] = method.time(ratio).map(|time| format!("{time:.1e}"));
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
            let points = ratios(8).map(|ratio| [ratio, method.time(ratio)[0]]);
            let band = ratios(8).map(|ratio| method.time(ratio)).map(|[_, low, high]| [low, high]);
            Series { band: band.collect(), ..Series::new(method.name, Style::Data(place), points) }
        };
        let x = Axis::new("time of an exchange, in gradients", true);
        let y = Axis::new(format!("time to an error of {EPSILON}"), true);
        let chart = Chart::new(x, y, self.methods().enumerate().map(series).collect());
        Chart { ceiling: Some(30.0 * self.own.time(1e4)[0]), ..chart }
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
