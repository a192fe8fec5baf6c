//! Gives a test set the features of its training set.

use std::collections::{HashMap, HashSet};

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;
use gradtrack_base::phrase::{counted, quoted};
use gradtrack_base::text::Source;
use gradtrack_numeric::linear::Sparse;

use super::Dataset;
use super::dataset::{Feature, Schema};

pub fn align(
    source: &Source,
    test: &mut Dataset,
    training: &Dataset,
    notices: &mut Notices,
) -> Result<()> {
    let places: Vec<Option<u32>> = match (&test.schema, &training.schema) {
        (Schema::Indices(0), Schema::Indices(1)) => {
            let cause = "index 0 occurs, but not in the training set, whose indices were taken \
                         to start from 1; set `index_base = 0`";
            return Err(source.error(cause));
        }
        (&Schema::Indices(test_base), training_schema) => {
            let shift =
                if let &Schema::Indices(base) = training_schema { test_base - base } else { 0 };
            (shift..)
                .take(test.features)
                .map(|place| Some(place).filter(|&place| (place as usize) < training.features))
                .collect()
        }
        (Schema::Columns(found, _), Schema::Columns(wanted, _)) => {
            match_columns(found, wanted).map_err(|cause| source.error(cause))?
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
