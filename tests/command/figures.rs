//! Figures, read back from their files and checked against `results.json` or a closed form.

use std::collections::{BTreeMap, BTreeSet};

use super::*;

/// Gradient descent on ½(x − 1)² from 0, whose error after k steps is |1 − step|^k.
const DESCENT: &str = "paths = 2\nnetwork = { kind = 'complete', agents = 2 }
problem = { kind = 'quadratic', dimension = 1, eigenvalue_range = [1, 1], optimum = [1] }
stop.iterations = 60\n[[algorithm]]\nkind = 'diffusion-atc'\nbatch = 'exact'\n";
const DATA: &str = "paths = 4\nnetwork = { kind = 'ring', agents = 4 }\nstop.iterations = 50
problem = { kind = 'logistic', rows = 100, dimension = 3, l2 = 0.1, test_fraction = 0.2 }
[[algorithm]]\nkind = ['d-sgd', 'd-sgt']\nstep = [0.01, 0.1]\nbatch = 2\n";

/// One column of the CSV file that holds a figure's numbers.
struct Column {
    name: String,
    values: Vec<f64>,
}

impl Place {
    /// The columns of a figure's CSV file, in order.
    fn columns(&self, file: &str) -> Vec<Column> {
        let text = self.read(&format!("out/figures/{file}.csv"));
        let rows: Vec<Vec<&str>> = text.lines().map(|line| line.split(',').collect()).collect();
        let column = |(at, name): (usize, &&str)| {
            assert!(name.chars().all(|c| c.is_ascii_alphanumeric() || "._-".contains(c)), "{name}");
            let values = rows[1..].iter().map(|row| row[at].parse().unwrap()).collect();
            Column { name: name.to_string(), values }
        };
        rows[0].iter().enumerate().map(column).collect()
    }

    fn svg(&self, name: &str) -> String {
        self.read(&format!("out/figures/{name}.svg"))
    }

    fn texts(&self, name: &str) -> Vec<String> {
        let svg = self.svg(name);
        let document = roxmltree::Document::parse(&svg).unwrap();
        let elements = document.descendants().filter(|node| node.has_tag_name("text"));
        let parts = |node: roxmltree::Node| {
            node.descendants()
                .filter(|part| part.is_text())
                .filter_map(|part| part.text())
                .collect()
        };
        elements.map(parts).collect()
    }
}

fn numbers(list: &Json) -> Vec<f64> {
    list.as_array().unwrap().iter().map(|value| value.as_f64().unwrap()).collect()
}

fn names(columns: &[Column]) -> Vec<&str> {
    columns.iter().map(|column| column.name.as_str()).collect()
}

fn drawn(experiment: &str) -> Place {
    let place = Place::with(experiment);
    place.run("run e.toml --out out");
    place
}

#[test]
fn a_figure_holds_the_numbers_of_the_best_runs_on_the_axes_that_it_names() {
    let place = drawn(&format!(
        "{DATA}[[figure]]\nname = 'gap'\nx = 'epochs'\ny = 'suboptimality'\nrelative = true"
    ));
    let (results, columns) = (place.json("out/results.json"), place.columns("gap.intervals"));
    assert_eq!(names(&place.columns("gap")), ["epochs", "D-SGD-step-0.1", "D-SGT-step-0.1"]);
    for (run, first) in [(1, 1), (3, 4)] {
        let run = &results["runs"][run];
        assert!(
            results["best"].as_array().unwrap().iter().any(|best| best["label"] == run["label"])
        );
        let curve = &run["metrics"]["suboptimality"];
        for (offset, part) in ["mean", "low", "high"].into_iter().enumerate() {
            // Each agent holds 20 rows.
            let epochs = numbers(&run["gradients_per_agent"]).into_iter().map(|drawn| drawn / 20.0);
            let values =
                numbers(&curve[part]).into_iter().map(|y| y / curve["mean"][0].as_f64().unwrap());
            let found = columns[0]
                .values
                .iter()
                .copied()
                .zip(columns[first + offset].values.iter().copied());
            assert!(found.filter(|(_, y)| !y.is_nan()).eq(epochs.zip(values)), "{part}");
        }
    }
}

#[test]
fn the_cost_of_descent_falls_as_one_over_the_step() {
    let place = drawn(&format!(
        "{}step = {{ kind = 'log-grid', from = 1e-4, to = 0.01, points = 5 }}
        [[figure]]\nname = 'cost'\nx = 'step'\ny = 'iterations'\nepsilon = 0.7\nrelative = true",
        DESCENT.replace("= 60", "= 1000")
    ));
    let columns = place.columns("cost");
    for (point, (step, cost)) in columns[0].values.iter().zip(&columns[1].values).enumerate() {
        assert!((step.log10() + 4.0 - point as f64 / 2.0).abs() < 1e-11);
        let needed = (0.7f64.ln() / (1.0 - step).ln()).ceil();
        assert!(if needed > 1000.0 { cost.is_nan() } else { *cost == needed }, "{step}: {cost}");
    }
    let texts = place.texts("cost");
    assert!(
        ["Diffusion ATC: slope −1.00", "ε is not reached"]
            .iter()
            .all(|text| texts.contains(&text.to_string())),
        "{texts:?}"
    );
}

#[test]
fn the_sensitivity_figure_has_final_errors_divergence_and_the_stable_step() {
    let place = drawn(&format!("{DESCENT}step = ['0.01/L', '0.1/L', '1.8/L', '4/L']"));
    let columns = place.columns("sensitivity");
    for (&step, error) in columns[0].values.iter().zip(&columns[1].values) {
        let exact = (1.0 - step).abs().powi(60);
        assert!(if step > 2.0 { error.is_nan() } else { (error / exact - 1.0).abs() < 1e-8 });
    }
    assert_eq!(columns[0].values, [0.01, 0.1, 1.8, 4.0]);
    let stable = place.json("out/results.json")["steps"][0]["stable_step"].as_f64().unwrap();
    assert!((stable - 2.0).abs() < 1e-5);
    let texts = place.texts("sensitivity");
    assert!(["diverges", "exact stable step"].iter().all(|text| texts.contains(&text.to_string())));
    let curves = place.columns("error-iterations");
    assert_eq!(
        names(&curves)[1..],
        ["Diffusion-ATC-step-1.8-L", "Diffusion-ATC-step-1.8-L-exact-rms"]
    );
}

#[test]
fn a_best_value_at_the_edge_of_its_grid_is_warned_of() {
    let cases = [
        ("[0.01, 0.03, 0.1]", Some("upwards")),
        ("[1.7, 1.8, 1.9]", Some("downwards")),
        ("[0.01, 0.1, 1.99]", None),
        // The best step here already reaches rounding error, so a wider grid could do no better.
        ("[0.01, 0.1, 0.9]", None),
    ];
    for (steps, way) in cases {
        for sweep in ["", "[sweep]\nseed = [1, 2]"] {
            let place = Place::with(&format!("{DESCENT}step = {steps}\n{sweep}"));
            let said = place.run("run e.toml --out out --quiet").stderr;
            for text in [said, place.read("out/report.html")] {
                assert_eq!(text.matches("edge of its grid").count(), usize::from(way.is_some()));
                assert!(way.is_none_or(|way| text.contains(&format!("extend the grid {way}"))));
            }
        }
    }
}

#[test]
fn a_grid_of_whole_numbers_is_rounded_and_a_finer_one_reuses_the_work() {
    let grid = |points| format!("{{ kind = 'log-grid', from = 1, to = 10, points = {points} }}");
    let place =
        drawn(&DATA.replace("[0.01, 0.1]", "0.1").replace("= 2\n", &format!("= {}", grid(7))));
    assert_eq!(place.columns("sensitivity-batch")[0].values, [1.0, 2.0, 3.0, 5.0, 7.0, 10.0]);

    let steps = "{ kind = 'log-grid', from = 0.003, to = 0.7, points = 4 }";
    let place = drawn(&DATA.replace("[0.01, 0.1]", steps));
    let coarse = place.sampled("out");
    place.change("points = 4", "points = 7");
    place.run("run e.toml --out out");
    assert_eq!(4 * place.sampled("out"), 3 * coarse);
}

#[test]
#[ignore = "slow"]
fn changing_a_figure_simulates_nothing_and_leaves_no_old_file() {
    for sweep in ["", "[sweep]\nproblem.l2 = [0.1, 1]\n"] {
        let place = drawn(&format!("{DATA}{sweep}[[figure]]\nname = 'old'\nx = 'bits'"));
        place.run("report out --format pdf");
        place.change("name = 'old'", "name = 'new'\ny = 'squared_error'");
        place.run("run e.toml --out out");
        assert_eq!(place.sampled("out"), 0);
        assert!(place.path("out/figures/new.pdf").exists());
        let files = files_under(&place.path("out/figures"));
        assert!(
            !files.iter().any(|path| path
                .file_stem()
                .unwrap()
                .to_str()
                .unwrap()
                .starts_with("old"))
        );
        place.run("run e.toml --out fresh");
        assert_eq!(
            place.read("fresh/figures/new.intervals.csv"),
            place.read("out/figures/new.intervals.csv")
        );
    }
}

#[test]
fn an_axis_that_a_run_lacks_is_refused_with_those_that_it_has() {
    let cases = [
        ("x = 'seconds'", "It has: iterations, gradients, epochs, messages, bits, step, kind"),
        ("x = 'seconds'", "add a [clock]"),
        ("x = 'stepp'", "did you mean `step`"),
        ("y = 'tracking'", "`D-SGD (step 0.01)` has no such axis; leave it out with `runs`"),
        ("y = 'tracking'", "It has: error, optimality, consensus, suboptimality, gradient_norm"),
        ("y = 'bits'", "against a swept key"),
        ("x = 'step'\ny = 'bits'", "add `epsilon"),
        ("epsilon = 0.1", "is for a `y` that is a cost"),
        ("panels = 'batch'", "It has: step, kind"),
        ("x = 'step'\npanels = 'step'", "uses that key already"),
        ("runs = ['D-SGB']", "did you mean `D-SG"),
        ("y = 'consensus'\nrelative = true", "is 0 where all agents start"),
        ("y_limits = [1, 0.1]", "above the first"),
        ("y_scale = 'log'\ny_limits = [0, 1]", "starts above 0"),
        ("[[figure]]\nname = '../up'", "it names files"),
        ("[[figure]]\nname = 'A'", "two figures are named"),
    ];
    for (keys, words) in cases {
        let place = Place::with(&format!("{DATA}[[figure]]\nname = 'a'\n{keys}"));
        place.try_to("run e.toml --out out").assert(2, &["e.toml:1", words]);
        assert!(!place.path("out").exists());
    }
    let streaming =
        Place::with(&format!("{DESCENT}step = 0.1\n[figure]\nname = 'a'\nx = 'epochs'"));
    streaming.try_to("plan e.toml").assert(2, &["It has: iterations, gradients, messages, bits"]);
}

#[test]
fn panels_titles_limits_and_scales_are_as_set() {
    let place = drawn(&format!(
        "{DATA}[sweep]\nproblem.l2 = [0.1, 1]
        [[figure]]\nname = 'set'\npanels = ['l2', 'kind']\nruns = 'all'
        title = '<T&'\nx_label = 'k'
        y_label = 'e'\nx_limits = [20, 40]\ny_scale = 'linear'\ny_limits = [0, 3]
        [[figure]]\nname = 'accuracy'\ny = 'test_accuracy'\nruns = ['d-sgt']\ny_limits = [1e-3, 1]"
    ));
    let texts = place.texts("set");
    let count = |text: &str| texts.iter().filter(|found| *found == text).count();
    assert_eq!(
        ["<T&", "k", "e", "l2 = 0.1", "D-SGT", "20", "10", "3"].map(count),
        [1, 1, 1, 2, 2, 4, 0, 2]
    );
    assert_eq!(place.columns("set").len(), 1 + 8);
    assert!(place.texts("accuracy").contains(&"0.6".into()));
    assert_eq!(place.columns("accuracy").len(), 1 + 2);
}

#[test]
fn a_method_keeps_its_colour_and_marker_and_print_stays_legible() {
    let place = drawn(&format!(
        "{DATA}[sweep]\nproblem.l2 = [0.1, 1]
        [[figure]]\nname = 'one'\nruns = ['D-SGT (step 0.01)']
        [[figure]]\nname = 'all'\nruns = 'all'\npanels = 'l2'"
    ));
    let mut markers: BTreeMap<String, BTreeSet<String>> = BTreeMap::new();
    for name in ["one", "all", "sensitivity", "error-gradients", "error-by-problem-l2"] {
        let svg = place.svg(name);
        let document = roxmltree::Document::parse(&svg).unwrap();
        let width: f64 = document.root_element().attribute("width").unwrap().parse().unwrap();
        for node in document.descendants().filter(|node| node.has_tag_name("text")) {
            let size =
                node.ancestors().find_map(|ancestor| ancestor.attribute("font-size")).unwrap();
            // This is the font size in points when the figure is printed 3.25 inches wide.
            assert!(size.parse::<f64>().unwrap() / width * 234.0 > 6.9);
            // In the legend, a label follows its marker.
            let Some(label) = node.text().filter(|text| text.starts_with("D-SG")) else { continue };
            let marker = node.prev_sibling_element().unwrap();
            let shape = marker.attribute("d").unwrap().split_once('m').unwrap().1;
            let look = format!("{} {shape}", marker.attribute("fill").unwrap());
            markers.entry(label[..5].into()).or_default().insert(look);
        }
    }
    let looks: Vec<(&str, &str)> =
        markers.values().flatten().filter_map(|look| look.split_once(' ')).collect();
    let [(colour, shape), (other_colour, other_shape)] = looks[..] else { panic!("{markers:?}") };
    assert!(colour != other_colour && shape != other_shape, "{markers:?}");
}

#[test]
fn tables_with_labels_of_their_own_are_methods_of_their_own() {
    let other = "[[algorithm]]\nkind = 'diffusion-atc'\nlabel = 'α/k'
        step = { kind = 'decaying', initial = [0.1, 0.5] }";
    let place = drawn(&format!("exact = false\n{DESCENT}step = [0.01, 0.1]\n{other}"));
    let best = ["iterations", "Diffusion-ATC-step-0.1", "alpha-k-initial-0.5"];
    assert_eq!(names(&place.columns("error-iterations")), best);
    assert_eq!(names(&place.columns("sensitivity")), ["step", "Diffusion-ATC", "alpha-k"]);
}

#[test]
fn typed_labels_that_read_like_a_sweep_get_a_note() {
    let second = "[[algorithm]]\nkind = 'diffusion-atc'\nstep = 0.2\nlabel = 'A (step 0.2)'";
    let place = Place::with(&format!("{DESCENT}step = 0.1\nlabel = 'A (step 0.1)'\n{second}"));
    place.run("run e.toml").assert(0, &["read as settings of one method"]);
}

#[test]
fn a_growing_run_is_marked_and_left_out_of_the_slope_without_theory_too() {
    let place = drawn(&format!(
        "exact = false\n{DESCENT}step = [0.01, 0.1, 2.2]\n[[figure]]\nname = 'a'\nx = 'step'"
    ));
    // The errors are 0.99^60 and 0.9^60, a decade of steps apart.
    let slope = 60.0 * (0.9f64 / 0.99).log10();
    let wanted = [format!("Diffusion ATC: slope −{:.2}", -slope), "diverges".into()];
    assert!(wanted.iter().all(|text| place.texts("a").contains(text)));
}

#[test]
fn steps_that_decay_from_one_value_compete_for_one_point() {
    let step = "{ kind = 'decaying', initial = [0.01, 0.1], offset = [1, 100, 10] }";
    let place = drawn(&format!("{DESCENT}step = {step}"));
    let columns = place.columns("sensitivity");
    assert_eq!(columns[0].values, [0.01, 0.1]);
    for (initial, error) in columns[0].values.iter().zip(&columns[1].values) {
        let slowest: f64 = (0..60).map(|k| 1.0 - initial / (1.0 + f64::from(k) / 100.0)).product();
        assert!((error / slowest - 1.0).abs() < 1e-9);
    }
}

#[test]
fn the_cheapest_step_at_the_edge_is_warned_of_too() {
    let place = Place::with(&format!(
        "{DESCENT}step = [0.1, 0.3, 0.9]\n[sweep]\nseed = [1, 2]
        [[figure]]\nname = 'a'\nx = 'seed'\ny = 'iterations'\nepsilon = 0.01"
    ));
    let said = place.run("run e.toml").assert(0, &["the cheapest step", "upwards"]).stderr;
    assert!(!said.contains("the best step"));
}

#[test]
fn the_cost_of_an_accuracy_is_where_it_stays_above_it() {
    let figure =
        "name = 'a'\nx = 'step'\ny = 'iterations'\nmetric = 'test_accuracy'\nepsilon = 0.7";
    let place = drawn(&format!("{DATA}[[figure]]\n{figure}"));
    let found = place.columns("a").into_iter().skip(1).flat_map(|column| column.values);
    let results = place.json("out/results.json");
    let wanted = results["runs"].as_array().unwrap().iter().map(|run| {
        let accuracy = numbers(&run["metrics"]["test_accuracy"]["mean"]);
        let from = accuracy.iter().rposition(|&share| share < 0.7).map_or(0, |row| row + 1);
        Some(from as f64).filter(|_| from < accuracy.len())
    });
    let wanted: Vec<Option<f64>> = wanted.collect();
    assert!(wanted.iter().any(|cost| *cost > Some(0.0)), "{wanted:?}");
    assert!(found.map(|cost| Some(cost).filter(|cost| !cost.is_nan())).eq(wanted));
}

#[test]
fn a_new_figure_does_not_replace_someones_own_file() {
    for sweep in ["", "[sweep]\nseed = [1, 2]\n"] {
        let place = drawn(&format!("{DATA}{sweep}"));
        place.write("out/figures/mine.pdf", "mine");
        place.write("e.toml", format!("{DATA}{sweep}[[figure]]\nname = 'mine'"));
        place.try_to("run e.toml --out out").assert(2, &["mine.pdf would be replaced"]);
        assert_eq!(place.read("out/figures/mine.pdf"), "mine");
    }
}

#[test]
fn each_value_of_lines_gets_its_best_setting() {
    let sweep =
        DESCENT.replace("'diffusion-atc'", "'k-gt'") + "step = [0.01, 0.1]\nlocal_steps = [1, 2]\n";
    let place = Place::with(&format!("{sweep}[[figure]]\nname = 'f'\nlines = 'local_steps'"));
    place.run("run e.toml --out out");
    let ends = Vec::from_iter(place.columns("f")[1..].iter().map(|column| column.values[60]));
    assert_eq!(ends.len(), 2);
    assert!(
        (ends[0] / 0.9f64.powi(60) - 1.0).abs() + (ends[1] / 0.9f64.powi(120) - 1.0).abs() < 1e-5
    );
    assert!(place.texts("f").contains(&"K-GT (local steps 2)".into()));
    place.change("lines = 'local_steps'", "lines = 'local_step'");
    place.try_to("plan e.toml").assert(2, &["did you mean `local_steps`"]);
}

#[test]
fn a_study_of_one_method_names_and_colours_its_cells() {
    let place = Place::with(&format!(
        "{DESCENT}step = 0.5
        [sweep]
        network.kind = ['ring', 'star']
        problem = [{{ heterogeneity = 0, noise = 0 }}, {{ heterogeneity = 1, noise = 2 }}]
        [[figure]]
        name = 'f'
        panels = 'heterogeneity'"
    ));
    place.run("run e.toml --out out");
    let texts = place.texts("f");
    assert!(
        ["ring", "star", "heterogeneity 1"].iter().all(|text| texts.contains(&text.to_string()))
    );
    assert!(!texts.concat().contains("noise") && place.svg("f").contains("#d55e00"));
}

#[test]
fn an_axis_of_costs_ends_where_the_curves_leave_the_limits() {
    let place =
        Place::with(&format!("{DESCENT}step = 0.5\n[[figure]]\nname = 'f'\ny_limits = [1e-3, 1]"));
    place.run("run e.toml --out out");
    let ticks = place.texts("f").into_iter().filter_map(|text| text.parse::<u32>().ok());
    assert_eq!(ticks.filter(|&tick| tick < 100).max(), Some(10));
}

#[test]
fn narrow_panels_have_two_labels_on_their_axis() {
    let long = DESCENT.replace("= 60", "= 4000");
    let figure = "[[figure]]\nname = 'f'\npanels = 'step'\ny = 'squared_error'";
    let place = Place::with(&format!("{long}step = [1e-3, 2e-3, 3e-3]\n{figure}"));
    place.run("run e.toml --out out");
    assert_eq!(place.texts("f").iter().filter(|text| *text == "2,000").count(), 3);
}

#[test]
fn the_best_setting_ends_lowest_in_the_figures_own_distance() {
    let place = Place::with(
        "paths = 1\nnetwork = { kind = 'ring', agents = 30 }\nstop.iterations = 100
        problem = { kind = 'quadratic', dimension = 2, heterogeneity = 1, condition_number = 1 }
        algorithm = { kind = 'd-sgd', step = [0.01, 0.03, 0.1], batch = 'exact' }
        figure = [{ name = 'mean', y = 'optimality' }, { name = 'whole' }]",
    );
    place.run("run e.toml --out out");
    // The mean is unbiased here, so only the agents' spread speaks against a large step.
    let best = |figure| place.columns(figure).remove(1).name;
    assert!(best("mean").ends_with("0.1") && best("whole").ends_with("0.01"));
}
