//! Files that NumPy and SciPy wrote; `tests/arrays/README.md` has their values.

use super::*;

const X: [f64; 12] = [1.0, 0.0, -2.0, 0.0, 0.0, 3.0, 4.0, 5.0, 0.0, 0.0, 6.0, 7.0];
const Y: [f64; 4] = [1.0, 0.0, 2.0, 1.0];

#[track_caller]
fn assert_is_the_set(bytes: &[u8], keys: &str, name: &str) {
    let found = case(bytes, keys).data().map_err(|error| error.to_string());
    assert_eq!(found, Ok((X.to_vec(), Labels::Numbers(Y.to_vec()))), "{name}");
}

/// An IDX file that holds `X` as signed bytes, in four images of 1 × 3.
pub fn idx_images() -> Vec<u8> {
    let opening = [0, 0, 0x09, 3, 0, 0, 0, 4, 0, 0, 0, 1, 0, 0, 0, 3];
    opening.into_iter().chain(X.map(|value| value as i8 as u8)).collect()
}

#[test]
fn every_type_order_and_format_gives_the_same_set() {
    let features = ["", "-fortran-f4", "-big-endian-i2", "-f2", "-images"]
        .map(|kind| format!("features{kind}.npy"))
        .into_iter()
        .chain(["csr", "csc", "coo"].map(|form| format!("features-{form}.npz")));
    for name in features {
        assert_is_the_set(&fixture(&name), "label_file = 'labels.npy'", &name);
    }
    for name in ["set.npz", "set.mat", "set-sparse-compressed.mat", "set-in-structure.mat"] {
        assert_is_the_set(&fixture(name), "", name);
    }
    assert_is_the_set(&fixture("rows.csv.xz"), "", "xz");
    assert_is_the_set(&gzip(&idx_images()), "label_file = 'labels-one-hot.npy'", "IDX");
    assert_is_the_set(b"1,0,-2\n0,0,3\n4,5,0\n0,6,7\n", "label_file = 'labels.npy'", "a table");
}

#[test]
fn labels_may_be_words_or_a_column() {
    let features = fixture("features.npy");
    let (_, words) = case(&features, "label_file = 'labels-words.npy'").data().unwrap();
    assert_eq!(words, Labels::Words(["b", "ä", "c", "b"].map(String::from).into()));
    let found = case(&features, "label_column = 0\nignore_columns = 1").data().unwrap();
    assert_eq!(found, (vec![-2.0, 3.0, 0.0, 7.0], Labels::Numbers(vec![1.0, 0.0, 4.0, 0.0])));
    assert_refused(case(&features, "").data(), &["label_file", "label_column"]);
    let short = case("1,2\n3,4\n5,6\n", "label_file = 'labels.npy'").data();
    assert_refused(short, &["3 rows", "4 labels"]);
}

#[test]
fn among_several_arrays_the_user_chooses() {
    let file = fixture("two-sets.npz");
    assert_refused(case(&file, "").data(), &["`x_train` (4 × 3)", "`x_test` (2 × 3)", "arrays = "]);
    assert_refused(case(&file, "arrays.features = 'x_trian'").data(), &["did you mean `x_train`"]);
    let keys = "arrays = { features = 'x_train', labels = 'y_train', test_features = 'x_test', \
                test_labels = 'y_test' }";
    assert_is_the_set(&file, keys, "named");
    let test = dense(case(&file, keys).sets().unwrap().1.unwrap());
    assert_eq!(test, (vec![0.0, 6.0, 7.0, 0.0, 0.0, 3.0], Labels::Numbers(vec![1.0, 0.0])));
}

#[test]
fn networks_are_read_from_arrays() {
    for name in ["path.npy", "path-edges.npy", "path.mat"] {
        assert_is_path(case(&fixture(name), "").graph(), name);
    }
    let positions = case(&fixture("path.mat"), "arrays.coordinates = 'xy'").coordinates();
    assert_eq!(positions.unwrap(), [0.5, 1.0, 2.0, 3.0, 4.0, 5.0]);
}

#[test]
fn a_small_array_of_edges_is_no_matrix() {
    let idx = |rows: u8, values: &[u8]| {
        [&[0, 0, 0x08, 2, 0, 0, 0, rows, 0, 0, 0, values.len() as u8 / rows], values].concat()
    };
    assert_is_path(case(&idx(2, &[0, 1, 2, 1, 2, 3]), "").graph(), "ends in two rows");
    let weighted = idx(3, &[0, 1, 2, 1, 2, 1, 2, 3, 0, 1, 9, 9, 9, 9, 9]);
    assert_is_path(case(&weighted, "").graph(), "three rows");
    let square = idx(3, &[0, 1, 7, 1, 2, 8, 2, 3, 9]);
    assert_refused(case(&square, "").graph(), &["format = \"edge-list\""]);
    assert_is_path(case(&square, "format = 'edge-list'").graph(), "square");
}

#[test]
fn what_holds_no_real_numbers_gets_the_line_that_converts_it() {
    assert_refused(case(&fixture("objects.npy"), "").data(), &["never loaded", "allow_pickle"]);
    assert_refused(case(&fixture("complex.npy"), "").data(), &["astype(float)"]);
}

#[test]
fn a_file_that_is_cut_short_is_never_read_in_part() {
    let files = ["features.npy", "features-csr.npz"].map(fixture).into_iter().chain([idx_images()]);
    for bytes in files {
        for length in 0..bytes.len() {
            assert!(case(&bytes[..length], "label_file = 'labels.npy'").data().is_err());
        }
    }
    let bytes = fixture("set-sparse-compressed.mat");
    assert!((0..bytes.len()).all(|length| case(&bytes[..length], "").data().is_err()));
}

#[test]
fn a_few_bytes_that_declare_millions_of_rows_are_refused() {
    let with_rows = |rows: u32| {
        let parts: [&[u32]; 7] = [
            &[14, 88],
            // These elements make a sparse matrix called A, with two columns and no entries.
            &[6, 8, 5, 0],
            &[5, 8, rows, 2],
            &[0x1_0001, 65],
            &[5, 0],
            &[5, 12, 0, 0, 0, 0],
            &[9, 0, 0, 0],
        ];
        let mut bytes = fixture("set.mat")[..128].to_vec();
        bytes.extend(parts.concat().into_iter().flat_map(u32::to_le_bytes));
        case(&bytes, "label_column = 0").data()
    };
    assert_eq!(with_rows(3).unwrap().0, [0.0; 3]);
    assert_refused(with_rows(1 << 24), &["empty rows"]);
}

/// A NumPy file of the first version, with this header and these values.
fn npy(descr: &str, shape: &str, values: &[f64]) -> Vec<u8> {
    let header = format!("{{'descr': {descr}, 'fortran_order': False, 'shape': {shape}, }}\n");
    let values: Vec<u8> = values.iter().flat_map(|value| value.to_le_bytes()).collect();
    [b"\x93NUMPY\x01\0", &[header.len() as u8, 0][..], header.as_bytes(), &values].concat()
}

#[test]
fn a_header_is_read_in_each_spelling_that_numpy_reads() {
    let headers =
        [("'<f8'", "(2L, 2L)"), ("'=f8'", "(2, 2)"), ("'f8'", "(2, 2)"), ("u'|f8'", "(2,2)")];
    for (descr, shape) in headers {
        let read = case(&npy(descr, shape, &[1.5, 0.0, 2.5, 1.0]), "label_column = 1").data();
        assert_eq!(read.unwrap(), (vec![1.5, 2.5], Labels::Numbers(vec![0.0, 1.0])), "{descr}");
    }
}
