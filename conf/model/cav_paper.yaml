# @package _global_
# CAV as Younes, Jones and Martin 2018 describe it. The choice cav explains these settings.
defaults: [cav, _self_]

model:
  pose: quaternions
  mirror: false
  matching: skip
  windows_s: [0.5, 1.0, 1.5, 2.0]
  offsets: [0.0, 0.25, 0.5]
  frames: null
  intensity: 0.0
  standardised: 0.0
  dictionary_share: 0.75
  sequences: clustered
  cost: paper
