# @package _global_
# Naive Bayes with a Gaussian for each feature.
defaults:
  - override /features: altun_pca

model:
  _target_: harlab.models.estimator.Estimator
  estimator:
    _target_: sklearn.naive_bayes.GaussianNB
