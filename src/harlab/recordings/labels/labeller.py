"""The one path from marks to a recording's labels: a tier, their times, an annotator, and one label at a time."""

import math
from collections.abc import Sequence
from dataclasses import replace

from harlab.errors import HarlabError, listing, require, warn
from harlab.recordings.labels.bouts import first_overlap, grouped, held, one_at_a_time, paired, without_points
from harlab.recordings.labels.choices import Choices
from harlab.recordings.labels.diary import Diary
from harlab.recordings.labels.marks import Mark, Span
from harlab.recordings.labels.spellings import Spellings
from harlab.recordings.quality import FAULTY, NO_DATA, NOT_WORN
from harlab.recordings.recording import UNKNOWN, Interval, Recording

NO_ACTIVITY = (UNKNOWN, NOT_WORN, FAULTY, NO_DATA)  # as task=predict writes them


class Labeller:
    def __init__(self, choices: Choices) -> None:
        self.choices = choices
        self.spellings = Spellings()

    def spans(self, marks: Sequence[Mark], diary: Diary) -> dict[str, list[Span]]:
        """Each annotator's, in order and without overlap. The first annotator's are the ones to use."""
        recording, offset_s = diary.recording, self.choices.offset_s(diary.recording.name)
        spans = []
        for own in grouped(self._on_tier(marks, recording.name), lambda mark: mark.source).values():
            own = [
                replace(mark, label=self.spellings.first(mark.label), shift_s=mark.shift_s + offset_s) for mark in own
            ]
            if bouts := without_points(paired(own)):
                spans += diary.spans(bouts, self.choices.options.label_times)
            if any(mark.is_timed for mark in bouts):
                self.choices.times_were_read()
        last_s = recording.end_s
        for _, end_s, mark in spans:
            if last_s + 1 < end_s < math.inf:
                warn(f"{mark.place}: the interval ends at {end_s:g} s, but {recording.name} at {last_s:.1f} s.")
        spans = held(spans, recording.name, recording.end_s)
        tracks = self._by_annotator([span for span in spans if span.mark.label or not span.mark.source], recording.name)
        (first, used), *others = tracks.items()
        if len(tiers := {span.mark.tier for span in used if span.mark.tier != span.mark.label}) > 1:
            warn(f"Used the tiers {listing(sorted(tiers))} together. data.tier chooses among them.")
        if any(span.mark.by_model for span in used):
            warn("Some labels began as model-labelled. Unless corrected, they only say what that model said.")
        return {first: one_at_a_time(used, recording.name)} | {
            name: one_at_a_time(own, recording.name) for name, own in others if not first_overlap(own)
        }

    def parts(self, marks: Sequence[Mark], diary: Diary) -> list[Span]:
        """For marks that only say which time of a recording to use."""
        if any(mark.is_timed for mark in marks):
            self.choices.times_were_read()
        spans = diary.spans(marks, self.choices.options.label_times)
        return one_at_a_time(held(spans, diary.recording.name, diary.recording.end_s), diary.recording.name)

    def _on_tier(self, marks: Sequence[Mark], name: str) -> list[Mark]:
        tiers = list(dict.fromkeys(mark.tier for mark in marks if mark.tier))
        chosen = self.choices.among("tier", tiers)
        if not (self.choices.wanted("tier") and tiers):
            return list(marks)
        if not chosen:
            warn(f"{name} has no labels on the chosen tier. It has {listing(tiers)}.")
        return [mark for mark in marks if mark.tier in chosen]

    def _by_annotator(self, spans: list[Span], name: str) -> dict[str, list[Span]]:
        """Annotators who never label the same time have shared the work, and count as one."""
        tracks = grouped(sorted(spans, key=lambda span: span.mark.by_model), lambda span: span.mark.annotator)
        chosen = self.choices.among("annotator", tracks)
        if chosen:
            return {chosen[0]: tracks[chosen[0]]} | tracks
        if self.choices.wanted("annotator") and len(tracks) > 1:
            raise HarlabError(
                f"{name} has no labels by {listing(self.choices.wanted('annotator'))}, only by {listing(tracks)}. "
                "data.annotator may list several, and the first that a recording has is used."
            )
        if len(tracks) < 2 or not first_overlap(spans):
            return {"": spans}
        first, *others = ({span.mark.label for span in own} for own in tracks.values())
        require(
            any(first & own for own in others),
            f"{name} has labels from {listing(tracks)}, which overlap and have no class in common. "
            "Choose with data.annotator or data.tier.",
        )
        warn(
            f"Where there are several annotators, the first is used, such as {next(iter(tracks))}. "
            "data.annotator chooses, and task=inspect gives their agreement."
        )
        return tracks

    def from_files(self, marks: Sequence[Mark], diary: Diary, subject: str) -> Recording:
        """The diary's recording with the labels of its files of labels."""
        recording = diary.recording
        subjects = list(dict.fromkeys(mark.subject for mark in marks if mark.subject))
        if len(subjects) > 1:
            marks = [mark for mark in marks if mark.subject.casefold() in ("", subject.casefold())]
            require(
                any(mark.subject for mark in marks),
                f"The labels of {recording.name} are of the subjects {listing(subjects)}. "
                f"In recordings.csv, name the one who wore the device in place of '{subject}'.",
            )
        elif subjects and subjects[0].casefold() != subject.casefold():
            warn(f"Did not use the subject {subjects[0]} that a file of labels names. recordings.csv says who is who.")
        if any(mark.end is not None and not mark.label for mark in marks):
            warn("Left out the annotations that have no text.")
        tracks = self.spans(marks, diary)
        used = next(iter(tracks.values()))
        if not used:
            warn(f"{recording.name} has no bout in its file of labels.")
        if unknown := [span for span in used if span.mark.label in NO_ACTIVITY]:
            warn(f"Time that is labelled {listing(sorted({span.mark.label for span in unknown}))} counts as unknown.")
        sources = dict.fromkeys(span.mark.source for span in used)
        activities = {name: [s for s in own if s.mark.label not in NO_ACTIVITY] for name, own in tracks.items()}
        return replace(
            labelled(recording, activities),
            unknown_s=[interval[:2] for interval in intervals_of(unknown, recording)],
            notes=[*recording.notes, *(f"Labels: {source}." for source in sources)],
        )


def intervals_of(spans: Sequence[Span], recording: Recording) -> list[Interval]:
    last_s = recording.end_s
    return [Interval(start_s, min(end_s, last_s), mark.label) for start_s, end_s, mark in spans if mark.label]


def labelled(recording: Recording, tracks: dict[str, list[Span]]) -> Recording:
    """With the first track as its labels."""
    used = next(iter(tracks.values()))
    if len(tracks) > 1:
        recording = replace(recording, annotators={name: intervals_of(own, recording) for name, own in tracks.items()})
    if used and used[0][:2] == (0, math.inf):
        return replace(recording, label=used[0].mark.label or None)
    return replace(recording, intervals=intervals_of(used, recording))
