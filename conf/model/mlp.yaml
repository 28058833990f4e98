# @package _global_
# A multilayer perceptron on features: the quick default.
model:
  _target_: harlab.models.mlp.Mlp
  hidden: [256]
  activation: relu
  dropout: 0.0
  input_dropout: 0.1
  label_smoothing: 0.3
  class_weighting: 0.5  # 1 gives every class the same weight in the loss
  optimizer:
    _target_: torch.optim.AdamW
    _partial_: true
    lr: 0.01
    weight_decay: 0.1
    fused: true
  schedule:
    _target_: torch.optim.lr_scheduler.OneCycleLR
    _partial_: true
    max_lr: ${..optimizer.lr}
    pct_start: 0.2

trainer:
  max_epochs: null
at_least:
  epochs: 8
  steps: 100
