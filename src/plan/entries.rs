//! The `[[algorithm]]` tables.

use std::sync::Arc;

use super::labels::{Claim, make_unique, read_label};
use super::schedules::{Schedule, Schedules};
use super::suitability::objection;
use crate::algorithm::catalogue::{METHODS, Method, Parameters, UnequalSteps};
use crate::algorithm::{Algorithm, Batch, Compression, Step};
use crate::config::{Content, Node, Range, Setting, check_count, expand};
use crate::error::Result;
use crate::network::Network;
use crate::notices::Notices;
use crate::phrase::{count, quoted};
use crate::problem::{Model, total_rows};

/// Rows × dimension: SAGA keeps a gradient for each row.
const MAX_TABLE: f64 = 1e8;

/// One expanded `[[algorithm]]` table.
pub struct Entry<'a> {
    pub table: Setting<'a>,
    pub kind: String,
    pub label: String,
    source: Origin,
}

enum Origin {
    BuiltIn(&'static Method),
    Custom(Arc<dyn Algorithm>),
}

/// Expands sweeps, fills in labels, and checks all that does not depend on the instance.
pub fn read_entries<'a>(
    root: &Setting<'a>,
    custom: &[(String, Arc<dyn Algorithm>)],
) -> Result<Vec<Entry<'a>>> {
    let all = root.require("algorithm", "[{ kind = \"d-vss-sgt\", step = 0.01 }]")?;
    let tables = if all.is_list() { all.list()? } else { vec![all.clone()] };
    if tables.is_empty() {
        return Err(all.refuse("needs at least one [[algorithm]] table"));
    }
    let mut entries = Vec::new();
    let mut is_chosen = Vec::new();
    for table in tables.into_iter().map(|table| all.with_node(table.node)) {
        table.kind("d-vss-sgt")?;
        // Before expanding, so that a mistyped list is not taken for a sweep.
        table.allow(&[&["kind", "label", "step", "batch", "epoch", "compression", "gamma"]])?;
        let sweeps_kind = table.get("kind").is_some_and(|kind| kind.is_list());
        for (node, mut words) in expand(&table, "")? {
            let mut entry = Entry::read(table.with_node(node), custom)?;
            let chosen = entry.table.optional("label", read_label)?;
            is_chosen.push(chosen.is_some() && words.is_empty() && !sweeps_kind);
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
    let claims = entries.iter_mut().zip(is_chosen);
    make_unique(claims.map(|(Entry { table, label, .. }, is_chosen)| Claim {
        table,
        label,
        is_chosen,
    }))?;
    let expanded = entries.iter().map(|entry| entry.table.node.clone()).collect();
    root.set("algorithm", Node::new(all.node.line, Content::List(expanded)));
    Ok(entries)
}

impl<'a> Entry<'a> {
    fn read(table: Setting<'a>, custom: &[(String, Arc<dyn Algorithm>)]) -> Result<Self> {
        let kind = table.kind("d-vss-sgt")?;
        let position = kind.position_in(
            custom
                .iter()
                .map(|(name, _)| name.as_str())
                .chain(METHODS.iter().map(|method| method.kind)),
        )?;
        let (source, label, built_in) = match position
            .checked_sub(custom.len())
            .map(|position| &METHODS[position])
        {
            Some(method) => (Origin::BuiltIn(method), method.label, method.kind),
            None => (Origin::Custom(custom[position].1.clone()), custom[position].0.as_str(), ""),
        };
        let own_keys: &[&str] = match built_in {
            "gt-svrg" => &["epoch"],
            "choco-sgd" => &["compression", "gamma"],
            _ => &[],
        };
        table.allow(&[&["kind", "label", "step", "batch"], own_keys])?;
        let geometric = Content::of_kind("geometric", table.node.line);
        table.or("batch", if built_in == "d-vss-sgt" { geometric } else { 1.into() });
        let entry = Self { table, kind: kind.text()?, label: label.to_owned(), source };
        entry.schedules(None)?;
        Ok(entry)
    }

    pub fn schedules(&self, agents: Option<usize>) -> Result<Schedules<'a>> {
        Ok(Schedules {
            step: Schedule::of_steps(&self.table.require("step", "0.01")?, agents)?,
            batch: Schedule::of_batches(&self.table.or("batch", 1), agents)?,
        })
    }

    pub fn is_built_in(&self) -> bool {
        matches!(self.source, Origin::BuiltIn(_))
    }

    /// The method, if it is sound here.
    pub fn algorithm(
        &self,
        network: &Network,
        problem: &dyn Model,
        (step, batch): (&Step, &Batch),
        notices: &mut Notices,
    ) -> Result<Arc<dyn Algorithm>> {
        let (algorithm, unequal_steps) = match &self.source {
            Origin::Custom(algorithm) => (algorithm.clone(), UnequalSteps::Sound),
            Origin::BuiltIn(method) => {
                ((method.build)(self.parameters(method, problem)?), method.unequal_steps)
            }
        };
        let kind = &self.kind;
        if let Some(objection) = objection(&*algorithm, network, problem) {
            return Err(self.table.or("kind", "").error(format!("`{kind}` {objection}")));
        }
        if algorithm.needs_rows() && *batch == Batch::Exact {
            return Err(self.table.or("batch", 1).refuse(format!(
                "`{kind}` works by sampling rows; use a whole number, or `d-sgt` for exact \
                 gradients"
            )));
        }
        let table_size = total_rows(problem).unwrap_or(0) as f64 * problem.dimension() as f64;
        if self.is_built_in() && kind == "gt-saga" && table_size > MAX_TABLE {
            return Err(self.table.error(format!(
                "`gt-saga` would store {} numbers, past the limit of {}; use `gt-svrg`",
                count(table_size),
                count(MAX_TABLE)
            )));
        }
        match (step, unequal_steps) {
            (Step::PerAgent(_), UnequalSteps::Refused) => {
                return Err(self.table.or("step", 0.0).error(format!(
                    "`{kind}` needs one step for all agents to settle at x*; use a common step, or \
                     `nids`, `aug-dgm` or `d-sgt`"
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
        Ok(algorithm)
    }

    fn parameters(&self, method: &Method, problem: &dyn Model) -> Result<Parameters> {
        let table = &self.table;
        let mut parameters = Parameters::default();
        if method.kind == "gt-svrg" {
            let rows_per_agent = total_rows(problem).unwrap_or(1).div_ceil(problem.agents());
            parameters.epoch = table.or("epoch", rows_per_agent as u64).whole(1, 1 << 53)?;
        }
        if method.kind == "choco-sgd" {
            let compression = table.or("compression", Content::of_kind("top-k", table.node.line));
            parameters.compression = compression
                .kind("top-k")?
                .choice(&[("top-k", Compression::TopK), ("random-k", Compression::RandomK)])?;
            compression.allow(&[&["kind", "k"]])?;
            parameters.kept = compression
                .or("k", problem.dimension().div_ceil(4) as u64)
                .size(1, problem.dimension())?;
            let gamma =
                table.or("gamma", parameters.kept as f64 / (2 * problem.dimension()) as f64);
            parameters.gamma = gamma.number(Range::Positive)?;
            if parameters.gamma > 1.0 {
                return Err(gamma.refuse("the consensus step is at most 1; lower it"));
            }
        }
        Ok(parameters)
    }
}
