# @package _global_
# Barshan and Yurtman 2016, Figure 10: every combination of sensor types, under 10-fold cross-validation.
# The figure takes "some of the classifiers" from Barshan and Yüksek 2014. These are the six that Table 1 takes.
# The paper's data is data.padding=keep.
# See docs/papers/barshan-yurtman.md.
defaults:
  - override /data: dsads
  - override /model: svm
  - override /logger: csv
  - override /split: kfold

figures: false

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model: naive_bayes_histogram,dbc,svm,random_forest,ann,gmm2
      data.sensors: ${subsets:sensors}
