use super::*;

fn read_as(text: &str, format: Option<&str>, header: Option<bool>) -> Result<GraphFile> {
    let format = format.map_or(String::new(), |format| format!("format = '{format}'"));
    let header = header.map_or(String::new(), |header| format!("header = {header}"));
    case(text, &format!("{format}\n{header}")).graph()
}

fn read(text: &str) -> Result<GraphFile> {
    read_as(text, None, None)
}

/// Texts in many formats, each of which gives the path graph on four nodes.
pub const PATHS: [&str; 26] = [
    "a;b;0,5\nb;c;0,25\nc;d;1,5\n",
    "0 1\n1 2\n2 3\n",
    "# Nodes: 4\n# From\tTo\n500\t20\n10\t20\n20\t10\n500 9000\n9000\t9000\n",
    "1.000e+00 2.000e+00\n2.0 3.0\n3 4\n",
    "a,b,{'weight': 2, 'kind': 'x'}\nb,c,{}\nc,d,{}\n",
    "0 1 {}\n1 2 {'weight': 0.5}\n2 3 {}\n",
    "fromPerson,toPerson\n1,2\n2,3\n3,4\n",
    "My network\n\nId;Target;Source;Weight\n7;b;a;0,5\n8;c;b;1\n9;d;c;2\n",
    "Source,Target\nNew York,Boston\nBoston,Los Angeles\nLos Angeles,Austin\n",
    "\"New York\" Boston\nBoston Denver\nDenver Austin\n",
    "hub 1\n1 2\n2 x\n",
    "% sym unweighted\n1 2 1 1200\n2 3 1 1300\n3 4 1 1400\n",
    ",source,target\n0,1,2\n1,2,3\n2,3,4\n",
    "0 1 0.5\n1 2 0.25\n2 3 2\n",
    "0,1,0,0\n1,0,1,0\n0,1,0,1\n0,0,1,0\n",
    "0,5;0,5;0;0\n0,5;0;0,5;0\n0;0,5;0;0,5\n0;0;0,5;0,5\n",
    ",a,b,c,d\na,0,1,0,0\nb,1,0,1,0\nc,0,1,0,1\nd,0,0,1,0\n",
    ",0,1,2,3\n0,0,1,0,0\n1,1,0,1,0\n2,0,1,0,1\n3,0,0,1,0\n",
    "0,1,2,3\n0,1,0,0\n1,0,1,0\n0,1,0,1\n0,0,1,0\n",
    "Adjacency\na b c d\n0 1 0 0\n1 0 1 0\n0 1 0 1\n0 0 1 0\n",
    "%%MatrixMarket matrix coordinate pattern symmetric\n% note\n4 4 3\n2 1\n3 2\n4 3\n",
    "\n%matrixmarket  MATRIX Coordinate Real General\n4 4 4\n1 2 0.5\n2 3 1e0\n4 3 2\n1 4 0\n",
    "%%MatrixMarket matrix array real symmetric\n4 4\n0\n1\n0\n0\n0\n1\n0\n0\n1\n0\n",
    "Creator \"a ] b\"\ngraph\n[ node [ id 5 label \"x # [\" graphics [ id 9 ] ] node [ id 6 ] \
     node [ id 7 ] node [ id 8 ]\n# comment\nedge [ source 5 target 6 ] edge [ source 6 target 5 \
     ] edge [ source 6 target 7 ] edge [ source 7 target 8 ] ]",
    "<graphml><graph><node id='a'/><node id='b'/><node id='c'/><node id='d'/><edge source='a' \
     target='b'/><edge source='b' target='c'/><edge source='c' target='d'/></graph></graphml>",
    "\n<?xml version='1.0' encoding='UTF-16'?><!DOCTYPE graphml SYSTEM 'graphml.dtd'><graphml \
     xmlns='urn:x'><!-- <a> --><graph edgedefault='undirected'><edge source='0' target='1'/><node \
     id='0'/><node id='1'/><node id='2'/><node id='3'><data key='k'>a &gt; b</data></node><edge \
     source='1' target='2'/><edge source='2' target='3'/></graph></graphml>",
];

#[test]
fn every_format_gives_the_same_graph() {
    PATHS.into_iter().for_each(|text| assert_is_path(read(text), text));
}

#[test]
fn nodes_without_links_and_declared_directions_are_kept() {
    assert_eq!(
        shape(
            &read("%%MatrixMarket matrix coordinate pattern symmetric\n4 4 2\n2 1\n3 2\n").unwrap()
        )
        .0,
        4
    );
    assert_eq!(read("graph [ directed 1 node [ id 0 ] ]").unwrap().directed, Some(true));
    let weighted = "<graphml><key id='d' attr.name='weight'/><graph edgedefault='directed'><node \
                    id='a'/><edge source='a' target='a'><data \
                    key='d'>0.5</data></edge></graph></graphml>";
    assert_eq!(
        read(weighted).map(|file| (file.directed, file.entries[0].weight)).unwrap(),
        (Some(true), Some(0.5))
    );
}

#[test]
fn bad_graphs_are_refused_at_their_line() {
    let banner = "%%MatrixMarket matrix coordinate pattern general\n";
    let faults = [
        ("0 1\n1 2\n2\n3 4\n".to_owned(), ":3:", "two nodes"),
        ("0 1\n1 2\n2 3 4 5 6\n3 4\n".into(), ":3:", "two nodes"),
        ("a b\nNew York Boston\nb c\nc a\n".into(), ":2:", "quote"),
        ("4 4 3\n2 1\n3 2\n4 3\n".into(), ":1:", "banner"),
        (format!("{banner}3 3 2\n1 2\n"), ":2:", "promises 2"),
        (format!("{banner}3 3 1\n0 2\n"), ":3:", "from 1 to 3"),
        (format!("{banner}3 4 1\n1 2\n"), ":2:", "square"),
        (format!("{banner}4000000000 4000000000 1\n1 2\n"), ":2:", "limit"),
        ("0,1,0,0,1\n1,0,1,0,0\n0,1,0,1,0\n0,0,1,0,1\n".into(), ":1:", "square"),
        ("0,1,0,0,1\n1,0,1,0,0\n0,1,0,1\n0,0,1,0,1\n1,0,0,1,0\n".into(), ":3:", "4 cells"),
        ("0,1,0,0,1\n1,0,NaN,0,0\n0,1,0,1,0\n0,0,1,0,1\n1,0,0,1,0\n".into(), ":2:", "finite"),
        ("NaN,1,0,0,1\n1,0,1,0,0\n0,1,0,1,0\n0,0,1,0,1\n2,0,0,1,0\n".into(), ":1:", "finite"),
        ("graph [\nnode [ id 0 ]\nedge [ source 0 target 1 ] ]".into(), ":3:", "no node"),
        ("graph [\nnode [ id 0 ]\nnode [ id 0 ] ]".into(), ":3:", "twice"),
        ("graph [\nnode [ id 0 ".into(), ":2:", "never closed"),
        (format!("graph [\n{}", "a [ ".repeat(200_000)), ":2:", "nesting"),
        (format!("<graphml>\n{}", "<a b='/>'>".repeat(200_000)), ":2:", "nesting"),
        ("<?xml version='1.0'?>\n<!DOCTYPE a [<!ENTITY b 'c'>]><graphml/>".into(), ":2:", "entity"),
        ("<graphml>\n<graph>\n</graphml>".into(), ":3:", "malformed"),
    ];
    for (text, line, cause) in faults {
        assert_refused(read(&text), &[line, cause]);
    }
}

#[test]
fn an_ambiguous_graph_names_the_key_that_settles_it() {
    let square = "0 2 3\n2 0 4\n3 4 0\n";
    assert_refused(read(square), &["format"]);
    assert_eq!(
        ["matrix", "edge-list"]
            .map(|format| read_as(square, Some(format), None).unwrap().names.len()),
        [3, 4]
    );
    let named = "here,there\na,b\nb,c\n";
    assert_refused(read(named), &["header"]);
    assert_eq!(
        [true, false].map(|header| read_as(named, None, Some(header)).unwrap().names.len()),
        [3, 5]
    );
}

#[test]
fn coordinates_are_read_with_or_without_ids() {
    let read = |text: &str, keys| case(text, keys).coordinates();
    for text in [
        "0.5 1\n2 3\n4 5\n",
        "Y,note,X,id\n1,ok,0.5,7\n3,ok,2,8\n5,ok,4,9\nTotal,,6.5,24\n",
        "1 0.5 1\n2 2 3\n3 4 5\n",
        "mote;x;y\n10;0,5;1\n25;2;3\n70;4;5\n",
        "Lab\n\nname,x,y\na,0.5,1\nb,2,3\nc,4,5\n",
        "id,battery,pos_x,pos_y,room\n1,3.1,0.5,1,7\n2,2.9,2,3,7\n3,3,4,5,8\n",
        "3\n0.5 1\n2 3\n4 5\n",
        ",0,1\n0,0.5,1\n1,2,3\n2,4,5\n",
        "[[0.5 1. ]\n [2.  3. ]\n [4.  5. ]]\n",
        "(0.5, 1)\n(2, 3)\n(4, 5)\n",
    ] {
        assert_eq!(
            read(text, "").map_err(|error| error.to_string()),
            Ok(vec![0.5, 1.0, 2.0, 3.0, 4.0, 5.0]),
            "{text}"
        );
    }
    assert_eq!(read("x y z\n1 0 0\n2 0 0\n", "").unwrap().len(), 6);
    assert_refused(read("10 0 0\n25 1 0\n", ""), &["id_column"]);
    assert_eq!(read("10 0 0\n25 1 0\n", "id_column = true").unwrap().len(), 4);
    assert_refused(read("0 1 {}\n0 2 {}\n0 3 {}\n", ""), &["`{}`"]);
    let wide = "1 7 0.5 1.5 20.5\n2 9 2.5 3.5 21.5\n";
    assert_refused(read(wide, ""), &["`columns"]);
    assert_eq!(read(wide, "columns = [2, 3]").unwrap(), [0.5, 1.5, 2.5, 3.5]);
}
