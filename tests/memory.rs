//! Memory does not follow the batch or the iterations. The allocator is counted for the whole
//! process, so this is the only test in its binary.

use std::alloc::System;

use gradtrack::Experiment;
use gradtrack::unstable::Prepared;
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

/// The allocations of one path, and their bytes.
fn allocations(problem: &str, algorithm: &str, iterations: u64) -> (usize, usize) {
    let text = format!(
        "paths = 1\nnetwork = {{ kind = 'ring', agents = 4 }}\nproblem = {{ {problem} }}\n\
         stop.iterations = {iterations}\nalgorithm = [{{ step = 0.01, {algorithm} }}]"
    );
    let (prepared, pool) = (
        Prepared::new(&Experiment::from_text(text)).unwrap(),
        rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap(),
    );
    let region = Region::new(ALLOCATOR);
    prepared.simulate(&pool).unwrap();
    (region.change().allocations + region.change().reallocations, region.change().bytes_allocated)
}

#[test]
#[ignore = "slow"]
fn no_iteration_allocates_and_no_batch_takes_more_room() {
    let (short, long, data) = (
        "kind = 'linear-regression', dimension = 5",
        "kind = 'linear-regression', dimension = 12",
        "kind = 'logistic', rows = 80, dimension = 9, l2 = 0.1",
    );
    let cases = [
        (short, "kind = 'd-sgt'"),
        (short, "kind = 'extra', batch = 3000"),
        (long, "kind = 'push-diging', batch = 20"),
        (long, "kind = 'choco-sgd'"),
        (data, "kind = ['gt-saga', 'gt-svrg']"),
    ];
    for (problem, algorithm) in cases {
        let (few, many) =
            (allocations(problem, algorithm, 100).0, allocations(problem, algorithm, 5100).0);
        // Threads set up their buffers at times of their own, which a few allocations allow for.
        assert!(many < few + 50, "{algorithm}: {few} allocations, then {many}");
    }
    assert!(allocations(short, "kind = 'd-sgd', batch = 1e8", 1).1 < 1 << 20);
}
