# @package _global_
# The dissimilarity-based classifier: a linear one on the distances to some training windows.
defaults:
  - override /features: altun_pca

model:
  _target_: harlab.models.estimator.Estimator
  estimator:
    _target_: harlab.models.classical.Dissimilarities
    n_prototypes: 200
