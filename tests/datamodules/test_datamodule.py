import numpy as np
import pytest
import torch

from harlab import HarlabError
from harlab.cli.launch import settings_for
from harlab.datamodules.batches import Batches
from harlab.datamodules.datamodule import ActivityDataModule
from harlab.features.altun import AltunFeatures
from harlab.features.preparation import Preparation
from harlab.features.steps import Pca
from harlab.runs.settings import load_corpus

from generated import examples, write_dsads


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    root = write_dsads(tmp_path_factory.mktemp("dsads"))
    return lambda *overrides: load_corpus(settings_for("data=dsads", f"data.root={root}", *overrides))


def test_a_selection_is_a_slice_of_features_computed_once(corpus, monkeypatch):
    corpus().examples(AltunFeatures())
    chosen = corpus(
        "data.units=[left_leg,Torso]", "data.sensors=gyro", "data.subjects=[2]", "data.activities=[walking]"
    )
    expected = AltunFeatures()(chosen.segments)
    monkeypatch.setattr(AltunFeatures, "compute", None)
    found = chosen.examples(AltunFeatures())
    assert (found.x.shape, found.names[-1], set(found.subjects)) == (
        (3, 6 * 26),
        "left_leg_gyro_z.autocorrelation10",
        {"p2"},
    )
    assert (found.x == expected.x).all()


def test_runs_share_a_folds_pca(corpus, monkeypatch):
    def prepared():
        preparation = Preparation(AltunFeatures(), scaling="minmax", pca=3)
        data = ActivityDataModule(corpus(), preparation)
        data.use_fold(preparation, np.arange(9))
        return np.r_[data.train.x, preparation.transform(data.examples).x]

    first = prepared()
    monkeypatch.setattr(Pca, "fit", None)
    assert (prepared() == first).all()


def test_units_as_placements_and_derived_linear_acceleration(corpus):
    segments = corpus(
        "data.units_as_placements=true", "+data.where.placement=left_arm", "data.sensors=[linacc]"
    ).segments
    assert segments.channel_names == ("linacc_x", "linacc_y", "linacc_z")
    assert set(segments.table["placement"]) == {"left_arm"}
    assert abs(segments.signals().mean()) < 0.1


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("data.units=[torsoo]", "Did you mean 'torso'"),
        ("data.subjects=[9]", "Unknown subject '9'. Choose from: p1, p2"),
        ("data.sensors=[quat]", "has no quat sensor"),
        ("segment.window_s=100", "longer than every recording"),
        ("segment.overlap=50", "from 0 to below 1"),
    ],
)
def test_bad_selections(corpus, override, message):
    with pytest.raises(HarlabError, match=message):
        corpus(override)


def test_each_pass_serves_every_example_once_in_a_new_order():
    batches = Batches(examples(np.arange(11)[:, None], ["b"] * 11), ["a", "b"], size=5, seed=0)
    first, second = (torch.cat([batch.x for batch in batches]).ravel().tolist() for _ in range(2))
    assert sorted(first) == sorted(second) == list(range(11))
    assert first != second
    assert [batch.y.tolist() for batch in batches] == [[1] * 4, [1] * 4, [1] * 3]
