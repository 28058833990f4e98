# @package _global_
# A random forest. Barshan and Yüksek 2014 grew 10 trees.
defaults:
  - override /features: altun_pca

model:
  _target_: harlab.models.estimator.Estimator
  estimator:
    _target_: sklearn.ensemble.RandomForestClassifier
    n_estimators: 50
