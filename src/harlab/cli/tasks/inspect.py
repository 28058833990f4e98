"""``task=inspect``: summarise and audit a dataset, or check the device that made a recording."""

from dataclasses import asdict
from typing import Any

from harlab._support.console import count, say
from harlab._support.parts import Config
from harlab._support.storage import write_csv, write_json
from harlab.analysis.agreement import agreements
from harlab.analysis.audit import audit
from harlab.analysis.complexity import complexity_table
from harlab.cli.tasks.inputs import read_input, with_data
from harlab.errors import listing
from harlab.recordings.quality import DeviceState, device_state
from harlab.report.citations import add_citations
from harlab.report.dataset import add_audit, balance_table, findings_table, measures_table, readings_table, summary
from harlab.report.device import add_states, all_clear, state_notes
from harlab.report.labels import add_agreement, add_labels, agreement_table
from harlab.report.page import Page
from harlab.report.tables import show_notes
from harlab.runs.folder import RunFolder
from harlab.runs.settings import EvaluateSettings
from harlab.segments.windows import WholeRecordings


def inspect(config: Config) -> None:
    settings = EvaluateSettings.of(config)
    if settings.input is None:
        _inspect_dataset(with_data(settings))
    else:
        _inspect_input(settings)


def _inspect_input(settings: EvaluateSettings) -> None:
    recordings = read_input(settings)
    folder = RunFolder(settings.run_dir)
    with folder.claim(settings.config):
        states = [device_state(recording) for recording in recordings]
        page = Page(str(settings.input), count(len(recordings), "recording"))
        add_states(page, states, calibrated=False)
        for recording in recordings:
            page.folded(f"How {recording.name} was read", "\n".join(recording.notes))
        page.write(folder.path / "report.html")
        write_json(folder.path / "audit.json", {"device_state": list(map(_described, states))})
    _show_states(states)
    say(f"Report: {folder.path / 'report.html'}")


def _inspect_dataset(settings: EvaluateSettings) -> None:
    corpus = settings.data.corpus(WholeRecordings())
    name = settings.data.name
    folder = RunFolder(settings.run_dir)
    with folder.claim(settings.config):
        found = audit(corpus.segments)
        measures = complexity_table(corpus.segments)
        write_csv(folder.path / "complexity.csv", measures)
        segments = corpus.segments
        sources = segments.table["source"].unique(maintain_order=True)
        recordings = [segments.recordings[source] for source in sources]
        agreed = agreements(settings.data.dataset(), recordings, settings.data.selection)
        page = Page(f"The {name} data", summary(found))
        page.notes(corpus.notes)
        add_labels(page, recordings)
        if agreed:
            add_agreement(page, agreed)
        add_audit(page, found, measures)
        states = [device_state(segments.recordings[source], segments.channel_names) for source in sources]
        add_states(page, states, calibrated=False)
        add_citations(page, settings.config)
        page.write(folder.path / "report.html")
        tables = {"minutes": found.minutes.to_dicts(), "channels": found.channels.to_dicts()}
        tables["device_state"] = list(map(_described, states))
        tables["agreement"] = list(map(asdict, agreed))
        write_json(folder.path / "audit.json", {"findings": [asdict(finding) for finding in found.findings], **tables})
    say(f"{name}: {summary(found)}", "bold")
    say(f"Channels: {listing(corpus.segments.channel_names, 12)}")
    if found.readings:
        readings_table(found).show()
    for table in (
        balance_table(found, "label"),
        balance_table(found, "subject"),
        measures_table(measures),
        findings_table(found),
    ):
        table.show()
    if agreed:
        agreement_table(agreed).show()
    _show_states(states)
    show_notes(corpus.notes)
    say(f"Report: {folder.path / 'report.html'}")


def _described(state: DeviceState) -> dict[str, Any]:
    spans = state.spans.rename({"predicted": "state"}).to_dicts()
    return {"recording": state.recording.name, "units": [asdict(unit) for unit in state.units], "spans": spans}


def _show_states(states: list[DeviceState]) -> None:
    if notes := state_notes(states, calibrated=False):
        show_notes(notes, most=len(notes))
    else:
        say(all_clear(states))
