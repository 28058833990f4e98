import pytest
import torch
from torchmetrics import MetricCollection
from torchmetrics.classification import MulticlassAccuracy

from harlab.models.gradient.curve import Tally


def test_a_long_epoch_is_counted_exactly_and_not_kept():
    scores = torch.randn(500, 8, 3, generator=torch.Generator().manual_seed(0))
    labels = torch.arange(500).remainder(3)[:, None].expand(-1, 8)
    tally, metrics = Tally(), MetricCollection({"accuracy": MulticlassAccuracy(3, average="micro")})
    for step_scores, step_labels in zip(scores, labels, strict=True):
        tally.scores.append(step_scores)
        tally.labels.append(step_labels)
        tally.compact(metrics)
        assert sum(map(len, tally.scores)) <= 64 * 8
    tally.compact(metrics, most=0)
    assert metrics.compute()["accuracy"] == pytest.approx((scores.argmax(dim=2) == labels).float().mean())
