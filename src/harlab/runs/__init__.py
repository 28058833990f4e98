"""Running a protocol, and storing its folds, checkpoints and results."""
