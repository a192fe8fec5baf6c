//! A `step` or `batch` that is written as a formula.

use std::collections::BTreeMap;
use std::sync::Arc;

use gradtrack_base::error::Result;
use gradtrack_base::formula::{Fault, Formula, Parsed, parse};
use gradtrack_base::phrase::{count, significant};
use gradtrack_base::text::{LEAST_POSITIVE, MAX_MAGNITUDE};
use gradtrack_engine::iteration::{Batch, Growth, MAX_BATCH, Step, whole_batch};
use gradtrack_engine::rule::{Constants, check_name};
use gradtrack_input::config::Setting;

/// The limit on a formula's operations × the iterations. Every value is checked before the run, and
/// that must not take long.
const MAX_WORK: u64 = 500_000_000;

/// What a formula stands for.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Step,
    Batch,
}

/// A formula whose syntax and names are sound.
pub struct Written<'a> {
    setting: Setting<'a>,
    role: Role,
    text: String,
    parsed: Parsed,
}

/// The values that a formula gives. A formula without `k` is replaced by its numbers.
enum Values {
    Common(f64),
    PerAgent(Vec<f64>),
    Changing(Arc<Formula>),
}

impl<'a> Written<'a> {
    pub fn read(setting: &Setting<'a>, role: Role) -> Result<Self> {
        let text = setting.text()?;
        let parsed = parse(&text).map_err(|fault| setting.refuse_formula(&text, &fault))?;
        let written = Self { setting: setting.clone(), role, text, parsed };
        let expression = &written.parsed.expression;
        let advice = if role == Role::Batch { ". For true gradients, write \"exact\"" } else { "" };
        written.bind(|name| check_name(name).map(|()| 1.0).map_err(|cause| cause + advice))?;
        if let (Some(offset), Some(_)) = (expression.offset_of("degree"), expression.offset_of("k"))
        {
            let cause = "a formula may differ between agents or change with `k`, but not both; \
                         leave out `degree` or `k`";
            return Err(setting.refuse_formula(&written.text, &Fault::new(offset, cause)));
        }
        Ok(written)
    }

    pub fn compact(&self) -> &str {
        &self.parsed.compact
    }

    pub fn step(&self, constants: Constants) -> Result<Step> {
        Ok(match self.values(constants)? {
            Values::Common(step) => Step::Constant(step),
            Values::PerAgent(steps) => Step::PerAgent(steps),
            Values::Changing(formula) => Step::Formula(formula),
        })
    }

    pub fn batch(&self, constants: Constants) -> Result<Batch> {
        let constant = |size| Growth::Constant(whole_batch(size));
        Ok(Batch::Sampled(match self.values(constants)? {
            Values::Common(size) => vec![constant(size)],
            Values::PerAgent(sizes) => sizes.into_iter().map(constant).collect(),
            Values::Changing(formula) => vec![Growth::Formula(formula)],
        }))
    }

    /// Refuses a `formula` that gives an unusable value at any `k` up to `last`.
    pub fn check_until(&self, formula: &Formula, last: u64) -> Result<()> {
        if formula.operations() * last > MAX_WORK {
            return Err(self.setting.refuse(format!(
                "{} operations in each of {} iterations pass the limit of {} in all; shorten the \
                 formula, or stop earlier",
                formula.operations(),
                count((last + 1) as f64),
                count(MAX_WORK as f64)
            )));
        }
        (0..=last).try_for_each(|k| self.check(formula.at(k), Some(("k", k))))
    }

    fn bind(&self, value_of: impl Fn(&str) -> Result<f64, String>) -> Result<Formula> {
        Formula::of_iteration(&self.parsed.expression, &value_of)
            .map_err(|fault| self.setting.refuse_formula(&self.text, &fault))
    }

    fn values(&self, constants: Constants) -> Result<Values> {
        if self.parsed.expression.offset_of("degree").is_some() {
            return self.values_by_degree(constants);
        }
        match self.bind(|name| constants.value_of(name, 0))? {
            Formula::Constant(value) => self.check(value, None).map(|()| Values::Common(value)),
            formula => self.check_until(&formula, 0).map(|()| Values::Changing(Arc::new(formula))),
        }
    }

    fn values_by_degree(&self, constants: Constants) -> Result<Values> {
        let degrees = constants.network.graph.degrees();
        let mut by_degree: BTreeMap<_, _> = degrees.iter().map(|&degree| (degree, 0.0)).collect();
        for (&degree, value) in &mut by_degree {
            *value = self.bind(|name| constants.value_of(name, degree))?.at(0);
            self.check(*value, Some(("degree", degree as u64)))?;
        }
        let values: Vec<f64> = degrees.iter().map(|degree| by_degree[degree]).collect();
        let is_common = values.iter().all(|&value| value == values[0]);
        Ok(if is_common { Values::Common(values[0]) } else { Values::PerAgent(values) })
    }

    /// Refuses a value that is out of range. `at` holds the variable that the value depends on, if
    /// any, and the value of that variable.
    fn check(&self, value: f64, at: Option<(&str, u64)>) -> Result<()> {
        let (most, range) = match self.role {
            Role::Step => (MAX_MAGNITUDE, "a step is from 1e-100 to 1e30"),
            Role::Batch => (MAX_BATCH as f64, "a batch is above 0 and at most 2^53"),
        };
        if (LEAST_POSITIVE..=most).contains(&value) {
            return Ok(());
        }
        let (given, way_out) = if value.is_nan() {
            ("no number".into(), "look for 0/0, or a root or logarithm of a negative number")
        } else if value.is_infinite() {
            ("infinity".into(), "look for a division by 0, or a power that grows too fast")
        } else {
            (significant(value, 4), "bound it with `max` or `min`")
        };
        let place = at.map(|(name, value)| format!(" at {name} = {value}")).unwrap_or_default();
        let first = if at == Some(("k", 0)) { ". `k` starts at 0, so try `k + 1`" } else { "" };
        Err(self.setting.refuse(format!("it gives {given}{place}, and {range}; {way_out}{first}")))
    }
}
