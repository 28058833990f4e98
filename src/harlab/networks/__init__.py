"""Encoders, heads and layers: plain torch modules that know nothing of Lightning or the settings.

An encoder turns ``(n, channels, time)`` into ``(n, width, steps)``. A head turns that into ``(n, classes)``.
"""


def takes_sensor_units(encoder: object) -> bool:
    """An encoder asks for that, in place of z-scores, with ``sensor_units = True`` or by having a ``fit_scale``."""
    return getattr(encoder, "sensor_units", hasattr(encoder, "fit_scale"))
