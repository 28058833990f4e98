# @package _global_
# Optimal thresholds on the best single feature.
defaults:
  - override /features: figo

model:
  _target_: harlab.models.threshold.Thresholds
