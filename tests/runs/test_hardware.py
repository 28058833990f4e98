"""What the settings come to on machines that the tests do not have."""

import pytest
import torch
from torch import nn

from harlab.models.contract import Recogniser
from harlab.runs import trainers
from harlab.runs.settings import TrainerSettings

RECURRENT = nn.Sequential(nn.Linear(2, 2), nn.Sequential(nn.GRU(2, 2)))


@pytest.mark.parametrize(
    ("gpu", "accelerator", "model", "expected"),
    [
        ("mps", "auto", nn.Linear(2, 2), ("cpu", "bf16-mixed")),
        ("mps", "mps", nn.Linear(2, 2), ("mps", "32-true")),
        ("mps", "gpu", nn.Linear(2, 2), ("gpu", "32-true")),
        ("cuda", "auto", nn.Linear(2, 2), ("cuda", "bf16-mixed")),
        ("cuda", "auto", RECURRENT, ("cuda", "32-true")),
        ("cuda", "gpu", nn.LSTM(2, 2), ("gpu", "32-true")),
        ("cuda", "cpu", RECURRENT, ("cpu", "bf16-mixed")),
    ],
)
def test_auto_chooses_only_what_trains_correctly(monkeypatch, tmp_path, gpu, accelerator, model, expected):
    monkeypatch.setattr(torch.backends.mps, "is_available", lambda: gpu == "mps")
    monkeypatch.setattr(torch.cuda, "is_available", lambda: gpu == "cuda")
    monkeypatch.setattr(torch.cuda, "is_bf16_supported", lambda including_emulation: True)
    monkeypatch.setattr(torch.cpu, "_is_avx512_bf16_supported", lambda: True)
    monkeypatch.setattr(trainers, "Trainer", dict)
    monkeypatch.setattr(trainers, "_runs_the_command_again", lambda trainer: False)
    settings = TrainerSettings({"accelerator": accelerator, "precision": "auto"}, [])
    given = trainers.make_trainer(settings, [], [], tmp_path, model)
    assert (given["accelerator"], given["precision"]) == expected


@pytest.mark.parametrize("shared", ["+trainer.accumulate_grad_batches=4", "trainer=ddp"])
def test_the_least_steps_are_those_of_the_optimiser(train, shared):
    run = train("split.fold=0", "trainer.accelerator=cpu", "at_least.steps=60", "at_least.epochs=1", shared)
    assert 60 <= Recogniser.load_from_checkpoint(run.path / "folds/s1/model.ckpt").n_steps_ < 120
