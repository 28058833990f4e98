"""Axivity AX3 and AX6 (``.cwa``), through cwa-reader-rs. It times each sample by the device's real-time clock."""

from collections.abc import Iterator

import numpy as np

from harlab._support.console import count
from harlab.errors import require
from harlab.recordings.files import File
from harlab.recordings.foreign import foreign_errors
from harlab.recordings.loggers.sheet import LoggerSheet, check_size, on_disk

_HEADER, _PACKET = 1024, 512
_PACKETS_AT_ONCE = 8192
_AXES_BYTE = 25  # of a packet; its upper half is the number of channels


class AxivitySheet(LoggerSheet):
    def __init__(self, file: File) -> None:
        check_size(file)
        head = file.read(_HEADER + 64 * _PACKET)
        require(head.startswith(b"MD"), f"{file.location} is damaged, or no Axivity file: it lacks their header.")
        packets = _packets(head[_HEADER:])
        whole = packets[_are_whole(packets) & (packets[:, 0] == ord("A"))]
        require(len(whole), f"{file.location} holds no samples: it ends or is damaged right after its header.")
        self.sensors = ["acc", "gyro"] if whole[0, _AXES_BYTE] >> 4 >= 6 else ["acc"]
        super().__init__(file, "Axivity", self.sensors)
        self.n_packets = 0

    def _mended(self) -> Iterator[bytes]:
        """The file in whole packets, with zeros for those whose checksum fails. The library skips such packets."""
        n_damaged, cut = 0, 0
        for index, block in enumerate(self.file.blocks(_PACKETS_AT_ONCE * _PACKET)):
            header = b"" if index else block[:_HEADER]
            packets = _packets(block[len(header) :]).copy()
            damaged = ~_are_whole(packets) & (packets != 0xFF).any(axis=1)  # erased memory is no damage
            packets[~_are_whole(packets)] = 0
            n_damaged, cut = n_damaged + int(damaged.sum()), len(block) % _PACKET
            self.n_packets += len(packets)
            yield header + packets.tobytes()
        if n_damaged:
            self.remarks += (f"Left out {count(n_damaged, 'damaged packet')} of the Axivity file.",)
        if cut:
            self.remarks += ("The Axivity file is cut short. What it holds was read.",)

    def samples(self) -> Iterator[tuple[np.ndarray, np.ndarray, float]]:
        from cwa_reader_rs import blocks, read_cwa_file

        columns = [f"{sensor}_{axis}" for sensor in self.sensors for axis in "xyz"]
        unused = {f"include_{name}": False for name in ("magnetometer", "temperature", "light", "battery")}
        with on_disk(self._mended()) as path:
            has_samples = np.memmap(path, np.uint8, "r")[_HEADER::_PACKET] == ord("A")
            for first in range(0, self.n_packets, _PACKETS_AT_ONCE):
                stop = min(first + _PACKETS_AT_ONCE, self.n_packets)
                if has_samples[first:stop].any():
                    with foreign_errors(self.file, "Axivity file"):
                        table = read_cwa_file(str(path), cut=blocks(first, stop), overlap_packets=64, **unused)
                        times_s = table.index.to_numpy().astype("datetime64[us]").astype(np.int64) / 1e6
                        values = table[columns].to_numpy()
                    yield times_s, values, (stop - first) / self.n_packets


def _packets(data: bytes) -> np.ndarray:
    return np.frombuffer(data, np.uint8, len(data) - len(data) % _PACKET).reshape(-1, _PACKET)


def _are_whole(packets: np.ndarray) -> np.ndarray:
    """A packet's 16-bit words add up to zero."""
    return packets.view("<u2").sum(axis=1, dtype=np.uint16) == 0
