# @package _global_
# What `make demo` runs: three models on unseen people and on unseen ways of moving.
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model: mlp,softdtw_nn,cav
      split: loso,variation_narrowed
