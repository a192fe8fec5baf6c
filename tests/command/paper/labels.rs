//! What figures print, and where.

use super::*;

#[test]
fn names_replace_methods_runs_and_swept_values_but_not_the_columns_of_the_numbers() {
    let place = done(&format!(
        "{SEEDS}[[figure]]\nname = 'best'\naverage = 'seed'\nnames = {{ d-sgt = 'Ours' }}
        [[figure]]\nname = 'all'\nruns = 'all'\npanels = 'seed'
        names = {{ D-SGT = 'Ours', 'D-SGD (step 0.01)' = 'Slow', 'seed 2' = 'Second' }}
        [[figure]]\nname = 'ticks'\nx = 'seed'\nnames = {{ 3 = 'Third' }}
        [[figure]]\nname = 'whole'\nruns = 'D-SGD (step 0.01)'
        names = {{ 'D-SGD (step 0.01), seed 1' = 'First' }}"
    ));
    assert_prints(&place, "best", &["Ours"]);
    let all =
        ["Ours (step 0.01)", "Ours (step 0.05)", "Slow", "D-SGD (step 0.05)", "Second", "seed 3"];
    assert_prints(&place, "all", &all);
    assert_prints(&place, "ticks", &["Third"]);
    assert_prints(&place, "whole", &["First", "D-SGD (step 0.01), seed 2"]);
    assert_eq!(column(&place, "figures/all", "D-SGD-step-0.01-seed-2").len(), 41);
    assert_eq!(column(&place, "figures/ticks", "seed"), ["1", "2", "3"]);
    let figure = "[[figure]]\nname = 'a'\nnames";
    assert_refused(&format!("{SEEDS}{figure}.D-SGX = 'a'"), &["`D-SGX`", "did you mean `D-SG"]);
    assert_refused(&format!("{SEEDS}{figure} = ['a']"), &["must be a table"]);
}

#[test]
fn the_label_of_a_swept_table_names_it_and_changes_no_stored_work() {
    let study = |ring: &str, top: &str| {
        format!(
            "paths = 2\nnetwork.agents = 4\nproblem = {{ kind = 'quadratic', dimension = 3 }}
            stop.iterations = 9\nsweep.network = [{{ kind = 'ring'{ring} }}, {{ kind = 'star' }}]
            [[algorithm]]\nkind = 'choco-sgd'\nstep = [0.01, 0.02]
            compression = [{{ kind = 'top-k', k = 1{top} }}, {{ kind = 'top-k', k = 2 }}]
            [[figure]]\nname = 'a'\npanels = 'network'\nruns = 'all'
            [[table]]\nname = 't'\ncolumns = 'compression'"
        )
    };
    let place = done(&study("", ""));
    let records = place.records("out");
    place.write("e.toml", study(", label = 'Cycle'", ", label = 'Sparse'"));
    place.run("run e.toml --out out");
    assert_eq!((place.sampled("out"), place.records("out")), (0, records));
    place.run("report out");
    assert_prints(&place, "a", &["Cycle", "star", "CHOCO-SGD (step 0.01, Sparse)"]);
    let table = place.read("out/tables/t.tex");
    assert!(
        table.contains("Method & Sparse & ") && table.contains("CHOCO-SGD, Cycle &"),
        "{table}"
    );
    assert!(place.read("out/report.html").contains("label = &quot;Cycle&quot;"));

    assert_refused(&study(", label = 3", ""), &["label"]);
    assert_refused(&study(", label = 'a' }, { kind = 'path', label = 'a'", ""), &["its own"]);
    assert_refused(&study("", ", label = 'a'").replace("k = 1", "k = [1, 3]"), &["several values"]);
}

#[test]
fn long_steps_are_shown_with_three_digits_and_keep_their_labels_in_the_results() {
    let place = Place::with(&format!(
        "{DESCENT}step = [0.0031622776601683794, 0.03162277660168379, 0.09999999999999999]
        [[figure]]\nname = 'a'\nruns = ['GD (step 0.0031622776601683794)', 'GD (step 0.0316)']"
    ));
    let summary = place.run("run e.toml --out out").stdout;
    assert_prints(&place, "a", &["GD (step 0.00316)", "GD (step 0.0316)"]);
    let page = place.read("out/report.html");
    let before_settings = page.split_once("<h2>Settings").unwrap().0;
    for text in [&summary, before_settings, &place.read("out/cost.tex")] {
        assert!(text.contains("GD (step 0.1)") && !text.contains("0.0999"), "{text}");
    }
    let mut trace = place.command("trace e.toml --iterations 1 --run");
    assert!(trace.arg("GD (step 0.00316)").output().unwrap().status.success());
    let results = place.json("out/results.json");
    assert_eq!(results["runs"][0]["label"], "GD (step 0.0031622776601683794)");
    assert_eq!(column(&place, "figures/a", "GD-step-0.03162277660168379").len(), 61);
}

#[test]
fn a_line_whose_best_setting_varies_has_only_the_methods_name() {
    let place = done(&format!(
        "{DESCENT}step = [0.05, 0.6]\n[sweep]\nproblem.eigenvalue_range = [[1, 1], [3.3, 3.3]]"
    ));
    for figure in ["error-iterations", "error-by-problem-eigenvalue-range"] {
        assert_prints(&place, figure, &["GD"]);
    }
}

#[test]
fn dollar_signs_are_mathematics_only_on_request_and_get_a_hint_otherwise() {
    let with = |more: &str| {
        format!("{DESCENT}step = 0.1\n[[figure]]\nname = 'a'\ny_label = 'gap $\\|x^2\\|$'\n{more}")
    };
    let place = Place::with(&with(""));
    assert!(place.run("plan e.toml").stdout.contains("add `math = true`"));
    place.try_to("run e.toml --out out").assert(0, &["figure `a`", "looks like LaTeX"]);
    assert_prints(&place, "a", &["gap $\\|x^2\\|$"]);
    for (more, wanted) in [("math = false", "gap $\\|x^2\\|$"), ("math = true", "‖x²‖")] {
        place.write("e.toml", with(more));
        assert!(!place.run("run e.toml --out out").stderr.contains("LaTeX"));
        assert_prints(&place, "a", &[wanted]);
    }
    let labelled = format!("{}step = 0.1\n", DESCENT.replace("'GD'", r"'$\beta$'"));
    assert!(Place::with(&labelled).run("plan e.toml").stdout.contains("ask for a [[figure]]"));
    let study = Place::with(&format!("{labelled}[sweep]\nseed = [1, 2]"));
    study.try_to("run e.toml --out out").assert(0, &["ask for a [[figure]]"]);

    assert_refused(&with("math = true\ntitle = '$\\input{a}$'"), &["`figure.title`", "`\\input`"]);
    assert_refused(&with("math = true").replace("'GD'", "'$5'"), &["the label `$5`", "not closed"]);
}

#[test]
fn the_legend_the_width_and_the_fit_are_as_set() {
    let figure = |name: &str, keys: &str| format!("[[figure]]\nname = '{name}'\n{keys}\n");
    let figures = [
        figure("below", ""),
        figure("inside", "legend = 'inside'"),
        figure("none", "legend = 'None'"),
        figure("wide", "width = 7"),
        figure("fitted", "x = 'step'"),
        figure("bare", "x = 'step'\nfit = false"),
        figure("crowded", "legend = 'inside'\nruns = 'all'\nwidth = 1.5"),
    ];
    let place =
        Place::with(&format!("{DESCENT}step = [0.01, 0.02, 0.04, 0.08]\n{}", figures.concat()));
    place.try_to("run e.toml --out out").assert(0, &["legend of the figure `crowded`"]);
    let size = |name: &str| {
        let svg = place.read(&format!("out/figures/{name}.svg"));
        let document = roxmltree::Document::parse(&svg).unwrap();
        ["width", "height"]
            .map(|side| document.root_element().attribute(side).unwrap().parse::<f64>().unwrap())
    };
    assert!(size("inside") == size("none") && size("none")[1] < size("below")[1]);
    assert_eq!([size("below")[0], size("wide")[0]], [3.5 * 96.0, 7.0 * 96.0]);
    let has =
        |name: &str, words: &str| printed(&place, name).iter().any(|text| text.contains(words));
    assert_eq!(["inside", "none", "crowded"].map(|name| has(name, "GD")), [true, false, true]);
    assert_eq!(["fitted", "bare"].map(|name| has(name, "slope")), [true, false]);

    let with = |keys| format!("{DESCENT}step = 0.1\n{}", figure("a", keys));
    assert_refused(&with("width = 89"), &["1.5 to 12 inches"]);
    assert_refused(&with("legend = 'upper right'"), &["below", "inside"]);
}

#[test]
fn a_legend_inside_keeps_clear_of_the_curve() {
    // The curve falls along the diagonal from the top left, and so leaves the top right free. Under
    // these limits it runs along the top, and leaves the bottom free.
    for (limits, is_at_top) in [("", true), ("y_limits = [1e-60, 1]", false)] {
        let figure = format!("[[figure]]\nname = 'a'\nlegend = 'inside'\n{limits}");
        let svg = done(&format!("{DESCENT}step = 0.1\n{figure}")).read("out/figures/a.svg");
        let document = roxmltree::Document::parse(&svg).unwrap();
        let entry = document
            .descendants()
            .find(|node| node.has_tag_name("text") && node.text() == Some("GD"));
        assert_eq!(
            entry.unwrap().attribute("y").unwrap().parse::<f64>().unwrap() < 90.0,
            is_at_top
        );
    }
}

#[test]
fn a_legend_inside_that_covers_lines_gets_a_warning() {
    // The slopes of these lines differ widely, so under these limits they fan out over the panel.
    for (steps, covers) in [("0.1", false), ("[0.002, 0.02, 0.05, 0.1, 0.2, 0.4]", true)] {
        let figure = "name = 'a'\nlegend = 'inside'\nruns = 'all'\ny_limits = [1e-4, 1]";
        let place = Place::with(&format!("{DESCENT}step = {steps}\n[[figure]]\n{figure}"));
        let said = place.run("run e.toml --out out").stderr;
        assert_eq!(said.contains("the figure `a` covers some of its lines"), covers, "{said}");
    }
}

#[test]
fn panels_with_ranges_of_their_own_share_one_style_of_ticks() {
    let place = done(
        &format!(
            "{DESCENT}step = 0.1\n[sweep]\nproblem.dimension = [1, 1000]
        [[figure]]\nname = 'a'\nx = 'bits'\npanels = 'dimension'"
        )
        .replace(", optimum = [1]", ""),
    );
    let texts = printed(&place, "a");
    assert!(texts.contains(&"1e3".into()) && texts.contains(&"1e6".into()), "{texts:?}");
}

#[test]
fn a_character_that_a_font_lacks_is_warned_of_when_that_font_is_used() {
    let place = Place::with(&format!("{}step = 0.1", DESCENT.replace("'GD'", "'Ж 中'")));
    assert!(!place.run("run e.toml --out out").stderr.contains("glyph"));
    let said = place.try_to("report out --format tex").assert(0, &["LaTeX", "U+0416", "U+4E2D"]);
    assert_eq!(said.stderr.matches("no glyph").count(), 1);
    let said = place.run("report out --format pdf").stderr;
    assert!(said.contains("PDF figures has no glyph for `中` (U+4E2D), so"), "{said}");
}

#[test]
fn a_swept_value_is_renamed_in_the_bracket_of_its_run() {
    let figure = "[[figure]]\nname = 'f'\nruns = 'all'\nnames = { 'step 0.1' = 'slow' }";
    let place = done(&format!("{DESCENT}step = [0.1, 0.2]\n{figure}"));
    assert_prints(&place, "f", &["GD (slow)", "GD (step 0.2)"]);
}

#[test]
fn a_name_with_two_meanings_is_refused() {
    let figure = "[[figure]]\nname = 'f'\nnames = ";
    let values = format!("{SEEDS}batch = [1, 2]\n{figure}{{ 2 = 'two' }}");
    assert_refused(&values, &["may mean any of", "`batch 2`", "`seed 2`"]);
    let other = "[[algorithm]]\nkind = 'diffusion-atc'\nlabel = 'Noisy'\nstep = 0.1\n";
    let kinds = format!("{DESCENT}step = 0.1\n{other}{figure}{{ diffusion-atc = 'Ours' }}");
    assert_refused(&kinds, &["may mean any of", "`GD`", "`Noisy`"]);
}
