# @package _global_
# The linear SVM of Chen and Shen 2017, with LIBSVM's defaults.
defaults:
  - override /features: chen_shen

model:
  _target_: harlab.models.estimator.Estimator
  estimator:
    _target_: sklearn.svm.SVC
    kernel: linear
    C: 1.0
