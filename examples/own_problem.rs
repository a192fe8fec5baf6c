//! A problem of your own: sensors agree on a position from noisy sightings, under a robust loss.
//!
//! `cargo run --release --example own_problem [FOLDER]`

use gradtrack::{Error, Experiment, Options, Problem, Random, Results};

/// Sensor i has the cost Σⱼ ln cosh(xⱼ − cᵢⱼ), and its gradients carry unit noise.
struct Rendezvous {
    sightings: [[f64; 2]; 4],
    centre: [f64; 2],
}

impl Problem for Rendezvous {
    fn agents(&self) -> usize {
        self.sightings.len()
    }

    fn dimension(&self) -> usize {
        2
    }

    fn optimum(&self) -> Option<&[f64]> {
        Some(&self.centre)
    }

    fn value(&self, x: &[f64]) -> f64 {
        let losses = self.sightings.iter().flat_map(|c| [0, 1].map(|j| (x[j] - c[j]).cosh().ln()));
        losses.sum::<f64>() / self.agents() as f64
    }

    fn gradient(&self, agent: usize, x: &[f64], out: &mut [f64]) {
        out.copy_from_slice(&[0, 1].map(|j| (x[j] - self.sightings[agent][j]).tanh()));
    }

    fn add_samples(
        &self,
        agent: usize,
        x: &[f64],
        count: u64,
        random: &mut Random,
        sum: &mut [f64],
    ) {
        let mut exact = [0.0; 2];
        self.gradient(agent, x, &mut exact);
        for _ in 0..count {
            (0..2).for_each(|j| sum[j] += exact[j] + random.normal());
        }
    }
}

const EXPERIMENT: &str = r#"
network = { kind = "line", agents = 4 }
problem = { kind = "rendezvous" }
stop = { iterations = 400 }

[[algorithm]]
kind = ["d-vss-sgt", "d-sgd"]
step = 0.1
batch = { kind = "geometric", ratio = 0.98 }
"#;

fn run(options: &Options) -> Result<Results, Error> {
    // The sightings are symmetric about the centre, which makes it the optimum.
    let sightings = [[0.0, 2.0], [1.0, 1.0], [1.0, 3.0], [2.0, 2.0]];
    Experiment::from_text(EXPERIMENT)
        .with_problem("rendezvous", Rendezvous { sightings, centre: [1.0, 2.0] })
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
fn tracking_shows_the_papers_complexity_and_plain_descent_keeps_its_bias() {
    let runs = run(&Options::default().threads(3)).unwrap().runs;
    assert!((runs[0].fits.as_ref().unwrap().oracle_exponent.unwrap().value - 2.0).abs() < 0.1);
    assert!(runs[1].final_error().unwrap() > 10.0 * runs[0].final_error().unwrap());
    assert_eq!(runs, run(&Options::default().threads(1)).unwrap().runs);
}
