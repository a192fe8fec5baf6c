//! An exchange done message by message: send, deliver, combine. This defines what it gives.

use gradtrack_numeric::kernel::{Job, Kernel, LANES, Lanes};
use gradtrack_numeric::linear::Matrix;

use super::kinds::{Combination, Exchange, Route, Side};
use super::live_weights::{LiveWeights, OnLinks};

/// Writes to `out` what each agent has after an exchange of the rows of `x`. Both have a row for
/// each agent that is awake, and senders and hearers are known here by their places in those.
pub fn exchange_in_stages(exchange: Exchange, live: &LiveWeights, x: &Matrix, out: &mut Matrix) {
    Kernel::active().run(Stages { exchange, live, x, out });
}

struct Stages<'a> {
    exchange: Exchange,
    live: &'a LiveWeights<'a>,
    x: &'a Matrix,
    out: &'a mut Matrix,
}

impl Job for Stages<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { exchange, live, x, out } = self;
        let (route, combination) = exchange.stages();
        let outbox = Outbox { rows: x };
        let mut inbox = Inbox::new(combination, x, out);
        deliver::<V>(route, live, &outbox, &mut inbox);
        inbox.close();
    }
}

/// One row, as its hearer gets it.
struct Message<'a> {
    hearer: usize,
    weight: f64,
    values: &'a [f64],
}

/// The first stage, which says what each agent puts on each of its links.
struct Outbox<'a> {
    rows: &'a Matrix,
}

impl<'a> Outbox<'a> {
    /// Every agent sends the same row to all who hear it.
    #[inline(always)]
    fn send(&self, sender: usize, hearer: usize, weight: f64) -> Message<'a> {
        Message { hearer, weight, values: self.rows.row(sender) }
    }
}

/// The second stage, which says which messages arrive, and in what order. Each hearer adds its
/// messages in that order, so the order decides the last bit of the result.
#[inline(always)]
fn deliver<V: Lanes>(route: Route, live: &LiveWeights, outbox: &Outbox, inbox: &mut Inbox) {
    let links = &live.links;
    match route {
        Route::Weighted(_) if links.network.links.average_pairs() => {
            deliver_in_pairs::<V>(live, outbox, inbox);
        }
        Route::Weighted(side) => deliver_by_weights::<V>(side, live, outbox, inbox),
        Route::Links if links.network.links.average_pairs() => {
            for [first, second] in links.places_of_pairs() {
                inbox.combine::<V>(outbox.send(first, second, 1.0));
                inbox.combine::<V>(outbox.send(second, first, 1.0));
            }
        }
        Route::Links => deliver_on_links::<V>(live, outbox, inbox),
        Route::Everyone => {
            for sender in 0..outbox.rows.rows() {
                inbox.combine::<V>(outbox.send(sender, 0, 1.0));
            }
        }
    }
}

/// Each agent hears its senders in ascending order, as in a product with the weights.
#[inline(always)]
fn deliver_by_weights<V: Lanes>(
    side: Side,
    live: &LiveWeights,
    outbox: &Outbox,
    inbox: &mut Inbox,
) {
    let weights = live.of_side(side);
    for hearer in 0..weights.rows() {
        let (senders, shares) = weights.row(hearer);
        // Where nobody sleeps, a message on a failed link counts with the weight 0, as it does in a
        // product, so that the two agree even on a row that is not finite.
        for (&sender, &weight) in senders.iter().zip(shares) {
            inbox.combine::<V>(outbox.send(sender as usize, hearer, weight));
        }
    }
}

/// Each agent hears the other ends of its working links, in ascending order.
#[inline(always)]
fn deliver_on_links<V: Lanes>(live: &LiveWeights, outbox: &Outbox, inbox: &mut Inbox) {
    let links = &live.links;
    let Some([heard, _]) = OnLinks::of(links.phase, Side::Pull) else {
        for [from, to] in links.phase.graph.pairs() {
            inbox.combine::<V>(outbox.send(from, to, 1.0));
            if !links.phase.graph.directed {
                inbox.combine::<V>(outbox.send(to, from, 1.0));
            }
        }
        return;
    };
    for (hearer, agent) in links.awake().iter().enumerate() {
        for (end, link, _) in heard.row(agent) {
            if let Some(sender) = links.place_of(end)
                && sender != hearer
                && links.failed[link] == 0
            {
                inbox.combine::<V>(outbox.send(sender, hearer, 1.0));
            }
        }
    }
}

/// The two ends of each working link hear each other, and all other agents hear nothing.
#[inline(always)]
fn deliver_in_pairs<V: Lanes>(live: &LiveWeights, outbox: &Outbox, inbox: &mut Inbox) {
    let mut is_alone = vec![true; outbox.rows.rows()];
    for [first, second] in live.links.places_of_pairs() {
        for hearer in [first, second] {
            is_alone[hearer] = false;
            inbox.combine::<V>(outbox.send(first, hearer, 0.5));
            inbox.combine::<V>(outbox.send(second, hearer, 0.5));
        }
    }
    for (agent, is_alone) in is_alone.into_iter().enumerate() {
        if is_alone {
            inbox.keep(agent);
        }
    }
}

/// The third stage, which makes one row of each agent's messages.
struct Inbox<'a> {
    combination: Combination,
    /// What the agents hold themselves, whatever they have sent.
    held: &'a Matrix,
    sums: &'a mut Matrix,
}

impl<'a> Inbox<'a> {
    #[inline(always)]
    fn new(combination: Combination, held: &'a Matrix, sums: &'a mut Matrix) -> Self {
        match combination {
            Combination::WeightedSum | Combination::Differences => sums.values_mut().fill(0.0),
            // Adding to −0 changes no number, so a mean of negative zeros keeps its sign.
            Combination::SharedMean => sums.row_mut(0).fill(-0.0),
        }
        Self { combination, held, sums }
    }

    /// An agent that takes no part in the exchange is left with the row that it holds.
    #[inline(always)]
    fn keep(&mut self, agent: usize) {
        self.sums.row_mut(agent).copy_from_slice(self.held.row(agent));
    }

    #[inline(always)]
    fn combine<V: Lanes>(&mut self, Message { hearer, weight, values }: Message) {
        let (sums, last_sums) = self.sums.row_mut(hearer).as_chunks_mut::<LANES>();
        let (heard, last_heard) = values.as_chunks::<LANES>();
        match self.combination {
            Combination::WeightedSum | Combination::SharedMean => {
                for (sum, heard) in sums.iter_mut().zip(heard) {
                    *sum = V::splat(weight).mul_add(V::load(heard), V::load(sum)).to_array();
                }
                for (sum, heard) in last_sums.iter_mut().zip(last_heard) {
                    *sum = weight.mul_add(*heard, *sum);
                }
            }
            Combination::Differences => {
                let (held, last_held) = self.held.row(hearer).as_chunks::<LANES>();
                for ((sum, held), heard) in sums.iter_mut().zip(held).zip(heard) {
                    *sum = (V::load(sum) + (V::load(held) - V::load(heard))).to_array();
                }
                for ((sum, held), heard) in last_sums.iter_mut().zip(last_held).zip(last_heard) {
                    *sum += held - heard;
                }
            }
        }
    }

    #[inline(always)]
    fn close(self) {
        match self.combination {
            Combination::WeightedSum | Combination::Differences => {}
            Combination::SharedMean => {
                let (agents, width) = (self.sums.rows(), self.sums.columns());
                let (mean, others) = self.sums.values_mut().split_at_mut(width);
                mean.iter_mut().for_each(|sum| *sum /= agents as f64);
                others.chunks_exact_mut(width).for_each(|row| row.copy_from_slice(mean));
            }
        }
    }
}
