//! Numbers as they are stored in a binary file, which are decoded only when they are read.

use std::ops::Range;
use std::sync::Arc;

/// How the bits of a stored number are interpreted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Unsigned,
    Signed,
    Float,
}

/// The type of a stored number: its kind, its size and its byte order.
#[derive(Clone, Copy, Debug)]
pub struct Element {
    kind: Kind,
    /// The size of one number in bytes.
    pub size: usize,
    is_big_endian: bool,
}

impl Element {
    /// Describes a type of number, or gives `None` if numbers of this kind and size are not
    /// supported.
    pub fn new(kind: Kind, size: usize, is_big_endian: bool) -> Option<Self> {
        let is_known = matches!((kind, size), (_, 2 | 4 | 8) | (Kind::Unsigned | Kind::Signed, 1));
        is_known.then_some(Self { kind, size, is_big_endian })
    }

    #[inline]
    fn decode<const SIZE: usize>(self, mut bytes: [u8; SIZE]) -> f64 {
        if self.is_big_endian {
            bytes.reverse();
        }
        let mut wide = [0; 8];
        wide[..SIZE].copy_from_slice(&bytes);
        let (bits, unused) = (u64::from_le_bytes(wide), 64 - 8 * SIZE);
        match (self.kind, SIZE) {
            (Kind::Unsigned, _) => bits as f64,
            (Kind::Signed, _) => ((bits << unused) as i64 >> unused) as f64,
            (Kind::Float, 8) => f64::from_bits(bits),
            (Kind::Float, 4) => f32::from_bits(bits as u32).into(),
            (Kind::Float, _) => half_float(bits as u16),
        }
    }
}

/// Decodes a 16-bit float, which has one bit of sign, five of exponent and ten of fraction.
fn half_float(bits: u16) -> f64 {
    let (exponent, fraction) = (i32::from(bits >> 10 & 31), f64::from(bits & 1023));
    let size = match exponent {
        0 => libm::ldexp(fraction, -24),
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        _ => libm::ldexp(1024.0 + fraction, exponent - 25),
    };
    if bits >> 15 == 1 { -size } else { size }
}

/// Numbers of one type in a range of a file's bytes. Several arrays may share the file.
#[derive(Clone, Debug)]
pub struct PackedNumbers {
    pub file: Arc<Vec<u8>>,
    pub bytes: Range<usize>,
    pub element: Element,
}

impl PackedNumbers {
    pub fn count(&self) -> usize {
        self.bytes.len() / self.element.size
    }

    /// Calls `take` with the number at each of `places`.
    #[inline]
    pub fn gather(&self, places: impl Iterator<Item = usize>, take: impl FnMut(f64)) {
        match self.element.size {
            1 => self.gather_of_size::<1>(places, take),
            2 => self.gather_of_size::<2>(places, take),
            4 => self.gather_of_size::<4>(places, take),
            _ => self.gather_of_size::<8>(places, take),
        }
    }

    #[inline]
    fn gather_of_size<const SIZE: usize>(
        &self,
        places: impl Iterator<Item = usize>,
        take: impl FnMut(f64),
    ) {
        let (numbers, _) = self.file[self.bytes.clone()].as_chunks::<SIZE>();
        places.map(|place| self.element.decode(numbers[place])).for_each(take);
    }

    /// The number at `place`, or `None` past the end.
    pub fn get(&self, place: usize) -> Option<f64> {
        let mut found = None;
        self.gather((place < self.count()).then_some(place).into_iter(), |value| {
            found = Some(value)
        });
        found
    }

    /// The number at `place` as an index, or `None` unless it is a whole number that is at least 0
    /// and below `bound`.
    pub fn index(&self, place: usize, bound: usize) -> Option<usize> {
        let value = self.get(place).filter(|value| value.fract() == 0.0)?;
        (0.0..bound as f64).contains(&value).then_some(value as usize)
    }
}
