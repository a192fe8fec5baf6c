//! Whether the runs have what the figures and tables ask for. This is known before anything is
//! simulated.

use std::collections::HashSet;

use gradtrack_base::error::{Error, Result};
use gradtrack_base::phrase::{count, quoted, some_of, suggestion};
use gradtrack_input::config::Setting;

use super::check_labels::{check_math, check_names, hint_without_figures};
use super::{Asked, CostAxis, Form, Key, Subject, Take};
use crate::results::{Curve, Results, algorithm_tables};

/// The most panels in one figure, or columns in one table. More would not fit on a page.
const MAX_PANELS: usize = 24;

/// What the runs of one cell will have.
pub struct Offer {
    /// The names of the metrics that any of the runs has.
    pub metrics: Vec<String>,
    /// The metrics that start at 0, and so cannot be drawn relative to their start.
    pub from_zero: Vec<&'static str>,
    /// For each run, those of the metrics that it is known to lack.
    pub lacking: Vec<Vec<String>>,
    pub has_rows: bool,
    pub has_clock: bool,
}

impl Offer {
    /// The offer of runs that have finished, read from their results.
    pub fn of_results(results: &Results) -> Self {
        let curves = |name| results.runs.iter().filter_map(move |run| run.metrics.get(name));
        let of_runs = results.runs.iter().flat_map(|run| run.metrics.named());
        let mut seen = HashSet::new();
        let names = of_runs.map(|(name, _)| name).filter(|name| seen.insert(*name));
        let metrics = Vec::from_iter(names.map(String::from));
        let starts_at_zero = |curve: &Curve| curve.mean.first() == Some(&0.0);
        let lacking = |table: &serde_json::Value| {
            let run = results.runs.iter().find(|run| table["label"] == run.label.as_str());
            let is_lacking =
                |name: &&String| run.is_some_and(|run| run.metrics.get(name).is_none());
            metrics.iter().filter(is_lacking).cloned().collect()
        };
        let tables = algorithm_tables(&results.experiment).iter();
        Self {
            from_zero: Vec::from_iter(
                curves("consensus").any(starts_at_zero).then_some("consensus"),
            ),
            lacking: tables.map(lacking).collect(),
            metrics,
            has_rows: results.problem.rows.is_some(),
            has_clock: results.has_clock(),
        }
    }
}

/// Refuses a figure or a table that asks for something that its runs will not have. `offers` has
/// one entry for each cell of the subject. Returns hints on labels that look like LaTeX.
pub fn check_figures(
    figures: &[Asked],
    subject: &Subject,
    offers: &[Offer],
) -> Result<Vec<String>> {
    let mut hints =
        Vec::from_iter(figures.is_empty().then(|| hint_without_figures(subject)).flatten());
    for asked in figures {
        let runs = taken_runs(asked, subject)?;
        let cells = 0..subject.cells.len();
        let pairs = cells.flat_map(|cell| runs.iter().map(move |&run| (cell, run))).collect();
        let check = Check { asked, subject, offers, pairs };
        if asked.spec.form == Form::Figure {
            check.x()?;
        }
        check.y()?;
        check.panels()?;
        check.lines()?;
        check.average()?;
        check_names(asked, subject, &check.pairs)?;
        hints.extend(check_math(asked, subject, &runs)?);
    }
    Ok(hints)
}

fn taken_runs(Asked { spec, table }: &Asked, subject: &Subject) -> Result<Vec<usize>> {
    let methods = &subject.methods;
    match methods.taken(spec.runs.as_ref()) {
        Ok(taken) => Ok((0..taken.len()).filter(|&run| taken[run] != Take::No).collect()),
        Err(unknown) => {
            let name = table.or("runs", "").list()?.swap_remove(unknown);
            let swept = methods.all.iter().filter(|method| method.runs.len() > 1);
            let known = swept
                .map(|method| method.name.as_str())
                .chain(methods.shown.iter().map(String::as_str));
            Err(name.refuse(format!(
                "no run or method has that label{}Use \"best\", \"all\", or some of: {}",
                suggestion(&name.text()?, known.clone()),
                some_of(known.map(quoted), 20)
            )))
        }
    }
}

struct Check<'a> {
    asked: &'a Asked<'a>,
    subject: &'a Subject<'a>,
    offers: &'a [Offer],
    /// Each cell with each run that the figure takes.
    pairs: Vec<(usize, usize)>,
}

impl Check<'_> {
    fn costs(&self, cell: usize) -> Vec<&str> {
        let has = |axis: &CostAxis| match axis {
            CostAxis::Epochs => self.offers[cell].has_rows,
            CostAxis::Seconds => self.offers[cell].has_clock,
            _ => true,
        };
        CostAxis::ALL.into_iter().filter(has).map(CostAxis::name).collect()
    }

    fn keys(&self, cell: usize, run: usize) -> Vec<&str> {
        let has = |key: &&Key| self.subject.value(key, cell, run).is_some();
        self.subject.keys.iter().filter(has).map(Key::path).collect()
    }

    fn metrics(&self, cell: usize, run: usize) -> Vec<&str> {
        let offer = &self.offers[cell];
        let has = |metric: &&String| !offer.lacking[run].contains(metric);
        offer.metrics.iter().filter(has).map(String::as_str).collect()
    }

    /// Refuses `setting` unless `wanted` is among the `axes` of every run that the figure takes, in
    /// every cell.
    fn require<'s>(
        &'s self,
        setting: &Setting,
        wanted: &str,
        axes: impl Fn(usize, usize) -> Vec<&'s str>,
    ) -> Result<()> {
        let has = |&&(cell, run): &&(usize, usize)| axes(cell, run).contains(&wanted);
        let Some(&(cell, run)) = self.pairs.iter().find(|pair| !has(pair)) else { return Ok(()) };
        let available = axes(cell, run);
        let mut whose = format!("the run {}", quoted(self.subject.methods.labels[run]));
        let in_cell = |&&(other_cell, _): &&(usize, usize)| other_cell == cell;
        let way_out = if self.pairs.iter().filter(in_cell).any(|pair| has(&pair)) {
            "; leave it out with `runs`, or choose another. ".into()
        } else if self.pairs.iter().any(|pair| has(&pair)) {
            let (position, _) = self.subject.cells[cell];
            whose += &format!(" at {}", self.subject.sweep.place(position));
            ". ".into()
        } else if wanted == CostAxis::Seconds.name() {
            "; add a [clock], such as `clock = { gradient = 1e-4, latency = 1e-2 }`. ".into()
        } else {
            suggestion(wanted, available.iter().copied())
        };
        let available = available.join(", ");
        let noun = match self.asked.spec.form {
            Form::Figure => "axis",
            Form::Table => "metric or swept key",
        };
        Err(setting.refuse(format!("{whose} has no such {noun}{way_out}It has: {available}")))
    }

    /// The whole dotted path of a key that may have been typed in its short form.
    fn path_of<'s>(&'s self, typed: &'s str) -> &'s str {
        self.subject.key(typed).map_or(typed, Key::path)
    }

    fn x(&self) -> Result<()> {
        let Asked { spec, table } = self.asked;
        let wanted = CostAxis::named(&spec.x).map_or(self.path_of(&spec.x), |axis| axis.name());
        let axes = |cell, run| [self.costs(cell), self.keys(cell, run)].concat();
        self.require(&table.or("x", ""), wanted, axes)
    }

    fn y(&self) -> Result<()> {
        let Asked { spec, table } = self.asked;
        if let Some((cost, _)) = spec.cost_to_reach() {
            self.require(&table.or("y", ""), cost.name(), |cell, _| self.costs(cell))?;
        }
        let Some(metric) = spec.metric() else { return Ok(()) };
        let setting = table.get("metric").unwrap_or_else(|| table.or("y", ""));
        self.require(&setting, metric, |cell, run| self.metrics(cell, run))?;
        if spec.relative && self.offers.iter().any(|offer| offer.from_zero.contains(&metric)) {
            return Err(table.or("relative", true).refuse(format!(
                "`{metric}` is 0 where all agents start at one point; remove `relative`, or set \
                 `start = {{ kind = \"normal\" }}`"
            )));
        }
        Ok(())
    }

    /// Checks the keys in `lines`. Not every run needs to have them, since a run that lacks such a
    /// key still gets one line.
    fn lines(&self) -> Result<()> {
        let Asked { spec, table } = self.asked;
        let Some(lines) = table.get("lines") else { return Ok(()) };
        let known = || self.subject.keys.iter().map(Key::path);
        for (typed, setting) in spec.lines.iter().zip(lines.list()?) {
            let key = self.subject.key(typed).ok_or_else(|| {
                let (guess, all) = (suggestion(typed, known()), Vec::from_iter(known()).join(", "));
                setting.refuse(format!("no such key is swept{guess}These are: {all}"))
            })?;
            if spec.panels.iter().chain([&spec.x]).any(|used| self.subject.key(used) == Some(key)) {
                return Err(self.used_already(&setting));
            }
        }
        Ok(())
    }

    fn used_already(&self, setting: &Setting) -> Error {
        setting.refuse(format!(
            "the {} uses that key already; choose another",
            self.asked.spec.form.key()
        ))
    }

    fn average(&self) -> Result<()> {
        let Asked { spec, table } = self.asked;
        let Some(average) = table.get("average") else { return Ok(()) };
        let known = || self.subject.sweep.keys.iter().map(|swept| swept.key.as_str());
        for (typed, setting) in spec.average.iter().zip(average.list()?) {
            let path = self.path_of(typed);
            if known().next().is_none() {
                return Err(setting.refuse(
                    "only the cells of a study can be averaged, and the paths always are; add a \
                     sweep, such as `sweep.seed = [1, 2, 3]`, or remove `average`",
                ));
            }
            if !known().any(|swept| swept == path) {
                let (guess, all) = (suggestion(typed, known()), Vec::from_iter(known()).join(", "));
                return Err(setting.refuse(format!("[sweep] has no such key{guess}It has: {all}")));
            }
            let used = spec.panels.iter().chain(&spec.lines).chain([&spec.x]);
            let mut used = used.filter_map(|used| self.subject.key(used));
            // A key within an averaged table is used too, unless [sweep] lists it by itself.
            let is_within =
                |key: &Key| key.below(path).is_some() && known().all(|swept| swept != key.path());
            if used.any(|key| key.path() == path || is_within(key)) {
                return Err(self.used_already(&setting));
            }
        }
        Ok(())
    }

    fn panels(&self) -> Result<()> {
        let Asked { spec, table } = self.asked;
        let name = spec.form.panels_key();
        let Some(panels) = table.get(name) else { return Ok(()) };
        let x = self.subject.key(&spec.x).filter(|_| CostAxis::named(&spec.x).is_none());
        let mut used = Vec::from_iter(x);
        let mut titles = vec![Vec::new(); self.pairs.len()];
        for (typed, setting) in spec.panels.iter().zip(panels.list()?) {
            self.require(&setting, self.path_of(typed), |cell, run| self.keys(cell, run))?;
            let Some(key) = self.subject.key(typed) else { continue };
            if used.contains(&key) {
                return Err(self.used_already(&setting));
            }
            used.push(key);
            let labels = self.subject.labels(key, &self.pairs);
            titles.iter_mut().zip(labels).for_each(|(title, label)| title.push(label));
        }
        match titles.iter().collect::<HashSet<_>>().len() {
            ..=MAX_PANELS => Ok(()),
            many => Err(panels.error(format!(
                "`{name}` makes {} {name}, past the limit of {MAX_PANELS}; use a key with fewer \
                 values, or put it on the `x` axis of a figure",
                count(many as f64)
            ))),
        }
    }
}
