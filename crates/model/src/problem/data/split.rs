//! Which rows go to which agent.

use gradtrack_numeric::random::{Address, Purpose, Random, RandomInternals, Variates};
use rand::seq::SliceRandom;

/// Labels with more distinct values than this are cut into this many bands of equal size, which
/// then serve as classes.
const MOST_CLASSES: usize = 10;

/// A way to share the rows of a data set among the agents.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Split {
    Shuffled,
    Contiguous,
    ByLabel,
    /// Each class is shared in Dirichlet proportions.
    Dirichlet {
        concentration: f64,
    },
}

impl Split {
    /// The indices of each agent's rows. There must be at least as many rows as agents, and each
    /// agent gets at least one.
    pub fn shares(self, labels: &[f64], agents: usize, seed: u64) -> Vec<Vec<usize>> {
        self.shares_of_classes(labels, MOST_CLASSES, agents, seed)
    }

    /// Does the same as [`shares`](Self::shares), but takes up to `most` distinct labels for
    /// classes before it cuts them into bands.
    pub fn shares_of_classes(
        self,
        labels: &[f64],
        most: usize,
        agents: usize,
        seed: u64,
    ) -> Vec<Vec<usize>> {
        let mut random = Random::new(Address::new(seed, Purpose::Split));
        let mut order: Vec<usize> = (0..labels.len()).collect();
        if matches!(self, Self::Shuffled | Self::Dirichlet { .. }) {
            order.shuffle(random.general());
        }
        if matches!(self, Self::ByLabel | Self::Dirichlet { .. }) {
            order.sort_by(|&a, &b| labels[a].total_cmp(&labels[b]));
        }
        let Self::Dirichlet { concentration } = self else {
            return even_parts(&order, agents).map(<[usize]>::to_vec).collect();
        };

        let mut classes: Vec<&[usize]> = order.chunk_by(|&a, &b| labels[a] == labels[b]).collect();
        if classes.len() > most {
            classes = even_parts(&order, MOST_CLASSES).collect();
        }
        let mut shares = vec![Vec::new(); agents];
        for class in classes {
            let mut class = class.to_vec();
            class.shuffle(random.general());
            let weights = dirichlet_weights(concentration, agents, &mut random);
            let total: f64 = weights.iter().sum();
            let mut reached = 0.0;
            let mut start = 0;
            for (share, weight) in shares.iter_mut().zip(weights) {
                reached += weight;
                let end = (reached / total * class.len() as f64).round() as usize;
                share.extend_from_slice(&class[start..end]);
                start = end;
            }
        }
        let mut donors: Vec<usize> = (0..agents).collect();
        donors.sort_by_key(|&agent| shares[agent].len());
        for agent in 0..agents {
            while shares[agent].is_empty()
                && let Some(&donor) = donors.last()
            {
                match shares[donor].len() {
                    0 | 1 => drop(donors.pop()),
                    rows => shares[agent] = shares[donor].split_off(rows - 1),
                }
            }
        }
        shares
    }
}

/// Cuts `rows` into consecutive parts of equal length. If the length does not divide, the first
/// parts get one row more.
fn even_parts(rows: &[usize], parts: usize) -> impl Iterator<Item = &[usize]> {
    let start = move |part: usize| part * (rows.len() / parts) + part.min(rows.len() % parts);
    (0..parts).map(move |part| &rows[start(part)..start(part + 1)])
}

/// Draws a gamma variate for each agent, up to a common factor. It works with logarithms, so that a
/// tiny concentration does not underflow.
fn dirichlet_weights(concentration: f64, agents: usize, random: &mut Random) -> Vec<f64> {
    let mut log_gamma = || {
        libm::log(random.gamma(concentration + 1.0))
            + libm::log(1.0 - random.uniform()) / concentration
    };
    let logs: Vec<f64> = (0..agents).map(|_| log_gamma()).collect();
    let largest = logs.iter().copied().fold(f64::MIN, f64::max);
    logs.iter().map(|log| libm::exp(log - largest)).collect()
}
