//! Writes or checks the page and the figures in `results/gallery/`.

use std::path::Path;

use anyhow::{Context, Result};

use super::compressed::{BEER, CHOCO};
use super::exact::{ACCELERATION, DIGING, EXTRA, NIDS};
use super::exhibit::Exhibit;
use super::finding::{Finding, overall};
use super::outcome::Outcome;
use super::sampled::{DSGT, HETEROGENEITY, LOCAL_STEPS, PUSH_SAGA, TOPOLOGIES};
use crate::published::{self, Files, row};

const EXHIBITS: [Exhibit; 11] = [
    EXTRA,
    NIDS,
    DIGING,
    DSGT,
    PUSH_SAGA,
    CHOCO,
    BEER,
    HETEROGENEITY,
    LOCAL_STEPS,
    TOPOLOGIES,
    ACCELERATION,
];

pub fn run(check: bool) -> Result<()> {
    let folder = Path::new("gallery");
    let mut files = Files::new();
    let (mut contents, mut sections) = (String::new(), String::new());
    for exhibit @ Exhibit { name, claim, .. } in &EXHIBITS {
        let outcome = Outcome::of(name)?;
        let findings = (exhibit.judge)(&outcome).with_context(|| format!("judging `{name}`"))?;
        println!("{name}: {}", overall(&findings));
        contents += &row(&[&format!("[`{name}`](#{name})"), claim, overall(&findings)]);
        sections += &section(exhibit, &outcome, &findings);
        let figures = outcome.figures.into_iter();
        files.extend(figures.map(|(name, svg)| (folder.join(format!("{name}.svg")), svg)));
    }
    let page = format!(include_str!("page.md"), contents = contents) + &sections;
    files.insert(folder.join("README.md"), page.into());
    if check {
        return published::check(&files, "gallery");
    }
    published::write(&files)?;
    println!("\nThe page is results/gallery/README.md.");
    Ok(())
}

fn section(exhibit: &Exhibit, outcome: &Outcome, findings: &[Finding]) -> String {
    let Exhibit { name, source, choices, claim, .. } = exhibit;
    let figure = |(name, _): &(String, _)| format!("![The figure {name}]({name}.svg)\n");
    let figures: String = outcome.figures.iter().map(figure).collect();
    let part =
        |finding: &Finding| row(&[&finding.rule, &finding.measured, finding.verdict.in_words()]);
    let parts: String = findings.iter().map(part).collect();
    format!(
        "\n## {name}\n\nAfter {source}. The template is \
         [`{name}.toml`](../../experiments/gallery/{name}.toml).\n\n{figures}\n\
         Our choices: {choices}\n\n{claim}: **{}**.\n\n\
         | Rule | Measured | Verdict |\n|---|---|---|\n{parts}",
        overall(findings)
    )
}
