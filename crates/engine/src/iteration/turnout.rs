//! What iterations cost where only some of the links and agents take part.

use gradtrack_model::network::Awake;

use super::{Conditions, Meter, Traffic, Usage};

/// Returns the mean expected cost of `count` iterations from `first` on. Each of them would cost
/// `usage` if all links and agents took part, and `meter` holds their batch sizes.
#[inline]
pub fn expected(usage: &Usage, run: &Conditions, meter: &Meter, first: u64, count: u64) -> Usage {
    if run.network.is_always_whole() {
        *usage
    } else {
        over_phases(usage, run, meter, first, count)
    }
}

fn over_phases(usage: &Usage, run: &Conditions, meter: &Meter, first: u64, count: u64) -> Usage {
    let period = run.network.period();
    let mut messages = 0.0;
    let mut awake = [0.0; 3];
    for iteration in first..first + count.min(period) {
        let times = (first + count - iteration).div_ceil(period) as f64;
        messages += times * run.network.share_of_messages(iteration);
        let shares = shares_awake(usage, run, meter, iteration);
        awake.iter_mut().zip(shares).for_each(|(sum, share)| *sum += times * share);
    }
    let [batches, passes, samples] = awake.map(|sum| sum / count as f64);
    let mut sent = Traffic::default();
    sent.add(messages / count as f64, usage.sent);
    Usage {
        batches: batches * usage.batches,
        passes: passes * usage.passes,
        samples: samples * usage.samples,
        sent,
        ..*usage
    }
}

/// Returns the expected share of gradients that belong to agents who are awake in `iteration`. The
/// three shares are for a batch of the run's size, for a pass, and for a batch whose size the
/// method sets, which is the same for all agents.
fn shares_awake(usage: &Usage, run: &Conditions, meter: &Meter, iteration: u64) -> [f64; 3] {
    if iteration == 0 || !run.has_sleepers() {
        return [1.0; 3];
    }
    if let Awake::ByChance(chance) = run.network.links.awake {
        return [chance; 3];
    }
    let phase = &run.network.phases[run.network.turn_of(iteration)];
    let weighted = |weight: &dyn Fn(usize) -> f64| {
        let awake = phase.awake.iter().enumerate().map(|(agent, chance)| chance * weight(agent));
        awake.sum::<f64>() / (0..phase.awake.len()).map(weight).sum::<f64>()
    };
    let by_rows = || weighted(&|agent| run.problem.rows(agent).unwrap_or(1) as f64);
    let batches = match &meter.sizes[..] {
        [] => by_rows(),
        [_] => phase.share_with_a_link(),
        sizes => weighted(&|agent| sizes[agent] as f64),
    };
    [batches, if usage.passes > 0.0 { by_rows() } else { 1.0 }, phase.share_with_a_link()]
}
