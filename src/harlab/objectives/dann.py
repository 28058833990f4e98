"""Domain-adversarial training (Ganin et al. 2016), with the training subjects as the domains.

The paper tells a source from an unlabelled target. Here no test subject is seen, so the discriminator names the
training subject instead.
"""

import math

from torch import Tensor, nn
from torch.nn import functional

from harlab.objectives.protocol import Trainable
from harlab.segments.batch import Batch


class Dann(nn.Module):
    """A discriminator learns to name the subject from the embedding, and the encoder to make that impossible.

    Args:
        weight: Of the reversed gradient. It is reached gradually, by the paper's schedule.
        hidden: The width of the discriminator.
    """

    def __init__(self, width: int, n_subjects: int, weight: float = 0.1, hidden: int = 64) -> None:
        super().__init__()
        self.weight = weight
        self.discriminator = nn.Sequential(nn.Linear(width, hidden), nn.ReLU(), nn.Linear(hidden, n_subjects))

    def forward(self, network: Trainable, batch: Batch) -> dict[str, Tensor]:
        steps = network.encode(batch.x, batch.lengths)
        strength = self.weight * (2 / (1 + math.exp(-10 * network.progress)) - 1)
        embedding = steps.mean(dim=2)
        reversed_ = embedding.detach() - strength * (embedding - embedding.detach())  # same values, turned gradient
        return {
            "classes": network.class_loss(network.classify(steps), batch),
            "subjects": functional.cross_entropy(self.discriminator(reversed_), batch.subject),
        }
