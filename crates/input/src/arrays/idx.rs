//! IDX, the format of MNIST: the type, the sizes and the values, all big-endian.

use std::sync::Arc;

use super::array::{Array, count_of, damaged};
use super::format::ArrayFormat;
use super::packed_numbers::{Element, Kind, PackedNumbers};

pub const FORMAT: ArrayFormat = ArrayFormat {
    name: "idx",
    title: "an IDX file",
    about: "one array, as MNIST has its images and its labels",
    is_marked: |bytes| opening(bytes).is_some(),
    read: |bytes, _| read(bytes),
};

/// The type of the values and the number of axes, or `None` if the file does not start as IDX does.
fn opening(bytes: &[u8]) -> Option<(Element, usize)> {
    let &[0, 0, code, axes @ 1..=8] = bytes.first_chunk()? else { return None };
    let (kind, size) = match code {
        0x08 => (Kind::Unsigned, 1),
        0x09 => (Kind::Signed, 1),
        0x0b => (Kind::Signed, 2),
        0x0c => (Kind::Signed, 4),
        0x0d => (Kind::Float, 4),
        0x0e => (Kind::Float, 8),
        _ => return None,
    };
    Some((Element::new(kind, size, true)?, axes.into()))
}

fn read(bytes: Vec<u8>) -> Result<Vec<Array>, String> {
    let (element, axes) = opening(&bytes).ok_or_else(|| damaged("no header"))?;
    let start = 4 + 4 * axes;
    let sizes = bytes.get(4..start).ok_or_else(|| damaged("no sizes"))?;
    let shape: Vec<usize> =
        sizes.as_chunks().0.iter().map(|&size| u32::from_be_bytes(size) as usize).collect();
    let numbers = PackedNumbers { bytes: start..bytes.len(), file: Arc::new(bytes), element };
    if count_of(&shape).is_some_and(|count| count < numbers.count()) {
        return Err(damaged("it holds more values than its sizes say"));
    }
    Ok(vec![Array::dense("", shape, numbers, false)?])
}
