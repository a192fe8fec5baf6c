"""The compiled part of the package."""

from pathlib import Path
from typing import final

from gradtrack._experiment import Experiment, Value
from gradtrack._outcomes import Texts

__all__ = [
    "Job",
    "Memory",
    "__version__",
    "chart",
    "main",
    "report",
    "save",
    "shown_labels",
    "summary",
]
__version__: str

@final
class Memory:
    """Holds the paths of a run that has no folder, for a later run to go on from."""

@final
class Job:
    """A command at work on a thread of its own, which never touches the interpreter."""

    @staticmethod
    def run(
        experiment: Experiment,
        out: Path | None,
        threads: int | None,
        overwrite: bool,
        allow_long: bool,
        memory: Memory,
    ) -> Job: ...
    @staticmethod
    def plan(experiment: Experiment) -> Job: ...
    @staticmethod
    def trace(
        experiment: Experiment, run: str | None, iterations: int | None, path: int | None
    ) -> Job: ...
    @staticmethod
    def tune(
        experiment: Experiment, method: str | None, epsilon: float, message_cost: float | None
    ) -> Job: ...
    @staticmethod
    def open(folder: Path) -> Job: ...
    def serve(self, seconds: float) -> bool:
        """Answer the job's calls of Python problems for `seconds`, and say if it has ended."""

    def stop(self) -> None:
        """Tell the job to store its work and end. It calls no Python problem after this."""

    def has_ended(self) -> bool: ...
    def gradients(self) -> tuple[float, float] | None:
        """The gradients drawn so far and the total to draw, or None unless it is simulating."""

    def solving(self) -> float | None:
        """The share of the search for x* that is done, or None if no search is going on."""

    def take_messages(self) -> tuple[list[str], list[str]]:
        """The notes and the warnings since the last call."""

    def outcome(self) -> Texts:
        """Wait for the job to end, and return its result or raise its error."""

def chart(texts: Texts, figure: Value) -> str:
    """What a figure with these keys shows, as JSON."""

def report(texts: Texts) -> str:
    """The text of `report.html`."""

def save(texts: Texts, folder: Path, overwrite: bool) -> list[str]:
    """Write the files of a result folder, without a store."""

def shown_labels(texts: Texts) -> list[str]:
    """The label of each run as it is printed, with its long numbers shortened."""

def summary(texts: Texts) -> str:
    """What `gradtrack run` prints."""

def main(arguments: list[str]) -> int: ...
