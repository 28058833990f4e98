# @package _global_
# The nearest class mean, which the papers call the least-squares method.
defaults:
  - override /features: altun_pca

model:
  _target_: harlab.models.estimator.Estimator
  estimator:
    _target_: sklearn.neighbors.NearestCentroid
  votes_only: true
