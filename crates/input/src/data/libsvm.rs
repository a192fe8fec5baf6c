//! LIBSVM and SVMlight text: `label [qid:n] [cost:c] index:value ... [# comment]`.

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;
use gradtrack_base::phrase::{count, counted, quoted};
use gradtrack_base::text::{MAX_MAGNITUDE, Source, any_number, beyond_limit, plain_number};
use gradtrack_numeric::linear::Sparse;

use super::dataset::{Schema, make_room};
use super::format::{DataFormat, Read, stated_features};
use super::{Dataset, Labels, MAX_FEATURES};
use crate::config::Setting;
use crate::table::account_for_comments;

pub const FORMAT: DataFormat = DataFormat {
    name: "libsvm",
    keys: &["features", "index_base"],
    about: "a label and index:value pairs in each row",
    recognises: is_libsvm,
    reader,
};

struct Options {
    features: Option<usize>,
    index_base: Option<u32>,
    chooses_columns: bool,
}

fn reader(table: &Setting) -> Result<Read> {
    let is_empty_list = |columns: Setting| columns.list().is_ok_and(|list| list.is_empty());
    let options = Options {
        features: stated_features(table)?,
        index_base: table.optional("index_base", |base| base.whole(0, 1))?.map(|base| base as u32),
        chooses_columns: table.get("label_column").is_some()
            || !table.get("ignore_columns").is_none_or(is_empty_list),
    };
    Ok(Box::new(move |source, beside, notices| match beside.labels {
        Some(_) => {
            Err(source
                .error("this is LIBSVM text, which has its own labels; remove the label file"))
        }
        None => read(source, &options, beside.training, notices),
    }))
}

fn content_lines(source: &Source) -> impl Iterator<Item = (usize, &str)> {
    let uncommented = source
        .lines()
        .map(|(line, text)| (line, text.split_once('#').map_or(text, |(kept, _)| kept)));
    uncommented.filter(|(_, text)| !text.is_empty())
}

/// Whether a token is SVMlight's query id, slack id or cost of a row, none of which is a feature.
fn is_tag(token: &str) -> bool {
    ["qid:", "sid:", "cost:"].iter().any(|tag| token.starts_with(tag))
}

fn is_pair(token: &str) -> bool {
    token.split_once(':').is_some_and(|(index, value)| {
        (is_tag(token) || index.parse::<i128>().is_ok())
            && value.matches([',', ';']).count() <= usize::from(any_number(value).is_some())
    })
}

/// Whether at least half of the first rows start with a label and an `index:value` pair.
fn is_libsvm(source: &Source) -> bool {
    let seconds = content_lines(source).filter_map(|(_, text)| {
        let mut tokens = text.split_ascii_whitespace();
        // A time such as `12:30` looks like a pair, so a date or a delimited cell before it marks
        // the row as part of a table.
        let label = tokens.next()?;
        Some(
            is_pair(tokens.next()?)
                && !label.contains([';', '/'])
                && (label.matches('-').count() < 2 || plain_number(label).is_some())
                && !label.ends_with(','),
        )
    });
    let (pairs, rows) = seconds
        .take(100)
        .fold((0, 0), |(pairs, rows), is_pair| (pairs + usize::from(is_pair), rows + 1));
    pairs > 0 && 2 * pairs >= rows
}

fn read(
    source: &Source,
    options: &Options,
    training: Option<&Schema>,
    notices: &mut Notices,
) -> Result<Dataset> {
    if options.chooses_columns {
        return Err(source.error(
            "this is LIBSVM text, which has no columns to choose; remove `label_column` and \
             `ignore_columns`",
        ));
    }
    let mut rows = Sparse::default();
    let mut labels = Vec::new();
    let mut lines = Vec::new();
    let mut entries: Vec<(u32, f64)> = Vec::new();
    let mut first_zero = None;
    let mut first_cost = None;
    let mut largest = None;
    for (line, text) in content_lines(source) {
        let refuse = |cause| source.error_at(line, cause);
        let mut tokens = text.split_ascii_whitespace();
        let first = tokens.next().unwrap_or_default();
        if lines.is_empty()
            && first.starts_with(char::is_alphabetic)
            && !text.split(' ').any(is_pair)
        {
            source.note(notices, format!("line {line} was skipped as a title"));
            continue;
        }
        labels.push(label(first).map_err(refuse)?);
        lines.push(line);
        entries.clear();
        for token in tokens {
            if token.starts_with(|first: char| first.is_ascii_digit()) || !is_tag(token) {
                entries.push(entry(token).map_err(refuse)?);
            } else if token.starts_with("cost:") {
                first_cost.get_or_insert(line);
            }
        }
        entries.sort_unstable_by_key(|&(index, _)| index);
        let indices = || entries.iter().map(|&(index, _)| index);
        if let Some((index, _)) =
            indices().zip(indices().skip(1)).find(|(index, next)| index == next)
        {
            return Err(refuse(format!(
                "index {index} is given twice, so it has no one value; keep one"
            )));
        }
        if entries.first().is_some_and(|&(index, _)| index == 0) {
            first_zero.get_or_insert(line);
        }
        if let Some(&(index, _)) = entries.last()
            && largest.is_none_or(|(most, _)| index > most)
        {
            largest = Some((index, line));
        }
        make_room(&mut rows, entries.len(), source, line)?;
        rows.push_row(entries.iter().copied());
    }

    account_for_comments(source, lines.first().copied().unwrap_or(1), notices);

    // A test set need not use index 0 to count from it, as its training set does.
    let is_from_0 = first_zero.is_some() || training == Some(&Schema::Indices(0));
    let base = options.index_base.unwrap_or(u32::from(!is_from_0));
    if let (1, Some(line)) = (base, first_zero) {
        return Err(
            source.error_at(line, "index 0 occurs, but `index_base` is 1; set `index_base = 0`")
        );
    }
    rows.columns.iter_mut().for_each(|column| *column -= base);
    let seen = largest.map_or(0, |(index, _)| (index + 1 - base) as usize);
    let features = options.features.unwrap_or(seen);
    if let Some((index, line)) = largest
        && seen > features
    {
        return Err(source.error_at(
            line,
            format!(
                "index {index} is past `features = {features}`; raise `features` to {seen}, or \
                 leave it out"
            ),
        ));
    }
    let row_count = counted(lines.len(), "row");
    let feature_count = counted(features, "feature");
    if let Some(line) = first_cost {
        let warning = format!(
            "`cost:`, as on line {line}, is left out, so all rows weigh the same; repeat a row to \
             weigh it more"
        );
        source.warn(notices, warning);
    }
    source.describe(
        notices,
        format!("LIBSVM, {row_count}, {feature_count}, indices from {base} (`index_base`)"),
    );
    Ok(Dataset {
        rows,
        features,
        labels: Labels::Numbers(labels),
        lines,
        schema: Schema::Indices(base),
    })
}

fn label(token: &str) -> Result<f64, String> {
    match plain_number(token).or_else(|| plain_number(&token.replace('\u{2212}', "-"))) {
        Some(value) if value.abs() > MAX_MAGNITUDE => Err(beyond_limit(token)),
        Some(value) => Ok(value),
        None if token.contains(':') => Err(format!(
            "this row starts with {} and has no label; put its label first",
            quoted(token)
        )),
        None if token.contains(',') => Err(format!(
            "{} gives several labels on one row; keep one, written with a decimal point",
            quoted(token)
        )),
        None => Err(format!(
            "the label {} is not a number; LIBSVM rows start with a numeric label",
            quoted(token)
        )),
    }
}

#[inline]
fn entry(token: &str) -> Result<(u32, f64), String> {
    let digits = token.bytes().take_while(u8::is_ascii_digit).count();
    let Some(value) = token[digits..].strip_prefix(':').filter(|_| digits > 0) else {
        return Err(format!(
            "{} is not `index:value` with a whole index from 0 or 1; correct it",
            quoted(token)
        ));
    };
    let Some(index) =
        token[..digits].parse().ok().filter(|&index: &u32| index as usize <= MAX_FEATURES)
    else {
        let limit = count(MAX_FEATURES as f64);
        return Err(format!(
            "the index in {} is past the limit of {limit} features; number the features \
             consecutively",
            quoted(token)
        ));
    };
    // No writer of this format groups thousands, so a comma is a decimal mark.
    match plain_number(value)
        .or_else(|| plain_number(&value.replace(',', ".").replace('\u{2212}', "-")))
    {
        Some(value) if value.abs() > MAX_MAGNITUDE => Err(beyond_limit(token)),
        Some(value) => Ok((index, value)),
        None => Err(format!(
            "the value in {} is not a finite number; correct it, or remove the row",
            quoted(token)
        )),
    }
}
