"""The ``features`` settings: an extractor, then the chosen steps in a fixed order."""

from dataclasses import dataclass

import numpy as np

from harlab.errors import check_choice, require
from harlab.features.examples import Examples, Extractor
from harlab.features.steps import Compress, Pca, Scale, Step
from harlab.fitted import fitted_state, restore_state
from harlab.segments.segments import Segments


@dataclass
class Preparation:
    """Attributes:
    extractor: ``None`` passes the signals on as they are.
    compress: Take logarithms of the heavy-tailed features.
    scaling: ``standard``, ``minmax`` or ``None``.
    clip: Limit scaled features to this size.
    pca: The number of principal components to keep.
    """

    extractor: Extractor | None = None
    compress: bool = False
    scaling: str | None = None
    clip: float | None = None
    pca: int | None = None

    def __post_init__(self) -> None:
        check_choice("features.scaling", self.scaling, ["standard", "minmax", None])
        require(
            self.pca is None or self.pca >= 1, f"features.pca must be at least 1 or null, not {self.pca}."
        )
        require(
            self.clip is None or self.clip > 0, f"features.clip must be positive or null, not {self.clip}."
        )
        chosen: dict[str, Step | None] = {
            "compress": Compress() if self.compress else None,
            "scaling": Scale(self.scaling, self.clip) if self.scaling else None,
            "pca": Pca(self.pca) if self.pca else None,
        }
        self.steps = {name: step for name, step in chosen.items() if step}
        require(
            self.extractor or not self.steps, "features=signals takes no steps: they act on feature vectors."
        )

    def extract(self, segments: Segments) -> Examples:
        return self.extractor(segments) if self.extractor else Examples(segments)

    def fit_transform(self, train: Examples) -> Examples:
        for step in self.steps.values():
            step.fit(train)
            train = step.transform(train)
        return train

    def transform(self, examples: Examples) -> Examples:
        for step in self.steps.values():
            examples = step.transform(examples)
        return examples

    def state(self) -> dict[str, np.ndarray]:
        steps = self.steps.items()
        return {f"{name}.{key}": value for name, step in steps for key, value in fitted_state(step).items()}

    def restore(self, state: dict[str, np.ndarray]) -> None:
        for path, value in state.items():
            name, key = path.split(".")
            restore_state(self.steps[name], {key: value})
