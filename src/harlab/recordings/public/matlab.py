"""The MATLAB files of public datasets."""

import io
import math

import numpy as np

from harlab.errors import HarlabError, require
from harlab.recordings.files import File
from harlab.recordings.public.numbers import REMEDY
from harlab.signal.gravity import STANDARD_GRAVITY

_TO_SI = np.array([STANDARD_GRAVITY] * 3 + [math.pi / 180] * 3)


def read_inertial(file: File, variable: str) -> np.ndarray:
    """Rows of acceleration in g and rotation in deg/s, as ``(6, time)`` in m/s² and rad/s."""
    return (read_matrix(file, variable, 6) * _TO_SI).T


def read_matrix(file: File, variable: str, n_columns: int) -> np.ndarray:
    from scipy.io import loadmat

    content = io.BytesIO(file.read())
    try:
        values = np.asarray(loadmat(content, variable_names=[variable]).get(variable))
    except Exception:  # scipy reports a bad file through many unrelated types
        raise HarlabError(f"{file.location} is not a whole MATLAB file. {REMEDY}") from None
    require(
        values.ndim == 2 and values.shape[1] == n_columns and len(values) and values.dtype.kind in "fiu",
        f"{file.location} has no variable {variable} with {n_columns} columns of numbers. {REMEDY}",
    )
    return values
