//! Gradient tracking written in two ways: as a user's rule, and as the leanest Rust that the
//! `Algorithm` trait allows.

use gradtrack::{Algorithm, Cost, Round, State};

pub const TRACKING_RULE: &str = r#"
[method.rule]
tracker = "y"
start = "g = grad(x); y = g"
update = "x = mix(x) - step*y; h = grad(x); y = mix(y) + h - g; g = h"
"#;

#[derive(Debug)]
pub struct Tracking;

impl Algorithm for Tracking {
    fn cost(&self, iteration: u64) -> Cost {
        Cost::default().batches(1).vectors(if iteration == 0 { 0 } else { 2 })
    }

    fn start(&self, round: &mut Round) -> State {
        let (x, mut g) = (round.start(), round.zeros());
        round.gradients(&x, &mut g);
        State::with_tracker([x, g.clone(), g])
    }

    fn step(&self, state: &mut State, round: &mut Round) {
        let [x, y, g] = state.parts();
        round.mix(x);
        round.descend(x, y);
        round.mix(y);
        y.add_scaled(-1.0, g);
        round.gradients(x, g);
        y.add_scaled(1.0, g);
    }
}
