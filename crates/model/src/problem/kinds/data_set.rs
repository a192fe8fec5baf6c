//! The keys that all problems on a data set share.

use gradtrack_base::error::Result;
use gradtrack_base::formula::{Fault, Formula, parse};
use gradtrack_base::notices::Notices;
use gradtrack_base::phrase::number;
use gradtrack_base::text::MAX_MAGNITUDE;
use gradtrack_input::config::{Content, FILE_KEYS, Range, Setting};
use gradtrack_input::data::{DATA_KEYS, DataReader};

use super::kind::{Built, Request};
use super::preparation::{Labelling, Prepared, prepare};
use crate::problem::data::{
    DataProblem, Instance, Loss, Penalty, RowLosses, SELECTION_KEYS, Split, Target,
};

pub fn keys(table: &Setting) -> Vec<&'static str> {
    let mut keys = vec![
        "l2",
        "l1",
        "nonconvex",
        "split",
        "scale",
        "intercept",
        "test_fraction",
        "gradient_noise",
    ];
    if table.get("data").is_some() {
        keys.extend(DATA_KEYS);
        keys.extend(SELECTION_KEYS);
    } else if table.get("file").is_some() {
        keys.extend(FILE_KEYS);
        keys.extend(DataReader::keys());
        keys.extend(SELECTION_KEYS);
    } else {
        keys.extend(["file", "rows", "dimension"]);
    }
    keys
}

pub fn build<L: Loss>(loss: L, request: &Request, notices: &mut Notices) -> Result<Built> {
    let draw = |predictions: &[f64], random: &mut _| loss.draw_label(predictions[0], random);
    let labelling = Labelling { target: L::TARGET, planted_points: 1, draw: &draw };
    let Read { instance, contents, .. } = read(&labelling, request, notices)?;
    // It is solved in the file's order, so that x* has the same bits for every split.
    let losses = RowLosses::new(&instance.samples, loss);
    let (optimum, solved) =
        request.solver.solve(&losses, &format!("{loss:?}"), instance.penalty, notices)?;
    drop(losses);
    Ok(Built { problem: Box::new(DataProblem::new(instance, loss, optimum)), contents, solved })
}

/// A problem on a data set as its table describes it, before x* is solved for.
pub struct Read {
    pub instance: Instance,
    /// The number of blocks in x: one, or one for each class.
    pub blocks: usize,
    /// A digest of the rows, unless they are generated.
    pub contents: Option<String>,
}

pub fn read(labelling: &Labelling, request: &Request, notices: &mut Notices) -> Result<Read> {
    let Request { table, agents, seed, .. } = *request;
    // Mistakes in the penalty are reported before a large file is read.
    read_penalty(table, None)?;
    let split = read_split(&table.or("split", "shuffled"))?;
    let gradient_noise =
        table.optional("gradient_noise", |noise| noise.number(Range::NonNegative))?.unwrap_or(0.0);
    let Prepared { samples, test_set, blocks, contents } = prepare(labelling, request, notices)?;
    let penalty = read_penalty(table, Some(samples.labels.len()))?;
    let shares = match labelling.target {
        Target::Classes => split.shares_of_classes(&samples.labels, blocks, agents, seed),
        _ => split.shares(&samples.labels, agents, seed),
    };
    Ok(Read {
        instance: Instance { samples, shares, penalty, gradient_noise, test_set },
        blocks,
        contents,
    })
}

/// Reads the weight of a regulariser, which is a number or a formula in `rows`. Until `rows` is
/// known, a formula is only checked, and counts as 0.
fn read_weight(setting: &Setting, rows: Option<usize>) -> Result<f64> {
    if !setting.is_text() {
        return setting.number(Range::NonNegative);
    }
    let text = setting.text()?;
    let refusal = |fault| setting.refuse_formula(&text, &fault);
    let expression = parse(&text).map_err(refusal)?.expression;
    let unknown = "the only name here is `rows`, the rows of all agents";
    if let Some(offset) = expression.offset_of("k") {
        return Err(refusal(Fault::new(offset, unknown)));
    }
    let value_of = |name: &str| match name {
        "rows" => Ok(rows.unwrap_or(1) as f64),
        _ => Err(unknown.to_owned()),
    };
    match Formula::of_iteration(&expression, &value_of).map_err(refusal)?.at(0) {
        _ if rows.is_none() => Ok(0.0),
        weight @ 0.0..=MAX_MAGNITUDE => Ok(weight),
        weight => Err(setting.refuse(format!(
            "it comes to {}, and must be from 0 to {MAX_MAGNITUDE:e}",
            number(weight)
        ))),
    }
}

fn read_penalty(table: &Setting, rows: Option<usize>) -> Result<Penalty> {
    let weight = |key| read_weight(&table.or(key, 0.0), rows);
    let penalty = Penalty { l2: weight("l2")?, l1: weight("l1")?, nonconvex: weight("nonconvex")? };
    if penalty.l1 > 0.0 && penalty.nonconvex > 0.0 {
        let cause = "with both `l1` and `nonconvex` there is neither an x* nor a gradient to \
                     score by; set one of them to 0";
        return Err(table.or("l1", 0.0).error(cause));
    }
    Ok(penalty)
}

fn read_split(setting: &Setting) -> Result<Split> {
    let plain = [
        ("shuffled", Some(Split::Shuffled)),
        ("contiguous", Some(Split::Contiguous)),
        ("by-label", Some(Split::ByLabel)),
        ("dirichlet", None),
    ];
    let kind = if setting.is_table() { setting.kind("dirichlet")? } else { setting.clone() };
    if let Some(split) = kind.choice(&plain)? {
        if setting.is_table() {
            setting.allow(&[&["kind"]])?;
        }
        return Ok(split);
    }
    if !setting.is_table() {
        setting.node.content.replace(Content::of_kind("dirichlet", setting.node.line));
    }
    setting.allow(&[&["kind", "concentration"]])?;
    Ok(Split::Dirichlet {
        concentration: setting.or("concentration", 0.5).number(Range::Positive)?,
    })
}
