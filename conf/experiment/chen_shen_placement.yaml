# @package _global_
# Chen and Shen 2017: each placement, and all mixed. A dataset's units stand in for placements.
# See docs/papers/chen-shen.md.
defaults:
  - chen_shen
  - _self_
  - override /data: dsads
  - override /split: one_to_one  # as in the paper

data:
  units_as_placements: true
  where:
    placement: null

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      data.where.placement: ${placements:}
