"""From a dataset to a fold's loaders."""
