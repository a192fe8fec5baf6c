//! Checks the paper's theory and the exact answers against simulated paths and closed forms.

use gradtrack_base::monitor::Monitor;
use gradtrack_engine::iteration::{Round, RoundInternals, State, StateInternals};
use gradtrack_engine::theory::{Certificate, ExactCurve};
use gradtrack_numeric::linear::{Matrix, MatrixInternals, distance_squared, norm};
use nalgebra::DMatrix;

use super::{Examiner, Guarantees, forecast};
use crate::experiment::plan::{Experiment, Plan, resolve};

fn plan(seed: u64, network: &str, problem: &str, algorithm: &str) -> Plan {
    let text = format!(
        "seed = {seed}\nnetwork = {{ {network} }}\nproblem = {{ kind = 'linear-regression', \
         {problem} }}\nstop.iterations = 150\nalgorithm = [{{ {algorithm} }}]"
    );
    resolve(&Experiment::from_text(text)).unwrap()
}

fn certificate(plan: &Plan) -> Certificate {
    Certificate::new(
        plan.network.agents(),
        plan.network.spectrum.unwrap(),
        plan.problem.curvature().unwrap(),
    )
}

fn exact_curve(plan: &Plan) -> ExactCurve {
    let examiner = Examiner::new(plan);
    examiner.curve(0, &examiner.allowances[0], &Monitor::default()).unwrap()
}

fn states(plan: &Plan, path: u64) -> Vec<State> {
    let (monitor, run) = (Monitor::default(), &plan.runs[0]);
    let mut round = Round::new(plan.conditions(run), &monitor, path);
    let mut stepper = run.method.stepper(plan.seed, path);
    stepper.begin(0, &mut round).unwrap();
    let mut states = vec![stepper.start(&mut round)];
    for k in 1..=150 {
        stepper.begin(k, &mut round).unwrap();
        states.push(states[k as usize - 1].clone());
        stepper.step(&mut states[k as usize], &mut round);
    }
    states
}

fn mean(matrix: &Matrix) -> Vec<f64> {
    (0..matrix.columns())
        .map(|column| matrix.iter_rows().map(|row| row[column]).sum::<f64>() / matrix.rows() as f64)
        .collect()
}

/// The paper's vector z of a state: its optimality, consensus and tracking errors.
fn z(plan: &Plan, state: &State) -> [f64; 3] {
    let spread = |matrix: &Matrix| {
        matrix.iter_rows().map(|row| distance_squared(row, &mean(matrix))).sum::<f64>().sqrt()
    };
    [
        distance_squared(&mean(&state.matrices()[0]), plan.problem.optimum().unwrap()).sqrt(),
        spread(&state.matrices()[0]),
        spread(&state.matrices()[1]),
    ]
}

/// The number of iterations of a path at which Lemma 1 fails, with `contraction` as its matrix J.
fn violations(plan: &Plan, step: f64, contraction: &Matrix) -> usize {
    let (n, smoothness) =
        (plan.network.agents() as f64, plan.problem.curvature().unwrap().smoothness);
    let noise = |state: &State| {
        let mut noise = state.matrices()[0].clone();
        (0..noise.rows()).for_each(|agent| {
            plan.problem.gradient(agent, state.matrices()[0].row(agent), noise.row_mut(agent))
        });
        noise.add_scaled(-1.0, &state.matrices()[2]);
        noise
    };
    let fails = |pair: &&[State]| {
        let (now, next, mut bound) = (noise(&pair[0]), noise(&pair[1]), [0.0; 3]);
        contraction.multiply(&z(plan, &pair[0]), &mut bound);
        let sizes: f64 = now.iter_rows().map(norm).sum();
        bound[0] += step / n * sizes;
        bound[2] += distance_squared(next.values(), now.values()).sqrt()
            + step * smoothness / n.sqrt() * sizes;
        z(plan, &pair[1]).iter().zip(bound).any(|(value, bound)| *value > bound + 1e-12)
    };
    states(plan, 0).windows(2).filter(fails).count()
}

#[test]
fn lemma_1_holds_as_corrected_and_fails_as_printed() {
    let batches = [
        "batch = 1",
        "batch = { kind = 'geometric', ratio = 0.95, initial = 200 }",
        "batch = 'exact'",
    ];
    for (seed, batch) in (0..8).flat_map(|seed| batches.map(|batch| (seed, batch))) {
        let problem = "dimension = 3, eigenvalue_range = [1, 4], heterogeneity = 0.3";
        let plan = plan(
            seed,
            "kind = 'erdos-renyi', agents = 6, probability = 0.6",
            problem,
            &format!("kind = 'd-sgt', step = 0.01, {batch}"),
        );
        let mut contraction = certificate(&plan).contraction(0.01);
        assert_eq!(violations(&plan, 0.01, &contraction), 0, "seed {seed}, {batch}");
        contraction.row_mut(0)[0] = 1.0 - 0.01 * plan.problem.curvature().unwrap().smoothness;
        assert!(
            batch == batches[0] || violations(&plan, 0.01, &contraction) > 0,
            "seed {seed}, {batch}"
        );
    }
}

#[test]
fn the_bound_lies_above_the_simulated_means() {
    let algorithm = "kind = 'd-vss-sgt', step = 0.03, batch = { kind = 'geometric', ratio = 0.96 }";
    let plan = plan(
        1,
        "kind = 'ring', agents = 4",
        "dimension = 2, eigenvalue_range = [2, 2.5], heterogeneity = 0.2",
        algorithm,
    );
    let (forecast, curve) = (forecast(&plan, 1, true), exact_curve(&plan));
    let theory = forecast.runs[0].theory.as_ref().unwrap();
    assert!(theory.certified);
    let start = Guarantees::new(&plan).unwrap().start_bound(&plan.runs[0], Some(&curve), 0.0);
    let paths: Vec<Vec<State>> = (0..400).map(|path| states(&plan, path)).collect();
    let bounds = certificate(&plan).bounds(0.03, theory.q, theory.nu.unwrap(), start);
    for k in 0..=150 {
        for (part, bound) in bounds.at(k as u64).into_iter().enumerate() {
            let simulated =
                paths.iter().map(|states| z(&plan, &states[k])[part]).sum::<f64>() / 400.0;
            assert!(simulated <= bound + 1e-12, "part {part} at {k}: {simulated} over {bound}");
        }
    }
}

#[test]
fn leaping_finds_the_iteration_that_stepping_does() {
    let plan = plan(1, "kind = 'ring', agents = 4", "dimension = 2", "kind = 'd-sgt', step = 0.01");
    let certificate = certificate(&plan);
    let smoothness = plan.problem.curvature().unwrap().smoothness;
    // From a start of 0 the bound rises before it falls.
    for (step, q, start) in [(0.01, 0.99, [1.0, 0.0, 3.0]), (1e-4, 0.9999, [0.0; 3])] {
        let inflow = [step, 0.0, 2.0 * (1.0 + q + step * smoothness)];
        let contraction = certificate.contraction(step);
        let (mut bound, mut noise, mut after_last_above) = (start, 1.0, 0);
        for k in 0..400_000 {
            after_last_above =
                if bound.iter().sum::<f64>() > 1e-3 { k + 1 } else { after_last_above };
            contraction.multiply(&bound.clone(), &mut bound);
            bound = std::array::from_fn(|i| bound[i] + noise * inflow[i] + 1e-200);
            noise = (noise * q).max(1e-200);
        }
        let found = certificate.bounds(step, q, 1.0, start).iterations_to(1e-3);
        assert!(after_last_above > 500 && found == Some(after_last_above), "{found:?}");
    }
}

#[test]
fn the_tracker_mean_equals_the_gradient_mean() {
    let networks = [
        "kind = 'ring', agents = 5",
        "kind = 'star', agents = 6, link_failure = 0.3",
        "kind = 'line', agents = 4, gossip = true",
    ];
    for (seed, kind) in (0..30).zip(
        ["d-vss-sgt", "d-sgt", "atc-tracking", "aug-dgm", "push-pull", "push-diging"]
            .into_iter()
            .cycle(),
    ) {
        let plan = plan(
            seed,
            networks[seed as usize / 10],
            "dimension = 3, heterogeneity = 1",
            &format!("kind = '{kind}', step = 0.01"),
        );
        assert!(
            states(&plan, seed).iter().all(|state| distance_squared(
                &mean(&state.matrices()[1]),
                &mean(&state.matrices()[2])
            ) < 1e-24),
            "{kind}"
        );
    }
}

/// The stable step of gradient tracking in closed form, ½ λ_min(H⁻¹ (I + W)²).
fn tracking_stable_step(plan: &Plan) -> f64 {
    let (n, d) = (plan.network.agents(), plan.start.columns());
    let weights = &plan.network.phases[0].weights.row_stochastic;
    let cost = plan.problem.as_quadratic().unwrap();
    let lazy = DMatrix::from_fn(n, n, |i, j| f64::from(i == j) + weights.at(i, j));
    let inverse = lazy.try_inverse().unwrap().kronecker(&DMatrix::identity(d, d));
    let blocks: Vec<Matrix> = (0..n).map(|agent| cost.hessian(agent)).collect();
    let entry = |a: usize, b: usize| f64::from(a / d == b / d) * blocks[a / d].at(a % d, b % d);
    let hessians = DMatrix::from_fn(n * d, n * d, entry);
    0.5 / (&inverse * hessians * &inverse).symmetric_eigenvalues().max()
}

#[test]
fn the_certified_and_the_stable_step_are_where_their_radii_reach_one() {
    // The larger networks are solved by Krylov's method.
    for (seed, agents) in (0..).zip([3, 5, 7, 7, 30, 80]) {
        let plan = plan(
            seed,
            &format!("kind = 'erdos-renyi', agents = {agents}, probability = 0.4"),
            "dimension = 3",
            "kind = 'd-sgt', step = 0.01",
        );
        assert!((certificate(&plan).rho(certificate(&plan).certified_step()) - 1.0).abs() < 1e-10);
        let found = forecast(&plan, 1, true).runs[0].limits.stable_step.unwrap();
        assert!((found / tracking_stable_step(&plan) - 1.0).abs() < 1e-9, "seed {seed}");
    }
}

/// One agent in one dimension is plain SGD, whose mean square has a recursion of one line.
#[test]
fn moments_stay_right_down_to_an_error_of_1e_minus_8() {
    for kind in ["d-vss-sgt", "d-sgd"] {
        let algorithm =
            format!("kind = '{kind}', step = 0.1, batch = {{ kind = 'geometric', ratio = 0.79 }}");
        let plan = plan(
            1,
            "kind = 'ring', agents = 1",
            "covariances = [[[2.0]]], noise = 0.5",
            &algorithm,
        );
        let (curve, mut square) = (exact_curve(&plan).error_rms, 1.0f64);
        for (k, exact) in curve.iter().enumerate() {
            assert!((exact / square.sqrt() - 1.0).abs() < 1e-9, "{kind} at {k}");
            square = 0.64 * square + 0.01 * (8.0 * square + 0.5) / 0.79f64.powi(-(k as i32)).ceil();
        }
        assert!(curve[150] < 1e-8);
    }
}

/// With R = 1 and a batch of 1, the mean square is multiplied by 1 − 2α + 3α², which is 1 at α =
/// 2/3.
#[test]
fn a_blow_up_in_mean_square_is_foreseen_at_the_right_step() {
    for (step, blows_up) in [(0.66, false), (0.675, true)] {
        for kind in ["d-sgt", "d-sgd"] {
            let plan = plan(
                1,
                "kind = 'ring', agents = 1",
                "covariances = [[[1.0]]]",
                &format!("kind = '{kind}', step = {step}"),
            );
            assert_eq!(
                forecast(&plan, 1, true)
                    .outlook
                    .warnings
                    .iter()
                    .any(|warning| warning.contains("blow up")),
                blows_up,
                "{kind} at {step}"
            );
        }
    }
}
