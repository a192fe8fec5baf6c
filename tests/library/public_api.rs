//! Every public name, used as an outside program would. A release keeps all of this compiling and
//! passing, so checks here may be added or made stricter, and never relaxed.

use gradtrack::results::{
    Best, Comparison, Curve, Estimate, Exact, Fits, Metrics, NetworkFacts, ProblemFacts, Quadratic,
    Reached, Run, Shape,
};
use gradtrack::{
    Algorithm, Cell, Cost, Error, Experiment, Matrix, Mixing, Monitor, Options, Problem, Random,
    Results, Round, RowGradient, State, Study,
};

/// A problem of two agents with two rows each. Row r of agent i pulls x towards 2i + r.
struct Pulls;

impl Problem for Pulls {
    fn agents(&self) -> usize {
        2
    }
    fn dimension(&self) -> usize {
        1
    }
    fn optimum(&self) -> Option<&[f64]> {
        Some(&[1.5])
    }
    fn value(&self, x: &[f64]) -> f64 {
        (0..4).map(|target| (x[0] - f64::from(target)).powi(2) / 8.0).sum()
    }
    fn gradient(&self, agent: usize, x: &[f64], out: &mut [f64]) {
        out[0] = x[0] - 2.0 * agent as f64 - 0.5;
    }
    fn add_samples(
        &self,
        agent: usize,
        x: &[f64],
        count: u64,
        random: &mut Random,
        sum: &mut [f64],
    ) {
        (0..count).for_each(|_| sum[0] += x[0] - (2 * agent + random.index(2)) as f64);
    }
    fn rows(&self, _agent: usize) -> Option<usize> {
        Some(2)
    }
    fn row_gradient(&self, agent: usize, row: usize, x: &[f64], out: &mut [f64]) {
        out[0] = x[0] - (2 * agent + row) as f64;
    }
}

/// A method that calls everything that a `Round` offers, and steps along the exact mean gradient.
#[derive(Debug)]
struct Everything {
    declared_batches: u32,
}

impl Algorithm for Everything {
    fn cost(&self, iteration: u64) -> Cost {
        if iteration == 0 {
            Cost::default()
        } else {
            Cost::default().batches(self.declared_batches).passes(2).vectors(2).scalars(1)
        }
    }
    fn start(&self, round: &mut Round) -> State {
        assert_eq!(
            [
                round.agents(),
                round.dimension(),
                round.rows(1),
                round.total_rows(),
                round.iteration() as usize
            ],
            [2, 1, 2, 4, 0]
        );
        State::new([round.start(), round.zeros(), Matrix::zeros(2, 1)])
    }
    fn step(&self, state: &mut State, round: &mut Round) {
        let [x, g, h] = state.parts();
        let random: &mut Random = round.random();
        assert!(
            random.uniform() < 1.0 && random.normal().is_finite() && random.normals(3).len() == 3
        );
        round.gradients(x, g);
        round.paired_gradients([x, x], [g, h]);
        assert_eq!(g, h);
        let mut shares = [0.0; 2];
        round.sampled_rows(x, |row: RowGradient| shares[row.row / 2] += row.share);
        assert_eq!(shares, [1.0; 2]);
        round.mix(h);
        round.push(h);
        round.mix_sparse(h, 1);
        h.values_mut().fill(0.0);
        round.all_rows(x, |row| h.row_mut(row.agent)[0] += row.share * row.gradient[0]);
        round.exact_gradients(x, g);
        h.add_scaled(-1.0, g);
        assert!(
            h.values().iter().all(|miss| miss.abs() < 1e-15)
                && (h.rows(), h.columns(), h.row(1).len()) == (2, 1, 1)
        );
        h.copy_from(g);
        h.scale(0.5 / round.step(0));
        round.average(h);
        round.descend(x, h);
        round.prox(x);
    }
    fn mixing(&self) -> Mixing {
        [Mixing::FixedSymmetric, Mixing::DoublyStochastic, Mixing::AnyGraph, Mixing::Centralized][3]
    }
    fn needs_rows(&self) -> bool {
        true
    }
    fn is_proximal(&self) -> bool {
        true
    }
}

fn outside_experiment(declared_batches: u32) -> Experiment {
    let text = "network = { kind = 'ring', agents = 2 }\nproblem.kind = 'pulls'\nstop.iterations \
                = 3\nalgorithm = [{ kind = ['everything', 'gt-saga'], step = 0.25, batch = 4 }]";
    Experiment::from_text(text)
        .with_problem("pulls", Pulls)
        .with_algorithm("everything", Everything { declared_batches })
        .paths(2)
        .seed(7)
}

#[test]
fn an_outside_method_and_problem_run_beside_built_in_ones() {
    let (folder, monitor) = (tempfile::tempdir().unwrap(), Monitor::default());
    let results = outside_experiment(4)
        .run(
            &Options::default()
                .out(&folder)
                .threads(2)
                .overwrite(false)
                .allow_long(false)
                .monitor(&monitor),
        )
        .unwrap();
    assert_eq!(
        results.runs[0].metrics.suboptimality.as_ref().unwrap().mean,
        [1.125, 0.28125, 0.0703125, 0.017578125]
    );
    assert_eq!(
        (results.runs[0].gradients_per_agent[3], results.runs[0].messages_per_agent[3]),
        (60.0, 9.0)
    );
    assert_eq!((monitor.progress(), monitor.take_messages()), ((296.0, 296.0), Vec::new()));
    assert_eq!(Results::open(&folder).unwrap(), results);
    let other_parameters = outside_experiment(5).run(&Options::default().out(&folder)).unwrap_err();
    let Error::Input(message) = other_parameters else { panic!("{other_parameters:?}") };
    assert!(message.contains("declared_batches: 4"));
}

#[test]
fn a_method_cannot_misreport_its_cost() {
    let failure = outside_experiment(3).run(&Options::default()).unwrap_err();
    assert!(
        matches!(&failure, Error::Failure(message) if message.contains("used 4 batches"))
            && failure.exit_status() == 1
    );
}

#[test]
fn a_monitor_stops_a_run() {
    let monitor = Monitor::default();
    monitor.stop();
    assert!(matches!(
        outside_experiment(4).run(&Options::default().monitor(&monitor)),
        Err(Error::Interrupted)
    ));
}

#[test]
fn results_have_their_fields() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let text = "network = { kind = 'ring', agents = 3 }\nproblem = { kind = 'linear-regression', \
                dimension = 2 }\nstop.iterations = 300\nalgorithm = [{ kind = 'd-vss-sgt', step = \
                [0.03, 0.05] }]";
    std::fs::write(&file, text).unwrap();
    let Results { format, network, problem, mut runs, best, .. } =
        Experiment::from_file(&file).run(&Options::default()).unwrap();
    let (
        NetworkFacts { agents, edges, sigma, links, .. },
        ProblemFacts {
            dimension, rows, optimum, optimal_value, strong_convexity, smoothness, ..
        },
    ) = (network, problem);
    assert_eq!(
        (agents, edges, links, dimension, rows, optimal_value),
        (3, 3, Some(vec![[0, 1], [0, 2], [1, 2]]), 2, None, Some(0.5))
    );
    assert!(format >= 1);
    // A ring of three is complete, so one step averages it.
    assert!(sigma.unwrap() < 1e-12);
    assert_eq!(optimum.unwrap().len(), 2);
    // Eigenvalues are drawn from [2, 4].
    assert!([2.0, strong_convexity.unwrap(), smoothness.unwrap(), 4.0].is_sorted_by(f64::lt));

    let final_error = runs[0].final_error();
    let Run {
        label,
        kind,
        paths,
        diverged_paths,
        iteration,
        gradients_per_agent,
        messages_per_agent,
        metrics,
        final_iterates,
        fits,
        cost,
        exact,
        ..
    } = runs.remove(0);
    let Best {
        kind: best_kind,
        label: best_label,
        gradients_per_agent: budget,
        error: best_error,
        ..
    } = best[0].clone();
    assert_eq!(
        (best_kind, best_label, budget, best_error),
        (kind, label, gradients_per_agent[300], final_error.unwrap())
    );
    assert_eq!(
        (
            paths,
            diverged_paths,
            iteration[300],
            messages_per_agent[1],
            final_iterates.unwrap().len()
        ),
        (50, 0, 300, 4.0, 3)
    );
    assert_eq!(metrics.get("tracking").unwrap(), metrics.tracking.as_ref().unwrap());
    assert!(metrics.get("gradient_norm").is_none());
    let Metrics { error, optimality, consensus, tracking, suboptimality, gradient_norm, .. } =
        metrics;
    assert!(
        [optimality, consensus, tracking, suboptimality].iter().all(Option::is_some)
            && gradient_norm.is_none()
    );
    let (Curve { mean, rms, low, high, .. }, Exact { error_rms, agrees, .. }) =
        (error.unwrap(), exact.unwrap());
    assert!(
        low.unwrap()[9] < mean[9]
            && mean[9] < high.unwrap()[9]
            && mean[9] < rms[9]
            && error_rms.len() == 301
            && agrees == Some(true)
    );
    let Fits { window, shape, rate, oracle_exponent, quadratic, .. } = fits.unwrap();
    let (Estimate { value, low, high, .. }, Quadratic { a, b, c, .. }) =
        (rate.unwrap(), quadratic.unwrap());
    assert!(
        window == [150, 300]
            && ![Shape::Flat, Shape::Bending].contains(&shape)
            && shape == Shape::Straight
    );
    assert!(low.unwrap() < value && value < high.unwrap());
    assert!(oracle_exponent.is_some() && (a + b + c).is_finite());
    let Reached {
        epsilon,
        iteration,
        gradients_per_agent: gradients,
        messages_per_agent: messages,
        ..
    } = cost[0];
    assert_eq!(
        (epsilon, gradients, messages),
        (0.1, gradients_per_agent[iteration as usize], 4.0 * iteration as f64)
    );
}

#[test]
fn conclusions_have_their_intervals() {
    let text = "exact = false\nepsilons = [0.3]\nnetwork = { kind = 'ring', agents = 3 }
                problem = { kind = 'linear-regression', dimension = 2 }\nstop.iterations = 100
                algorithm = [{ kind = ['d-sgd', 'd-sgt'], step = 0.01 }]";
    let Results { runs, best, comparisons, .. } =
        Experiment::from_text(text).run(&Options::default()).unwrap();
    let Best { error, low, high, reason, .. } = best[0].clone();
    assert!(low.unwrap() < error && error < high.unwrap() && reason.is_none());
    let Comparison { first, second, gradients_per_agent, ratio, .. } = comparisons[0].clone();
    assert_eq!([&first, &second], [&best[0].label, &best[1].label]);
    assert_eq!((gradients_per_agent, ratio.value), (100.0, error / best[1].error));
    let Reached { gradients_per_agent, low, high, .. } = runs[0].cost[0];
    assert!((low.unwrap()..=high.unwrap()).contains(&gradients_per_agent));
    assert!(runs[0].exact.is_none() && !runs[0].unstable);
}

#[test]
fn a_study_runs_with_a_problem_of_ones_own_and_opens_again() {
    let experiment = Experiment::from_text(
        "paths = 2\nnetwork = { kind = 'line', agents = 2 }\nproblem.kind = 'pulls'
        stop.iterations = 5\nalgorithm = { kind = 'd-sgd', step = 0.1 }\nsweep.seed = [4, 5]",
    )
    .with_problem("pulls", Pulls);
    let folder = tempfile::tempdir().unwrap();
    let study: Study = experiment.run_study(&Options::default()).unwrap();
    let Cell { values, results, .. } = &study.cells[1];
    assert!(values["seed"] == 5 && results.runs[0].paths == 2);
    assert_eq!(experiment.run_study(&Options::default().out(&folder)).unwrap(), study);
    assert_eq!(Study::open(&folder).unwrap(), study);
    assert!(matches!(experiment.run(&Options::default()), Err(Error::Input(_))));
    assert!(Results::open(&folder).unwrap_err().to_string().contains("Study::open"));
}
