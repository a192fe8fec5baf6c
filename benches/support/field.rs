//! The kinds of run that are common in the field's papers, on generated data. All of them use
//! gradient tracking. They have 20 agents on a ring, except for the one that measures a dense
//! graph.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;

use super::mushroom_shaped;

pub const L2: f64 = 0.01;
const PIXELS: usize = 784;

#[derive(Clone, Copy, PartialEq)]
pub enum Data {
    /// Logistic regression on rows in the shape of `mushrooms`.
    Binary,
    Dense {
        kind: &'static str,
        rows: usize,
        dimension: usize,
    },
    /// Softmax on bytes in the shape of MNIST: 784 pixels, a fifth of them set, and ten classes.
    Images {
        rows: usize,
    },
    /// The paper's streaming linear regression. The agents form a ring, and every other pair of
    /// them has a link with the given probability.
    Stream {
        agents: usize,
        dimension: usize,
        probability: f64,
    },
}

/// One workload: a problem, and the settings at which gradient tracking runs on it.
#[derive(Clone, Copy)]
pub struct Field {
    pub name: &'static str,
    pub data: Data,
    pub step: f64,
    /// The batch size, or `None` for exact gradients.
    pub batch: Option<u64>,
    pub iterations: u64,
    pub paths: u64,
}

const BINARY: Field = Field {
    name: "binary rows, batch 1",
    data: Data::Binary,
    step: 0.02,
    batch: Some(1),
    iterations: 3000,
    paths: 10,
};
const DENSE: Field = Field {
    name: "dense logistic, exact",
    data: Data::Dense { kind: "logistic", rows: 10_000, dimension: 100 },
    step: 0.002,
    batch: None,
    iterations: 1000,
    paths: 1,
};
const STREAM: Field = Field {
    name: "streaming, d = 100",
    data: Data::Stream { agents: 20, dimension: 100, probability: 0.0 },
    step: 1e-4,
    batch: Some(1),
    iterations: 500,
    paths: 50,
};

pub const FIELD: [Field; 7] = [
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
        data: Data::Stream { agents: 200, dimension: 20, probability: 0.5 },
        step: 5e-4,
        paths: 16,
        ..STREAM
    },
];

/// A workload that is left out of `FIELD`, because it is too large for `cargo xtask bench-check`.
pub const IMAGES: Field = Field {
    name: "softmax on images, batch 32",
    data: Data::Images { rows: 60_000 },
    batch: Some(32),
    iterations: 1000,
    paths: 1,
    ..BINARY
};

impl Field {
    pub fn agents(&self) -> usize {
        if let Data::Stream { agents, .. } = self.data { agents } else { 20 }
    }

    pub fn links(&self) -> Vec<[usize; 2]> {
        let (agents, mut random) = (self.agents(), Pcg64::seed_from_u64(2));
        let chance =
            if let Data::Stream { probability, .. } = self.data { probability } else { 0.0 };
        let pairs = (0..agents).flat_map(|j| (0..j).map(move |i| [i, j]));
        pairs
            .filter(|[i, j]| j - i == 1 || j - i == agents - 1 || random.random_bool(chance))
            .collect()
    }

    /// Where [`experiment`](Self::experiment) puts the data, if there are any.
    pub fn file(&self, folder: &Path) -> PathBuf {
        folder.join(match self.data {
            Data::Dense { kind, rows, dimension } => format!("{kind}-{rows}-{dimension}.csv"),
            Data::Images { rows } => format!("images-{rows}.idx"),
            _ => "mushroom-shaped.svm".into(),
        })
    }

    /// The text of the experiment, which records the default iterations. Any data file that it
    /// needs is written to `folder`, unless it is there already.
    pub fn experiment(&self, folder: &Path) -> std::io::Result<String> {
        let Self { step, iterations, paths, .. } = *self;
        let file = self.file(folder);
        let on_file = |kind: &str, contents: &dyn Fn() -> Vec<u8>| {
            if !file.exists() {
                std::fs::write(&file, contents())?;
            }
            let file = file.display();
            std::io::Result::Ok(format!(
                "kind = '{kind}', file = '{file}', l2 = {L2}, split = 'contiguous'"
            ))
        };
        let problem = match self.data {
            Data::Binary => on_file("logistic", &|| mushroom_shaped().into())?,
            Data::Dense { kind, rows, dimension } => {
                on_file(kind, &|| dense_table(rows, dimension, kind == "logistic").into())?
            }
            Data::Images { rows } => format!(
                "{}, label_column = {PIXELS}, scale = 'max-abs'",
                on_file("softmax", &|| images(rows))?
            ),
            Data::Stream { dimension, .. } => {
                format!("kind = 'linear-regression', dimension = {dimension}")
            }
        };
        let batch = self.batch.map_or("'exact'".into(), |size| size.to_string());
        Ok(format!(
            "paths = {paths}\nnetwork = {{ kind = 'edges', edges = {:?} }}\n\
             problem = {{ {problem} }}\nstop.iterations = {iterations}\n\
             algorithm = [{{ kind = 'd-sgt', step = {step}, batch = {batch} }}]\n",
            self.links()
        ))
    }
}

/// A CSV table whose rows hold normally distributed features and then a label. The label is a noisy
/// linear function of the features, or with `has_classes` the sign of that.
fn dense_table(rows: usize, dimension: usize, has_classes: bool) -> String {
    let mut random = Pcg64::seed_from_u64(3);
    let mut normal = || random.sample::<f64, _>(StandardNormal);
    let planted: Vec<f64> = (0..dimension).map(|_| normal() / (dimension as f64).sqrt()).collect();
    let mut text = String::new();
    for _ in 0..rows {
        let mut label = normal();
        for weight in &planted {
            let feature = normal();
            label += weight * feature;
            write!(text, "{feature:.4},").expect("a string takes every write");
        }
        let label = if has_classes { label.signum() } else { label };
        writeln!(text, "{label:.4}").expect("a string takes every write");
    }
    text
}

/// An IDX file whose rows hold the pixels and then the class. Each class favours some pixels.
fn images(rows: usize) -> Vec<u8> {
    let mut random = Pcg64::seed_from_u64(4);
    let chances: Vec<f64> = (0..10 * PIXELS).map(|_| random.random_range(0.1..0.3)).collect();
    let [height, width] = [rows, PIXELS + 1].map(|size| (size as u32).to_be_bytes());
    let mut bytes = [[0, 0, 0x08, 2], height, width].concat();
    for _ in 0..rows {
        let class: u8 = random.random_range(0..10);
        for &chance in &chances[usize::from(class) * PIXELS..][..PIXELS] {
            bytes.push(if random.random_bool(chance) { random.random() } else { 0 });
        }
        bytes.push(class);
    }
    bytes
}
