//! The workloads of the field that are measured.

use super::data::Data;
use super::field::{Chance, Field, Network};

const BINARY: Field = Field {
    name: "binary rows, batch 1",
    data: Data::Binary,
    network: Network::ring(20),
    method: "d-sgt",
    numbers: &[("step", &[0.02])],
    kept: None,
    batch: Some(1),
    iterations: 3000,
    paths: 10,
    record_every: None,
};
const DENSE: Field = Field {
    name: "dense logistic, exact",
    data: Data::Dense { kind: "logistic", rows: 10_000, dimension: 100 },
    numbers: &[("step", &[0.002])],
    batch: None,
    iterations: 1000,
    paths: 1,
    ..BINARY
};
const STREAM: Field = Field {
    name: "streaming, d = 100",
    data: Data::Stream { dimension: 100 },
    numbers: &[("step", &[1e-4])],
    iterations: 500,
    paths: 50,
    ..BINARY
};

/// Gradient tracking at one step over fixed links, on various problems.
pub const TRACKING: [Field; 7] = [
    BINARY,
    Field { name: "binary rows, one long path", iterations: 100_000, paths: 1, ..BINARY },
    Field { name: "binary rows, batch 32", batch: Some(32), paths: 4, ..BINARY },
    DENSE,
    Field {
        name: "dense ridge, exact",
        data: Data::Dense { kind: "ridge", rows: 20_000, dimension: 50 },
        iterations: 5000,
        ..DENSE
    },
    STREAM,
    Field {
        name: "dense graph of 200",
        data: Data::Stream { dimension: 20 },
        network: Network { probability: 0.5, ..Network::ring(200) },
        numbers: &[("step", &[5e-4])],
        paths: 16,
        ..STREAM
    },
];

/// A workload that is left out of `TRACKING`, because it is too large for the gates.
pub const IMAGES: Field = Field {
    name: "softmax on images, batch 32",
    data: Data::Images { rows: 60_000 },
    batch: Some(32),
    iterations: 1000,
    paths: 1,
    ..BINARY
};

const ONE_PATH: Field = Field { paths: 1, ..BINARY };
const SWEPT_STEPS: [f64; 16] = [
    0.05, 0.0611, 0.0745, 0.091, 0.111, 0.136, 0.166, 0.202, 0.247, 0.302, 0.368, 0.45, 0.549,
    0.671, 0.819, 1.0,
];

/// Sweeps, other methods, and networks whose links or agents come and go.
pub const VARIED: [Field; 10] = [
    Field {
        name: "sweep of 16 steps",
        data: Data::Unit { rows: 12_000, dimension: 120 },
        network: Network::ring(10),
        numbers: &[("step", &SWEPT_STEPS)],
        batch: None,
        iterations: 300,
        ..ONE_PATH
    },
    Field {
        name: "sweep of steps and momenta",
        data: Data::Unit { rows: 12_000, dimension: 120 },
        network: Network::ring(16),
        method: "d-sgd-momentum",
        numbers: &[("step", &[0.02, 0.05, 0.1, 0.2]), ("beta", &[0.5, 0.8, 0.9, 0.95])],
        batch: Some(16),
        iterations: 2000,
        ..ONE_PATH
    },
    Field {
        name: "gossip among 256",
        data: Data::Unit { rows: 25_600, dimension: 54 },
        network: Network { chance: Chance::Gossip, ..Network::ring(256) },
        method: "diffusion-atc",
        numbers: &[("step", &[0.1])],
        iterations: 200_000,
        ..ONE_PATH
    },
    Field {
        name: "a tenth of 200 awake",
        data: Data::Unit { rows: 20_000, dimension: 54 },
        network: Network { agents: 200, probability: 0.05, chance: Chance::Awake(0.1) },
        numbers: &[("step", &[0.05])],
        batch: Some(4),
        iterations: 20_000,
        ..ONE_PATH
    },
    Field {
        name: "failing links",
        data: Data::Quadratic { dimension: 10 },
        network: Network { agents: 100, probability: 0.1, chance: Chance::LinkFailure(0.3) },
        method: "d-sgd",
        numbers: &[("step", &[0.02])],
        iterations: 1000,
        paths: 48,
        ..BINARY
    },
    Field {
        name: "CHOCO, d = 2,000",
        data: Data::Unit { rows: 1800, dimension: 2000 },
        network: Network::ring(9),
        method: "choco-sgd",
        numbers: &[("step", &[0.05]), ("gamma", &[0.02])],
        kept: Some(20),
        iterations: 4000,
        ..ONE_PATH
    },
    Field {
        name: "GT-SAGA",
        data: Data::Unit { rows: 12_000, dimension: 54 },
        network: Network::ring(16),
        method: "gt-saga",
        numbers: &[("step", &[0.01])],
        iterations: 8000,
        paths: 5,
        // By default 1,701 iterations would be scored, which would hide the method's own time.
        record_every: Some(80),
        ..BINARY
    },
    Field {
        name: "local steps on text",
        data: Data::Text { rows: 20_000, dimension: 47_236 },
        network: Network::ring(8),
        method: "local-dsgd",
        numbers: &[("step", &[0.1]), ("period", &[20.0])],
        iterations: 2000,
        ..ONE_PATH
    },
    Field {
        name: "DAdam, d = 784",
        data: Data::Unit { rows: 12_000, dimension: 784 },
        network: Network::ring(10),
        method: "dadam",
        numbers: &[("step", &[0.001])],
        batch: Some(32),
        iterations: 2000,
        ..ONE_PATH
    },
    Field {
        name: "ten rounds of mixing",
        data: Data::Unit { rows: 12_800, dimension: 100 },
        network: Network::ring(32),
        method: "near-dgd",
        numbers: &[("step", &[0.05]), ("rounds", &[10.0])],
        iterations: 20_000,
        ..ONE_PATH
    },
];
