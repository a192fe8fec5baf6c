//! Reads a file's bytes, within a limit on its size.

use std::io::Read;
use std::path::Path;

use crate::host::check_memory;

pub const MEBIBYTE: u64 = 1 << 20;

/// Gets the bytes of a file, up to a limit. Under MPI they come from rank 0 instead of the disk.
pub type Fetch<'a> = &'a dyn Fn(&Path, u64) -> Result<Vec<u8>, String>;

pub fn read_from_disk(path: &Path, limit: u64) -> Result<Vec<u8>, String> {
    let unreadable = |cause: std::io::Error| format!("cannot be read: {cause}; check the name");
    let file = std::fs::File::open(path).map_err(unreadable)?;
    let size = file.metadata().map_err(unreadable)?.len();
    let mut bytes = Vec::new();
    if size <= limit {
        check_room(size)?;
        bytes.reserve(size as usize + 1);
        file.take(limit + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    }
    if size.max(bytes.len() as u64) > limit {
        return Err(too_large(limit));
    }
    Ok(bytes)
}

/// Checks that there is enough memory to read a text of this many `bytes`. That takes twice its
/// size, because two copies are held while it is decoded and cleaned.
pub fn check_room(bytes: u64) -> Result<(), String> {
    check_memory(2.0 * bytes as f64).map_err(|cause| format!("{cause}; use a part of it"))
}

fn too_large(limit: u64) -> String {
    format!("holds more than the limit of {} MiB; use a part of it", limit / MEBIBYTE)
}

pub fn too_large_unpacked(limit: u64) -> String {
    format!("after decompression it {}", too_large(limit))
}
