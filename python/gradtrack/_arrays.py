"""Converts NumPy, SciPy and pandas data into the forms that the library's readers take."""

import io
import numbers
import os
import sys
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Packed = bytes | list[str]
"""Either numbers, as the bytes of a `.npy` or `.npz` file, or a list of words.

A missing word is the empty string.
"""


class Data(NamedTuple):
    """A data set whose features are one array."""

    features: Packed
    labels: Packed | None


class Categories(NamedTuple):
    """A column whose words name categories, even where they spell numbers."""

    words: list[str]


class Frame(NamedTuple):
    """A data set whose features are named columns."""

    columns: list[tuple[str, Packed | Categories]]
    labels: Packed | None


class Matrix(NamedTuple):
    """An adjacency matrix, or a matrix of mixing weights."""

    matrix: Packed


def is_instance(value: object, module: str, name: str) -> bool:
    """Do what `isinstance` does, for a class of a package that need not be installed."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def read_data(value: object, place: str) -> tuple[str, Data | Frame]:
    """Pack a pair `(X, y)`, or a table that holds its labels, and name it after its size."""
    features, labels = _split(value, place)
    if is_instance(features, "pandas", "Series"):
        features = features.to_frame()
    if not is_instance(features, "pandas", "DataFrame"):
        shape, packed = _pack_numbers(features, f"{place}: X")
        return _name_of(shape, place), Data(packed, _pack_labels(labels, shape[0], place))

    name = _name_of(features.shape, place)
    _check_order(features, labels, place)
    columns = [
        (str(title), _pack_column(column, f"{place}: the column {title!r}"))
        for title, column in features.items()
    ]
    return name, Frame(columns, _pack_labels(labels, len(features), place))


def _name_of(shape: tuple[int, ...], place: str) -> str:
    if 0 in shape:
        raise ValueError(f"{place}: it has shape {shape}, so it holds nothing")
    return " × ".join(str(length) for length in shape)


def read_matrix(value: Any, place: str) -> tuple[str, Matrix]:
    """Pack a square array, and name it after its size."""
    if is_instance(value, "pandas", "DataFrame"):
        rows, columns = list(value.index), list(value.columns)
        if rows != columns and set(rows) == set(columns):
            value = value[rows]
    shape, packed = _pack_numbers(value, f"{place}: the matrix")
    if len(shape) != 2 or shape[0] != shape[1]:
        raise ValueError(
            f"{place}: the matrix has shape {shape}, but must be square; for a list of edges, "
            'use {"kind": "edges", "edges": ...}'
        )
    return _name_of(shape, place), Matrix(packed)


def _split(value: object, place: str) -> tuple[Any, Any]:
    if isinstance(value, str | os.PathLike):
        raise TypeError(f'{place} takes arrays; name a file under the key "file" instead')
    if not isinstance(value, tuple | list):
        return value, None
    if len(value) != 2:
        raise TypeError(f"{place} has {len(value)} items, but must be a pair (X, y), or a frame")
    return value[0], value[1]


def _check_order(features: Any, labels: Any, place: str) -> None:
    """Refuse features and labels whose pandas indexes differ.

    pandas would pair their rows by index and scikit-learn by order, so either might be meant.
    """
    has_index = any(is_instance(labels, "pandas", name) for name in ("Series", "DataFrame"))
    if has_index and len(labels) == len(features) and not labels.index.equals(features.index):
        raise ValueError(
            f"{place}: X and y have different indexes; give `y.loc[X.index]` to pair them by "
            "index, or `y.to_numpy()` to pair them by order"
        )


def _is_sparse(value: object) -> bool:
    return any(is_instance(value, "scipy.sparse", name) for name in ("spmatrix", "sparray"))


def _as_array(value: Any, subject: str) -> NDArray[Any]:
    if np.ma.isMA(value):
        is_real = value.dtype.kind in "biuf"
        return np.ma.filled(value.astype(float if is_real else object), np.nan)
    try:
        array = np.asarray(value)
    except ValueError as cause:
        raise ValueError(f"{subject} has rows of different lengths; make them equal") from cause
    if array.ndim == 0:
        raise TypeError(f"{subject} is a {type(value).__name__}, but must be an array")
    if array.dtype.kind in "SU" and not isinstance(value, np.ndarray):
        # Among words, NumPy would turn a NaN into the word "nan".
        return np.asarray(value, dtype=object)
    return array


def _is_missing(value: object) -> bool:
    if isinstance(value, float | np.floating | np.datetime64 | np.timedelta64):
        return bool(np.isnan(value))
    if isinstance(value, Decimal):
        return value.is_nan()
    return value is None or type(value).__name__ in ("NAType", "NaTType", "MaskedConstant")


def _as_numbers(array: NDArray[Any]) -> NDArray[Any] | None:
    """Return the array as real numbers, or None if an entry is neither real nor missing."""
    if array.dtype.kind in "biuf":
        return array if array.itemsize <= 8 else array.astype(float)
    if array.dtype.kind != "O":
        return None
    values = [np.nan if _is_missing(entry) else entry for entry in array.flat]
    if all(isinstance(entry, numbers.Real | Decimal | np.bool_) for entry in values):
        return np.array(values, dtype=float).reshape(array.shape)
    return None


def _save(array: NDArray[Any]) -> bytes:
    file = io.BytesIO()
    np.save(file, array, allow_pickle=False)
    return file.getvalue()


def _pack_numbers(value: Any, subject: str) -> tuple[tuple[int, ...], bytes]:
    if _is_sparse(value):
        if value.dtype.kind not in "biuf" or value.ndim != 2:
            raise TypeError(
                f"{subject} has dtype {value.dtype} and shape {value.shape}, but must be a "
                "matrix of real numbers"
            )
        file = io.BytesIO()
        sys.modules["scipy.sparse"].save_npz(file, value.tocsr().astype(float), compressed=False)
        return value.shape, file.getvalue()
    array = _as_array(value, subject)
    real = _as_numbers(array)
    if real is None:
        raise TypeError(
            f"{subject} has dtype {array.dtype}, but must hold real numbers; convert it with "
            "`astype(float)`, or give columns of text in a pandas frame"
        )
    return real.shape, _save(real)


def _pack_vector(array: NDArray[Any], subject: str) -> Packed:
    real = _as_numbers(array)
    if real is not None:
        return _save(real)
    if array.dtype.kind in "cV":
        raise TypeError(f"{subject} has dtype {array.dtype}, but must hold real numbers or text")
    return [_word(entry) for entry in array]


def _word(value: object) -> str:
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return "" if _is_missing(value) else str(value)


def _pack_column(column: Any, subject: str) -> Packed | Categories:
    if column.dtype.name == "category":
        return Categories([_word(entry) for entry in column])
    if not isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf":
        return _save(column.to_numpy(dtype=float, na_value=np.nan))
    return _pack_vector(column.to_numpy(), subject)


def _pack_labels(labels: Any, rows: int, place: str) -> Packed | None:
    if labels is None:
        return None
    subject = f"{place}: y"
    array = _as_array(labels.toarray() if _is_sparse(labels) else labels, subject)
    if len(array) != rows:
        raise ValueError(
            f"{place}: X has {rows} rows, but y has shape {array.shape}; give one label for each "
            "row, and transpose X if its columns are the samples"
        )
    if array.size == rows:
        return _pack_vector(array.reshape(rows), subject)
    if array.ndim != 2 or array.size == 0:
        raise ValueError(f"{subject} has shape {array.shape}, but must be a vector, or one-hot")
    return _pack_numbers(array, subject)[1]
