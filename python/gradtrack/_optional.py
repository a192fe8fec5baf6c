"""Packages that only some methods need."""

import importlib.util


def require(package: str, method: str) -> None:
    """If `package` is missing, raise an error that says how to install it."""
    if importlib.util.find_spec(package) is None:
        message = f"`{method}` needs {package}; install it with `pip install {package}`"
        raise ModuleNotFoundError(message, name=package)
