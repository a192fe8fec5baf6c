//! When a loop over iterations looks at the clock, and whether it may go on.

use std::time::Instant;

use gradtrack_base::monitor::{Monitor, MonitorInternals};

use crate::experiment::plan::Plan;

/// The amount of work that is done between two checks of the deadline.
const WORK_PER_CHECK: u128 = 1 << 17;

/// Counts the work of iterations, since reading the clock would take longer than a small one.
pub struct Pace<'a> {
    monitor: &'a Monitor,
    deadline: Instant,
    /// About how many numbers an iteration touches to set up batches, to mix and to be scored.
    beside_gradients: u128,
    unchecked: u128,
}

impl<'a> Pace<'a> {
    pub fn new(plan: &Plan, monitor: &'a Monitor, deadline: Instant) -> Self {
        let workload = plan.problem.workload();
        let mixing = plan.network.stored_weights() * plan.start.columns();
        let batches = plan.network.agents() as u128 * u128::from(workload.per_batch);
        let own_work = batches + mixing as u128 + u128::from(workload.scoring);
        // A user's function may take any time, so the clock is read after every iteration.
        let beside_gradients = match plan.problem.calls_out() {
            true => WORK_PER_CHECK,
            false => (own_work as f64 * plan.network.share_awake()) as u128,
        };
        Self { monitor, deadline, beside_gradients, unchecked: 0 }
    }

    /// Counts an iteration of one path, with this many `gradients` and `operations` on matrices.
    #[inline]
    pub fn count(&mut self, gradients: u128, operations: usize) {
        self.unchecked += gradients + self.beside_gradients * operations.div_ceil(8).max(1) as u128;
    }

    /// Whether there is neither a request to stop nor a deadline that has passed. Now and then it
    /// calls `report`.
    #[inline]
    pub fn may_go_on(&mut self, report: impl FnOnce()) -> bool {
        if self.monitor.is_stopped() {
            return false;
        }
        if self.unchecked <= WORK_PER_CHECK {
            return true;
        }
        self.unchecked = 0;
        report();
        Instant::now() <= self.deadline
    }
}
