"""The state of a device, in words."""

from collections.abc import Iterator, Sequence

import polars as pl

from harlab._support.console import count
from harlab.errors import listing
from harlab.recordings.quality import NO_DATA, DeviceState, UnitState
from harlab.report.page import Page
from harlab.report.tables import Table, duration

_OFF_AT_REST_G = 0.05
_USUAL_IN_MOTION_G = (0.5, 1.25)  # a swinging limb changes the steady part too
_NAMED_IN_FULL = 2


def state_notes(states: Sequence[DeviceState], calibrated: bool) -> list[str]:
    """A note for each finding. If many recordings share a check, the later ones are only named."""
    by_check: dict[str, list[tuple[str, str]]] = {}
    for name, check, text in _findings(states, calibrated):
        by_check.setdefault(check, []).append((name, text))
    notes = []
    for check, found in by_check.items():
        notes += [f"{name}: {text}" for name, text in found[:_NAMED_IN_FULL]]
        if others := [name for name, _ in found[_NAMED_IN_FULL:]]:
            notes.append(f"{check}: the report has the same for {listing(others, 3)}.")
    return notes


def add_states(page: Page, states: Sequence[DeviceState], calibrated: bool) -> None:
    rows = list(_findings(states, calibrated))
    page.section("The state of the device", "" if rows else all_clear(states))
    if rows:
        page.table(Table(["Recording", "Check", "Finding"], rows, n_text=3))


def all_clear(states: Sequence[DeviceState]) -> str:
    return f"The checks of the device found nothing in {count(len(states), 'recording')}."


def _findings(states: Sequence[DeviceState], calibrated: bool) -> Iterator[tuple[str, str, str]]:
    for state in states:
        name = state.recording.name
        if len(gaps := state.spans.filter(pl.col("predicted") == NO_DATA)):
            lost_s = float((gaps["end_s"] - gaps["start_s"]).sum())
            yield name, "Gaps", f"no data for {duration(lost_s)}, in {count(len(gaps), 'gap')}."
        if not state.units:
            yield name, "Not checked", "it has no acceleration on three axes, so only its gaps were checked."
        for unit in state.units:
            for check, text in _of_unit(unit, calibrated):
                yield f"{name} ({unit.unit})" if unit.unit else name, check, text


def _of_unit(unit: UnitState, calibrated: bool) -> Iterator[tuple[str, str]]:
    if unit.not_worn_s:
        yield "Wear", f"probably not worn for {duration(unit.not_worn_s)}: it lay still for an hour or more."
    if unit.faulty_s:
        yield "Faults", f"faulty for {duration(unit.faulty_s)}: an axis is stuck, or rests at an impossible value."
    if unit.clipped_share:
        share = f"{unit.clipped_share:.1%}" if unit.clipped_share >= 0.001 else "under 0.1%"
        yield (
            "Clipping",
            f"{share} of the samples are clipped, at {unit.clipped_at_g:.1f} g. Record with a wider range.",
        )
    if gravity := _gravity(unit, calibrated):
        yield "Gravity", gravity


def _gravity(unit: UnitState, calibrated: bool) -> str | None:
    if unit.gravity_g is None:
        if unit.steady_g is None or _USUAL_IN_MOTION_G[0] < unit.steady_g < _USUAL_IN_MOTION_G[1]:
            return None
        return (
            f"it never shows gravity at rest, and its steady part is {unit.steady_g:.2f} g. "
            "Unless the movement was vigorous, check the unit and the gain."
        )
    measured = f"gravity measures {unit.gravity_g:.2f} g at rest"
    if found := unit.calibration:
        before, after = (f"{1000 * error:.0f} mg" for error in (found.error_before_g, found.error_after_g))
        if calibrated:
            return f"{measured}. The sensor was calibrated, which cut its error from {before} to {after}."
        return f"{measured}. Calibrating the sensor would cut its error from {before} to {after}."
    if abs(unit.gravity_g - 1) > _OFF_AT_REST_G:
        return f"{measured}, and its rests are too few or too uneven to calibrate it. Predictions may be wrong."
    return None
