//! Tables that could be mistaken for a different network from the one that they hold.

use super::*;

/// Tables in many layouts, each of which gives the path graph on four nodes.
pub const PATHS: [&str; 40] = [
    "0,0,1,0,0\n1,1,0,1,0\n2,0,1,0,1\n3,0,0,1,0\n",
    "   0  1  2  3\n0  0  1  0  0\n1  1  0  1  0\n2  0  1  0  1\n3  0  0  1  0\n",
    "0 2.5 inf inf\n2.5 0 1 inf\ninf 1 0 7\ninf inf 7 0\n",
    ",a,b,c,d\na,,1,,\nb,1,,1,\nc,,1,,1\nd,,,1,\n",
    ",d,a,c,b\na,0,0,0,1\nb,0,1,1,0\nc,1,0,0,1\nd,0,0,1,0\n",
    "NaN,1,0,0\n1,NaN,1,0\n0,1,NaN,1\n0,0,1,NaN\n",
    "False,True,False,False\nTrue,False,True,False\nFalse,True,False,True\nFalse,False,True,False",
    "2/3 1/3 0 0\n1/3 1/3 1/3 0\n0 1/3 1/3 1/3\n0 0 1/3 2/3\n",
    "4\n0 1 0 0\n1 0 1 0\n0 1 0 1\n0 0 1 0\n",
    "[[0. 1. 0. 0.]\n [1. 0. 1.\n  0.]\n [0. 1. 0. 1.]\n [0. 0. 1. 0.]]\n",
    "array([[0, 1, 0, 0],\n  [1, 0, 1, 0],\n  [0, 1, 0, 1],\n  [0, 0, 1, 0]], dtype=int8)\n",
    "A = [0 1 0 0; 1 0 1 0; % two\n 0 1 ...\n 0 1; 0 0 1 0];\n",
    "A =\n\n Columns 1 through 3\n\n0 1 0\n1 0 1\n0 1 0\n0 0 1\n\n Column 4\n\n0\n0\n1\n0\n",
    "     [,1] [,2] [,3] [,4]\n[1,] 0 1 0 0\n[2,] 1 0 1 0\n[3,] 0 1 0 1\n[4,] 0 0 1 0\n",
    "  (0, 1)\t1.0\n  (1, 2)\t1.0\n  (2, 3)\t1.0\n",
    "[(0, 1), (1, 2), (2, 3)]\n",
    "(0, 0) (0, 1) {}\n(0, 1) (1, 1) {}\n(1, 1) (1, 2) {}\n",
    "name,bus0,bus1,x\n7,1,2,0.1\n8,2,3,0.2\n9,3,4,0.1\n",
    "time,from_node,to_node\n100,1,2\n100,2,3\n200,3,4\n",
    "# id source target\n9 1 2\n8 2 3\n7 3 4\n",
    "\"from\" \"to\"\n\"1\" 5 6\n\"2\" 6 7\n\"3\" 7 8\n",
    "4\n0 1\n1 2\n2 3\n",
    "   source  target\n0       1       2\n1       2       3\n2       3       4\n",
    "from to\n1 1 2\n2 3 2\n3 3 4\n",
    "from to\n0 1 1\n1 2 1\n2 3 1\n",
    "   0  1\n0  5  6\n1  6  7\n2  7  8\n",
    ",0,1\n0,5,6\n1,6,7\n2,7,8\n",
    ",,0\n0,1,1.0\n1,2,1.0\n2,3,1.0\n",
    "1 2 1\n2 3 1\n3 4 1\n",
    "weight,n1,n2\n2,1,2\n1,2,3\n2,3,4\n",
    "4 3\n10 11\n11 10\n11 12\n12 11\n12 13\n13 12\n",
    "4 3\n0 1 0.5\n1 2 0.5\n2 3 0.5\n",
    "a -- b\nb -- c\nc -- d\n",
    "1 -> 2\n2 -> 3\n3 -> 4\n",
    "% bip unweighted\n1 1\n2 1\n2 2\n",
    "from,to\n1,2\nfrom,to\n2,3\n3,4\n",
    "Bonn,Köln\nKo\u{308}ln,Essen\nEssen,Hamm\n",
    "\"#1\",\"#2\"\n\"#2\",\"#3\"\n\"#3\",\"#4\"\n",
    "i,j,w\n1,2,1\n1,3,0\n1,4,0\n2,3,1\n2,4,0\n3,4,1\n",
    "%%MatrixMarket matrix coordinate real symmetric\n4 4 3\n2 1 1.0D+00\n3 2 .5d-01\n4 3 1\n",
];

#[test]
fn every_layout_gives_the_same_graph_without_a_warning() {
    for text in PATHS {
        let mut case = case(text, "");
        assert_is_path(case.graph(), text);
        assert_eq!(case.notices.warnings, [""; 0], "{text}");
    }
}

#[test]
fn a_table_that_nearly_fits_a_layout_gets_its_error() {
    let faults = [
        ("0,1,0,0\n1,0,1,0\n0,1,0,1\n", "square"),
        ("0.5 0.5 0\n0.5 0.25 0.25\n0 0.25 O.75\n", "`O.75`"),
        ("0,1,0,0\n1,0,,0\n0,1,0,1\n0,0,1,0\n", "empty cell"),
        ("[[0 1 ... 0]\n ...\n [0 0 ... 0]]\n", "left values out"),
        ("[[0, 1], [1, 0]\n", "never closed"),
        ("5\n0 1\n1 2\n2 3\n", "count"),
        ("from,to,km\n1,2,3\n2,3,4\nTotal,,7\n", "row of totals"),
        ("0.5 1.5\n2.5 0.25\n3.5 1.25\n7.5 0.75\n0.25 3.5\n", "coordinates"),
        ("graph G {\n0 -- 1;\n1 -- 2;\n}\n", "DOT"),
        ("*Edges\n1 2\n2 3\n", "Pajek"),
        ("c roads\np edge 3 2\ne 1 2\ne 2 3\n", "DIMACS"),
        ("{\"nodes\": [{\"id\": 0}], \"links\": []}\n", "JSON"),
    ];
    for (text, cause) in faults {
        assert_refused(case(text, "").graph(), &[cause]);
    }
}

#[test]
fn a_table_that_fits_two_layouts_names_the_key_that_settles_it() {
    let doubts = [
        ("0 1\n1 0 2\n2 1 3\n3 2\n", "format = \"adjacency-list\""),
        ("L1 a b\nL2 b c\nL3 c d\n", "columns = [1, 2]"),
        ("100 1 2\n200 2 3\n300 3 4\n500 2 1\n", "columns = [1, 2]"),
        ("a,b,c\n0,1,2\n1,2,3\n2,3,4\n", "format = \"edge-list\""),
        ("1 1 2\n2 2 3\n3 3 4\n1 2 1\n", "columns = [1, 2]"),
        ("4 3\n0 1\n1 2\n2 3\n", "header = true"),
    ];
    for (text, key) in doubts {
        assert_refused(case(text, "").graph(), &[key]);
        assert_is_path(case(text, key).graph(), text);
    }
}

#[test]
fn directions_and_weights_are_those_that_the_file_declares() {
    let read =
        |text, keys| case(text, keys).graph().map(|file| (file.directed, file.entries[0].weight));
    assert_eq!(read("% asym posweighted\n1 2 3\n2 1 4\n", "").unwrap(), (Some(true), Some(3.0)));
    let lines = "km,a,b,load\n9,1,2,0.25\n8,2,3,0.5\n";
    assert_eq!(read(lines, "columns = ['a', 'b', 'km']").unwrap(), (None, Some(9.0)));
    let keys = "<graphml><key id='d0' for='edge' attr.name='km' attr.type='double'/><key id='d1' \
                for='edge' attr.name='share' attr.type='double'/><graph><node id='a'/><node \
                id='b'/><edge source='a' target='b'><data key='d0'>9</data><data \
                key='d1'>0.5</data></edge></graph></graphml>";
    assert_refused(read(keys, "weights = 'given'"), &["`km`", "`share`", "weight_key"]);
    assert_eq!(read(keys, "weights = 'given'\nweight_key = 'share'").unwrap().1, Some(0.5));
}

#[test]
fn one_line_says_how_a_network_was_read() {
    let mut case = case("Grid\nname,bus0,bus1\nx,1,2\ny,2,3\nz,3,4\nw,4,1\n", "");
    case.graph().unwrap();
    let line = "file: an edge list, 4 nodes, 4 edge records; the nodes are in column 1 (`bus0`) \
                and column 2 (`bus1`); ignored column 0 (`name`); skipped as a header, title or \
                count: line 1, 2";
    assert_eq!(case.notices.inputs(), [line]);
}

#[test]
fn names_that_may_be_one_node_get_a_warning() {
    let mut case = case("Ayr,Bath\nbath,Cork\nCork,Ayr\n", "");
    assert_eq!(case.graph().unwrap().names.len(), 4);
    case.assert_warned(&["`Bath`", "`bath`"]);
}

#[test]
fn the_margins_of_a_cross_table_get_a_warning() {
    let mut case = case(",a,b,All\na,0,1,1\nb,1,0,1\nAll,1,1,2\n", "");
    case.graph().unwrap();
    case.assert_warned(&["`All`", "totals"]);
}

#[test]
fn a_first_row_that_may_be_a_header_of_pandas_gets_a_warning() {
    for text in ["0,1\n1,2\n3,2\n3,4\n", "0,1,2\n1,2,0.5\n2,3,0.25\n3,4,0.5\n"] {
        let mut doubtful = case(text, "");
        doubtful.graph().unwrap();
        doubtful.assert_warned(&["header = true"]);
        assert_is_path(case(text, "header = true").graph(), text);
    }
}

#[test]
fn a_count_of_nodes_that_have_no_edge_is_no_edge() {
    let text = "5 6\n0 1\n1 0\n1 2\n2 1\n2 3\n3 2\n";
    assert_refused(case(text, "").graph(), &["only 4 nodes"]);
    assert_is_path(case(text, "header = true").graph(), text);
}

#[test]
fn a_star_is_taken_neither_for_an_index_nor_for_a_header() {
    assert_refused(case("0,0,1\n1,0,2\n2,0,3\n", "").graph(), &["columns = [1, 2]"]);
    let weighted = case("0,1,8,4\n1,0,0,0\n8,0,0,0\n4,0,0,0\n", "").graph().unwrap();
    assert_eq!(shape(&weighted), (4, vec![[0, 1], [0, 2], [0, 3]]));
}
