"""The state of a device: whether it was worn, whether it worked, and whether it measures gravity as 1 g."""

from harlab.recordings.quality.state import FAULTY, NO_DATA, NOT_WORN, DeviceState, UnitState, device_state

__all__ = ["FAULTY", "NOT_WORN", "NO_DATA", "DeviceState", "UnitState", "device_state"]
