"""Shows a job's progress and notes, in a terminal or a notebook."""

import html
import shutil
import sys
import time
from typing import Any

from gradtrack._native import Job

_BAR_CELLS = 24


class Progress:
    """The interface of a progress display. This base class shows nothing."""

    def note(self, note: str) -> None:
        """Tell how a file was read, or what else was decided."""

    def update(self, job: Job) -> None:
        """Show how far the job is."""

    def clear(self) -> None:
        """Take the bar away, until the next update."""


class _Bar(Progress):
    def __init__(self) -> None:
        self._began: float | None = None

    def update(self, job: Job) -> None:
        gradients, solved = job.gradients(), job.solving()
        if gradients is not None:
            done, total = gradients
            share = min(done / max(total, 1.0), 1.0)
            self._draw(share, f"{min(done, total):.3g} of {total:.3g} gradients{self._eta(share)}")
        elif solved is not None:
            self._draw(min(max(solved, 0.0), 0.99), "solving for x*")

    def _eta(self, share: float) -> str:
        now = time.monotonic()
        if self._began is None:
            self._began = now
        if share == 0.0 or now - self._began < 1.0:
            return ""
        minutes, seconds = divmod(round((now - self._began) * (1.0 - share) / share), 60)
        return f"  ETA {minutes // 60}:{minutes % 60:02}:{seconds:02}"

    def _draw(self, share: float, text: str) -> None:
        raise NotImplementedError


class _InTerminal(_Bar):
    def __init__(self) -> None:
        super().__init__()
        self._width = 0

    def note(self, note: str) -> None:
        self.clear()
        print(f"note: {note}", file=sys.stderr, flush=True)

    def _draw(self, share: float, text: str) -> None:
        line = f"[{'#' * int(_BAR_CELLS * share):{_BAR_CELLS}}] {share:4.0%}  {text}"
        # A line that wraps cannot be written over.
        line = line[: shutil.get_terminal_size().columns - 1]
        print(f"\r{line:{self._width}}", end="", file=sys.stderr, flush=True)
        self._width = len(line)

    def clear(self) -> None:
        if self._width:
            print(f"\r{'':{self._width}}\r", end="", file=sys.stderr, flush=True)
        self._width = 0


class _InNotebook(_Bar):
    def __init__(self) -> None:
        super().__init__()
        self._handle: Any = None

    def note(self, note: str) -> None:
        # This goes to standard output, because notebooks show standard error in red.
        print(f"note: {note}", flush=True)

    def _draw(self, share: float, text: str) -> None:
        words = f"{share:.0%}  {text}"
        markup = f'<progress value="{share:.3f}"></progress> {html.escape(words)}'
        bundle = {"text/plain": words, "text/html": markup}
        if self._handle is None:
            from IPython.display import display

            self._handle = display(bundle, raw=True, display_id=True)
        else:
            self._handle.update(bundle, raw=True)

    def clear(self) -> None:
        if self._handle is not None:
            self._handle.update({"text/plain": "", "text/html": ""}, raw=True)


def progress_for(wanted: bool | None) -> Progress:
    """Choose a display. If `wanted` is None, progress shows only in a terminal or a notebook."""
    if wanted is not None and not wanted:
        return Progress()
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    if hasattr(shell, "kernel"):
        return _InNotebook()
    is_watched = sys.stderr is not None and (wanted or sys.stderr.isatty())
    return _InTerminal() if is_watched else Progress()
