# @package _global_
# The dissimilarity-based classifier.
defaults:
  - override /features: altun_pca

model:
  _target_: harlab.models.estimator.Estimator
  estimator:
    _target_: harlab.models.classical.Dissimilarities
    n_prototypes: 200
