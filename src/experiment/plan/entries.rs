//! The `[[algorithm]]` tables.

use std::collections::BTreeMap;
use std::sync::Arc;

use gradtrack_base::error::{Error, Result};
use gradtrack_base::notices::Notices;
use gradtrack_base::phrase::{count, plain, quoted, some_of};
use gradtrack_engine::iteration::{Batch, Growth, Step};
use gradtrack_engine::method::{
    Definition, Domain, Method, RULE_KEY, RUN_KEYS, Rule, Situation, UnequalSteps, default_method,
    meaning_of, suggested_for,
};
use gradtrack_engine::rule::{Compression, Constants};
use gradtrack_input::config::{Content, Node, Setting, check_count, expand, without};
use gradtrack_model::problem::total_rows;
use serde_json::{Value as Json, json};

use super::labels::{Claim, InnerLabels, make_unique, read_label};
use super::meetings::{Followed, missed_by_all};
use super::methods::Known;
use super::parameters::read_choices;
use super::schedules::{Schedule, Schedules};
use super::suitability::{cautions, compression_cautions, objection};
use crate::experiment::figure_spec::Methods;
use crate::results::settings_in;

/// The limit on rows × dimension for SAGA, which keeps a gradient for each row.
const MAX_TABLE: f64 = 1e8;

/// One expanded `[[algorithm]]` table.
pub struct Entry<'a> {
    pub table: Setting<'a>,
    pub label: String,
    /// Whether the user wrote exactly that label.
    pub is_chosen: bool,
    pub inner_labels: InnerLabels,
    pub known: Known<'a>,
}

/// Expands sweeps, fills in labels, and checks all that does not depend on the instance.
pub fn read_entries<'a>(root: &Setting<'a>, known: &[Known<'a>]) -> Result<Vec<Entry<'a>>> {
    let example = match known.first() {
        Some(Known::Own(definition, _)) => definition.name.as_str(),
        _ => default_method().name.as_str(),
    };
    let all = root.require("algorithm", &format!("[{{ kind = {example:?}, step = 0.01 }}]"))?;
    let tables = all.one_or_more()?;
    if tables.is_empty() {
        return Err(all.refuse("needs at least one [[algorithm]] table"));
    }
    let mut entries = Vec::new();
    for table in tables.into_iter().map(|table| all.with_node(table.node)) {
        let sweeps_kind = table.kind(example)?.is_list();
        for part in split_by_keys(&table, known)? {
            for (node, mut words) in expand(&part, "", &whole_keys(&part, known)?)? {
                let mut entry = Entry::read(table.with_node(node), known)?;
                let chosen = entry.table.optional("label", read_label)?;
                entry.is_chosen = chosen.is_some() && words.is_empty() && !sweeps_kind;
                if let Some(chosen) = chosen {
                    let default = std::mem::replace(&mut entry.label, chosen);
                    words.splice(0..0, sweeps_kind.then_some(default));
                }
                if !words.is_empty() {
                    entry.label = format!("{} ({})", entry.label, words.join(", "));
                }
                entries.push(entry);
            }
            check_count(&table, entries.len())?;
        }
    }
    let claims = entries.iter_mut();
    make_unique(claims.map(|Entry { table, label, is_chosen, .. }| Claim {
        table,
        label,
        is_chosen: *is_chosen,
    }))?;
    let expanded = entries.iter().map(|entry| entry.table.node.clone()).collect();
    root.set("algorithm", Node::new(all.node.line, Content::List(expanded)));
    Ok(entries)
}

/// A note for the user if labels that they typed look like those of a sweep. Figures recognise a
/// sweep by its labels, and would show only the best of such runs.
pub fn note_on_labels(entries: &[Entry]) -> Option<String> {
    let tables: Vec<Json> = entries.iter().map(|entry| entry.table.node.to_json()).collect();
    let methods = Methods::of(&tables);
    let mut swept = methods.all.iter().filter(|method| methods.are_swept && method.runs.len() > 1);
    let typed = swept.find(|method| method.runs.iter().all(|&run| entries[run].is_chosen))?;
    Some(format!(
        "the labels {} read as settings of one method, so figures show only the best of them; to \
         draw each, leave out the brackets, or use a [[figure]] with `runs = \"all\"`",
        some_of(typed.runs.iter().map(|&run| quoted(&entries[run].label)), 2)
    ))
}

/// The keys of the table that take only whole numbers.
fn whole_keys<'k>(table: &Setting, known: &'k [Known]) -> Result<Vec<&'k str>> {
    let mut keys = vec!["batch", "batch.cap", "compression.k", "compression.bits"];
    for kind in table.kind("")?.one_or_more()? {
        let definition = kind.among(known, Known::name)?.definition();
        let domains = definition.into_iter().flat_map(|method| &method.notes.domains);
        let whole = domains.filter(|(_, domain)| matches!(domain, Domain::Count | Domain::Whole));
        keys.extend(whole.map(|(key, _)| key.as_str()));
    }
    Ok(keys)
}

/// Splits a table that lists several kinds into one table for each kind, if it sets a key that some
/// of them do not take. Otherwise it returns the table as it is.
fn split_by_keys<'a>(table: &Setting<'a>, known: &[Known]) -> Result<Vec<Setting<'a>>> {
    let kinds = table.kind("")?.one_or_more()?;
    let keys_of = |kind: &Setting| {
        let method = kind.among(known, Known::name)?;
        let mut keys = [&RUN_KEYS[..], &method.own_keys()].concat();
        // Sweeping the step of a method that does not use it would only repeat the run.
        if kinds.len() > 1 && method.definition().is_some_and(|definition| !definition.uses_step())
        {
            keys.retain(|key| *key != "step");
        }
        Ok(keys)
    };
    let keys: Vec<Vec<&str>> = kinds.iter().map(keys_of).collect::<Result<_>>()?;
    let mut all_keys = RUN_KEYS.to_vec();
    for key in keys.iter().flatten() {
        all_keys.extend(Some(key).filter(|key| !all_keys.contains(key)));
    }
    // The keys are checked before sweeps are expanded, so that a list under a mistyped key is not
    // taken for a sweep.
    table.allow(&[&all_keys])?;
    let entries = table.entries("")?;
    if keys.iter().all(|keys| entries.iter().all(|(key, _)| keys.contains(&key.as_str()))) {
        return Ok(vec![table.clone()]);
    }
    let part = |(kind, keys): (&Setting, &Vec<&str>)| {
        let taken = entries.iter().filter(|(key, _)| keys.contains(&key.as_str()));
        let taken = taken.map(|(key, value)| (key.clone(), value.node.clone())).collect();
        let part = table.with_node(table.node.with(Content::Table(taken)));
        part.set("kind", kind.node.clone());
        part
    };
    Ok(kinds.iter().zip(&keys).map(part).collect())
}

impl<'a> Entry<'a> {
    fn read(table: Setting<'a>, known: &[Known<'a>]) -> Result<Self> {
        let known = table.kind("")?.among(known, Known::name)?.clone();
        let definition = known.definition();
        for (key, default) in definition.iter().flat_map(|definition| &definition.defaults) {
            table.or(key, Content::from_json(default, table.node.line));
        }
        let label = definition.map_or(known.name().into(), |method| plain(method.label().trim()));
        let inner_labels = InnerLabels::take_from(&table)?;
        let entry = Self { table, label, is_chosen: false, inner_labels, known };
        entry.schedules(None)?;
        Ok(entry)
    }

    pub fn schedules(&self, agents: Option<usize>) -> Result<Schedules<'a>> {
        let may_lack_step = self.known.definition().is_some_and(|method| !method.uses_step());
        let step = match self.table.get("step") {
            None if may_lack_step => Schedule::Known(Step::Constant(1.0)),
            _ => Schedule::of_steps(&self.table.require("step", "0.01")?, agents)?,
        };
        Ok(Schedules { step, batch: Schedule::of_batches(&self.table.or("batch", 1), agents)? })
    }

    /// The table's settings as data, in which a formula that gave one constant is that number. It
    /// is called once the method is built, since that works out the parameters.
    pub fn settings(&self, step: &Step, batch: &Batch) -> BTreeMap<String, Json> {
        let mut settings = settings_in(&self.table.node.to_json());
        let mut work_out = |key: &str, number: Json| {
            let formula = settings.get_mut(key).filter(|value: &&mut Json| value.is_string());
            formula.into_iter().for_each(|formula| *formula = number.clone());
        };
        if let Step::Constant(step) = step {
            work_out("step", json!(step));
        }
        if let [Growth::Constant(size)] = batch.growths() {
            work_out("batch", json!(size));
        }
        settings
    }

    /// Everything that decides the run's paths, apart from the settings that all runs share.
    pub fn identity(&self) -> Json {
        let mut identity = without(&self.table.node.to_json(), &["label"]);
        if let Some(compression) = identity.get_mut("compression").filter(|table| table.is_object())
        {
            *compression = Compression::without_later_defaults(compression);
        }
        match &self.known {
            Known::Own(_, table) => identity[RULE_KEY] = meaning_of(&table.node.to_json()),
            Known::Coded(_, algorithm) => identity["parameters"] = json!(format!("{algorithm:?}")),
            Known::BuiltIn(_) => {}
        }
        identity
    }

    /// Builds the run's method, or refuses it if it is not sound on this network and problem.
    pub fn method(
        &self,
        constants: Constants,
        (step, batch): (&Step, &Batch),
        watched: &[String],
        followed: &mut Followed,
        notices: &mut Notices,
    ) -> Result<Method> {
        let kind = quoted(self.known.name());
        if let Some(objection) = objection(&self.known, constants) {
            return Err(self.refuse_kind(&objection));
        }
        if self.known.needs().rows && *batch == Batch::Exact {
            return Err(self.table.or("batch", 1).refuse(format!(
                "{kind} works by sampling rows; use a whole number, or {} for exact gradients",
                suggested_for(Situation::ExactGradients)
            )));
        }
        let method = match &self.known {
            Known::Coded(_, algorithm) => Method::Coded(algorithm.clone()),
            Known::Own(definition, _) | Known::BuiltIn(definition) => Method::Rule(Arc::new(
                self.rule(definition, constants, (step, batch), watched, notices)?,
            )),
        };
        if let Some(cause) = missed_by_all(&method, constants) {
            return Err(self.refuse_kind(&cause));
        }
        let missed = method.rule().and_then(|rule| followed.missed_by_one(rule, constants.network));
        match (missed, &self.known) {
            (Some(cause), Known::BuiltIn(_)) => return Err(self.refuse_kind(&cause)),
            // A method of the user's own gets only a warning, since another of its statements may
            // do the same work in the other updates.
            (Some(cause), _) => warn_once(notices, format!("{kind} {cause}")),
            (None, _) => {}
        }
        Ok(method)
    }

    /// An error about the run's `kind`. `cause` continues a sentence that begins with the name of
    /// the method.
    fn refuse_kind(&self, cause: &str) -> Error {
        self.table.or("kind", "").error(format!("{} {cause}", quoted(self.known.name())))
    }

    fn rule(
        &self,
        definition: &Arc<Definition>,
        constants: Constants,
        (step, batch): (&Step, &Batch),
        watched: &[String],
        notices: &mut Notices,
    ) -> Result<Rule> {
        let kind = quoted(&definition.name);
        let problem = constants.problem;
        let table_size = total_rows(problem).unwrap_or(0) as f64 * problem.dimension() as f64;
        if definition.uses_saga() && table_size > MAX_TABLE {
            return Err(self.table.error(format!(
                "{kind} would store {} numbers, past the limit of {}; use {}",
                count(table_size),
                count(MAX_TABLE),
                suggested_for(Situation::ManyRows)
            )));
        }
        self.check_step(definition, step, notices)?;
        let is_built_in = matches!(self.known, Known::BuiltIn(_));
        for caution in cautions(definition, is_built_in, constants.network) {
            warn_once(notices, format!("{kind}: {caution}"));
        }
        self.note_unused(definition, batch, notices);
        if definition.notes.needs_convexity && constants.value_of("mu", 0) == Ok(0.0) {
            return Err(self.refuse_kind(
                "needs every agent's cost to be strongly convex, but `mu` is 0; give the problem \
                 an `l2` term",
            ));
        }
        let choices = read_choices(definition, &self.table, batch, watched, constants)?;
        let rule = Rule::new(definition.clone(), choices, step, constants);
        let rule = rule.map_err(|fault| self.known.refusal(&self.table, fault))?;
        for caution in compression_cautions(&rule, problem.dimension()) {
            warn_once(notices, format!("{kind}: {caution}"));
        }
        Ok(rule)
    }

    fn note_unused(&self, definition: &Definition, batch: &Batch, notices: &mut Notices) {
        let has_batch = *batch != Batch::Exact && batch.growths() != [Growth::Constant(1)];
        let unused = [
            (!definition.uses_step() && self.table.get("step").is_some(), "does not read `step`"),
            (!definition.uses_batch() && has_batch, "draws no batch of the size `batch`"),
        ];
        for (_, cause) in unused.into_iter().filter(|(is_unused, _)| *is_unused) {
            let note = format!("{} {cause}, so that has no effect", quoted(&definition.name));
            notices.notes.extend(Some(note).filter(|note| !notices.notes.contains(note)));
        }
    }

    fn check_step(
        &self,
        definition: &Definition,
        step: &Step,
        notices: &mut Notices,
    ) -> Result<()> {
        let kind = quoted(&definition.name);
        match (step, definition.notes.unequal_steps) {
            (Step::PerAgent(_), UnequalSteps::Refused) => {
                return Err(self.table.or("step", 0.0).error(format!(
                    "{kind} needs one step for all agents to settle at x*; use a common step, or \
                     {}",
                    suggested_for(Situation::UnequalSteps)
                )));
            }
            (Step::PerAgent(_), UnequalSteps::Biased) => {
                notices.warnings.push(format!(
                    "{}: with unequal steps it settles near the optimum of a step-weighted cost, \
                     not near x*",
                    quoted(&self.label)
                ));
            }
            _ => {}
        }
        Ok(())
    }
}

/// Adds a warning unless it is there already, since a sweep would repeat it for every run.
fn warn_once(notices: &mut Notices, warning: String) {
    notices.warnings.extend(Some(warning).filter(|warning| !notices.warnings.contains(warning)));
}
