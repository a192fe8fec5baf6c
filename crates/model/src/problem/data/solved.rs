//! An x* that is solved once, and then recalled.

use std::cell::RefCell;
use std::collections::HashMap;

use gradtrack_base::error::{Error, Result};
use gradtrack_base::monitor::{Monitor, MonitorInternals};
use gradtrack_base::notices::Notices;
use serde::{Deserialize, Serialize};

use super::Penalty;
use super::solver::{MeanLoss, find_optimum};

/// Multiplications in a pass over the rows, from which x* is worth keeping.
const DEAR_PASS: usize = 1 << 21;

/// All that the solver found.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Solved {
    /// Stands for the rows, the cost and the release.
    pub key: String,
    pub optimum: Option<Vec<f64>>,
    notes: Vec<String>,
    warnings: Vec<String>,
}

/// By key, what the earlier cells of a study have solved.
pub type Optima = RefCell<HashMap<String, Solved>>;

#[derive(Clone, Copy)]
pub struct Solver<'a> {
    pub monitor: &'a Monitor,
    /// What was kept under a key.
    pub recall: &'a dyn Fn(&str) -> Option<Solved>,
    pub shared: Option<&'a Optima>,
}

impl Solver<'_> {
    /// x*, and what to keep of it. `cost` tells the loss from others on the same rows.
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
            let mut own = Notices::default();
            let optimum = find_optimum(loss, penalty, self.monitor, &mut own);
            self.monitor.show_solving(None);
            Solved {
                key: key.unwrap_or_default(),
                optimum,
                notes: own.notes,
                warnings: own.warnings,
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
