"""Runs that released versions stored must open whole. ``formats/<version>.zip`` holds one of each model family.

They are LOSO runs on two generated subjects, whose files and manifest are in the archive too.
"""

import shutil
import zipfile
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import harlab
from harlab.analysis.comparison import compare_runs
from harlab.models.contract import Recogniser
from harlab.runs.folder import RunFolder, essential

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
    assert sorted(compare_runs([stored / model for model in FAMILIES]).scores["model.name"]) == sorted(FAMILIES)


@pytest.mark.parametrize("stored", [Path(__file__).parent / "formats/3.zip"], indirect=True, ids=["3"])
@pytest.mark.parametrize("model", ["streamnet", "spotter"])
def test_a_stored_stream_run_gives_its_bouts(stored, model, evaluate):
    expected = pl.read_csv(stored / model / "bouts.csv")
    assert expected["predicted"].n_unique() > 1
    again = evaluate(f"run={stored / model}", f"data.root={stored / 'data'}")
    assert_frame_equal(pl.read_csv(again.path / "bouts.csv"), expected, abs_tol=1e-3)


@pytest.mark.parametrize("stored", [Path(__file__).parent / "formats/3.zip"], indirect=True, ids=["3"])
def test_a_stored_adapted_model_gives_its_timeline(stored):
    found = harlab.load_model(stored / "adapted").predict(harlab.read_recording(stored / "data/s2_march_0.csv"))
    assert_frame_equal(found, pl.read_csv(stored / "adapted.csv"), abs_tol=1e-3, check_dtypes=False)


@pytest.mark.parametrize("model", ["mlp", "convnet", "softdtw_nn"])
def test_a_stored_network_loads_as_a_lightning_module_and_explains_itself(stored, model):
    network = Recogniser.load_from_checkpoint(stored / model / "folds/s1/model.ckpt")
    assert network.curve_ == RunFolder(stored / model).fold_facts("s1")["curve"]
    if model == "softdtw_nn":
        window = harlab.read_recording(stored / "data/s1_march_0.csv").signal[:, : network.signature.length]
        expected = pl.read_csv(stored / model / "predictions.csv").filter(recording="s1_march_0.csv")["predicted"][0]
        assert network.explain(window).label == expected


@pytest.mark.parametrize("stored", [Path(__file__).parent / "formats/1.zip"], indirect=True, ids=["1"])
@pytest.mark.parametrize("model", ["svm", "ensemble", "mlp", "convnet", "softdtw_nn", "cav"])
def test_the_command_of_a_stored_run_still_finishes_it(stored, model, tmp_path):
    folder = Path(shutil.copytree(stored / model, tmp_path / "run"))
    before = essential(RunFolder(folder).settings)
    command = [f"model={model}", "data=table", f"data.root={stored / 'data'}", f"run_dir={folder}"]
    command += ["logger=csv", "figures=false", *(f"{key}={before[key]}" for key in ("data.window_s", "seed"))]
    (folder / "folds/s2/fold.json").unlink()
    for _ in range(2):
        assert harlab.train(*command).results["complete"]
    assert essential(RunFolder(folder).settings).items() >= before.items()
    assert (folder / "folds/s1/model.ckpt").read_bytes() == (stored / model / "folds/s1/model.ckpt").read_bytes()
    with pytest.raises(harlab.HarlabError, match="holds another run"):
        harlab.train(*command, "batch_size=7")


@pytest.mark.parametrize("stored", [Path(__file__).parent / "formats/1.zip"], indirect=True, ids=["1"])
def test_a_stored_model_gets_ios_signals_as_it_was_trained_on_them(stored, tmp_path):
    text = (stored / "data/s1_march_0.csv").read_text()
    (tmp_path / "ios.csv").write_text(f"# platform: iOS\n{text}")
    plain, ios = map(harlab.read_recording, (stored / "data/s1_march_0.csv", tmp_path / "ios.csv"))
    assert (ios.signal[:3] == -plain.signal[:3]).all()
    model = harlab.load_model(stored / "convnet")
    assert_frame_equal(model.predict(ios), model.predict(plain))
