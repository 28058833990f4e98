from itertools import combinations, product

import numpy as np
import polars as pl
import pytest
from dtaidistance import dtw

from harlab import HarlabWarning
from harlab._support.cache import Cache
from harlab.analysis import variability, variability_means
from harlab.analysis.variability import Sequences, measure
from harlab.recordings.channels import channel_names
from harlab.segments.windows import WholeRecordings

from generated import dataset

SUBJECTS, ACTIVITIES = "pqr", "abc"
X = {key: np.random.default_rng(k).normal(k, 1 + k, (2, 30)) for k, key in enumerate(product(SUBJECTS, ACTIVITIES))}
DISTANCES = {
    "absolute": lambda x, y: abs(x - y).sum(),
    "euclidean": lambda x, y: np.linalg.norm(x - y),
    "dtw": lambda x, y: dtw.distance(x, y) ** 2,
}
FORMS = {
    "raw": lambda x: x,
    "zero_mean": lambda x: x - x.mean(),
    "standardised": lambda x: (x - x.mean()) / x.std(),
    "unit_range": lambda x: 2 * (x - x.min()) / (x.max() - x.min()) - 1,
}


def sequences(signals=X):
    return Sequences.of(WholeRecordings().cut(dataset(*((*key, signal) for key, signal in signals.items()))))


@pytest.fixture(scope="module")
def distances(tmp_path_factory):
    return measure(sequences(), Cache(tmp_path_factory.mktemp("cache")), True, list(FORMS), window_s=0.6)


@pytest.mark.parametrize(("distance", "form"), list(product(DISTANCES, FORMS)))
def test_equations_13_and_17(distances, distance, form):
    def between(p, q, a):
        return np.mean([DISTANCES[distance](FORMS[form](X[p, a][c]), FORMS[form](X[q, a][c])) for c in range(2)])

    chosen = {"source": "sequences", "distance": distance, "preprocessing": form}
    subject = variability_means.between_subjects(distances).filter(subject="q", **chosen)["value"].item()
    activity = variability_means.per_activity(distances).filter(activity="b", **chosen)["value"].item()
    assert subject == pytest.approx(np.mean([between("q", other, a) for other in "pr" for a in ACTIVITIES]), rel=1e-4)
    assert activity == pytest.approx(np.mean([between(p, q, "b") for p, q in combinations(SUBJECTS, 2)]), rel=1e-4)


@pytest.mark.parametrize("distance", DISTANCES)
def test_equations_21_and_22(distances, distance):
    pairs = [
        [DISTANCES[distance](*(FORMS["zero_mean"](X["r", a][c]) for a in pair)) for pair in combinations(ACTIVITIES, 2)]
        for c in range(2)
    ]
    found = variability_means.between_activities(distances, {}).filter(by="subject", name="r", distance=distance)
    assert found.select("mean", "deviation").row(0) == pytest.approx(
        (np.mean(pairs), np.std(pairs, axis=1).mean()), rel=1e-4
    )


def test_dtw_continues_from_the_cache(tmp_path, monkeypatch):
    first = measure(sequences(), Cache(tmp_path), dtw=True)
    monkeypatch.setattr(variability, "paired_dtw", None)
    assert measure(sequences(), Cache(tmp_path), dtw=True).equals(first)


def test_a_missing_activity_and_unequal_lengths(tmp_path):
    signals = {key: signal for key, signal in X.items() if key != ("p", "a")} | {("q", "b"): X["q", "b"][:, :20]}
    with (
        pytest.warns(HarlabWarning, match="cut to the shortest"),
        pytest.warns(HarlabWarning, match="Missing or too short: p a"),
    ):
        found = measure(sequences(signals), Cache(tmp_path))
    assert variability_means.between_subjects(found)["value"].is_finite().all()


def test_the_mounting_is_found_from_standing():
    torso = np.array([[9.8, 0, 1], [-0.7, 0.5, 0.1]])
    leg = torso[:, [0, 2, 1]] * [-1, 1, 1]
    signal = np.r_[torso.ravel(), leg.ravel()][:, None]
    standing = Sequences(
        {("p", "Standing"): signal}, ["p"], ["Standing"], channel_names(["acc", "mag"], ["torso", "leg"]), 25
    )
    assert variability_means.torso_axes(standing, "standing") == {"torso": "+x +y +z", "leg": "-x +z +y"}


def test_the_task_with_a_run(mlp_run, evaluate):
    out = evaluate("task=variability", f"run={mlp_run.path}")
    assert out.page.count("<img") == 7
    assert pl.read_csv(out.path / "subjects.csv")["accuracy"].null_count() == 0
