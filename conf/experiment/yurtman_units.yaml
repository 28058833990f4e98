# @package _global_
# Barshan and Yurtman 2016, Table 1: ten classifiers on 15 sets of DSADS's units, under 10-fold cross-validation.
# Both lists are in the table's order. The paper's data is data.padding=keep.
# See docs/papers/barshan-yurtman.md.
defaults:
  - override /data: dsads
  - override /model: bdm
  - override /logger: csv
  - override /split: kfold

figures: false

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model: naive_bayes_histogram,bdm,dbc,nearest_mean,knn,svm,random_forest,ann,gmm2,nn_dtw
      data.units: >-
        [torso],[right_arm],[left_arm],[right_leg],[left_leg],
        [right_arm,left_arm],[right_leg,left_leg],[right_arm,left_arm,right_leg,left_leg],
        [torso,right_arm],[torso,left_arm],[torso,right_leg],[torso,left_leg],
        [torso,right_arm,left_arm],[torso,right_leg,left_leg],[torso,right_arm,left_arm,right_leg,left_leg]
