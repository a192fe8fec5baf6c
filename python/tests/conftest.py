import json
import subprocess
import sys
from pathlib import Path

import matplotlib
import pytest

matplotlib.use("Agg")


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")


@pytest.fixture
def small():
    return {
        "paths": 3,
        "network": {"kind": "ring", "agents": 4},
        "problem": {"kind": "linear-regression", "dimension": 2, "heterogeneity": 0.3},
        "stop": {"iterations": 20},
        "algorithm": [{"kind": "d-sgt", "step": 0.05}],
    }


@pytest.fixture
def program():
    """The `gradtrack` command that came with the package."""
    return str(Path(sys.executable).with_name("gradtrack"))


@pytest.fixture
def command(program):
    def run(*arguments):
        done = subprocess.run([program, *arguments], capture_output=True, text=True, timeout=300)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


def as_toml(value):
    if isinstance(value, dict):
        entries = (f"{json.dumps(key)} = {as_toml(item)}" for key, item in value.items())
        return "{" + ", ".join(entries) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(as_toml(item) for item in value) + "]"
    return json.dumps(value)


@pytest.fixture
def save():
    def write(experiment):
        text = "".join(f"{key} = {as_toml(value)}\n" for key, value in experiment.items())
        Path("experiment.toml").write_text(text, encoding="utf-8")
        return "experiment.toml"

    return write


@pytest.fixture
def by_command(command, save):
    """Runs an experiment by the command line, into `by-command`, and returns its `results.json`."""

    def run(experiment):
        command("run", save(experiment), "--out", "by-command", "--overwrite")
        return json.loads(Path("by-command/results.json").read_text(encoding="utf-8"))

    return run
