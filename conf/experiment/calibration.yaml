# @package _global_
# Accuracy against the seconds of each activity that a new person provides, on one test set.
defaults:
  - override /model: ensemble
  - override /split: calibrated

split:
  reserved_s: 30

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      split.seconds: 0,5,10,20,30
