//! The parts of a report's page. The page is a single file, with no script and nothing to fetch.

use gradtrack_base::phrase::file_name;
use gradtrack_chart::USUAL_INCHES;
use gradtrack_chart::escape::markup;
use gradtrack_chart::math::in_html;
use gradtrack_input::given::GIVEN_KEYS;
use gradtrack_model::problem::JOINT_KIND;
use serde_json::Value as Json;

use crate::report::drawing::{Figure, Finals};
use crate::report::final_values::in_text;
use crate::report::tables::Table;

/// A longer table starts folded, so that the figures stay near the top.
pub const UNFOLDED_ROWS: usize = 24;

pub fn document(name: &str, lead: &str, body: &str) -> String {
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n<meta \
         name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n<title>{name}: \
         gradtrack report</title>\n<style>\n{style}</style>\n</head>\n<body>\n<h1>{name}</h1>\n<p \
         class=\"lead\">{lead}</p>\n{body}</body>\n</html>\n",
        name = markup(name),
        style = include_str!("page.css"),
        lead = markup(lead),
    )
}

pub fn list(sentences: &[String]) -> String {
    let items = sentences.iter().map(|sentence| format!("<li>{}</li>\n", markup(sentence)));
    format!("<ul>\n{}</ul>\n", items.collect::<String>())
}

pub fn warnings(warnings: &[String]) -> String {
    let one =
        |warning: &String| format!("<p class=\"warning\">Warning: {}.</p>\n", markup(warning));
    warnings.iter().map(one).collect()
}

pub fn aside(text: &str) -> String {
    format!("<p class=\"aside\">{text}</p>\n")
}

pub fn folded(summary: &str, body: &str) -> String {
    format!("<details>\n<summary>{summary}</summary>\n{body}</details>\n")
}

pub fn table(table: &Table) -> String {
    linked_table(table, &[])
}

/// Renders a table in which each row's first cell links to the row's address, if it has one.
pub fn linked_table(table: &Table, addresses: &[String]) -> String {
    let header = table.header.iter().map(|name| format!("<th>{}</th>", markup(name)));
    let mut rows = String::new();
    for (place, row) in table.rows.iter().enumerate() {
        rows += "<tr>";
        for (column, (cell, name)) in row.iter().zip(&table.header).enumerate() {
            let content = match addresses.get(place).filter(|_| column == 0) {
                Some(address) => format!("<a href=\"{}\">{}</a>", markup(address), markup(cell)),
                None if column > 0 => with_whole_bracket(cell),
                None => markup(cell),
            };
            rows += &format!("<td data-name=\"{}\">{content}</td>", markup(name));
        }
        rows += "</tr>\n";
    }
    format!(
        "<div class=\"scroll\"><table class=\"cards\">\n<thead><tr>{}</tr></thead>\n<tbody>\n\
         {rows}</tbody></table></div>\n",
        header.collect::<String>()
    )
}

/// Marks up a cell so that a line may break before a short bracket at its end, but not inside it.
fn with_whole_bracket(cell: &str) -> String {
    match cell.rsplit_once(" (").filter(|(_, rest)| rest.ends_with(')') && rest.len() <= 26) {
        Some((value, rest)) => format!("<span>{} <i>({}</i></span>", markup(value), markup(rest)),
        None => markup(cell),
    }
}

/// Renders the figures under a heading, or nothing at all if there are none.
pub fn figures<'f>(heading: &str, figures: impl Iterator<Item = &'f Figure<'f>>) -> String {
    let one = |figure: &Figure| {
        // Inside HTML the namespace is implied, and without it the page names no address at all.
        let svg = figure.svg.replacen(" xmlns=\"http://www.w3.org/2000/svg\"", "", 1);
        let (name, caption) = (markup(&figure.name), markup(&figure.caption));
        // Figures of other widths are shown at the same scale, so that their text has one size.
        let share = figure.inches / USUAL_INCHES;
        let span = if share > 1.2 { "grid-column: 1 / -1; " } else { "" };
        let style =
            (share != 1.0).then(|| format!(" style=\"{span}max-width: {:.0}rem\"", 30.0 * share));
        let style = style.unwrap_or_default();
        format!(
            "<figure{style}>\n{svg}<figcaption><b>{name}</b>. {caption}</figcaption>\n</figure>\n"
        )
    };
    match figures.map(one).collect::<String>() {
        none if none.is_empty() => none,
        all => format!("<h2>{heading}</h2>\n<div class=\"figures\">\n{all}</div>\n"),
    }
}

/// Renders the tables of final values under a heading, or nothing at all if there are none.
pub fn finals(tables: &[Finals]) -> String {
    let one = |table: &Finals| {
        let text = |label: &str| in_html(&table.text(label));
        let header =
            table.columns.iter().map(|column| format!("<th>{}</th>", text(&column.heading)));
        let mut rows = String::new();
        for row in &table.rows {
            rows += &format!("<tr><td>{}</td>", text(&row.label));
            for entry in &row.entries {
                let run = markup(entry.as_ref().map_or("", |entry| &entry.run));
                rows += &format!("<td title=\"{run}\"><i>{}</i></td>", in_text(entry));
            }
            rows += "</tr>\n";
        }
        let caption =
            markup(&[std::slice::from_ref(&table.caption), &table.notes].concat().join(" "));
        format!(
            "<div class=\"scroll\"><table>\n<thead><tr><th>method</th>{}</tr></thead>\n<tbody>\n\
             {rows}</tbody></table></div>\n{}",
            header.collect::<String>(),
            aside(&format!("<b>{}</b>. {caption}", markup(&table.name)))
        )
    };
    match tables.iter().map(one).collect::<String>() {
        none if none.is_empty() => none,
        all => format!("<h2>Tables</h2>\n{all}"),
    }
}

pub fn inputs(lines: &[String]) -> String {
    match lines {
        [] => String::new(),
        lines => format!("<h2>How the files were read</h2>\n{}", list(lines)),
    }
}

/// Renders the section that shows the settings, `toml`, and how to run them again. `instance` is a
/// filled-in experiment, such as that of a study's first cell, and shows whether Python objects
/// were used.
pub fn settings(name: &str, instance: &Json, toml: &str) -> String {
    let file = markup(&format!("{}.toml", file_name(name)));
    let how = if is_from_python(instance) {
        "<p>The run was given objects in Python, which are only named here.</p>".into()
    } else {
        format!(
            "<p>To repeat the run, save the settings below as <code>{file}</code>, beside any \
             file that they name, and run:</p>\n<pre>gradtrack run {file}</pre>"
        )
    };
    let lines: Vec<String> = toml.lines().map(markup).collect();
    format!("<h2>Settings</h2>\n{how}\n<pre id=\"settings\">{}</pre>\n", lines.join("\n"))
}

fn is_from_python(experiment: &Json) -> bool {
    let (network, problem) = (&experiment["network"], &experiment["problem"]);
    let mut tables = network["graphs"].as_array().into_iter().flatten().chain([network, problem]);
    problem["kind"] == JOINT_KIND
        || tables.any(|table| GIVEN_KEYS.iter().any(|key| table.get(key).is_some()))
}
