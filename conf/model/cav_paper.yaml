# @package _global_
# CAV as Younes, Jones and Martin 2018 describe it.
defaults: [cav, _self_]

model:
  pose: quaternions
  mirror: false
  frames: null
  intensity: 0.0
  sequences: clustered
  cost: paper
