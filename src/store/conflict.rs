//! Finds reasons why running in an existing folder would lose or mix work. More paths, more runs, a
//! later stop, and other labels or epsilons are no obstacle.

use gradtrack_base::phrase::{quoted, shortened};
use gradtrack_engine::method::{RULE_KEY, meaning_of};
use gradtrack_input::config::without;
use serde_json::Value as Json;

use super::{Manifest, Shard};
use crate::results::{ProblemFacts, Results, algorithm_tables};

/// Says why the work of `new` cannot go on in a folder with the `stored` manifest, if there is a
/// reason. `results` are those of the same folder.
pub fn with_manifest(
    new: &Manifest,
    stored: &Manifest,
    results: Option<&Results>,
) -> Option<String> {
    // A stop that was raised too far may come down again, while the shorter work is still here.
    let reaches = |other: &Manifest| new.reaches(&other.runs, &other.outline);
    let reaches_some_stop = reaches(stored)
        || stored.other_stops.iter().any(reaches)
        || results.is_some_and(|results| as_in_results(new).reaches(&runs_of(results), results));
    difference("", &without(&stored.instance, &["stop"]), &without(&new.instance, &["stop"]))
        .or_else(|| other_shape(&stored.outline, &new.outline))
        .or_else(|| lost_work(&stored.outline, &stored.runs, new))
        .or_else(|| other_shard(stored.shard, new.shard))
        .or_else(|| earlier_stop(&stored.outline, &new.outline).filter(|_| !reaches_some_stop))
}

/// As [`with_manifest`], for a folder that has results but has lost its store.
pub fn with_results(new: &Manifest, stored: &Results) -> Option<String> {
    let shared = |results: &Results| {
        let keys = ["seed", "start", "record_every", "network", "problem"];
        Json::from_iter(keys.map(|key| (key, results.experiment[key].clone())))
    };
    let new = as_in_results(new);
    let runs = runs_of(stored);
    // The first release did not store each agent's rows.
    let facts =
        |results: &Results| ProblemFacts { rows_per_agent: None, ..results.problem.clone() };
    let has_other_facts =
        stored.network != new.outline.network || facts(stored) != facts(&new.outline);
    difference("", &shared(stored), &shared(&new.outline))
        .or_else(|| other_shape(stored, &new.outline))
        .or_else(|| {
            has_other_facts.then(|| {
                "the contents of a data or network file differ, or how they are read".into()
            })
        })
        .or_else(|| lost_work(stored, &runs, &new))
        .or_else(|| earlier_stop(stored, &new.outline).filter(|_| !new.reaches(&runs, stored)))
}

/// Says how two manifests differ, if they do in anything but their shard.
pub fn difference_between_shards(first: &Manifest, other: &Manifest) -> Option<String> {
    let settings = |shard: &Manifest| without(&shard.outline.experiment, &["figure", "table"]);
    let has_other_runs = first.runs != other.runs;
    difference("", &first.instance, &other.instance)
        .or_else(|| other_shape(&first.outline, &other.outline))
        .or_else(|| difference("", &settings(first), &settings(other)))
        .or_else(|| has_other_runs.then(|| "the parameters of an algorithm differ".into()))
}

/// Rebuilds the identities of the runs, as far as the results hold them.
fn runs_of(results: &Results) -> Vec<Json> {
    let tables = algorithm_tables(&results.experiment).iter();
    let identity = |table: &Json| {
        let mut identity = without(table, &["label"]);
        let inner = identity.as_object_mut().into_iter().flat_map(|table| table.values_mut());
        inner.filter_map(Json::as_object_mut).for_each(|inner| drop(inner.remove("label")));
        let method = table["kind"].as_str().and_then(|kind| results.experiment["method"].get(kind));
        if let Some(method) = method {
            identity[RULE_KEY] = meaning_of(method);
        }
        identity
    };
    tables.map(identity).collect()
}

/// Drops the parameters of a user's own method from a manifest, since the results that it is
/// compared with do not hold them.
fn as_in_results(manifest: &Manifest) -> Manifest {
    let mut manifest = manifest.clone();
    manifest.runs = manifest.runs.iter().map(|run| without(run, &["parameters"])).collect();
    manifest
}

/// Finds a change of size that the digest of a problem's contents does not see, such as an added
/// last column of zeros.
fn other_shape(old: &Results, new: &Results) -> Option<String> {
    let sizes = |results: &Results| [results.problem.dimension, results.problem.rows.unwrap_or(0)];
    let pairs = sizes(old).into_iter().zip(sizes(new));
    let (name, (old, new)) =
        ["dimension", "count of rows"].into_iter().zip(pairs).find(|(_, (old, new))| old != new)?;
    Some(format!("the problem's data differ: its {name} was {old}, and is now {new}"))
}

fn other_shard(old: Option<Shard>, new: Option<Shard>) -> Option<String> {
    let share = |shard: Option<Shard>| {
        shard.map_or("the whole experiment".into(), |shard| format!("shard {shard}"))
    };
    (old != new).then(|| format!("it holds {}, and this is {}", share(old), share(new)))
}

fn earlier_stop(old: &Results, new: &Results) -> Option<String> {
    let change = difference("stop", &old.experiment["stop"], &new.experiment["stop"])?;
    Some(format!("{change}, which ends a run sooner"))
}

fn lost_work(stored: &Results, stored_runs: &[Json], new: &Manifest) -> Option<String> {
    if stored.paths() > new.outline.paths() {
        return Some(format!(
            "`paths` was {}, and is now only {}",
            stored.paths(),
            new.outline.paths()
        ));
    }
    let (run, lost) =
        stored.runs.iter().zip(stored_runs).find(|(_, run)| !new.runs.contains(run))?;
    let changed =
        new.runs.iter().find(|run| run["kind"] == lost["kind"] && !stored_runs.contains(run));
    let change = changed
        .and_then(|changed| difference("", lost, changed))
        .unwrap_or("it is no longer in the experiment".into());
    Some(format!("of its run {}, {change}", quoted(&run.label)))
}

/// Describes the first setting in which two trees differ. `name` is the dotted key of their root.
fn difference(name: &str, old: &Json, new: &Json) -> Option<String> {
    let child = |key: &str| if name.is_empty() { key.to_owned() } else { format!("{name}.{key}") };
    match (old, new) {
        _ if old == new => None,
        (Json::Object(first), Json::Object(second)) => {
            let mut keys: Vec<&String> = first.keys().chain(second.keys()).collect();
            // The kind is compared first, since it explains other differences. The digest of the
            // contents comes last, since it explains none.
            keys.sort_by_key(|key| (*key != "kind", *key == "contents"));
            keys.into_iter().find_map(|key| difference(&child(key), &old[key], &new[key]))
        }
        (Json::Array(old), Json::Array(new)) if old.len() == new.len() => {
            let item = |index| difference(&format!("{name}[{index}]"), &old[index], &new[index]);
            (0..old.len()).find_map(item)
        }
        _ if name == "problem.job" => Some(
            "only a `version` that is set both times can say that a Python problem is the same"
                .into(),
        ),
        _ if name == "problem.contents" => Some(
            "the contents of the problem's data files or arrays differ, or how they are read"
                .into(),
        ),
        _ if name == "network.contents" => {
            Some("the contents of the network file or graph differ, or how they are read".into())
        }
        (Json::String(old), Json::String(new)) if old.len().min(new.len()) > 40 => {
            let alike =
                old.chars().zip(new.chars()).take_while(|(before, after)| before == after).count();
            let [old, new] = [old, new].map(|text| {
                let rest: String = text.chars().skip(alike.saturating_sub(20)).collect();
                shown(&format!("{}{rest}", if alike > 20 { "…" } else { "" }).into())
            });
            Some(format!("`{name}` was {old}, and is now {new}"))
        }
        _ => Some(format!("`{name}` was {}, and is now {}", shown(old), shown(new))),
    }
}

fn shown(value: &Json) -> String {
    if value.is_null() { "not set".into() } else { shortened(&value.to_string(), 60) }
}
