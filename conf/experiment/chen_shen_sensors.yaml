# @package _global_
# Chen and Shen 2017: each sensor alone, and both.
# See docs/papers/chen-shen.md.
defaults:
  - chen_shen
  - _self_
  - override /split: one_to_one  # as in the paper

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      data.sensors: '[linacc],[gyro],[linacc,gyro]'
