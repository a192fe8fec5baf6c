//! Shares blocks among MPI ranks. Only rank 0 touches files.
//!
//! Each rank's main thread makes all its MPI calls, while its pool computes. Ranks ask rank 0 for a
//! block whenever a thread is free, and send back what they finish or save.

use std::collections::HashSet;
use std::mem::ManuallyDrop;
use std::ops::Range;
use std::path::Path;
use std::sync::mpsc;
use std::time::{Duration, Instant};

use gradtrack_base::error::{Error, Result};
use gradtrack_base::monitor::{Monitor, MonitorInternals};
use gradtrack_base::text::read_from_disk;
use mpi::environment::Universe;
use mpi::point_to_point::Status;
use mpi::topology::SimpleCommunicator;
use mpi::traits::*;

use super::Queues;
use super::wire::{AllRecords, effort_in, effort_to_bytes, to_bytes, words_in};
use crate::simulation::{Block, BlockId, BlockQueue, Effort, Wish, Workers};

const TAKE: i32 = 1;
const KEEP: i32 = 2;
const KEEP_DEARLY: i32 = 3;
const DONE: i32 = 4;
const FAILED: i32 = 5;
const STOPPED: i32 = 6;
const NEXT: i32 = 7;

/// After a stop, how long rank 0 waits for the others' unfinished paths.
const GRACE: Duration = Duration::from_millis(600);

pub struct Cluster {
    /// Finalising waits for every rank, so it must not happen while a panic unwinds.
    universe: ManuallyDrop<Universe>,
    world: SimpleCommunicator,
    /// The number of ranks on this node.
    pub local_ranks: usize,
}

impl Cluster {
    pub fn join() -> Result<Self> {
        let failed = || {
            Error::Failure(
                "MPI did not start with support for threads; use an MPI library built with it"
                    .into(),
            )
        };
        let (universe, threading) =
            mpi::initialize_with_threading(mpi::Threading::Funneled).ok_or_else(failed)?;
        let world = universe.world();
        let universe = ManuallyDrop::new(universe);
        if threading < mpi::Threading::Funneled {
            return Err(failed());
        }
        let local_ranks = world.split_shared(world.rank()).size() as usize;
        Ok(Self { universe, world, local_ranks })
    }

    pub fn is_first(&self) -> bool {
        self.world.rank() == 0
    }

    pub fn size(&self) -> u64 {
        self.world.size() as u64
    }

    /// Whether all the ranks that have a text have the same one. Every rank must call this.
    pub fn agrees_on(&self, text: Option<&[u8]>) -> bool {
        const NONE: u64 = 0;
        let digest = text.map_or(NONE, xxhash_rust::xxh3::xxh3_64);
        let mut all = vec![NONE; self.world.size() as usize];
        self.world.all_gather_into(&digest, &mut all[..]);
        all.retain(|&hash| hash != NONE);
        all.windows(2).all(|pair| pair[0] == pair[1])
    }

    pub fn leave(self) {
        drop(ManuallyDrop::into_inner(self.universe));
    }

    /// Ends every rank.
    pub fn abort(&self, status: u8) -> ! {
        self.world.abort(status.into())
    }

    /// Rank 0 reads the file and all get its bytes. Planning asks for the same files in the same
    /// order on every rank.
    pub fn fetch(&self, path: &Path, limit: u64) -> Result<Vec<u8>, String> {
        let read = if self.is_first() { read_from_disk(path, limit) } else { Ok(Vec::new()) };
        let is_read = u64::from(read.is_ok());
        let mut bytes = read.unwrap_or_else(String::into_bytes);
        let mut header = [is_read, bytes.len() as u64];
        let first = self.world.process_at_rank(0);
        first.broadcast_into(&mut header[..]);
        let [is_read, length] = header;
        bytes.resize(length as usize, 0);
        first.broadcast_into(&mut bytes[..]);
        if is_read == 1 { Ok(bytes) } else { Err(String::from_utf8_lossy(&bytes).into_owned()) }
    }

    /// Polls for the next message, and returns `None` once `give_up` says so. A blocking receive
    /// would spin on a core that the pool needs.
    fn receive(&self, mut give_up: impl FnMut() -> bool) -> Option<(Vec<u8>, Status)> {
        let mut pause = Duration::from_micros(20);
        loop {
            if let Some(message) = self.world.any_process().immediate_matched_probe() {
                return Some(message.matched_receive_vec());
            }
            if give_up() {
                return None;
            }
            std::thread::sleep(pause);
            pause = (2 * pause).min(Duration::from_millis(2));
        }
    }

    /// Called on rank 0, to tell the other ranks which cells of a study come next.
    pub fn announce(&self, cells: Range<usize>) {
        let bytes = to_bytes([cells.start, cells.end].map(|end| end as u64));
        for rank in 1..self.world.size() {
            self.world.process_at_rank(rank).send_with_tag(&bytes[..], NEXT);
        }
    }

    /// Called on every other rank, to wait for the next cells. Returns `None` once the study is
    /// over, or this rank is stopped.
    pub fn next_cells(&self, monitor: &Monitor) -> Option<Range<usize>> {
        let Some((bytes, _)) = self.receive(|| monitor.is_stopped()) else {
            // Rank 0 must be told, or it would wait for this rank in its next batch.
            self.world.process_at_rank(0).send_with_tag::<[u8]>(&[], STOPPED);
            return None;
        };
        let [start, end] = words_in(&bytes)[..] else { return None };
        (start < end).then_some(start as usize..end as usize)
    }

    /// Called on rank 0, which computes like any other rank and meanwhile serves the queue to them.
    pub fn lead(&self, workers: &Workers, queue: &Queues) -> Result<Effort> {
        std::thread::scope(|scope| {
            let own = scope.spawn(|| workers.drain(queue));
            let others = self.serve(workers, queue).inspect_err(|_| workers.monitor.stop());
            match (own.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)), others) {
                (Ok(own), Ok(others)) => Ok(own.joined(others)),
                // A failure on one side interrupts the other, so the failure is reported and not
                // the interruption.
                (Err(Error::Interrupted), Err(cause)) | (Err(cause), _) | (_, Err(cause)) => {
                    Err(cause)
                }
            }
        })
    }

    fn serve(&self, workers: &Workers, queue: &Queues) -> Result<Effort> {
        let records = AllRecords::of(workers.plans);
        let mut effort = Effort::default();
        let mut working: HashSet<i32> = (1..self.world.size()).collect();
        let mut stopped_at = None;
        while !working.is_empty() {
            let is_overdue = || {
                workers.monitor.is_stopped()
                    && stopped_at.get_or_insert_with(Instant::now).elapsed() > GRACE
            };
            let (bytes, status) = self.receive(is_overdue).ok_or(Error::Interrupted)?;
            let rank = status.source_rank();
            match status.tag() {
                TAKE => {
                    let is_open = !workers.monitor.is_stopped();
                    let task = is_open.then(|| queue.take(Wish::from_bytes(&bytes))).flatten();
                    self.world.process_at_rank(rank).send_with_tag(
                        &task.map_or(Vec::new(), |(id, block)| records.encode(id, &block))[..],
                        TAKE,
                    );
                }
                KEEP | KEEP_DEARLY => {
                    let damaged = || {
                        Error::Failure(format!(
                            "rank {rank} sent a damaged block; check that node, and repeat the \
                             command"
                        ))
                    };
                    let (id, block) = records.decode(&bytes).ok_or_else(damaged)?;
                    queue.keep(id, &block, status.tag() == KEEP_DEARLY)?;
                }
                FAILED => {
                    return Err(Error::Failure(format!(
                        "rank {rank}: {}",
                        String::from_utf8_lossy(&bytes)
                    )));
                }
                tag => {
                    working.remove(&rank);
                    effort = effort.joined(effort_in(&bytes));
                    if tag == STOPPED {
                        workers.monitor.stop();
                    }
                }
            }
        }
        if workers.monitor.is_stopped() { Err(Error::Interrupted) } else { Ok(effort) }
    }

    /// Called on every other rank, to compute what rank 0 hands out and tell it how that ended.
    pub fn follow(&self, workers: &Workers) {
        let first = self.world.process_at_rank(0);
        let (requests, inbox) = mpsc::sync_channel(0);
        let outcome = std::thread::scope(|scope| {
            let pool = scope.spawn(move || {
                workers.drain(&FirstRank { requests, records: AllRecords::of(workers.plans) })
            });
            for Request { tag, bytes, reply } in inbox {
                first.send_with_tag(&bytes[..], tag);
                if let Some(reply) = reply
                    && let Some((bytes, _)) = self.receive(|| workers.monitor.is_stopped())
                {
                    // The thread that asked is waiting, so this cannot fail.
                    let _ = reply.send(bytes);
                }
            }
            pool.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        });
        match outcome {
            Ok(effort) => first.send_with_tag(&effort_to_bytes(&effort)[..], DONE),
            Err(Error::Interrupted) => first.send_with_tag::<[u8]>(&[], STOPPED),
            Err(failure) => first.send_with_tag(failure.to_string().as_bytes(), FAILED),
        }
    }
}

struct Request {
    tag: i32,
    bytes: Vec<u8>,
    reply: Option<mpsc::Sender<Vec<u8>>>,
}

/// Rank 0's queue, reached through this rank's main thread.
struct FirstRank {
    requests: mpsc::SyncSender<Request>,
    records: AllRecords,
}

impl BlockQueue for FirstRank {
    fn take(&self, wish: Wish) -> Option<(BlockId, Block)> {
        let (reply, answer) = mpsc::channel();
        self.requests
            .send(Request { tag: TAKE, bytes: wish.to_bytes(), reply: Some(reply) })
            .ok()?;
        self.records.decode(&answer.recv().ok()?)
    }

    fn keep(&self, id: BlockId, block: &Block, is_dear: bool) -> Result<()> {
        let request = Request {
            tag: if is_dear { KEEP_DEARLY } else { KEEP },
            bytes: self.records.encode(id, block),
            reply: None,
        };
        self.requests.send(request).map_err(|_| Error::Interrupted)
    }
}
