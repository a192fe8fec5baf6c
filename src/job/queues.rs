//! Joins the queues of several plans into one, so that they share the threads.

use std::collections::HashMap;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use gradtrack_base::error::Result;

use super::queue::Queue;
use crate::simulation::{Block, BlockId, BlockQueue, RunKey, Wish};

pub struct Queues<'a> {
    /// One queue for each plan.
    pub all: Vec<Queue<'a>>,
    place_of_run: HashMap<RunKey, usize>,
    /// The indices of the queues in `all`, those with the longest blocks first.
    order: Vec<usize>,
    /// How many queues at the start of `order` are known to be empty.
    emptied: AtomicUsize,
}

impl<'a> Queues<'a> {
    pub fn new(all: Vec<Queue<'a>>, threads: usize) -> Self {
        let runs = all
            .iter()
            .enumerate()
            .flat_map(|(place, queue)| queue.runs().map(move |run| (run, place)));
        let length: Vec<f64> =
            all.iter().map(|queue| queue.gradients / queue.blocks_left().max(1) as f64).collect();
        let mut order: Vec<usize> = (0..all.len()).collect();
        order.sort_by(|&a, &b| length[b].total_cmp(&length[a]));
        let queues =
            Self { place_of_run: runs.collect(), all, order, emptied: AtomicUsize::new(0) };
        queues.share_among(threads);
        queues
    }

    /// Tells the queues how many threads will take blocks. It must be called before any thread
    /// does.
    pub fn share_among(&self, threads: usize) {
        let blocks: usize = self.all.iter().map(Queue::blocks_left).sum();
        self.all.iter().for_each(|queue| queue.set_fair_share(blocks.div_ceil(threads)));
    }

    /// The number of gradients that remain to be drawn.
    pub fn gradients(&self) -> f64 {
        self.all.iter().map(|queue| queue.gradients).sum()
    }

    fn of(&self, run: RunKey) -> Option<&Queue<'a>> {
        self.place_of_run.get(&run).map(|&place| &self.all[place])
    }
}

impl BlockQueue for Queues<'_> {
    fn take(&self, wish: Wish) -> Option<(BlockId, Block)> {
        match wish {
            Wish::Beside { run, .. }
            | Wish::Exactly { id: BlockId { run, .. }, .. }
            | Wish::Completing(BlockId { run, .. }) => self.of(run)?.take(wish),
            Wish::Any => (self.emptied.load(Relaxed)..self.order.len()).find_map(|turn| {
                self.emptied.fetch_max(turn, Relaxed);
                self.all[self.order[turn]].take(wish)
            }),
        }
    }

    fn keep(&self, id: BlockId, block: &Block, is_dear: bool) -> Result<()> {
        self.of(id.run).map_or(Ok(()), |queue| queue.keep(id, block, is_dear))
    }
}
