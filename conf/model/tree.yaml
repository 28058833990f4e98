# @package _global_
# A decision tree grown by entropy, in place of J48.
defaults:
  - override /features: altun_pca

model:
  _target_: harlab.models.estimator.Estimator
  estimator:
    _target_: sklearn.tree.DecisionTreeClassifier
    criterion: entropy
    min_samples_leaf: 2
