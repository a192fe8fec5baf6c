//! The step at which the exact rate of a linear rule reaches 1.

use std::ops::RangeInclusive;

use super::moves::carried_matrices;
use super::period_map::{MAX_DENSE_SIZE, Period};
use super::rate::{CAREFUL, MARGIN};
use super::{NoCycle, Quadratic};
use crate::iteration::Step;
use crate::method::Rule;

/// The tolerances for a rate far from the stable step.
const ROUGH: [f64; 2] = [0.3, 1e-3];
/// The search ends within this relative distance of the crossing. The root of the secant, which it
/// returns, is far nearer than that.
const CLOSENESS: f64 = 1e-7;
/// The same distance for a state that is too large for the dense solver.
const CLOSENESS_IF_LARGE: f64 = 3e-5;
/// The stable step is sought from 2^-30 to 2^20 times the rule's natural step.
const OCTAVES: RangeInclusive<i32> = -30..=20;
/// A rule's natural step is 1/L, unless it seems to differ from that by more than this factor.
const USUAL_SPREAD: f64 = 4096.0;

/// The outcome of the search for the step above which a rule diverges without noise.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum StableStep {
    At(f64),
    /// Every step that was tried is stable.
    Unbounded,
    /// No step that was tried is stable.
    Lacking,
}

/// The step that makes a rule move as far as gradient descent does at 1/L. It is far from 1/L in a
/// rule that writes `step/L`. In a rule without gradients a step has no unit, and this is 1.
pub fn natural_step(instance: &Quadratic, rule: &Rule, last: u64) -> f64 {
    let usual = 1.0 / instance.curvature().smoothness;
    let own = rule.program.step.at(0, 0);
    let Ok(steady) = rule.with_step(&Step::Constant(own), instance.constants()) else {
        return usual;
    };
    match Period::of(instance, &steady.program, true, last).map(|period| period.effective_step()) {
        Ok(0.0) => 1.0,
        Ok(effective) if (own / effective).max(effective / own) > USUAL_SPREAD && own > 0.0 => {
            usual * own / effective
        }
        Ok(_) | Err(_) => usual,
    }
}

/// Finds the constant step, common to all agents, at which the rule first stops being stable as the
/// step rises from a stable one.
pub fn stable_step(instance: &Quadratic, rule: &Rule, last: u64) -> Result<StableStep, NoCycle> {
    let mut reach = None;
    let mut excess_at = |step: f64, tolerances| {
        // A step at which the rule's own numbers fail is as unusable as one that diverges.
        let Ok(rule) = rule.with_step(&Step::Constant(step), instance.constants()) else {
            return Ok(f64::INFINITY);
        };
        let map = Period::of(instance, &rule.program, true, last)?.into_map(reach.take());
        let radius = map.radius(tolerances).value;
        let excess = libm::pow(radius, 1.0 / map.period.iterations as f64) - 1.0 - MARGIN;
        reach = Some(map.reach).filter(|reach| !reach.is_everything());
        Ok(excess)
    };
    let natural = natural_step(instance, rule, last);
    let step_of = |octave: i32| libm::ldexp(natural, octave);
    let mut octave = -2;
    let mut excess = excess_at(step_of(octave), ROUGH)?;
    let is_rising = excess <= 0.0;
    loop {
        let next = octave + if is_rising { 1 } else { -1 };
        if !OCTAVES.contains(&next) {
            return Ok(if is_rising { StableStep::Unbounded } else { StableStep::Lacking });
        }
        let next_excess = excess_at(step_of(next), ROUGH)?;
        if (next_excess <= 0.0) != is_rising {
            let above = Trial { step: step_of(octave.max(next)), excess: excess.max(next_excess) };
            let size = carried_matrices(&rule.program).len() * instance.size();
            let closeness = if size > MAX_DENSE_SIZE { CLOSENESS_IF_LARGE } else { CLOSENESS };
            // The stable end was judged roughly, so the crossing may lie a little below it.
            let below = 0.99 * step_of(octave.min(next));
            return crossing(below, above, closeness, excess_at).map(StableStep::At);
        }
        (octave, excess) = (next, next_excess);
    }
}

/// A step that has been tried, and by how much its rate exceeds 1.
#[derive(Clone, Copy)]
struct Trial {
    step: f64,
    excess: f64,
}

/// Finds the step at which the excess passes 0, between the stable step `below` and the unstable
/// one `above`.
///
/// Below the crossing another eigenvalue is usually the largest, so secants are drawn only through
/// points above it.
fn crossing(
    mut below: f64,
    mut above: Trial,
    closeness: f64,
    mut excess_at: impl FnMut(f64, [f64; 2]) -> Result<f64, NoCycle>,
) -> Result<f64, NoCycle> {
    let mut further: Option<Trial> = None;
    let mut has_missed = false;
    for _ in 0..60 {
        let secant = further
            .map(|further| {
                above.step
                    - above.excess * (further.step - above.step) / (further.excess - above.excess)
            })
            .filter(|root| (below * (1.0 - 1e-9)..=above.step).contains(root));
        if above.step - below <= 1e-10 * below {
            break;
        }
        let step = match secant {
            Some(root)
                if above.step - root <= closeness * root && above.excess < 1e3 * closeness =>
            {
                return Ok(root);
            }
            // Aiming a little high keeps the next point above, where it is of use.
            Some(root) => {
                root.max(below) + (above.step - root) * if has_missed { 0.5 } else { 0.02 }
            }
            None => (below + above.step) / 2.0,
        };
        let step = if step < above.step { step } else { (below + above.step) / 2.0 };
        let excess = excess_at(step, if above.excess < 0.1 { CAREFUL } else { ROUGH })?;
        has_missed = excess <= 0.0;
        if has_missed {
            below = step;
        } else {
            further = Some(above).filter(|above| above.excess.is_finite());
            above = Trial { step, excess };
        }
    }
    Ok(below)
}
