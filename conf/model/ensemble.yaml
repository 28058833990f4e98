# @package _global_
defaults:
  - override /features: invariant

model:
  _target_: harlab.models.ensemble.Ensemble
  shrinkage: 0.2
  penalty: 0.1
  trees: 30
