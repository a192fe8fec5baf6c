//! NumPy's file of one array.

use std::sync::Arc;

use gradtrack_base::host::check_memory;
use gradtrack_base::phrase::shortened;
use npyz::{DType, Endianness, NpyHeader, Order, TypeChar};
use unicode_normalization::UnicodeNormalization;

use super::array::{Array, count_of, damaged};
use super::format::ArrayFormat;
use super::packed_numbers::{Element, Kind, PackedNumbers};

pub const FORMAT: ArrayFormat = ArrayFormat {
    name: "npy",
    title: "a NumPy file",
    about: "one array, from numpy.save",
    is_marked: |bytes| bytes.starts_with(MAGIC),
    read: |bytes, _| Ok(vec![read("", bytes)?]),
};

const MAGIC: &[u8] = b"\x93NUMPY";
const PICKLED: &str = "pickled Python objects, which are never loaded since they can run code";
const OTHER_TYPE: &str = "not of real numbers up to 64 bits, nor of text; convert it with \
                          `astype(float)`";
/// The limit on a header's size, which is far more than the header of a plain array takes.
const MAX_HEADER_BYTES: usize = 4096;

/// The header's text, and the offset at which the values start.
fn header_of(bytes: &[u8]) -> Option<(&[u8], usize)> {
    let (length, start) = match *bytes.strip_prefix(MAGIC)? {
        [1, _, a, b, ..] => (u16::from_le_bytes([a, b]).into(), 10),
        [2 | 3, _, a, b, c, d, ..] => (u32::from_le_bytes([a, b, c, d]) as usize, 12),
        _ => return None,
    };
    Some((bytes[start..].get(..length)?, start + length))
}

/// Whether a header is short, has no nesting beyond its shape, and has sizes whose product cannot
/// overflow. The parser recurses and multiplies unchecked, so it is given only such headers.
fn is_plain(header: &[u8]) -> bool {
    let brackets = header.iter().filter(|byte| b"([{".contains(byte)).count();
    let runs = header.split(|byte| !byte.is_ascii_digit()).filter(|run| !run.is_empty());
    let size: f64 = runs
        .map(|run| {
            run.iter().fold(0.0, |value, digit| 10.0 * value + f64::from(digit - b'0')).max(1.0)
        })
        .product();
    header.len() <= MAX_HEADER_BYTES && brackets == 2 && size < 1e18
}

/// The start of a file whose header says what `header` does, in the one spelling that the parser
/// takes. NumPy also reads Python 2's `12L` and `u'…'`, and a type such as `=f8` or `f8`.
fn respelled(header: &[u8]) -> Vec<u8> {
    let text = String::from_utf8_lossy(header).replace('"', "'");
    let mut parts: Vec<String> = text.split('\'').map(str::to_owned).collect();
    for outside_quotes in parts.iter_mut().step_by(2) {
        *outside_quotes = outside_quotes.trim_end_matches('u').replace('L', "");
    }
    let descr = parts.iter().position(|part| part == "descr");
    if let Some(dtype) = descr.and_then(|place| parts.get_mut(place + 2))
        && !dtype.starts_with(['<', '>'])
    {
        // Such a file does not say where it was written, and nearly all machines are little-endian.
        *dtype = format!("<{}", dtype.trim_start_matches(['=', '|']));
    }
    let text = parts.join("'");
    [MAGIC, &[2, 0], &(text.len() as u32).to_le_bytes(), text.as_bytes()].concat()
}

/// The Python that loads the array called `name`, which is empty unless it lies in an archive.
fn loading(name: &str, options: &str) -> String {
    let member = if name.is_empty() { String::new() } else { format!("[{name:?}]") };
    format!("numpy.load(FILE{options}){member}")
}

/// Says how to convert an array of objects, or one object alone.
fn pickled(name: &str, is_one_object: bool) -> String {
    let loaded = loading(name, ", allow_pickle=True");
    if is_one_object {
        format!(
            "{PICKLED}. Take the object out with `{loaded}.item()`, and save a dict's arrays with \
             `numpy.savez`, or a sparse matrix with `scipy.sparse.save_npz`"
        )
    } else if name.is_empty() {
        format!("{PICKLED}. Convert them: `numpy.save('data.npy', {loaded}.tolist())`")
    } else {
        format!(
            "{PICKLED}. Convert them: `numpy.savez('data.npz', **{{name: array.tolist() for name, \
             array in numpy.load(FILE, allow_pickle=True).items()}})`"
        )
    }
}

fn records(name: &str) -> Array {
    let line = format!("pandas.DataFrame({}).to_csv('data.csv')", loading(name, ""));
    Array::unusable(name, &format!("a table of records. Convert it: `{line}`"))
}

pub fn read(name: &str, bytes: Vec<u8>) -> Result<Array, String> {
    let (text, start) = header_of(&bytes).ok_or_else(|| damaged("no header"))?;
    let holds = |part: &[u8]| text.windows(part.len()).any(|window| window == part);
    if holds(b"'|O") || holds(b"'O'") {
        return Ok(Array::unusable(name, &pickled(name, holds(b"()"))));
    }
    if holds(b"[") {
        return Ok(if holds(b"[(") { records(name) } else { Array::unusable(name, OTHER_TYPE) });
    }
    if !is_plain(text) {
        return Err(damaged("its header is malformed"));
    }
    let header = NpyHeader::from_reader(&respelled(text)[..])
        .map_err(|cause| damaged(shortened(&cause.to_string(), 80)))?;
    let DType::Plain(dtype) = header.dtype() else { return Ok(records(name)) };
    let shape: Vec<usize> = header.shape().iter().map(|&length| length as usize).collect();
    let (size, is_big_endian) =
        (dtype.size_field() as usize, dtype.endianness() == Endianness::Big);
    let kind = match dtype.type_char() {
        TypeChar::Bool | TypeChar::Uint => Kind::Unsigned,
        TypeChar::Int => Kind::Signed,
        TypeChar::Float => Kind::Float,
        TypeChar::ByteStr => {
            let words = words(&bytes[start..], &shape, size, |word| {
                String::from_utf8_lossy(word).into_owned()
            });
            return Ok(Array::of_words(name, shape, words?));
        }
        TypeChar::UnicodeStr => {
            let words =
                words(&bytes[start..], &shape, 4 * size, |word| from_utf32(word, is_big_endian));
            return Ok(Array::of_words(name, shape, words?));
        }
        _ => return Ok(Array::unusable(name, OTHER_TYPE)),
    };
    let Some(element) = Element::new(kind, size, is_big_endian) else {
        return Ok(Array::unusable(name, OTHER_TYPE));
    };
    let numbers = PackedNumbers { bytes: start..bytes.len(), file: Arc::new(bytes), element };
    if count_of(&shape).is_some_and(|count| {
        numbers.file[start..]
            .get(count.saturating_mul(size)..)
            .is_some_and(|rest| rest.starts_with(MAGIC))
    }) {
        return Err("it holds several arrays in a row; save them with `numpy.savez`".into());
    }
    Array::dense(name, shape, numbers, header.order() == Order::Fortran)
}

/// Decodes an array of words. Each word takes `size` bytes, and is padded with zeros if it is
/// shorter.
fn words(
    bytes: &[u8],
    shape: &[usize],
    size: usize,
    decode: impl Fn(&[u8]) -> String,
) -> Result<Vec<String>, String> {
    let count = count_of(shape).filter(|&count| size > 0 && count <= bytes.len() / size);
    let count = count.ok_or_else(|| damaged("it holds fewer values than its sizes say"))?;
    check_memory(64.0 * count as f64)
        .map_err(|cause| format!("reading it {cause}; use a part of it"))?;
    let word = |word: &[u8]| decode(word).trim_end_matches('\0').trim().nfc().collect();
    Ok(bytes.chunks(size).take(count).map(word).collect())
}

fn from_utf32(bytes: &[u8], is_big_endian: bool) -> String {
    let code = if is_big_endian { u32::from_be_bytes } else { u32::from_le_bytes };
    let letter =
        |&unit: &[u8; 4]| char::from_u32(code(unit)).unwrap_or(char::REPLACEMENT_CHARACTER);
    bytes.as_chunks().0.iter().map(letter).collect()
}
