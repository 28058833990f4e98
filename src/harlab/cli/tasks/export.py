"""``task=export``: a stored network as ``model.onnx``."""

from dataclasses import asdict

from harlab._support.console import count, say
from harlab._support.parts import Config
from harlab._support.storage import write_json
from harlab.cli.tasks.inputs import run_path
from harlab.errors import collected_notes
from harlab.report.citations import add_citations
from harlab.report.page import Page
from harlab.report.tables import Table, show_notes
from harlab.runs.folder import RunFolder
from harlab.runs.settings import EvaluateSettings


def export(config: Config) -> None:
    settings = EvaluateSettings.of(config)
    path = run_path(settings)

    from harlab.pipeline import export as onnx_export
    from harlab.runs.stored import load_committee

    committee = load_committee(path, settings.trust)
    onnx_export.check_exportable(committee)
    folder = RunFolder(settings.run_dir)
    with folder.claim(settings.config):
        with collected_notes() as notes:
            check = onnx_export.export(committee, file := folder.path / "model.onnx")
        if len(committee.pipelines) > 1:
            notes.append(
                f"The graph is the mean of {count(len(committee.pipelines), 'network')}. "
                "For a smaller one, give one fold's model.ckpt, or train with split=none."
            )
        signature = committee.first.model.signature
        time = "time" if onnx_export.takes_any_length(committee) else signature.length
        rows = [
            ["Input", f"(n, {len(signature.channel_names)}, {time}) at {signature.rate_hz:g} Hz"],
            ["Size", f"{file.stat().st_size / 1e6:.2f} MB"],
            ["Largest difference from harlab", f"{check.difference:.1e}"],
            ["One window in ONNX Runtime", f"{check.onnx_ms:.2f} ms"],
            ["One window in torch", f"{check.torch_ms:.2f} ms"],
        ]
        table = Table(["model.onnx", ""], rows)
        write_json(folder.path / "results.json", asdict(check) | {"notes": notes})
        page = Page("Exported network", str(settings.run))
        page.notes(notes)
        page.table(table)
        page.folded("Channels, in order", "\n".join(signature.channel_names))
        page.folded("Classes, in order", "\n".join(committee.classes))
        add_citations(page, settings.config)
        page.write(folder.path / "report.html")
    table.show()
    show_notes(notes)
    say(f"Model: {file}")
