//! The formats of network files, and the choice among them.

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;
use gradtrack_base::phrase::counted;
use gradtrack_base::text::Source;

use super::format::{Fit, GraphFormat, Reader};
use super::graph_file::check_row_count;
use super::{
    GraphFile, adjacency_list, dense_matrix, edge_list, from_array, gml, graphml, matrix_market,
};
use crate::arrays::Contents;
use crate::config::{File, Setting};
use crate::foreign::{foreign_network, read_unless_foreign};
use crate::table::{Form, Printed, Sheet, SheetOptions, note_comments};

/// All formats of network files. Those with a syntax of their own are tried first, in this order.
pub static GRAPH_FORMATS: &[GraphFormat] = &[
    graphml::FORMAT,
    matrix_market::FORMAT,
    gml::FORMAT,
    dense_matrix::FORMAT,
    edge_list::FORMAT,
    adjacency_list::FORMAT,
];

/// Reads a file as its `[network]` table says, or else as its content shows.
pub fn read_graph(
    file: File,
    table: &Setting,
    notices: &mut Notices,
) -> Result<(Source, GraphFile)> {
    let stated = table.optional("format", |name| name.among(GRAPH_FORMATS, |known| known.name))?;
    let (source, (title, file)) = match Contents::of(file, table, notices)? {
        Contents::Arrays(mut arrays) => {
            let found = from_array::read(&mut arrays, stated, table, notices)?;
            (arrays.source, found)
        }
        Contents::Text(source) => {
            let (format, file) = read_text(&source, stated, table, notices)?;
            (source, (format.title.to_owned(), file))
        }
    };
    if file.names.is_empty() {
        let cause =
            format!("read as {title}, it holds no nodes; check the export, or set `format`");
        return Err(source.error(cause));
    }
    let nodes = counted(file.names.len(), "node");
    let entries =
        counted(file.entries.len(), if file.is_matrix { "nonzero" } else { "edge record" });
    source.describe(notices, format!("{title}, {nodes}, {entries}"));
    Ok((source, file))
}

type Found = (&'static GraphFormat, GraphFile);

fn read_text(
    source: &Source,
    stated: Option<&'static GraphFormat>,
    table: &Setting,
    notices: &mut Notices,
) -> Result<Found> {
    let foreign = || stated.is_none().then(|| foreign_network(source)).flatten();
    for format in stated.map_or(GRAPH_FORMATS, std::slice::from_ref) {
        if let Reader::Marked { is_marked, read } = format.reader
            && (stated.is_some() || is_marked(source))
        {
            check_keys(source, format, table)?;
            // DOT may pass for GML, and GEXF for GraphML, until they are read.
            let named = |error| foreign().map_or(error, |finding| finding.refusal(source));
            return Ok((format, read(source, table, notices).map_err(named)?));
        }
    }
    check_row_count(source)?;
    read_unless_foreign(source, foreign().as_ref(), || read_table(source, stated, table, notices))
}

fn read_table(
    source: &Source,
    stated: Option<&'static GraphFormat>,
    table: &Setting,
    notices: &mut Notices,
) -> Result<Found> {
    let options = SheetOptions::read(table)?;
    let printed = Printed::of(source)?;
    let form = printed.as_ref().map(|printed| printed.form);
    let laid_out = printed.as_ref().map_or(source, |printed| &printed.source);
    let without_dicts = edge_list::without_attribute_dicts(laid_out, notices);
    let text = without_dicts.as_ref().unwrap_or(laid_out);
    let sheet =
        if form.is_some() { Sheet::with_tabs(text, options) } else { Sheet::new(text, options) }?;
    let has_edges = without_dicts.is_some()
        || table.get("columns").is_some()
        || matches!(form, Some(Form::Entries | Form::Tuples));
    let format = match stated {
        _ if form == Some(Form::Entries) => &edge_list::FORMAT,
        Some(format) => format,
        None if has_edges => &edge_list::FORMAT,
        None => best_fit(&sheet)?,
    };
    check_keys(source, format, table)?;
    let Reader::Table { read, .. } = format.reader else {
        unreachable!("marked formats come first")
    };
    let mut file = read(&sheet, table, notices)?;
    // A matrix that is square has neither lost a row nor gained a section.
    if file.is_matrix {
        note_comments(sheet.source, notices);
    }
    if form == Some(Form::Entries) {
        file.is_matrix = true;
        source.note(notices, "the entries of a sparse matrix, as printed");
    }
    Ok((format, file))
}

/// The format that fits a table best. None is a fallback: each needs evidence of its own, and a tie
/// is an error.
fn best_fit(sheet: &Sheet) -> Result<&'static GraphFormat> {
    matrix_market::refuse_if_only_the_banner_is_missing(sheet)?;
    let mut fits = Vec::new();
    for format in GRAPH_FORMATS {
        if let Reader::Table { fit, .. } = format.reader {
            fits.push((fit(sheet)?, format));
        }
    }
    let best = fits.iter().map(|&(fit, _)| fit).max().filter(|&fit| fit > Fit::No);
    let mut rivals = fits.iter().filter(|&&(fit, _)| Some(fit) == best).map(|&(_, format)| format);
    let cause = match (rivals.next(), rivals.next()) {
        (Some(format), None) => return Ok(format),
        (Some(one), Some(other)) => format!(
            "this table may be {} or {}; set `format = \"{}\"` or `format = \"{}\"`",
            one.title, other.title, one.name, other.name
        ),
        _ => "this table is no square matrix, and its rows do not start with two nodes; name the \
              nodes' `columns`, set `format`, or use `kind = \"coordinates\"` for positions"
            .into(),
    };
    Err(sheet.source.error_at(sheet.sample[0].line, cause))
}

/// Refuses a key that belongs to another format, since the user might not notice that it has no
/// effect.
fn check_keys(source: &Source, format: &GraphFormat, table: &Setting) -> Result<()> {
    let all = GRAPH_FORMATS.iter().flat_map(|other| other.keys);
    match all.filter(|key| !format.keys.contains(key)).find_map(|key| table.get(key)) {
        Some(setting) => Err(setting.error(format!(
            "{} is {}, on which `{}` has no effect; remove that",
            source.name, format.title, setting.name
        ))),
        None => Ok(()),
    }
}
