//! The `[problem]` table: the choice of its kind.

use std::sync::Arc;

use super::Problem;
use super::custom::Custom;
use super::data::Solver;
use super::kinds::{Built, PROBLEM_KINDS, ProblemKind, Request};
use crate::config::{Files, Setting};
use crate::error::Result;
use crate::input::data::Shelf;
use crate::notices::Notices;
use crate::phrase::counted;

/// A table whose kind and keys are checked, so that a slip is named before any long preparation.
pub struct ProblemTable<'a> {
    table: Setting<'a>,
    kind: Kind,
}

enum Kind {
    BuiltIn(&'static ProblemKind),
    Custom(Arc<dyn Problem>),
}

impl<'a> ProblemTable<'a> {
    pub fn read(table: Setting<'a>, custom: &[(String, Arc<dyn Problem>)]) -> Result<Self> {
        let custom_names = custom.iter().map(|(name, _)| name.as_str());
        let names = custom_names.chain(PROBLEM_KINDS.iter().map(|kind| kind.name));
        let position = table.kind("linear-regression")?.position_in(names)?;
        let kind = match position.checked_sub(custom.len()) {
            Some(position) => Kind::BuiltIn(&PROBLEM_KINDS[position]),
            None => Kind::Custom(custom[position].1.clone()),
        };
        let keys = match &kind {
            Kind::BuiltIn(kind) => (kind.keys)(&table),
            Kind::Custom(_) => Vec::new(),
        };
        table.allow(&[&["kind"], &keys])?;
        Ok(Self { table, kind })
    }

    pub fn build(
        self,
        agents: usize,
        files: &Files,
        shelf: Option<&Shelf>,
        seed: u64,
        solver: Solver,
        notices: &mut Notices,
    ) -> Result<Built> {
        let request = Request { table: &self.table, files, shelf, agents, seed, solver };
        match self.kind {
            Kind::BuiltIn(kind) => (kind.build)(&request, notices),
            Kind::Custom(problem) => build_custom(problem, &request),
        }
    }
}

fn build_custom(problem: Arc<dyn Problem>, request: &Request) -> Result<Built> {
    let table = request.table;
    if problem.agents() != request.agents {
        return Err(table.error(format!(
            "this problem has {}, but the network has {}; make them agree",
            counted(problem.agents(), "agent"),
            request.agents
        )));
    }
    request.check_state_size(problem.dimension())?;
    let unusable = |cause| table.error(format!("this problem cannot be used: {cause}"));
    let problem = Custom::new(problem).map_err(unusable)?;
    Ok(Built { contents: Some(problem.contents()), ..Built::of(problem) })
}
