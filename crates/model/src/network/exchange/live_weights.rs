//! The weights of the links that work along one path.

use gradtrack_numeric::linear::Sparse;

use super::kinds::Side;
use crate::network::live::NO_PLACE;
use crate::network::{LiveLinks, Network, Phase};

/// The links that work now, with weights that are mended for those that do not.
pub struct LiveWeights<'a> {
    pub links: LiveLinks<'a>,
    /// The weights for pulling and for pushing. They are used only where links can be lost.
    mended: [Mended; 2],
}

/// Weights among the agents that are awake, by their places.
#[derive(Default)]
struct Mended {
    weights: Sparse,
    /// The iteration and the pass whose links they follow.
    made_for: Option<(u64, u32)>,
}

/// Weights, with the link that each entry belongs to.
#[derive(Clone, Copy)]
pub struct OnLinks<'a> {
    pub weights: &'a Sparse,
    links: &'a [u32],
}

impl<'a> OnLinks<'a> {
    /// Returns the weights with which agents hear in an exchange on this side, and those that go
    /// back to each agent if their links are lost. A lost message must not count as zero: its
    /// weight goes back to the hearer who pulls, or to the sender who pushes.
    ///
    /// It is `None` where no weight can be lost.
    #[inline]
    pub fn of(phase: &'a Phase, side: Side) -> Option<[Self; 2]> {
        let incidence = phase.incidence.as_ref()?;
        let heard = Self { weights: whole_weights(phase, side), links: &incidence.heard };
        Some(match (side, &incidence.sent) {
            (Side::Push, Some((weights, links))) => [heard, Self { weights, links }],
            (Side::Push, None) | (Side::Pull, _) => [heard, heard],
        })
    }

    /// The other end, the link and the weight of each entry in an agent's row.
    #[inline(always)]
    pub fn row(self, agent: usize) -> impl ExactSizeIterator<Item = (u32, usize, f64)> + 'a {
        let (ends, weights) = self.weights.row(agent);
        let links = &self.links[self.weights.start_of(agent)..];
        let entries = ends.iter().zip(links).zip(weights);
        entries.map(|((&end, &link), &weight)| (end, link as usize, weight))
    }
}

impl<'a> LiveWeights<'a> {
    pub fn new(network: &'a Network, seed: u64, path: u64) -> Self {
        Self { links: LiveLinks::new(network, seed, path), mended: Default::default() }
    }

    /// Draws the current links, and mends the weights of this side for them, unless that is done.
    pub fn mend(&mut self, side: Side) {
        self.links.draw();
        let place = self.place_of(side);
        let (links, mended) = (&self.links, &mut self.mended[place]);
        let Some(whole) = OnLinks::of(links.phase, side) else { return };
        let earlier = std::mem::replace(&mut mended.made_for, links.drawn_for);
        if earlier == links.drawn_for {
            return;
        }
        if links.network.links.have_sleepers() {
            return keep_the_awake(whole, links, &mut mended.weights);
        }
        if earlier.is_none() || links.network.period() > 1 {
            mended.weights.copy_from(whole[0].weights);
        }
        zero_the_failed(whole, links, &mut mended.weights);
    }

    /// The weights as [`mend`](Self::mend) has left them.
    #[inline]
    pub fn of_side(&self, side: Side) -> &Sparse {
        match self.links.phase.incidence {
            Some(_) => &self.mended[self.place_of(side)].weights,
            None => whole_weights(self.links.phase, side),
        }
    }

    /// The place in `mended` of this side's weights. On an undirected graph both sides share one.
    #[inline]
    fn place_of(&self, side: Side) -> usize {
        usize::from(side == Side::Push && self.links.phase.graph.directed)
    }
}

#[inline]
fn whole_weights(phase: &Phase, side: Side) -> &Sparse {
    match side {
        Side::Pull => &phase.weights.row_stochastic,
        Side::Push => phase.weights.for_pushing(),
    }
}

/// Gives the failed links the weight 0, in `mended` weights that have the entries of the whole
/// ones. Failures are random, so they enter as factors and not as branches.
fn zero_the_failed([heard, returned]: [OnLinks; 2], links: &LiveLinks, mended: &mut Sparse) {
    let fails = |link: usize| f64::from(links.failed[link]);
    let entries = mended.values.iter_mut().zip(heard.links).zip(&heard.weights.values);
    for ((kept, &link), weight) in entries {
        *kept = weight * (1.0 - fails(link as usize));
    }
    for (agent, &own) in links.phase.own_entries().iter().enumerate() {
        let own = &mut mended.values[own as usize];
        *own = returned.row(agent).fold(*own, |sum, (_, link, weight)| sum + weight * fails(link));
    }
}

/// Writes the weights among the agents that are awake to `mended`, without the links that fail. A
/// sleeper has neither a row nor a column there, so nothing that it holds reaches anybody.
fn keep_the_awake([heard, returned]: [OnLinks; 2], links: &LiveLinks, mended: &mut Sparse) {
    // Sleep and failures are random, so they enter as factors and counts, and not as branches.
    let (places, failed) = (links.places(), &links.failed[..]);
    let is_heard = |end: u32, link: usize| (places[end as usize] != NO_PLACE) & (failed[link] == 0);
    mended.clear();
    for agent in links.awake().iter() {
        let mut own = heard.weights.values[links.phase.own_entries()[agent] as usize];
        for (end, link, weight) in returned.row(agent) {
            own += f64::from_bits(weight.to_bits() * u64::from(!is_heard(end, link)));
        }
        let entry = |(end, link, weight): (u32, usize, f64)| {
            let weight = std::hint::select_unpredictable(end as usize == agent, own, weight);
            (places[end as usize], weight, is_heard(end, link))
        };
        mended.push_chosen(heard.row(agent).map(entry));
    }
}
