"""Unit quaternions as arrays of shape ``(4, time)``, in the order w, x, y, z."""

import numpy as np

from harlab.errors import HarlabError


def normalise(q: np.ndarray) -> np.ndarray:
    norm = np.linalg.norm(q, axis=0)
    if (zero := np.flatnonzero(norm < 1e-6)).size:
        raise HarlabError(
            f"The quaternion at sample {zero[0]} is zero, which is no rotation. Remove or fill those samples."
        )
    return q / norm


def continuous(q: np.ndarray) -> np.ndarray:
    """Choose between q and −q, which are one rotation, so that the signal never jumps."""
    flips = np.einsum("ct,ct->t", q[:, 1:], q[:, :-1]) < 0
    odd = np.concatenate([[False], np.cumsum(flips) % 2 == 1])
    return np.where(odd, -q, q)


def conjugate(q: np.ndarray) -> np.ndarray:
    return np.concatenate([q[:1], -q[1:]])


def multiply(p: np.ndarray, q: np.ndarray) -> np.ndarray:
    """The rotation ``q`` followed by ``p``."""
    scalar = p[:1] * q[:1] - (p[1:] * q[1:]).sum(axis=0, keepdims=True)
    return np.concatenate([scalar, p[:1] * q[1:] + q[:1] * p[1:] + np.cross(p[1:], q[1:], axis=0)])


def rotate(q: np.ndarray, vector: np.ndarray) -> np.ndarray:
    """Where each rotation takes one fixed 3-vector: ``(3, time)``."""
    v = np.asarray(vector, q.dtype)[:, None]
    turn = 2 * np.cross(q[1:], v, axis=0)
    return v + q[:1] * turn + np.cross(q[1:], turn, axis=0)
