//! Decodes bytes in any encoding to Unicode.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::foreign::foreign_bytes;

/// Decodes `bytes` and returns the text. If its code page had to be guessed, this also returns the
/// number of the first line that is not UTF-8.
pub fn to_unicode(
    bytes: Vec<u8>,
    stated: Option<&'static Encoding>,
) -> Result<(String, Option<usize>), String> {
    if let Some(kind) = foreign_bytes(&bytes) {
        return Err(format!("this is {kind}"));
    }
    let marked =
        Encoding::for_bom(&bytes).map(|(encoding, _)| encoding).or_else(|| unmarked_utf16(&bytes));
    let (text, guessed) = match marked.or(stated).filter(|&encoding| encoding != UTF_8) {
        Some(encoding) => (encoding.decode(&bytes).0.into_owned(), None),
        None => match String::from_utf8(bytes) {
            Ok(text) => (text, None),
            Err(invalid) => match declared_in_xml(invalid.as_bytes()) {
                Some(encoding) => (encoding.decode(invalid.as_bytes()).0.into_owned(), None),
                None => {
                    let valid = &invalid.as_bytes()[..invalid.utf8_error().valid_up_to()];
                    let line = valid.split(|&byte| byte == b'\n').count();
                    (utf8_with_strays(invalid.as_bytes()), Some(line))
                }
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

/// Recognises UTF-16 that has no byte-order mark. Text that is mostly ASCII has a zero in every
/// other byte in that encoding.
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

/// Decodes what is valid UTF-8 as such, and any other byte as Windows-1252, so that one stray byte
/// does not garble the rest.
fn utf8_with_strays(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    text
}
