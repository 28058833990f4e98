# @package _global_
# The random forest of Chen and Shen 2017.
defaults:
  - override /features: chen_shen

model:
  _target_: harlab.models.estimator.Estimator
  estimator:
    _target_: sklearn.ensemble.RandomForestClassifier
    n_estimators: 200
