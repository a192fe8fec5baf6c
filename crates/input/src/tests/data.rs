use super::*;

fn read_with(text: &str, keys: &str) -> Result<(Vec<f64>, Labels)> {
    case(text, keys).data()
}

fn read(text: &str) -> Result<(Vec<f64>, Labels)> {
    read_with(text, "")
}

#[test]
fn libsvm_is_read_as_tools_write_it() {
    let forms = [
        "1 1:2 2:3\n-1 2:5\n7\n",
        "+1 0:2 1:3\n-1.0 1:5\n7 \n",
        "# comment\n1 qid:4 2:3 \t 1:2 # why\n\n-1 2:5e0 1:0\n7 # empty\n",
        "My data set\n1 1:2,0 2:3\n-1 2:5\n7",
        "1e-00 cost:2 1:2 2:3\n-10e-01 2:5\n7\n",
    ];
    for form in forms {
        assert_eq!(
            read(form).unwrap(),
            (vec![2.0, 3.0, 0.0, 5.0, 0.0, 0.0], Labels::Numbers(vec![1.0, -1.0, 7.0])),
            "{form}"
        );
    }
    let stated = |keys| read_with("1 1:2\n", keys).unwrap().0;
    assert_eq!(
        [stated("features = 3"), stated("features = 3\nindex_base = 0")],
        [[2.0, 0.0, 0.0], [0.0, 2.0, 0.0]]
    );
}

#[test]
fn bad_libsvm_is_refused_at_its_line() {
    let faults = [
        ("1 1:2 1:7", "twice"),
        ("python 2:2.5", "not a number"),
        ("1,0 2:2.5", "several labels"),
        ("2:3.5 11:26", "no label"),
        ("1 1:nan", "finite"),
        ("1 1:1e999", "finite"),
        ("1 1:1e40", "limit"),
        ("1 -1:2", "index:value"),
        ("1 99999999999:1", "limit"),
        ("1 1:", "finite"),
    ];
    for (row, cause) in faults {
        assert_refused(read(&format!("1 1:1\n\n{row}\n-1 2:1\n")), &["file:3:", cause]);
    }
}

#[test]
fn tables_are_read_as_people_save_them() {
    let forms = [
        "1.5,2000,1\n-3,0.25,0\n4,5,1\n",
        "a,b,y\n1.5,2000,1\n-3,0.25,0\n4,5,1",
        "a\tb\ty\n1.5\t2000\t1\n-3\t0.25\t0\n4\t5\t1\n",
        "a;b;y\n1,5;2000;1\n-3;0,25;0\n4;5;1\n",
        "1,5;2000;1\n-3;0,25;0\n4;5;1\n",
        "a;b;y\n1,5;2 000,0;1\n−3;0,25;0\n4;5;1\n",
        "\"1,5\",2000,1\n-3,\"0,25\",0\n4,5,1\n",
        "  1.5   2e3 1\n-3 0.25  0\n4 5 1\n",
        "Results, 2024\n\n\"a\",\"b\nc\",\"y\"\n1.5, 2000 , 1\n   \n-3,0.25,0\n,,\n4,5,1\n\n",
        "Results,,\nRows:,3,\na,b,y\nmm,kg,\n1.5,2000,1\n-3,0.25,0\n4,5,1\nTotal,2005.25,2\n",
        "sep=;\na;b;y;\n1.5;2000;1;\n-3;0.25;0;\n4;5;1;\n",
        ",a,b,y\n0,1.5,2000,1\n1,-3,0.25,0\n2,4,5,1\n",
        ",0,1,2\n0,1.5,2000,1\n1,-3,0.25,0\n2,4,5,1\n",
        "\"a\" \"b\" \"y\"\n\"1\" 1.5 2000 1\n\"2\" -3 0.25 0\n\"3\" 4 5 1\n",
        "# a,b,y\n1.5,2000,1\n# a remark\n-3,0.25,0\n4,5,1\n",
        "```csv\na,b,y\n1.5,2000,1\n-3,0.25,0\n4,5,1\n```\n",
        "a,b,y\n1.5,2000,1\na,b,y\n-3,0.25,0\n4,5,1\n",
        "0,1,target\n1.5,2000,1\n-3,0.25,0\n4,5,1\n",
        "Unnamed: 0,a,b,y\n7,1.5,2000,1\n2,-3,0.25,0\n5,4,5,1\n",
        "label,a,b\n1,1.5,2000\n0,-3,0.25\n1,4,5\n",
        "3,2,no,yes\n1.5,2000,1\n-3,0.25,0\n4,5,1\n",
    ];
    for form in forms {
        let expected =
            (vec![1.5, 2000.0, -3.0, 0.25, 4.0, 5.0], Labels::Numbers(vec![1.0, 0.0, 1.0]));
        assert_eq!(read(form).map_err(|error| error.to_string()), Ok(expected), "{form}");
    }
}

#[test]
fn columns_are_chosen_by_name_or_index_and_missing_rows_dropped_on_request() {
    let options = "label_column = 'Class'\nignore_columns = 0\nmissing = 'drop'";
    let read =
        read_with("id, CLASS ,x\nA1,good,1\nA2,bad,?\nA3,,2\nA4,bad,3\nA5,good,NaN\n", options);
    assert_eq!(read.unwrap(), (vec![1.0, 3.0], Labels::Words(vec!["good".into(), "bad".into()])));
    assert_refused(read_with("id,clas,x\n1,a,2\n", options), &["did you mean `clas`"]);
}

#[test]
fn bad_tables_are_refused_at_their_line() {
    let faults = [
        ("1,NaN,0", "missing"),
        ("#N/A,1,0", "missing"),
        ("1,inf,0", "finite"),
        ("1,0", "2 cells"),
        ("1,2,3,4", "4 cells"),
        ("about 1,2,0", "ignore_columns"),
        ("#DIV/0!,2,0", "finite"),
    ];
    for (row, cause) in faults {
        assert_refused(
            read(&format!("a,b,y\n1,2,1\n\n{row}\n3,4,0\n5,6,1\n7,8,1\n")),
            &["file:4:", cause],
        );
        // In the first row, a fault must not pass for a header.
        assert_refused(read(&format!("{row}\n1,2,1\n3,4,0\n5,6,1\n")), &["file:1:"]);
    }
}

#[test]
fn an_ambiguous_table_names_the_key_that_settles_it() {
    let thousands = "\"1,234\",1\n5,0\n";
    assert_refused(read(thousands), &["file:1:", "decimal"]);
    assert_eq!(
        ["decimal = 'point'", "decimal = 'comma'"]
            .map(|keys| read_with(thousands, keys).unwrap().0[0]),
        [1234.0, 1.234]
    );
    assert_refused(read("1.234;1\n2,5;0\n"), &["file:2:", "decimal"]);
    let counting = "0,1,2\n3,4,5\n";
    assert_refused(read(counting), &["file:1:", "header"]);
    assert_eq!(
        ["header = true", "header = false"].map(|keys| read_with(counting, keys).unwrap().0.len()),
        [2, 4]
    );
}

#[test]
fn no_row_is_lost_to_a_quote_or_a_hash() {
    let unclosed = "note,a,y\nok,1,2\n\"5 inch,3,4\nok,5,6\n\"big\",7,8\n";
    assert_refused(read_with(unclosed, "ignore_columns = 0"), &["file:3:", "quote"]);
    let ids = "id,a,y\n\"#1\",1,2\nB2,3,4\n\"#3\",5,6\n";
    assert_eq!(read_with(ids, "ignore_columns = 0").unwrap().0, [1.0, 3.0, 5.0]);
    let mut bare = case("id,a,y\nB1,1,2\n#2,3,4\nB3,5,6\n", "ignore_columns = 0");
    assert_eq!(bare.data().unwrap().0, [1.0, 5.0]);
    bare.assert_warned(&["line 3", "`#2`"]);
}

#[test]
fn an_index_is_left_out_and_what_may_be_one_gets_a_warning() {
    let rows = "1,9,0\n2,8,1\n3,6,0\n4,5,1\n5,3,1\n";
    assert_eq!(read(&format!("Id,a,y\n{rows}")).unwrap().0, [9.0, 8.0, 6.0, 5.0, 3.0]);
    let mut unnamed = case(rows, "");
    assert_eq!(unnamed.data().unwrap().0.len(), 10);
    unnamed.assert_warned(&["column 0", "ignore_columns"]);
    let mut first = case("class,a,flag\n1,2,0\n0,3,1\n", "");
    first.data().unwrap();
    first.assert_warned(&["`class`", "label_column"]);
}

#[test]
fn text_columns_become_indicators_in_the_order_of_their_words() {
    let table = "size,a,y\nS,1,0\nL,2,1\nM,3,1\nL,4,0\n";
    assert_refused(read(table), &["one-hot"]);
    let rows = [[0., 0., 1., 1.], [1., 0., 0., 2.], [0., 1., 0., 3.], [1., 0., 0., 4.]];
    assert_eq!(read_with(table, "categorical = 'one-hot'").unwrap().0, rows.concat());
    let words = read_with("x,s,p\nb,s,e\nx,y,e\nb,y,p\n", "categorical = 'one-hot'").unwrap();
    assert_eq!(words.0[..8], [0.0, 1.0, 1.0, 0.0, 1.0, 0.0, 1.0, 0.0]);
}

#[test]
fn a_row_of_millions_of_cells_is_refused_before_it_is_split() {
    for cell in ["1,", "1 "] {
        assert_refused(read(&cell.repeat(1_000_001)), &["file:1:", "1,000,000 columns"]);
    }
    let printed = format!("[{}]", "1,".repeat(1_000_001));
    assert_refused(case(&printed, "").graph(), &["file:1:", "1,000,000 columns"]);
}

#[test]
fn a_column_of_words_that_is_called_like_a_label_is_the_label() {
    let words = Labels::Words(vec!["ill".into(), "well".into()]);
    assert_eq!(read("outcome,a,b\nill,1,2\nwell,3,4\n").unwrap(), (vec![1., 2., 3., 4.], words));
}

#[test]
fn categories_that_may_be_one_get_a_warning() {
    for slip in ["RED", "red.", "ｒｅｄ"] {
        let table = format!("colour,a,y\nred,1,0\n{slip},2,1\nblue,3,1\n");
        let mut case = case(&table, "categorical = 'one-hot'");
        case.data().unwrap();
        case.assert_warned(&[slip, "two categories"]);
    }
}

#[test]
fn labels_are_read_from_a_list_or_a_table() {
    let forms = [
        "b\na\nb\n",
        "b a b",
        "species\nb\na\nb\n",
        ",0\n0,b\n1,a\n2,b\n",
        "1 b\n2 a\n3 b\n",
        "Export\n\nspecies;id;\nb;7;\na;3;\nb;9;\n",
        "weight,label,note\n3,b,ok\n5,a,ok\n2,b,ok\n",
    ];
    let with_labels = |labels: &str| {
        let mut case = case("5,2\n3,4\n9,6\n", "label_file = 'second'");
        case.second = labels.into();
        case.data().map(|(_, labels)| labels).map_err(|error| error.to_string())
    };
    for form in forms {
        let expected = Labels::Words(["b", "a", "b"].map(String::from).into());
        assert_eq!(with_labels(form), Ok(expected), "{form}");
    }
    assert!(with_labels("5,1\n3,0\n9,1\n").unwrap_err().contains("several values"));
}

#[test]
fn a_test_set_gets_the_features_of_its_training_set() {
    let test_rows = |training: &str, test: &str| {
        let mut case = case(training, "test_file = 'second'\ncategorical = 'one-hot'");
        case.second = test.into();
        case.sets().map(|(_, test)| dense(test.unwrap()).0)
    };
    let table = "a,size,y\n1,S,0\n2,L,1\n";
    assert_eq!(test_rows(table, "size,a,y\nS,7,0\nXL,8,1\n").unwrap(), [7., 0., 1., 8., 0., 0.]);
    assert_refused(test_rows(table, "size,b,y\nS,7,0\nL,8,1\n"), &["second", "`a`"]);
    assert_eq!(test_rows(table, "y,a,size,fold\n0,7,L,3\n").unwrap(), [7.0, 1.0, 0.0]);
    assert_refused(test_rows(table, "a,size,guess\n7,L,3\n"), &["label, `y`"]);
    assert_eq!(test_rows("label,a\n0,5\n1,6\n", "1,7\n0,8\n").unwrap(), [7.0, 8.0]);
    let doors = "a,doors,y\n1,2,0\n2,5more,1\n";
    assert_eq!(test_rows(doors, "a,doors,y\n7,2,0\n").unwrap(), [7.0, 1.0, 0.0]);
    assert_eq!(test_rows("1 0:1 2:1\n", "1 1:5 7:1\n").unwrap(), [0.0, 5.0, 0.0]);
}

#[test]
fn labels_never_go_to_other_rows_than_their_own() {
    let with_labels = |labels: &str| {
        let mut case =
            case("id,a\n7,2\n3,4\n9,6\n", "label_file = 'second'\nignore_columns = 'id'");
        case.second = labels.into();
        case.data().map(|(_, labels)| labels)
    };
    for labels in ["id,y\n7,1\n3,0\n9,1\n", "0\n1\n0\n1\n"] {
        assert_eq!(with_labels(labels).unwrap(), Labels::Numbers(vec![1.0, 0.0, 1.0]));
    }
    assert_refused(with_labels("id,y\n7,1\n9,1\n3,0\n"), &["file:3:", "`3`", "`9`"]);
    assert_refused(with_labels("grade\n1\n0\n"), &["3 rows", "2 labels"]);
}

#[test]
fn rows_and_columns_that_may_be_no_data_get_a_warning() {
    let shuffled: String = (0..11).map(|row| format!("{},0.5,1\n", row * 7 % 11)).collect();
    let doubts = [
        (",a,y\n0,1,2\n1,3,4\n2,5,6\nmean,3,4\n", "", "line 5 (`mean`)"),
        ("PassengerId,a,y\n7,1,2\n3,3,4\n", "", "`PassengerId`"),
        ("class_label,a,b\n1,1,2\n0,3,4\n", "", "`class_label`"),
        ("0,1,2\n5,3,1\n0,1,2\n4,4,0\n", "header = true", "line 3"),
        ("label,a\n1,5\n0,4\n2,7\n1,3\n", "label_file = 'labels.npy'", "`label`"),
        (&shuffled, "", "column 0"),
    ];
    for (text, keys, words) in doubts {
        let mut case = case(text, keys);
        case.data().unwrap();
        case.assert_warned(&[words]);
    }
    let joined = "0,1,2,3\n0.5,1.5,2.5,1\n0.25,1,2,0\n".repeat(2);
    assert_eq!(read(&joined).unwrap().1.count(), 4);
    let numbered = format!("400,410,y\n{}", "1,2,3\n".repeat(6));
    assert_refused(read(&numbered), &["file:1:", "header = true"]);
    assert_refused(read("%%MatrixMarket matrix\n2 2 1\n1 1 5\n"), &["save_npz"]);
}
