//! MATLAB's files of version 5, which `save -v6` and `-v7` write too. A file is a sequence of
//! tagged elements, each of which may be compressed or hold further elements.

use std::io::Read;
use std::ops::Range;
use std::sync::Arc;

use flate2::bufread::ZlibDecoder;
use gradtrack_base::text::{check_room, too_large_unpacked};

use super::array::{Array, count_of, damaged};
use super::format::ArrayFormat;
use super::packed_numbers::{Element, Kind, PackedNumbers};

pub const FORMAT: ArrayFormat = ArrayFormat {
    name: "mat",
    title: "a MATLAB file",
    about: "named arrays, dense or sparse, up to `save -v7`",
    is_marked: |bytes| matches!(bytes.get(124..HEADER_BYTES), Some(b"\x00\x01IM" | b"\x01\x00MI")),
    read,
};

const HEADER_BYTES: usize = 128;
const MAX_DEPTH: usize = 8;
const MAX_AXES: usize = 32;
const MAX_VARIABLES: usize = 10_000;

// These are the types of the elements that do not hold plain numbers.
const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;
// These are the classes of variables. The dense numeric ones run from `DOUBLE` to `UINT64`.
const STRUCTURE: u8 = 2;
const SPARSE: u8 = 5;
const DOUBLE: u8 = 6;
const UINT64: u8 = 15;
const OPAQUE: u8 = 17;
// These are bits of a variable's flags.
const COMPLEX: usize = 0x800;
const LOGICAL: usize = 0x200;

const NO_NUMBERS: &str = "text, a cell array or an object. Save its numbers instead, as with \
                          `cell2mat`, `table2array`, `grp2idx` or `adjacency`";

/// A cursor over consecutive elements. `rest` is the range of `file` that has not been read.
#[derive(Clone)]
struct Elements {
    file: Arc<Vec<u8>>,
    rest: Range<usize>,
    is_big_endian: bool,
}

impl Elements {
    fn word(&self, bytes: &[u8]) -> Option<u32> {
        let word = *bytes.first_chunk()?;
        Some(if self.is_big_endian { u32::from_be_bytes(word) } else { u32::from_le_bytes(word) })
    }

    fn bytes(&self) -> &[u8] {
        &self.file[self.rest.clone()]
    }

    /// The type of the next element, and its contents.
    fn next(&mut self) -> Result<(u32, Self), String> {
        let cut = || damaged("an element runs past its end");
        let tag = self.bytes().get(..8).ok_or_else(cut)?;
        let (first, second) = self.word(tag).zip(self.word(&tag[4..])).ok_or_else(cut)?;
        // An element of up to four bytes may be packed inside its eight-byte tag, and then its
        // length is in the upper half of the first word.
        let (kind, offset, length) = match first >> 16 {
            0 => (first, 8, second as usize),
            length @ 1..=4 => (first & 0xffff, 4, length as usize),
            _ => return Err(cut()),
        };
        if length > self.rest.len() - offset {
            return Err(cut());
        }
        let start = self.rest.start + offset;
        let taken = if kind == COMPRESSED {
            offset + length
        } else {
            (offset + length).next_multiple_of(8)
        };
        self.rest.start = self.rest.end.min(self.rest.start + taken);
        Ok((kind, Self { rest: start..start + length, ..self.clone() }))
    }

    /// Reads the next element as numbers. Its own tag gives their type, which may be smaller than
    /// the type of their variable.
    fn next_numbers(&mut self) -> Result<PackedNumbers, String> {
        let (code, contents) = self.next()?;
        let (kind, size) = match code {
            1 => (Kind::Signed, 1),
            2 => (Kind::Unsigned, 1),
            3 => (Kind::Signed, 2),
            4 => (Kind::Unsigned, 2),
            5 => (Kind::Signed, 4),
            6 => (Kind::Unsigned, 4),
            7 => (Kind::Float, 4),
            9 => (Kind::Float, 8),
            12 => (Kind::Signed, 8),
            13 => (Kind::Unsigned, 8),
            _ => (Kind::Float, 0),
        };
        let element = Element::new(kind, size, self.is_big_endian)
            .ok_or_else(|| damaged("numbers are of no known type"))?;
        Ok(PackedNumbers { file: contents.file, bytes: contents.rest, element })
    }

    fn next_sizes(&mut self) -> Result<Vec<usize>, String> {
        let numbers = self.next_numbers()?;
        let sizes = (0..numbers.count())
            .map(|axis| numbers.index(axis, 1 << 32).filter(|_| axis < MAX_AXES));
        sizes.collect::<Option<_>>().ok_or_else(|| damaged("a size is out of range"))
    }

    /// Unpacks the one element inside a compressed element, and subtracts its size from `room`,
    /// which is what remains of the `limit` on unpacked bytes. An element that does not fit is
    /// refused.
    fn inflated(&self, room: &mut u64, limit: u64) -> Result<Self, String> {
        let mut decoder = ZlibDecoder::new(self.bytes());
        let mut contents = vec![0; 8];
        decoder.read_exact(&mut contents).map_err(damaged)?;
        let length = u64::from(self.word(&contents[4..]).unwrap_or(0));
        *room = room.checked_sub(length).ok_or_else(|| too_large_unpacked(limit))?;
        check_room(length)?;
        // Reading past the padding takes the decoder to the end, where it compares the checksum.
        decoder.take(length + 8).read_to_end(&mut contents).map_err(damaged)?;
        Ok(Self { rest: 0..contents.len(), file: Arc::new(contents), ..*self })
    }
}

fn read(bytes: Vec<u8>, limit: u64) -> Result<Vec<Array>, String> {
    let is_big_endian = bytes[HEADER_BYTES - 1] == b'I';
    let mut elements =
        Elements { rest: HEADER_BYTES..bytes.len(), file: Arc::new(bytes), is_big_endian };
    let (mut arrays, mut room) = (Vec::new(), limit);
    while elements.bytes().iter().any(|&byte| byte != 0) {
        let (mut kind, mut contents) = elements.next()?;
        if kind == COMPRESSED {
            (kind, contents) = contents.inflated(&mut room, limit)?.next()?;
        }
        if kind != MATRIX {
            return Err(damaged("an element is no variable"));
        }
        read_variable(contents, None, 0, &mut arrays)?;
    }
    // MATLAB keeps the insides of objects in a variable without a name.
    arrays.retain(|array| !array.name.is_empty());
    Ok(arrays)
}

/// Adds one variable to `arrays`. Each field of a structure becomes an array with a name such as
/// `Problem.A`, which is passed down as `field`.
fn read_variable(
    mut parts: Elements,
    field: Option<String>,
    depth: usize,
    arrays: &mut Vec<Array>,
) -> Result<(), String> {
    if parts.rest.is_empty() {
        return Ok(());
    }
    if arrays.len() == MAX_VARIABLES {
        return Err(format!(
            "it is past the limit of {MAX_VARIABLES} variables; save only those to be read"
        ));
    }
    let flags = parts.next_sizes()?.first().copied().unwrap_or(0);
    let class = flags as u8;
    let shape = if class == OPAQUE { Vec::new() } else { parts.next_sizes()? };
    let (_, name_element) = parts.next()?;
    let name = field.unwrap_or(name_in(name_element.bytes()));
    let array = match (class, &shape[..]) {
        _ if flags & COMPLEX != 0 => Array::unusable(&name, "complex; save its real part"),
        (DOUBLE..=UINT64, _) => Array::dense(&name, shape, parts.next_numbers()?, true)?,
        (SPARSE, &[rows, columns]) => read_sparse(&name, [rows, columns], flags, parts)?,
        (STRUCTURE, _) if count_of(&shape) == Some(1) && depth < MAX_DEPTH && !name.is_empty() => {
            let length = parts.next_sizes()?.first().copied().unwrap_or(0).max(1);
            let (_, names) = parts.next()?;
            return names.bytes().chunks(length).try_for_each(|field| {
                let field = format!("{name}.{}", name_in(field));
                let (_, contents) = parts.next()?;
                read_variable(contents, Some(field), depth + 1, arrays)
            });
        }
        _ => Array::unusable(&name, NO_NUMBERS),
    };
    arrays.push(array);
    Ok(())
}

/// The name in `bytes`, up to the first zero byte. MATLAB's names have at most 63 letters, or 2,048
/// in recent versions.
fn name_in(bytes: &[u8]) -> String {
    bytes.iter().take(2048).take_while(|&&byte| byte != 0).map(|&byte| char::from(byte)).collect()
}

fn read_sparse(
    name: &str,
    shape @ [_, columns]: [usize; 2],
    flags: usize,
    mut parts: Elements,
) -> Result<Array, String> {
    let (indices, starts) = (parts.next_numbers()?, parts.next_numbers()?);
    let mut values = parts.next_numbers()?;
    // In a logical matrix, MATLAB writes one byte for each true value, but tags them as doubles.
    let entries = starts.index(columns, usize::MAX).unwrap_or(0);
    if flags & LOGICAL != 0 && values.count() < entries {
        values.element = Element::new(Kind::Unsigned, 1, false).unwrap_or(values.element);
    }
    Array::compressed(name, shape, [&starts, &indices, &values], true)
}
