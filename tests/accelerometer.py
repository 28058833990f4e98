"""What an accelerometer reads, in g as ``(3, samples)``: worn, on a table, and turned about."""

import numpy as np

from harlab import Recording

from generated import SIX, G, movement

RATE_HZ = 20


def walking(seconds, seed=0, rate_hz=RATE_HZ):
    return movement(np.arange(round(seconds * rate_hz)) / rate_hz, 1.9, seed)[:3] / G


def resting(seconds, down=(0, 0, 1), noise_g=0.003, seed=0, rate_hz=RATE_HZ):
    noise = np.random.default_rng(seed).normal(0, noise_g, (3, round(seconds * rate_hz)))
    return (np.array(down) / np.linalg.norm(down))[:, None] + noise


def turned(n, seed=0, seconds=20, rate_hz=RATE_HZ):
    """Rests in ``n`` random orientations."""
    downs = np.random.default_rng(seed).normal(size=(n, 3))
    return np.hstack([resting(seconds, down, seed=seed + k, rate_hz=rate_hz) for k, down in enumerate(downs)])


def recorded(*parts, **options):
    return Recording(G * np.hstack(parts), RATE_HZ, SIX[:3], **options)
