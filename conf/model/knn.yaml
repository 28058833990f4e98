# @package _global_
# Seven nearest neighbours.
defaults:
  - override /features: altun_pca

model:
  _target_: harlab.models.estimator.Estimator
  estimator:
    _target_: sklearn.neighbors.KNeighborsClassifier
    n_neighbors: 7
