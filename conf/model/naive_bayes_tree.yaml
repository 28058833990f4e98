# @package _global_
# A shallow tree with naive Bayes in each leaf.
defaults:
  - override /features: altun_pca

model:
  _target_: harlab.models.estimator.Estimator
  estimator:
    _target_: harlab.models.classical.NaiveBayesTree
    min_leaf_share: 0.05
