//! Decompresses gzip, bzip2 and xz, within a limit on the size of the result.

use std::cell::Cell;
use std::io::{self, BufRead, Read};

use super::bytes::{MEBIBYTE, check_room, too_large_unpacked};

/// The most bytes that are kept on the first pass. Larger contents are only measured on that pass,
/// and are unpacked again once it is known that they fit in memory.
const TRUSTED: u64 = 32 * MEBIBYTE;
/// The compression ratio above which the rest of a file is assumed to expand at the same rate, so
/// that it can be refused early. Unpacking a gigabyte only to count it would take seconds.
const SUSPICIOUS_RATIO: f64 = 500.0;
/// The limit on the xz decoder's dictionary of recent output. It is four times what `xz -9` uses.
const MOST_DICTIONARY_KIB: u32 = 256 << 10;

#[derive(Clone, Copy)]
enum Packing {
    Gzip,
    Bzip2,
    Xz,
}

/// Returns the contents of a compressed file, or fails if they exceed `limit` bytes. Any other file
/// is returned as it is.
pub fn unpack(bytes: Vec<u8>, limit: u64) -> Result<Vec<u8>, String> {
    let packing = match bytes[..] {
        [0x1f, 0x8b, ..] => Packing::Gzip,
        [b'B', b'Z', b'h', b'1'..=b'9', 0x31 | 0x17, 0x41 | 0x72, ..] => Packing::Bzip2,
        [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Packing::Xz,
        _ => return Ok(bytes),
    };
    let mut contents = Vec::new();
    let mut size = 0;
    packing.each_piece(&bytes, |piece, consumed| {
        size += piece.len() as u64;
        if size <= TRUSTED {
            contents.extend_from_slice(piece);
        }
        let ratio = size as f64 / consumed as f64;
        let is_bomb = size > TRUSTED
            && ratio > SUSPICIOUS_RATIO
            && ratio * bytes.len() as f64 > 1.25 * limit as f64;
        if size > limit || is_bomb {
            return Err(too_large_unpacked(limit));
        }
        Ok(())
    })?;
    if size > TRUSTED {
        check_room(size)?;
        contents = Vec::with_capacity(size as usize + 1);
        packing.each_piece(&bytes, |piece, _| {
            contents.extend_from_slice(piece);
            Ok(())
        })?;
    }
    Ok(contents)
}

impl Packing {
    /// Gives `take` the contents piece by piece, with the number of `bytes` used so far.
    fn each_piece(
        self,
        bytes: &[u8],
        mut take: impl FnMut(&[u8], usize) -> Result<(), String>,
    ) -> Result<(), String> {
        let damaged = |cause| {
            format!("the compressed data is damaged ({cause}); fetch or compress the file again")
        };
        let rest = Cell::new(bytes);
        let mut piece = vec![0; 1 << 16];
        // Several compressed files may have been joined into one, and tapes and some servers pad
        // them with zeros.
        while let Some(start) = rest.get().iter().position(|&byte| byte != 0) {
            rest.set(&rest.get()[start..]);
            let mut member = self.open(Unread(&rest));
            while let length @ 1.. = member.read(&mut piece).map_err(damaged)? {
                take(&piece[..length], bytes.len() - rest.get().len())?;
            }
        }
        Ok(())
    }

    fn open<'a>(self, input: impl BufRead + 'a) -> Box<dyn Read + 'a> {
        match self {
            Self::Gzip => Box::new(flate2::bufread::GzDecoder::new(input)),
            Self::Bzip2 => Box::new(bzip2::bufread::BzDecoder::new(input)),
            Self::Xz => {
                Box::new(lzma_rust2::XzReader::new_mem_limit(input, true, MOST_DICTIONARY_KIB))
            }
        }
    }
}

/// The input that is still unread. It is in a `Cell` so that its length can be seen while a decoder
/// holds it.
struct Unread<'a, 'b>(&'a Cell<&'b [u8]>);

impl Read for Unread<'_, '_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let length = self.0.get().read(out)?;
        self.consume(length);
        Ok(length)
    }
}

impl BufRead for Unread<'_, '_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        Ok(self.0.get())
    }

    fn consume(&mut self, length: usize) {
        self.0.set(&self.0.get()[length..]);
    }
}
