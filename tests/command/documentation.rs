//! The manual stays true to the product.

use super::*;

fn pages() -> impl Iterator<Item = (PathBuf, String)> {
    let paths = files_under(&checkout().join("docs")).into_iter().chain(
        ["README.md", "results/README.md", "results/gallery/README.md"]
            .map(|name| checkout().join(name)),
    );
    paths.map(|path| (path.clone(), fs::read_to_string(path).unwrap()))
}

fn page(name: &str) -> String {
    fs::read_to_string(checkout().join("docs").join(name)).unwrap()
}

/// The first line and the rest of each fenced block.
fn blocks(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'))
}

/// A block marked `text NAME` is a file that the page's experiments read.
#[test]
fn every_experiment_in_the_manual_runs() {
    let mut count = 0;
    for (path, page) in pages() {
        for (_, experiment) in blocks(&page).filter(|(language, _)| *language == "toml") {
            let place = Place::with(experiment);
            blocks(&page)
                .filter_map(|(mark, text)| Some((mark.strip_prefix("text ")?, text)))
                .for_each(|(name, text)| place.write(name, text));
            let said = place.run("run e.toml --paths 2 --quiet");
            assert!(
                !said.stdout.contains("diverged") && said.stderr.is_empty(),
                "{}: {}",
                path.display(),
                said.stderr
            );
            count += 1;
        }
    }
    assert!(count >= 4);
}

#[test]
fn every_template_runs() {
    let listed = Place::with("").run("list").stdout;
    let names: Vec<&str> = listed
        .split_once("Templates")
        .unwrap()
        .1
        .lines()
        .filter_map(|line| line.split_whitespace().next())
        .collect();
    assert!(
        ["paper", "comparison", "directed", "failing-links"]
            .iter()
            .all(|name| names.contains(name))
    );
    for name in names {
        let place = Place::with(&Place::with("").run(&format!("init {name}")).stdout);
        // `cargo xtask gallery` runs these, some of whose steps are meant to diverge.
        if checkout().join(format!("experiments/gallery/{name}.toml")).exists() {
            assert!(place.read("e.toml").contains("or real data"), "{name}");
            place.run("plan e.toml");
            continue;
        }
        assert!(!place.run("run e.toml --paths 1").stdout.contains("diverged"), "{name}");
    }
}

#[test]
fn the_page_of_methods_is_up_to_date() {
    assert!(page("methods.md") == gradtrack::unstable::manual_page(), "run `cargo xtask methods`");
}

#[test]
fn links_lead_somewhere() {
    for (path, page) in pages() {
        for target in page
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split([')', '#']).next())
            .filter(|target| !target.starts_with("http"))
        {
            assert!(path.parent().unwrap().join(target).exists(), "{}: {target}", path.display());
        }
    }
}
