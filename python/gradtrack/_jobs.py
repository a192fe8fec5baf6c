"""The commands of `gradtrack`, as functions."""

import json
import numbers
import os
from pathlib import Path
from typing import Any

from gradtrack._experiment import Spec, existing, read_experiment, whole
from gradtrack._native import Job, Memory
from gradtrack._outcomes import Results, Study, outcome_of
from gradtrack._problem import Problem
from gradtrack._trace import Trace
from gradtrack._watching import wait_for_stopped_runs, watch

# If the last run was interrupted and had no folder, this holds its work and its Python problems.
_interrupted: list[tuple[Memory, list[Problem]]] = []


def run(
    experiment: Spec,
    *,
    out: str | os.PathLike[str] | None = None,
    threads: int | None = None,
    progress: bool | None = None,
    paths: int | None = None,
    seed: int | None = None,
    overwrite: bool = False,
    allow_long: bool = False,
) -> Results | Study:
    """Run an experiment, or go on with one that was stopped.

    Other threads can run meanwhile. Ctrl-C raises `KeyboardInterrupt` and keeps the work, so the
    same call goes on from there. The work is kept in `out`. Without `out` it is kept in memory,
    until a later run ends.

    Args:
        experiment: A dict with the keys of an experiment file, the path of one, or its text.
        out: A folder for the results, the figures and the report, and for the work as it is done.
        threads: The number of threads, by default one for each core. It changes no result.
        progress: Whether to show a progress bar and notes. By default they are shown in a terminal
            or a notebook.
        paths: The number of sample paths, in place of the experiment's.
        seed: The seed, in place of the experiment's.
        overwrite: Start afresh, and remove gradtrack's own files from `out`.
        allow_long: Allow more than 1e14 gradients drawn one by one.

    Returns:
        `Results`, or a `Study` if the experiment has a ``sweep``. A run that diverges is reported
        in the results, and raises nothing.

    Raises:
        ValueError: The experiment, its data or the folder cannot be used as given.
        TypeError: The experiment holds an object of a type that has no meaning in its place.
        RuntimeError: Anything else went wrong, such as a full disk.
    """
    prepared = read_experiment(experiment, paths, seed)
    folder = None if out is None else Path(out).expanduser()
    problems = [oracle.problem for oracle in prepared.oracles]
    wait_for_stopped_runs()
    memory, earlier_problems = _interrupted[0] if _interrupted else (Memory(), problems)
    # The caller did not ask for work to be kept in memory, so an equal `version` is not enough to
    # reuse it. The problems must be the very same objects.
    if overwrite or earlier_problems != problems:
        memory = Memory()

    threads = whole("threads", threads)
    job = Job.run(prepared, folder, threads, bool(overwrite), bool(allow_long), memory)
    try:
        texts = watch(job, progress, stores=True)
    except KeyboardInterrupt:
        if folder is None:
            _interrupted[:] = [(memory, problems)]
        raise
    _interrupted.clear()
    return outcome_of(texts)


def open(folder: str | os.PathLike[str]) -> Results | Study:
    """Read the results in a folder. If its run was stopped, they cover the finished paths.

    Returns:
        `Results`, or a `Study` if the folder holds one.

    Raises:
        FileNotFoundError: There is no such folder.
        ValueError: It holds no results, or those of a newer release.
    """
    return outcome_of(watch(Job.open(existing(folder)), None))


def plan(experiment: Spec) -> dict[str, Any]:
    """Say what an experiment will cost and what theory predicts, without sampling.

    It accepts and refuses the same experiments as `run`.

    Returns:
        What ``gradtrack plan --json`` prints.
    """
    forecast: dict[str, Any] = json.loads(watch(Job.plan(read_experiment(experiment)), None)[0])
    return forecast


def trace(
    experiment: Spec,
    *,
    run: str | None = None,
    iterations: int | None = None,
    path: int | None = None,
) -> Trace:
    """Follow one path statement by statement, with the draws that it has in `run`.

    Args:
        experiment: As for `run`. Of a study, the first cell is traced.
        run: The label of the run, or its kind if no other run has that. By default the first run.
        iterations: The number of updates after the start, by default 3. A trace never goes past
            the experiment's ``stop``.
        path: The number of the sample path, by default 0.

    Returns:
        What ``gradtrack trace --json`` prints, with arrays for its values.

    Raises:
        ValueError: There is no such run or path, or the trace would be too large.
    """
    if not isinstance(run, str | None):
        raise TypeError(f"`run` is {run!r}, but must be the label of a run")
    iterations, path = whole("iterations", iterations), whole("path", path)
    both = json.loads(watch(Job.trace(read_experiment(experiment), run, iterations, path), None)[0])
    return Trace(both["data"], both["text"])


def tune(
    experiment: Spec,
    epsilon: float,
    *,
    method: str | None = None,
    message_cost: float | None = None,
) -> dict[str, Any]:
    """Find the step and batch ratio that reach an error at the least cost.

    If the experiment has a clock, it finds those that reach the error soonest.

    Args:
        experiment: As for `run`. It needs a linear method and a quadratic cost.
        epsilon: The root mean square error to reach.
        method: The kind or label of the run to tune. By default the experiment's own method, or
            ``d-vss-sgt``.
        message_cost: The cost of one message, counted in gradients. By default 1.

    Returns:
        What ``gradtrack tune --json`` prints.
    """
    if not isinstance(epsilon, numbers.Real):
        raise TypeError(f"`epsilon` is {epsilon!r}, but must be a number, such as 1e-3")
    job = Job.tune(read_experiment(experiment), method, epsilon, message_cost)
    tuning: dict[str, Any] = json.loads(watch(job, None)[0])
    return tuning
