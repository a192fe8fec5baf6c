//! Own metrics have the same bits however their path is computed.

use gradtrack_base::monitor::Monitor;

use super::super::bundling::advance_together;
use super::*;

const FORMULAS: [&str; 6] = [
    "norm(x - optimum)",
    "sum(abs(y - average(y))*degree) + sum(average(x)^2)/(1 + k)",
    "norm(exact_grad(average(x)) - y)^2 - value(x*0.5) + value(1)",
    "sum(where(x >= average(x) or norm(y) < t, sin(x), step))",
    "average(norm(x))^t/max(norm(2 - x), 0.1)",
    "t",
];

#[test]
fn a_formula_has_the_same_bits_alone_and_in_a_bundle() {
    let cases = [1, 5, 8, 16, 27].into_iter().zip(["mean", "max", "min"].into_iter().cycle());
    for (dimension, over_agents) in cases {
        let mut text = format!(
            "network = {{ kind = 'star', agents = 19 }}\nstop.iterations = 20\nproblem = {{ kind = \
             'linear-regression', dimension = {dimension} }}\nalgorithm = [{{ kind = 'own', step = \
             '0.01/(1 + k)' }}]\nmethod.own = {{ start = 't = 0; y = 0', update = 'y = grad(x); x \
             = mix(x) - step*y; if coin(0.5) {{ t = t + 0.25 }}' }}\n"
        );
        for (place, formula) in FORMULAS.iter().enumerate() {
            text += &format!(
                "metric.m{place} = {{ formula = '{formula}', over_agents = '{over_agents}' }}\n"
            );
        }
        let (plan, monitor) = (resolve(&Experiment::from_text(text)).unwrap(), Monitor::default());
        let path = |index| Path::new(&plan, &plan.runs[0], &monitor, index, None).unwrap();
        let mut paths: Vec<Path> = (0..7).map(path).collect();
        assert!(advance_together(&mut Vec::from_iter(&mut paths), 2, &monitor, never()).unwrap());
        for (index, bundled) in (0..).zip(paths) {
            assert!(bundled.has_ended());
            let bundled = finished(bundled);
            assert_eq!(bundled.curve.metrics().len(), 5 + FORMULAS.len());
            assert_same(&finished(path(index)), &bundled, &format!("d = {dimension}"));
        }
    }
}

/// Local steps on sparse rows keep a factor of X apart, which a formula must not miss.
#[test]
fn a_formula_sees_x_itself_between_steps_on_sparse_rows() {
    let folder = tempfile::tempdir().unwrap();
    let text = format!(
        "network = {{ kind = 'ring', agents = 4 }}\nstop.iterations = 30\nproblem = {{ kind = \
         'logistic', {} }}\nalgorithm = [{{ kind = 'local-dsgd', step = 0.5, period = 7 }}]\n\
         metric.m.formula = 'norm(x - optimum)^2'",
        sparse_rows(folder.path(), 3000, 401, false)
    );
    let (plan, monitor) = (resolve(&Experiment::from_text(text)).unwrap(), Monitor::default());
    assert!(plan.problem.sparse_rows().is_some());
    let curve = finished(Path::new(&plan, &plan.runs[0], &monitor, 0, None).unwrap()).curve;
    let built_in = curve.column(&gradtrack_engine::metric::kinds::squared_error::METRIC);
    let own = curve.column(plan.own_metrics[0].1);
    assert_eq!(own.len(), 31);
    assert!(own.iter().zip(built_in).all(|(own, built_in)| (own / built_in - 1.0).abs() < 1e-12));
}

#[test]
fn reading_a_gradient_on_sparse_rows_changes_no_bit_of_the_path() {
    let folder = tempfile::tempdir().unwrap();
    let problem = sparse_rows(folder.path(), 3000, 401, false);
    for update in
        ["g = grad(x); x = mix(x - step*g)", "x = x + 0*mix(x); g = grad(x); x = x - step*g"]
    {
        let path_with = |metric: &str| {
            let text = format!(
                "network = {{ kind = 'ring', agents = 4 }}\nstop.iterations = 30\nproblem = {{ \
                 kind = 'logistic', {problem} }}\nalgorithm = [{{ kind = 'own', step = 0.5 }}]\n\
                 method.own = {{ start = 'g = 0; old = x', \
                 update = 'old = x; {update}' }}\n{metric}"
            );
            let (plan, monitor) =
                (resolve(&Experiment::from_text(text)).unwrap(), Monitor::default());
            let outcome = finished(Path::new(&plan, &plan.runs[0], &monitor, 0, None).unwrap());
            let column = plan.own_metrics.first().map(|(_, column)| outcome.curve.column(column));
            (outcome.last_iterates, column.unwrap_or_default())
        };
        // Mixing keeps the agents' mean, so that moves by the step times their mean gradient.
        let (x, misses) = path_with("metric.m.formula = 'norm(average(old - x - step*g))'");
        assert!(x == path_with("").0, "{update}");
        assert!(misses.len() == 31 && misses.iter().all(|&miss| miss < 1e-14), "{update}");
    }
}

/// The path of a run on 43 agents in 37 dimensions, which makes three whole blocks of agents and a
/// part of a fourth, with the readings of each of the `formulas`.
fn readings(links: &str, formulas: &[String]) -> (Outcome, Vec<Vec<f64>>) {
    let mut text = format!(
        "network = {{ kind = 'ring', agents = 43, {links} }}\nstop.iterations = 60\nrecord_every = \
         3\nproblem = {{ kind = 'quadratic', dimension = 37 }}\nalgorithm = [{{ kind = 'd-sgt', \
         step = 0.05 }}]\n"
    );
    for (place, formula) in formulas.iter().enumerate() {
        text += &format!("metric.m{place:02}.formula = '{formula}'\n");
    }
    let (plan, monitor) = (resolve(&Experiment::from_text(text)).unwrap(), Monitor::default());
    let outcome = finished(Path::new(&plan, &plan.runs[0], &monitor, 0, None).unwrap());
    let columns = plan.own_metrics.iter().map(|(_, column)| outcome.curve.column(column)).collect();
    (outcome, columns)
}

#[test]
fn sums_along_rows_are_those_of_the_last_iterates() {
    type OfEntry = fn(f64) -> f64;
    // An agent that has never been awake is at 0 exactly, which tells `<` from `<=`.
    let cases: [(&str, OfEntry); 8] = [
        ("where(x < 0, 1, 3)", |x| if x < 0.0 { 1.0 } else { 3.0 }),
        ("where(x <= 0, 1, 3)", |x| if x <= 0.0 { 1.0 } else { 3.0 }),
        ("where(x > 0, x, 3)", |x| if x > 0.0 { x } else { 3.0 }),
        ("where(x >= 0, 1, x^2)", |x| if x >= 0.0 { 1.0 } else { x * x }),
        ("where(x == 0, 1, 3)", |x| if x == 0.0 { 1.0 } else { 3.0 }),
        ("where(sqrt(x) != 0, 1, 3)", |x| if x == 0.0 { 3.0 } else { 1.0 }),
        ("where(x > 0 and x < 0.01, 2, 1)", |x| if x > 0.0 && x < 0.01 { 2.0 } else { 1.0 }),
        ("(x + 1)*(x - 2) - abs(3*x)*(4 - x)", |x| {
            (x + 1.0) * (x - 2.0) - 3.0 * x.abs() * (4.0 - x)
        }),
    ];
    let formulas = cases.map(|(entry, _)| format!("sum({entry})"));
    for links in ["", "gossip = true, awake = 'link'"] {
        let (outcome, columns) = readings(links, &formulas);
        let x = outcome.last_iterates.values();
        assert_eq!(x.contains(&0.0), !links.is_empty());
        for ((entry, of_entry), column) in cases.iter().zip(columns) {
            let expected = x.iter().copied().map(of_entry).sum::<f64>() / 43.0;
            assert!((column[20] - expected).abs() < 1e-11, "{entry} with {links}");
        }
    }
}

/// A formula that reads `k` must be computed afresh for every agent, awake or not.
#[test]
fn passing_over_sleepers_changes_no_reading() {
    let shapes = ["sum(abs(x - optimum)*ONE)", "norm(y*ONE - x*sum(x^2*ONE))", "norm(x*ONE)^2"];
    let formulas = ["1", "(1 + 0*k)"].map(|one| shapes.map(|shape| shape.replace("ONE", one)));
    for links in ["gossip = true, awake = 'link'", "awake = 0.2"] {
        let (_, columns) = readings(links, formulas.as_flattened());
        let (local, afresh) = columns.split_at(shapes.len());
        assert!(local == afresh && local.iter().all(|column| column[19] != column[20]), "{links}");
    }
}
