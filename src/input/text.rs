//! From a file's bytes to clean text: decompression, encodings and line ends.

use std::fmt::Display;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::Notices;
use crate::error::{Error, Result};
use crate::phrase::plain;

pub const MEBIBYTE: u64 = 1 << 20;

/// Gets the bytes of a file, up to a limit. Under MPI they come from rank 0 instead of the disk.
pub type Fetch<'a> = &'a dyn Fn(&Path, u64) -> Result<Vec<u8>, String>;

pub fn read_from_disk(path: &Path, limit: u64) -> Result<Vec<u8>, String> {
    let unreadable = |cause: std::io::Error| format!("cannot be read: {cause}; check the name");
    let file = std::fs::File::open(path).map_err(unreadable)?;
    let size = file.metadata().map_err(unreadable)?.len();
    let mut bytes = Vec::new();
    if size <= limit {
        bytes.reserve(size as usize + 1);
        file.take(limit + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    }
    if size.max(bytes.len() as u64) > limit {
        return Err(too_large(limit));
    }
    Ok(bytes)
}

fn too_large(limit: u64) -> String {
    format!("holds more than the limit of {} MiB of text; use a part of it", limit / MEBIBYTE)
}

/// A decoded file, with `\n` line ends.
#[derive(Clone, Debug)]
pub struct Source {
    pub name: String,
    pub text: String,
}

impl Source {
    pub fn decode(
        name: &str,
        bytes: Vec<u8>,
        limit: u64,
        encoding: Option<&'static Encoding>,
        notices: &mut Notices,
    ) -> Result<Self> {
        let name = plain(name);
        let refuse = |cause| Error::Input(format!("{name}: {cause}"));
        let bytes = decompress(bytes, limit).map_err(refuse)?;
        let (text, guessed) = to_unicode(bytes, encoding).map_err(refuse)?;
        if guessed {
            notices.notes.push(format!(
                "{name}: not UTF-8, so read as Windows-1252; if names look wrong, save it as UTF-8"
            ));
        }
        Ok(Self::from_text(&name, text))
    }

    pub fn from_text(name: &str, mut text: String) -> Self {
        if text.contains('\r') {
            text = text.replace("\r\n", "\n").replace('\r', "\n");
        }
        if !text.is_ascii() {
            // Joined files have byte-order marks inside, and web pages give no-break spaces.
            text = text.replace('\u{feff}', "").replace(['\u{a0}', '\u{202f}'], " ");
        }
        // DOS ended a text file with this character.
        text.truncate(text.trim_end_matches('\u{1a}').len());
        Self { name: name.to_owned(), text: without_code_fence(text) }
    }

    /// The lines that are not blank, trimmed, with their numbers from 1.
    pub fn lines(&self) -> impl Iterator<Item = (usize, &str)> {
        (1..).zip(self.text.lines().map(str::trim)).filter(|(_, line)| !line.is_empty())
    }

    pub fn line_of(&self, offset: usize) -> usize {
        1 + self.text.bytes().take(offset).filter(|&byte| byte == b'\n').count()
    }

    pub fn error_at(&self, line: usize, cause: impl Display) -> Error {
        Error::Input(format!("{}:{line}: {cause}", self.name))
    }

    pub fn error(&self, cause: impl Display) -> Error {
        Error::Input(format!("{}: {cause}", self.name))
    }

    pub fn note(&self, notices: &mut Notices, note: impl Display) {
        notices.notes.push(format!("{}: {note}", self.name));
    }
}

/// Drops the fence around text copied from Markdown, keeping the line numbers.
fn without_code_fence(text: String) -> String {
    let inner = text.trim_end().strip_prefix("```").and_then(|rest| rest.strip_suffix("```"));
    match inner.and_then(|inner| Some(&inner[inner.find('\n')?..])) {
        Some(inner) => inner.to_owned(),
        None => text,
    }
}

fn decompress(bytes: Vec<u8>, limit: u64) -> Result<Vec<u8>, String> {
    /// Past this, the size is measured before any more memory is spent.
    const TRUSTED: u64 = 32 * MEBIBYTE;
    let is_bzip2 =
        matches!(bytes[..], [b'B', b'Z', b'h', b'1'..=b'9', 0x31 | 0x17, 0x41 | 0x72, ..]);
    if !is_bzip2 && !bytes.starts_with(&[0x1f, 0x8b]) {
        return Ok(bytes);
    }
    let open = || -> Box<dyn Read> {
        if is_bzip2 {
            Box::new(bzip2::bufread::MultiBzDecoder::new(&bytes[..]))
        } else {
            Box::new(flate2::bufread::MultiGzDecoder::new(&bytes[..]))
        }
    };
    let damaged = |cause| {
        format!("the compressed data is damaged ({cause}); fetch or compress the file again")
    };
    let (mut reader, mut text) = (open().take(limit + 1), Vec::new());
    reader.by_ref().take(TRUSTED).read_to_end(&mut text).map_err(damaged)?;
    let rest = std::io::copy(&mut reader, &mut std::io::sink()).map_err(damaged)?;
    if text.len() as u64 + rest > limit {
        return Err(format!("after decompression it {}", too_large(limit)));
    }
    if rest > 0 {
        text = Vec::with_capacity((TRUSTED + rest + 1) as usize);
        open().read_to_end(&mut text).map_err(damaged)?;
    }
    Ok(text)
}

/// The text, and whether its code page had to be guessed.
fn to_unicode(bytes: Vec<u8>, stated: Option<&'static Encoding>) -> Result<(String, bool), String> {
    const ARCHIVES: [(&[u8], &str); 4] = [
        (b"PK\x03\x04", "a zip archive or a workbook"),
        (b"\xfd7zXZ", "compressed with xz"),
        (b"\x28\xb5\x2f\xfd", "compressed with zstd"),
        (b"\xd0\xcf\x11\xe0", "an Excel workbook"),
    ];
    if let Some((_, kind)) = ARCHIVES.iter().find(|(magic, _)| bytes.starts_with(magic)) {
        return Err(format!(
            "this is {kind}; unpack it or save it as text (gzip and bzip2 are read directly)"
        ));
    }
    let marked =
        Encoding::for_bom(&bytes).map(|(encoding, _)| encoding).or_else(|| unmarked_utf16(&bytes));
    let (text, guessed) = match marked.or(stated).filter(|&encoding| encoding != UTF_8) {
        Some(encoding) => (encoding.decode(&bytes).0.into_owned(), false),
        None => match String::from_utf8(bytes) {
            Ok(text) => (text, false),
            Err(invalid) => match declared_in_xml(invalid.as_bytes()) {
                Some(encoding) => (encoding.decode(invalid.as_bytes()).0.into_owned(), false),
                None => (utf8_with_strays(invalid.as_bytes()), true),
            },
        },
    };
    if text.contains('\0') {
        return Err(
            "this is not text in UTF-8, UTF-16 or a code page; save it as UTF-8 text".into()
        );
    }
    Ok((text, guessed))
}

/// Mostly ASCII text in UTF-16 has a zero in every other byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let (units, _) = bytes[..bytes.len().min(2000)].as_chunks::<2>();
    let mostly = |zero: usize| {
        2 * units.iter().filter(|unit| unit[zero] == 0 && unit[1 - zero] != 0).count() > units.len()
    };
    [(1, UTF_16LE), (0, UTF_16BE)]
        .into_iter()
        .find(|&(zero, _)| mostly(zero))
        .map(|(_, encoding)| encoding)
}

fn declared_in_xml(bytes: &[u8]) -> Option<&'static Encoding> {
    let start = String::from_utf8_lossy(&bytes[..bytes.len().min(100)]);
    let label = start.strip_prefix("<?xml")?.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
    Encoding::for_label(label.as_bytes())
        .filter(|&encoding| encoding != UTF_8 && encoding.is_ascii_compatible())
}

/// Keeps what is valid UTF-8, so that one stray byte does not garble the rest.
fn utf8_with_strays(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    text
}
