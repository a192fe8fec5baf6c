//! A method of your own, beside a built-in one: gradient tracking with heavy-ball momentum.
//!
//! `cargo run --release --example own_algorithm [FOLDER]`

use gradtrack::{Algorithm, Cost, Error, Experiment, Options, Results, Round, State};

#[derive(Debug)]
struct HeavyBallTracking {
    momentum: f64,
}

impl Algorithm for HeavyBallTracking {
    fn cost(&self, iteration: u64) -> Cost {
        Cost::default().batches(1).vectors(if iteration == 0 { 0 } else { 2 })
    }

    fn start(&self, round: &mut Round) -> State {
        let (x, mut g) = (round.start(), round.zeros());
        round.gradients(&x, &mut g);
        State::with_tracker([x, g.clone(), g, round.zeros()])
    }

    fn step(&self, state: &mut State, round: &mut Round) {
        let [x, y, g, velocity] = state.parts();
        // M ← β M + Y;  X ← A X − α M
        velocity.scale(self.momentum);
        velocity.add_scaled(1.0, y);
        round.mix(x);
        round.descend(x, velocity);
        // Y ← A Y + G(k+1) − G(k)
        round.mix(y);
        y.add_scaled(-1.0, g);
        round.gradients(x, g);
        y.add_scaled(1.0, g);
    }
}

const EXPERIMENT: &str = r#"
paths = 20
network = { kind = "ring", agents = 8 }
problem = { kind = "linear-regression", dimension = 5 }
stop = { iterations = 400 }

[[algorithm]]
kind = ["heavy-ball", "d-vss-sgt"]
step = 0.002
batch = { kind = "geometric", ratio = 0.98 }
"#;

fn run(options: &Options) -> Result<Results, Error> {
    Experiment::from_text(EXPERIMENT)
        .with_algorithm("heavy-ball", HeavyBallTracking { momentum: 0.5 })
        .run(options)
}

fn main() -> Result<(), Error> {
    let options = std::env::args().nth(1).into_iter().fold(Options::default(), Options::out);
    for run in run(&options)?.runs {
        println!("{}: final error {:.2e}", run.label, run.final_error().unwrap_or(f64::INFINITY));
    }
    Ok(())
}

#[test]
fn momentum_speeds_up_a_step_that_is_too_small() {
    let folder = tempfile::tempdir().unwrap();
    let runs = run(&Options::default().out(&folder)).unwrap().runs;
    // Without momentum the error falls as (1 − 0.002 · 3)^400 = 0.09; with it, as the square.
    assert!(runs[0].final_error().unwrap() < 0.02 && runs[1].final_error().unwrap() > 0.06);
    assert_eq!(runs[0].gradients_per_agent, runs[1].gradients_per_agent);
    assert!(
        std::fs::read_to_string(folder.path().join("figures/error-iterations.svg"))
            .unwrap()
            .contains("heavy-ball")
    );
}
