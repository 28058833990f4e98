"""The ``features`` settings: an extractor, then the chosen steps in a fixed order."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from torch import nn

from harlab._support import spill
from harlab._support.code_hashes import code_key
from harlab._support.fitted import fitted_state, restore_state
from harlab.errors import check_choice, check_count, require
from harlab.features.adaptation import ADAPTATION_NOTE, Adaptation
from harlab.features.chen_shen import Templates
from harlab.features.examples import Examples, Extractor
from harlab.features.frame import InCanonicalFrame
from harlab.features.selection import KsSelection, oversample
from harlab.features.steps import Compress, Pca, Scale, Step
from harlab.segments.segments import Segments


@dataclass
class Preparation:
    """The way from segments to what a model reads.

    Attributes:
        extractor: ``None`` passes the signals on as they are.
        canonical_frame: Turn each segment into the frame of its own gravity and movement first.
        copies: Train on this many changed copies of each segment as well. They are extracted once and cached.
        augmentation: The transform that changes the copies.
        templates: Add the DTW distance to a template of each class.
        selection_alpha: Keep the features that pass Kolmogorov–Smirnov tests at this level.
        smote: Grow the smallest class this many times, from ``smote_k`` neighbours.
        compress: Take logarithms of the heavy-tailed features.
        adaptation: Remove this share of each subject's own mean and spread, found without labels.
        scaling: ``standard``, ``minmax`` or ``None``.
        clip: Limit scaled features to this size.
        pca: The number of principal components to keep.
    """

    extractor: Extractor | None = None
    copies: int = 0
    augmentation: nn.Module | None = None
    templates: bool = False
    compress: bool = False
    selection_alpha: float | None = None
    adaptation: float = 0.0
    scaling: str | None = None
    clip: float | None = None
    pca: int | None = None
    smote: float | None = None
    smote_k: int = 3
    canonical_frame: bool = False

    def __post_init__(self) -> None:
        check_choice("features.scaling", self.scaling, ["standard", "minmax", None])
        require(self.pca is None or self.pca >= 1, f"features.pca must be at least 1 or null, not {self.pca}.")
        require(self.clip is None or self.clip > 0, f"features.clip must be positive or null, not {self.clip}.")
        check_count("features.copies", self.copies, 0)
        require(
            self.smote is None or (self.smote >= 1 and self.smote_k >= 1),
            "features.smote and features.smote_k must be at least 1.",
        )
        require(0 <= (self.selection_alpha or 0) <= 1, "features.selection_alpha must be from 0 to 1, or null.")
        require(0 <= self.adaptation <= 1, f"features.adaptation must be from 0 to 1, not {self.adaptation}.")
        if self.canonical_frame and self.extractor:
            self.extractor = InCanonicalFrame(self.extractor, code_key(self.extractor))
        chosen: dict[str, Step | None] = {
            "templates": Templates() if self.templates else None,
            "compress": Compress() if self.compress else None,
            "selection": KsSelection(self.selection_alpha) if self.selection_alpha else None,
            "adaptation": Adaptation(self.adaptation) if self.adaptation else None,
            "scaling": Scale(self.scaling, self.clip) if self.scaling else None,
            "pca": Pca(self.pca) if self.pca else None,
        }
        self.steps = {name: step for name, step in chosen.items() if step}
        require(
            self.extractor or not (self.steps or self.copies or self.smote),
            "features=signals takes no steps: they act on feature vectors.",
        )

    @property
    def notes(self) -> list[str]:
        """What the user should know of these settings."""
        notes = [ADAPTATION_NOTE] if self.adaptation else []
        if self.copies and not self.augmentation:
            notes.append("features.copies has no effect without features.augmentation.")
        if self.clip and not self.scaling:
            notes.append("features.clip has no effect without features.scaling.")
        return notes

    def idle_settings(self, channel_names: Sequence[str]) -> dict[str, str]:
        idle = {} if self.copies else {"augmentation": "features.copies is 0"}
        return idle if self.smote else idle | {"smote_k": "features.smote is null"}

    def extract(self, segments: Segments) -> Examples:
        return self.extractor(segments) if self.extractor else Examples(segments)

    @property
    def keeps_rows(self) -> bool:
        """Whether training has just one example for each segment."""
        return not (self.copies or self.smote)

    def fit_transform(
        self, train: Examples, copies: Sequence[Callable[[], np.ndarray]] = (), seed: int = 0
    ) -> Examples:
        """The steps are fitted on ``train``. Its copies, whose extracted values are fetched in turn, are then added."""
        extracted = train
        for step in self.steps.values():
            step.fit(train)
            train = step.apply(train)
        if copies:
            values = spill.empty((1 + len(copies), *train.x.shape))
            values[0] = train.x
            for k, copy in enumerate(copies, 1):
                values[k] = self.transform(extracted.with_values(copy())).x
            rows = np.tile(np.arange(len(train)), len(values))
            train = Examples(train.segments.take(rows), values.reshape(len(rows), -1), train.names)
        return oversample(train, self.smote, self.smote_k, seed) if self.smote else train

    def transform(self, examples: Examples) -> Examples:
        for step in self.steps.values():
            examples = step.apply(examples)
        return examples

    def state(self) -> dict[str, np.ndarray]:
        steps = self.steps.items()
        return {f"{name}.{key}": value for name, step in steps for key, value in fitted_state(step).items()}

    def restore(self, state: dict[str, np.ndarray]) -> None:
        for path, value in state.items():
            name, key = path.split(".")
            restore_state(self.steps[name], {key: value})
