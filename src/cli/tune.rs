//! The text of `gradtrack tune`.

use gradtrack_base::phrase::{count, number, short_label, significant};
use serde_json::Value as Json;

use crate::prediction::Tuning;

/// Describes the tuned setting. Everything but the lines to paste is a TOML comment, so the whole
/// text can be appended to an experiment.
pub fn describe_tuning(tuning: &Tuning, epsilon: f64) -> String {
    let (measure, show): (_, fn(f64) -> String) = match tuning.seconds {
        Some(_) => {
            ("Time, by the clock".into(), |seconds| format!("{} s", significant(seconds, 4)))
        }
        None => (format!("Cost, as gradients + {} × messages", number(tuning.message_cost)), count),
    };
    let initial = tuning.initial.filter(|&initial| initial != 1.0);
    let initial = initial.map(|initial| format!(", initial = {}", number(initial)));
    let saving = match (tuning.own_label.as_deref().map(short_label), tuning.own_cost) {
        (Some(label), Some(file_cost)) if file_cost >= tuning.cost => {
            format!(
                "The file's {label} costs {}, so this saves {:.1}% (a factor of {}).",
                show(file_cost),
                100.0 * (1.0 - tuning.cost / file_cost),
                significant(file_cost / tuning.cost, 3)
            )
        }
        (Some(label), Some(file_cost)) => {
            format!(
                "There is no saving: the file's {label} costs only {}, so keep it.",
                show(file_cost)
            )
        }
        (Some(label), None) => format!(
            "The file's {label} does not reach it within {} iterations, so there is no saving \
                 to quote.",
            count(3.0 * tuning.horizon as f64)
        ),
        (None, _) => "No saving is given. That needs a run of this method with sampled gradients, \
                      whose step and batch are not formulas of k."
            .into(),
    };
    let at_limit = if 10 * tuning.iterations > 9 * tuning.horizon {
        format!(
            "# The search stops at {} iterations; a slower setting may cost less.\n",
            count(tuning.horizon as f64)
        )
    } else {
        String::new()
    };
    let mut keys = format!("kind = {}\n", Json::from(tuning.kind.as_str()));
    keys.extend(
        tuning.parameters.iter().map(|(name, &value)| format!("{name} = {}\n", number(value))),
    );
    keys.extend(tuning.step.map(|step| format!("step = {}\n", number(step))));
    keys.extend(tuning.ratio.map(|ratio| {
        let (ratio, initial) = (number(ratio), initial.unwrap_or_default());
        format!("batch = {{ kind = \"geometric\", ratio = {ratio}{initial} }}\n")
    }));
    format!(
        "[[algorithm]]\n{keys}\n# The root mean square error reaches {} in {} iterations, with {} \
         gradients and {} messages per agent.\n# {measure}: {}.\n# {saving}\n{at_limit}",
        number(epsilon),
        count(tuning.iterations as f64),
        count(tuning.gradients_per_agent),
        count(tuning.messages_per_agent),
        show(tuning.cost),
    )
}
