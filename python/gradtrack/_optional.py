"""Packages that only some methods need."""

import importlib.util


def require(package: str, method: str) -> None:
    """Say how to install `package`, if it is missing."""
    if importlib.util.find_spec(package) is None:
        message = f"`{method}` needs {package}; install it with `pip install {package}`"
        raise ModuleNotFoundError(message, name=package)
