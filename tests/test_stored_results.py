"""The leaderboard in the pages, and the stored results that it is written from."""

import re

import pytest

from harlab import HarlabError
from manual import leaderboard

from generated import write_table


@pytest.fixture
def records():
    return leaderboard.read(leaderboard.STORED)


@pytest.mark.parametrize("page", leaderboard.PAGES, ids=lambda page: page.stem)
def test_the_pages_show_the_stored_results(page, records):
    text = page.read_text("utf-8")
    assert leaderboard.filled(text, leaderboard.tables(records)) == text, "Run python -m manual.leaderboard"
    for record in records:
        record["entry"]["score"] -= 0.001
    assert leaderboard.filled(text, leaderboard.tables(records)) != text


def test_every_stored_score_is_in_its_models_row(records):
    text = "".join(leaderboard.tables(records).values())
    for entry in (record["entry"] for record in records):
        assert re.search(rf"^\| `{entry['model']}` .*\b{100 * entry['score']:.1f}\b", text, re.MULTILINE)


def test_a_table_has_no_empty_cell_and_no_unlike_test(records):
    with pytest.raises(HarlabError, match="No result of bodynet on dsads"):
        leaderboard.tables(records[1:])
    records[0]["entry"]["test_set"] = "another"
    with pytest.raises(HarlabError, match="different segments"):
        leaderboard.tables(records)


def test_a_run_takes_the_place_of_its_stored_result(train, mlp_run, tmp_path):
    (stored := tmp_path / "stored.jsonl").touch()
    root = write_table(tmp_path / "data", subjects=4)
    run = train(f"data.root={root}", "model=naive_bayes", "split=subject_4fold", "seed=3")
    for _ in range(2):
        leaderboard.store([run.path], stored)
    (record,) = leaderboard.read(stored)
    assert (record["seed"], record["entry"]["score"]) == (3, run.results["macro_f1"])
    assert record["entry"]["subjects"] == {own["name"]: own["macro_f1"] for own in run.results["per_subject"]}
    with pytest.raises(HarlabError, match="split=subject_4fold"):
        leaderboard.store([mlp_run.path], stored)
