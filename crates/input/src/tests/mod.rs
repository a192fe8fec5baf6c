mod accounts;
mod arrays;
mod damage;
mod data;
mod foreign;
mod graphs;
mod layouts;
mod test_sets;

use std::io::Write;
use std::path::Path;

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;
use gradtrack_base::text::{MAX_MAGNITUDE, MEBIBYTE, Source, read_from_disk};

use super::data::{DATA_FORMATS, DataReader, Dataset, Labels};
use super::graph::{GRAPH_FORMATS, GraphFile, Positions, read_coordinates, read_graph};
use crate::config::{Files, Setting};

const LIMIT: u64 = 64 * MEBIBYTE;

/// A table of settings whose `file` holds `bytes`. Its further `keys` may name the file `second`,
/// or files in `tests/arrays/`.
struct Case<'a> {
    bytes: &'a [u8],
    second: Vec<u8>,
    keys: &'a str,
    notices: Notices,
}

fn case<'a>(bytes: &'a (impl AsRef<[u8]> + ?Sized), keys: &'a str) -> Case<'a> {
    Case { bytes: bytes.as_ref(), second: Vec::new(), keys, notices: Notices::default() }
}

fn fixture(name: impl AsRef<Path>) -> Vec<u8> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/arrays");
    read_from_disk(&folder.join(name), LIMIT).unwrap()
}

impl Case<'_> {
    fn read<T>(
        &mut self,
        read: impl FnOnce(&Setting, &Files, &mut Notices) -> Result<T>,
    ) -> Result<T> {
        let keys = Source::from_text("keys", format!("file = 'file'\n{}", self.keys));
        let fetch = |path: &Path, _| match path.to_str() {
            Some("file") => Ok(self.bytes.to_vec()),
            Some("second") => Ok(self.second.clone()),
            _ => Ok(fixture(path)),
        };
        let files = Files { folder: "".into(), fetch: &fetch };
        read(&Setting::root(&keys, &[])?, &files, &mut self.notices)
    }

    /// The training set and the test set.
    fn sets(&mut self) -> Result<(Dataset, Option<Dataset>)> {
        let (training, test) =
            self.read(|table, files, notices| DataReader::new(table)?.read(files, notices))?;
        Ok((training.dataset, test.map(|test| test.dataset)))
    }

    /// The features row after row, and the labels.
    fn data(&mut self) -> Result<(Vec<f64>, Labels)> {
        self.sets().map(|(training, _)| dense(training))
    }

    fn graph(&mut self) -> Result<GraphFile> {
        self.read(|table, files, notices| {
            Ok(read_graph(files.open(table, "file", LIMIT)?, table, notices)?.1)
        })
    }

    fn positions(&mut self) -> Result<Positions> {
        self.read(|table, files, notices| {
            read_coordinates(files.open(table, "file", LIMIT)?, table, notices)
        })
    }

    fn coordinates(&mut self) -> Result<Vec<f64>> {
        Ok(self.positions()?.points.values().to_vec())
    }

    fn text(&mut self) -> Result<String> {
        self.read(|table, files, notices| {
            Ok(files.open(table, "file", LIMIT)?.into_text(notices)?.text)
        })
    }

    #[track_caller]
    fn assert_no_warning(&self) {
        assert_eq!(self.notices.warnings, [""; 0], "{}", String::from_utf8_lossy(self.bytes));
    }

    #[track_caller]
    fn assert_warned(&self, words: &[&str]) {
        let warnings = self.notices.warnings.concat();
        assert!(words.iter().all(|word| warnings.contains(word)), "{warnings:?}, not {words:?}");
    }
}

fn dense(dataset: Dataset) -> (Vec<f64>, Labels) {
    (dataset.rows.to_dense(dataset.features).values().to_vec(), dataset.labels)
}

/// The number of nodes, and the distinct links without their direction.
fn shape(file: &GraphFile) -> (usize, Vec<[u32; 2]>) {
    let links = file
        .entries
        .iter()
        .filter(|entry| entry.from != entry.to)
        .map(|entry| [entry.from.min(entry.to), entry.from.max(entry.to)]);
    (file.names.len(), links.collect::<std::collections::BTreeSet<_>>().into_iter().collect())
}

#[track_caller]
fn assert_is_path(read: Result<GraphFile>, case: &str) {
    let found = read.map(|file| shape(&file)).map_err(|error| error.to_string());
    assert_eq!(found, Ok((4, vec![[0, 1], [1, 2], [2, 3]])), "{case}");
}

fn decode(bytes: impl AsRef<[u8]>) -> Result<String> {
    case(&bytes, "").text()
}

fn bzip2(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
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
        [gzip(text.as_bytes()), vec![0; 700]].concat(),
        bzip2(text.as_bytes()),
        text.replace('ö', "o\u{308}").into_bytes(),
    ];
    saved.into_iter().for_each(|bytes| assert_eq!(decode(bytes).unwrap(), text));
    assert_eq!(case(b"\xe4\xe0", "encoding = 'windows-1251'").text().unwrap(), "да");
}

#[test]
fn what_is_not_text_is_refused_with_its_cause() {
    let mut tar = vec![0; 1024];
    tar[..5].copy_from_slice(b"a.csv");
    tar[257..262].copy_from_slice(b"ustar");
    let faults: [(&[u8], &str); 8] = [
        (b"PK\x03\x04abc", "zip"),
        (b"\x89PNG\0\0\0\r\x01\x02\x03", "not text"),
        (&gzip(b"1 1:1\n2 1:2\n")[..20], "damaged"),
        (&gzip(&tar), "tar -xf"),
        (b"\x80\x04\x95\x05\0\0\0\0\0\0\0]\x94K\x01a.", "numpy.savez"),
        (b"MATLAB 7.3 MAT-file\0\0", "'-v7'"),
        (b"version https://git-lfs.github.com/spec/v1\noid sha256:4d\nsize 12\n", "git lfs pull"),
        (b"\n<!DOCTYPE html>\n<html><body>1 2</body></html>", "web page"),
    ];
    for (bytes, cause) in faults {
        assert_refused(decode(bytes), &[cause]);
    }
}

#[test]
fn a_file_that_unpacks_past_the_limit_is_refused() {
    let mebibyte = gzip(&[b'1'; 1 << 20]);
    assert_refused(decode(mebibyte.repeat(65)), &["after decompression", "64 MiB"]);
    assert_eq!(decode(mebibyte.repeat(40)).unwrap().len(), 40 << 20);
    // The limit is passed first, so the damage at the end of the file is never reached.
    let bomb = [bzip2(&[b'1'; 1 << 20]).repeat(40), vec![1; 100_000]].concat();
    assert_refused(decode(bomb), &["after decompression"]);
}
