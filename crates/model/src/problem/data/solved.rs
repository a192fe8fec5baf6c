//! Solves for x* once, and recalls it in later runs and in later cells of a study.

use std::cell::RefCell;
use std::collections::HashMap;

use gradtrack_base::error::{Error, Result};
use gradtrack_base::monitor::{Monitor, MonitorInternals};
use gradtrack_base::notices::Notices;
use serde::{Deserialize, Serialize};

use super::Penalty;
use super::solver::{MeanLoss, find_optimum};

/// x* is worth storing if a pass over the rows takes at least this many multiplications.
const DEAR_PASS: usize = 1 << 21;

/// All that the solver found.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Solved {
    /// Identifies the rows, the cost and the release of gradtrack that it was solved for.
    pub key: String,
    pub optimum: Option<Vec<f64>>,
    notes: Vec<String>,
    warnings: Vec<String>,
}

/// What the earlier cells of a study have solved, by [`Solved::key`].
pub type Optima = RefCell<HashMap<String, Solved>>;

/// Finds x* for a data set, unless it has been solved before.
#[derive(Clone, Copy)]
pub struct Solver<'a> {
    pub monitor: &'a Monitor,
    /// Looks up what an earlier run stored under a key.
    pub recall: &'a dyn Fn(&str) -> Option<Solved>,
    /// The solutions that the cells of a study share. It is `None` outside a study.
    pub shared: Option<&'a Optima>,
}

impl Solver<'_> {
    /// Returns x*, if there is one, and the solution to store, if it was dear enough for that.
    /// `cost` is a name that distinguishes this loss from others on the same rows.
    pub fn solve(
        self,
        loss: &dyn MeanLoss,
        cost: &str,
        penalty: Penalty,
        notices: &mut Notices,
    ) -> Result<(Option<Vec<f64>>, Option<Solved>)> {
        let samples = loss.samples();
        let is_dear =
            samples.rows.values.len() * (loss.dimension() / samples.features) >= DEAR_PASS;
        let key = (is_dear || self.shared.is_some()).then(|| {
            let (release, rows) = (env!("CARGO_PKG_VERSION"), samples.digest());
            format!("{release} {cost} {penalty:?} {} {rows}", loss.dimension())
        });
        let shared = self.shared.and_then(|all| all.borrow().get(key.as_ref()?).cloned());
        let recalled = key.as_deref().filter(|_| is_dear && shared.is_none()).and_then(self.recall);
        notices.notes.extend(recalled.as_ref().map(|_| "x* was kept from an earlier run".into()));
        let solved = shared.or(recalled).unwrap_or_else(|| {
            let mut of_solver = Notices::default();
            let optimum = find_optimum(loss, penalty, self.monitor, &mut of_solver);
            self.monitor.show_solving(None);
            Solved {
                key: key.unwrap_or_default(),
                optimum,
                notes: of_solver.notes,
                warnings: of_solver.warnings,
            }
        });
        if self.monitor.is_stopped() {
            return Err(Error::Interrupted);
        }
        if let Some(shared) = self.shared {
            shared.borrow_mut().insert(solved.key.clone(), solved.clone());
        }
        notices.notes.extend_from_slice(&solved.notes);
        notices.warnings.extend_from_slice(&solved.warnings);
        Ok((solved.optimum.clone(), is_dear.then_some(solved)))
    }
}
