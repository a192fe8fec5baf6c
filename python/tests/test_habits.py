"""Threads, Ctrl-C, progress, and the command."""

import inspect
import json
import os
import pty
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import nbclient
import nbformat
import pytest

import gradtrack

ENDLESS = {
    "paths": 2,
    "exact": False,
    "network": {"kind": "ring", "agents": 4},
    "problem": {"kind": "linear-regression", "dimension": 2},
    "stop": {"iterations": 10**7},
    "algorithm": [{"kind": "d-sgd", "step": 0.01, "batch": 10_000}],
}


class Screen:
    """A stand-in for standard error, which presses Ctrl-C once the bar shows gradients drawn."""

    def __init__(self, presses=True):
        self.text, self.presses = "", presses

    def write(self, text):
        self.text += text
        if self.presses and " of " in text and "  0 of " not in text and "gradients" in text:
            self.presses = False
            os.kill(os.getpid(), signal.SIGINT)

    def flush(self):
        pass


def run_on(screen, experiment, **keywords):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "stderr", screen)
        return gradtrack.run(experiment, progress=True, **keywords)


def start_python(code, **keywords):
    return subprocess.Popen([sys.executable, "-c", f"import gradtrack\n{code}"], **keywords)


def test_other_threads_run_during_a_run():
    """Only the other thread can end the run, and only once the run has stored something."""

    def interrupt():
        while not list(Path("out").glob("store/manifest.json")):
            time.sleep(0.01)
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        gradtrack.run(ENDLESS, out="out")


@pytest.mark.parametrize("out", ["out", None])
@pytest.mark.parametrize("keys", [{}, {"sweep": {"seed": [1, 2]}}])
def test_ctrl_c_keeps_the_work(small, out, keys):
    calls = []

    def gradient(x, batch, rng):
        calls.append(batch)
        if len(calls) == 50:
            os.kill(os.getpid(), signal.SIGINT)
            time.sleep(600)
        return x + rng.standard_normal(x.shape)

    problem = gradtrack.Problem(
        agents=4, dimension=2, gradient=gradient, optimum=[0, 0], version="1"
    )
    experiment = {**small, **keys, "problem": problem}
    with pytest.raises(KeyboardInterrupt):
        gradtrack.run(experiment, out=out, threads=1)
    with pytest.raises(ValueError, match="threads"):
        gradtrack.run(experiment, out=out, threads=0)
    resumed = gradtrack.run(experiment, out=out).to_dict()
    in_two_parts = len(calls)
    assert gradtrack.run(experiment).to_dict() == resumed
    # Only the call that was interrupted is made twice.
    assert in_two_parts == len(calls) - in_two_parts + 1


@pytest.mark.parametrize("out", ["out", None])
def test_ctrl_c_keeps_the_paths_of_a_built_in_problem(out):
    with pytest.raises(KeyboardInterrupt):
        run_on(Screen(), ENDLESS, out=out)
    screen = Screen()
    with pytest.raises(KeyboardInterrupt):
        run_on(screen, ENDLESS, out=out)
    assert "note: resuming: 0 of 2 paths are already stored, and" in screen.text


def test_a_script_that_is_interrupted_ends_as_python_does_with_its_work_stored():
    code = f"gradtrack.run({ENDLESS}, out='out', progress=True)"
    script = start_python(code, stderr=subprocess.PIPE)
    while b"ETA" not in script.stderr.read1():
        assert script.poll() is None
    script.send_signal(signal.SIGINT)
    assert script.communicate(timeout=300)[1].endswith(b"KeyboardInterrupt\n")
    assert script.returncode == -signal.SIGINT
    assert list(Path("out").glob("store/*/*.block")) and not Path("out/store/lease").exists()


@pytest.mark.parametrize("function", [gradtrack.plan, lambda spec: gradtrack.tune(spec, 1e-3)])
def test_ctrl_c_ends_the_work_on_theory_too(function, monkeypatch):
    """If it were not stopped, either function would take long and then return a dict."""

    def watch(job, *_):
        job.serve(0.2)
        job.stop()
        return job.outcome()

    monkeypatch.setattr("gradtrack._jobs.watch", watch)
    large = {
        "exact": True,
        "network": {"kind": "ring", "agents": 32},
        "problem": {"kind": "linear-regression", "dimension": 16},
        "stop": {"iterations": 1000},
        "algorithm": [{"kind": "d-vss-sgt", "step": 0.005}],
    }
    with pytest.raises(RuntimeError, match="interrupted"):
        function(large)


SLOW = """
import time
def gradient(x, batch, rng):
    time.sleep(0.05)
    return x
problem = gradtrack.Problem(agents=2, dimension=1, gradient=gradient, optimum=[0])
gradtrack.run({
    "paths": 1, "network": {"kind": "line", "agents": 2}, "problem": problem,
    "stop": {"iterations": 10}, "algorithm": {"kind": "d-sgd", "step": 0.1},
})
"""


def test_progress_shows_in_a_terminal_and_not_in_a_pipe():
    screen, terminal = pty.openpty()
    assert start_python(SLOW, stderr=terminal).wait(300) == 0
    shown = os.read(screen, 1 << 16).decode()
    assert "#" in shown and "of 20 gradients" in shown and shown.endswith(" \r")
    assert start_python(SLOW, stderr=subprocess.PIPE).communicate(timeout=300)[1] == b""


def test_a_notebook_shows_progress_and_then_the_report():
    notebook = nbformat.v4.new_notebook()
    notebook.cells.append(nbformat.v4.new_code_cell("import gradtrack" + SLOW))
    updates = []

    class Client(nbclient.NotebookClient):
        def process_message(self, message, cell, index):
            updates.append(message["content"].get("data", {}).get("text/html", ""))
            return super().process_message(message, cell, index)

    Client(notebook, timeout=300).execute()
    bar, report = notebook.cells[0].outputs
    assert len({markup for markup in updates if "<progress" in markup}) > 1
    assert bar.data["text/html"] == "" and "<svg" in report.data["text/html"]


def test_a_forked_process_can_run_and_open(small):
    code = f"""
import multiprocessing
def work(out):
    gradtrack.run({small}, out=out)
    return len(gradtrack.open(out)._repr_html_())
with_parent = work("first")
with multiprocessing.get_context("fork").Pool(1) as pool:
    assert pool.apply(work, ["second"]) == with_parent
"""
    assert start_python(code).wait(300) == 0


def test_numpy_is_the_only_package_that_a_run_imports_and_the_command_has_none(small):
    code = f"""
import sys
import gradtrack.__main__
assert "numpy" not in sys.modules
sys.modules.update(dict.fromkeys(["pandas", "matplotlib", "networkx", "scipy", "IPython"]))
results = gradtrack.run({{**{small}, "problem": {{"kind": "ridge", "data": (range(9), range(9))}}}})
for method, package in [(results.plot, "matplotlib"), (results.to_frame, "pandas")]:
    try:
        method()
    except ImportError as error:
        print(error)
"""
    said = start_python(code, stdout=subprocess.PIPE, text=True).communicate(timeout=300)[0]
    assert "pip install matplotlib" in said and "pip install pandas" in said


def test_the_command_has_the_statuses_of_the_binary(program, command, save):
    assert command("--version") == f"gradtrack {gradtrack.__version__}\n"
    assert subprocess.run([program, "run", "gone.toml"], capture_output=True).returncode == 2
    running = subprocess.Popen(
        [program, "run", save(ENDLESS), "--out", "out"], stderr=subprocess.PIPE
    )
    while not Path("out/store/manifest.json").exists():
        assert running.poll() is None
        time.sleep(0.01)
    running.send_signal(signal.SIGINT)
    assert b"Traceback" not in running.communicate(timeout=300)[1]
    assert running.returncode == 130


def test_the_command_exports_figures(small, command):
    gradtrack.run(small, out="out")
    command("report", "out", "--format", "pdf")
    assert Path("out/figures/error-iterations.pdf").read_bytes().startswith(b"%PDF")
    assert json.loads(Path("out/timing.json").read_text())["sampled_gradients"] == 3 * 4 * 21


def test_every_public_name_has_a_docstring():
    for name in gradtrack.__all__:
        public = getattr(gradtrack, name)
        methods = inspect.getmembers(public, inspect.isfunction) if inspect.isclass(public) else []
        assert public.__doc__, name
        assert all(method.__doc__ for title, method in methods if not title.startswith("_")), name
