# @package _global_
# A support vector machine with an RBF kernel.
defaults:
  - override /features: altun_pca

model:
  _target_: harlab.models.estimator.Estimator
  estimator:
    _target_: sklearn.svm.SVC
    C: 10.0
    gamma: scale
