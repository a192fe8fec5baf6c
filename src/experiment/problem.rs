//! The `[problem]` table.

use std::sync::Arc;

use rayon::prelude::*;

use super::files::{FILE_KEYS, Files, digest};
use super::setting::{Range, Setting};
use super::tree::{Content, Node};
use crate::error::Result;
use crate::input::{Column, DataFormat, DataOptions, MAX_FEATURES, MEBIBYTE, Notices, read_data};
use crate::linear::{Matrix, add_scaled};
use crate::phrase::{count, counted};
use crate::problem::{
    Custom, DataProblem, Loss, Model, Penalty, Problem, Regression, RegressionAgent, Samples,
    Scale, Split, gradients_at,
};
use crate::random::{Address, Purpose, Random};

const FILE_LIMIT: u64 = 1024 * MEBIBYTE;
/// Agents × dimension: the size of one matrix of a method's state.
const MAX_STATE: f64 = 2e7;
const MAX_REGRESSION_DIMENSION: usize = 2000;
/// Agents × dimension²: the covariances.
const MAX_COVARIANCE_VALUES: f64 = 5e7;

pub const PROBLEM_KINDS: [(&str, &str); 3] = [
    ("linear-regression", "the paper's streaming estimation problem, with exact answers"),
    ("logistic", "logistic regression on a LIBSVM or CSV file, or on a generated set"),
    ("ridge", "least squares on a LIBSVM or CSV file, or on a generated set"),
];

const REGRESSION_KEYS: &[&str] = &[
    "kind",
    "dimension",
    "eigenvalue_range",
    "covariances",
    "noise",
    "optimum",
    "local_optima",
    "heterogeneity",
    "sampling",
];
const DATA_KEYS: &[&str] = &["kind", "l2", "l1", "nonconvex", "split", "scale"];
const DATA_FILE_KEYS: &[&str] =
    &["format", "features", "index_base", "label_column", "ignore_columns", "missing"];

pub enum Kind {
    Custom(Arc<dyn Problem>),
    Regression,
    Data(Loss),
}

impl Kind {
    /// Also checks the keys, so that a slip is named before any long preparation.
    pub fn of(table: &Setting, custom: &[(String, Arc<dyn Problem>)]) -> Result<Self> {
        let names = custom
            .iter()
            .map(|(name, _)| name.as_str())
            .chain(PROBLEM_KINDS.iter().map(|kind| kind.0));
        let position = table.kind("linear-regression")?.position_in(names)?;
        let kind = match position.checked_sub(custom.len()) {
            None => Self::Custom(custom[position].1.clone()),
            Some(0) => Self::Regression,
            Some(1) => Self::Data(Loss::Logistic),
            Some(_) => Self::Data(Loss::Ridge),
        };
        match kind {
            Self::Custom(_) => table.allow(&[&["kind"]])?,
            Self::Regression => table.allow(&[REGRESSION_KEYS])?,
            Self::Data(_) if table.get("file").is_some() => {
                table.allow(&[DATA_KEYS, FILE_KEYS, DATA_FILE_KEYS])?
            }
            Self::Data(_) => table.allow(&[DATA_KEYS, &["file", "rows", "dimension"]])?,
        }
        Ok(kind)
    }

    /// The problem, and a digest of its contents unless the table alone defines it.
    pub fn build(
        self,
        table: &Setting,
        agents: usize,
        files: &Files,
        seed: u64,
        notices: &mut Notices,
    ) -> Result<(Box<dyn Model>, Option<String>)> {
        match self {
            Self::Regression => Ok((Box::new(regression(table, agents, seed)?), None)),
            Self::Data(loss) => data_problem(table, loss, agents, files, seed, notices),
            Self::Custom(problem) if problem.agents() != agents => Err(table.error(format!(
                "this problem has {}, but the network has {agents}; make them agree",
                counted(problem.agents(), "agent")
            ))),
            Self::Custom(problem) => {
                check_state_size(table, agents, problem.dimension())?;
                let problem = Custom::new(problem).map_err(|cause| {
                    table.error(format!("this problem cannot be used: {cause}"))
                })?;
                // Its code cannot be hashed, so it is known by its answers at a fixed point.
                let probe = Random::new(Address::new(0, Purpose::Problem))
                    .normals(problem.dimension())
                    .to_vec();
                let (gradients, mut sample) =
                    (gradients_at(&problem, &probe), vec![0.0; probe.len()]);
                problem.add_samples(
                    0,
                    &probe,
                    1,
                    &mut Random::new(Address::new(1, Purpose::Problem)),
                    &mut sample,
                );
                let answers = gradients
                    .values()
                    .iter()
                    .chain(&sample)
                    .chain(problem.optimum().unwrap_or_default());
                let contents = digest(std::iter::empty(), answers.copied());
                Ok((Box::new(problem), Some(contents)))
            }
        }
    }
}

fn check_state_size(table: &Setting, agents: usize, dimension: usize) -> Result<()> {
    let size = agents as f64 * dimension as f64;
    if size > MAX_STATE {
        return Err(table.error(format!("{agents} agents × {dimension} features is {}, past the limit of {}; use fewer of either", count(size), count(MAX_STATE))));
    }
    Ok(())
}

fn matrix(setting: &Setting, (rows, each_row): (usize, &str), columns: usize) -> Result<Matrix> {
    let mut values = Vec::new();
    for row in setting.list_of(rows, each_row)? {
        row.list()?;
        values.extend(row.numbers(columns, "dimension", Range::Any)?);
    }
    Ok(Matrix::from_values(rows, columns, values))
}

fn regression(table: &Setting, agents: usize, seed: u64) -> Result<Regression> {
    for (key, other) in [
        ("eigenvalue_range", "covariances"),
        ("heterogeneity", "local_optima"),
        ("optimum", "local_optima"),
    ] {
        table.exclude(key, other)?;
    }
    let covariances = table.optional("covariances", |all| all.list_of(agents, "agent"))?;
    let dimension = match &covariances {
        Some(covariances) => table.or("dimension", covariances[0].list()?.len() as u64),
        None => table.require("dimension", "5")?,
    };
    let d = dimension.size(1, MAX_REGRESSION_DIMENSION)?;
    if agents as f64 * (d * d) as f64 > MAX_COVARIANCE_VALUES {
        return Err(dimension.refuse(format!(
            "agents × dimension² is limited to {}; lower it, or use fewer agents",
            count(MAX_COVARIANCE_VALUES)
        )));
    }
    let noise = table.or("noise", 1.0).numbers(agents, "agent", Range::NonNegative)?;
    let aggregate =
        table.or("sampling", "per-sample").choice(&[("per-sample", false), ("aggregate", true)])?;
    let address = Address::new(seed, Purpose::Problem);
    let centres = centres(table, agents, d, address.at(0))?;

    let agents: Vec<RegressionAgent> = if let Some(covariances) = covariances {
        let read = |(agent, setting): (usize, &Setting)| {
            let built = RegressionAgent::with_covariance(
                &matrix(setting, (d, "dimension"), d)?,
                noise[agent],
                centres.row(agent).to_vec(),
            );
            built.map_err(|cause| setting.error(format!("`{}` {cause}", setting.name)))
        };
        covariances.iter().enumerate().map(read).collect::<Result<_>>()?
    } else {
        let setting = table.or("eigenvalue_range", vec![2.0, 4.0]);
        let ends = setting.numbers(2, "end of the range", Range::Positive)?;
        if ends[0] > ends[1] {
            return Err(setting.error(format!(
                "`{}` runs downward; did you mean [{}, {}]?",
                setting.name, ends[1], ends[0]
            )));
        }
        let draw = |agent: usize| {
            RegressionAgent::drawn(
                [ends[0], ends[1]],
                noise[agent],
                centres.row(agent).to_vec(),
                &mut Random::new(address.at(1).at(agent as u64)),
            )
        };
        (0..agents).into_par_iter().map(draw).collect()
    };
    Regression::new(agents, aggregate).map_err(|cause| table.error(cause))
}

/// Each agent's own optimum.
fn centres(table: &Setting, agents: usize, d: usize, address: Address) -> Result<Matrix> {
    if let Some(setting) = table.get("local_optima") {
        return matrix(&setting, (agents, "agent"), d);
    }
    let optimum = table.or("optimum", vec![1.0 / (d as f64).sqrt(); d]).numbers(
        d,
        "dimension",
        Range::Any,
    )?;
    let heterogeneity = table.or("heterogeneity", 0.0).number(Range::NonNegative)?;
    let mut centres = Matrix::from_fn(agents, d, |_, column| optimum[column]);
    add_scaled(centres.values_mut(), heterogeneity, Random::new(address).normals(agents * d));
    Ok(centres)
}

fn data_problem(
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
