//! A `[problem]` table of kind `logistic` or `ridge`.

use super::files::{Files, digest};
use super::problem::check_state_size;
use super::setting::{Range, Setting};
use super::tree::{Content, Node};
use crate::error::Result;
use crate::input::{Column, DataFormat, DataOptions, MAX_FEATURES, MEBIBYTE, Notices, read_data};
use crate::phrase::counted;
use crate::problem::{DataProblem, Loss, Model, Penalty, Samples, Scale, Split};
use crate::random::{Address, Purpose, Random};

const FILE_LIMIT: u64 = 1024 * MEBIBYTE;

pub fn read(
    table: &Setting,
    loss: Loss,
    agents: usize,
    files: &Files,
    seed: u64,
    notices: &mut Notices,
) -> Result<(Box<dyn Model>, Option<String>)> {
    let weight = |key| table.or(key, 0.0).number(Range::NonNegative);
    let penalty = Penalty { l2: weight("l2")?, l1: weight("l1")?, nonconvex: weight("nonconvex")? };
    if penalty.l1 > 0.0 && penalty.nonconvex > 0.0 {
        return Err(table.or("l1", 0.0).error("with both `l1` and `nonconvex` there is neither an x* nor a gradient to score by; set one of them to 0"));
    }
    let split = read_split(&table.or("split", "shuffled"))?;
    let scale_setting = table.or("scale", "none");
    let scale = scale_setting.choice(&[
        ("none", Scale::None),
        ("standard", Scale::Standard),
        ("max-abs", Scale::MaxAbs),
        ("unit-rows", Scale::UnitRows),
    ])?;

    let (mut samples, contents, origin) = if table.get("file").is_some() {
        let options = read_data_options(table)?;
        let (source, sheet) = files.open(table, FILE_LIMIT, notices)?;
        let samples = Samples::from_file(
            &source,
            read_data(&source, &DataOptions { sheet, ..options }, notices)?,
            loss,
            notices,
        )?;
        let lengths = (0..samples.labels.len()).map(|row| samples.rows.row(row).0.len() as u32);
        let contents = digest(
            lengths.chain(samples.rows.columns.iter().copied()),
            samples.rows.values.iter().chain(&samples.labels).copied(),
        );
        (samples, Some(contents), source.name)
    } else {
        let no_data = || {
            table.error("the problem has no data; set `file`, or `rows` and `dimension` for a generated set")
        };
        let rows = table.get("rows").ok_or_else(no_data)?.size(1, 10_000_000)?;
        let features = table.require("dimension", "20")?.size(1, MAX_FEATURES)?;
        check_state_size(table, agents, features)?;
        let generated = Samples::generated(
            rows,
            features,
            loss,
            &mut Random::new(Address::new(seed, Purpose::Problem)),
        );
        (generated.map_err(|cause| table.error(cause))?, None, "the generated set".into())
    };
    if samples.labels.len() < agents {
        let place = table.get("file").or(table.get("rows")).unwrap_or(table.clone());
        return Err(place.error(format!("{origin} has {}, fewer than the {agents} agents, and each needs one; use more rows or fewer agents", counted(samples.labels.len(), "row"))));
    }
    check_state_size(table, agents, samples.features)?;
    samples.scale(scale).map_err(|cause| scale_setting.error(cause))?;
    let shares = split.shares(&samples.labels, agents, seed);
    Ok((Box::new(DataProblem::new(&samples, &shares, loss, penalty, notices)), contents))
}

fn read_split(setting: &Setting) -> Result<Split> {
    let plain = [
        ("shuffled", Some(Split::Shuffled)),
        ("contiguous", Some(Split::Contiguous)),
        ("by-label", Some(Split::ByLabel)),
        ("dirichlet", None),
    ];
    let kind = if setting.is_table() { setting.kind("dirichlet")? } else { setting.clone() };
    if let Some(split) = kind.choice(&plain)? {
        if setting.is_table() {
            setting.allow(&[&["kind"]])?;
        }
        return Ok(split);
    }
    if !setting.is_table() {
        setting.node.content.replace(Content::Table(vec![(
            "kind".into(),
            Node::new(setting.node.line, "dirichlet".into()),
        )]));
    }
    setting.allow(&[&["kind", "concentration"]])?;
    Ok(Split::Dirichlet {
        concentration: setting.or("concentration", 0.5).number(Range::Positive)?,
    })
}

fn read_data_options(table: &Setting) -> Result<DataOptions> {
    let column = |column: &Setting| {
        if column.is_text() {
            column.text().map(Column::Name)
        } else {
            column.size(0, MAX_FEATURES).map(Column::Index)
        }
    };
    let columns = |columns: &Setting| {
        if columns.is_list() {
            columns.list()?.iter().map(column).collect()
        } else {
            Ok(vec![column(columns)?])
        }
    };
    let formats =
        [("libsvm", DataFormat::Libsvm), ("csv", DataFormat::Csv), ("tsv", DataFormat::Csv)];
    Ok(DataOptions {
        format: table.optional("format", |format| format.choice(&formats))?,
        features: table.optional("features", |features| features.size(1, MAX_FEATURES))?,
        index_base: table.optional("index_base", |base| base.whole(0, 1))?.map(|base| base as u32),
        label_column: table.optional("label_column", column)?,
        ignore_columns: table.optional("ignore_columns", columns)?.unwrap_or_default(),
        drop_missing: table.or("missing", "refuse").choice(&[("refuse", false), ("drop", true)])?,
        ..DataOptions::default()
    })
}
