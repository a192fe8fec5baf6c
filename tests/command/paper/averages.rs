//! One line over the cells of a study.

use super::*;

#[test]
fn a_line_is_the_mean_of_the_cells_with_students_interval_over_them() {
    let place = done(&format!("{SEEDS}[[figure]]\nname = 'a'\naverage = 'seed'\nruns = 'all'"));
    let runs = in_each_seed(&place, "D-SGT (step 0.05)");
    let [mean, low, high] = ["", ".low", ".high"]
        .map(|end| numbers(&place, "figures/a.intervals", &format!("D-SGT-step-0.05{end}")));
    assert_eq!(mean.len(), 41);
    for row in 0..41 {
        let errors =
            runs.each_ref().map(|run| run["metrics"]["error"]["mean"][row].as_f64().unwrap());
        let (wanted, deviation) = mean_and_deviation(errors);
        assert_near(mean[row], wanted);
        assert_near(high[row] - mean[row], STUDENT_2 * deviation / 3f64.sqrt());
        assert_near(mean[row] - low[row], high[row] - mean[row]);
    }
    assert_eq!(place.read("out/figures/a.csv").lines().next().unwrap().split(',').count(), 1 + 4);
    assert_prints(&place, "a", &["D-SGT (step 0.05)", "95% interval over 3 seeds"]);
}

#[test]
fn one_setting_is_best_for_all_the_cells_that_are_averaged() {
    // The error is |1 − step × curvature|^60. The step 1.05 is best at a curvature of 1, but the
    // step 0.7 has the lower mean, and the step 1.3 grows at a curvature of 1.8.
    let place = done(&format!(
        "{DESCENT}step = [0.7, 1.05, 1.3]\n[sweep]\nproblem.eigenvalue_range = [[1, 1], [1.8, 1.8]]
        [[figure]]\nname = 'a'\naverage = 'eigenvalue_range'
        [[figure]]\nname = 'b'\naverage = 'eigenvalue_range'\nx = 'step'\nfit = false"
    ));
    assert_near(
        numbers(&place, "figures/a", "GD-step-0.7")[3],
        (0.3f64.powi(3) + 0.26f64.powi(3)) / 2.0,
    );
    assert_near(numbers(&place, "figures/b", "GD")[1], 0.89f64.powi(60) / 2.0);
    assert_prints(&place, "b", &["GD", "diverges", "95% interval over 2 cells"]);
}

#[test]
fn cells_whose_iterations_differ_in_cost_are_averaged_at_equal_cost() {
    let place = done(&format!(
        "{SEEDS}[[figure]]\nname = 'a'\naverage = 'seed'\nx = 'messages'
        runs = 'D-SGD (step 0.01)'"
    ));
    let runs = in_each_seed(&place, "D-SGD (step 0.01)");
    let ends = runs.each_ref().map(|run| last(&run["messages_per_agent"]));
    let end = ends.into_iter().fold(f64::MAX, f64::min);
    assert!(ends.iter().any(|&other| other > end));
    assert_eq!(numbers(&place, "figures/a", "messages").last(), Some(&end));
    let at_end = |(run, own_end): (&Json, f64)| {
        let (iteration, errors) = (40.0 * end / own_end, &run["metrics"]["error"]["mean"]);
        let [before, after] =
            [iteration.floor(), iteration.ceil()].map(|k| errors[k as usize].as_f64().unwrap());
        before + iteration.fract() * (after - before)
    };
    let wanted = runs.iter().zip(ends).map(at_end).sum::<f64>() / 3.0;
    assert_near(*numbers(&place, "figures/a", "D-SGD-step-0.01").last().unwrap(), wanted);
}

#[test]
fn a_mean_cost_needs_every_cell_to_reach_the_target() {
    let place = done(&format!(
        "{DESCENT}step = [0.02, 0.25]\n[sweep]\nproblem.eigenvalue_range = [[1, 1], [3, 3]]
        [[figure]]\nname = 'a'\naverage = 'eigenvalue_range'\nx = 'step'
        y = 'iterations'\nepsilon = 0.1"
    ));
    // 0.75^9 and 0.25^2 are the first powers below 0.1. Of 0.98^60 and 0.94^60, only one is.
    assert_eq!(column(&place, "figures/a", "GD"), ["nan", "5.5"]);
    assert_prints(&place, "a", &["ε is not reached"]);
}

#[test]
fn only_a_key_of_the_sweep_that_the_figure_does_not_use_can_be_averaged() {
    let figure = "[[figure]]\nname = 'a'\naverage";
    assert_refused(&format!("{SEEDS}{figure} = 'seeds'"), &["e.toml", "did you mean `seed`"]);
    assert_refused(&format!("{SEEDS}{figure} = 'step'"), &["[sweep] has no such key"]);
    assert_refused(&format!("{SEEDS}{figure} = 'seed'\npanels = 'seed'"), &["uses that key"]);
    assert_refused(&format!("{DESCENT}step = 0.1\n{figure} = 'seed'"), &["sweep.seed = [1, 2, 3]"]);
}
