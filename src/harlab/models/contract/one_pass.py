"""The base of models that need no gradient descent."""

import numpy as np
import torch
from torch import Tensor

from harlab.models.contract.recogniser import Recogniser
from harlab.segments.batch import Batch


class OnePassModel(Recogniser):
    """A model that ``learn`` fits completely, and that works on arrays. ``Trainer.fit`` has nothing to add."""

    def scores(self, x: np.ndarray, lengths: np.ndarray) -> np.ndarray:
        """Class scores ``(n, classes)``, whose softmax is the confidence."""
        raise NotImplementedError

    def forward(self, x: Tensor, lengths: Tensor) -> Tensor:
        scores = self.scores(x.float().cpu().numpy(), lengths.cpu().numpy())
        return torch.as_tensor(scores, dtype=torch.float32, device=x.device)

    def training_step(self, batch: Batch, batch_idx: int) -> None:
        self.trainer.should_stop = True

    def configure_optimizers(self) -> None:
        return None


def log_of(shares: np.ndarray) -> np.ndarray:
    """Scores for a model that has probabilities or votes."""
    return np.log(np.maximum(shares, 1e-30))
