import numpy as np
import pytest
import torch
from harlab.features.augmentation import Augmentation
from scipy.stats import ks_2samp
from sklearn.decomposition import PCA
from sklearn.preprocessing import MinMaxScaler, StandardScaler

from harlab import HarlabWarning
from harlab.features.adaptation import Adaptation
from harlab.features.selection import KsSelection, oversample
from harlab.features.steps import Compress, Pca, Scale

from generated import SIX, examples

X = np.random.default_rng(0).normal(size=(90, 6)) * np.arange(1, 7) + 5
LABELS = np.repeat([0, 1, 2], [40, 40, 10])


def applied(step, train, test=None):
    step.fit(train)
    return step.transform(test or train)


@pytest.mark.parametrize(
    ("step", "reference"), [(Scale("standard"), StandardScaler()), (Scale("minmax"), MinMaxScaler()), (Pca(3), PCA(3))]
)
def test_steps_agree_with_scikit_learn(step, reference):
    found = applied(step, examples(X[:60], LABELS[:60]), examples(X[60:], LABELS[60:]))
    np.testing.assert_allclose(found.x, reference.fit(X[:60]).transform(X[60:]), atol=1e-3)


def test_a_constant_feature_stays_zero_on_other_data():
    assert not applied(Scale("standard"), examples(X * 0 + 9.81, LABELS), examples(X, LABELS)).x.any()


def test_fewer_features_than_components():
    with pytest.warns(HarlabWarning, match="keeps 6 components, not 30"):
        assert applied(Pca(30), examples(X, LABELS)).x.shape == (90, 6)


def test_compression():
    train = examples([[-3, 4, 2, 100]], [0]).with_values(
        np.array([[-3, 4, 2, 100]]), ["a.min", "a.autocorrelation0", "a.autocorrelation10", "a.peak1"]
    )
    np.testing.assert_allclose(applied(Compress(), train).x, [[-3, np.log(4.04), 0.5, np.log(101)]], rtol=1e-6)


def test_selection_needs_every_pair_of_classes_to_differ():
    x = X.copy()
    x[:, 1] += 20 * LABELS
    x[:, 2] += 20 * (LABELS == 0)
    assert applied(step := KsSelection(0.05), examples(x, LABELS)).names == ["f1"]
    assert step.p_values_[0, 0] == pytest.approx(ks_2samp(x[:40, 0], x[40:80, 0], method="asymp").pvalue)
    with pytest.warns(HarlabWarning, match="5 best"):
        assert len(applied(KsSelection(1e-6), examples(X, LABELS)).names) == 5


def test_smote_grows_the_smallest_class_between_its_members():
    grown = oversample(examples(X, LABELS), 3, 3, seed=0)
    assert np.bincount(grown.y).tolist() == [40, 40, 30]
    assert (grown.x[90:] >= X[80:].min(axis=0) - 1e-5).all()
    assert (grown.x[90:] <= X[80:].max(axis=0) + 1e-5).all()
    for n, total in ((82, 86), (81, 81)):
        with pytest.warns(HarlabWarning, match="only"):
            assert len(oversample(examples(X[:n], LABELS[:n]), 3, 3, seed=0)) == total


def test_adaptation_removes_a_persons_offset_and_gain():
    adapted = applied(Adaptation(1.0), examples(np.r_[X, 2 * X + 3], np.tile(LABELS, 2), ["a"] * 90 + ["b"] * 90)).x
    np.testing.assert_allclose(adapted[:90], adapted[90:], atol=1e-4)


def test_rotation_turns_a_units_sensors_together():
    x = torch.randn(4, 6, 30, generator=torch.Generator().manual_seed(0))
    turned = Augmentation(rotation_deg=30)(x, SIX)
    assert not torch.allclose(turned, x, atol=0.01)
    torch.testing.assert_close((turned[:, :3] * turned[:, 3:]).sum(dim=1), (x[:, :3] * x[:, 3:]).sum(dim=1))
    torch.testing.assert_close(Augmentation()(x, SIX), x)


def test_a_time_warp_keeps_the_order_and_the_ends():
    warped = Augmentation(time_warp=0.3)(torch.arange(50.0).expand(8, 1, 50), SIX[:1])[:, 0]
    assert (warped.diff() > 0).all()
    assert warped.diff().std() > 0.05
    torch.testing.assert_close(warped[:, [0, -1]], torch.tensor([0.0, 49]).expand(8, 2))
