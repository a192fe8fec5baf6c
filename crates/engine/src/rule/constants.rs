//! The built-in names that a formula or a rule may read.

use gradtrack_base::formula::Fault;
use gradtrack_base::phrase::{quoted, suggestion};
use gradtrack_model::network::Network;
use gradtrack_model::problem::{Model, total_rows};

/// What a built-in name stands for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Constant {
    Iteration,
    Fact(Fact),
    Step,
    MaxStep,
    /// How many plain numbers a compressed vector counts as.
    Kept,
}

/// A constant that the network and the problem decide, so that all runs on them share it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fact {
    Agents,
    Dimension,
    Rows,
    Degree,
    Smoothness,
    StrongConvexity,
    Sigma,
    SecondEigenvalue,
    LeastEigenvalue,
    Pi,
}

const NAMES: [(&str, Constant); 14] = [
    ("k", Constant::Iteration),
    ("agents", Constant::Fact(Fact::Agents)),
    ("dimension", Constant::Fact(Fact::Dimension)),
    ("rows", Constant::Fact(Fact::Rows)),
    ("degree", Constant::Fact(Fact::Degree)),
    ("L", Constant::Fact(Fact::Smoothness)),
    ("mu", Constant::Fact(Fact::StrongConvexity)),
    ("sigma", Constant::Fact(Fact::Sigma)),
    ("lambda2", Constant::Fact(Fact::SecondEigenvalue)),
    ("lambda_min", Constant::Fact(Fact::LeastEigenvalue)),
    ("pi", Constant::Fact(Fact::Pi)),
    ("step", Constant::Step),
    ("max_step", Constant::MaxStep),
    ("kept", Constant::Kept),
];

impl Constant {
    pub fn named(name: &str) -> Option<Self> {
        NAMES.into_iter().find(|(known, _)| *known == name).map(|(_, constant)| constant)
    }

    /// Every name that a rule may read.
    pub fn names() -> impl Iterator<Item = &'static str> + Clone {
        NAMES.into_iter().map(|(name, _)| name)
    }

    /// Whether the formula of a step or a batch may read it too.
    fn is_in_formulas(self) -> bool {
        match self {
            Self::Iteration | Self::Fact(_) => true,
            Self::Step | Self::MaxStep | Self::Kept => false,
        }
    }
}

impl Fact {
    /// Whether it is a column, with a value for each agent.
    pub fn differs_by_agent(self) -> bool {
        match self {
            Self::Degree => true,
            Self::Agents
            | Self::Dimension
            | Self::Rows
            | Self::Smoothness
            | Self::StrongConvexity
            | Self::Sigma
            | Self::SecondEigenvalue
            | Self::LeastEigenvalue
            | Self::Pi => false,
        }
    }
}

/// The network and the problem of an experiment, which give the built-in names their values.
#[derive(Clone, Copy)]
pub struct Constants<'a> {
    pub network: &'a Network,
    pub problem: &'a dyn Model,
}

impl Constants<'_> {
    /// The value of `name` for an agent with `degree` neighbours, or why the run has none.
    pub fn value_of(self, name: &str, degree: usize) -> Result<f64, String> {
        let Some(Constant::Fact(fact)) = Constant::named(name) else { return Err(unknown(name)) };
        self.fact(fact, degree)
    }

    /// Each agent's value of a fact that [differs by agent](Fact::differs_by_agent).
    pub(crate) fn column_of(self, fact: Fact) -> Result<Vec<f64>, String> {
        self.network.graph.degrees().into_iter().map(|degree| self.fact(fact, degree)).collect()
    }

    /// Refuses a call of `value` at this `offset`, unless the problem knows each agent's cost.
    pub fn require_local_values(self, offset: usize) -> Result<(), Fault> {
        let cause = "`value` needs each agent's own cost, which a problem in Python or Rust does \
                     not give; to measure F at the agents' mean, set `metrics = [\"value\"]`";
        self.problem.local_costs().map(drop).ok_or_else(|| Fault::new(offset, cause))
    }

    /// Does what [`value_of`](Self::value_of) does, for a name that has already been looked up.
    pub(crate) fn fact(self, fact: Fact, degree: usize) -> Result<f64, String> {
        let lacking = |reason| {
            let named = NAMES.iter().find(|(_, constant)| *constant == Constant::Fact(fact));
            let (name, _) = named.expect("every fact has a name");
            format!("`{name}` is not known {reason}; write a number instead")
        };
        let curvature = || self.problem.curvature().ok_or_else(|| lacking("for this problem"));
        let spectrum = || {
            let is_single = self.network.period() == 1;
            let reason = if is_single { "on a directed graph" } else { "on a sequence of graphs" };
            self.network.spectrum.ok_or_else(|| lacking(reason))
        };
        let rows = || total_rows(self.problem).ok_or_else(|| lacking("for a streaming problem"));
        Ok(match fact {
            Fact::Agents => self.network.agents() as f64,
            Fact::Dimension => self.problem.dimension() as f64,
            Fact::Rows => rows()?.div_ceil(self.network.agents()) as f64,
            Fact::Degree if self.network.graph.directed => {
                return Err(lacking("on a directed graph"));
            }
            Fact::Degree => degree as f64,
            Fact::Smoothness => curvature()?.smoothness,
            Fact::StrongConvexity => curvature()?.convexity.max(0.0),
            Fact::Sigma => spectrum()?.sigma(),
            Fact::SecondEigenvalue => spectrum()?.second,
            Fact::LeastEigenvalue => spectrum()?.least,
            Fact::Pi => std::f64::consts::PI,
        })
    }
}

/// Refuses a name that no formula may read.
pub fn check_name(name: &str) -> Result<(), String> {
    let is_known = Constant::named(name).is_some_and(Constant::is_in_formulas);
    if is_known { Ok(()) } else { Err(unknown(name)) }
}

fn unknown(name: &str) -> String {
    let in_formulas = NAMES.into_iter().filter(|(_, constant)| constant.is_in_formulas());
    let names: Vec<&str> = in_formulas.map(|(name, _)| name).collect();
    let guess = suggestion(name, names.iter().copied());
    format!("{} is not a known name{guess}The names are: {}", quoted(name), names.join(", "))
}
