import json

import numpy as np

from harlab.analysis.audit import audit
from harlab.segments.windows import WholeRecordings

from generated import dataset, write_dsads


def test_each_flaw_is_found():
    clean, padded, flat, frozen = np.random.default_rng(0).normal(size=(4, 2, 900))
    padded[:, -25:], flat[1], frozen[:, 100:140] = 0, 3, 1
    recordings = [
        ("p", "a", clean),
        ("p", "a", padded),
        ("p", "a", flat),
        ("p", "a", frozen),
        ("q", "b", clean[:, 13:]),
    ]
    found = {
        finding.check: finding.examples
        for finding in audit(WholeRecordings().cut(dataset(*recordings))).findings
        if finding.count
    }
    assert found == {
        "zero padding": ["r1"],
        "flat channels": ["r2 acc_y"],
        "frozen stretches": ["r3"],
        "duplicated stretches": ["r4 repeats r0"],
        "activities that a subject lacks": ["p has no b", "q has no a"],
        "classes under a third of the largest": ["b"],
        "subjects under a third of the largest": ["q"],
    }


def test_the_task_counts_gaps_and_measures_each_activity(evaluate, tmp_path):
    (write_dsads(tmp_path) / "data/a02/p1/s02.txt").unlink()
    out = evaluate("task=inspect", "data=dsads", f"data.root={tmp_path}")
    counts = {
        finding["check"]: finding["count"] for finding in json.loads((out.path / "audit.json").read_text())["findings"]
    }
    assert (counts["long gaps"], counts["duplicated stretches"]) == (1, 0)
    assert len((out.path / "complexity.csv").read_text().splitlines()) == 3
    assert "Complexity and Variation" in out.page


def test_the_task_shows_how_own_files_were_read(evaluate, table):
    assert "commas between cells" in evaluate("task=inspect", "data=table", f"data.root={table}").page
