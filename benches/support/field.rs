//! Describes a kind of run that is common in the field's papers, and writes its experiment.

use std::path::Path;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::data::Data;

/// What is random about a network in each update.
#[derive(Clone, Copy, PartialEq)]
pub enum Chance {
    None,
    /// One link is drawn, and only its two ends act.
    Gossip,
    /// Each agent is awake with this probability.
    Awake(f64),
    /// Each link fails with this probability.
    LinkFailure(f64),
}

/// Agents on a ring, of which every other pair has a link with the given `probability`.
#[derive(Clone, Copy)]
pub struct Network {
    pub agents: usize,
    pub probability: f64,
    pub chance: Chance,
}

impl Network {
    pub const fn ring(agents: usize) -> Self {
        Self { agents, probability: 0.0, chance: Chance::None }
    }

    pub fn links(&self) -> Vec<[usize; 2]> {
        let Self { agents, probability, .. } = *self;
        let mut random = Pcg64::seed_from_u64(2);
        let pairs = (0..agents).flat_map(|j| (0..j).map(move |i| [i, j]));
        pairs
            .filter(|[i, j]| j - i == 1 || j - i == agents - 1 || random.random_bool(probability))
            .collect()
    }

    /// The keys of `[network]`.
    fn keys(&self) -> String {
        let chance = match self.chance {
            Chance::None => String::new(),
            Chance::Gossip => ", gossip = true, awake = 'link'".into(),
            Chance::Awake(share) => format!(", awake = {share}"),
            Chance::LinkFailure(share) => format!(", link_failure = {share}"),
        };
        format!("kind = 'edges', edges = {:?}{chance}", self.links())
    }
}

/// One workload: a problem, a network, and the settings at which a method runs on them.
#[derive(Clone, Copy)]
pub struct Field {
    pub name: &'static str,
    pub data: Data,
    pub network: Network,
    /// The `kind` of a built-in method.
    pub method: &'static str,
    /// The method's step and parameters, by key. A key with several values is swept.
    pub numbers: &'static [(&'static str, &'static [f64])],
    /// The entries that top-k compression keeps, if the method compresses.
    pub kept: Option<usize>,
    /// The batch size, or `None` for exact gradients.
    pub batch: Option<u64>,
    pub iterations: u64,
    pub paths: u64,
    /// The experiment's `record_every`, or `None` for the default recording.
    pub record_every: Option<u64>,
}

impl Field {
    /// The text of the experiment. Any data file that it needs is written to `folder`, unless it is
    /// there already.
    pub fn experiment(&self, folder: &Path) -> std::io::Result<String> {
        let Self { iterations, paths, .. } = *self;
        let recording =
            self.record_every.map_or(String::new(), |every| format!("record_every = {every}\n"));
        Ok(format!(
            "{recording}paths = {paths}\nnetwork = {{ {} }}\nproblem = {{ {} }}\n\
             stop.iterations = {iterations}\nalgorithm = [{{ {} }}]\n",
            self.network.keys(),
            self.data.problem(folder)?,
            self.algorithm()
        ))
    }

    /// The keys of `[[algorithm]]`.
    fn algorithm(&self) -> String {
        let mut keys = vec![format!("kind = '{}'", self.method)];
        keys.extend(self.numbers.iter().map(|(key, values)| match values {
            [value] => format!("{key} = {value}"),
            _ => format!("{key} = {values:?}"),
        }));
        keys.extend(self.kept.map(|k| format!("compression = {{ kind = 'top-k', k = {k} }}")));
        keys.push(self.batch.map_or("batch = 'exact'".into(), |size| format!("batch = {size}")));
        keys.join(", ")
    }
}
