"""Runs that released versions stored must open whole. ``formats/<version>.zip`` holds one of each model family.

They are LOSO runs on two generated subjects, whose files and manifest are in the archive too.
"""

import zipfile
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import harlab
from harlab.analysis.comparison import compare_runs

FAMILIES = ["mlp", "convnet", "softdtw_nn", "dtw_nn", "cav", "ensemble", "svm", "chen_forest", "figo", "sax_motifs"]


@pytest.fixture(scope="module", params=sorted((Path(__file__).parent / "formats").glob("*.zip")), ids=lambda p: p.stem)
def stored(request, tmp_path_factory):
    zipfile.ZipFile(request.param).extractall(folder := tmp_path_factory.mktemp("stored"))
    return folder


@pytest.mark.parametrize("model", FAMILIES)
def test_a_stored_run_gives_its_predictions(stored, model, evaluate):
    expected = pl.read_csv(stored / model / "predictions.csv")
    again = evaluate(f"run={stored / model}", f"data.root={stored / 'data'}")
    assert_frame_equal(pl.read_csv(again.path / "predictions.csv"), expected, abs_tol=1e-3)
    found = harlab.load_model(stored / model / "folds/s1/model.ckpt").predict(
        harlab.read_recording(stored / "data/s1_march_0.csv")
    )
    assert found["predicted"].to_list() == expected.filter(recording="s1_march_0.csv")["predicted"].to_list()


def test_stored_runs_compare(stored):
    assert sorted(compare_runs([stored]).scores["model.name"]) == sorted(FAMILIES)
