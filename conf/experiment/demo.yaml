# @package _global_
# What `make demo` runs: three models on unseen people and on unseen ways of moving.
at_least:
  steps: 190  # a fifth of the usual training, to keep it to three minutes

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model: mlp,softdtw_nn,cav
      split: loso,variation_narrowed
