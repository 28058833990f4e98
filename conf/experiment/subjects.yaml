# @package _global_
# Barshan and Yurtman 2016: subsets of the subjects. All 255 on DSADS; at most per_size of any one size.
defaults:
  - override /data: dsads
  - override /model: naive_bayes
  - override /logger: csv
  - override /split: kfold

per_size: 70

figures: false

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      data.subjects: ${subsets:subjects,1,${per_size}}
