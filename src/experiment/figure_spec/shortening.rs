//! Shortens the numbers in runs' labels for people to read.
//!
//! A list such as `np.logspace` gives has steps of 17 digits. A run's own label keeps them all,
//! since programs and stored folders know the run by it.

use std::collections::{BTreeMap, HashSet};

use gradtrack_base::phrase::{number, told_apart};
use serde_json::Value as Json;

/// The labels of one method's runs, given their `tables`, with three digits of each long number.
/// A key gets more digits if its values need them to differ.
pub fn shortened_labels(tables: &[&Json]) -> Vec<String> {
    let label_of = |table: &&Json| table["label"].as_str().unwrap_or_default().to_owned();
    let whole: Vec<String> = tables.iter().map(label_of).collect();
    let may_be_long = |label: &String| label.bytes().filter(u8::is_ascii_digit).count() > 6;
    if !whole.iter().any(may_be_long) {
        return whole;
    }
    let mut by_key: BTreeMap<&str, Vec<(usize, f64)>> = BTreeMap::new();
    for (run, table) in tables.iter().enumerate() {
        each_number(table, &mut |key, value| by_key.entry(key).or_default().push((run, value)));
    }
    let mut labels = whole.clone();
    for (key, values) in by_key {
        let texts = told_apart(&Vec::from_iter(values.iter().map(|&(_, value)| value)));
        for ((run, value), short) in values.into_iter().zip(texts) {
            let long = number(value);
            for end in [',', ')', ' '].into_iter().filter(|_| long != short) {
                let [long, short] = [&long, &short].map(|digits| format!("{key} {digits}{end}"));
                labels[run] = labels[run].replace(&long, &short);
            }
        }
    }
    let are_distinct = labels.iter().collect::<HashSet<_>>().len() == labels.len();
    if are_distinct { labels } else { whole }
}

fn each_number<'j>(table: &'j Json, visit: &mut impl FnMut(&'j str, f64)) {
    for (key, value) in table.as_object().into_iter().flatten() {
        match value.as_f64() {
            Some(number) => visit(key, number),
            None => each_number(value, visit),
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn shortened(steps: &[f64]) -> Vec<String> {
        let table = |step| json!({ "label": format!("A 0.123456789 (step {step})"), "step": step });
        shortened_labels(&Vec::from_iter(&Vec::from_iter(steps.iter().map(table))))
    }

    #[test]
    fn a_long_step_gets_three_digits_or_as_many_as_tell_it_from_its_neighbour() {
        let label = |step: &str| format!("A 0.123456789 (step {step})");
        let logspace = [0.003_162_277_660_168_379_4, 0.099_999_999_999_999_99, 0.12345];
        assert_eq!(shortened(&logspace), ["0.00316", "0.1", "0.12345"].map(label));
        assert_eq!(shortened(&[0.123_412_345, 0.123_498_765]), ["0.1234", "0.1235"].map(label));
    }
}
