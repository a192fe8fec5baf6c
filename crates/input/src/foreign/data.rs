//! Foreign formats of data sets.

use gradtrack_base::text::Source;

use super::finding::{Finding, Verdict, is_json, octave_text, opening_of};

const ARFF_HEADER: &str =
    r#"convert it: `awk 'tolower($1)=="@attribute"{printf "%s%s",s,$2; s=","} "#;
const ARFF_ROWS: &str = r#"tolower($1)=="@data"{print ""} NF && !/^ *[@%]/' FILE > data.csv`"#;
const SPARSE_ARFF: &str = "convert it with the package liac-arff: `d = arff.load(open(FILE)); \
                           pandas.DataFrame(d['data'], columns=[a[0] for a in \
                           d['attributes']]).to_csv('data.csv')`";

/// The foreign format that a file of data is in, if any.
pub fn foreign_data(source: &Source) -> Option<Finding> {
    if source.text.get(..14).is_some_and(|start| start.eq_ignore_ascii_case("%%MatrixMarket")) {
        let conversion = "convert it: `scipy.sparse.save_npz('data.npz', \
             scipy.sparse.csr_array(scipy.io.mmread(FILE)))`";
        return Some(Finding::new(1, "Matrix Market as data", conversion));
    }
    if let Some(finding) = octave_text(source) {
        // A sparse matrix is saved as rows of two indices and a value, which are no samples.
        let is_sparse = source.text.contains("\n# type: sparse");
        return Some(if is_sparse { finding.with(Verdict::Misread) } else { finding });
    }
    let opening = opening_of(source);
    let (line, first) = opening.first()?;
    let may_pass = |name, conversion: &str| {
        Finding::new(*line, name, format!("convert it: `{conversion}`")).with(Verdict::MayPass)
    };
    Some(match first.split_whitespace().collect::<Vec<_>>()[..] {
        ["@relation" | "@attribute", _, ..] => arff(source, *line),
        _ if is_json(&opening) => {
            let is_whole = |text: &str| text.starts_with('{') && text.ends_with('}');
            let lines =
                if opening.len() > 1 && source.lines().take(2).all(|(_, text)| is_whole(text)) {
                    ", lines=True"
                } else {
                    ""
                };
            let line_to_run = format!("pandas.read_json(FILE{lines}).to_csv('data.csv')");
            // A table's first cell may be an id in braces, but a key of JSON is in quotes.
            let start = source.text.trim_start_matches(['[', '{', ' ', '\t', '\n']);
            let verdict = if start.starts_with('"') { Verdict::Misread } else { Verdict::MayPass };
            may_pass("JSON", &line_to_run).with(verdict)
        }
        ["<?xml", ..] => may_pass("XML", "pandas.read_xml(FILE).to_csv('data.csv')"),
        _ => return None,
    })
}

fn arff(source: &Source, line: usize) -> Finding {
    let mut rows = source.lines().filter(|(_, text)| !text.starts_with(['@', '%']));
    if rows.next().is_some_and(|(_, text)| text.starts_with('{')) {
        return Finding::new(line, "sparse ARFF", SPARSE_ARFF);
    }
    Finding::new(line, "ARFF or KEEL", [ARFF_HEADER, ARFF_ROWS].concat())
        .with(Verdict::LosesDeclarations)
}

/// The text with blank lines in place of the declarations at its top, which start with `@`, so that
/// none is taken for a header.
pub fn without_declarations(source: &Source) -> Source {
    let is_declaration = |text: &&str| {
        let text = text.trim_start();
        text.is_empty() || text.starts_with(['@', '%'])
    };
    let declarations = || source.text.split_inclusive('\n').take_while(is_declaration);
    let length: usize = declarations().map(str::len).sum();
    source.with_text("\n".repeat(declarations().count()) + &source.text[length..])
}
