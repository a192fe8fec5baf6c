//! Which agents the rows of a matrix belong to.

use gradtrack_numeric::linear::{Matrix, MatrixInternals};

/// The agents that act, in ascending order. A matrix of their values has one row for each of them,
/// and an agent's *place* is the number of its row there.
#[derive(Clone, Copy, Debug)]
pub enum Agents<'a> {
    /// Every one of this many agents acts, so each one's place is its own number.
    All(usize),
    Some(&'a [u32]),
}

impl Agents<'_> {
    #[inline]
    pub fn count(self) -> usize {
        match self {
            Self::All(count) => count,
            Self::Some(agents) => agents.len(),
        }
    }

    /// The agent whose row is at this place.
    #[inline]
    pub fn at(self, place: usize) -> usize {
        match self {
            Self::All(_) => place,
            Self::Some(agents) => agents[place] as usize,
        }
    }

    #[inline]
    pub fn iter(self) -> impl Iterator<Item = usize> {
        (0..self.count()).map(move |place| self.at(place))
    }

    /// Gives the place of each of all `agents` in turn, or `None` for one that does not act.
    pub fn places_among(self, agents: usize) -> impl Iterator<Item = Option<usize>> {
        let mut acting = self.iter().enumerate().peekable();
        (0..agents).map(move |agent| Some(acting.next_if(|&(_, next)| next == agent)?.0))
    }

    /// Copies these agents' rows of `whole`, which has a row for every agent, to `part`.
    #[inline]
    pub fn gather(self, whole: &Matrix, part: &mut Matrix) {
        part.reshape(self.count(), whole.columns());
        for (place, agent) in self.iter().enumerate() {
            part.row_mut(place).copy_from_slice(whole.row(agent));
        }
    }

    /// Copies the rows of `part` back to these agents' rows of `whole`.
    #[inline]
    pub fn scatter(self, part: &Matrix, whole: &mut Matrix) {
        for (place, agent) in self.iter().enumerate() {
            whole.row_mut(agent).copy_from_slice(part.row(place));
        }
    }
}
