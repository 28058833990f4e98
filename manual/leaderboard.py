"""Write the leaderboard's tables and figure into the pages, from the results in ``leaderboard.jsonl``.

    python -m manual.leaderboard [RUNS...]

Runs of ``experiment=leaderboard`` first take the place of the stored results of their model, dataset and seed.
"""

import json
import re
import sys
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from harlab._support.storage import write_text
from harlab.analysis.finished import find_runs
from harlab.analysis.leaderboard import Entry, Leaderboard, entry_of, ranked
from harlab.errors import HarlabError, require
from harlab.report.drawing import save
from harlab.report.leaderboard import leaderboard_figure, leaderboard_table
from harlab.report.tables import Table

ROOT = Path(__file__).parents[1]
STORED = ROOT / "manual/leaderboard.jsonl"
PAGES = ROOT / "README.md", ROOT / "docs/results.md"
METRIC, PROTOCOL = "macro_f1", "subject_4fold"
DATASETS = {
    "hapt": "HAPT",
    "tug": "TUG",
    "watch": "Smartwatch",
    "dsads": "DSADS",
    "motionsense": "MotionSense",
    "usc_had": "USC-HAD",
    "utd_mhad": "UTD-MHAD",
    "wisdm": "WISDM",
}
ON_ALL = "bodynet", "softdtw_nn", "tinyhar", "ensemble", "mlp"
ON_THREE = "bodynet", "inception", "deepconvlstm", "transformer", "convnet"

Record = dict[str, Any]  # a run's ``entry``, with its ``seed`` and the ``version`` of harlab that ran it


def read(path: Path) -> list[Record]:
    return [json.loads(line) for line in path.read_text("utf-8").splitlines()]


def store(folders: Sequence[str | Path], path: Path) -> None:
    records = read(path)
    for run in find_runs(folders)[0]:
        require(run.results["protocol"] == PROTOCOL, f"{run.folder.path} was not tested with split={PROTOCOL}.")
        about = {"seed": run.choices["seed"], "version": run.results["versions"]["harlab"]}
        records.append(about | {"entry": asdict(entry_of(run, METRIC))})
    latest = {(own["entry"]["model"], own["entry"]["data"], own["seed"]): own for own in records}
    write_text(path, "".join(json.dumps(latest[key]) + "\n" for key in sorted(latest)))


def board(records: Sequence[Record], models: Sequence[str], datasets: Sequence[str]) -> Leaderboard:
    """It has no empty cell."""
    entries = [Entry(**record["entry"]) for record in records]
    chosen = []
    for data in datasets:
        for model in models:
            own = [
                replace(entry, data=DATASETS[data]) for entry in entries if (entry.model, entry.data) == (model, data)
            ]
            require(own, f"No result of {model} on {data} is stored.")
            chosen += own
    found = ranked(chosen, METRIC)
    if found is None or len(found.shared) < len(datasets):
        raise HarlabError("On some dataset, the stored models were tested on different segments. Run them all again.")
    return found


def tables(records: Sequence[Record]) -> dict[str, str]:
    """By the name that marks each one's place in a page."""
    whole = leaderboard_table(board(records, ON_ALL, list(DATASETS)))
    slow = leaderboard_table(board(records, ON_THREE, list(DATASETS)[:3]))
    mean = whole.header.index("Mean")
    return {
        "scores": _markdown(whole, whole.header[1 : mean + 1]),
        "costs": _markdown(whole, whole.header[mean + 1 :]),
        "slow": _markdown(slow, [name for name in slow.header[1:] if name != "Rank"]),
    }


def _markdown(table: Table, names: Sequence[str]) -> str:
    """These columns, with the best of each score in bold."""
    columns = [[f"`{row[0]}`" for row in table.rows]]
    for name in names:
        cells = [row[table.header.index(name)] for row in table.rows]
        best = max(cells, key=lambda cell: float(cell.split()[0])) if name in {*DATASETS.values(), "Mean"} else None
        columns.append([f"**{cell}**" if cell == best else cell for cell in cells])
    rows = [["`model`", *names], [":--", *["--:"] * len(names)], *zip(*columns, strict=True)]
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def filled(page: str, by_name: dict[str, str]) -> str:
    """A table follows a line such as ``<!-- manual.leaderboard: scores -->``."""
    marked = r"(<!-- manual\.leaderboard: (\w+) -->\n)(?:\n(?:\|.*\n)+)?"
    return re.sub(marked, lambda mark: f"{mark[1]}\n{by_name[mark[2]]}", page)


def main(folders: Sequence[str]) -> None:
    if folders:
        store(folders, STORED)
    records = read(STORED)
    by_name = tables(records)
    for page in PAGES:
        write_text(page, filled(page.read_text("utf-8"), by_name))
    save(leaderboard_figure(board(records, ON_ALL, list(DATASETS))), ROOT / "docs/images/leaderboard.png")


if __name__ == "__main__":
    main(sys.argv[1:])
