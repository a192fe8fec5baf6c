//! The `[[figure]]` tables, as far as they can be checked without the runs.

use gradtrack_base::error::Result;
use gradtrack_base::phrase::{count, is_plain_name, quoted};
use gradtrack_engine::metric::{METRICS, Metric};
use gradtrack_input::config::{Content, Node, Range, Setting, canonical};
use serde::Deserialize;
use serde_json::Value as Json;

use super::CostAxis;

/// The most lines in a figure, since more cannot be told apart.
pub const MOST_LINES: usize = 30;
const MAX_FIGURES: usize = 100;
const LONGEST_NAME: usize = 60;
const LONGEST_TEXT: usize = 200;
const TEXT_KEYS: &[&str] = &["title", "x_label", "y_label"];
const OTHER_KEYS: &[&str] = &[
    "name", "x", "y", "epsilon", "metric", "runs", "relative", "panels", "lines", "x_scale",
    "y_scale", "x_limits", "y_limits",
];

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum ScaleKind {
    Linear,
    Log,
}

/// The settings of one `[[figure]]` table.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
pub struct Spec {
    pub name: String,
    /// What the x axis shows: a cost, or a swept key.
    pub x: String,
    /// What the y axis shows: a metric, or the cost of reaching `epsilon`. The default is the main
    /// metric.
    pub y: Option<String>,
    pub epsilon: Option<f64>,
    /// The metric that must reach `epsilon`.
    pub metric: Option<String>,
    pub runs: Option<Runs>,
    pub relative: bool,
    pub panels: Vec<String>,
    /// Keys of `[[algorithm]]` whose values each get a line. Within a line, the other settings
    /// compete to be shown.
    pub lines: Vec<String>,
    pub title: Option<String>,
    pub x_label: Option<String>,
    pub y_label: Option<String>,
    pub x_scale: Option<ScaleKind>,
    pub y_scale: Option<ScaleKind>,
    pub x_limits: Option<[f64; 2]>,
    pub y_limits: Option<[f64; 2]>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(untagged)]
pub enum Runs {
    /// The word `best` or `all`.
    Rule(String),
    Named(Vec<String>),
}

impl Spec {
    /// The figures of a filled-in experiment, as the results hold it.
    pub fn all_in(experiment: &Json) -> Vec<Self> {
        let tables = experiment["figure"].as_array().into_iter().flatten();
        let specs = tables.filter_map(|table| Self::deserialize(table).ok());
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

/// A figure with the table that asks for it.
pub struct Asked<'a> {
    pub spec: Spec,
    pub table: Setting<'a>,
}

pub fn read_figures<'a>(root: &Setting<'a>) -> Result<Vec<Asked<'a>>> {
    let Some(all) = root.get("figure") else { return Ok(Vec::new()) };
    let tables = all.one_or_more()?;
    if tables.len() > MAX_FIGURES {
        let limit = count(MAX_FIGURES as f64);
        return Err(all.error(format!("there are more than the limit of {limit} figures")));
    }
    let mut figures: Vec<Asked> = Vec::new();
    for table in tables.iter().map(|table| all.with_node(table.node.clone())) {
        let spec = read_table(&table, &metric_names(root))?;
        if figures.iter().any(|other| other.spec.name.eq_ignore_ascii_case(&spec.name)) {
            let cause = format!("two figures are named {}; rename one", quoted(&spec.name));
            return Err(table.or("name", "").error(cause));
        }
        figures.push(Asked { spec, table });
    }
    root.set("figure", as_list(&all, &tables));
    Ok(figures)
}

/// The names of the built-in metrics, and of those that the experiment defines.
pub fn metric_names(root: &Setting) -> Vec<String> {
    let own = root.get("metric").and_then(|all| all.entries("").ok()).unwrap_or_default();
    let own = own.into_iter().map(|(name, _)| name).filter(|name| Metric::built_in(name).is_none());
    METRICS.iter().map(|metric| metric.name.into()).chain(own).collect()
}

fn as_list(setting: &Setting, items: &[Setting]) -> std::rc::Rc<Node> {
    setting.node.with(Content::List(items.iter().map(|item| item.node.clone()).collect()))
}

fn is_file_name(name: &str) -> bool {
    is_plain_name(name, &['-', '_']) && name.len() <= LONGEST_NAME
}

fn read_table(table: &Setting, metrics: &[String]) -> Result<Spec> {
    table.allow(&[OTHER_KEYS, TEXT_KEYS])?;
    let name = table.require("name", "\"gap\"")?;
    if !is_file_name(&name.text()?) {
        return Err(name.refuse(format!(
            "it names files, so it takes up to {LONGEST_NAME} bytes of letters, digits, `-` and \
             `_`; put other text in `title`"
        )));
    }
    for setting in TEXT_KEYS.iter().filter_map(|key| table.get(key)) {
        if setting.text()?.chars().count() > LONGEST_TEXT {
            return Err(setting.refuse(format!("the limit is {LONGEST_TEXT} characters")));
        }
    }
    read_axes(table, metrics)?;
    read_scale(table, "x")?;
    read_scale(table, "y")?;
    table.optional("relative", Setting::flag)?;
    table.optional("runs", read_runs)?;
    for name in ["panels", "lines"] {
        let Some(setting) = table.get(name) else { continue };
        let keys = setting.one_or_more()?;
        keys.iter().try_for_each(|key| key.text().map(drop))?;
        table.set(name, as_list(&setting, &keys));
    }
    Spec::deserialize(table.node.to_json()).map_err(|cause| table.error(cause))
}

fn read_axes(table: &Setting, known: &[String]) -> Result<()> {
    let x = table.or("x", "iterations");
    let over_time = CostAxis::named(&canonical(&x.text()?));
    over_time.inspect(|axis| drop(x.node.content.replace(axis.name().into())));
    let epsilon = table.optional("epsilon", |target| target.number(Range::Positive))?;
    let metrics = || known.iter().map(String::as_str);
    let names = metrics().chain(CostAxis::ALL.map(|axis| axis.name() as &str));
    let y = table.optional("y", |y| y.position_in(names).map(|place| (y.clone(), place)))?;
    let Some((cost, _)) = y.filter(|(_, place)| *place >= known.len()) else {
        return match table.get("epsilon").or(table.get("metric")) {
            Some(stray) => Err(stray.error(format!(
                "`{}` is for a `y` that is a cost, such as \"iterations\"; change `y`, or \
                 remove it",
                stray.name
            ))),
            None => Ok(()),
        };
    };
    if over_time.is_some() {
        return Err(cost.refuse("a cost is drawn against a swept key; name one as `x`"));
    }
    if epsilon.is_none() {
        return Err(cost.refuse("a cost needs the error to reach; add `epsilon = 1e-3`, say"));
    }
    table.optional("metric", |metric| metric.position_in(metrics())).map(drop)
}

fn read_scale(table: &Setting, axis: &str) -> Result<()> {
    let scales = [("linear", false), ("log", true)];
    let is_log = table.optional(&format!("{axis}_scale"), |scale| scale.choice(&scales))?;
    let Some(limits) = table.get(&format!("{axis}_limits")) else { return Ok(()) };
    let ends = limits.list_of(2, "end of the axis")?;
    let (lower, upper) = (&ends[0], &ends[1]);
    let (low, high) = (lower.number(Range::Any)?, upper.number(Range::Any)?);
    if high <= low {
        return Err(upper.refuse("must be above the first limit"));
    }
    if low <= 0.0 && is_log == Some(true) {
        return Err(lower.refuse("a log axis starts above 0; raise it, or use \"linear\""));
    }
    Ok(())
}

/// Checks the `runs` key. A single label is turned into a list, so that only `best` and `all`
/// remain as plain text.
fn read_runs(runs: &Setting) -> Result<()> {
    if runs.is_text() && runs.position_in(["best", "all"].into_iter()).is_ok() {
        return Ok(());
    }
    let labels = runs.one_or_more()?;
    if labels.is_empty() || !labels.iter().all(Setting::is_text) {
        return Err(runs.refuse("must be \"best\", \"all\", or a list of labels"));
    }
    let copies = labels.iter().map(|label| Ok(label.node.with(label.text()?.as_str())));
    runs.node.content.replace(Content::List(copies.collect::<Result<_>>()?));
    Ok(())
}
