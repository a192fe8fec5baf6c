//! A `[problem]` table of kind `linear-regression`.

use gradtrack_base::error::Result;
use gradtrack_base::host::check_memory;
use gradtrack_base::phrase::count;
use gradtrack_input::config::{Range, Setting};
use gradtrack_numeric::linear::{Matrix, MatrixInternals, add_scaled};
use gradtrack_numeric::random::{Address, Precision, Purpose, Random, RandomInternals};
use rayon::prelude::*;

use super::kind::{Built, ProblemKind, Request};
use crate::problem::regression::{Regression, RegressionAgent, Sampling};

pub const KIND: ProblemKind = ProblemKind {
    name: "linear-regression",
    keys: |_| KEYS.to_vec(),
    about: "the paper's streaming estimation problem, with exact answers",
    build: |request, _| read(request).map(Built::of),
};

const KEYS: &[&str] = &[
    "dimension",
    "eigenvalue_range",
    "condition_number",
    "covariances",
    "noise",
    "optimum",
    "local_optima",
    "heterogeneity",
    "sampling",
    "precision",
];
/// Beyond this condition number, rounding would leave x* with too few correct digits.
const MAX_CONDITION: f64 = 1e10;
const MAX_DIMENSION: usize = 2000;
/// The limit on agents × dimension², which is the number of values in all the covariances.
const MAX_COVARIANCE_VALUES: f64 = 5e7;

pub fn read(request: &Request) -> Result<Regression> {
    let Request { table, agents, seed, .. } = *request;
    for (key, other) in [
        ("eigenvalue_range", "covariances"),
        ("condition_number", "covariances"),
        ("condition_number", "eigenvalue_range"),
        ("heterogeneity", "local_optima"),
        ("optimum", "local_optima"),
    ] {
        table.exclude(key, other)?;
    }
    let covariances = table.optional("covariances", |all| all.list_of(agents, "agent"))?;
    let dimension = match &covariances {
        Some(covariances) => table.or("dimension", covariances[0].list()?.len() as u64),
        None => table.require("dimension", "5")?,
    };
    let d = dimension.size(1, MAX_DIMENSION)?;
    if agents as f64 * (d * d) as f64 > MAX_COVARIANCE_VALUES {
        return Err(dimension.refuse(format!(
            "agents × dimension² is limited to {}; lower it, or use fewer agents",
            count(MAX_COVARIANCE_VALUES)
        )));
    }
    check_memory(Regression::peak_bytes(agents, d)).map_err(|cause| {
        dimension.refuse(format!("that {cause}; lower it, or use fewer agents"))
    })?;
    let noise = table.or("noise", 1.0).numbers(agents, "agent", Range::NonNegative)?;
    let sampling = read_sampling(table)?;
    let address = Address::new(seed, Purpose::Problem);
    let centres = centres(table, agents, d, address.at(0))?;

    let agents: Vec<RegressionAgent> = if let Some(covariances) = covariances {
        let read = |(agent, setting): (usize, &Setting)| {
            let built = RegressionAgent::with_covariance(
                &setting.matrix((d, "dimension"), d)?,
                noise[agent],
                centres.row(agent).to_vec(),
            );
            built.map_err(|cause| setting.error(format!("`{}` {cause}", setting.name)))
        };
        covariances.iter().enumerate().map(read).collect::<Result<_>>()?
    } else if let Some(setting) = table.get("condition_number") {
        let condition = read_condition(&setting, d)?;
        // All agents get the same rotation, or the mean of their covariances would be far better
        // conditioned than each one is.
        let make = RegressionAgent::conditioned(condition, d, &mut Random::new(address.at(2)));
        (0..agents)
            .into_par_iter()
            .map(|agent| make(noise[agent], centres.row(agent).to_vec()))
            .collect()
    } else {
        let setting = table.or("eigenvalue_range", vec![2.0, 4.0]);
        let ends = setting.numbers(2, "end of the range", Range::Positive)?;
        let (least, greatest) = (ends[0], ends[1]);
        if least > greatest {
            return Err(setting.error(format!(
                "`{}` runs downward; did you mean [{greatest}, {least}]?",
                setting.name
            )));
        }
        let draw = |agent: usize| {
            RegressionAgent::drawn(
                [least, greatest],
                noise[agent],
                centres.row(agent).to_vec(),
                &mut Random::new(address.at(1).at(agent as u64)),
            )
        };
        (0..agents).into_par_iter().map(draw).collect()
    };
    Regression::new(agents, sampling).map_err(|cause| table.error(cause))
}

fn read_sampling(table: &Setting) -> Result<Sampling> {
    let is_aggregate =
        table.or("sampling", "per-sample").choice(&[("per-sample", false), ("aggregate", true)])?;
    let precision = read_precision(table)?;
    match table.get("precision") {
        Some(setting) if is_aggregate => Err(setting.refuse(
            "aggregate sampling draws no samples that could be in 32 bits; remove `precision` or \
             `sampling`",
        )),
        _ if is_aggregate => Ok(Sampling::Aggregate),
        _ => Ok(Sampling::PerSample(precision)),
    }
}

/// Reads `precision`, and leaves the key in the table only if it is `single`. The default, even
/// written out, thus has the settings and the stored identity that it had before the key existed.
fn read_precision(table: &Setting) -> Result<Precision> {
    let choices = [("double", Precision::Double), ("single", Precision::Single)];
    let precision = table.optional("precision", |setting| setting.choice(&choices))?;
    if precision == Some(Precision::Double) {
        table.remove("precision");
    }
    Ok(precision.unwrap_or_default())
}

fn read_condition(setting: &Setting, dimension: usize) -> Result<f64> {
    match setting.number(Range::Any)? {
        condition if !(1.0..=MAX_CONDITION).contains(&condition) => {
            Err(setting.refuse(format!("must be from 1 to {MAX_CONDITION:e}")))
        }
        condition if condition > 1.0 && dimension == 1 => {
            Err(setting.refuse("in one dimension it is always 1; raise `dimension`"))
        }
        condition => Ok(condition),
    }
}

/// Each agent's own optimum.
fn centres(table: &Setting, agents: usize, d: usize, address: Address) -> Result<Matrix> {
    if let Some(setting) = table.get("local_optima") {
        return setting.matrix((agents, "agent"), d);
    }
    let optimum = table.or("optimum", vec![1.0 / (d as f64).sqrt(); d]).numbers(
        d,
        "dimension",
        Range::Any,
    )?;
    let heterogeneity = table.or("heterogeneity", 0.0).number(Range::NonNegative)?;
    let mut centres = Matrix::from_fn(agents, d, |_, column| optimum[column]);
    add_scaled(centres.values_mut(), heterogeneity, Random::new(address).normals(agents * d));
    Ok(centres)
}
