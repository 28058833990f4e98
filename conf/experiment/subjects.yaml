# @package _global_
# Barshan and Yurtman 2016, Table 2: three classifiers on every subset of the subjects, under 10-fold cross-validation.
# DSADS has 255 subsets, so there are 765 runs. The paper's data is data.padding=keep.
# See docs/papers/barshan-yurtman.md.
defaults:
  - override /data: dsads
  - override /model: bdm
  - override /logger: csv
  - override /split: kfold

per_size: 70        # a size with more subsets than this gets a random draw of them; DSADS has at most 70

figures: false

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model: bdm,knn,svm
      data.subjects: ${subsets:subjects,1,${per_size}}
