# @package _global_
defaults:
  - override /features: signals

model:
  _target_: harlab.models.convnet.ConvNet
  widths: [64, 64, 128, 128]
  size: 5
  dropout: 0.2
  label_smoothing: 0.1
  augmentation:
    _target_: harlab.features.augmentation.Augmentation
    gain: 0.1
    offset: 0.1
    rotation_deg: 10
    time_warp: 0.15
  optimizer:
    _target_: torch.optim.AdamW
    _partial_: true
    lr: 0.005
    weight_decay: 0.05
  schedule:
    _target_: torch.optim.lr_scheduler.OneCycleLR
    _partial_: true
    max_lr: ${..optimizer.lr}
    pct_start: 0.2

batch_size: 128
trainer:
  max_epochs: 12
