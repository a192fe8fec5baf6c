//! Matrix Market files, in coordinate or array form.

use gradtrack_base::error::{Error, Result};
use gradtrack_base::phrase::quoted;
use gradtrack_base::text::{Numbers, Source};

use super::edge_list::is_count_line;
use super::format::{GraphFormat, Reader};
use super::graph_file::{GraphFile, MAX_AGENTS, too_many_nodes};
use crate::table::{Row, Sheet};

pub const FORMAT: GraphFormat = GraphFormat {
    name: "matrix-market",
    title: "Matrix Market",
    keys: &[],
    about: "coordinate or array, general or symmetric",
    reader: Reader::Marked {
        is_marked: |source| find_banner(source).is_some(),
        read: |source, _, _| read(source),
    },
};

fn find_banner(source: &Source) -> Option<(usize, &str)> {
    source.lines().take(20).find(|(_, line)| is_banner(line))
}

/// Whether a line is the `%%MatrixMarket` banner. Collections of matrices differ in its letter
/// case, its spacing and its number of percent signs.
fn is_banner(line: &str) -> bool {
    let words =
        line.trim_start_matches(['%', ' ']).chars().take(40).collect::<String>().to_lowercase();
    line.starts_with('%')
        && words.replace(' ', "").starts_with("matrixmarket")
        && (words.contains("coord") || words.contains("array") || words.starts_with("matrixmarket"))
}

fn no_banner(source: &Source, line: usize) -> Error {
    let way_out = "add one, such as `%%MatrixMarket matrix coordinate pattern symmetric`, or set \
                   `format = \"edge-list\"` if every row is an edge";
    source.error_at(
        line,
        format!("there is no Matrix Market banner above what looks like a size line; {way_out}"),
    )
}

/// Refuses a table that looks like a Matrix Market file without its banner. If it were read as an
/// edge list, its size line would become a false edge.
pub fn refuse_if_only_the_banner_is_missing(sheet: &Sheet) -> Result<()> {
    let first = &sheet.sample[0];
    let sizes: Option<Vec<usize>> = first.cells().map(|cell| cell.parse().ok()).collect();
    let (size, entries) = match sizes.as_deref() {
        Some(&[rows, columns, entries]) if rows == columns && rows > 1 => (rows, entries),
        Some(&[size, entries])
            if sheet.source.name.to_lowercase().contains(".mtx")
                || (entries > size && sheet.header_stated().is_none() && !is_count_line(sheet)) =>
        {
            (size, entries)
        }
        _ => return Ok(()),
    };
    let fits =
        |row: Row| (0..2).all(|end| row.cell(end).parse().is_ok_and(|index: usize| index <= size));
    if entries > 0 && sheet.rows().count() - 1 == entries && sheet.rows().skip(1).all(fits) {
        return Err(no_banner(sheet.source, first.line));
    }
    Ok(())
}

fn read(source: &Source) -> Result<GraphFile> {
    let first_line = source.lines().next().map_or(1, |(line, _)| line);
    let (banner_line, banner) = find_banner(source).ok_or_else(|| no_banner(source, first_line))?;
    let banner = banner.to_lowercase();
    if banner.contains("complex") || banner.contains("skew") {
        return Err(source.error_at(
            banner_line,
            "a complex or skew-symmetric matrix is no network; save it as real or pattern, \
             general or symmetric",
        ));
    }
    let is_array = banner.contains("array");
    let is_mirrored = banner.contains("symmetric") || banner.contains("hermitian");
    let mut body =
        source.lines().filter(|&(line, text)| line > banner_line && !text.starts_with(['%', '#']));
    let (size_line, size_text) = body.next().ok_or_else(|| {
        source.error_at(
            banner_line,
            "no size line follows the banner; the file is cut short, so fetch it again",
        )
    })?;
    let sizes: Option<Vec<usize>> =
        size_text.split_whitespace().take(4).map(|word| word.parse().ok()).collect();
    let (size, declared) = match (sizes.as_deref(), is_array) {
        (Some(&[rows, columns, ..]), _) if rows.max(columns) > MAX_AGENTS => {
            return Err(too_many_nodes(source, size_line));
        }
        (Some(&[rows, columns, entries]), false) if rows == columns => (rows, entries),
        (Some(&[rows, columns]), true) if rows == columns => {
            (rows, if is_mirrored { rows * (rows + 1) / 2 } else { rows * rows })
        }
        _ => {
            let cause = format!(
                "{} is not the size of a square matrix; write `rows columns entries`, with as \
                 many rows as columns",
                quoted(size_text)
            );
            return Err(source.error_at(size_line, cause));
        }
    };

    let names = (1..=size).map(|index| index.to_string()).collect();
    let mut file = GraphFile { names, is_matrix: true, ..GraphFile::default() };
    let mut numbers = Numbers::new(source, None, true);
    let mut array_places = (0..size).flat_map(|column| {
        (if is_mirrored { column } else { 0 }..size).map(move |row| [row, column])
    });
    let mut found = 0;
    for (line, text) in body {
        found += 1;
        let mut words = text.split_whitespace();
        let mut index = || {
            words
                .next()?
                .parse::<usize>()
                .ok()
                .filter(|index| (1..=size).contains(index))
                .map(|index| index - 1)
        };
        let place = if is_array {
            array_places.next()
        } else {
            index().zip(index()).map(<[usize; 2]>::from)
        };
        let outside = || {
            source.error_at(
                line,
                format!(
                    "{} is no entry of this matrix, whose indices run from 1 to {size}; correct \
                     it or the size line",
                    quoted(text)
                ),
            )
        };
        let [row, column] = place.ok_or_else(outside)?;
        let weight = words.next().map(|word| numbers.require(line, word, "entry")).transpose()?;
        if weight != Some(0.0) {
            file.push(source, line, [row, column], weight)?;
            if is_mirrored && row != column {
                file.push(source, line, [column, row], weight)?;
            }
        }
    }
    numbers.finish()?;
    if found != declared {
        let cause = format!(
            "the size line promises {declared} entries, but {found} follow; fetch the file again, \
             or correct this line"
        );
        return Err(source.error_at(size_line, cause));
    }
    Ok(file)
}
