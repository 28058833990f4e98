# @package _global_
# CAV without the order of the motions.
defaults: [cav, _self_]

model:
  evidence: histogram
