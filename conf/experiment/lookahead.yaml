# @package _global_
# streamnet's scores against how far it may read ahead.
defaults:
  - override /model: streamnet
  - override /split: subject_groups
  - override /logger: csv

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model.lookahead_s: 0,0.5,1,2,4
