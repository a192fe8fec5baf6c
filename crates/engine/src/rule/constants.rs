//! The facts of a run that a formula or a rule may name.

use gradtrack_base::phrase::{quoted, suggestion};
use gradtrack_model::network::Network;
use gradtrack_model::problem::{Model, total_rows};

pub const NAMES: [&str; 11] = [
    "k",
    "agents",
    "dimension",
    "rows",
    "degree",
    "L",
    "mu",
    "sigma",
    "lambda2",
    "lambda_min",
    "pi",
];
/// What only a rule may name.
pub const RULE_NAMES: [&str; 3] = ["step", "max_step", "kept"];

#[derive(Clone, Copy)]
pub struct Constants<'a> {
    pub network: &'a Network,
    pub problem: &'a dyn Model,
}

impl Constants<'_> {
    /// The value of `name` for an agent with `degree` neighbours, or why the run has none.
    pub fn value_of(self, name: &str, degree: usize) -> Result<f64, String> {
        let lacking = |reason| format!("`{name}` is not known {reason}; write a number instead");
        let curvature = || self.problem.curvature().ok_or_else(|| lacking("for this problem"));
        let spectrum = || {
            let is_single = self.network.period() == 1;
            let reason = if is_single { "on a directed graph" } else { "on a sequence of graphs" };
            self.network.spectrum.ok_or_else(|| lacking(reason))
        };
        let rows = || total_rows(self.problem).ok_or_else(|| lacking("for a streaming problem"));
        Ok(match name {
            "agents" => self.network.agents() as f64,
            "dimension" => self.problem.dimension() as f64,
            "rows" => rows()?.div_ceil(self.network.agents()) as f64,
            "degree" if self.network.graph.directed => return Err(lacking("on a directed graph")),
            "degree" => degree as f64,
            "L" => curvature()?.1,
            "mu" => curvature()?.0.max(0.0),
            "sigma" => spectrum()?.sigma(),
            "lambda2" => spectrum()?.second,
            "lambda_min" => spectrum()?.least,
            "pi" => std::f64::consts::PI,
            _ => return Err(unknown(name)),
        })
    }
}

/// Refuses a name that no run has.
pub fn check_name(name: &str) -> Result<(), String> {
    if NAMES.contains(&name) { Ok(()) } else { Err(unknown(name)) }
}

fn unknown(name: &str) -> String {
    let guess = suggestion(name, NAMES);
    format!("{} is not a known name{guess}The names are: {}", quoted(name), NAMES.join(", "))
}
