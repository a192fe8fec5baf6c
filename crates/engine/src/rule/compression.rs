//! The compressors behind `compress`, and what their output costs to send.

use gradtrack_base::error::Result;
use gradtrack_input::config::Setting;
use gradtrack_numeric::linear::norm;
use gradtrack_numeric::random::Random;

use crate::iteration::{BITS_PER_NUMBER, Traffic};

/// A compressor, which `compress` applies to each agent's row.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Compression {
    /// Keeps this many entries of the largest magnitude. Among equals, the earlier ones are kept.
    TopK(usize),
    /// Keeps this many entries, drawn uniformly, and does not rescale them.
    RandomK(usize),
    /// Rounds each entry at random and without bias, to this many bits and a sign.
    Qsgd(u32),
    /// Keeps the sign of each entry, and gives it the mean magnitude of the row's entries.
    Sign,
}

impl Compression {
    pub fn read(setting: &Setting, dimension: usize) -> Result<Self> {
        let kind = setting.kind("top-k")?;
        kind.position_in(["top-k", "random-k", "qsgd", "sign"].into_iter())?;
        let kept = || {
            setting.allow(&[&["kind", "k"]])?;
            setting.or("k", dimension.div_ceil(4) as u64).size(1, dimension)
        };
        match kind.text()?.as_str() {
            "top-k" => kept().map(Self::TopK),
            "random-k" => kept().map(Self::RandomK),
            "qsgd" => {
                setting.allow(&[&["kind", "bits"]])?;
                Ok(Self::Qsgd(setting.require("bits", "4")?.whole(1, 32)? as u32))
            }
            _ => setting.allow(&[&["kind"]]).map(|()| Self::Sign),
        }
    }

    pub fn is_random(self) -> bool {
        matches!(self, Self::RandomK(_) | Self::Qsgd(_))
    }

    /// What it costs to send one compressed vector.
    pub fn traffic(self, dimension: usize) -> Traffic {
        let of_bits = |bits| Traffic { numbers: bits / BITS_PER_NUMBER, bits };
        match self {
            Self::TopK(kept) => {
                let place = f64::from(dimension.next_power_of_two().ilog2());
                Traffic { numbers: kept as f64, bits: kept as f64 * (BITS_PER_NUMBER + place) }
            }
            // The positions cost nothing to send, since a shared seed gives them.
            Self::RandomK(kept) => Traffic::plain(kept as f64),
            Self::Qsgd(bits) => of_bits(BITS_PER_NUMBER + dimension as f64 * f64::from(bits + 1)),
            Self::Sign => of_bits(BITS_PER_NUMBER + dimension as f64),
        }
    }

    /// Writes the compressed `row` to `out`, which must have the same length.
    pub fn apply(self, row: &[f64], out: &mut [f64], random: &mut Random) {
        match self {
            Self::TopK(kept) => keep_largest(kept, row, out),
            Self::RandomK(mut wanted) => {
                for (seen, (out, &value)) in out.iter_mut().zip(row).enumerate() {
                    let is_kept = random.index(row.len() - seen) < wanted;
                    wanted -= usize::from(is_kept);
                    *out = if is_kept { value } else { 0.0 };
                }
            }
            Self::Qsgd(bits) => {
                let unit = norm(row) / (1u64 << (bits - 1)) as f64;
                for (out, &value) in out.iter_mut().zip(row) {
                    let level = libm::floor(value.abs() / unit + random.uniform());
                    *out = if unit == 0.0 { 0.0 } else { (level * unit).copysign(value) };
                }
            }
            Self::Sign => {
                let size = row.iter().map(|value| value.abs()).sum::<f64>() / row.len() as f64;
                for (out, &value) in out.iter_mut().zip(row) {
                    *out = if value == 0.0 { 0.0 } else { size.copysign(value) };
                }
            }
        }
    }
}

fn keep_largest(kept: usize, row: &[f64], out: &mut [f64]) {
    out.iter_mut().zip(row).for_each(|(size, value)| *size = value.abs());
    let (larger, &mut threshold, _) = out.select_nth_unstable_by(kept - 1, |a, b| b.total_cmp(a));
    let mut ties = kept - larger.iter().filter(|size| size.total_cmp(&threshold).is_gt()).count();
    for (out, &value) in out.iter_mut().zip(row) {
        *out = match value.abs().total_cmp(&threshold) {
            std::cmp::Ordering::Greater => value,
            std::cmp::Ordering::Equal if ties > 0 => {
                ties -= 1;
                value
            }
            std::cmp::Ordering::Equal | std::cmp::Ordering::Less => 0.0,
        };
    }
}
