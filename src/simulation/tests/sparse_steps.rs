//! Checks the steps on sparse rows, which never write a gradient out, against those that do.

use gradtrack_base::monitor::Monitor;
use gradtrack_engine::method::built_in;

use super::{assert_same, finished, plan, sparse_rows};
use crate::experiment::plan::{Experiment, Plan, resolve};
use crate::simulation::path::Path;
use crate::simulation::{End, Outcome};

fn outcome(plan: &Plan) -> Outcome {
    finished(Path::new(plan, &plan.runs[0], &Monitor::default(), 2, None).unwrap())
}

#[test]
fn every_method_takes_the_steps_that_it_takes_with_whole_gradients() {
    let folder = tempfile::tempdir().unwrap();
    let sparse = format!("kind = 'logistic', {}", sparse_rows(folder.path(), 300, 40, false));
    // Added noise makes every gradient dense, and this little of it changes no digit.
    let dense = format!("{sparse}, gradient_noise = 1e-100");
    let networks = ["", ", awake = 0.6", ", gossip = true"]
        .map(|keys| format!("kind = 'ring', agents = 4{keys}"));
    let mut tried = 0;
    for definition in built_in().iter().filter(|method| method.uses_step() && method.uses_batch()) {
        for (network, batch) in networks.iter().zip([1, 3, 1]) {
            let algorithm = format!("kind = '{}', batch = {batch}, step = 0.05", definition.name);
            let plans = [&sparse, &dense].map(|problem| plan(network, problem, &algorithm));
            let [Some(sparse), Some(dense)] = plans else { continue };
            assert!(
                sparse.problem.sparse_rows().is_some() && dense.problem.sparse_rows().is_none()
            );
            let [found, expected] = [sparse, dense].map(|plan| outcome(&plan).curve);
            assert_eq!(found.rows(), expected.rows(), "{algorithm} on {network}");
            for (found, expected) in found.values().iter().zip(expected.values()) {
                let gap = (found - expected).abs();
                assert!(gap <= 1e-10 * expected.abs() + 1e-14, "{algorithm} on {network}");
            }
            tried += 1;
        }
    }
    assert!(tried > 40, "{tried}");
}

/// With this step, the factor 1 − step × l2 is applied to X several times between two exchanges.
#[test]
fn a_path_that_is_stored_between_local_steps_goes_on_with_the_same_bits() {
    let folder = tempfile::tempdir().unwrap();
    let rows = sparse_rows(folder.path(), 300, 40, false);
    let plan = |iterations: u64| {
        let text = format!(
            "network = {{ kind = 'ring', agents = 4 }}\nproblem = {{ kind = 'logistic', {rows} }}\n\
             stop.iterations = {iterations}\n\
             algorithm = [{{ kind = 'local-dsgd', step = 7, period = 30 }}]"
        );
        resolve(&Experiment::from_text(text)).unwrap()
    };
    let (whole, monitor) = (plan(70), Monitor::default());
    for stop in [1, 17, 30, 44] {
        let first_part = outcome(&plan(stop));
        let Some(End::Alive(stored)) = first_part.end else { panic!("it has diverged") };
        let mut stored = std::sync::Arc::unwrap_or_clone(stored);
        stored.curve = first_part.curve;
        let resumed = Path::new(&whole, &whole.runs[0], &monitor, 2, Some(stored)).unwrap();
        let mut resumed = finished(resumed);
        resumed.one_by_one += first_part.one_by_one;
        assert_same(&outcome(&whole), &resumed, &format!("stopped at {stop}"));
    }
}
