# @package _global_
# Boosting on whole recordings: a rival of CAV.
defaults:
  - override /segment: recordings
  - override /features: signals

model:
  _target_: harlab.models.rivals.Boosting
  pose: directions
  mirror: true
  rounds: 100
  depth: 3
