mod damage;
mod data;
mod graphs;

use std::io::Write;

use super::data::{DATA_FORMATS, DataReader, Dataset, Labels};
use super::graph::{GRAPH_FORMATS, GraphFile, read_coordinates, read_graph};
use super::table::SheetOptions;
use crate::config::Setting;
use crate::error::Result;
use crate::notices::Notices;
use crate::text::{MAX_MAGNITUDE, MEBIBYTE, Source};

/// `keys` are lines of a `[problem]` table.
fn data_in(source: &Source, keys: &str) -> Result<Dataset> {
    let keys = Source::from_text("keys", keys.into());
    DataReader::new(&Setting::root(&keys, &[])?)?.read(source, &mut Notices::default())
}

/// `keys` are lines of a `[network]` table.
fn graph_in(source: &Source, keys: &str) -> Result<GraphFile> {
    let keys = Source::from_text("keys", keys.into());
    read_graph(source, &Setting::root(&keys, &[])?, &mut Notices::default())
}

fn decode(bytes: impl Into<Vec<u8>>) -> Result<Source> {
    Source::decode("file", bytes.into(), 64 * MEBIBYTE, None, &mut Notices::default())
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(outcome: Result<T>, words: &[&str]) {
    let message = outcome.unwrap_err().to_string();
    assert!(words.iter().all(|word| message.contains(word)), "{message:?} lacks one of {words:?}");
}

#[test]
fn every_way_of_saving_gives_the_same_text() {
    let text = "höhe,€\n1,2\n";
    let utf16 = |mark: &str, unit: fn(u16) -> [u8; 2]| {
        format!("{mark}{text}").encode_utf16().flat_map(unit).collect::<Vec<u8>>()
    };
    let mut bzip2 = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    bzip2.write_all(text.as_bytes()).unwrap();
    let saved = [
        format!("\u{feff}{text}").into_bytes(),
        utf16("\u{feff}", u16::to_le_bytes),
        utf16("\u{feff}", u16::to_be_bytes),
        utf16("", u16::to_le_bytes),
        b"h\xf6he,\x80\n1,2\n".to_vec(),
        text.replace('\n', "\r\n").into_bytes(),
        text.replace('\n', "\r").into_bytes(),
        gzip(&utf16("\u{feff}", u16::to_le_bytes)),
        [gzip(&text.as_bytes()[..6]), gzip(&text.as_bytes()[6..])].concat(),
        bzip2.finish().unwrap(),
    ];
    saved.into_iter().for_each(|bytes| assert_eq!(decode(bytes).unwrap().text, text));
    let cyrillic = Source::decode(
        "file",
        b"\xe4\xe0".to_vec(),
        100,
        Some(encoding_rs::WINDOWS_1251),
        &mut Notices::default(),
    );
    assert_eq!(cyrillic.unwrap().text, "да");
}

#[test]
fn what_is_not_text_or_is_too_large_is_refused_with_its_cause() {
    assert_refused(decode(&b"PK\x03\x04abc"[..]), &["zip"]);
    assert_refused(decode(&b"\x89PNG\0\0\0\r\x01\x02\x03"[..]), &["not text"]);
    assert_refused(decode(&gzip(b"1 1:1\n2 1:2\n")[..20]), &["damaged"]);
    let mebibyte = gzip(&[b'1'; 1 << 20]);
    assert_refused(decode(mebibyte.repeat(65)), &["after decompression", "64 MiB"]);
    assert_eq!(decode(mebibyte.repeat(40)).unwrap().text.len(), 40 << 20);
}
