//! The attributes that networkx writes after an edge.

use gradtrack_base::notices::Notices;
use gradtrack_base::text::Source;

use crate::graph::switches::Switches;

/// The text with each networkx `{'weight': 2, ...}` cut down to its weight, or removed if it has
/// none. Gives `None` if the text holds no such dict.
pub fn without_attribute_dicts(source: &Source, notices: &mut Notices) -> Option<Source> {
    fn dict_start(line: &str) -> Option<usize> {
        let open = line
            .find('{')
            .filter(|&open| open > 0 && line.trim_end().trim_end_matches('"').ends_with('}'))?;
        line[open + 1..].trim_start().starts_with(['}', '\'', '"']).then_some(open)
    }
    source.text.lines().find_map(dict_start)?;
    let mut text = String::new();
    let mut switches = Switches::default();
    for (number, line) in (1..).zip(source.text.lines()) {
        let (ends, dict) = line.split_at(dict_start(line).unwrap_or(line.len()));
        for (name, value) in dict.split(',').filter_map(|entry| entry.split_once(':')) {
            let [name, value] =
                [name, value].map(|part| part.trim_matches([' ', '{', '}', '\'', '"']));
            if name != "weight" {
                switches.see_attribute(number, name, value);
            }
        }
        text.push_str(if dict.is_empty() { ends } else { ends.strip_suffix('"').unwrap_or(ends) });
        if let Some((_, rest)) =
            dict.split_once("'weight':").or_else(|| dict.split_once("\"weight\":"))
        {
            let value = rest.split([',', '}']).next().unwrap_or_default().trim();
            text.push_str(
                value
                    .trim_start_matches("np.float64(")
                    .trim_start_matches("np.int64(")
                    .trim_matches([')', '\'']),
            );
        }
        text.push('\n');
    }
    switches.warn(source, "link", notices);
    Some(source.with_text(text))
}
