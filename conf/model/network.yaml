# @package _global_
# A network of four parts, and its training recipe. Choose each part with its own group, as in encoder=NAME.
defaults:
  - override /features: signals
  - override /augmentation: standard
  - override /encoder: convnet
  - override /head: linear

model:
  _target_: harlab.models.assembled.Network
  canonical_frame: ${oc.select:features.canonical_frame,false}
  # such as [gyro]: zero in 30% of the training windows, so that the model takes recordings that lack them
  optional_sensors: []
  label_smoothing: 0.1
  class_weighting: 0.5  # 1 gives every class the same weight in the loss
  optimizer:
    _target_: torch.optim.AdamW
    _partial_: true
    lr: 0.005       # the highest learning rate
    weight_decay: 0.05
  schedule:
    _target_: torch.optim.lr_scheduler.OneCycleLR
    _partial_: true
    max_lr: ${..optimizer.lr}
    pct_start: 0.2  # the share of the training in which the rate rises

batch_size: 128
trainer:
  max_epochs: null
at_least:
  epochs: 12
  steps: 400
