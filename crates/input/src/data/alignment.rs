//! Gives a test set the features of its training set, and tells of those that do not match.

use std::collections::{HashMap, HashSet};

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;
use gradtrack_base::phrase::{counted, quoted, some_of};
use gradtrack_base::text::Source;
use gradtrack_numeric::linear::Sparse;

use super::Dataset;
use super::dataset::{Feature, Loaded, Schema};
use crate::config::Setting;

pub fn align(
    Loaded { source, dataset: test }: &mut Loaded,
    Loaded { dataset: training, .. }: &Loaded,
    table: &Setting,
    notices: &mut Notices,
) -> Result<()> {
    if [&test.schema, &training.schema] == [&Schema::Indices(0); 2] {
        warn_of_shift(source, test, training, table.get("index_base").is_some(), notices);
    }
    let places: Vec<Option<u32>> = match (&test.schema, &training.schema) {
        (Schema::Indices(0), Schema::Indices(1)) => {
            let cause = "index 0 occurs, but not in the training set, whose indices were taken \
                         to start from 1; set `index_base = 0` if both count from 0, or else save \
                         both with the same first index";
            return Err(source.error(cause));
        }
        (Schema::Indices(_), _) => (0..test.features)
            .map(|place| (place < training.features).then_some(place as u32))
            .collect(),
        (Schema::Columns(found, _), Schema::Columns(wanted, _)) => {
            let places = match_columns(found, wanted).map_err(|cause| source.error(cause))?;
            tell_of_unknown_columns(source, found, wanted, &places, notices);
            places
        }
        _ if test.features == training.features => return Ok(()),
        _ => return Err(source.error(other_width(test.features, training.features))),
    };
    if let unknown @ 1.. = places.iter().filter(|place| place.is_none()).count() {
        source.note(
            notices,
            format!("left out {} that the training set lacks", counted(unknown, "feature")),
        );
    }
    let mut rows = Sparse::with_capacity(test.rows.rows(), test.rows.values.len());
    let mut entries = Vec::new();
    for row in 0..test.rows.rows() {
        entries.extend(
            test.rows.entries_of(row).filter_map(|(column, value)| Some((places[column]?, value))),
        );
        entries.sort_unstable_by_key(|&(column, _)| column);
        rows.push_row(entries.drain(..));
    }
    (test.rows, test.features) = (rows, training.features);
    Ok(())
}

/// Warns if one of two sets that were read from index 0 seems to count from 1. The signs of that
/// are that it never uses index 0, though the other often does, and that it ends one index later.
/// If the base `is_stated`, it takes both signs.
fn warn_of_shift(
    source: &Source,
    test: &Dataset,
    training: &Dataset,
    is_stated: bool,
    notices: &mut Notices,
) {
    let share = |set: &Dataset| {
        set.rows.columns.iter().filter(|&&column| column == 0).count() as f64
            / set.lines.len() as f64
    };
    let end = |set: &Dataset| set.rows.columns.iter().max().map_or(0, |last| last + 1);
    for (name, set, other) in [("test", test, training), ("training", training, test)] {
        let chance = libm::pow(1.0 - share(other), set.lines.len() as f64);
        let signs = [chance < 0.01, end(set) == end(other) + 1];
        let is_shifted = if is_stated { signs == [true; 2] } else { signs.contains(&true) };
        if is_shifted && share(set) == 0.0 {
            let way_out = if is_stated { "" } else { ", or confirm this with `index_base = 0`" };
            let warning = format!(
                "both sets were read from index 0, but the {name} set never uses it and seems to \
                 count from 1, which leaves its features shifted by one; save both with the same \
                 first index{way_out}"
            );
            return source.warn(notices, warning);
        }
    }
}

/// Notes the test set's columns that the training set lacks, and warns of such categories.
fn tell_of_unknown_columns(
    source: &Source,
    found: &[Feature],
    wanted: &[Feature],
    places: &[Option<u32>],
    notices: &mut Notices,
) {
    let known_names: HashSet<_> = wanted.iter().map(|feature| &feature.name).collect();
    let is_by_order = known_names.contains(&None) || found.iter().any(|one| one.name.is_none());
    let unknown = found.iter().zip(places).filter(|(_, place)| place.is_none());
    let (categories, mut columns): (Vec<&Feature>, Vec<&Feature>) = unknown
        .map(|(feature, _)| feature)
        .partition(|feature| is_by_order || known_names.contains(&feature.name));
    let column = |feature: &Feature| {
        feature.name.as_deref().map_or(format!("feature {}", feature.place), quoted)
    };
    columns.dedup_by_key(|feature| feature.place);
    if !columns.is_empty() {
        let names = some_of(columns.into_iter().map(column), 5);
        source.note(notices, format!("only the test set has {names}"));
    }
    let category = |feature: &&Feature| {
        Some(format!("{} in {}", quoted(feature.category.as_ref()?), column(feature)))
    };
    let categories = some_of(categories.iter().filter_map(category), 5);
    if !categories.is_empty() {
        let warning = format!(
            "the training set lacks some of its categories, so their rows have 0 in all the \
             column's indicators: {categories}; spell them as the training set does, or remove \
             those rows"
        );
        source.warn(notices, warning);
    }
}

fn other_width(test: usize, training: usize) -> String {
    format!(
        "it has {}, but the training set has {training}; give both the same columns",
        counted(test, "feature")
    )
}

/// For each of the test set's features (`found`), its index among the training set's (`wanted`), or
/// `None` if that lacks it. Columns are matched by name if both sets have a header of distinct
/// names, and otherwise by order.
fn match_columns(found: &[Feature], wanted: &[Feature]) -> Result<Vec<Option<u32>>, String> {
    let width = |features: &[Feature]| features.last().map_or(0, |last| last.place + 1);
    let has_names = |features: &[Feature]| {
        features.iter().filter_map(|feature| feature.name.as_ref()).collect::<HashSet<_>>().len()
            == width(features)
    };
    let by_name = has_names(found) && has_names(wanted);
    if !by_name && width(found) != width(wanted) {
        return Err(other_width(width(found), width(wanted)));
    }
    let column = |feature: &Feature| match &feature.name {
        Some(name) if by_name => name.clone(),
        _ => format!("feature {}", feature.place),
    };
    let kind = |feature: &Feature| (column(feature), feature.category.is_some());
    let kinds: HashSet<_> = found.iter().map(kind).collect();
    if let Some((name, is_text)) = wanted.iter().map(kind).find(|kind| !kinds.contains(kind)) {
        let holding = if is_text { "text" } else { "numbers" };
        return Err(format!(
            "it lacks the training set's column {} of {holding}; give both the same columns",
            quoted(&name)
        ));
    }
    let key = |feature: &Feature| (column(feature), feature.category.clone());
    let places: HashMap<_, u32> = wanted.iter().map(key).zip(0..).collect();
    Ok(found.iter().map(|feature| places.get(&key(feature)).copied()).collect())
}
