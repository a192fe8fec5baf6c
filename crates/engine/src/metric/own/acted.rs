//! The agents that have acted since the last reading.

use gradtrack_model::agents::Agents;

/// Collects the agents that act, in a run where the others sleep.
#[derive(Default)]
pub struct Acted {
    /// Whether each agent is listed. It is empty until an iteration with sleepers has been noted.
    is_listed: Vec<bool>,
    listed: Vec<u32>,
    has_been_read: bool,
}

impl Acted {
    /// Adds those who were `awake` in one iteration, out of this many `agents`.
    pub fn note(&mut self, awake: Agents, agents: usize) {
        self.is_listed.resize(agents, false);
        if self.are_most() {
            return;
        }
        for agent in awake.iter() {
            if !std::mem::replace(&mut self.is_listed[agent], true) {
                self.listed.push(agent as u32);
            }
        }
    }

    /// The only agents whose rows can differ from the last reading, if they are known and few.
    pub fn few(&self) -> Option<&[u32]> {
        (self.has_been_read && !self.are_most()).then_some(&self.listed)
    }

    /// Starts afresh after a reading.
    #[inline]
    pub fn clear(&mut self) {
        self.listed.drain(..).for_each(|agent| self.is_listed[agent as usize] = false);
        self.has_been_read = true;
    }

    /// Whole blocks of agents are quicker than this many single ones.
    fn are_most(&self) -> bool {
        2 * self.listed.len() >= self.is_listed.len()
    }
}
