//! Throughput in sampled gradients a second, from the normal sampler up to whole runs.
//!
//! `GRADTRACK_SIMD` chooses the kernel for all groups but `normals`, which tries each.

mod by_hand;
mod support;

use std::cell::LazyCell;
use std::hint::black_box;
use std::time::{Duration, Instant};

use by_hand::TRACKING_RULE;
use criterion::measurement::WallTime;
use criterion::{
    BenchmarkGroup, Criterion, SamplingMode, Throughput, criterion_group, criterion_main,
};
use gradtrack::Experiment;
use gradtrack::unstable::{AlignedSingles, Prepared, filler, kernels, single_filler};
use rayon::ThreadPool;
use support::catalogue::{IMAGES, TRACKING, VARIED};
use support::data::Data;
use support::{BATCH_OF_1, GROWING, in_single, logistic, mushroom_shaped, plain_loop, regression};

type Group<'a> = BenchmarkGroup<'a, WallTime>;

fn prepare(experiment: &str) -> Prepared {
    Prepared::new(&Experiment::from_text(experiment)).expect("the benchmark's experiment is valid")
}

/// A pool of so many threads, where 0 means one for each core.
fn pool(threads: usize) -> ThreadPool {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().expect("threads can be started")
}

fn bench_oracle(group: &mut Group, name: &str, prepared: &Prepared, batch: u64) {
    let (pool, mut draw) = (pool(1), prepared.oracle(batch));
    group.throughput(Throughput::Elements(10 * batch)).bench_function(name, |bencher| {
        bencher.iter_custom(|repeats| {
            // The timing is done inside the pool, because handing each call to the pool would take
            // longer than a small batch does.
            pool.install(|| {
                let began = Instant::now();
                black_box((0..repeats).map(|_| draw()).sum::<f64>());
                began.elapsed()
            })
        });
    });
}

fn bench_run(group: &mut Group, name: &str, experiment: &str, threads: usize) {
    let (prepared, pool) = (prepare(experiment), pool(threads));
    let simulate = || prepared.simulate(&pool).expect("the run ends");
    group
        .throughput(Throughput::Elements(simulate()))
        .bench_function(name, |bencher| bencher.iter(simulate));
}

/// Prints how many times faster the second run is than the first, on one thread. Criterion times
/// one benchmark after another, so the ratio needs a benchmark in which the two take turns.
fn bench_in_turns(group: &mut Group, name: &str, sides: [&str; 2], pair: &[Prepared; 2]) {
    bench_lists_in_turns(group, name, sides, pair.each_ref().map(std::slice::from_ref));
}

/// Does the same for two lists of experiments.
fn bench_lists_in_turns(
    group: &mut Group,
    name: &str,
    [first, second]: [&str; 2],
    lists: [&[Prepared]; 2],
) {
    let (pool, mut ratios) = (pool(1), Vec::new());
    group.bench_function(name, |bencher| {
        bencher.iter(|| {
            let [first_time, second_time] = lists.map(|list| {
                let began = Instant::now();
                for prepared in list {
                    prepared.simulate(&pool).expect("the run ends");
                }
                began.elapsed()
            });
            ratios.push(first_time.div_duration_f64(second_time));
        });
    });
    ratios.sort_by(f64::total_cmp);
    if let Some(median) = ratios.get(ratios.len() / 2) {
        let [low, high] = [1, 9].map(|tenths| ratios[tenths * ratios.len() / 10]);
        println!(
            "{second} runs at {median:.2} times {first}'s speed (deciles {low:.2} to {high:.2}, \
             worst {:.2})",
            ratios[0]
        );
    }
}

/// Times the normal sampler. Six normals count as one gradient, as they do at d = 5.
fn normals(criterion: &mut Criterion) {
    #[repr(align(64))]
    struct Buffer([f64; 1536]);
    let (mut group, mut buffer) = (criterion.benchmark_group("normals"), Buffer([0.0; 1536]));
    group.throughput(Throughput::Elements(1536 / 6));
    for (kernel, only_bits) in
        kernels().into_iter().flat_map(|kernel| [(kernel, false), (kernel, true)])
    {
        let mut fill = filler(kernel, only_bits).expect("the kernel is available");
        let name = if only_bits { format!("{kernel}, bits alone") } else { kernel.into() };
        group.bench_function(name, |bencher| bencher.iter(|| fill(black_box(&mut buffer.0))));
    }
    let mut vectors = [AlignedSingles::default(); 1536 / 16];
    for kernel in kernels() {
        let mut fill = single_filler(kernel).expect("the kernel is available");
        group.bench_function(format!("{kernel}, single"), |bencher| {
            bencher.iter(|| fill(black_box(&mut vectors)))
        });
    }
}

fn oracle(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("oracle");
    group.throughput(Throughput::Elements(65_536));
    group.bench_function("d=5, plain rand_pcg and rand_distr loop", |bencher| {
        bencher.iter(|| plain_loop(1, black_box([0.5; 5]), 65_536))
    });
    for dimension in [5, 20, 100] {
        let experiment = regression(10, dimension, BATCH_OF_1, 1, 1);
        let [double, single] = [prepare(&experiment), prepare(&in_single(&experiment))];
        for batch in [65_536, 64, 1] {
            let name = format!("d={dimension}, batch {batch}");
            bench_oracle(&mut group, &name, &double, batch);
            bench_oracle(&mut group, &format!("{name}, single"), &single, batch);
        }
    }
}

fn logistic_regression(criterion: &mut Criterion) {
    let file = tempfile::NamedTempFile::new().expect("a temporary file can be made");
    std::fs::write(&file, mushroom_shaped()).expect("the data can be written");
    let mut group = criterion.benchmark_group("logistic");
    let prepared = prepare(&logistic(file.path(), BATCH_OF_1, 1, 1));
    for batch in [1, 64] {
        bench_oracle(&mut group, &format!("oracle, batch {batch}"), &prepared, batch);
    }
}

fn runs(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("run");
    let workloads = [
        ("growing batches, 8 paths", regression(10, 5, GROWING, 400, 8)),
        ("growing batches, 1 path", regression(10, 5, GROWING, 500, 1)),
        ("batch of 1, 50 paths", regression(10, 5, BATCH_OF_1, 3000, 50)),
    ];
    for (name, experiment) in workloads {
        bench_run(&mut group, &format!("{name}, one thread"), &experiment, 1);
        bench_run(&mut group, &format!("{name}, all threads"), &experiment, 0);
    }
}

/// Times whole runs of the kinds that papers make. Exact gradients do not count as throughput, so
/// the runs that use them report only a time.
fn field(criterion: &mut Criterion) {
    let folder = tempfile::tempdir().expect("a temporary folder can be made");
    for work in TRACKING.into_iter().chain([IMAGES]).chain(VARIED) {
        let experiment = || work.experiment(folder.path()).expect("the data can be written");
        let (prepared, pool) = (LazyCell::new(|| prepare(&experiment())), pool(1));
        let simulate = || prepared.simulate(&pool).expect("the run ends");
        // Only the simulation knows how many gradients it draws, since sleepers draw none. But
        // Criterion wants that count before it says whether a benchmark is filtered out, and such a
        // benchmark should not wait for x*. So the rate is printed here.
        let (mut gradients, mut elapsed) = (0, Duration::ZERO);
        let mut group = criterion.benchmark_group("field");
        group.sample_size(10).sampling_mode(SamplingMode::Flat);
        group.bench_function(work.name, |bencher| {
            LazyCell::force(&prepared);
            bencher.iter(|| {
                let began = Instant::now();
                gradients += simulate();
                elapsed += began.elapsed();
            });
        });
        if gradients > 0 {
            let millions = gradients as f64 / elapsed.as_secs_f64() / 1e6;
            println!("{}: {millions:.3} million sampled gradients a second", work.name);
        }
    }
}

/// Times a sweep of eight steps, in turns with the same eight runs one after another.
fn sweeps(criterion: &mut Criterion) {
    let logistic = "kind = 'logistic', rows = 12000, dimension = 120, l2 = 0.01";
    let softmax = |dimension: usize, classes: usize| {
        format!(
            "kind = 'softmax', rows = 6000, dimension = {dimension}, classes = {classes}, l2 = 0.01"
        )
    };
    let exact = "kind = 'd-sgd', batch = 'exact'";
    let folder = tempfile::tempdir().expect("a temporary folder can be made");
    let on_file = |data: Data| data.problem(folder.path()).expect("the data can be written");
    let workloads = [
        ("grads, binary rows", on_file(Data::Binary), "kind = 'gt-svrg', batch = 32", 500),
        ("softmax, images", on_file(Data::Images { rows: 2000 }), exact, 10),
        ("grads", logistic.to_owned(), "kind = 'gt-svrg', batch = 32", 500),
        ("value", logistic.into(), "kind = 'damped', batch = 32", 50),
        ("softmax, short rows", softmax(4, 3), exact, 100),
        ("softmax, 3 classes", softmax(60, 3), exact, 50),
        ("softmax, 10 classes", softmax(60, 10), exact, 50),
    ];
    let steps = Vec::from_iter((1..=8).map(|multiple| f64::from(multiple) / 1000.0));
    let mut group = criterion.benchmark_group("sweeps");
    group.sample_size(10).sampling_mode(SamplingMode::Flat);
    for (name, problem, method, iterations) in workloads {
        let with_steps = |steps: &[f64]| {
            prepare(&format!(
                "paths = 1\nrecord_every = {}\nstop.iterations = {iterations}\n\
                 network = {{ kind = 'ring', agents = 10 }}\nproblem = {{ {problem} }}\n\
                 algorithm = [{{ {method}, step = {steps:?} }}]\n\
                 method.damped.update = 'x = mix(x) - step*grad(x)/(1 + value(x))'",
                iterations / 10
            ))
        };
        let (apart, together) =
            (Vec::from_iter(steps.chunks(1).map(with_steps)), [with_steps(&steps)]);
        bench_lists_in_turns(&mut group, name, ["a lone run", "the sweep"], [&apart, &together]);
    }
}

/// Times rules at n = 10, d = 5 and a batch of 1, on one path. That is where the overhead of
/// interpreting a rule shows most.
fn rules(criterion: &mut Criterion) {
    let experiment = |kind: &str| {
        let algorithm = format!("kind = \"{kind}\"\nstep = 0.01\nbatch = 1{TRACKING_RULE}");
        Experiment::from_text(regression(10, 5, &algorithm, 30_000, 1))
            .with_algorithm("by-hand", by_hand::Tracking)
    };
    let prepare = |kind| Prepared::new(&experiment(kind)).expect("the experiment is valid");
    let pool = pool(1);
    let simulate = |prepared: &Prepared| prepared.simulate(&pool).expect("the run ends");
    let mut group = criterion.benchmark_group("rules");
    let kinds = ["by-hand", "rule", "d-sgt", "d-sgd", "extra", "nids", "push-diging", "choco-sgd"];
    for kind in kinds {
        let prepared = prepare(kind);
        group.throughput(Throughput::Elements(simulate(&prepared)));
        group.bench_function(kind, |bencher| bencher.iter(|| simulate(&prepared)));
    }

    let pair = [prepare("by-hand"), prepare("rule")];
    bench_in_turns(&mut group, "by-hand and rule in turns", ["Rust", "the rule"], &pair);
}

/// Times whole runs in double and in single precision, in turns.
fn precision(criterion: &mut Criterion) {
    let constant = |batch: u64| format!("{BATCH_OF_1}\nbatch = {batch}");
    let quadratic = |experiment: String| experiment.replace("linear-regression", "quadratic");
    let workloads = [
        ("growing batches, d=5", regression(10, 5, GROWING, 480, 1)),
        ("growing batches, d=2", regression(10, 2, GROWING, 500, 1)),
        ("growing batches, d=20", regression(10, 20, GROWING, 420, 1)),
        ("growing batches, d=200", regression(10, 200, GROWING, 320, 1)),
        ("growing batches, quadratic", quadratic(regression(10, 5, GROWING, 480, 1))),
        ("batch of 1, 48 paths", regression(10, 5, BATCH_OF_1, 3000, 48)),
        ("batch of 1, 1 path", regression(10, 5, BATCH_OF_1, 100_000, 1)),
        ("batch of 16", regression(10, 5, &constant(16), 20_000, 1)),
        ("batch of 65", regression(10, 5, &constant(65), 10_000, 1)),
        ("batch of 257, d=1", regression(10, 1, &constant(257), 10_000, 1)),
    ];
    let mut group = criterion.benchmark_group("precision");
    group.sampling_mode(SamplingMode::Flat);
    for (name, experiment) in workloads {
        let pair = [prepare(&experiment), prepare(&in_single(&experiment))];
        bench_in_turns(&mut group, name, ["double", "single"], &pair);
    }
}

/// Times whole runs with and without a metric of the user's own that reads no data, in turns.
fn metrics(criterion: &mut Criterion) {
    let gossiping = |experiment: &str| {
        experiment.replace("[network]\n", "[network]\ngossip = true\nawake = 'link'\n")
    };
    let formulas = [
        ("worst agent", "formula = 'norm(x - optimum)'\nover_agents = 'max'"),
        ("entries above 0", "formula = 'sum(where(x > 0, 1, 0))'"),
    ];
    let workloads = [
        ("growing batches", regression(10, 5, GROWING, 400, 8)),
        ("batch of 1, 3,000 iterations", regression(10, 5, BATCH_OF_1, 3000, 48)),
        ("batch of 1, all recorded", regression(10, 5, BATCH_OF_1, 500, 240)),
        ("one path, all recorded", regression(10, 5, BATCH_OF_1, 500, 1)),
        ("d=100, all recorded", regression(20, 100, BATCH_OF_1, 300, 8)),
        ("gossip", gossiping(&regression(256, 54, "kind = 'd-sgd'\nstep = 1e-4", 100_000, 1))),
    ];
    let mut group = criterion.benchmark_group("metrics");
    group.sampling_mode(SamplingMode::Flat);
    for (name, experiment) in workloads {
        for (metric, keys) in formulas {
            let pair =
                [prepare(&experiment), prepare(&format!("{experiment}[metric.own]\n{keys}"))];
            let sides = ["the plain run", "the measured run"];
            bench_in_turns(&mut group, &format!("{metric}, {name}"), sides, &pair);
        }
    }
}

/// Times mixing. Each row counts as one gradient, because D-SGD with a batch of 1 mixes one row for
/// each gradient that it draws.
fn mixing(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("mixing");
    for agents in [10, 1000, 10_000] {
        let prepared = prepare(&regression(agents, 5, BATCH_OF_1, 1, 1));
        let mut mix = prepared.mixing();
        group
            .throughput(Throughput::Elements(agents as u64))
            .bench_function(format!("{agents} agents"), |bencher| bencher.iter(&mut mix));
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default()
        .sample_size(15)
        .warm_up_time(Duration::from_millis(500))
        .measurement_time(Duration::from_secs(2));
    targets = normals, oracle, logistic_regression, runs, precision, field, sweeps, rules, metrics,
        mixing
}
criterion_main!(benches);
