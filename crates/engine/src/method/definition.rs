//! A `[method.NAME]` table.

use gradtrack_base::error::{Error, Result};
use gradtrack_base::formula::{Fault, Formula, Word, is_name, parse, parse_block};
use gradtrack_base::notices::Notices;
use gradtrack_base::phrase::{quoted, suggestion};
use gradtrack_input::config::{Range, Setting};
use serde_json::{Value as Json, json};

use super::notes::Notes;
use crate::iteration::Mixing;
use crate::rule::{Kind, Kinds, Part, Script, check_name, doubtful_notation};

const KEYS: [&str; 9] = [
    "update",
    "start",
    "parameters",
    "tracker",
    "needs",
    "title",
    "source",
    "batch",
    "compression",
];
/// The keys of an `[[algorithm]]` table of any kind.
pub const RUN_KEYS: [&str; 4] = ["kind", "label", "step", "batch"];
/// The key under which a run's identity holds the [meaning](meaning_of) of a method that the
/// experiment's file defines.
pub const RULE_KEY: &str = "method";
/// Keys of a run, or of its identity, that no parameter may take.
const RESERVED: [&str; 4] = ["compression", "x", "parameters", RULE_KEY];
const NEEDS: [(&str, Mixing); 4] = [
    ("doubly-stochastic", Mixing::DoublyStochastic),
    ("fixed", Mixing::FixedSymmetric),
    ("any", Mixing::AnyGraph),
    ("centralized", Mixing::Centralized),
];
const MAX_PARAMETERS: usize = 50;

/// What a method asks of the network and the problem, and what it can take.
#[derive(Clone, Copy, Debug)]
pub struct Needs {
    pub mixing: Mixing,
    /// Whether it needs a finite sum over rows of data.
    pub rows: bool,
    /// Whether it can handle an ℓ1 term.
    pub is_proximal: bool,
    /// Whether its updates average over the whole network. This is false for a centralised method,
    /// which has no network.
    pub averages: bool,
}

/// A method as its `[method.NAME]` table defines it, before any run has chosen its settings.
#[derive(Debug)]
pub struct Definition {
    pub name: String,
    pub title: Option<String>,
    pub source: Option<String>,
    pub script: Script,
    pub tracker: Option<String>,
    mixing: Mixing,
    /// What a run has for each key that it does not set: the parameters, and perhaps `batch` and
    /// `compression`.
    pub defaults: Vec<(String, Json)>,
    pub notes: Notes,
}

impl Definition {
    pub fn read(name: &str, table: &Setting) -> Result<Self> {
        table.allow(&[&KEYS])?;
        let update = table.require("update", "\"x = mix(x) - step*grad(x)\"")?.text()?;
        let start = table.optional("start", Setting::text)?.unwrap_or_default();
        let mut defaults = table.optional("parameters", read_parameters)?.unwrap_or_default();
        let parameters = defaults.iter().map(|(name, _)| name.clone()).collect();
        let script = Script::new(&start, &update, parameters, |part| refusal(table, &part))?;
        for key in ["batch", "compression"] {
            defaults.extend(table.get(key).map(|value| (key.to_owned(), value.node.to_json())));
        }
        let mixing = table.optional("needs", |needs| needs.choice(&NEEDS))?;
        let definition = Self {
            name: name.to_owned(),
            title: table.optional("title", Setting::text)?,
            source: table.optional("source", Setting::text)?,
            tracker: table.optional("tracker", |tracker| read_tracker(tracker, &script))?,
            script,
            mixing: mixing.unwrap_or(Mixing::DoublyStochastic),
            defaults,
            notes: Notes::default(),
        };
        definition.check().map_err(|fault| definition.refusal(table, fault))?;
        if let Some(compression) = table.get("compression").filter(|_| !definition.compresses()) {
            return Err(compression.error("the rule never calls `compress`; remove `compression`"));
        }
        Ok(definition)
    }

    fn check(&self) -> Result<(), Fault> {
        Kinds::of(&self.script, self.tracker.as_deref(), Kind::Known)?;
        match self.script.first_use_of_links() {
            Some(offset) if self.mixing == Mixing::Centralized => Err(Fault::new(
                offset,
                "a centralised method has no neighbours; use `average`, or change `needs`",
            )),
            _ => Ok(()),
        }
    }

    /// Turns a fault of the rule into an error that points at its line in the `table` that defined
    /// it.
    pub fn refusal(&self, table: &Setting, fault: Fault) -> Error {
        refusal(table, &self.script.locate(fault))
    }

    /// Describes a fault of the rule without pointing into a file, for a rule that is not in the
    /// experiment's.
    pub fn describe(&self, fault: Fault) -> String {
        let Part { key, text, fault } = self.script.locate(fault);
        format!("in the {key} of {}, {}", quoted(&self.name), fault.shown_in(text))
    }

    /// Warns of what looks like a mistake in the rule, and notes the built-in names that it hides.
    pub fn remark(&self, table: &Setting, watched: &[String], notices: &mut Notices) {
        let script = &self.script;
        let name = quoted(&self.name);
        let unread = script.unread().into_iter();
        let unread = unread.filter(|unread| self.tracker.as_ref() != Some(&unread.text));
        let unread = unread.filter(|unread| !watched.contains(&unread.text));
        let never_read = unread.map(|unread| {
            let cause = format!(
                "{name} assigns {} but never reads it; check its spelling, or remove it",
                quoted(&unread.text)
            );
            Fault::new(unread.offset, cause)
        });
        for fault in never_read.chain(doubtful_notation(script)) {
            let Part { key, text, fault } = script.locate(fault);
            let place = table.get(key).unwrap_or(table.clone());
            notices.warnings.push(place.error_in(text, fault.offset, fault.cause).to_string());
        }
        let mut warn = |cause: String| notices.warnings.push(table.error(cause).to_string());
        for unread in script.parameters.iter().filter(|parameter| !script.reads(parameter)) {
            warn(format!(
                "{name} never reads its parameter {}; use it, or remove it",
                quoted(unread)
            ));
        }
        if !script.moves_x() {
            warn(format!("the update of {name} never assigns `x`, which is what gets scored"));
        }
        for hidden in script.hidden_names() {
            notices.notes.push(format!("in {name}, its own `{hidden}` hides the built-in one"));
        }
    }

    pub fn label(&self) -> &str {
        self.title.as_deref().filter(|title| !title.trim().is_empty()).unwrap_or(&self.name)
    }

    pub fn needs(&self) -> Needs {
        Needs {
            mixing: self.mixing,
            rows: self.notes.needs_rows || self.uses_saga(),
            is_proximal: self.script.calls(Word::Prox),
            averages: self.mixing != Mixing::Centralized && self.script.averages_in_update(),
        }
    }

    pub fn uses_saga(&self) -> bool {
        self.script.calls(Word::Saga)
    }

    pub fn compresses(&self) -> bool {
        self.script.calls(Word::Compress)
    }

    pub fn uses_step(&self) -> bool {
        let reads = |name| self.script.reads(name) && !self.script.owns(name);
        reads("step") || reads("max_step") || self.needs().is_proximal
    }

    /// Whether it draws any batch of the run's size.
    pub fn uses_batch(&self) -> bool {
        self.script.draws_batches()
    }

    /// The keys that its `[[algorithm]]` tables may hold beside [`RUN_KEYS`].
    pub fn own_keys(&self) -> Vec<&str> {
        let compression = self.compresses().then_some("compression");
        compression.into_iter().chain(self.script.parameters.iter().map(String::as_str)).collect()
    }
}

/// Returns the parts of a method's `table` that decide its paths, with the rule in compact form.
/// The keys that a run can set for itself are left out.
pub fn meaning_of(table: &Json) -> Json {
    let compact = |key: &str| {
        let text = table[key].as_str().unwrap_or_default();
        parse_block(text, 0).map_or_else(|_| text.to_owned(), |block| block.compact)
    };
    json!({ "start": compact("start"), "update": compact("update"), "tracker": table["tracker"] })
}

fn refusal(table: &Setting, Part { key, text, fault }: &Part) -> Error {
    let place = table.get(key).unwrap_or(table.clone());
    place.error_in(
        text,
        fault.offset,
        format!("in {}, {}", quoted(&place.name), fault.shown_in(text)),
    )
}

fn read_parameters(table: &Setting) -> Result<Vec<(String, Json)>> {
    let entries = table.entries("{ beta = 0.9 }")?;
    if entries.len() > MAX_PARAMETERS {
        return Err(
            table.error(format!("there are more than the limit of {MAX_PARAMETERS} parameters"))
        );
    }
    let read = |(name, default): (String, Setting)| {
        let is_taken = RUN_KEYS.iter().chain(&RESERVED).any(|key| *key == name);
        if is_taken {
            return Err(default.error(format!(
                "`{name}` already has a meaning in every run; give the parameter another name"
            )));
        }
        if !is_name(&name) {
            return Err(default.error(format!(
                "a rule cannot read {} as a name; use plain letters, digits and `_`, start with a \
                 letter, and avoid the words of `if` and `repeat`",
                quoted(&name)
            )));
        }
        if default.is_list() {
            return Err(default.refuse("a default is one number; sweep it in [[algorithm]]"));
        }
        if default.is_text() {
            parameter_value(&default, |name| match name {
                "kept" => Ok(1.0),
                _ => check_name(name).map(|()| 1.0),
            })?;
        } else {
            default.number(Range::Any)?;
        }
        Ok((name, default.node.to_json()))
    };
    entries.into_iter().map(read).collect()
}

/// Evaluates a parameter that is given as a formula. `value_of` gives the values of the names in
/// it.
pub fn parameter_value(
    setting: &Setting,
    value_of: impl Fn(&str) -> Result<f64, String>,
) -> Result<f64> {
    let text = setting.text()?;
    let value = parse(&text).and_then(|parsed| {
        if let Some(offset) =
            ["k", "degree"].iter().find_map(|name| parsed.expression.offset_of(name))
        {
            let cause = "a parameter is one number for the whole run; compute this in the rule";
            return Err(Fault::new(offset, cause));
        }
        Ok(Formula::of_iteration(&parsed.expression, &value_of)?.at(0))
    });
    value.map_err(|fault| setting.refuse_formula(&text, &fault))
}

fn read_tracker(setting: &Setting, script: &Script) -> Result<String> {
    let name = setting.text()?;
    let others = script.variables[1..].iter().map(String::as_str);
    match script.variable(&name) {
        Some(1..) if script.is_started(&name) => Ok(name),
        Some(1..) => Err(setting.refuse("it is scored from the start; give it a value in `start`")),
        _ => Err(setting.refuse(format!(
            "the rule assigns no such variable beside `x`{}Name one, or remove `tracker`",
            suggestion(&name, others)
        ))),
    }
}
