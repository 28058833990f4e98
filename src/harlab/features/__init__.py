"""From segments to model inputs: extractors, which learn nothing, and steps, which are fitted per fold."""

from harlab.features.altun import altun_feature_names, altun_features

__all__ = ["altun_feature_names", "altun_features"]
