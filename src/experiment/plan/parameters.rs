//! The keys of an `[[algorithm]]` table that only its method has.

use gradtrack_base::error::Result;
use gradtrack_engine::iteration::Batch;
use gradtrack_engine::method::{Choices, Definition, Domain, parameter_value};
use gradtrack_engine::rule::{Compression, Constants};
use gradtrack_input::config::{Range, Setting};

/// Reads a run's compression and the values of its method's parameters. `table` must already hold
/// the method's defaults.
pub fn read_choices(
    definition: &Definition,
    table: &Setting,
    batch: &Batch,
    watched: &[String],
    constants: Constants,
) -> Result<Choices> {
    let dimension = constants.problem.dimension();
    let compression = table.optional("compression", |table| Compression::read(table, dimension))?;
    let kept = compression.map_or(dimension as f64, |scheme| scheme.traffic(dimension).numbers);
    let value_of = |name: &str| match name {
        "kept" => Ok(kept),
        _ => constants.value_of(name, 0),
    };
    let read = |name: &String| {
        let mut setting = table.or(name, 0.0);
        if setting.is_text() {
            setting = table.set(name, setting.node.with(parameter_value(&setting, value_of)?));
        }
        within(&setting, definition.notes.domains.get(name).copied())
    };
    let parameters = definition.script.parameters.iter().map(read).collect::<Result<_>>()?;
    Ok(Choices {
        parameters,
        compression,
        has_exact_batches: *batch == Batch::Exact,
        watched: watched.to_vec(),
    })
}

fn within(setting: &Setting, domain: Option<Domain>) -> Result<f64> {
    let whole = |least| setting.whole(least, 1 << 53).map(|whole| whole as f64);
    match domain {
        None => setting.number(Range::Any),
        Some(Domain::Count) => whole(1),
        Some(Domain::Whole) => whole(0),
        Some(Domain::Positive) => setting.number(Range::Positive),
        Some(Domain::Share) => match setting.number(Range::Positive)? {
            share @ ..=1.0 => Ok(share),
            _ => Err(setting.refuse("is at most 1; lower it")),
        },
        Some(Domain::Decay) => match setting.number(Range::NonNegative)? {
            decay @ ..1.0 => Ok(decay),
            _ => Err(setting.refuse("must be below 1; lower it")),
        },
    }
}
