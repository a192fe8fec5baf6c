//! Recognises files that users mistake for readable data, and says how to get the data itself.

const PICKLE: &str = "a Python pickle, which is never loaded since it can run code. Convert it: \
                      `X, y = pickle.load(open(FILE, 'rb')); numpy.savez('data.npz', X=X, y=y)`";
const MATLAB_HDF5: &str = "a MATLAB file in HDF5, as `save -v7.3` writes it. Convert it in \
                           MATLAB: `s = load(FILE); save('data.mat', '-struct', 's', '-v7')`";
const MATLAB_4: &str = "a MATLAB file of version 4. Save it with `-v7`, or convert it: \
                        `scipy.io.savemat('data.mat', scipy.io.loadmat(FILE))`";
const OCTAVE: &str = "Octave's binary format. Convert it in Octave: `s = load(FILE); save('-v7', \
                      'data.mat', '-struct', 's')`";
const HDF5: &str = "an HDF5 file. Convert it: `f = h5py.File(FILE); numpy.savez('data.npz', \
                    X=f['X'][:], y=f['y'][:])`";
const HDF5_MARK: &[u8] = b"\x89HDF\r\n";

/// If `bytes` are in a known binary format, says what they are and what the user can do about it.
pub fn foreign_bytes(bytes: &[u8]) -> Option<&'static str> {
    let has =
        |offset: usize, mark: &[u8]| bytes.get(offset..).is_some_and(|rest| rest.starts_with(mark));
    Some(match bytes {
        [0x80, 2..=5, .., b'.'] => PICKLE,
        // Some releases of MATLAB put the banner of version 7.0 on such a file.
        _ if has(0, b"MATLAB 7.3") || (has(0, b"MATLAB") && has(512, HDF5_MARK)) => MATLAB_HDF5,
        _ if [0, 512, 1024, 2048].iter().any(|&offset| has(offset, HDF5_MARK)) => HDF5,
        _ if is_matlab_4(bytes) => MATLAB_4,
        _ if has(0, b"Octave-1-") => OCTAVE,
        _ if has(0, b"X\n\0\0\0") => {
            "an R object. Convert it in R: `write.csv(readRDS(FILE), 'data.csv')`"
        }
        _ if has(0, b"RDX2\n") || has(0, b"RDX3\n") => {
            "an R workspace. Convert it in R: `write.csv(get(load(FILE)[1]), 'data.csv')`"
        }
        _ if has(0, b"ARROW1\0") => {
            "a Feather file. Convert it: `pandas.read_feather(FILE).to_csv('data.csv')`"
        }
        _ if has(0, b"<stata_dta>") || matches!(bytes, [113..=115, 1 | 2, 1, 0, ..]) => {
            "a Stata file. Convert it: `pandas.read_stata(FILE).to_csv('data.csv')`"
        }
        _ if has(0, b"$FL2@") || has(0, b"$FL3@") => {
            "an SPSS file. Convert it: `pandas.read_spss(FILE).to_csv('data.csv')`"
        }
        _ if has(0, b"SQLite format 3\0") => {
            "an SQLite database. Convert a table of it: `pandas.read_sql('select * from TABLE', \
             sqlite3.connect(FILE)).to_csv('data.csv')`"
        }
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

/// Whether `bytes` start as a MATLAB file of version 4 does. It has no mark, but five numbers (a
/// type, two sizes, a flag and the length of a name) and then that name, which ends in a zero.
fn is_matlab_4(bytes: &[u8]) -> bool {
    let Some((header, rest)) = bytes.split_first_chunk::<20>() else { return false };
    [u32::from_le_bytes, u32::from_be_bytes].iter().any(|decode| {
        let [kind, is_complex, length] = [0, 3, 4].map(|place| decode(header.as_chunks().0[place]));
        let name = rest.get(..length as usize).unwrap_or_default();
        kind < 5000
            && is_complex < 2
            && matches!(name, [first, .., 0] if first.is_ascii_alphabetic())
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
