"""The library's errors and warnings, in the words of a Python caller."""

import re


class ExperimentWarning(UserWarning):
    """Something in an experiment or its results will probably not go as its author hopes."""


_IN_PYTHON = {
    "--allow-long": "`allow_long=True`",
    "--overwrite": "`overwrite=True`",
    "--epsilon": "`epsilon`",
    "--message-cost": "`message_cost`",
    "--method": "`method`",
    "--out": "`out`",
    "--paths": "`paths`",
    "--seed": "`seed`",
    "--threads": "`threads`",
    "repeat the command": "repeat the call",
    "repeat the run's command": "repeat the run",
    "`gradtrack run`": "`gradtrack.run`",
    "`gradtrack plan --json`": "`gradtrack.plan`",
}
_QUOTED = "`[^`]*`"
_PHRASES = re.compile(
    "|".join([*(rf"(?<!\S){re.escape(own)}(?![\w-])" for own in _IN_PYTHON), _QUOTED])
)


def in_python(message: str) -> str:
    """Name keywords where `message` names flags. What it quotes of the user's text stays."""
    # A flag is its own place, and a keyword would then be named twice.
    message = re.sub(r"^--(\w+): (?=`\1`)", "", message)
    return _PHRASES.sub(lambda found: _IN_PYTHON.get(found[0], found[0]), message)
