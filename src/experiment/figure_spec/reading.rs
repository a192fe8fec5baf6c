//! Reads each `[[figure]]` and `[[table]]`, and checks them as far as that can be done without the
//! runs.

use gradtrack_base::error::Result;
use gradtrack_base::phrase::{count, quoted};
use gradtrack_chart::math::RichText;
use gradtrack_engine::metric::{METRICS, Metric};
use gradtrack_input::config::{Content, Node, Range, Setting, canonical};

use super::CostAxis;
use super::spec::{Form, LONGEST_NAME, Spec, WIDTHS, is_file_name};

const MAX_FIGURES: usize = 100;
const MAX_NAMES: usize = 1000;
const LONGEST_TEXT: usize = 200;
/// A formula takes more characters to write than it takes room, so such text may be longer.
const LONGEST_WITH_MATH: usize = 500;
const TEXT_KEYS: &[&str] = &["title", "x_label", "y_label"];
const SHARED_KEYS: &[&str] =
    &["name", "metric", "runs", "relative", "lines", "average", "names", "math"];
const FIGURE_KEYS: &[&str] = &[
    "x", "y", "epsilon", "panels", "x_scale", "y_scale", "x_limits", "y_limits", "legend", "width",
    "fit",
];

/// A figure or a table, with the settings that ask for it.
pub struct Asked<'a> {
    pub spec: Spec,
    pub table: Setting<'a>,
}

/// Reads the figures, and then the tables.
pub fn read_figures<'a>(root: &Setting<'a>) -> Result<Vec<Asked<'a>>> {
    let mut figures = read_all(root, Form::Figure)?;
    figures.extend(read_all(root, Form::Table)?);
    Ok(figures)
}

fn read_all<'a>(root: &Setting<'a>, form: Form) -> Result<Vec<Asked<'a>>> {
    let noun = form.key();
    let Some(all) = root.get(noun) else { return Ok(Vec::new()) };
    let tables = all.one_or_more()?;
    if tables.len() > MAX_FIGURES {
        let limit = count(MAX_FIGURES as f64);
        return Err(all.error(format!("there are more than the limit of {limit} {noun}s")));
    }
    let mut figures: Vec<Asked> = Vec::new();
    for table in tables.iter().map(|table| all.with_node(table.node.clone())) {
        let spec = read_one(&table, form, &metric_names(root))?;
        if figures.iter().any(|other| other.spec.name.eq_ignore_ascii_case(&spec.name)) {
            let cause = format!("two {noun}s are named {}; rename one", quoted(&spec.name));
            return Err(table.or("name", "").error(cause));
        }
        figures.push(Asked { spec, table });
    }
    root.set(noun, as_list(&all, &tables));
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

fn read_one(table: &Setting, form: Form, metrics: &[String]) -> Result<Spec> {
    let (keys, way_out): (&[&[&str]], _) = match form {
        Form::Figure => (&[SHARED_KEYS, FIGURE_KEYS, TEXT_KEYS], "put other text in `title`"),
        Form::Table => (&[SHARED_KEYS, &["columns"]], "choose such a name"),
    };
    table.allow(keys)?;
    let name = table.require("name", "\"gap\"")?;
    if !is_file_name(&name.text()?) {
        return Err(name.refuse(format!(
            "it names files, so it takes up to {LONGEST_NAME} bytes of letters, digits, `-` and \
             `_`; {way_out}"
        )));
    }
    read_texts(table)?;
    match form {
        Form::Figure => read_appearance(table, metrics)?,
        Form::Table => read_metric(table, metrics)?,
    }
    table.optional("relative", Setting::flag)?;
    table.optional("runs", read_runs)?;
    for name in [form.panels_key(), "lines", "average"] {
        let Some(setting) = table.get(name) else { continue };
        let keys = setting.one_or_more()?;
        keys.iter().try_for_each(|key| key.text().map(drop))?;
        table.set(name, as_list(&setting, &keys));
    }
    Spec::of(form, &table.node.to_json()).map_err(|cause| table.error(cause))
}

/// Checks the text that is to be printed: the title, the names of the axes, and those in `names`.
fn read_texts(table: &Setting) -> Result<()> {
    let has_math = table.optional("math", Setting::flag)?.unwrap_or(false);
    let longest = if has_math { LONGEST_WITH_MATH } else { LONGEST_TEXT };
    let names = table.optional("names", |names| names.entries("{ \"D-SGT\" = \"Ours\" }"))?;
    let names = names.into_iter().flatten().map(|(_, name)| name).collect::<Vec<_>>();
    if let Some(past) = names.get(MAX_NAMES) {
        return Err(past.error(format!("`names` passes the limit of {MAX_NAMES}; remove some")));
    }
    if let Some(dotted) = names.iter().find(|name| name.is_table()) {
        return Err(dotted.refuse("must be text; put a label that has a full stop in quotes"));
    }
    for setting in TEXT_KEYS.iter().filter_map(|key| table.get(key)).chain(names) {
        let text = setting.text()?;
        if text.chars().count() > longest {
            return Err(setting.refuse(format!("the limit is {longest} characters")));
        }
        if let Some(Err(fault)) = has_math.then(|| RichText::parse(&text)) {
            return Err(setting.error(format!(
                "in {}, {}",
                quoted(&setting.name),
                fault.shown_in(&text)
            )));
        }
    }
    Ok(())
}

fn read_appearance(table: &Setting, metrics: &[String]) -> Result<()> {
    read_axes(table, metrics)?;
    read_scale(table, "x")?;
    read_scale(table, "y")?;
    table.optional("legend", |place| place.position_in(["below", "inside", "none"].into_iter()))?;
    table.optional("fit", Setting::flag)?;
    let Some(width) = table.get("width") else { return Ok(()) };
    if !WIDTHS.contains(&width.number(Range::Any)?) {
        return Err(width.refuse(format!(
            "a width is from {} to {} inches; one column of a paper is about 3.5, and a page 7",
            WIDTHS.start(),
            WIDTHS.end()
        )));
    }
    Ok(())
}

fn refuse_list(metric: &Setting) -> Result<()> {
    let cause =
        "a figure or a table shows one metric; write one for each, with a `name` of its own";
    if metric.list().is_ok() { Err(metric.refuse(cause)) } else { Ok(()) }
}

fn read_metric(table: &Setting, known: &[String]) -> Result<()> {
    let Some(metric) = table.get("metric") else { return Ok(()) };
    refuse_list(&metric)?;
    metric.position_in(known.iter().map(String::as_str)).map(drop)
}

fn read_axes(table: &Setting, known: &[String]) -> Result<()> {
    let x = table.or("x", "iterations");
    let over_time = CostAxis::named(&canonical(&x.text()?));
    over_time.inspect(|axis| drop(x.node.content.replace(axis.name().into())));
    let epsilon = table.optional("epsilon", |target| target.number(Range::Positive))?;
    let names =
        known.iter().map(String::as_str).chain(CostAxis::ALL.map(|axis| axis.name() as &str));
    table.optional("y", refuse_list)?;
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
    read_metric(table, known)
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
