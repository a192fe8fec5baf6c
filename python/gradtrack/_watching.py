"""What the calling thread does while a job runs: answer calls, show progress and catch Ctrl-C."""

import atexit
import time
import warnings
from collections.abc import Callable

from gradtrack._messages import ExperimentWarning, in_python
from gradtrack._native import Job
from gradtrack._outcomes import Texts
from gradtrack._progress import Progress, progress_for

_TICK = 0.1
# The seconds for which a stopped job is waited for. One that needs longer ends in the background.
_PATIENCE = 0.6

_stopping: list[Job] = []


def watch(job: Job, progress: bool | None, *, stores: bool = False) -> Texts:
    """Serve the job until it ends, and return its result.

    Any exception stops the job. A job that `stores` its work is left to finish storing it.
    """
    bar = progress_for(progress)
    try:
        while not job.serve(_TICK):
            _pass_on_messages(job, bar)
            bar.update(job)
        _pass_on_messages(job, bar)
    except BaseException:
        job.stop()
        if stores:
            _stopping.append(job)
            deadline = time.monotonic() + _PATIENCE
            _wait_until(lambda: job.has_ended() or time.monotonic() > deadline)
        raise
    finally:
        bar.clear()
    try:
        return job.outcome()
    except (ValueError, RuntimeError) as error:
        raise type(error)(in_python(str(error))) from None


def _pass_on_messages(job: Job, bar: Progress) -> None:
    notes, cautions = job.take_messages()
    for note in notes:
        bar.note(in_python(note))
    for caution in cautions:
        bar.clear()
        # The warning points past `watch` and the public function, at the caller.
        warnings.warn(in_python(caution), ExperimentWarning, stacklevel=4)


def _wait_until(holds: Callable[[], bool]) -> None:
    while not holds():
        time.sleep(0.005)


def wait_for_stopped_runs() -> None:
    """Wait for stopped runs to end, as they may hold the folder or memory that a new run needs."""
    _wait_until(lambda: all(job.has_ended() for job in _stopping))
    _stopping[:] = [job for job in _stopping if not job.has_ended()]


@atexit.register
def _let_paths_be_stored() -> None:
    _wait_until(lambda: all(job.has_ended() or job.gradients() is None for job in _stopping))
