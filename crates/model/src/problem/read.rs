//! The `[problem]` table: the choice of its kind.

use std::sync::Arc;

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;
use gradtrack_base::phrase::counted;
use gradtrack_input::config::{Files, Setting};
use gradtrack_input::data::Shelf;
use gradtrack_input::given::Givens;

use super::custom::Custom;
use super::data::Solver;
use super::joint::{JOINT_KIND, Joint, Registered};
use super::kinds::{Built, PROBLEM_KINDS, ProblemKind, Request};
use super::{Model, Problem};

/// A `[problem]` table whose kind and keys have been checked, so that a mistake is reported before
/// any long preparation.
pub struct ProblemTable<'a> {
    table: Setting<'a>,
    kind: Kind,
}

enum Kind {
    BuiltIn(&'static ProblemKind),
    Custom(Arc<dyn Problem>),
    Joint(Registered),
}

/// Where the data come from.
pub struct Sources<'a> {
    pub files: &'a Files<'a>,
    pub givens: &'a Givens,
    /// In a study, the data sets of earlier cells.
    pub shelf: Option<&'a Shelf>,
}

impl<'a> ProblemTable<'a> {
    pub fn read(
        table: Setting<'a>,
        custom: &[(String, Arc<dyn Problem>)],
        joint: &[Registered],
    ) -> Result<Self> {
        let setting = table.kind("linear-regression")?;
        let custom_names = custom.iter().map(|(name, _)| name.as_str());
        let names = custom_names.chain(PROBLEM_KINDS.iter().map(|kind| kind.name));
        let position = setting.position_in(names.chain(joint.first().map(|_| JOINT_KIND)))?;
        let kind = match position.checked_sub(custom.len()).map(|index| PROBLEM_KINDS.get(index)) {
            None => {
                let (_, problem) = &custom[position];
                Kind::Custom(problem.clone())
            }
            Some(Some(kind)) => Kind::BuiltIn(kind),
            Some(None) => {
                let version = table.optional("version", Setting::text)?;
                let found = joint.iter().find(|registered| registered.problem.version == version);
                let unknown = || table.error("no problem has this `version`; give the problem");
                Kind::Joint(found.ok_or_else(unknown)?.clone())
            }
        };
        let keys = match &kind {
            Kind::BuiltIn(kind) => (kind.keys)(&table),
            Kind::Custom(_) => Vec::new(),
            Kind::Joint(_) => vec!["version"],
        };
        table.allow(&[&["kind"], &keys])?;
        Ok(Self { table, kind })
    }

    pub fn build(
        self,
        agents: usize,
        Sources { files, givens, shelf }: Sources,
        seed: u64,
        solver: Solver,
        notices: &mut Notices,
    ) -> Result<Built> {
        let request = Request { table: &self.table, files, givens, shelf, agents, seed, solver };
        match self.kind {
            Kind::BuiltIn(kind) => (kind.build)(&request, notices),
            Kind::Custom(problem) => build_custom(problem, &request),
            Kind::Joint(registered) => build_joint(registered, &request),
        }
    }
}

fn check_shape([agents, dimension]: [usize; 2], request: &Request) -> Result<()> {
    if agents != request.agents {
        return Err(request.table.error(format!(
            "this problem has {}, but the network has {}; make them agree",
            counted(agents, "agent"),
            request.agents
        )));
    }
    request.check_state_size(dimension)
}

fn build_custom(problem: Arc<dyn Problem>, request: &Request) -> Result<Built> {
    check_shape([problem.agents(), problem.dimension()], request)?;
    let unusable = |cause| request.table.error(format!("this problem cannot be used: {cause}"));
    let problem = Custom::new(problem).map_err(unusable)?;
    Ok(Built { contents: Some(problem.contents()), ..Built::of(problem) })
}

fn build_joint(registered: Registered, request: &Request) -> Result<Built> {
    check_shape([registered.problem.agents, registered.problem.dimension], request)?;
    let problem = Joint::new(registered, request.solver.monitor)?;
    if let Some(value) = problem.optimal_value().filter(|value| !value.is_finite()) {
        let cause = format!("`value` gives {value} at `optimum`; correct either");
        return Err(request.table.error(cause));
    }
    Ok(Built::of(problem))
}
