//! NumPy's archive of arrays, and SciPy's of one sparse matrix.

use std::io::{Cursor, Read};

use gradtrack_base::phrase::shortened;
use gradtrack_base::text::{check_room, too_large_unpacked};
use zip::ZipArchive;

use super::array::{Array, damaged};
use super::format::ArrayFormat;
use super::npy;

pub const FORMAT: ArrayFormat = ArrayFormat {
    name: "npz",
    title: "a NumPy archive",
    about: "named arrays from numpy.savez, or a matrix from scipy.sparse.save_npz",
    is_marked: |bytes| bytes.starts_with(b"PK\x03\x04"),
    read,
};

const TORCH: &str = "this is a PyTorch file, whose pickled objects are never loaded since they \
                     can run code. Convert it: `X, y = torch.load(FILE); numpy.savez('data.npz', \
                     X=X, y=y)`";
const OTHER_ZIP: &str = "this is a zip archive or a workbook; unpack it or save it as text";

fn read(bytes: Vec<u8>, limit: u64) -> Result<Vec<Array>, String> {
    let broken = |cause: &dyn std::fmt::Display| {
        damaged(format!("as a zip archive: {}", shortened(&cause.to_string(), 80)))
    };
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(|cause| broken(&cause))?;
    let mut members = Vec::new();
    let mut total = 0u64;
    for index in 0..archive.len() {
        let member = archive.by_index_raw(index).map_err(|cause| broken(&cause))?;
        let name = String::from_utf8_lossy(member.name_raw());
        if name.ends_with("data.pkl") {
            return Err(TORCH.into());
        }
        // An archive made on a Mac has a hidden companion for each file.
        if let Some(name) = name.strip_suffix(".npy").filter(|name| !name.starts_with("__MACOSX")) {
            members.push((index, name.to_owned(), member.size()));
            total = total.saturating_add(member.size());
        }
    }
    if members.is_empty() {
        return Err(OTHER_ZIP.into());
    }
    if total > limit {
        return Err(too_large_unpacked(limit));
    }
    check_room(total)?;
    let mut arrays = Vec::new();
    for (index, name, size) in members {
        let member = archive.by_index(index).map_err(|cause| broken(&cause))?;
        let mut contents = Vec::with_capacity(size as usize + 1);
        // Asking for one byte more than the member declares takes the reader to its end, where it
        // compares the checksum.
        member.take(size + 1).read_to_end(&mut contents).map_err(|cause| broken(&cause))?;
        arrays.push(npy::read(&name, contents)?);
    }
    Ok(match sparse_matrix(&arrays) {
        Some(matrix) => vec![matrix?],
        None => arrays,
    })
}

/// Puts together the sparse matrix that SciPy saved as these arrays, or gives `None` if they are
/// not the parts of one.
fn sparse_matrix(arrays: &[Array]) -> Option<Result<Array, String>> {
    let named = |name: &str| arrays.iter().find(|array| array.name == name);
    let numbers = |name: &str| named(name)?.numbers();
    let format = named("format")?.words()?.first()?.as_str();
    let (sizes, _) = (numbers("shape")?, named("data")?);
    let read = || {
        let size = |axis| sizes.index(axis, usize::MAX).filter(|_| sizes.count() == 2);
        let (shape @ [row_count, column_count], values) = ([size(0)?, size(1)?], numbers("data")?);
        Some(match format {
            "csr" | "csc" => Array::compressed(
                "",
                shape,
                [numbers("indptr")?, numbers("indices")?, values],
                format == "csc",
            ),
            "coo" => {
                let (rows, columns) = (numbers("row")?, numbers("col")?);
                let entry = |place| {
                    Some((
                        rows.index(place, row_count)?,
                        columns.index(place, column_count)?,
                        values.get(place)?,
                    ))
                };
                Array::sparse("", shape, values.count(), entry)
            }
            _ => return None,
        })
    };
    let other = "this sparse matrix is empty, or not real and in CSR, CSC or COO form; save \
                 `matrix.tocsr().astype(float)`";
    Some(read().unwrap_or_else(|| Err(other.into())))
}
