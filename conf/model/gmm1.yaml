# @package _global_
# A mixture of Gaussians for each class, with one component.
defaults:
  - override /features: altun_pca

model:
  _target_: harlab.models.estimator.Estimator
  estimator:
    _target_: harlab.models.classical.GaussianMixtures
    n_components: 1
