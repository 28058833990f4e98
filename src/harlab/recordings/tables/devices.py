"""What is known about particular devices and apps. Everything else in this package infers from the file itself.

To teach harlab another device, add an entry. The first that matches a file applies.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from harlab.recordings.tables.columns import squashed

ACTIVITY_COUNTS = (
    "these are activity counts, each a summary of an epoch. They are no motion signal, and none can be made of them. "
    "Export the raw acceleration instead."
)


@dataclass(frozen=True)
class Device:
    """Each of ``columns``, ``preamble`` and ``first_rows`` that is given must match.

    Attributes:
        columns: A pattern for the column names, in lower case and without punctuation, each followed by a space.
        preamble: A pattern for the text above the header.
        first_rows: For a file with no header, a pattern for each of its first rows, with its cells joined by spaces.
            Those rows are no samples. A pattern's named groups join the preamble, as ``name: value``.
        names: The column names of such a file.
        measures: The unit of each sensor whose columns state none.
        tick_hz: How fast each of its counting time columns runs.
        platform: ``ios`` if it gives acceleration with iOS's sign.
        refusal: Why its files cannot be used, if they hold no sensor's axes.
    """

    name: str
    columns: str = ""
    preamble: str = ""
    first_rows: Sequence[str] = ()
    names: Sequence[str] = ()
    measures: Mapping[str, str] = field(default_factory=dict)
    tick_hz: Mapping[str, float] = field(default_factory=dict)
    platform: str = ""
    refusal: str = ""


_SI = {"acc": "m/s2", "linacc": "m/s2", "gyro": "rad/s"}
_XSENS = r"\b(packetcounter|sampletimefine|freeaccx)\b"
DEVICES = (
    Device("Sensor Logger", columns=r"\bsecondselapsed\b", measures=_SI),
    Device("Physics Toolbox", columns=r"\bgfx\b", measures=_SI),
    Device("SensorLog", columns=r"\b(accelerometeraccelerationx|motionuseraccelerationx)", platform="ios"),
    Device(
        "Xsens DOT",
        columns=_XSENS,
        preamble="DeviceTag|Xsens DOT|Movella DOT",
        measures=_SI | {"gyro": "deg/s"},
        tick_hz={"sampletimefine": 1e6},
    ),
    Device("Xsens MT", columns=_XSENS, preamble="^//", measures=_SI, tick_hz={"sampletimefine": 1e4}),
    Device("Xsens MT", columns=r"^counter (accx|gyrx) ", preamble="^// *Start Time", measures=_SI),
    Device("Xsens", columns=_XSENS, measures={"acc": "m/s2", "linacc": "m/s2"}),
    Device(
        "Empatica E4",
        first_rows=[r"(?P<start>1\d{9}(\.\d*)?|20\d\d-\d\d-\d\d [\d:.]+) \1 \1", r"(?P<sample_rate>\d+(\.\d*)?) \1 \1"],
        names=["acc_x (g/64)", "acc_y (g/64)", "acc_z (g/64)"],
    ),
    Device("ActiGraph", columns=r"\baxis1 axis2 axis3\b", refusal=ACTIVITY_COUNTS),
    Device("ActiGraph", preamble=r"Epoch Period \(hh:mm:ss\)\W*(?!00:00:00)\d\d:\d\d:\d\d", refusal=ACTIVITY_COUNTS),
    Device("an activity monitor", columns=r"^(?!.*x )(?=.*\bactivitycounts?\b)", refusal=ACTIVITY_COUNTS),
)
UNKNOWN = Device("")


def identify(names: Sequence[str], preamble: str, rows: Sequence[Sequence[str]]) -> tuple[Device, str]:
    """The device, and what its first rows state."""
    columns = "".join(f"{squashed(name)} " for name in names)
    lines = [" ".join(row).replace(",", ".") for row in rows]
    for device in DEVICES:
        found = [re.fullmatch(pattern, line) for pattern, line in zip(device.first_rows, lines, strict=False)]
        if (
            re.search(device.columns, columns)
            and re.search(device.preamble, preamble, re.IGNORECASE | re.MULTILINE)
            and sum(map(bool, found)) == len(device.first_rows)
        ):
            stated = (f"\n{key}: {value}" for match in found if match for key, value in match.groupdict().items())
            return device, "".join(stated)
    return UNKNOWN, ""
