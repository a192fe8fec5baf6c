//! Numbers and names as they appear in messages and reports.

use std::collections::HashSet;

/// A count with thousands separators, or in scientific notation once that reads better.
pub fn count(value: f64) -> String {
    if value >= 1e12 {
        return format!("{value:.2e}");
    }
    if value < 0.0 {
        return format!("-{}", count(-value));
    }
    if value < 999.95 && value.fract() != 0.0 {
        return format!("{value:.1}");
    }
    let digits = format!("{value:.0}");
    let mut grouped = String::new();
    for (position, digit) in digits.chars().enumerate() {
        if position > 0 && (digits.len() - position) % 3 == 0 {
            grouped.push(',');
        }
        grouped.push(digit);
    }
    grouped
}

/// A count with its noun in the singular or the plural, such as `1 path` or `1,200 paths`.
pub fn counted(number: usize, noun: &str) -> String {
    let plural = if number == 1 { "" } else { "s" };
    format!("{} {noun}{plural}", count(number as f64))
}

/// A value to at most `digits` significant digits.
pub fn significant(value: f64, digits: usize) -> String {
    number(round_to(value, digits))
}

/// Formats `values` so that different ones look different. Whole numbers, and values of up to six
/// significant digits, are written in full. The others get three digits, or as many more as it
/// takes to tell them apart.
pub fn told_apart(values: &[f64]) -> Vec<String> {
    with_enough_digits(|digits| values.iter().map(|&value| in_brief(value, digits)).collect())
}

/// A value to this many digits, unless it is whole or has at most six.
pub fn in_brief(value: f64, digits: usize) -> String {
    let is_brief = round_to(value, 6) == value || value.fract() == 0.0;
    significant(value, if is_brief { 17 } else { digits })
}

/// The `texts` with the fewest digits, from three on, with which as many of them differ as can.
pub fn with_enough_digits(texts: impl Fn(usize) -> Vec<String>) -> Vec<String> {
    let distinct = |texts: &[String]| texts.iter().collect::<HashSet<_>>().len();
    let full = texts(17);
    let most = distinct(&full);
    (3..17).map(texts).find(|texts| distinct(texts) == most).unwrap_or(full)
}

/// The shortest text that reads back as `value`, with an exponent if it is very large or small.
pub fn number(value: f64) -> String {
    if value == 0.0 || (1e-3..1e6).contains(&value.abs()) {
        format!("{value}")
    } else {
        format!("{value:e}")
    }
}

/// Rounds through decimal text, which is exact and the same on every platform.
pub fn round_to(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

/// A length of time in the largest unit that fits.
pub fn duration(seconds: f64) -> String {
    let (length, unit) =
        [(31_557_600.0, "years"), (86_400.0, "days"), (3600.0, "hours"), (60.0, "minutes")]
            .into_iter()
            .find(|(length, _)| seconds >= 2.0 * length)
            .unwrap_or((1.0, "s"));
    format!("{} {unit}", significant(seconds / length, 2))
}

/// A size in the largest decimal unit that fits.
pub fn bytes(size: f64) -> String {
    let units = [(1e12, "TB"), (1e9, "GB"), (1e6, "MB")];
    let (length, unit) =
        units.into_iter().find(|&(length, _)| size >= length).unwrap_or((1e3, "kB"));
    format!("{} {unit}", significant(size / length, 2))
}

/// Puts users' text on one line, with a space for each character that would control a terminal or
/// break XML.
pub fn plain(text: &str) -> String {
    let is_unprintable = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
    text.chars().map(|c| if is_unprintable(c) { ' ' } else { c }).collect()
}

/// At most `length` characters of `text`, with an ellipsis if some were cut.
pub fn shortened(text: &str, length: usize) -> String {
    match text.char_indices().nth(length) {
        Some((end, _)) => format!("{}…", plain(&text[..end])),
        None => plain(text),
    }
}

/// The label of a run or a method, short enough for a sentence.
pub fn short_label(label: &str) -> String {
    shortened(label, 80)
}

/// Users' text in backticks, short enough for a message.
pub fn quoted(text: &str) -> String {
    format!("`{}`", shortened(text, 60))
}

/// Users' text as one harmless part of a path, which no shell or file system treats specially.
pub fn file_name(text: &str) -> String {
    let kept = text
        .chars()
        .take(60)
        .map(|c| if c.is_alphanumeric() || matches!(c, '_' | '.') { c } else { '-' });
    match kept.collect::<String>().trim_matches(['-', '.']) {
        "" => "experiment".into(),
        name => name.into(),
    }
}

/// Whether `name` starts with a letter or a digit, and contains only letters, digits and `marks`.
pub fn is_plain_name(name: &str, marks: &[char]) -> bool {
    name.starts_with(char::is_alphanumeric)
        && name.chars().all(|c| c.is_alphanumeric() || marks.contains(&c))
}

pub fn without_folder(path: &str) -> &str {
    path.rsplit(std::path::is_separator).next().unwrap_or(path)
}

/// The first `most` items, separated by commas, and how many more there are.
pub fn some_of(items: impl IntoIterator<Item = String>, most: usize) -> String {
    let mut items = items.into_iter();
    let shown = items.by_ref().take(most).collect::<Vec<_>>().join(", ");
    match items.count() {
        0 => shown,
        more => format!("{shown} and {} more", count(more as f64)),
    }
}

/// Our name for a thing that papers and scripts call by this `other` one.
pub fn our_name_for(other: &str) -> Option<&'static str> {
    match &shortened(other, 60).to_lowercase().replace(['_', '-', ' '], "")[..] {
        "xstar" | "xopt" | "xoptimal" | "wstar" | "solution" => Some("optimum"),
        "xbar" | "xmean" | "xavg" => Some("average"),
        "loss" | "trainloss" | "trainingloss" | "objective" | "cost" | "f" => Some("value"),
        _ => None,
    }
}

/// The known name closest to a mistyped one, if any is near. A name is near if there is at most
/// about one slip in every three characters, or if one name contains the other. [Our
/// name](our_name_for) for the same thing is nearer than any of those.
pub fn nearest<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let known = Vec::from_iter(known);
    if let Some(ours) = our_name_for(typed).filter(|ours| known.contains(ours)) {
        return Some(ours);
    }
    let typed = shortened(typed, 60).to_lowercase();
    let is_near = |name: &str| {
        let mut pair = [name, &typed];
        pair.sort_by_key(|text| text.chars().count());
        let [short_text, long_text] = pair;
        let [shorter, longer] = pair.map(|text| text.chars().count());
        let slips = strsim::damerau_levenshtein(name, &typed);
        (slips < shorter && slips <= longer.div_ceil(3))
            || (shorter >= 3 && long_text.contains(short_text))
    };
    let likeness = |name: &str| {
        strsim::normalized_damerau_levenshtein(&typed, name) + strsim::jaro_winkler(&typed, name)
    };
    let lowered = known.into_iter().map(|name| (name, shortened(name, 60).to_lowercase()));
    let near = lowered.filter(|(_, lowered)| is_near(lowered));
    near.min_by(|(_, a), (_, b)| likeness(b).total_cmp(&likeness(a))).map(|(name, _)| name)
}

/// What comes between a refusal and its next sentence: "; did you mean `x`? " if a known name is
/// near, and otherwise a full stop.
pub fn suggestion<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    nearest(typed, known).map_or(". ".into(), |name| format!("; did you mean {}? ", quoted(name)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_read_as_people_write_them() {
        assert_eq!(count(9_190_454.0), "9,190,454");
        assert_eq!(count(999.0), "999");
        assert_eq!([count(999.96), count(-100.0)], ["1,000", "-100"]);
        assert_eq!(count(7.2e14), "7.20e14");
        assert_eq!(significant(0.000_412_34, 3), "4.12e-4");
        assert_eq!(significant(0.989_951, 5), "0.98995");
        assert_eq!(duration(7200.0), "2 hours");
        assert_eq!([bytes(2.63e9), bytes(4.5e5)], ["2.6 GB", "450 kB"]);
    }

    #[test]
    fn a_name_is_suggested_only_if_it_is_near() {
        let known = ["ring", "grid", "erdos-renyi", "probability", "paths", "k", "l2"];
        let near =
            [("rign", "ring"), ("erdos", "erdos-renyi"), ("num_paths", "paths"), ("L3", "l2")];
        for (typed, meant) in near {
            assert_eq!(nearest(typed, known), Some(meant));
        }
        for typed in ["banana", "hypercube", "momentum", "z", ""] {
            assert_eq!(nearest(typed, known), None, "{typed}");
        }
    }
}
