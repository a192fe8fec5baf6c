//! The formula of a metric, parsed and checked as far as is possible without a run.

use gradtrack_base::formula::words::Chance;
use gradtrack_base::formula::{Expression, Fault, Name, Word, parse_metric};

use crate::metric::descriptor::Metric;

/// How the agents' values of a formula become one number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum OverAgents {
    Mean,
    Max,
    Min,
}

impl OverAgents {
    /// Each choice with its name in an experiment.
    pub const NAMED: [(&str, Self); 3] =
        [("mean", Self::Mean), ("max", Self::Max), ("min", Self::Min)];
}

/// A metric that is defined by a formula.
#[derive(Debug)]
pub struct MetricFormula {
    pub(super) expression: Expression,
    pub(super) over_agents: OverAgents,
    /// Its column in stored curves. That is named after the formula, so that the metric may be
    /// renamed freely, while the curves of another formula are never taken for its own.
    pub column: &'static Metric,
}

impl MetricFormula {
    pub fn parse(text: &str, over_agents: OverAgents) -> Result<Self, Fault> {
        let parsed = parse_metric(text)?;
        let mut faults = Vec::new();
        parsed.expression.visit(&mut |inner| {
            if let &Expression::Call { word, offset, .. } = inner {
                faults.extend(objection(word).map(|cause| Fault::new(offset, cause)));
            }
        });
        if let Some(fault) = faults.into_iter().next() {
            return Err(fault);
        }
        let (reduction, _) = OverAgents::NAMED[over_agents as usize];
        let column = Metric::own(&format!("{reduction}({})", parsed.compact));
        Ok(Self { expression: parsed.expression, over_agents, column })
    }

    /// Every name that it reads, in the order of the text.
    pub fn names(&self) -> Vec<&Name> {
        let mut names = Vec::new();
        self.expression.visit(&mut |inner| {
            if let Expression::Name(name) = inner {
                names.push(name);
            }
        });
        names
    }
}

/// Says why a metric may not call `word`, if it may not. Measuring must leave a path as it is, and
/// must give the same answer whenever it is done.
fn objection(word: Word) -> Option<String> {
    let descriptor = word.descriptor();
    let reason = if descriptor.price.batches > 0.0 {
        "draws samples; use `exact_grad`"
    } else if descriptor.chance != Chance::Never {
        "may be random; keep its result in a variable of the rule, and read that"
    } else if !descriptor.only_measures() {
        "uses the links; use `average`, or keep its result in a variable of the rule"
    } else if word == Word::Prox {
        "belongs to a method's step; write `sign(v)*max(abs(v) - threshold, 0)`"
    } else {
        return None;
    };
    Some(format!("a metric cannot call `{}`, which {reason}", descriptor.name))
}
