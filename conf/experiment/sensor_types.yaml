# @package _global_
# Barshan and Yüksek 2014: every combination of sensor types, 7 on DSADS.
# See docs/papers/barshan-yuksek.md.
defaults:
  - override /data: dsads
  - override /model: naive_bayes
  - override /logger: csv

figures: false

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      data.sensors: ${subsets:sensors}
