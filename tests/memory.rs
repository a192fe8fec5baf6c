//! Memory does not grow with the batch size or the number of iterations. Allocations are counted
//! for the whole process, so this is the only test in its binary.

use std::alloc::System;

use gradtrack::Experiment;
use gradtrack::unstable::Prepared;
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

/// The number of allocations that simulating one path makes, and the bytes that they take.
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
        let (few, _) = allocations(problem, algorithm, 100);
        let (many, _) = allocations(problem, algorithm, 5100);
        // Threads set up their buffers at unpredictable times, so a few more allocations are
        // allowed.
        assert!(many < few + 50, "{algorithm}: {few} allocations, then {many}");
    }
    let (_, bytes) = allocations(short, "kind = 'd-sgd', batch = 1e8", 1);
    assert!(bytes < 1 << 20);
}
