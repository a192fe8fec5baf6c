//! The settings of a `[[figure]]` or a `[[table]]`.

use gradtrack_base::phrase::is_plain_name;
use serde::Deserialize;
use serde_json::Value as Json;

use super::CostAxis;
use super::wording::Names;

/// The most lines in a figure, since more cannot be told apart.
pub const MOST_LINES: usize = 30;
pub const LONGEST_NAME: usize = 60;
/// The least and the greatest width of a figure, in inches.
pub const WIDTHS: std::ops::RangeInclusive<f64> = 1.5..=12.0;

/// Whether results are shown as a figure or as a table. A table is arranged as a figure is, with a
/// row for each line and a column for each panel.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Form {
    #[default]
    Figure,
    Table,
}

impl Form {
    pub const ALL: [Self; 2] = [Self::Figure, Self::Table];

    /// Its key at the top of an experiment, which is also its name in messages.
    pub fn key(self) -> &'static str {
        match self {
            Self::Figure => "figure",
            Self::Table => "table",
        }
    }

    /// The key under which it lists [`Spec::panels`].
    pub fn panels_key(self) -> &'static str {
        match self {
            Self::Figure => "panels",
            Self::Table => "columns",
        }
    }
}

/// How an axis spaces its values.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum ScaleKind {
    Linear,
    Log,
}

/// Where a figure's legend is to stand.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Legend {
    Below,
    Inside,
    None,
}

/// The settings of one `[[figure]]` or `[[table]]`.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
pub struct Spec {
    #[serde(skip)]
    pub form: Form,
    pub name: String,
    /// What the x axis shows: a cost, or a swept key.
    pub x: String,
    /// What the y axis or the table shows: a metric, or the cost of reaching `epsilon`. The default
    /// is the main metric.
    pub y: Option<String>,
    pub epsilon: Option<f64>,
    /// The metric that must reach `epsilon`.
    pub metric: Option<String>,
    pub runs: Option<Runs>,
    pub relative: bool,
    #[serde(alias = "columns")]
    pub panels: Vec<String>,
    /// Keys of `[[algorithm]]` whose values each get a line. Within a line, the other settings
    /// compete to be shown.
    pub lines: Vec<String>,
    /// Keys of `[sweep]`. Cells that differ only in these are shown as their mean.
    pub average: Vec<String>,
    pub title: Option<String>,
    pub x_label: Option<String>,
    pub y_label: Option<String>,
    pub names: Names,
    /// Whether text between `$` signs is mathematics.
    pub math: bool,
    pub x_scale: Option<ScaleKind>,
    pub y_scale: Option<ScaleKind>,
    pub x_limits: Option<[f64; 2]>,
    pub y_limits: Option<[f64; 2]>,
    pub legend: Option<Legend>,
    /// The width in inches.
    pub width: Option<f64>,
    /// Whether power laws are fitted where the axes suit them. By default they are.
    pub fit: Option<bool>,
}

/// Which runs are shown.
#[derive(Clone, Debug, Deserialize)]
#[serde(untagged)]
pub enum Runs {
    /// The word `best` or `all`.
    Rule(String),
    Named(Vec<String>),
}

impl Spec {
    /// Reads settings that have been checked and brought into their canonical form.
    pub fn of(form: Form, settings: &Json) -> serde_json::Result<Self> {
        let mut spec = Self { form, ..Self::deserialize(settings)? };
        if form == Form::Table {
            spec.y = spec.metric.take();
        }
        spec.width = spec.width.filter(|width| WIDTHS.contains(width));
        Ok(spec)
    }

    /// The figures or the tables of a filled-in experiment, as the results hold it.
    pub fn all_in(experiment: &Json, form: Form) -> Vec<Self> {
        let tables = experiment[form.key()].as_array().into_iter().flatten();
        let specs = tables.filter_map(|table| Self::of(form, table).ok());
        // The name becomes a path, so it is checked again in case somebody has edited the results.
        specs.filter(|spec| is_file_name(&spec.name)).collect()
    }

    pub fn cost_to_reach(&self) -> Option<(CostAxis, f64)> {
        CostAxis::named(self.y.as_deref()?).zip(self.epsilon)
    }

    /// Whether the figure's metric measures the distance from the optimum, and so can be used to
    /// choose the best setting. The others cannot: the agents disagree least where nothing moves,
    /// and a test set is not for tuning.
    pub fn shows_a_distance(&self) -> bool {
        matches!(self.metric(), Some("optimality" | "suboptimality" | "squared_error"))
    }

    /// Whether it shows the metric of `rank_by` if it names none, as tables and costs do.
    pub fn follows_ranking(&self) -> bool {
        self.epsilon.is_some() || self.form == Form::Table
    }

    /// Whether either axis is the simulated time, which is all that a clock changes.
    pub fn shows_time(&self) -> bool {
        let axes = [Some(self.x.as_str()), self.y.as_deref()];
        axes.contains(&Some(CostAxis::Seconds.name()))
    }

    /// The name of the metric that the figure uses, or `None` for the main metric.
    pub fn metric(&self) -> Option<&str> {
        if self.epsilon.is_some() { self.metric.as_deref() } else { self.y.as_deref() }
    }
}

pub fn is_file_name(name: &str) -> bool {
    is_plain_name(name, &['-', '_']) && name.len() <= LONGEST_NAME
}
