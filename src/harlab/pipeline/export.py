"""A stored network as one ONNX graph: from windows in harlab's units to probabilities."""

import json
import logging
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from harlab._support.storage import atomic
from harlab.decoding.viterbi import Viterbi
from harlab.errors import HarlabError, first_paragraph, listing, require, warn
from harlab.features.examples import Examples
from harlab.models.dense import DenseNetwork
from harlab.models.signal_network import SignalNetwork
from harlab.pipeline.committee import Committee
from harlab.pipeline.steps import DenseSteps

TOLERANCE = 1e-4
_PACKAGES = ("onnx", "onnxscript", "onnxruntime")
_EXPORTABLE = ("bodynet", "softdtw_nn", "convnet", "deepconvlstm", "tinyhar", "inception", "transformer", "streamnet")


@dataclass(frozen=True)
class Check:
    """The largest difference from harlab's probabilities, and the time for one window, alone, on each side."""

    difference: float
    onnx_ms: float
    torch_ms: float


class _Mean(nn.Module):
    """What a committee gives: ``(n, classes)``, or ``(n, steps, classes)`` if it is dense."""

    def __init__(self, networks: list[SignalNetwork], committee: Committee) -> None:
        super().__init__()
        self.pipelines, classes = committee.pipelines, committee.classes
        self.networks = nn.ModuleList(networks)
        self.columns = [
            torch.tensor([[float(own == name) for name in classes] for own in network.signature.classes])
            for network in networks
        ]

    def forward(self, signals: Tensor) -> Tensor:
        members: Any = zip(self.networks, self.pipelines, self.columns, strict=True)
        each = []
        for network, pipeline, columns in members:
            if pipeline.corrections:
                scores, embedding = network.scores_and_embedding(signals, None)
                own = pipeline.corrected(network.confidence(scores).movedim(1, -1), embedding.movedim(1, -1))
            else:
                own = network.confidence(network.scores_of_windows(signals)).movedim(1, -1)
            each.append(own @ columns)
        return torch.stack(each).mean(dim=0)


def check_exportable(committee: Committee) -> list[SignalNetwork]:
    models = [pipeline.model for pipeline in committee.pipelines]
    networks = [model for model in models if isinstance(model, SignalNetwork) and model.is_plain_torch]
    require(
        networks,
        f"model={committee.first.name} cannot be exported, since it needs more than torch. "
        f"These can: {listing(_EXPORTABLE)}, and your own networks that read signals.",
    )
    missing = [name for name in _PACKAGES if not find_spec(name)]
    require(
        not missing,
        f"Export needs {listing(missing)}. Install them with: pip install {' '.join(_PACKAGES)}",
    )
    return networks


def export(committee: Committee, path: Path) -> Check:
    """Write the graph, unless ONNX Runtime gets other probabilities from it than harlab does."""
    networks = check_exportable(committee)
    import onnx
    import onnxruntime

    signature = committee.first.model.signature
    if committee.first.segmenter.smooth:
        warn("This model reads smoothed recordings (segment.smooth). That step is not in the graph.")
    module = _Mean(networks, committee).eval()
    signals = _trial_windows(networks[0], signature.length)
    graph = _traced(module, torch.from_numpy(signals[:3]), any_length=takes_any_length(committee))
    described = {
        "classes": json.dumps(committee.classes),
        "channel_names": json.dumps(list(signature.channel_names)),
        "rate_hz": repr(float(signature.rate_hz)),
        "window_s": repr(signature.length / signature.rate_hz),
    }
    onnx.helper.set_model_props(graph, described | _about_steps(committee))
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = torch.get_num_threads()
    options.log_severity_level = 3
    session = onnxruntime.InferenceSession(content := graph.SerializeToString(), options, ["CPUExecutionProvider"])

    def run(x: np.ndarray) -> np.ndarray:
        try:
            return session.run(None, {"signals": x})[0]
        except Exception as error:  # its errors share no other base
            raise HarlabError(f"The exported graph fails in ONNX Runtime: {first_paragraph(error)}") from error

    odd = signature.length // 2 + isinstance(networks[0], DenseNetwork)
    shorter = [signals[:8, :, : max(min(32, signature.length), odd)]] if takes_any_length(committee) else []
    difference = max(float(abs(run(x) - _own(committee, x)).max()) for x in [signals, signals[:1], *shorter])
    require(
        difference <= TOLERANCE,
        f"The exported graph's probabilities differ from harlab's by {difference:.2g}, above {TOLERANCE:g}, so it was "
        "not written. A network of your own must not branch on its input's values.",
    )
    with atomic(path) as scratch:
        scratch.write_bytes(content)
    with torch.inference_mode():
        return Check(difference, _ms(lambda: run(signals[:1])), _ms(lambda: module(torch.from_numpy(signals[:1]))))


def takes_any_length(committee: Committee) -> bool:
    return isinstance(model := committee.first.model, DenseNetwork) or not model.signature.equal_lengths


def _about_steps(committee: Committee) -> dict[str, str]:
    """For a dense model: the length of a step, and the states and the moves of its Viterbi decoder."""
    if not isinstance(model := committee.first.model, DenseNetwork):
        return {}
    step_s = model.step / model.signature.rate_hz
    decoder = committee.first.decoder if isinstance(committee.first.decoder, Viterbi) else Viterbi()
    classes, moves = decoder.graph(committee.bout_lengths(), step_s)
    return {"step_s": repr(step_s), "state_classes": json.dumps(classes.tolist()), "moves": json.dumps(moves.tolist())}


def _traced(module: nn.Module, example: Tensor, any_length: bool) -> Any:
    dimensions = {0: "n"} | ({2: "time"} if any_length else {})
    loggers = [logging.getLogger(name) for name in ("torch.onnx", "torch.export", "onnxscript", "onnx_ir")]
    levels = [logger.level for logger in loggers]
    try:
        for logger in loggers:
            logger.setLevel(logging.CRITICAL)
        with warnings.catch_warnings(action="ignore"), torch.no_grad():
            program = torch.onnx.export(
                module,
                (example,),
                input_names=["signals"],
                output_names=["probabilities"],
                dynamic_shapes=(dimensions,),
                dynamo=True,
                verbose=False,
            )
    except torch.onnx.OnnxExporterError as error:
        raise HarlabError(f"torch cannot export this network: {first_paragraph(error.__cause__ or error)}") from error
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)
    assert program
    return program.model_proto


def _trial_windows(network: SignalNetwork, length: int, n: int = 64) -> np.ndarray:
    """Rhythms and noise, from nearly still to vigorous, around the levels of the network's training data."""
    rng = np.random.default_rng(0)
    mean, gain = network.scale.mean.numpy(), network.scale.gain.numpy()
    shape = n, len(mean), 1
    phase = (
        2 * np.pi * (rng.uniform(0.5, 3, (n, 1, 1)) * np.arange(length) / network.signature.rate_hz + rng.random(shape))
    )
    movement = np.sin(phase) + 0.5 * np.sin(2 * phase + 1) + rng.normal(0, 0.3, phase.shape)
    standard = rng.normal(0, 0.5, shape) + np.geomspace(0.02, 1.5, n)[:, None, None] * movement
    return (mean + standard / np.where(gain > 0, gain, np.inf)).astype(np.float32)


def _own(committee: Committee, x: np.ndarray) -> np.ndarray:
    if isinstance(committee.first.model, DenseNetwork):
        return np.stack([DenseSteps(committee).probabilities(signal) for signal in x])
    signature = committee.first.model.signature
    windows = Examples.of_signals(x, np.full(len(x), x.shape[2]), signature.channel_names, signature.rate_hz)
    return committee.probabilities(windows.segments)


def _ms(call: Callable[[], object], repeats: int = 30) -> float:
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        call()
        times.append(time.perf_counter() - started)
    return 1000 * float(np.median(times))
