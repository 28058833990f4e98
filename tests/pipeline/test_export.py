import json

import numpy as np
import onnxruntime
import pytest

import harlab
from harlab import HarlabError
from harlab.pipeline import export

QUICK = "at_least.steps=0", "at_least.epochs=1", "split.fold=0"


@pytest.mark.parametrize(
    "choice",
    [
        "softdtw_nn head.max_steps=3",
        "convnet",
        "deepconvlstm",
        "tinyhar",
        "inception",
        "transformer",
        "bodynet init=builtin:everyday",
    ],
)
def test_the_graph_gives_harlabs_timeline(choice, train, evaluate, table):
    model, *overrides = choice.split()
    run = train(f"model={model}", *QUICK, "segment.window_s=1.2", "segment.overlap=0", *overrides)
    session = onnxruntime.InferenceSession(evaluate("task=export", f"run={run.path}").path / "model.onnx")
    about = session.get_modelmeta().custom_metadata_map
    recording = harlab.read_recording(table / "s1_march_0.csv")
    assert (json.loads(about["channel_names"]), about["rate_hz"], about["window_s"]) == (
        list(recording.channel_names),
        "25.0",
        "1.2",
    )
    windows = recording.signal[:, :480].reshape(6, -1, 30).transpose(1, 0, 2)
    (found,) = session.run(None, {"signals": windows})
    expected = harlab.load_model(run.path).predict(recording)
    np.testing.assert_allclose(found.max(axis=1), expected["confidence"], atol=1e-4)
    assert np.array(json.loads(about["classes"]))[found.argmax(axis=1)].tolist() == expected["predicted"].to_list()


def test_segments_of_unequal_length_get_a_graph_of_any_length(train, evaluate):
    run = train("model=bodynet", *QUICK, "segment=cycles")
    session = onnxruntime.InferenceSession(evaluate("task=export", f"run={run.path}").path / "model.onnx")
    assert session.get_inputs()[0].shape == ["n", 6, "time"]


def test_what_cannot_be_exported_is_refused(mlp_run, evaluate, monkeypatch):
    with pytest.raises(HarlabError, match=r"model=mlp cannot be exported.*bodynet"):
        evaluate("task=export", f"run={mlp_run.path}")
    monkeypatch.setattr(export, "find_spec", lambda name: name != "onnxscript")
    with pytest.raises(HarlabError, match=r"needs onnxscript.*pip install"):
        evaluate("task=export", "run=builtin:everyday")


def test_a_graph_that_differs_is_not_written(evaluate, monkeypatch, tmp_path):
    monkeypatch.setattr(export, "_own", lambda committee, x: 2.0)
    with pytest.raises(HarlabError, match="differ from harlab's"):
        evaluate("task=export", "run=builtin:everyday", f"run_dir={tmp_path}")
    assert not (tmp_path / "model.onnx").exists()
