//! A test set is held against its training set.

use super::*;

/// The test set's features row after row, and the warnings.
fn read(training: &str, test: &str, keys: &str) -> Result<(Vec<f64>, String)> {
    let keys = format!("test_file = 'second'\n{keys}");
    let mut case = case(training, &keys);
    case.second = test.into();
    let (_, test) = case.sets()?;
    Ok((dense(test.unwrap()).0, case.notices.warnings.concat()))
}

#[test]
fn sets_that_count_from_different_indices_get_a_warning() {
    let [from_0, from_1] = ["1 0:5 1:6\n0 0:7 1:8\n", "1 1:5 2:6\n0 1:7 2:8\n"];
    for keys in ["", "index_base = 0"] {
        let (_, warning) = read(from_0, from_1, keys).unwrap();
        assert!(warning.contains("test set never") && warning.contains("shifted"), "{warning}");
    }
    assert_refused(read(from_1, from_0, ""), &["same first index"]);
    let (_, warning) = read(from_1, from_0, "index_base = 0").unwrap();
    assert!(warning.contains("training set never"), "{warning}");
}

#[test]
fn a_test_set_need_not_use_a_rare_first_feature() {
    let training = "1 0:5 1:6\n0 1:8\n1 1:2\n0 1:3\n";
    assert_eq!(read(training, "1 1:7\n", "").unwrap(), (vec![0.0, 7.0], String::new()));
    let confirmed = read("1 0:5 1:6\n", "1 1:7\n", "index_base = 0");
    assert_eq!(confirmed.unwrap(), (vec![0.0, 7.0], String::new()));
}

#[test]
fn unknown_categories_and_bad_cells_are_named() {
    let (training, keys) = ("a,size,y\n1,S,0\n2,L,1\n", "categorical = 'one-hot'");
    let (_, warning) = read(training, "a,size,y\n7,s,0\n8,L,1\n", keys).unwrap();
    assert!(warning.contains("`s` in `size`"), "{warning}");
    let with_note = read(training, "a,size,note,y\n7,S,ok,0\n", keys);
    assert_eq!(with_note.unwrap(), (vec![7.0, 0.0, 1.0], String::new()));
    assert_refused(read(training, "a,size,y\n7,S,0\n8,S,0\nl,L,1\n", keys), &["second:4:", "`l`"]);
}
