"""Arrays and frames give what the same numbers give in a file."""

from decimal import Decimal

import numpy as np
import pandas
import pytest
import scipy.sparse

import gradtrack

# The data are small whole numbers, which every dtype holds exactly.
GENERATOR = np.random.default_rng(1)
X = GENERATOR.integers(0, 4, (40, 3)).astype(float)
Y = GENERATOR.integers(0, 2, 40)
COLOURS = GENERATOR.choice(["red", "green", "blue"], 40)
FRAME = pandas.DataFrame(X, columns=["a", "b", "c"])


@pytest.fixture
def on(small):
    return lambda **keys: {**small, "problem": {"kind": "logistic", "l2": 0.1, **keys}}


def numbers(results):
    whole = results if isinstance(results, dict) else results.to_dict()
    return whole["problem"], whole["runs"]


def halves_in_one_place():
    whole = scipy.sparse.coo_array(X)
    twice = (np.tile(whole.data / 2, 2), (np.tile(whole.row, 2), np.tile(whole.col, 2)))
    return scipy.sparse.coo_array(twice, X.shape)


FEATURES = {
    **{dtype: X.astype(dtype) for dtype in ("f2", "f4", ">f8", "g", "i1", "u1", ">i4", "u8", "O")},
    "fortran": np.asfortranarray(X),
    "strided": np.repeat(np.repeat(X, 2, axis=0), 3, axis=1)[::2, ::3],
    "reversed": X[::-1, ::-1].copy()[::-1, ::-1],
    "lists": X.tolist(),
    "images": X.reshape(40, 1, 3),
    "masked": np.ma.array(X),
    **{
        form: scipy.sparse.csr_array(X).asformat(form)
        for form in ("csr", "csc", "coo", "lil", "dok")
    },
    "sparse matrix": scipy.sparse.csr_matrix(X.astype("i2")),
    "repeated entries": halves_in_one_place(),
    "frame": FRAME,
    "unnamed frame": pandas.DataFrame(X),
    "mixed frame": FRAME.astype({"a": "Int64", "b": "float32", "c": object}),
    "decimals": FRAME.apply(lambda column: column.map(Decimal)),
}
LABELS = {
    "signs": 2.0 * Y - 1,
    "bools": Y == 1,
    "list": Y.tolist(),
    "column": Y[:, None],
    "strided": np.repeat(Y, 2)[::2],
    "one-hot": np.eye(2)[Y],
    "words": np.array(["ill", "well"])[Y],
    "series": pandas.Series(np.array(["ill", "well"])[Y]),
    "categories": pandas.Series(Y).astype("category"),
}


def test_every_form_of_x_and_y_gives_the_numbers_of_a_file(on, by_command):
    np.savetxt("rows.csv", np.column_stack([X, Y]), delimiter=",")
    expected = numbers(by_command(on(file="rows.csv")))
    for name, features in FEATURES.items():
        assert numbers(gradtrack.run(on(data=(features, Y)))) == expected, name
    for name, labels in LABELS.items():
        assert numbers(gradtrack.run(on(data=[X, labels]))) == expected, name
    whole = np.column_stack([Y, X])
    assert numbers(gradtrack.run(on(data=whole, label_column=0))) == expected


def test_ridge_on_arrays_has_the_optimum_of_the_normal_equations(on):
    features, targets = GENERATOR.normal(size=(40, 3)), GENERATOR.normal(size=40)
    expected = np.linalg.solve(
        features.T @ features / 40 + 0.1 * np.eye(3), features.T @ targets / 40
    )
    results = gradtrack.run(on(kind="ridge", data=(features, targets)))
    np.testing.assert_allclose(results.problem.optimum, expected, rtol=1e-9)


def test_a_vector_is_one_feature(on):
    expected = numbers(gradtrack.run(on(data=(X[:, :1], Y))))
    assert numbers(gradtrack.run(on(data=(X[:, 0], Y)))) == expected
    assert numbers(gradtrack.run(on(data=(FRAME["a"], Y)))) == expected


def test_a_frame_takes_the_keys_of_a_table_and_matches_its_test_set_by_name(on, by_command):
    frame = FRAME.assign(colour=COLOURS, note="unused", outcome=np.array(["no", "yes"])[Y])
    frame.loc[3, "b"], frame.loc[5, "colour"], frame.loc[7, "outcome"] = np.nan, None, None
    training, test = frame[:30], frame[30:].iloc[:, ::-1].replace("blue", "teal")
    training.to_csv("training.csv", index=False)
    test.to_csv("test.csv", index=False)
    keys = {"label_column": "outcome", "ignore_columns": ["note"], "missing": "drop"}
    keys |= {"categorical": "one-hot", "scale": "standard", "intercept": True}
    expected = by_command(on(file="training.csv", test_file="test.csv", **keys))
    assert (expected["problem"]["rows"], expected["problem"]["dimension"]) == (27, 7)
    with pytest.warns(gradtrack.ExperimentWarning, match="`teal` in `colour`"):
        found = gradtrack.run(on(data=training, test_data=test, **keys))
    assert numbers(found) == numbers(expected)


def test_a_frame_is_never_taken_for_a_report(on):
    """In a file, this last row would be taken for totals, and "NA" for a missing value."""
    frame = pandas.DataFrame({"country": ["NA", "#1"] * 4 + ["Total"], "size": [1.0] * 8 + [8.0]})
    problem = gradtrack.run(on(data=(frame, Y[:9]), categorical="one-hot")).problem
    assert (problem.rows, problem.dimension) == (9, 4)


def test_softmax_selects_classes_as_it_does_in_a_file(on, by_command):
    FRAME.assign(label=COLOURS).to_csv("rows.csv", index=False)
    keys = {"kind": "softmax", "classes": ["red", "blue"], "max_rows": 20, "test_fraction": 0.2}
    expected = numbers(by_command(on(file="rows.csv", **keys)))
    assert numbers(gradtrack.run(on(data=(X, COLOURS), **keys))) == expected


def test_stored_work_goes_by_the_contents_of_the_data(on, by_command):
    np.savetxt("rows.csv", np.column_stack([X, Y]), delimiter=",")
    by_command(on(file="rows.csv"))
    gradtrack.run(on(data=(scipy.sparse.csr_array(X), Y)), out="by-command")
    assert pandas.read_json("by-command/timing.json", typ="series")["sampled_gradients"] == 0
    with pytest.raises(ValueError, match="contents of the problem's data"):
        gradtrack.run(on(data=(X + 1, Y)), out="by-command")


def test_data_sets_of_one_size_can_be_swept(on):
    sets = [(X, Y), (X + 1, Y)]
    study = gradtrack.run({**on(), "sweep": {"problem.data": sets}}, out="out")
    assert [cell.values["problem.data"] for cell in study.cells] == ["40 × 3", "40 × 3 #2"]
    for cell, data in zip(study.cells, sets, strict=True):
        assert numbers(cell.results) == numbers(gradtrack.run(on(data=data)))


def with_entry(value):
    changed = X.copy()
    changed[4, 2] = value
    return changed


@pytest.mark.parametrize(
    ("keys", "error", "words"),
    [
        ({"data": (with_entry(np.nan), Y)}, ValueError, "row 4, column 2 holds NaN.*missing"),
        ({"data": (np.ma.masked_equal(with_entry(9), 9), Y)}, ValueError, "row 4, column 2"),
        ({"data": (with_entry(np.inf), Y)}, ValueError, "row 4, column 2 holds inf"),
        ({"data": (pandas.DataFrame(with_entry(np.inf)), Y)}, ValueError, "row 4, column 2 .*inf"),
        ({"data": (pandas.DataFrame(with_entry(np.nan)), Y)}, ValueError, "row 4, .*missing"),
        ({"data": (X, [None, *Y[1:]])}, ValueError, "row 0, the label is a missing"),
        ({"data": (X.T, Y)}, ValueError, r"X has 3 rows, but y has shape \(40,\)"),
        ({"data": (X[:0], Y[:0])}, ValueError, "holds nothing"),
        ({"data": ([[1, 2], [3]], [0, 1])}, ValueError, "different lengths"),
        ({"data": (X * 1j, Y)}, TypeError, "complex128"),
        ({"data": (X, Y * 1j)}, TypeError, "complex128"),
        ({"data": (X.astype(str), Y)}, TypeError, "real numbers"),
        ({"data": (X, X)}, ValueError, "not one-hot"),
        ({"data": X}, ValueError, "no labels"),
        ({"data": (X, Y, Y)}, TypeError, "pair"),
        ({"data": "rows.csv"}, TypeError, '"file"'),
        ({"data": (X, Y), "file": "rows.csv"}, ValueError, "unknown key `file`"),
        ({"data": (X, Y), "label_column": 0}, ValueError, "remove one"),
        ({"data": (FRAME.assign(colour=COLOURS), Y)}, ValueError, "`colour`.*one-hot"),
        ({"data": (FRAME, pandas.Series(Y)[::-1])}, ValueError, "different indexes"),
        ({"data": FRAME, "label_column": "d"}, ValueError, "`label_column` names `d`"),
        ({"data": (X, Y), "test_data": (X[:, :2], Y)}, ValueError, "2 features.*has 3"),
        ({"test_data": (X, Y)}, ValueError, "test_data"),
    ],
)
def test_bad_data_are_named(on, keys, error, words):
    with pytest.raises(error, match=words):
        gradtrack.run(on(**keys))


def test_a_column_that_seems_to_hold_labels_or_ids_gets_a_warning(on):
    for name in ("label", "id"):
        with pytest.warns(gradtrack.ExperimentWarning, match=f"`{name}`.* is used as a feature"):
            gradtrack.run(on(data=(FRAME.assign(**{name: X[::-1, 0]}), Y)))


def test_a_number_that_names_one_column_and_counts_to_another_is_refused(on):
    frame = pandas.DataFrame(np.column_stack([Y, X]), columns=[1, 2, 3, 4])
    with pytest.raises(ValueError, match='name of one column and the place of another.*"1"'):
        gradtrack.run(on(data=frame, label_column=1))
    expected = numbers(gradtrack.run(on(data=(X, Y))))
    assert numbers(gradtrack.run(on(data=frame, label_column="1"))) == expected


def test_boolean_labels_are_named_as_booleans(on):
    expected = numbers(gradtrack.run(on(data=(X, 1 - Y))))
    assert numbers(gradtrack.run(on(data=(X, Y == 1), positive=False))) == expected


def test_a_file_may_lie_under_the_home_folder(on, monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path))
    np.savetxt("rows.csv", np.column_stack([X, Y]), delimiter=",")
    assert gradtrack.run(on(file="~/rows.csv")).problem.rows == 40


@pytest.mark.parametrize(
    "labels",
    [
        [np.nan, *COLOURS[1:]],
        (np.float32("nan"), *COLOURS[1:]),
        [pandas.NA, *COLOURS[1:]],
        [Decimal("nan"), *COLOURS[1:]],
        np.array(["NaT", *["2024-01-01", "2024-01-02", "2024-01-03"] * 13], "datetime64[D]"),
        pandas.Series([None, *[1, 2, 3] * 13], dtype="timedelta64[s]"),
    ],
)
def test_a_missing_label_never_becomes_a_word(on, labels):
    problem = gradtrack.run(on(kind="softmax", data=(X, labels), missing="drop")).problem
    assert (problem.rows, problem.dimension) == (39, 3 * 3)


@pytest.mark.parametrize("zone", [None, "UTC"])
def test_a_missing_date_never_becomes_a_category(on, zone):
    days = pandas.to_datetime([None, *["2024-01-01", "2024-01-02", "2024-01-03"] * 13])
    frame = FRAME.assign(day=days.tz_localize(zone))
    problem = gradtrack.run(on(data=(frame, Y), categorical="one-hot", missing="drop")).problem
    assert (problem.rows, problem.dimension) == (39, 3 + 3)


def test_one_bad_cell_makes_no_categories_of_a_column(on):
    frame = FRAME.assign(size=[1, 2, "l", *[1] * 37])
    with pytest.raises(ValueError, match=r"row 2, column 3 \(`size`\) holds `l`"):
        gradtrack.run(on(data=(frame, Y), categorical="one-hot"))


def test_the_advice_for_keeping_numbers_and_a_word_as_categories_works(on):
    frame = FRAME.assign(size=[1, 2, "other", *[1] * 37])
    with pytest.raises(ValueError, match=r'astype\("category"\)'):
        gradtrack.run(on(data=(frame, Y), categorical="one-hot"))
    frame["size"] = frame["size"].astype("category")
    assert gradtrack.run(on(data=(frame, Y), categorical="one-hot")).problem.dimension == 3 + 3


def test_the_advice_for_objects_in_an_archive_works(on):
    np.savez("objects.npz", X=X.astype(object), y=Y.astype(object))
    with pytest.raises(ValueError, match="never loaded") as refusal:
        gradtrack.run(on(file="objects.npz"))
    exec(str(refusal.value).split("`")[-2], {"numpy": np, "FILE": "objects.npz"})
    assert numbers(gradtrack.run(on(file="data.npz"))) == numbers(gradtrack.run(on(data=(X, Y))))
