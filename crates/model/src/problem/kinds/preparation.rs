//! Prepares the rows that a problem holds. They are read from files or generated, and then
//! selected, labelled, split from the test set and scaled.

use gradtrack_base::error::Result;
use gradtrack_base::host::check_memory;
use gradtrack_base::notices::Notices;
use gradtrack_base::phrase::counted;
use gradtrack_input::config::{Range, Setting};
use gradtrack_input::data::{DataReader, MAX_FEATURES};
use gradtrack_numeric::random::{Address, Purpose, Random, RandomInternals};

use super::kind::Request;
use crate::problem::data::{Coding, Samples, Scale, Scaling, Selection, Softmax, Target};

const MAX_GENERATED_ROWS: usize = 10_000_000;
const SCALES: [(&str, Scale); 4] = [
    ("none", Scale::None),
    ("standard", Scale::Standard),
    ("max-abs", Scale::MaxAbs),
    ("unit-rows", Scale::UnitRows),
];

/// What a loss needs of labels, and how a generated set gets them.
pub struct Labelling<'a> {
    pub target: Target,
    /// The number of hidden points that a generated set's labels are drawn from.
    pub planted_points: usize,
    /// Draws a generated row's label, from the row's product with each planted point.
    pub draw: &'a dyn Fn(&[f64], &mut Random) -> f64,
}

/// The training rows and any test set, ready to be shared among the agents.
pub struct Prepared {
    pub samples: Samples,
    pub test_set: Option<Samples>,
    /// The number of blocks in x: one, or one for each class.
    pub blocks: usize,
    /// A digest of the rows that were read, or `None` for a generated set.
    pub contents: Option<String>,
}

/// The setting that says where the rows come from, or `None` if they are generated.
pub fn origin_of<'a>(table: &Setting<'a>) -> Option<Setting<'a>> {
    table.get("data").or(table.get("file"))
}

pub fn prepare(
    labelling: &Labelling,
    request: &Request,
    notices: &mut Notices,
) -> Result<Prepared> {
    let Request { table, agents, seed, .. } = *request;
    let scale_setting = table.or("scale", "none");
    let scale = scale_setting.choice(&SCALES)?;
    let has_intercept = table.optional("intercept", Setting::flag)?.unwrap_or(false);
    let test_fraction =
        table.optional("test_fraction", read_fraction)?.filter(|&share| share > 0.0);

    let file = origin_of(table);
    let (mut prepared, origin) = match file {
        Some(_) => read_files(labelling.target, request, notices)?,
        None => (generate(labelling, request)?, "the generated set".into()),
    };
    let Prepared { samples, test_set, blocks, contents } = &mut prepared;
    if let Some(share) = test_fraction {
        let held = ((share * samples.labels.len() as f64).round() as usize).max(1);
        *test_set =
            Some(samples.hold_out(held, &mut Random::new(Address::new(seed, Purpose::TestSet))));
        notices.notes.push(format!(
            "{} of {origin} are held out at random as the test set",
            counted(held, "row")
        ));
    }
    if samples.labels.len() < agents {
        let place = file.or(table.get("rows")).unwrap_or(table.clone());
        let rows = counted(samples.labels.len(), "row");
        return Err(place.error(format!(
            "{origin} has {rows}, fewer than the {agents} agents, and each needs one; use more \
             rows or fewer agents"
        )));
    }
    let dimension = *blocks * (samples.features + usize::from(has_intercept));
    request.check_state_size(dimension)?;

    let scaling = Scaling::of(scale, samples);
    if let ones @ 1.. = scaling.columns_of_ones() {
        notices.notes.push(format!("`scale` leaves {} of ones unchanged", counted(ones, "column")));
        // The first release set such columns to 0, so the paths that it stored belong to another
        // problem, and must not match this digest.
        contents.iter_mut().for_each(|contents| contents.push_str(" with ones"));
    }
    let (mut rows, mut values, mut for_classes) = (0, 0, 0.0);
    for set in std::iter::once(samples).chain(test_set) {
        scaling.apply(set).map_err(|cause| scale_setting.error(cause))?;
        if has_intercept {
            set.add_intercept();
        }
        rows += set.labels.len();
        values += set.rows.values.len();
        for_classes += if *blocks > 1 { Softmax::further_bytes(set, *blocks) } else { 0.0 };
    }
    check_memory(Samples::peak_bytes(rows, dimension, values) + for_classes)
        .map_err(|cause| table.error(format!("{origin} {cause}; use fewer rows")))?;
    Ok(prepared)
}

fn read_fraction(setting: &Setting) -> Result<f64> {
    match setting.number(Range::NonNegative)? {
        1.0.. => Err(setting.refuse("must be below 1, such as 0.2 for a fifth of the rows")),
        share => Ok(share),
    }
}

/// Reads the training set and any test set. It also returns the name of the training set's file.
fn read_files(
    target: Target,
    request: &Request,
    notices: &mut Notices,
) -> Result<(Prepared, String)> {
    let table = request.table;
    let (reader, selection) = (DataReader::new(table)?, Selection::read(table)?);
    if let Some(fraction) = table.get("test_fraction").filter(|_| reader.has_test_set()) {
        return Err(
            fraction.error("there is a test set already; remove `test_fraction`, or that set")
        );
    }
    let (mut training, mut test) =
        reader.read_once(request.files, request.givens, request.shelf, notices)?;
    test.iter().try_for_each(|test| selection.compare(test, &training, notices))?;
    selection.check_labels(&training, target, notices);
    selection.apply(&mut training, false, notices)?;
    test.iter_mut().try_for_each(|test| selection.apply(test, true, notices))?;
    let (coding, name) = (Coding::of(target, &training, notices)?, training.source.name.clone());
    let (samples, test_set) =
        (coding.apply(training)?, test.map(|test| coding.apply(test)).transpose()?);
    if let Some(test_set) = test_set.as_ref().filter(|_| target == Target::Number) {
        notices.warnings.extend(other_coding(&samples.labels, &test_set.labels));
    }
    let digests: Vec<String> =
        std::iter::once(&samples).chain(&test_set).map(Samples::digest).collect();
    if digests.get(1) == Some(&digests[0]) {
        let way_out = match table.get("test_data") {
            Some(_) => "check `test_data`",
            None => "check `test_file`, or name `test_features` and `test_labels` in `arrays`",
        };
        notices.warnings.push(format!("the test set is the training set; {way_out}"));
    }
    let blocks = if target == Target::Classes { coding.classes() } else { 1 };
    Ok((Prepared { samples, test_set, blocks, contents: Some(digests.join(" ")) }, name))
}

/// A warning if both sets of a regression have two values as labels, but not the same two.
fn other_coding(training: &[f64], test: &[f64]) -> Option<String> {
    let two_values = |labels: &[f64]| {
        let first = *labels.first()?;
        let second = *labels.iter().find(|&&label| label != first)?;
        let are_all =
            labels.len() > 4 && labels.iter().all(|label| [first, second].contains(label));
        are_all.then(|| format!("{} and {}", first.min(second), first.max(second)))
    };
    let (training, test) = (two_values(training)?, two_values(test)?);
    (training != test).then(|| {
        format!(
            "the test set's labels are {test}, but the training set's are {training}; code them \
             alike"
        )
    })
}

fn generate(labelling: &Labelling, request: &Request) -> Result<Prepared> {
    let table = request.table;
    let Some(rows) = table.get("rows") else {
        return Err(table.error(
            "the problem has no data; set `file`, in Python `data`, or `rows` and `dimension` for \
             a generated set",
        ));
    };
    let rows = rows.size(1, MAX_GENERATED_ROWS)?;
    let (features, blocks) =
        (table.require("dimension", "20")?.size(1, MAX_FEATURES)?, labelling.planted_points);
    request.check_state_size(blocks * features)?;
    let mut random = Random::new(Address::new(request.seed, Purpose::Problem));
    let samples = Samples::generated([rows, features, blocks], &mut random, labelling.draw);
    let samples = samples.map_err(|cause| table.error(cause))?;
    Ok(Prepared { samples, test_set: None, blocks, contents: None })
}
