//! The rules that turn a measurement into a verdict.

use gradtrack::unstable::{count, significant};

use super::reading::Reading;
use crate::published::Measured;

/// A curve has stalled if its `Reading::late_fall` is above this.
const LEVEL: f64 = 0.9;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Verdict {
    Holds,
    /// The interval lies on both sides of the bound.
    Open,
    Fails,
}

impl Verdict {
    fn of(holds: bool) -> Self {
        if holds { Self::Holds } else { Self::Fails }
    }

    pub fn in_words(self) -> &'static str {
        match self {
            Self::Holds => "holds",
            Self::Open => "the paths cannot tell",
            Self::Fails => "does not hold",
        }
    }
}

/// One part of a claim.
pub struct Finding {
    pub rule: String,
    pub measured: String,
    pub verdict: Verdict,
}

/// The verdict on a whole claim.
pub fn overall(findings: &[Finding]) -> &'static str {
    let has = |verdict| findings.iter().any(|finding| finding.verdict == verdict);
    match (has(Verdict::Holds), has(Verdict::Open), has(Verdict::Fails)) {
        (true, false, false) => Verdict::Holds.in_words(),
        (true, ..) => "holds in part",
        (false, _, true) => Verdict::Fails.in_words(),
        (false, _, false) => Verdict::Open.in_words(),
    }
}

impl Finding {
    /// Judges whether `measured` lies from `least` to `most`, either of which may be infinite.
    /// `what` names the measurement.
    pub fn between(what: &str, measured: Measured, [least, most]: [f64; 2]) -> Self {
        let rule = match (least.is_finite(), most.is_finite()) {
            (true, true) => format!("{what} is from {least} to {most}"),
            (true, false) => format!("{what} is at least {least}"),
            (false, _) => format!("{what} is at most {most}"),
        };
        let verdict = if measured.low >= least && measured.high <= most {
            Verdict::Holds
        } else if measured.high >= least && measured.low <= most {
            Verdict::Open
        } else {
            Verdict::Fails
        };
        Self { rule, measured: measured.to_string(), verdict }
    }

    pub fn at_most(what: &str, measured: Measured, most: f64) -> Self {
        Self::between(what, measured, [f64::NEG_INFINITY, most])
    }

    pub fn at_least(what: &str, measured: Measured, least: f64) -> Self {
        Self::between(what, measured, [least, f64::INFINITY])
    }

    pub fn is_linear(name: &str, curve: Reading) -> Self {
        let rule = format!("{name} is linear");
        let [Some(early), Some(middle), Some(late)] =
            [1e-3, 1e-6, 1e-9].map(|share| curve.reaches(share))
        else {
            return Self { rule, measured: ending(curve), verdict: Verdict::Fails };
        };
        let (first, second) = (middle - early, late - middle);
        let measured =
            format!("Three decades take {} and {} iterations", count(first), count(second));
        Self { rule, measured, verdict: Verdict::of(second <= 2.0 * first) }
    }

    pub fn stalls(name: &str, curve: Reading) -> Self {
        let holds = is_far(curve) && curve.late_fall() > LEVEL;
        Self {
            rule: format!("{name} stalls"),
            measured: ending(curve),
            verdict: Verdict::of(holds),
        }
    }

    pub fn is_slow(name: &str, curve: Reading) -> Self {
        let holds = is_far(curve) && (0.1..=LEVEL).contains(&curve.late_fall());
        Self {
            rule: format!("{name} is slow"),
            measured: ending(curve),
            verdict: Verdict::of(holds),
        }
    }

    pub fn converges(name: &str, curve: Reading) -> Self {
        let verdict = Verdict::of(curve.reaches(1e-6).is_some());
        Self { rule: format!("{name} converges"), measured: ending(curve), verdict }
    }

    pub fn diverges(name: &str, curve: Reading) -> Self {
        let verdict = Verdict::of(curve.run.diverged_paths > 0);
        Self { rule: format!("{name} diverges"), measured: ending(curve), verdict }
    }
}

fn is_far(curve: Reading) -> bool {
    curve.run.diverged_paths == 0 && curve.left() > 1e-6
}

fn ending(curve: Reading) -> String {
    if curve.run.diverged_paths > 0 {
        return format!(
            "It diverges after {} iterations",
            curve.run.iteration.last().unwrap_or(&0)
        );
    }
    let left = format!("It ends at {} of its start", significant(curve.left(), 2));
    if is_far(curve) { format!("{left}; its late fall is {:.2}", curve.late_fall()) } else { left }
}

#[cfg(test)]
mod tests {
    use gradtrack::results::Run;
    use serde_json::json;

    use super::Verdict::{Fails, Holds, Open};
    use super::*;

    fn run_along(error: fn(f64) -> f64) -> Run {
        let mean: Vec<f64> = (0..=1000).map(|k| error(k.into())).collect();
        let mut run = Run::default();
        run.iteration = (0..=1000).collect();
        run.metrics =
            serde_json::from_value(json!({ "error": { "mean": mean, "rms": [] } })).unwrap();
        run
    }

    #[test]
    fn each_shape_passes_only_its_own_rule() {
        let verdicts = |error| {
            let run = run_along(error);
            let rules = [Finding::is_linear, Finding::stalls, Finding::is_slow, Finding::diverges];
            rules.map(|rule| rule("", Reading::of(&run, "error").unwrap()).verdict)
        };
        assert_eq!(verdicts(|k| 0.97f64.powf(k)), [Holds, Fails, Fails, Fails]);
        assert_eq!(verdicts(|k| 0.97f64.powf(k) + 1e-3), [Fails, Holds, Fails, Fails]);
        assert_eq!(verdicts(|k| 1.0 / (k + 1.0)), [Fails, Fails, Holds, Fails]);
        assert_eq!(verdicts(|k| (k + 1.0).powi(-4)), [Fails; 4]);
    }

    #[test]
    fn a_bound_must_hold_for_the_whole_interval() {
        let measured = Measured { value: 2.0, low: 1.5, high: 2.5 };
        let findings = [3.0, 2.0, 1.0].map(|most| Finding::at_most("", measured, most));
        assert_eq!(findings.each_ref().map(|finding| finding.verdict), [Holds, Open, Fails]);
        let wholes = [&findings[..1], &findings[..2], &findings[1..]].map(overall);
        assert_eq!(wholes, ["holds", "holds in part", "does not hold"]);
    }
}
