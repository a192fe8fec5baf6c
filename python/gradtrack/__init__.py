"""A parallel Monte Carlo benchmark harness for decentralised stochastic optimisation.

An experiment names a network, a problem and some methods. Running it gives mean curves with
intervals, fitted rates and costs, and exact answers where they exist:

    >>> import gradtrack
    >>> results = gradtrack.run({
    ...     "network": {"kind": "ring", "agents": 5},
    ...     "problem": {"kind": "linear-regression", "dimension": 3},
    ...     "stop": {"iterations": 300},
    ...     "algorithm": [{"kind": "d-vss-sgt", "step": 0.02}],
    ... })
    >>> results.runs[0].metrics["error"].mean.shape
    (301,)
"""

import importlib
import typing

from gradtrack._native import __version__ as __version__

__all__ = [
    "ExperimentWarning",
    "Problem",
    "Results",
    "Study",
    "Trace",
    "open",
    "plan",
    "run",
    "trace",
    "tune",
]

if typing.TYPE_CHECKING:
    from gradtrack._jobs import open, plan, run, trace, tune
    from gradtrack._messages import ExperimentWarning
    from gradtrack._outcomes import Results, Study
    from gradtrack._problem import Problem
    from gradtrack._trace import Trace
else:
    # Each name is loaded on first use, so that the `gradtrack` command starts without NumPy and its
    # threads.
    _HOMES = {
        "ExperimentWarning": "_messages",
        "Problem": "_problem",
        "Trace": "_trace",
        **dict.fromkeys(["Results", "Study"], "_outcomes"),
        **dict.fromkeys(["open", "plan", "run", "trace", "tune"], "_jobs"),
    }

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'gradtrack' has no attribute {name!r}")
        return getattr(importlib.import_module(f"gradtrack.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
