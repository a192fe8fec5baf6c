//! Formats that are not read are named, with the line that converts them.

use super::*;

const OCTAVE: &str = "# Created by Octave 8.4.0\n# name: A\n# type: matrix\n# rows: 2\n\
                      # columns: 2\n 0 1\n 1 0\n\n\n";

#[test]
fn a_foreign_network_is_named() {
    let two_variables = OCTAVE.repeat(2);
    let files = [
        ("4 3\n2\n1 3\n2 4\n3\n", "METIS", "i=1; i<=NF; i+=1"),
        ("% ring\n4 4\n2 4\n1 3\n2 4\n1 3\n", "METIS", "awk"),
        ("3 2 011\n5 2 7\n6 1 7 3 8\n4 2 8\n", "METIS", "i=2; i<=NF; i+=2"),
        ("1 a\n2 b\n3 c\n#\n1 2\n2 3 road\n", "TGF", "awk"),
        ("1\n2\n3\n#\n1 2\n2 3\n", "TGF", "awk"),
        ("function mpc = case2\nmpc.branch = [\n1 2 0.1;\n];\n", "MATPOWER", "awk"),
        ("<?xml version='1.0'?>\n<gexf><graph/></gexf>\n", "GEXF", "read_gexf"),
        ("digraph G {\ngraph [rankdir=LR];\na -> b;\n}\n", "DOT", "read_dot"),
        ("LEDA.GRAPH\nstring\nint\n-2\n", "LEDA", "read_leda"),
        (">>graph6<<Ch\n", "graph6", "read_graph6"),
        ("?SNDlib native format\nNODES (\n a ( 1 2 )\n)\n", "SNDlib", "awk"),
        (&two_variables, "Octave", "'-v7'"),
    ];
    for (text, name, conversion) in files {
        assert_refused(case(text, "").graph(), &["does not read", name, conversion]);
    }
}

#[test]
fn an_edge_list_is_not_taken_for_a_foreign_format() {
    for text in [
        "4 3\n11 12\n12 13\n13 14\n",
        "1 2\n2 3\n#\n3 4\n",
        "3 4\n2 3\n1 2\n",
        "p q 1 2\nq r 3 4\nr s 1 2\n",
        "p e 1 2\ne a 3 4\na c 1 2\n",
        "graph tree {}\ntree leaf {}\nleaf bud {}\n",
    ] {
        assert_is_path(case(text, "").graph(), text);
    }
    assert_eq!(shape(&case(OCTAVE, "").graph().unwrap()), (2, vec![[0, 1]]));
}

#[test]
fn foreign_data_is_named() {
    let (two_variables, sparse) = (OCTAVE.repeat(2), OCTAVE.replace("type: ", "type: sparse "));
    let version_4 = |encode: fn(u32) -> [u8; 4], kind| {
        [[kind, 1, 1, 0, 2].map(encode).as_flattened(), b"X\0", &[0; 8]].concat()
    };
    let mut hdf5 = b"MATLAB 7.0 MAT-file".to_vec();
    hdf5.resize(512, 0);
    hdf5.extend(b"\x89HDF\r\n\x1a\n");
    let files: [(&[u8], &str, &str); 9] = [
        (two_variables.as_bytes(), "Octave", "'-v7'"),
        (sparse.as_bytes(), "Octave", "'-v7'"),
        (b"@relation r\n@attribute a real\n@data\n{0 1}\n", "sparse ARFF", "arff.load"),
        (b"{\"a\": 1, \"y\": 2}\n{\"a\": 3, \"y\": 4}\n", "JSON", "lines=True"),
        (b"<?xml version='1.0'?>\n<data><row a='1'/></data>\n", "XML", "read_xml"),
        (&version_4(u32::to_le_bytes, 0), "version 4", "savemat"),
        (&version_4(u32::to_be_bytes, 1000), "version 4", "savemat"),
        (&hdf5, "HDF5", "'-v7'"),
        (&gzip(b"X\n\0\0\0\x03\0\x04"), "R object", "readRDS"),
    ];
    for (bytes, name, conversion) in files {
        assert_refused(case(bytes, "").data(), &[name, conversion]);
    }
}

#[test]
fn an_id_in_braces_is_no_json() {
    let table = "{3F25},12:30,1.5,0\n{9A0C},12:45,2.5,1\n";
    assert_eq!(case(table, "ignore_columns = [0, 1]").data().unwrap().0, [1.5, 2.5]);
}

#[test]
fn the_declarations_of_arff_and_keel_are_never_a_header() {
    for declaration in ["@inputs A, B", "@ATTRIBUTE y {no, yes, maybe}"] {
        let text = format!("% toy\n@relation toy\n{declaration}\n@data\n0.5, 1, yes\n1.5, 3, no\n");
        let (mut doubtful, mut settled) = (case(&text, ""), case(&text, "format = 'csv'"));
        assert_eq!(
            [doubtful.data().unwrap().0, settled.data().unwrap().0],
            [[0.5, 1., 1.5, 3.]; 2]
        );
        doubtful.assert_warned(&["ARFF or KEEL", "awk"]);
        settled.assert_no_warning();
        assert_refused(case(&(text + "?, 2, no\n"), "").data(), &["file:7:", "missing", "ARFF"]);
    }
}
