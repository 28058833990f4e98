# @package _global_
# Chen and Shen 2017: personal against general models.
# See docs/papers/chen-shen.md.
defaults: [chen_shen, _self_]

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      split: one_to_one,all_to_one,rest_to_one
