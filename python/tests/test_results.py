"""Results as data: attributes, labels, single paths, saving and types."""

import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import gradtrack


def keys_walked(found, expected, place=""):
    """Assert that each key under `expected` is an attribute under `found`, and list their names."""
    if isinstance(expected, dict):
        names = set(expected)
        for key, item in expected.items():
            names |= keys_walked(getattr(found, key), item, f"{place}.{key}")
        return names
    if isinstance(expected, list) and any(isinstance(item, dict) for item in expected):
        pairs = zip(found, expected, strict=True)
        return set().union(*(keys_walked(part, item, f"{place}[]") for part, item in pairs))
    assert (found.tolist() if isinstance(found, np.ndarray) else found) == expected, place
    return set()


@pytest.mark.filterwarnings("ignore::gradtrack.ExperimentWarning")
def test_every_key_that_the_manual_lists_is_an_attribute(small):
    rng = np.random.default_rng(0)
    np.savetxt("rows.csv", rng.normal(size=(40, 3)), delimiter=",")
    centres = rng.normal(size=(4, 2))
    turns = [{"kind": "edges", "directed": True, "edges": [[0, 1], [1, 2], [2, 3], [3, 0]]}] * 2
    variants = [
        {
            "paths": 30,
            "keep_paths": 2,
            "clock": {"gradient": 1e-3},
            "stop": {"iterations": 300},
            "algorithm": [{"kind": ["d-vss-sgt", "d-sgd"], "step": [0.02, 0.05, 3]}],
        },
        {
            "problem": {"kind": "ridge", "file": "rows.csv", "l2": 0.1, "test_fraction": 0.2},
            "algorithm": [{"kind": "extra", "step": 0.1, "batch": "exact"}],
        },
        {
            "network": {"kind": "sequence", "graphs": turns},
            "metric": {
                "size": {"formula": "norm(x)", "higher_is_better": True},
                "void": {"formula": "sqrt(-1 - norm(x))"},
            },
            "rank_by": "size",
            "algorithm": [{"kind": "push-pull", "step": 0.05}],
        },
        {
            "problem": gradtrack.Problem(
                agents=4,
                dimension=2,
                gradient=lambda x, batch, rng: x - centres,
                value=lambda x: ((x - centres) ** 2).sum(),
            ),
            "algorithm": [{"kind": ["d-sgd", "d-sgt"], "step": 0.05}],
        },
    ]
    names = set()
    for number, keys in enumerate(variants):
        results = gradtrack.run({**small, **keys}, out=str(number))
        names |= keys_walked(results, json.loads(Path(f"{number}/results.json").read_bytes()))

    manual = (Path(__file__).parents[2] / "docs/results.md").read_text(encoding="utf-8")
    tables = manual.split("## `results.json`")[1].split("\n#")[0]
    cells = [line.split("|")[1] for line in tables.splitlines() if line.startswith("| `")]
    listed = {key.strip(" `[]?").split(".")[0] for cell in cells for key in cell.split(",")}
    # Few runs have a doubtful level of rounding.
    assert listed - names == {"doubtful_rounding"}
    assert {"std", "directed", "period", "stable_step", "test_rows", "difference"} <= names
    assert results.runs[0].doubtful_rounding is None


def test_a_run_is_looked_up_by_its_label(small):
    small["algorithm"] = [{"kind": "d-sgd", "step": [0.02, 0.05], "batch": 3}]
    results = gradtrack.run(small)
    assert results["D-SGD (step 0.05)"].settings == {"step": 0.05, "batch": 3}
    assert "D-SGD (step 0.02)" in results and "D-SGD" not in results
    with pytest.raises(KeyError, match=r"D-SGD \(step 0.02\)"):
        results["D-SGD"]
    with pytest.raises(TypeError, match="`runs`"):
        results[0]


def test_kept_paths_are_an_array_and_a_frame(small):
    results = gradtrack.run({**small, "keep_paths": 3})
    curve = results.runs[0].metrics["tracking"]
    assert curve.paths.shape == (3, 21)
    np.testing.assert_allclose(curve.std, curve.paths.std(axis=0, ddof=1), atol=1e-14)
    frame = results.to_frame(paths=True)
    table = frame[frame.metric == "tracking"].pivot(index="path", columns="iteration")["value"]
    np.testing.assert_array_equal(table, curve.paths)

    study = gradtrack.run({**small, "keep_paths": 3, "sweep": {"seed": [1, 2]}})
    both = study.to_frame(paths=True)
    assert both[both.seed == 1].drop(columns="seed").equals(frame)
    without = gradtrack.run({**small, "paths": 1})
    assert without.runs[0].metrics["error"].paths is without.runs[0].metrics["error"].std is None
    with pytest.raises(ValueError, match="keep_paths"):
        without.to_frame(paths=True)


def files_in(folder):
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    kept = (path for path in files if "store" not in path.parts and path.name != "timing.json")
    return {path.relative_to(folder): path.read_bytes() for path in kept}


@pytest.mark.parametrize("keys", [{}, {"sweep": {"network.agents": [3, 4]}}])
def test_saving_writes_the_files_of_a_run_and_spares_other_work(small, keys, command):
    experiment = {**small, "keep_paths": 2, **keys}
    results = pickle.loads(pickle.dumps(gradtrack.run(experiment)))
    results.save("saved")
    gradtrack.run(experiment, out="out")
    assert files_in("saved") == files_in("out")
    assert gradtrack.open("saved").to_dict() == results.to_dict()
    command("report", "saved")

    results.save("out")
    assert list(Path("out").rglob("*.block"))
    other = gradtrack.run({**experiment, "seed": 2})
    with pytest.raises(ValueError, match="other work.*overwrite=True"):
        other.save("out")
    assert files_in("saved") == files_in("out")
    Path("out/notes.txt").write_text("mine")
    other.save("out", overwrite=True)
    assert gradtrack.open("out").to_dict() == other.to_dict() and Path("out/notes.txt").exists()
    assert gradtrack.run(experiment, out="saved").to_dict() == results.to_dict()


def test_saving_warns_of_what_its_files_cannot_show(small):
    small["algorithm"][0]["label"] = "追跡"
    results = gradtrack.run({**small, "table": [{"name": "final"}]})
    with pytest.warns(gradtrack.ExperimentWarning, match="no glyph for `跡`.*`追`"):
        results.save("saved")


def test_a_type_checker_sees_the_attributes():
    Path("script.py").write_text(
        "import gradtrack\n"
        "results = gradtrack.run('e.toml')\n"
        "agents: int = results.network.agents\n"
        "label: str = gradtrack.open('out').cells[0].results['D-SGD'].label\n"
        "shape: tuple[int, ...] = gradtrack.trace('e.toml').variables['x'].shape\n"
        "results.save('out')\n"
        "wrong: str = results['D-SGD'].paths\n"
        "results.runs[0].metrics['error'].median\n"
        "results.rums\n"
    )
    checker = [sys.executable, "-m", "mypy", "--strict", "script.py"]
    said = subprocess.run(checker, capture_output=True, text=True, timeout=300).stdout
    lines = {line.split(":")[1] for line in said.splitlines() if ": error:" in line}
    assert lines == {"7", "8", "9"}, said
