//! The pgfplots sources of figures.

use super::*;

/// The points of each `\addplot` that draws a line.
fn lines(source: &str) -> Vec<Vec<[f64; 2]>> {
    let plots =
        source.split("\\addplot").skip(1).filter_map(|plot| plot.split_once("coordinates {"));
    let plots = plots.filter(|(options, _)| !options.contains("only marks"));
    let point = |text: &str| {
        let (x, y) = text.trim_matches(['(', ')']).split_once(',').unwrap();
        [x, y].map(|number| number.parse().unwrap())
    };
    plots
        .map(|(_, rest)| rest.split_once('}').unwrap().0.split_whitespace().map(point).collect())
        .collect()
}

fn option(source: &str, key: &str) -> f64 {
    source.split_once(&format!("{key}=")).unwrap().1.split(',').next().unwrap().parse().unwrap()
}

#[test]
fn a_source_holds_the_curve_in_the_units_of_its_axes() {
    let place = done(&format!("{DESCENT}step = 0.1\n[[figure]]\nname = 'a'\ny_scale = 'linear'"));
    place.run("report out --format tex");
    let source = place.read("out/figures/a.tex");
    assert!(source.contains("\\documentclass") && source.contains("\\addlegendentry{GD}"));
    let [curve] = &lines(&source)[..] else { panic!("{source}") };
    assert!(curve.len() > 12 && curve[0][0] == 0.0 && curve[curve.len() - 1][0] == 60.0);
    assert!(
        curve.iter().all(|[k, error]| (error / 0.9f64.powf(*k) - 1.0).abs() < 1e-5),
        "{curve:?}"
    );
    let names = files_under(&place.path("out/figures"));
    let mut figures = names.iter().filter(|path| path.extension().unwrap() == "svg");
    assert!(figures.all(|path| names.contains(&path.with_extension("tex"))));
}

#[test]
fn zeros_divergence_and_long_curves_stay_within_what_tex_can_draw() {
    let exact =
        done(&format!("{DESCENT}step = [1, 0.1, 30]\n[[figure]]\nname = 'a'\nruns = 'all'"));
    let noisy = done(&format!(
        "record_every = 1\n{}step = [0.1, 0.2, 0.3, 0.4]\n[[figure]]\nname = 'a'\nruns = 'all'",
        DESCENT.replace("= 60", "= 10000").replace("'exact'", "1")
    ));
    for place in [&exact, &noisy] {
        place.run("report out --format tex");
        let source = place.read("out/figures/a.tex");
        let [low, high] = ["ymin", "ymax"].map(|key| option(&source, key).log10());
        let points = lines(&source).concat();
        let is_near = |[_, y]: &[f64; 2]| (-0.1..1.1).contains(&((y.log10() - low) / (high - low)));
        assert!(
            source.contains("ymode=log") && points.len() <= 24_000 && points.iter().all(is_near)
        );
    }
    assert!(exact.read("out/figures/a.tex").contains(",{0}}"));
}

#[test]
fn only_parsed_mathematics_reaches_a_source_as_commands() {
    let figure = |name: &str, math: bool| {
        format!(
            "[[figure]]\nname = '{name}'\nmath = {math}
            title = '\\input{{a}} % $\\dfrac\\alpha2$'\n"
        )
    };
    let label = r"'}\def\a{#'";
    let place = done(&format!(
        "{}step = 0.1\n{}{}",
        DESCENT.replace("'GD'", label),
        figure("a", true),
        figure("b", false)
    ));
    place.run("report out --format tex");
    let [math, text] = ["a", "b"].map(|name| place.read(&format!("out/figures/{name}.tex")));
    assert!(math.contains(r"{\textbackslash{}input\{a\} \% $\frac{\alpha }{2}$}"), "{math}");
    assert!(text.contains(r"\% \$\textbackslash{}dfrac"), "{text}");
    for source in [math, text] {
        assert!(source.contains(r"\addlegendentry{\}\textbackslash{}def\textbackslash{}a\{\#}"));
    }
}

#[test]
fn sources_are_renewed_but_one_that_someone_wrote_or_edited_is_left_alone() {
    let with = |name: &str, title: &str| {
        format!("{DESCENT}step = 0.1\n[[figure]]\nname = '{name}'\ntitle = '{title}'")
    };
    let place = done(&with("a", "First"));
    place.write("out/figures/a.tex", "mine");
    place.run("run e.toml --out out");
    assert!(!place.path("out/figures/network.tex").exists());
    place.try_to("report out --format tex").assert(0, &["a.tex is left as it is"]);
    for (name, title) in [("b", "Second"), ("b", "Third"), ("c", "Fourth")] {
        place.write("e.toml", with(name, title));
        place.run("run e.toml --out out");
        assert!(place.read(&format!("out/figures/{name}.tex")).contains(title));
    }
    assert!(!place.path("out/figures/b.tex").exists());
    place.write("e.toml", with("a", "Fifth"));
    place.run("run e.toml --out out");
    place.run("run e.toml --out out --overwrite");
    assert_eq!(place.read("out/figures/a.tex"), "mine");
}
