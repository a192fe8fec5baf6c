"""Rewords the library's errors and warnings for a Python caller."""

import re


class ExperimentWarning(UserWarning):
    """Something in an experiment or its results will probably not go as its author hopes."""


_IN_PYTHON = {
    "--allow-long": "`allow_long=True`",
    "--overwrite": "`overwrite=True`",
    "--epsilon": "`epsilon`",
    "--message-cost": "`message_cost`",
    "--iterations": "`iterations`",
    "--method": "`method`",
    "--out": "`out`",
    "--path": "`path`",
    "--paths": "`paths`",
    "--run": "`run`",
    "--seed": "`seed`",
    "--threads": "`threads`",
    "repeat the command": "repeat the call",
    "repeat the run's command": "repeat the run",
    "`gradtrack run`": "`gradtrack.run`",
    "`gradtrack trace` with": "`gradtrack.trace` with",
    "`gradtrack plan --json`": "`gradtrack.plan`",
}
_QUOTED = "`[^`]*`"
_PHRASES = re.compile(
    "|".join([*(rf"(?<!\S){re.escape(phrase)}(?![\w-])" for phrase in _IN_PYTHON), _QUOTED])
)


def in_python(message: str) -> str:
    """Replace command-line flags in `message` by Python keywords, except in quoted text."""
    # A message such as "--paths: `paths` is 0" would name the keyword twice, so its prefix goes.
    message = re.sub(r"^--(\w+): (?=`\1`)", "", message)
    return _PHRASES.sub(lambda found: _IN_PYTHON.get(found[0], found[0]), message)
