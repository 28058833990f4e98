# @package _global_
# Chen and Shen 2017: with and without SMOTE, and with and without selection.
# See docs/papers/chen-shen.md.
defaults:
  - chen_shen
  - _self_
  - override /split: one_to_one  # as in the paper

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      features.smote: null,3
      features.selection_alpha: null,0.05
