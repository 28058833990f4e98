# @package _global_
# Barshan and Yüksek 2014: every classifier under the three protocols.
# See docs/papers/barshan-yuksek.md.
defaults:
  - override /data: dsads
  - override /logger: csv

figures: false

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model: >-
        naive_bayes,naive_bayes_histogram,bdm,nearest_mean,knn,svm,ann,tree,naive_bayes_tree,random_forest,dbc,
        gmm1,gmm2,gmm3,gmm4,nn_dtw
      split: random_subsampling,kfold,loso
