"""Experiments given as a dict, a path or TOML text, and the mistakes that are refused in them."""

import json
import os
from pathlib import Path

import networkx
import numpy as np
import pytest

import gradtrack

HEAVY_BALL = {
    "parameters": {"beta": 0.5},
    "start": "m = 0",
    "update": "m = beta*m + grad(x)\nx = mix(x) - step*m",
}


def test_a_dict_a_path_and_text_give_the_results_of_the_command_line(small, by_command):
    small["method"] = {"heavy-ball": HEAVY_BALL}
    small["algorithm"].append({"kind": "heavy-ball", "step": [0.01, 0.02], "batch": "k + 1"})
    expected = by_command(small)
    path = Path("experiment.toml")
    for form in (small, path, str(path), path.read_text()):
        assert gradtrack.run(form).to_dict() == expected


def test_a_folder_has_the_bytes_of_the_command_lines(small, by_command):
    expected = by_command(small)
    gradtrack.run(small, out=Path("own"), threads=1)
    for name in ("results.json", "curves.csv", "report.html", "figures/error-iterations.svg"):
        assert Path("own", name).read_bytes() == Path("by-command", name).read_bytes()
    assert gradtrack.open("by-command").to_dict() == expected


def test_without_out_nothing_is_written(small):
    gradtrack.run(small)
    assert os.listdir() == []


def test_the_dict_is_left_as_it_was(small):
    before = json.dumps(small)
    gradtrack.run(small)
    assert json.dumps(small) == before


def test_numpy_values_tuples_ranges_and_none_mean_what_plain_ones_do(small):
    plain = {**small, "start": [[0, 1], [2, 3], [4, 5], [6, 7]], "exact": False}
    plain["algorithm"] = [{"kind": ["d-sgd"], "step": [0.01, 0.02], "batch": [1, 2]}]
    other = {**small, "start": np.arange(8).reshape(4, 2), "exact": np.False_, "clock": None}
    other["paths"] = np.int16(3)
    other["algorithm"] = (
        {"kind": ("d-sgd",), "step": np.array([0.01, 0.02]), "batch": range(1, 3)},
    )
    assert gradtrack.run(other).to_dict() == gradtrack.run(plain).to_dict()


def test_paths_and_seed_override_the_experiments(small):
    expected = gradtrack.run({**small, "paths": 5, "seed": 2**63 + 1}).to_dict()
    assert gradtrack.run(small, paths=5, seed=2**63 + 1).to_dict() == expected


def test_a_study_has_the_cells_of_the_command_line(small, command, save):
    small["sweep"] = {"network.agents": [3, 5], "problem": {"noise": [0.5, 1]}}
    command("run", save(small), "--out", "by-command")
    listed = json.loads(Path("by-command/study.json").read_text())["cells"]
    for study in (gradtrack.run(small), gradtrack.open("by-command")):
        assert isinstance(study, gradtrack.Study) and len(study.cells) == 4
        for cell, entry, whole in zip(study.cells, listed, study.to_dict()["cells"], strict=True):
            expected = json.loads(Path("by-command", entry["folder"], "results.json").read_text())
            assert (cell.values, cell.results.to_dict()) == (entry["values"], expected)
            assert whole == {**entry, "results": expected}


def test_plan_and_tune_give_the_json_of_the_command_line(small, command, save):
    small["algorithm"] = [{"kind": "d-vss-sgt", "step": 0.05}]
    assert gradtrack.plan(small) == json.loads(command("plan", save(small), "--json"))
    flags = ["--epsilon", "0.1", "--message-cost", "5", "--json"]
    expected = json.loads(command("tune", save(small), *flags))
    assert gradtrack.tune(small, epsilon=0.1, message_cost=5) == expected


def test_a_folder_of_the_first_release_opens():
    folder = Path(__file__).parents[2] / "tests/format-1/finished/out"
    stored = json.loads((folder / "results.json").read_text())["runs"][0]["metrics"]["error"]
    assert gradtrack.open(folder).runs[0].metrics["error"].mean.tolist() == stored["mean"]


@pytest.mark.parametrize(
    ("change", "error", "words"),
    [
        ({"pahts": 3}, ValueError, r'experiment\["pahts"\].*did you mean'),
        ({"paths": 0}, ValueError, r'experiment\["paths"\]: `paths` is 0'),
        ({"paths": 10**400}, ValueError, "finite number"),
        ({"start": float("nan")}, ValueError, "finite number"),
        (
            {"algorithm": [{"kind": "d-sgd", "step": 0.1}, {"kind": "d-sgt", "step": -1}]},
            ValueError,
            r'experiment\["algorithm"\]\[1\]\["step"\]: .* must be above 0',
        ),
        (
            {"method": {"m": {"update": "x = mix(x) - stpe*grad(x)"}}},
            ValueError,
            r'(?s)experiment\["method"\]\["m"\]\["update"\].*stpe.*\^',
        ),
        ({"epsilons": {0.1}}, TypeError, r'experiment\["epsilons"\] is a set'),
        ({"epsilons": [None]}, TypeError, r'experiment\["epsilons"\]\[0\] is None'),
        ({"start": 1j}, TypeError, "complex"),
        ({"stop": {1: 2}}, TypeError, "keys are text"),
        ({"algorithm": {"kind": "d-sgd", "step": lambda k: 1 / k}}, TypeError, "formula as text"),
        ({"network": networkx.path_graph(4)}, TypeError, '"kind": "graph"'),
    ],
)
def test_a_bad_value_is_named_with_its_place(small, change, error, words):
    with pytest.raises(error, match=words):
        gradtrack.run({**small, **change})


def test_a_dict_that_holds_itself_is_refused(small):
    small["stop"]["again"] = small
    with pytest.raises(ValueError, match="holds itself"):
        gradtrack.run(small)


def test_what_is_missing_or_no_experiment_is_refused():
    for missing in ("gone.toml", Path("gone"), "runs/step=0.1.toml"):
        with pytest.raises(FileNotFoundError):
            gradtrack.run(missing)
    with pytest.raises(FileNotFoundError):
        gradtrack.open("gone")
    with pytest.raises(ValueError, match="holds no results"):
        gradtrack.open(".")
    with pytest.raises(ValueError, match="experiment:2"):
        gradtrack.run("paths = 3\nstop = [")
    with pytest.raises(TypeError, match="a dict, a path or TOML text"):
        gradtrack.run([1])


def test_messages_name_keywords_and_leave_quoted_text_alone(small):
    with pytest.raises(ValueError, match="^`threads` is 0"):
        gradtrack.run(small, threads=0)
    for paths in (-1, 0):
        with pytest.raises(ValueError, match=f"^`paths` is {paths}"):
            gradtrack.run(small, paths=paths)
    small["algorithm"][0]["label"] = "with --out"
    gradtrack.run(small, out="out")
    small["algorithm"][0]["step"] = 0.01
    with pytest.raises(ValueError, match="`with --out`.* with `out`, or add `overwrite=True`"):
        gradtrack.run(small, out="out")
    assert gradtrack.run(small, out="out", overwrite=True).runs[0].paths == 3


def test_a_warning_is_pythons_and_points_at_the_caller(small):
    small["algorithm"][0]["step"] = 5.0
    with pytest.warns(gradtrack.ExperimentWarning, match="diverge") as caught:
        results = gradtrack.run(small)
    assert caught[0].filename == __file__
    assert results.runs[0].diverged_paths == 3 and results.runs[0].final_error() is None
