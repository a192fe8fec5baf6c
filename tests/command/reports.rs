use super::*;

const HOSTILE: &str = "=1+1 <script>&\"$x_%\\ ../é\u{7}";

fn parse_svg(text: &str) -> Vec<String> {
    assert!(!text.contains("NaN") && !text.contains("inf"));
    roxmltree::Document::parse(text)
        .unwrap()
        .descendants()
        .filter(|node| node.is_text())
        .map(|node| node.text().unwrap().to_owned())
        .collect()
}

#[test]
fn labels_stay_text_in_every_format() {
    let text = Json::from(HOSTILE).to_string();
    let place = Place::with(&format!("name = {text}\n{SMALL}label = {text}\n"));
    assert!(!place.run("run e.toml --paths 3").stdout.contains('\u{7}'));
    let read = |name| place.read(&format!("results/1-1--script----x_---..-é/{name}"));
    assert!(
        !read("report.html").contains("<script")
            && read("report.html").contains("&lt;script&gt;&amp;")
    );
    assert!(
        parse_svg(&read("figures/error-iterations.svg")).contains(&HOSTILE.replace('\u{7}', " "))
    );
    assert!(read("curves.csv").lines().skip(1).all(|line| line.starts_with("\"'=1+1")));
    assert!(read("cost.tex").contains(
        r#"=1+1 \textless{}script\textgreater{}\&\texttt{\char34}\$x\_\%\textbackslash{} ../é"#
    ));
}

#[test]
fn the_page_is_self_contained_and_its_settings_repeat_the_run() {
    let place =
        Place::with(&SMALL.replace("step = 0.05", "step = [0.05, 1e-7]\nlabel = 'A \"b\" <c>'"));
    place.run("run e.toml --out out --seed 18446744073709551615 --paths 9");
    let page = place.read("out/report.html");
    assert!(["http", "src=", "href=", "url("].iter().all(|outside| !page.contains(outside)));
    let order = [
        "Findings",
        "95% interval of the mean",
        "exact RMS error",
        "cost of reaching",
        "The network",
        "gradtrack run e.toml",
    ]
    .map(|part| page.find(part).unwrap());
    assert!(order[0] < order[1] && order[2..].is_sorted());
    let settings =
        page.split_once("<pre id=\"settings\">").unwrap().1.split_once("</pre>").unwrap().0;
    place.write(
        "e.toml",
        settings.replace("&quot;", "\"").replace("&lt;", "<").replace("&gt;", ">"),
    );
    place.assert_as_single_run("out");
}

#[test]
#[ignore = "slow"]
fn report_rebuilds_and_exports_without_the_experiment() {
    let place = Place::with(SMALL);
    place.run("run e.toml --out out --paths 4");
    let (page, timing) = (place.read("out/report.html"), place.read("out/timing.json"));
    place.write("copied/results.json", place.read("out/results.json"));
    ["e.toml", "out/report.html", "out/results.json"]
        .iter()
        .for_each(|name| fs::remove_file(place.path(name)).unwrap());
    place.run("report out --format png,pdf");
    place.run("report copied");
    assert!(
        place.read("out/report.html") == page
            && place.read("copied/report.html") == page
            && place.read("out/timing.json") == timing
    );
    assert_eq!(place.read("out/results.json"), place.read("copied/results.json"));
    let (png, pdf) = (
        fs::read(place.path("out/figures/network.png")).unwrap(),
        fs::read(place.path("out/figures/error-parts.pdf")).unwrap(),
    );
    // The resolution is 23,622 pixels to a metre both ways, which is 600 to an inch.
    assert!(png.windows(13).any(|chunk| chunk == b"pHYs\0\0\x5c\x46\0\0\x5c\x46\x01"));
    assert!(
        png.starts_with(b"\x89PNG")
            && pdf.starts_with(b"%PDF-1.5")
            && pdf.windows(10).any(|window| window == b"DejaVuSans")
    );
}

#[test]
fn figures_show_tiny_errors_zeros_divergence_and_many_runs() {
    const ALL_RUNS: &str = "figure = { name = 'error-iterations', runs = 'all' }";
    let texts = |top: &str, stop: u64, algorithm: &str| {
        let problem = "kind = 'linear-regression', dimension = 2, optimum = [1, 0.5]";
        let place = Place::with(&format!(
            "paths = 1\n{top}\nnetwork = {{ kind = 'line', agents = 2 }}\nproblem = {{ {problem} \
             }}\nstop.iterations = {stop}\nalgorithm = [{{ kind = 'd-sgt', {algorithm} }}]"
        ));
        place.run("run e.toml --out out");
        files_under(&place.path("out/figures"))
            .iter()
            .filter(|figure| figure.extension().unwrap() == "svg")
            .for_each(|figure| drop(parse_svg(&fs::read_to_string(figure).unwrap())));
        parse_svg(&place.read("out/figures/error-iterations.svg"))
    };
    let has = |texts: &[String], text: &str| texts.iter().filter(|found| *found == text).count();
    assert_eq!(has(&texts("", 210, "step = 0.05, batch = 'exact'"), "−12"), 1);
    // Each of the two axes has a label of 0.
    assert_eq!(has(&texts("start = [1, 0.5]", 20, "step = 0.05, batch = 'exact'"), "0"), 2);
    assert_eq!(has(&texts(ALL_RUNS, 200, "step = [0.05, 3]"), "D-SGT (step 3) (diverged)"), 1);
    assert_eq!(has(&texts("", 0, "step = 0.05"), "D-SGT"), 1);
    let many =
        texts(ALL_RUNS, 50, &format!("step = 0.05, batch = {:?}", (1..=20).collect::<Vec<_>>()));
    assert!((1..=20).all(|batch| has(&many, &format!("D-SGT (batch {batch})")) == 1));
}

#[test]
fn the_summary_and_the_page_say_where_there_is_no_clear_difference() {
    let place = Place::with(
        "network = { kind = 'ring', agents = 8 }
        problem = { kind = 'linear-regression', dimension = 5, eigenvalue_range = [3, 3] }
        stop.iterations = 400
        algorithm = [
            { kind = 'd-sgd', step = 0.004 },
            { kind = 'diffusion-atc', step = 0.0058 },
            { kind = 'diffusion-cta', step = 0.04 },
            { kind = 'extra', step = 9 },
        ]",
    );
    let said = place.run("run e.toml --out out --paths 10").stdout;
    let phrases =
        ["no clear difference; about", "of Diffusion CTA: a clear difference", "diverged: EXTRA"];
    for text in [&said, &place.read("out/report.html")] {
        assert!(phrases.iter().all(|phrase| text.contains(phrase)), "{said}");
    }
    assert_eq!(place.json("out/results.json")["comparisons"].as_array().unwrap().len(), 3);
    assert!(place.run("run e.toml --out one --paths 1").stdout.contains("one path cannot tell"));
}

#[test]
#[ignore = "slow"]
fn the_summary_tells_of_a_cheaper_setting_and_makes_nothing_of_rounding() {
    let summary = |problem: &str, iterations: u64, algorithms: &str| {
        let place = Place::with(&format!(
            "network = {{ kind = 'ring', agents = 8 }}\nstop.iterations = {iterations}
            problem = {{ kind = 'linear-regression', dimension = 5{problem} }}
            algorithm = [{algorithms}]"
        ));
        place.run("run e.toml --paths 10").stdout
    };
    let batches = "{ kind = 'diffusion-atc', step = 0.01, batch = [1, 100] }, { kind = 'd-sgd', \
                   step = 0.01 }";
    assert!(summary("", 500, batches).contains("(batch 1) is ahead"));
    let drifting = "{ kind = ['d-sgt', 'extra', 'nids'], step = 0.001, batch = 'exact' }";
    let said = summary(", heterogeneity = 1", 30_000, drifting);
    assert!(said.contains("only rounding") && !said.contains(": a clear"), "{said}");
}

#[test]
fn a_long_cost_table_is_cut_into_tables_that_fit_a_page() {
    let batches: Vec<u32> = (1..=30).collect();
    let runs = format!("kind = 'd-sgd', step = 0.05, label = 'Δ ≤ 1', batch = {batches:?}");
    let instance = SMALL.split_once("[[algorithm]]").unwrap().0;
    let place = Place::with(&format!("epsilons = [9, 8, 7]\n{instance}algorithm = [{{ {runs} }}]"));
    place.run("run e.toml --out out --paths 2");
    let latex = place.read("out/cost.tex");
    assert!(latex.is_ascii() && latex.matches(r"$\Delta$ $\le$ 1").count() == 30);
    let lines: Vec<usize> =
        latex.split(r"\begin{tabular}").map(|table| table.matches(r"\\").count()).collect();
    // An article's page has 46 lines.
    assert!(lines.iter().all(|&lines| lines <= 40) && lines.iter().sum::<usize>() >= 120);
}
