//! Every line and column of a table is either used or accounted for.

use super::*;

const ONE_HOT: &str = "categorical = 'one-hot'";

/// A table of one feature with these cells, beside a feature `a` and a label.
fn with_column(cells: &[&str]) -> String {
    let row = |(place, cell): (usize, &&str)| format!("{cell};0.{place};{}\n", place % 2);
    cells.iter().enumerate().map(row).fold("size;a;y\n".into(), |table, row| table + &row)
}

#[test]
fn a_comment_that_parts_sections_or_looks_like_a_row_gets_a_warning() {
    let comments = [
        ("#", "section"),
        ("# test set", "section"),
        ("% ----", "section"),
        ("\n# Second farm", "section"),
        ("# name: B", "section"),
        ("# Day two of the trial in spring", "section"),
        ("# held-out", "section"),
        ("# Patient B", "section"),
        ("# measured again on the next day", "section"),
        ("# y x", "section"),
        ("\n", "blank lines above line 6"),
        (" \n\t\n", "blank lines above line 7"),
        ("# 7 8", "like a row"),
        ("#7 8", "like a row"),
    ];
    for (comment, doubt) in comments {
        let text = format!("# Day one\n5 1\n1 2\n{comment}\n2 3\n3 5\n");
        let (mut data, mut graph, mut positions) =
            (case(&text, ""), case(&text, ""), case(&text, ""));
        assert_eq!(data.data().unwrap().0, [5.0, 1.0, 2.0, 3.0]);
        assert_eq!(graph.graph().unwrap().entries.len(), 4);
        assert_eq!(positions.coordinates().unwrap().len(), 8);
        [data, graph, positions].iter().for_each(|case| case.assert_warned(&[doubt]));
    }
    let mut libsvm = case("1 1:2\n0 1:3\n# test\n1 1:4\n", "");
    libsvm.data().unwrap();
    libsvm.assert_warned(&["line 3", "section"]);
}

#[test]
fn a_row_that_is_commented_out_gets_a_warning_wherever_it_stands() {
    let rows = "ada,0.5,1\nlisp,1.5,0\nperl,2.5,1\n";
    let tables = [
        (format!("name,a,y\n# go,0.25,1\n{rows}"), 2),
        (format!("name,a,y\n#rust,0.25,1\n{rows}"), 2),
        (format!("#rust,0.25,1\n{rows}"), 1),
        (format!("# \"C, plain\",?,1\n# 3,4,5\n# a remark\n# go,0.25,1\n{rows}"), 4),
        (format!("{rows}# test\n# go,0.25,1\n"), 5),
        (format!("{rows}# test\n# 0.5,0.25\n"), 5),
    ];
    for (text, line) in &tables {
        let mut table = case(text, "ignore_columns = 0");
        assert_eq!(table.data().unwrap().0, [0.5, 1.5, 2.5]);
        table.assert_warned(&[&format!("line {line} starts"), "like a row"]);
    }
    for text in ["# 1 1:2 2:3 5:1\n1 1:2\n0 2:3\n", "1 1:2\n0 2:3\n# test\n# 1 1:2 2:3 5:1\n"] {
        let mut libsvm = case(text, "");
        libsvm.data().unwrap();
        libsvm.assert_warned(&["like a row"]);
    }
    let mut named = case("a b\nb c\nc d\n# test\n# d z\n", "");
    assert_is_path(named.graph(), "an edge to a new node");
    named.assert_warned(&["line 5 starts", "like a row"]);
    let edges = [
        "# 0 2\n0 1\n1 2\n2 3\n",
        "# 0 3\n0\t1\n1\t2\n2\t3\n",
        "# 0 2 # broken\n0 1\n1 2\n2 3\n",
        "# a c\na b\nb c\nc d\n",
        "#rust,b\na,b\nb,c\nc,d\n",
    ];
    for text in edges {
        let mut graph = case(text, "");
        assert_is_path(graph.graph(), text);
        graph.assert_warned(&["line 1 starts", "like a row"]);
        assert!(graph.notices.inputs()[0].contains("1 comment line starting with # or %: line 1"));
    }
}

#[test]
fn a_reason_after_a_row_that_is_commented_out_does_not_hide_it() {
    let edges = [
        ("0 1\n1 2\n2 3\n", "# 0 2 broken"),
        ("0 1\n1 2\n2 3\n", "#0 2: cut in 2019"),
        ("0\t1\n1\t2\n2\t3\n", "# 0\t2 (broken)"),
        ("0,1\n1,2\n2,3\n", "# 0,2,broken, for now"),
        ("a b\nb c\nc d\n", "# a c is broken"),
    ];
    let above_and_below =
        |(rows, comment)| [format!("{comment}\n{rows}"), format!("{rows}{comment}\n")];
    for text in edges.into_iter().flat_map(above_and_below) {
        let mut graph = case(&text, "");
        assert_is_path(graph.graph(), &text);
        graph.assert_warned(&["like a row"]);
    }
    let tables = [
        ("0.5,2,1\n1.5,7,0\n", "# 0.13,-0.13,0  (outlier)"),
        ("1 1:2\n0 2:3\n", "# 1 1:2 2:3 outlier"),
    ];
    for text in tables.into_iter().flat_map(above_and_below) {
        let mut table = case(&text, "");
        table.data().unwrap();
        table.assert_warned(&["like a row"]);
    }
}

#[test]
fn names_and_sizes_in_a_comment_are_no_row() {
    let edges = [
        "% sym unweighted\n% 3 4 4\n1 2 1\n2 3 1\n3 4 1\n",
        "# 4 3\n0 1\n1 2\n2 3\n",
        "#source,target\na,b\nb,c\nc,d\n",
        "#nodes 4\n#version 2\n0 1\n1 2\n2 3\n",
        "#nodes\t4\n0\t1\n1\t2\n2\t3\n",
        "# 4 3 nodes and edges\n0 1\n1 2\n2 3\n# 3 edges in all\n",
        "# a graph of roads\na b\nb c\nc d\n# a last word\n",
        "# a graph\na b\nb c\nc d\n",
        "# made in 2024\na b 0.5\nb c 1.5\nc d 2\n",
    ];
    for text in edges {
        let mut graph = case(text, "");
        assert_is_path(graph.graph(), text);
        graph.assert_no_warning();
    }
    for header in ["#a,b,y", "# 0,1,2", "# 400,410,class"] {
        let text = format!("{header}\n0.5,2,oat\n1.5,7,rye\n");
        let mut table = case(&text, "");
        assert_eq!(table.data().unwrap().0, [0.5, 2.0, 1.5, 7.0]);
        table.assert_no_warning();
    }
}

#[test]
fn remarks_get_no_warning() {
    let texts = [
        "# Nodes: 4\n#\n# a,b\n5,1\n1,2\n2,3\n3,5\n# end: 4 rows\n",
        "5,1\n1,2\n# note: measured again on the next day\n2,3\n3,5\n",
        "# Smith and Jones, 2019\n\n\n5,1\n1,2\n\n2,3\n3,5\n\n\n\n# end\n",
        "5,1\n\n\n1,2\n\n\n2,3\n\n\n3,5\n",
        "from,to\n# as surveyed in 2019\n5,1\n1,2\n2,3\n3,5\n",
        "\"# Sites, as surveyed\",\n5,1\n1,2\n2,3\n3,5\n\"# end, at last\",\n",
        "% 4 4\n5 1\n1 2\n2 3\n3 5\n",
    ];
    for text in texts {
        let (mut data, mut graph) = (case(text, ""), case(text, ""));
        assert_eq!((data.data().unwrap().0.len(), graph.graph().unwrap().entries.len()), (4, 4));
        [data, graph].iter().for_each(Case::assert_no_warning);
    }
    for (above, below) in [("# note go,4,1\n", ""), ("", "\n\n# the sums\nTotal,4,1\n")] {
        let text = format!("name,a,y\n{above}ada,1,1\nlisp,3,0\n{below}");
        let mut table = case(&text, "ignore_columns = 0");
        assert_eq!(table.data().unwrap().0, [1.0, 3.0]);
        table.assert_no_warning();
    }
    let mut notes =
        case("note,a,y\nok,1,2\n\"see\n# test\nabove\",3,4\nok,5,6\n", "ignore_columns = 0");
    assert_eq!(notes.data().unwrap().0, [1.0, 3.0, 5.0]);
    notes.assert_no_warning();
}

#[test]
fn a_header_that_is_one_name_short_costs_no_feature() {
    for (first, values) in
        [(["0.5", "1.5", "-2"], [0.5, 1.5, -2.0]), (["7", "2", "7"], [7., 2., 7.])]
    {
        let text = format!("a,b\n{},1,0\n{},3,1\n{},5,0\n", first[0], first[1], first[2]);
        let mut short = case(&text, "");
        assert_eq!(short.data().unwrap().0, [values[0], 1.0, values[1], 3.0, values[2], 5.0]);
        short.assert_warned(&["one name short"]);
    }
    let years = "a,y\n1990,1,0\n1991,3,1\n1992,5,0\n";
    for text in [years, "a,y\n7,1,0\n2,3,1\n5,5,0\n", ",a,y\n0.5,1,0\n2.5,3,1\n1.5,5,0\n"] {
        let (mut doubtful, mut settled) = (case(text, ""), case(text, "ignore_columns = 0"));
        assert_eq!([doubtful.data().unwrap().0, settled.data().unwrap().0], [[1.0, 3.0, 5.0]; 2]);
        doubtful.assert_warned(&["column 0 was left out"]);
        settled.assert_no_warning();
    }
    let subset = "a,y\n\"51\",1,0\n\"52\",3,1\n\"53\",5,0\n";
    for text in [subset, "a,y\n1,1,0\n2,3,1\n3,5,0\n", "a,y\nFiat,1,0\nAudi,3,1\nKia,5,0\n"] {
        let mut from_r = case(text, "");
        assert_eq!(from_r.data().unwrap().0, [1.0, 3.0, 5.0]);
        from_r.assert_no_warning();
    }
}

#[test]
fn a_header_of_numbers_gets_a_warning_that_the_key_settles() {
    let rows =
        |[one, other]: [&str; 2]| format!("0.1,0.7,0.3,{one}\n0.5,0.2,0.4,{other}\n").repeat(3);
    let texts = [
        format!("0.2,0.6,0.1,variety\n{}", rows(["oat", "rye"])),
        format!("900.5,902.5,904.5,0\n{}", rows(["0", "1"])),
        format!("1,2,3,4\n{}", "4,2,7,1\n3,9,1,0\n".repeat(3)),
        format!("1,2,3\n{}", "4,2,7\n3,9,1\n".repeat(3)),
        format!("1,2\n{}", "0.5,2.5\n3.5,1.5\n".repeat(3)),
        format!("2000,2005,2010,2015\n{}", "1500,2900,1700,2500\n2800,1100,2600,900\n".repeat(3)),
        format!("1,2,5,0\n{}", "0.5,4.5,2.5,0\n3.5,1.5,6.5,1\n".repeat(3)),
    ];
    for text in texts {
        let mut doubtful = case(&text, "");
        doubtful.data().unwrap();
        doubtful.assert_warned(&["line 1", "header = true"]);
        for (key, count) in [("header = true", 6), ("header = false", 7)] {
            let mut settled = case(&text, key);
            assert_eq!(settled.data().unwrap().1.count(), count);
            settled.assert_no_warning();
        }
    }
}

#[test]
fn rows_that_count_as_others_do_or_by_chance_are_no_header() {
    let texts = [
        "1,2,3,4\n2,3,4,5\n3,4,5,6\n1,2,3,4\n",
        "2,4,6\n5,1,1\n3,3,0\n7,2,1\n",
        "1,2,3,0\n5,1,1,1\n3,3,2,0\n7,2,4,1\n",
        "0.1,0.2,0.3,1\n0.5,0.1,0.4,0\n0.3,0.7,0.2,1\n",
    ];
    for text in texts {
        let mut table = case(text, "");
        table.data().unwrap();
        table.assert_no_warning();
    }
}

#[test]
fn a_row_of_units_is_skipped_or_gets_advice_that_works() {
    let rows = "1,2.5,3\n2,3.5,4\n3,0.5,5\n5,1.5,2\n4,6.5,1\n";
    let refused = format!("a,x,y\n1,m,m\n{rows}");
    let advice = "remove this row if it holds units";
    assert_refused(case(&refused, "").data(), &["file:2:", advice]);
    assert_refused(case(&refused, "").coordinates(), &["file:2:", advice]);
    let text = format!("a,b,y\n1000 t,kg,m\n{rows}");
    let mut doubtful = case(&text, "");
    doubtful.data().unwrap();
    doubtful.assert_warned(&["line 2", "if it holds units"]);
    assert!(!doubtful.notices.warnings.concat().contains("header"));
    for units in ["-,-,km", ",,km", "id,id,km"] {
        let text = format!("from,to,length\n{units}\n1,2,3\n2,3,4\n3,4,5\n");
        let mut edges = case(&text, "");
        assert_is_path(edges.graph(), units);
        edges.assert_no_warning();
        assert!(edges.notices.inputs()[0].contains("line 1, 2"));
    }
}

#[test]
fn rows_that_were_given_the_wrong_part_get_a_warning() {
    let doubts = [
        ("a,Crop\n1,oat\n2,rye\n900,crop\n3,oat\n4,rye\n", "line 4"),
        ("1,oat\n2,rye\n900,class\n3,oat\n4,rye\n", "`class`"),
        ("a,y\n<0.1,oat\n2,rye\n3,oat\n4,rye\n", "line 2"),
        ("a,y\n12 kg,3 m\n2,5\n3,6\n4,7\n", "line 2"),
        ("n,a,y\nA,1,2\nTotal,1,2\nB,3,4\nTotal,3,4\n", "line 3"),
    ];
    for (text, place) in doubts {
        let mut case = case(text, ONE_HOT);
        case.data().unwrap();
        case.assert_warned(&[place]);
    }
    let mut edges = case("7,8\nsource,target\n1,2\n2,3\n3,4\n", "");
    assert_is_path(edges.graph(), "a row above the header");
    edges.assert_warned(&["line 1", "above the header"]);
}

#[test]
fn one_bad_cell_makes_no_categories_of_numbers() {
    for bad in ["1O", "-", "12 kg", "$1,200", "n.a."] {
        let table = with_column(&["1", "2", "1", bad, "2", "1"]);
        assert_refused(case(&table, ONE_HOT).data(), &["file:5:", "`size`", bad]);
    }
    for cells in [["1", "2", "3+", "1", "3+", "2"], ["1", "2", "3+", "1", "1", "2"]] {
        let table = with_column(&cells);
        let mut mixed = case(&table, ONE_HOT);
        assert_eq!(mixed.sets().unwrap().0.features, 4);
        mixed.assert_warned(&["`size`", "`3+` on line 4"]);
    }
}

#[test]
fn the_advice_for_keeping_numbers_and_a_word_as_categories_works() {
    let table = with_column(&["1", "2", "other", "1", "1", "2"]);
    assert_refused(case(&table, ONE_HOT).data(), &["put a letter before each number"]);
    let table = with_column(&["c1", "c2", "other", "c1", "c1", "c2"]);
    let mut lettered = case(&table, ONE_HOT);
    assert_eq!(lettered.sets().unwrap().0.features, 4);
    lettered.assert_no_warning();
}

#[test]
fn numbers_with_units_become_categories_only_with_a_warning() {
    let with_units = [["5.25%", "7.5%", "9%"], ["$1,200", "$900", "-$5"], ["12 kg", "7 kg", "9kg"]];
    for cells in with_units {
        let table = with_column(&cells.repeat(2));
        let mut case = case(&table, ONE_HOT);
        case.data().unwrap();
        case.assert_warned(&["`size`", "units", cells[0]]);
    }
    for cells in [["1st", "2nd", "3rd"], ["A11", "A12", "A13"], ["10-19", "20-29", "30-39"]] {
        let table = with_column(&cells.repeat(2));
        let mut case = case(&table, ONE_HOT);
        assert_eq!(case.sets().unwrap().0.features, 4);
        case.assert_no_warning();
    }
}

#[test]
fn a_column_that_switches_links_off_gets_a_warning() {
    let table = |name: &str, [on, off]: [&str; 2]| {
        format!("from,to,km,{name}\n1,2,3,{on}\n2,3,4,{off}\n3,4,5,{on}\n")
    };
    let switches = [
        ("in_service", ["True", "False"]),
        ("BR_STATUS", ["1", "0"]),
        ("isActive", ["yes", "no"]),
        ("closed", ["true", "false"]),
        ("Enabled", ["0", "0"]),
        ("state", ["up", "down"]),
        ("status", ["operational", "under construction"]),
        ("status", ["1", "2"]),
        ("in_service", ["ja", "nein"]),
        ("status", ["live", "dead"]),
        ("LineStatus", ["normal", "tripped"]),
        ("condition", ["working", "damaged"]),
    ];
    for (name, values) in switches {
        let text = table(name, values);
        let mut case = case(&text, "");
        assert_is_path(case.graph(), name);
        case.assert_warned(&[name, "every link counts"]);
    }
    for (name, values) in [
        ("in_service", ["True"; 2]),
        ("disabled", ["0"; 2]),
        ("time_out", ["1", "0"]),
        ("out", ["0.25", "0"]),
        ("out", ["3", "0"]),
        ("status", ["live"; 2]),
        ("direction", ["up", "down"]),
        ("kind", ["AC", "DC"]),
    ] {
        let text = table(name, values);
        let mut case = case(&text, "");
        assert_is_path(case.graph(), name);
        case.assert_no_warning();
        assert!(case.notices.inputs()[0].contains(&format!("ignored column 3 (`{name}`)")));
    }
}

#[test]
fn a_status_of_unknown_meaning_is_quoted_and_not_called_a_switch() {
    let mut case = case("from,to,status\n1,2,AC\n2,3,DC\n3,4,AC\n", "");
    assert_is_path(case.graph(), "kinds of current");
    case.assert_warned(&["`status` is `DC` on line 3 (elsewhere `AC`)", "if it switches"]);
}

#[test]
fn a_flag_that_is_mostly_on_gets_a_warning_under_any_name() {
    let table = |name: &str, [usual, rare]: [&str; 2]| {
        format!("from,to,km,{name}\n1,2,3,{usual}\n2,3,4,{rare}\n3,4,5,{usual}\n4,1,2,{usual}\n")
    };
    for (name, values @ [on, off]) in
        [("state", ["1", "0"]), ("in_use", ["True", "False"]), ("ping", ["up", "down"])]
    {
        let (mostly_on, mostly_off) = (table(name, values), table(name, [off, on]));
        let (mut doubtful, mut plain) = (case(&mostly_on, ""), case(&mostly_off, ""));
        assert_eq!(doubtful.graph().unwrap(), plain.graph().unwrap());
        doubtful.assert_warned(&[&format!("`{name}` is `{off}` on line 3")]);
        plain.assert_no_warning();
    }
}

#[test]
fn an_attribute_that_switches_links_off_gets_a_warning() {
    let texts = [
        "0 1 {'weight': 2, 'active': True}\n1 2 {'active': False}\n",
        "graph [ node [ id 0 ] node [ id 1 ] edge [ source 0 target 1 active 0 ] ]",
        "<graphml><key id='d' attr.name='active'/><graph><node id='a'/><node id='b'/><edge \
         source='a' target='b'><data key='d'>false</data></edge></graph></graphml>",
    ];
    for text in texts {
        let mut case = case(text, "");
        case.graph().unwrap();
        case.assert_warned(&["`active`"]);
    }
}

#[test]
fn latitude_and_longitude_get_a_warning() {
    let headers =
        [("lat,lon", ""), ("Longitude,Latitude", ""), ("stop_lat,lng", "columns = [0, 1]")];
    for (header, keys) in headers {
        let text = format!("{header}\n60.5,10.5\n61.5,10.25\n");
        let mut case = case(&text, keys);
        case.coordinates().unwrap();
        case.assert_warned(&["degrees"]);
    }
    let mut plane = case("x,y,lat,lon\n1,2,60.5,10.5\n3,4,61.5,10.25\n", "");
    assert_eq!(plane.coordinates().unwrap(), [1.0, 2.0, 3.0, 4.0]);
    plane.assert_no_warning();
}

#[test]
#[ignore = "slow"]
fn a_file_of_too_many_rows_is_told_that_repeats_count() {
    let text = "0 1\n".repeat(10_100_001);
    assert_refused(case(&text, "").graph(), &["file:10100001:", "10,100,000 rows", "repeated"]);
}
