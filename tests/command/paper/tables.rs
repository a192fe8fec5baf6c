//! Tables of final values.

use super::*;

fn single(more: &str) -> String {
    SEEDS.replace("sweep.seed = [1, 2, 3]", "keep_paths = 3") + more
}

#[test]
fn an_entry_is_the_mean_and_the_deviation_over_the_paths() {
    let place = done(&single("[[table]]\nname = 't'\nmetric = 'consensus'\ncolumns = 'step'"));
    let results = place.json("out/results.json");
    assert_eq!(column(&place, "tables/t", "method"), ["D-SGD", "D-SGT"]);
    for (row, step, run) in [(0, "0.01", 0), (0, "0.05", 1), (1, "0.05", 3)] {
        let paths = &results["runs"][run]["metrics"]["consensus"]["paths"];
        let (mean, deviation) = mean_and_deviation([0, 1, 2].map(|path| last(&paths[path])));
        let found = |part: &str| numbers(&place, "tables/t", &format!("step-{step}.{part}"))[row];
        assert_near(found("mean"), mean);
        assert_near(found("std"), deviation);
        assert_eq!(found("count"), 3.0);
    }
    let (page, source) = (place.read("out/report.html"), place.read("out/tables/t.tex"));
    assert!(page.contains("<h2>Tables</h2>") && page.contains("<th>step 0.05</th>"));
    assert!(
        source.contains("Method & step 0.01 & step 0.05") && source.matches("\\pm").count() == 4
    );
}

#[test]
fn an_averaged_entry_is_taken_over_the_cells_at_the_setting_with_the_lowest_mean() {
    let place = done(&format!("{SEEDS}[[table]]\nname = 't'\naverage = 'seed'"));
    for (row, method) in ["D-SGD", "D-SGT"].into_iter().enumerate() {
        let of_step = |step: &str| {
            let label = format!("{method} (step {step})");
            let finals =
                in_each_seed(&place, &label).map(|run| last(&run["metrics"]["error"]["mean"]));
            (mean_and_deviation(finals), label)
        };
        let [small, large] = ["0.01", "0.05"].map(of_step);
        let ((mean, deviation), label) = if small < large { small } else { large };
        assert_near(numbers(&place, "tables/t", "error.mean")[row], mean);
        assert_near(numbers(&place, "tables/t", "error.std")[row], deviation);
        assert_eq!(column(&place, "tables/t", "error.run")[row], label);
    }
    assert!(place.read("out/report.html").contains("standard deviation over 3 seeds"));
}

#[test]
fn a_run_that_diverges_or_grows_says_so() {
    let place =
        done(&format!("{DESCENT}step = [0.5, 2.1, 1e9]\n[[table]]\nname = 't'\ncolumns = 'step'"));
    // 1.1^60 is 304.48.
    let source = place.read("out/tables/t.tex");
    assert!(source.contains(r"$304 \pm 0$ (growing) & diverged"), "{source}");
}

#[test]
fn report_and_merge_give_the_same_tables_as_a_run() {
    let table = "[[table]]\nname = 't'\nmetric = 'optimality'\n";
    for experiment in [single(table), format!("{SEEDS}{table}columns = 'seed'")] {
        let place = done(&experiment);
        let files = |folder: &str| {
            ["csv", "tex"].map(|end| place.read(&format!("{folder}/tables/t.{end}")))
        };
        let wanted = files("out");
        fs::remove_dir_all(place.path("out/tables")).unwrap();
        place.run("report out");
        place.run("run e.toml --shard 0/2 --out a");
        place.run("run e.toml --shard 1/2 --out b");
        place.run("merge a b --out merged");
        assert!(files("out") == wanted && files("merged") == wanted && !wanted[0].contains("nan"));
    }
}

#[test]
fn changing_a_table_simulates_nothing_and_harms_no_other_file() {
    let place = done(&single("[[table]]\nname = 'a'"));
    place.write("out/tables/c.csv", "mine");
    place.write("e.toml", single("[[table]]\nname = 'b'"));
    place.run("run e.toml --out out");
    let names = files_under(&place.path("out/tables"));
    let names =
        Vec::from_iter(names.iter().map(|path| path.file_name().unwrap().to_str().unwrap()));
    assert_eq!((place.sampled("out"), names), (0, vec!["b.csv", "b.tex", "c.csv"]));
    assert!(!place.path("out/figures/network.tex").exists());
    place.write("e.toml", single("[[table]]\nname = 'c'"));
    place.try_to("run e.toml --out out").assert(2, &["c.csv would be replaced"]);
}

#[test]
fn a_table_that_cannot_be_filled_is_refused_before_anything_runs() {
    let cases: [(&str, &[&str]); 7] = [
        ("metric = ['error', 'consensus']", &["write one for each"]),
        ("metric = 'eror'", &["did you mean \"error\""]),
        ("metric = 'test_accuracy'", &["`table.metric`", "It has: error"]),
        ("columns = 'agents'", &["`table.columns", "It has: step"]),
        ("average = 'seed'", &["only the cells of a study"]),
        ("panels = 'step'", &["unknown key"]),
        ("[[table]]\nname = 'T'", &["two tables are named"]),
    ];
    for (keys, words) in cases {
        assert_refused(&single(&format!("[[table]]\nname = 't'\n{keys}")), words);
    }
    assert_refused(&single("[[table]]\nname = '../t'"), &["it names files"]);
}

#[test]
fn columns_rise_even_if_the_methods_have_different_steps() {
    let other = "[[algorithm]]\nkind = 'diffusion-atc'\nstep = [0.001, 0.02]\n";
    let place = done(&single(&format!("{other}[[table]]\nname = 't'\ncolumns = 'step'")));
    let heads = "step 0.001 & step 0.01 & step 0.02 & step 0.05";
    assert!(place.read("out/tables/t.tex").contains(heads));
    let found = |step: &str| column(&place, "tables/t", &format!("step-{step}.count"));
    assert!(found("0.02")[2] == "3" && found("0.02")[0] != "3" && found("0.05")[0] == "3");
}

#[test]
fn the_caption_names_the_metric_that_chose_the_settings() {
    for (metric, chooser) in [("consensus", "error"), ("squared_error", "squared error")] {
        let place = done(&single(&format!("[[table]]\nname = 't'\nmetric = '{metric}'")));
        let wanted = format!("the setting that ends with the lowest {chooser}.");
        assert!(place.read("out/report.html").contains(&wanted), "{metric}");
    }
}

#[test]
fn a_figure_or_a_table_with_nothing_to_show_gets_a_warning() {
    let place = Place::with(&single(
        "[metric.below]\nformula = '-1 - norm(x)'
        [[table]]\nname = 't'\nmetric = 'below'\nrelative = true
        [[figure]]\nname = 'f'\ny = 'below'\nrelative = true",
    ));
    let warnings = ["table `t` has nothing to show", "figure `f` has nothing to show", "above 0"];
    place.try_to("run e.toml --out out").assert(0, &warnings);
    assert!(place.read("out/tables/t.tex").contains("A run has a dash if"));
}

/// All agents start at 0, where the logarithm is not defined.
#[test]
fn a_table_of_a_metric_that_no_run_has_gets_a_warning() {
    let table = "[metric.lg]\nformula = 'log(norm(x))'\n[[table]]\nname = 't'\nmetric = 'lg'";
    let warning = "table `t` has nothing to show, since no run has its metric";
    Place::with(&single(table)).try_to("run e.toml --out out").assert(0, &[warning]);
}
