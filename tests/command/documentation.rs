//! The manual stays true to the product.

use std::collections::BTreeMap;

use gradtrack_base::formula::words::Function;

use super::*;

fn pages() -> impl Iterator<Item = (PathBuf, String)> {
    let others =
        ["README", "CHANGELOG", "CONTRIBUTING", "results/README", "results/gallery/README"];
    let others = others.map(|name| checkout().join(name).with_extension("md"));
    let paths = files_under(&checkout().join("docs")).into_iter().chain(others);
    paths.map(|path| (path.clone(), fs::read_to_string(path).unwrap()))
}

fn page(name: &str) -> String {
    fs::read_to_string(checkout().join("docs").join(name)).unwrap()
}

/// The first line and the rest of each fenced block.
fn blocks(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'))
}

/// A block marked `text NAME` is a file that the page's experiments read. The Python package's
/// tests follow the commands, and the blocks that change a file `from` a line on.
#[test]
fn every_experiment_in_the_manual_runs() {
    let mut count = 0;
    for (path, page) in pages() {
        let is_whole = |mark: &str| mark.starts_with("toml") && !mark.contains(" from ");
        for (_, experiment) in blocks(&page).filter(|(mark, _)| is_whole(mark)) {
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
#[ignore = "slow"]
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
fn the_rust_of_the_manual_is_that_of_a_tested_example() {
    let example = fs::read_to_string(checkout().join("examples/own_algorithm.rs")).unwrap();
    let pages: Vec<String> = pages().map(|(_, page)| page).collect();
    let in_rust = pages.iter().flat_map(|page| blocks(page)).filter(|(mark, _)| *mark == "rust");
    let found: Vec<bool> = in_rust.map(|(_, code)| example.contains(code)).collect();
    assert_eq!(found, [true]);
}

#[test]
fn the_changelog_and_the_citation_have_this_version() {
    let read = |name| fs::read_to_string(checkout().join(name)).unwrap();
    let version = env!("CARGO_PKG_VERSION");
    assert!(read("CHANGELOG.md").contains(&format!("\n## {version}\n")));
    assert!(read("CITATION.cff").contains(&format!("\nversion: {version}\n")));
}

/// As GitHub makes it of a heading.
fn anchor_of(heading: &str) -> String {
    let is_kept = |letter: &char| letter.is_alphanumeric() || " -_".contains(*letter);
    let kept: String = heading.trim_start_matches('#').trim().chars().filter(is_kept).collect();
    kept.to_lowercase().replace(' ', "-")
}

#[test]
fn links_lead_somewhere() {
    for (path, page) in pages() {
        let targets = page.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        for target in targets.filter(|target| !target.starts_with("http")) {
            let (file, anchor) = target.split_once('#').unwrap_or((target, ""));
            let file = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            let has_anchor = || {
                let text = fs::read_to_string(&file).unwrap();
                text.lines().any(|line| line.starts_with('#') && anchor_of(line) == anchor)
            };
            let leads_there = file.exists() && (anchor.is_empty() || has_anchor());
            assert!(leads_there, "{}: {target}", path.display());
        }
    }
}

#[test]
fn every_word_of_the_language_has_a_row_in_the_manual() {
    let page = page("formulas.md");
    for word in Function::all().map(Function::descriptor) {
        assert!(page.contains(&format!("\n| `{}(", word.name)), "{}", word.name);
    }
}

/// `images/PAGE-NAME.svg` is the figure NAME of an experiment on the page PAGE.
#[test]
#[ignore = "slow"]
fn the_figures_in_the_manual_are_those_of_its_experiments() {
    let mut made = BTreeMap::new();
    for name in ["concepts", "figures", "studies", "tutorial"] {
        let mut experiment = String::new();
        for (mark, text) in blocks(&page(&format!("{name}.md"))) {
            if !mark.starts_with("toml") {
                continue;
            }
            let kept = mark.split_once(" from ").map(|(_, line)| experiment.find(line).unwrap());
            experiment.replace_range(kept.unwrap_or(0).., text);
            let place = Place::with(&experiment);
            place.run("run e.toml --quiet --out out");
            for figure in files_under(&place.path("out/figures")) {
                let file = format!("{name}-{}", figure.file_name().unwrap().display());
                made.entry(file).or_insert(fs::read(figure).unwrap());
            }
        }
    }
    for image in files_under(&checkout().join("docs/images")) {
        let name = image.file_name().unwrap().to_str().unwrap();
        let is_current = made.get(name) == Some(&fs::read(&image).unwrap());
        assert!(is_current || !name.contains('-'), "make {name} again from its page");
    }
}
