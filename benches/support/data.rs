//! The problems of the field's workloads, and the generated files that hold their rows.

use std::collections::BTreeSet;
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
    /// Logistic regression on dense rows whose length is about 1.
    Unit {
        rows: usize,
        dimension: usize,
    },
    /// Logistic regression on wide sparse rows, in the shape of the `rcv1` texts.
    Text {
        rows: usize,
        dimension: usize,
    },
    /// The paper's streaming linear regression.
    Stream {
        dimension: usize,
    },
    /// A noisy quadratic whose Hessian is 2 I, so that its gradients cost next to nothing.
    Quadratic {
        dimension: usize,
    },
}

impl Data {
    /// Where [`problem`](Self::problem) puts the rows, if there are any.
    pub fn file(self, folder: &Path) -> PathBuf {
        folder.join(match self {
            Self::Dense { kind, rows, dimension } => format!("{kind}-{rows}-{dimension}.csv"),
            Self::Images { rows } => format!("images-{rows}.idx"),
            Self::Unit { rows, dimension } => format!("unit-{rows}-{dimension}.npy"),
            Self::Text { rows, dimension } => format!("text-{rows}-{dimension}.svm"),
            _ => "mushroom-shaped.svm".into(),
        })
    }

    /// The keys of `[problem]`. Any file that they name is written to `folder`, unless it is there
    /// already.
    pub fn problem(self, folder: &Path) -> std::io::Result<String> {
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
        Ok(match self {
            Self::Binary => on_file("logistic", &|| mushroom_shaped().into())?,
            Self::Dense { kind, rows, dimension } => {
                on_file(kind, &|| dense_table(rows, dimension, kind == "logistic").into())?
            }
            Self::Images { rows } => format!(
                "{}, label_column = {PIXELS}, scale = 'max-abs'",
                on_file("softmax", &|| images(rows))?
            ),
            Self::Unit { rows, dimension } => format!(
                "{}, label_column = {dimension}",
                on_file("logistic", &|| unit_table(rows, dimension))?
            ),
            Self::Text { rows, dimension } => {
                on_file("logistic", &|| texts(rows, dimension).into())?
            }
            Self::Stream { dimension } => {
                format!("kind = 'linear-regression', dimension = {dimension}")
            }
            Self::Quadratic { dimension } => {
                format!("kind = 'quadratic', dimension = {dimension}, eigenvalue_range = [2, 2]")
            }
        })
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

/// A NumPy file whose rows hold normal features and then a label, which is the sign of a noisy
/// linear function of them. As text, the widest of these tables would be slow to read.
fn unit_table(rows: usize, dimension: usize) -> Vec<u8> {
    let mut random = Pcg64::seed_from_u64(5);
    let mut normal = || random.sample::<f64, _>(StandardNormal);
    let planted: Vec<f64> = (0..dimension).map(|_| normal()).collect();
    let shape = (rows, dimension + 1);
    let header = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': {shape:?}}}");
    // The format pads its header, so that the numbers start at a multiple of 64 bytes.
    let header = format!("{header:117}\n");
    let length = (header.len() as u16).to_le_bytes();
    let mut bytes = [b"\x93NUMPY\x01\x00".as_slice(), &length, header.as_bytes()].concat();
    for _ in 0..rows {
        let mut score = 0.5 * normal();
        for weight in &planted {
            let feature = normal() / (dimension as f64).sqrt();
            score += weight * feature;
            bytes.extend(feature.to_le_bytes());
        }
        bytes.extend(score.signum().to_le_bytes());
    }
    bytes
}

/// LIBSVM text with about 75 words in each row. As in a language, a few words are far more common
/// than the rest.
fn texts(rows: usize, dimension: usize) -> String {
    let mut random = Pcg64::seed_from_u64(6);
    let planted: Vec<f64> = (0..dimension).map(|_| random.sample(StandardNormal)).collect();
    let mut text = String::new();
    for row in 0..rows {
        let mut words: BTreeSet<usize> =
            (0..75).map(|_| (dimension as f64 * random.random::<f64>().powi(3)) as usize).collect();
        // The format takes its width from the last word that occurs.
        words.extend((row == 0).then_some(dimension - 1));
        let (mut score, mut entries) = (0.0, String::new());
        for word in words {
            let value = random.random_range(0.001..0.2);
            score += planted[word] * value;
            write!(entries, " {}:{value:.4}", word + 1).expect("a string takes every write");
        }
        writeln!(text, "{}{entries}", f64::signum(score)).expect("a string takes every write");
    }
    text
}
