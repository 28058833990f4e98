# @package _global_
# Plain LOSO beside adaptation to each person's unlabelled recordings.
defaults:
  - override /model: ensemble

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      features.adaptation: 0,1
