# @package _global_
# Naive Bayes with a histogram for each feature.
defaults:
  - override /features: altun_pca

model:
  _target_: harlab.models.estimator.Estimator
  estimator:
    _target_: sklearn.pipeline.Pipeline
    steps:
      - [bins, {_target_: sklearn.preprocessing.KBinsDiscretizer, n_bins: 10, encode: ordinal, strategy: uniform}]
      - [bayes, {_target_: sklearn.naive_bayes.CategoricalNB, min_categories: 10}]
