import numpy as np
import polars as pl
import pytest
import torch

import harlab
from harlab._support.shipped import config_folder

# Models of streams have no row for each segment. They are tested in test_spotter.py and tests/pipeline/test_dense.py.
MODELS = sorted({path.stem for path in (config_folder() / "model").glob("*.yaml")} - {"streamnet", "spotter"})
SMALL = {
    "chen_forest": ["model.estimator.n_estimators=10"],
    "boosting": ["model.rounds=10"],
    "topic_model": ["model.words=12", "model.topics=6"],
}
COARSE = {"sax_nn", "naive_bayes_histogram"}  # confusing two classes of three would still give only 0.67
VARIANTS = [
    "dtw_nn model.distance=soft model.barycentres=2",
    "dtw_nn model.distance=independent model.k=3 model.band=5 model.derivative=true",
    "softdtw_nn model.embedding=none",
    "softdtw_nn model.embedding=channels",
    "mlp features=figo model.hidden=[32,16] early_stopping.enabled=true",
    "chen_knn segment=cycles features.smote=3 data.sensors=[linacc,gyro]",
    "svm segment=recordings",
    "mlp segment=recordings features=figo features.extractor.metrics=std trainer.max_epochs=30",
    "softdtw_nn model.embedding=conv",
    "softdtw_nn segment=cycles augmentation=none",
    "dtw_nn segment=cycles model.derivative=true",
    "dtw_nn segment=cycles model.distance=soft model.barycentres=2",
    "bodynet balanced_sampling=1 data.sensors=[gyro]",
]


@pytest.mark.parametrize("choice", MODELS + VARIANTS)
def test_fit_save_load_and_predict(choice, train, table):
    model, *overrides = choice.split()
    run = train(f"model={model}", "split.fold=0", "batch_size=16", *SMALL.get(model, ()), *overrides)
    assert run.results["accuracy"] > (0.75 if model in COARSE else 0.9)
    checkpoint = run.path / "folds/s1/model.ckpt"
    assert torch.load(checkpoint, weights_only=True)["format_version"] == 3
    found = harlab.load_model(checkpoint).predict(harlab.read_recording(table / "s1_march_1.csv"))
    expected = pl.read_csv(run.path / "predictions.csv").filter(recording="s1_march_1.csv")
    assert found["predicted"].to_list() == expected["predicted"].to_list()
    np.testing.assert_allclose(found.drop("predicted"), expected.select("start_s", "end_s", "confidence"), atol=1e-3)


@pytest.mark.parametrize(
    ("overrides", "heading"),
    [
        (["model=dtw_nn"], "Why this class?"),
        (["model=softdtw_nn", "trainer.max_epochs=1"], "Why this class?"),
        (["model=softdtw_nn", "trainer.max_epochs=1", "segment=cycles"], "Why this class?"),
        (["model=cav"], "Telling motions"),
        (["model=chen_knn", "segment=cycles"], "Feature selection"),
    ],
)
def test_the_page_explains_the_model(train, overrides, heading):
    assert heading in train("split.fold=0", *overrides, figures=True).page


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (["model=dtw_nn", "features=altun"], "reads signals"),
        (["model=figo", "model.metric=sax_dtw", "segment=cycles"], "segments of one length"),
        (["model=knn", "model.estimator.n_neighbors=9999"], "KNeighborsClassifier cannot learn"),
        (["model.optimizer.lr=1e30"], "diverged"),
        (["split=random_subsampling", "split.train_share=2/3"], "split.train_share must be a number, not 2/3"),
        (["data.where=wrist"], "data.where must be a mapping"),
        (["model.hidden=wide"], "list of widths"),
        (["model._target_=nowhere.Model"], "Cannot import nowhere.Model"),
        (["trainer.accelerator=abacus"], "`trainer` settings do not work"),
    ],
)
def test_settings_that_cannot_work(train, overrides, message):
    with pytest.raises(harlab.HarlabError, match=message):
        train(*overrides)


@pytest.mark.parametrize("model", ["bdm", "gmm4", "dbc", "ensemble"])
def test_a_singular_covariance(train, model):
    """A fold has 24 windows to learn from. Of all 36, a model that confuses two classes gets two thirds right."""
    results = train(f"model={model}", "segment.window_s=10", "segment.overlap=0").results
    assert results["accuracy"] > (0.7 if model == "dbc" else 0.9)  # dbc draws its few prototypes at random
