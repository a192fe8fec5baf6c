//! The compressors behind `compress`, and what their output costs to send.

use gradtrack_base::error::Result;
use gradtrack_input::config::{Setting, without};
use gradtrack_numeric::linear::norm;
use gradtrack_numeric::random::Random;
use serde_json::Value as Json;

use super::largest::keep_largest;
use crate::iteration::{BITS_PER_NUMBER, Traffic};

/// A compressor, which `compress` applies to each agent's row.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Compression {
    /// Keeps this many entries of the largest magnitude. Among equals, the earlier ones are kept.
    TopK(usize),
    /// Keeps this many entries, drawn uniformly.
    RandomK(usize, Scaling),
    Qsgd(Quantiser),
    /// Keeps the sign of each entry, and gives it the mean magnitude of the row's entries.
    Sign,
}

/// How the result of a random compressor is scaled.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scaling {
    /// The result is the row itself on average, but may miss it by more than the row's length.
    Unbiased,
    /// The result is shrunk so that, in mean square, it misses the row by less than that length.
    Contracting,
}

/// QSGD, which rounds each entry at random to one of a few levels, and keeps its sign.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Quantiser {
    pub bits: u32,
    /// Whether the highest level is the row's largest entry. Otherwise it is the row's length.
    pub is_by_largest: bool,
    pub scaling: Scaling,
}

impl Quantiser {
    /// The number of levels above 0.
    fn levels(self) -> f64 {
        (1u64 << (self.bits - 1)) as f64
    }

    fn apply(self, row: &[f64], out: &mut [f64], random: &mut Random) {
        let largest = || row.iter().fold(0.0, |most: f64, value| most.max(value.abs()));
        let unit = if self.is_by_largest { largest() } else { norm(row) } / self.levels();
        let (dimension, levels) = (row.len() as f64, self.levels());
        let sent_unit = match self.scaling {
            Scaling::Unbiased => unit,
            Scaling::Contracting => {
                unit / (1.0 + (dimension / (levels * levels)).min(dimension.sqrt() / levels))
            }
        };
        for (out, &value) in out.iter_mut().zip(row) {
            let level = libm::floor(value.abs() / unit + random.uniform());
            *out = if unit == 0.0 { 0.0 } else { (level * sent_unit).copysign(value) };
        }
    }

    /// The mean square error without scaling, as a share of the row's squared length. An entry of u
    /// units, for u below 1, is missed by u(1 − u) in mean square.
    fn unscaled_error(self, dimension: f64) -> f64 {
        let levels = self.levels();
        if !self.is_by_largest {
            // The worst row has entries of one size.
            let units = (levels / dimension.sqrt()).min(0.5);
            return dimension * units * (1.0 - units) / (levels * levels);
        }
        // The largest of d normal numbers is about √(2 ln d) times their usual size.
        let units = levels / (2.0 * libm::log(dimension)).sqrt().max(1.0);
        let (others, below_1) = (dimension - 1.0, units.min(0.5));
        others * below_1 * (1.0 - below_1) / (levels * levels + others * units * units)
    }
}

impl Compression {
    pub fn read(setting: &Setting, dimension: usize) -> Result<Self> {
        let kind = setting.kind("top-k")?;
        kind.position_in(["top-k", "random-k", "qsgd", "sign"].into_iter())?;
        let kept = |others: &[&str]| {
            setting.allow(&[&["kind", "k"], others])?;
            setting.or("k", dimension.div_ceil(4) as u64).size(1, dimension)
        };
        let scalings = [("unbiased", Scaling::Unbiased), ("contracting", Scaling::Contracting)];
        let scaling = || setting.optional("scaling", |scaling| scaling.choice(&scalings));
        match kind.text()?.as_str() {
            "top-k" => kept(&[]).map(Self::TopK),
            "random-k" => {
                Ok(Self::RandomK(kept(&["scaling"])?, scaling()?.unwrap_or(Scaling::Contracting)))
            }
            "qsgd" => {
                setting.allow(&[&["kind", "bits", "scaling", "norm"]])?;
                let norms = [("length", false), ("max", true)];
                Ok(Self::Qsgd(Quantiser {
                    bits: setting.require("bits", "4")?.whole(1, 32)? as u32,
                    is_by_largest: setting.optional("norm", |norm| norm.choice(&norms))?
                        == Some(true),
                    scaling: scaling()?.unwrap_or(Scaling::Unbiased),
                }))
            }
            _ => setting.allow(&[&["kind"]]).map(|()| Self::Sign),
        }
    }

    /// A `compression` table without the keys that only spell out a default. Those were added after
    /// results were first stored, and so stay out of a run's identity.
    pub fn without_later_defaults(table: &Json) -> Json {
        let scaling = if table["kind"] == "qsgd" { "unbiased" } else { "contracting" };
        let defaults = [("scaling", scaling), ("norm", "length")];
        let spelt_out = defaults.iter().filter(|(key, default)| table[key] == *default);
        without(table, &Vec::from_iter(spelt_out.map(|(key, _)| *key)))
    }

    /// How large the mean square error of an unbiased compressor can be, as a share of the row's
    /// squared length. It is `None` for the others, whose error is always less than that length.
    pub fn unbiased_error(self, dimension: usize) -> Option<f64> {
        match self {
            Self::RandomK(kept, Scaling::Unbiased) => Some(dimension as f64 / kept as f64 - 1.0),
            Self::Qsgd(quantiser) if quantiser.scaling == Scaling::Unbiased => {
                Some(quantiser.unscaled_error(dimension as f64))
            }
            Self::TopK(_) | Self::RandomK(..) | Self::Qsgd(_) | Self::Sign => None,
        }
    }

    pub fn is_random(self) -> bool {
        matches!(self, Self::RandomK(..) | Self::Qsgd(_))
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
            Self::RandomK(kept, _) => Traffic::plain(kept as f64),
            Self::Qsgd(Quantiser { bits, .. }) => {
                of_bits(BITS_PER_NUMBER + dimension as f64 * f64::from(bits + 1))
            }
            Self::Sign => of_bits(BITS_PER_NUMBER + dimension as f64),
        }
    }

    /// Makes the draws that [`apply`](Self::apply) would for a row of this `length`.
    pub fn skip(self, length: usize, random: &mut Random) {
        match self {
            Self::RandomK(..) => (1..=length).rev().for_each(|left| _ = random.index(left)),
            Self::Qsgd(_) => (0..length).for_each(|_| _ = random.uniform()),
            Self::TopK(_) | Self::Sign => {}
        }
    }

    /// Writes the compressed `row` to `out`, which must have the same length.
    pub fn apply(self, row: &[f64], out: &mut [f64], random: &mut Random) {
        match self {
            Self::TopK(kept) => keep_largest(kept, row, out),
            Self::RandomK(mut wanted, scaling) => {
                let factor = match scaling {
                    Scaling::Unbiased => row.len() as f64 / wanted as f64,
                    Scaling::Contracting => 1.0,
                };
                for (seen, (out, &value)) in out.iter_mut().zip(row).enumerate() {
                    let is_kept = random.index(row.len() - seen) < wanted;
                    wanted -= usize::from(is_kept);
                    *out = if is_kept { factor * value } else { 0.0 };
                }
            }
            Self::Qsgd(quantiser) => quantiser.apply(row, out, random),
            Self::Sign => {
                let size = row.iter().map(|value| value.abs()).sum::<f64>() / row.len() as f64;
                for (out, &value) in out.iter_mut().zip(row) {
                    *out = if value == 0.0 { 0.0 } else { size.copysign(value) };
                }
            }
        }
    }
}
