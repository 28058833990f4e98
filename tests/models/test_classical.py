import numpy as np
import pytest
from dtaidistance import dtw
from scipy.stats import multivariate_normal
from sklearn.datasets import make_classification
from sklearn.naive_bayes import GaussianNB

from harlab.models.classical import GaussianMixtures, NaiveBayesTree, WarpedNeighbour


@pytest.fixture
def data():
    x, y = make_classification(260, 6, n_informative=4, n_redundant=0, n_classes=3, weights=[0.5, 0.3], random_state=0)
    return x[:200], y[:200], x[200:]


def test_one_gaussian_for_each_class_is_bayes_rule(data):
    x, y, test = data
    members = [x[y == k] for k in range(3)]
    expected = [
        multivariate_normal(own.mean(axis=0), np.cov(own.T, bias=True)).logpdf(test) + np.log(len(own) / len(x))
        for own in members
    ]
    assert GaussianMixtures().fit(x, y).decision_function(test) == pytest.approx(np.transpose(expected), rel=0.01)


def test_a_tree_of_one_leaf_is_naive_bayes(data):
    x, y, test = data
    expected = GaussianNB(var_smoothing=1e-3).fit(x, y).predict_log_proba(test)
    assert NaiveBayesTree(min_leaf_share=1).fit(x, y).decision_function(test) == pytest.approx(expected)


def test_the_warped_neighbour_agrees_with_dtaidistance(data):
    x, y, test = data
    expected = [y[np.argmin([dtw.distance(query, reference) for reference in x])] for query in test]
    assert WarpedNeighbour().fit(x, y).predict(test).tolist() == expected
