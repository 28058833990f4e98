"""The Classifier for Activities with Variations (Younes, Jones and Martin 2018)."""
