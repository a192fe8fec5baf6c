//! Figures and tables for a paper, read back from their files.

mod averages;
mod labels;
mod sources;
mod tables;

use super::*;

/// A study of two methods at two steps, on random graphs whose numbers of links differ by seed.
const SEEDS: &str = "paths = 3
network = { kind = 'erdos-renyi', agents = 6, probability = 0.6 }
problem = { kind = 'quadratic', dimension = 2, heterogeneity = 1 }
stop.iterations = 40
exact = false
sweep.seed = [1, 2, 3]
[[algorithm]]
kind = ['d-sgd', 'd-sgt']
step = [0.01, 0.05]
";
/// Gradient descent on ½(x − 1)² from 0, whose error after k steps is |1 − step|^k.
const DESCENT: &str = "paths = 2\nnetwork = { kind = 'complete', agents = 2 }
problem = { kind = 'quadratic', dimension = 1, eigenvalue_range = [1, 1], optimum = [1] }
stop.iterations = 60\n[[algorithm]]\nkind = 'diffusion-atc'\nbatch = 'exact'\nlabel = 'GD'\n";
/// The 97.5% quantile of Student's t with two degrees of freedom, from a printed table.
const STUDENT_2: f64 = 4.302_653;

fn done(experiment: &str) -> Place {
    let place = Place::with(experiment);
    place.run("run e.toml --out out");
    place
}

#[track_caller]
fn assert_refused(experiment: &str, words: &[&str]) {
    Place::with(experiment).try_to("plan e.toml").assert(2, words);
}

/// The text of each `text` element of a figure, and the name of each of its formulas.
fn printed(place: &Place, figure: &str) -> Vec<String> {
    let svg = place.read(&format!("out/figures/{figure}.svg"));
    let document = roxmltree::Document::parse(&svg).unwrap();
    let of_node = |node: roxmltree::Node| match node.has_tag_name("text") {
        true => Some(
            node.descendants()
                .filter(|part| part.is_text())
                .filter_map(|part| part.text())
                .collect(),
        ),
        false => node.attribute("aria-label").map(String::from),
    };
    document.descendants().filter_map(of_node).collect()
}

#[track_caller]
fn assert_prints(place: &Place, figure: &str, wanted: &[&str]) {
    let texts = printed(place, figure);
    assert!(wanted.iter().all(|text| texts.contains(&text.to_string())), "{texts:?}");
}

/// The cells of a column of a CSV file that has no quotes.
#[track_caller]
fn column(place: &Place, file: &str, name: &str) -> Vec<String> {
    let text = place.read(&format!("out/{file}.csv"));
    let mut rows = text.lines().map(|line| line.split(',').collect::<Vec<_>>());
    let at = rows.next().unwrap().iter().position(|head| *head == name).expect(&text);
    rows.map(|row| row[at].to_owned()).collect()
}

#[track_caller]
fn numbers(place: &Place, file: &str, name: &str) -> Vec<f64> {
    column(place, file, name).iter().map(|cell| cell.parse().unwrap()).collect()
}

/// The run of this label in each cell of `SEEDS`.
fn in_each_seed(place: &Place, label: &str) -> [Json; 3] {
    [1, 2, 3].map(|seed| {
        let results = place.json(&format!("out/cells/seed-{seed}/results.json"));
        results["runs"]
            .as_array()
            .unwrap()
            .iter()
            .find(|run| run["label"] == label)
            .unwrap()
            .clone()
    })
}

fn last(list: &Json) -> f64 {
    list.as_array().unwrap().last().unwrap().as_f64().unwrap()
}

fn mean_and_deviation(values: [f64; 3]) -> (f64, f64) {
    let mean = values.iter().sum::<f64>() / 3.0;
    (mean, (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / 2.0).sqrt())
}

#[track_caller]
fn assert_near(found: f64, wanted: f64) {
    assert!((found - wanted).abs() <= 1e-6 * wanted.abs(), "{found} is not {wanted}");
}
