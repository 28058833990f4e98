# @package _global_
# harlab's own network. The four baselines share this recipe.
defaults:
  - network
  - _self_
  - override /encoder: bodynet
  - override /head: mean_max
  - override /augmentation: strong

model:
  discriminant: 0.5  # the share of the scores that comes from a linear discriminant of the final embedding
  optimizer:
    _target_: harlab.models.gradient.muon.Muon
    lr: 0.004
    fused: true

batch_size: 64
trainer:
  precision: auto
at_least:
  epochs: 5
  steps: 900
