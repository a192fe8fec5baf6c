//! Checks the labels that a figure or a table will print: that its `names` rename something, and
//! that mathematics is where it is meant to be.

use std::collections::BTreeSet;

use gradtrack_base::error::Result;
use gradtrack_base::phrase::{quoted, some_of, suggestion};
use gradtrack_chart::math::{RichText, looks_like_latex};

use super::reading::Asked;
use super::wording::comparable;
use super::{Key, Phrase, Spec, Subject};
use crate::experiment::study::Swept;

/// Refuses an entry of `names` for a label that does not exist. `pairs` holds each cell with each
/// run that is shown.
pub fn check_names(asked: &Asked, subject: &Subject, pairs: &[(usize, usize)]) -> Result<()> {
    let Some(names) = asked.table.get("names") else { return Ok(()) };
    let (spec, methods) = (&asked.spec, &subject.methods);
    let used = spec.panels.iter().chain(&spec.average).chain([&spec.x]);
    let used: Vec<&Key> = used.filter_map(|key| subject.key(key)).collect();
    let mut phrases = subject.rest_of_cells(&used).concat();
    for key in subject.keys.iter().filter(|key| **key != Key::Method) {
        let labels = BTreeSet::from_iter(subject.labels(key, pairs).into_iter().flatten());
        phrases.extend(labels.iter().map(|label| subject.phrase(key, label)));
    }
    let mut printed = Vec::from_iter(methods.all.iter().map(|method| method.name.clone()));
    printed.extend(BTreeSet::from_iter(phrases.iter().map(|phrase| phrase.words.clone())));
    let settings = subject.rest_of_runs(&used);
    printed.extend(settings.iter().enumerate().map(|(run, rest)| subject.in_legend(run, rest)));

    let others = methods.labels.iter().copied().chain(methods.all.iter().map(|method| method.kind));
    let others = others.chain(phrases.iter().map(|phrase| phrase.value.as_str()));
    let all =
        printed.iter().chain(&settings).chain(&methods.shown).map(String::as_str).chain(others);
    let known: BTreeSet<String> = all.map(comparable).collect();
    for (label, setting) in names.entries("")? {
        if let Some(meanings) = several_meanings(&label, &phrases, subject, spec) {
            return Err(setting.error(format!(
                "`names` has {}, which may mean any of {}; write the whole label instead",
                quoted(&label),
                some_of(meanings.iter().map(|meaning| quoted(meaning)), 12)
            )));
        }
        if !is_made_of(&label, &|part| known.contains(&comparable(part))) {
            let mut seen = BTreeSet::new();
            let labels = printed.iter().map(String::as_str);
            return Err(setting.error(format!(
                "`names` has {}, but no method, run or swept value has that label{}Some that do \
                 exist are: {}",
                quoted(&label),
                suggestion(&label, labels.clone()),
                some_of(labels.filter(|label| seen.insert(*label)).map(quoted), 12)
            )));
        }
    }
    Ok(())
}

/// The labels that an entry of `names` may stand for, if it is only a part of each of several.
fn several_meanings<'a>(
    label: &str,
    phrases: &'a [Phrase],
    subject: &'a Subject,
    spec: &Spec,
) -> Option<BTreeSet<&'a str>> {
    let is_meant = |text: &str| comparable(text) == comparable(label);
    let values = phrases.iter().filter(|phrase| is_meant(&phrase.value));
    let of_kind = subject.methods.all.iter().filter(|method| is_meant(method.kind));
    let is_unnamed = |name: &&str| spec.names.get(name).is_none();
    let meanings = [
        BTreeSet::from_iter(values.map(|phrase| phrase.words.as_str()).filter(is_unnamed)),
        BTreeSet::from_iter(of_kind.map(|method| method.name.as_str())),
    ];
    let is_unclear = |meanings: &BTreeSet<&str>| {
        meanings.len() > 1 && !meanings.iter().any(|meaning| is_meant(meaning))
    };
    meanings.into_iter().find(is_unclear)
}

/// Whether a label is known, or is put together from known parts as a legend does that, as in
/// `D-SGD (batch 4), agents 16`.
fn is_made_of(label: &str, is_known: &impl Fn(&str) -> bool) -> bool {
    let mut rest = label;
    while !is_known(rest) {
        let bracketed = rest.strip_suffix(')').and_then(|rest| rest.rsplit_once(" ("));
        let is_tail = |(_, tail): &(&str, &str)| tail.split(", ").all(is_known);
        match rest.rsplit_once(", ").filter(is_tail).or(bracketed.filter(is_tail)) {
            Some((head, _)) => rest = head,
            None => return false,
        }
    }
    true
}

/// The labels that the user gave to these runs and to swept tables, as far as `spec` prints them.
fn own_labels<'a>(subject: &Subject<'a>, runs: &[usize], spec: &Spec) -> Vec<&'a str> {
    let (methods, names) = (&subject.methods, &spec.names);
    let is_kept = |&&run: &&usize| {
        let method = &methods.all[methods.of_run[run]];
        let labels = [methods.labels[run], &methods.shown[run], &method.name, method.kind];
        labels.iter().all(|label| names.get(label).is_none())
    };
    let of_runs = runs.iter().filter(is_kept).map(|&run| methods.labels[run]);
    let averaged = Vec::from_iter(spec.average.iter().filter_map(|key| subject.key(key)));
    let is_shown = |swept: &&Swept| averaged.iter().all(|key| key.path() != swept.key);
    let of_cells = subject.sweep.keys.iter().filter(is_shown).flat_map(|swept| &swept.values);
    let of_cells = of_cells.filter_map(|value| value["label"].as_str());
    of_runs.chain(of_cells.filter(|label| names.get(label).is_none())).collect()
}

/// Refuses a label whose mathematics cannot be set. Returns a hint if some text looks like LaTeX,
/// but will be printed as it stands.
pub fn check_math(asked: &Asked, subject: &Subject, runs: &[usize]) -> Result<Option<String>> {
    let Asked { spec, table } = asked;
    let labels = own_labels(subject, runs, spec);
    let title =
        subject.cells.first().filter(|_| spec.y_label.is_none()).and_then(|(_, settings)| {
            let ranking = settings["rank_by"].as_str().filter(|_| spec.follows_ranking());
            settings["metric"][spec.metric().or(ranking)?]["title"].as_str()
        });
    let texts = [&spec.title, &spec.x_label, &spec.y_label].into_iter().flatten();
    let mut texts = texts.chain(spec.names.texts()).map(String::as_str).chain(labels).chain(title);
    let hint = |text: &str, way_out: &str| {
        let (noun, name, text) = (spec.form.key(), quoted(&spec.name), quoted(text));
        format!("in the {noun} {name}, {text} looks like LaTeX, but is printed as it is; {way_out}")
    };
    let Some(setting) = table.get("math") else {
        let way_out = "add `math = true` to set what stands between `$` signs as mathematics";
        return Ok(texts.find(|text| looks_like_latex(text)).map(|text| hint(text, way_out)));
    };
    let mut stray = None;
    for text in texts.filter(|_| spec.math) {
        let parsed = RichText::parse(text).map_err(|fault| {
            setting.error(format!("in the label {}, {}", quoted(text), fault.shown_in(text)))
        })?;
        let has_command = looks_like_latex(&parsed.words().replace('$', ""));
        stray = stray.or(has_command.then(|| hint(text, "put its commands between `$` signs")));
    }
    Ok(stray)
}

/// A hint for an experiment that asks for no figure, if one of its labels looks like LaTeX.
pub fn hint_without_figures(subject: &Subject) -> Option<String> {
    let runs = Vec::from_iter(0..subject.methods.labels.len());
    let labels = own_labels(subject, &runs, &Spec::default());
    let label = quoted(labels.into_iter().find(|label| looks_like_latex(label))?);
    Some(format!(
        "the label {label} looks like LaTeX, but is printed as it is; ask for a [[figure]] with \
         `math = true` to set what stands between `$` signs as mathematics"
    ))
}
