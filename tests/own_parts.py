"""Parts as a user would write them, outside the package."""

import os
import signal
from pathlib import Path

import numpy as np
import torch
from pytorch_lightning import Callback
from pytorch_lightning.loggers import Logger
from torch import nn

from harlab.models.mlp import Mlp


class Plain(nn.Module):
    def __init__(self, in_channels, width=8):
        super().__init__()
        self.layer = nn.Conv1d(in_channels, width, 9, stride=4)

    def forward(self, x):
        return self.layer(x).relu()


class OneLength(nn.Module):
    def __init__(self, length):
        super().__init__()
        self.positions = nn.Parameter(torch.zeros(length))

    def forward(self, x):
        return x + self.positions


class Pooled(Plain):
    def forward(self, x):
        return super().forward(x).mean(dim=2)


class Needy(nn.Module):
    def __init__(self, n_inputs):
        super().__init__()


class OwnStep(Mlp):
    def training_step(self, batch, batch_idx):
        x, lengths, y = batch
        self.log("mine", 7.0, on_step=False, on_epoch=True, sync_dist=True)
        self.steps_ = {np.int64(1): np.array([self.global_step + 1])}
        return nn.functional.cross_entropy(self(x, lengths), y)

    def on_train_epoch_end(self):
        self.log("train/epochs_done", self.current_epoch + 1.0, sync_dist=True)


class Unloadable(Mlp):
    def learn(self, train):
        self.rule_ = {range(3): 1}


class Stop(Callback):
    """Ends the first attempt within an epoch: by a signal to this process, or as a crash."""

    def __init__(self, marker, epoch, by=None):
        self.marker, self.epoch, self.by = Path(marker), epoch, by

    def on_train_batch_end(self, trainer, *_):
        if trainer.current_epoch == self.epoch and not self.marker.exists():
            self.marker.touch()
            if not self.by:
                raise MemoryError
            os.kill(os.getpid(), getattr(signal, self.by))


class Broken(Logger):
    name = version = "broken"

    def log_hyperparams(self, *_, **__):
        raise OSError("no space")

    def log_metrics(self, *_, **__):
        raise OSError("no space")


def weights_of(path):
    return {k: v for k, v in torch.load(path, weights_only=True)["state_dict"].items() if torch.is_tensor(v)}


class Wide(nn.Linear):
    def __init__(self, width):
        super().__init__(width, 10)

    def forward(self, steps):
        return super().forward(steps.mean(dim=2))


class Unreduced(nn.Module):
    def forward(self, network, batch):
        return {"each": network(batch.x).sum(dim=1)}
