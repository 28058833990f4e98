# @package _global_
# CAV without the histogram.
defaults: [cav, _self_]

model:
  evidence: transitions
