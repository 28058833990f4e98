"""``task=inspect``: summarise and audit a dataset."""

from dataclasses import asdict

from harlab._support.console import say
from harlab._support.parts import Config
from harlab._support.storage import write_csv, write_json
from harlab.analysis.audit import audit
from harlab.analysis.complexity import complexity_table
from harlab.cli.tasks.inputs import with_data
from harlab.errors import listing
from harlab.report.dataset import balance_table, dataset_page, findings_table, measures_table, readings_table, summary
from harlab.report.tables import show_notes
from harlab.runs.folder import RunFolder
from harlab.runs.settings import EvaluateSettings
from harlab.segments.windows import WholeRecordings


def inspect(config: Config) -> None:
    settings = with_data(EvaluateSettings.of(config))
    corpus = settings.data.corpus(WholeRecordings())
    name = settings.data.name
    folder = RunFolder(settings.run_dir)
    with folder.claim(settings.config):
        found = audit(corpus.segments)
        measures = complexity_table(corpus.segments)
        write_csv(folder.path / "complexity.csv", measures)
        page = dataset_page(name, found, measures, corpus.notes)
        page.write(folder.path / "report.html")
        tables = {"minutes": found.minutes.to_dicts(), "channels": found.channels.to_dicts()}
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
    show_notes(corpus.notes)
    say(f"Report: {folder.path / 'report.html'}")
