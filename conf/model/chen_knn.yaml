# @package _global_
# The nearest neighbours of Chen and Shen 2017.
defaults:
  - override /features: chen_shen

model:
  _target_: harlab.models.estimator.Estimator
  estimator:
    _target_: sklearn.neighbors.KNeighborsClassifier
    n_neighbors: 5
