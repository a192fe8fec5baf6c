//! Recognises files that users mistake for readable data, and says how to get the data itself.

const PICKLE: &str = "a Python pickle, which is never loaded since it can run code. Convert it: \
                      `X, y = pickle.load(open(FILE, 'rb')); numpy.savez('data.npz', X=X, y=y)`";
const MATLAB_HDF5: &str = "a MATLAB file of version 7.3, which is HDF5. Convert it in MATLAB: \
                           `s = load(FILE); save('data.mat', '-struct', 's', '-v7')`";
const HDF5: &str = "an HDF5 file. Convert it: `f = h5py.File(FILE); numpy.savez('data.npz', \
                    X=f['X'][:], y=f['y'][:])`";

/// If `bytes` are in a known binary format, says what they are and what the user can do about it.
pub fn foreign_bytes(bytes: &[u8]) -> Option<&'static str> {
    let has =
        |offset: usize, mark: &[u8]| bytes.get(offset..).is_some_and(|rest| rest.starts_with(mark));
    Some(match bytes {
        [0x80, 2..=5, .., b'.'] => PICKLE,
        _ if has(0, b"MATLAB 7.3") => MATLAB_HDF5,
        _ if has(0, b"\x89HDF\r\n") => HDF5,
        _ if has(257, b"ustar") && bytes[..257].contains(&0) => {
            "a tar archive, which may hold many files; unpack it with `tar -xf`, and name the one \
             to read"
        }
        _ if has(0, b"PK\x03\x04") => "a zip archive or a workbook; unpack it or save it as text",
        _ if has(0, b"\x28\xb5\x2f\xfd") => {
            "compressed with zstd; unpack it (gzip, bzip2 and xz are read directly)"
        }
        _ if has(0, b"\x5d\0\0") => "compressed with lzma; unpack it (xz is read directly)",
        _ if has(0, b"\xd0\xcf\x11\xe0") => "an Excel workbook; save it as CSV",
        _ if has(0, b"PAR1") && bytes.ends_with(b"PAR1") => {
            "a Parquet file. Convert it: `pandas.read_parquet(FILE).to_csv('data.csv')`"
        }
        _ => return None,
    })
}

/// Recognises text that was downloaded in place of the intended file, such as a web page, and says
/// how to get the file itself.
pub fn foreign_text(text: &str) -> Option<&'static str> {
    let opening: String = text.trim_start().chars().take(2000).collect();
    let opening = opening.to_lowercase();
    if opening.starts_with("version https://git-lfs") {
        return Some("a Git LFS pointer, not the file itself; fetch that with `git lfs pull`");
    }
    if opening.starts_with("404: not found") {
        return Some("a server's answer that there is no such file; download it again");
    }
    let is_page = opening.starts_with('<')
        && ["<!doctype html", "<html", "<head", "<body"].iter().any(|tag| opening.contains(tag))
        && !opening.contains("<graphml");
    is_page.then_some("a web page, not the file that it shows; download the raw file")
}
