//! Keys and their values, as a paper would print them.

use super::scene::Scene;
use crate::experiment::figure_spec::Key;
use crate::experiment::study::with_name;

/// Words a key with one of its values, such as `condition number 100`, `l1 = 0`, `no gossip` or
/// `top-k`.
pub fn value_in_words(scene: &Scene, key: &Key, label: &str) -> String {
    let name = scene.subject.name_of(key).replace('_', " ");
    match label {
        _ if matches!(key.path(), "kind" | "compression.kind") => label.into(),
        "true" => name,
        "false" => format!("no {name}"),
        _ if name.ends_with(|last: char| last.is_ascii_digit()) => format!("{name} = {label}"),
        _ => with_name(&name, label),
    }
}

/// Replaces the underscores in a label's keys, so that `K-GT (local_steps 10)` becomes
/// `K-GT (local steps 10)`. The method's `name` and the values are the user's text, and are not
/// changed.
pub fn with_spaced_keys(label: &str, name: &str) -> String {
    let Some(settings) = label.strip_prefix(name) else { return label.into() };
    let spaced = |setting: &str| match setting.trim_start().split_once(' ') {
        Some((key, _)) => setting.replacen(key, &key.replace('_', " "), 1),
        None => setting.into(),
    };
    format!("{name}{}", settings.split(", ").map(spaced).collect::<Vec<_>>().join(", "))
}
